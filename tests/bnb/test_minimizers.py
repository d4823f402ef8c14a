"""With xtol, the boxes cover every global minimizer, and `unique` is claimed only where it is true."""

import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnb
from benchmarks.functions import COMPARISON, STANDARD
from bnb.front.cli import main
from tests.expressions import expressions, randoms, values_at
from tests.oracle import mp


def holders(result, point):
    return [m for m in result.minimizers if all(s.lo <= c <= s.hi for s, c in zip(m.box, point, strict=True))]


def widest(result):
    return max(side.width for minimizer in result.minimizers for side in minimizer.box)


def test_there_is_no_covering_without_xtol():
    assert bnb.minimize(lambda x: x[0] ** 2, [(-1, 1)]).minimizers is None


@pytest.mark.parametrize(("case", "count"), [(COMPARISON["f5"], 2), (STANDARD["BR"], 3), (STANDARD["L3"], 9)])
def test_the_published_minimizers_get_one_unique_box_each(case, count):
    result = bnb.solve(case.problem(), xtol=1e-6)
    assert result.success and len(result.minimizers) == count and widest(result) <= 1e-6
    for minimizer in result.minimizers:
        assert minimizer.unique and case.fun(np.array([s.mid for s in minimizer.box])) == pytest.approx(case.minimum)


def test_a_unique_box_holds_the_exact_stationary_point():
    result = bnb.minimize(lambda x: np.cos(x[0]), [(-10, 10)], xtol=1e-9)
    with mp.workprec(200):
        assert [len(holders(result, [k * mp.pi])) for k in (-3, -1, 1, 3)] == [1] * 4
    assert len(result.minimizers) == 4


def test_a_local_minimizer_within_the_tolerance_is_left_out():
    result = bnb.minimize(lambda x: (x[0] ** 2 - 1) ** 2 + 1e-9 * x[0], [(-2, 2)], xtol=1e-6)
    assert [round(m.box[0].mid) for m in result.minimizers] == [-1]


def test_two_minimizers_closer_than_xtol_are_not_called_unique():
    result = bnb.minimize(lambda x: (x[0] ** 2 - 2.0**-60) ** 2, [(-1, 2)], xtol=1e-3)
    [left], [right] = holders(result, [-(2.0**-30)]), holders(result, [2.0**-30])
    assert left != right or not left.unique


@pytest.mark.parametrize("eq_tol", [0, 1e-8])
def test_a_minimizer_on_an_equality_is_covered(eq_tol):
    line = [lambda x: x[0] + x[1] == 1]
    result = bnb.minimize(lambda x: -x[0] * x[1], [(0, 10)] * 2, constraints=line, xtol=1e-6, eq_tol=eq_tol)
    assert result.success and holders(result, [0.5, 0.5]) and widest(result) <= 2e-6


def test_all_minimizers_on_a_curved_constraint_are_covered():
    result = bnb.maximize(lambda x: abs(x[0] * x[1]), [(-3, 3)] * 2, constraints=[lambda x: x @ x <= 2], xtol=1e-5)
    assert len(result.minimizers) == 4 and "maximizer" in result.message
    assert all(holders(result, corner) for corner in itertools.product([-1, 1], repeat=2))


def test_independent_groups_give_the_product_of_their_minimizers():
    result = bnb.minimize(lambda x: np.sum((x**2 - 1) ** 2), [(-2, 2)] * 5, xtol=1e-6)
    assert len(result.minimizers) == 32
    assert all(holders(result, corner)[0].unique for corner in itertools.product([-1, 1], repeat=5))


def test_a_flat_outer_function_keeps_the_points_that_do_not_minimize_the_inner_sum():
    result = bnb.minimize(lambda x: np.maximum(x[0] ** 2 + x[1] ** 2, 1), [(-2, 2)] * 2, xtol=0.05)
    assert holders(result, [0.7, -0.7]) and not holders(result, [1, 1])


def test_a_continuum_ends_with_a_coarse_covering_and_says_so():
    result = bnb.minimize(lambda x: (x @ x - 25) ** 2, [(-6, 6)] * 2, xtol=1e-9)
    assert result.success and "continuum" in result.message and len(result.minimizers) <= 4096
    assert all(holders(result, point) for point in [(3, 4), (-4, 3), (0, -5), (Fraction(7, 5), Fraction(24, 5))])
    assert not holders(result, [1, 1]) and not any(m.unique for m in result.minimizers)


@pytest.mark.parametrize("max_boxes", [0, 1, 30, 300])
def test_a_stopped_search_still_covers(max_boxes):
    result = bnb.minimize(lambda x: (x @ x - 25) ** 2, [(-6, 6)] * 2, xtol=1e-6, max_boxes=max_boxes)
    assert result.status == "limit" and holders(result, [3, 4]) and holders(result, [-5, 0])


def test_an_infeasible_problem_has_no_minimizers():
    assert bnb.minimize(lambda x: x[0], [(0, 1)], constraints=[lambda x: x[0] >= 2], xtol=1e-3).minimizers == ()


@pytest.mark.parametrize("xtol", [0, -1, math.nan, math.inf])
def test_a_bad_xtol_is_named(xtol):
    with pytest.raises(ValueError, match="xtol"):
        bnb.minimize(lambda x: x[0], [(0, 1)], xtol=xtol)


@settings(max_examples=40)
@given(expressions(2), expressions(2), randoms(), st.booleans())
def test_planted_zeros_of_a_random_function_are_covered(f, g, random, constrained):
    """The objective is never negative, and it is zero at each planted point where it is defined."""
    points = [(random.randint(-8, 8) / 4, random.randint(-8, 8) / 4) for _ in range(3)]

    def objective(x):
        return math.prod(abs(x[0] - a) + (x[1] - b) ** 2 for a, b in points) * (1 + f(x) ** 2)

    constraints = [lambda x: g(x) <= 0.5] * constrained
    result = bnb.minimize(objective, [(-2, 2)] * 2, constraints=constraints, xtol=1e-4, max_boxes=20_000)
    for point, (value, limited) in values_at([f, g], points):
        if value is not None and (not constrained or (limited is not None and limited <= 0.5)):
            assert holders(result, point), (f, g, point)


@settings(max_examples=40)
@given(st.lists(st.integers(-3, 3), min_size=5, max_size=5))
def test_integer_minimizers_are_those_found_by_enumeration(c):
    def f(x):
        return c[0] * x[0] ** 2 + c[1] * x[0] * x[1] + c[2] * x[1] ** 2 + c[3] * x[0]

    result = bnb.minimize(f, [(-3, 3)] * 2, integrality=[1, 1], constraints=[lambda x: sum(x) <= c[4]], xtol=1e-6)
    feasible = [x for x in itertools.product(range(-3, 4), repeat=2) if sum(x) <= c[4]]
    least = min(map(f, feasible))
    assert sorted(tuple(s.lo for s in m.box) for m in result.minimizers) == [x for x in feasible if f(x) == least]
    assert widest(result) == 0


def test_the_command_lists_the_boxes(tmp_path, capsys):
    model = tmp_path / "wells.bch"
    model.write_text("variables x in [-2, 2]; minimize (x^2 - 1)^2;")
    assert main(["solve", str(model), "--xtol", "1e-6", "--json"]) == 0
    left, right = json.loads(capsys.readouterr().out)["minimizers"]
    assert left["unique"] and left["box"][0][0] <= -1 <= left["box"][0][1] < right["box"][0][0]
    main(["solve", str(model), "--xtol", "1e-6"])
    assert capsys.readouterr().out.count("box (unique): x in [") == 2
