"""Points that are feasible only exactly: at fractions, and on bounds that are no floats."""

import random
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest

import bnb
from bnb.front.cli import main
from bnb.problem.model import Model, jacobian
from bnb.search.feasibility.inward import loosened
from bnb.search.feasibility.proof import best_proved, proved_at_fractions
from interval.numbers.exact import exact_value

TINY = F(1, 10**30)


def model_of(fun, bounds, constraints=(), **more):
    return Model.from_statement(bnb.Problem(fun, bounds, constraints=constraints, **more)._statement)


@pytest.mark.parametrize(
    ("constraint", "is_feasible"),
    [
        (lambda x: x[0] + x[1] == F(3, 10), True),
        (lambda x: x[0] + x[1] == 0.3, False),
        (lambda x: x[0] + x[1] <= F(3, 10) - TINY, False),
        (lambda x: x[0] * x[1] == F(1, 50), True),
        (lambda x: x[0] * x[1] >= F(1, 50) + TINY, False),
        (lambda x: x[0] ** -3 / x[1] == 5000, True),
        (lambda x: np.sqrt(x[0] * x[1] / 2) == x[0], True),
        (lambda x: np.sqrt(x[0] - F(1, 10)) <= 1, True),
        (lambda x: np.sqrt(x[0] - F(1, 10) - TINY) <= 1, False),
        (lambda x: np.sqrt(-(x[0] ** 2)) <= 1, False),
        (lambda x: 0 * np.log(x[0] - F(1, 10)) <= 1, False),
        (lambda x: 0 / (2 * x[0] - x[1]) <= 1, False),
        (lambda x: np.exp(2 * x[0] - x[1]) == 1, True),
        (lambda x: np.exp(2 * x[0] - x[1] + TINY) <= 1, False),
        (lambda x: np.floor(10 * x[0]) == 1, True),
        (lambda x: np.ceil(10 * x[0] + TINY) == 1, False),
        (lambda x: np.maximum(x[0], x[1]) - np.minimum(x[0], x[1]) == abs(-x[0]), True),
        (lambda x: np.where(x[0] <= F(1, 10), x[1], 1) == F(1, 5), True),
        (lambda x: np.where(x[0] < F(1, 10), x[1], 1) == F(1, 5), False),
    ],
)
def test_constraints_are_decided_at_the_very_point(constraint, is_feasible):
    model = model_of(np.sum, [("0.1", 1), (0, "0.2")], constraint)
    for each in model, model.simplified():
        assert bool(proved_at_fractions(each, [F(1, 10), F(1, 5)])) == is_feasible


def test_a_fraction_must_lie_in_the_domain():
    model = model_of(lambda x: np.log(x[2]), [("0.1", "0.7"), (0, 3), (None, None)], integrality=[0, 1, 0])
    assert proved_at_fractions(model, [F(1, 10), F(3), F(1)]).value == 0
    for point in (F(1, 10) - TINY, 1, 1), (F(7, 10) + TINY, 1, 1), (0.5, 1 + TINY, 1), (0.5, 1, 0), (0.5, 1, 10**400):
        assert proved_at_fractions(model, [*map(F, point)]) is None


def test_linear_rows_at_fractions():
    rng = random.Random(1)
    point = [F(rng.randint(-99, 99), rng.randint(1, 99)) for _ in range(12)]
    rows = np.array([[F(rng.uniform(-1, 1)) / rng.randint(1, 9) for _ in point] for _ in range(6)])
    model = model_of(lambda x: rows[0] @ x, [(None, None)] * 12, lambda x: rows[1:] @ x == rows[1:] @ point)
    proved = proved_at_fractions(model, point)
    assert np.nextafter(proved.value, -np.inf) < rows[0] @ point <= proved.value
    assert all(lo <= x <= hi for lo, x, hi in zip(proved.lo.tolist(), point, proved.hi.tolist(), strict=True))
    assert proved_at_fractions(model, [point[0] + TINY, *point[1:]]) is None


@pytest.mark.parametrize(("size", "moves"), [(10, True), (800, False)])
def test_no_dense_step_inward_is_taken_in_many_variables(size, moves):
    model, point = model_of(np.sum, [(0, 2)] * size, lambda x: x.sum() <= size - 1e-9), np.ones(size)
    assert (loosened(model, point, [0.0]) != point).any() == moves


def test_the_existence_proof_leaves_the_objective_undifferentiated():
    model = model_of(lambda x: np.exp(x).sum(), [(0, 1)] * 3, lambda x: x @ x == 1)
    assert best_proved(model, np.full((3, 1), 3**-0.5))
    assert not model.has_derived(jacobian)


TENTHS, SIDE = [("0.1", 1), ("0.2", 1)], (-2, 2)
ON_BOUNDS = {
    "sum": (TENTHS, lambda x: x.sum() == F(3, 10), F(3, 10)),
    "fixed": ([("0.1", "0.1")], lambda x: x[0] == F(1, 10), F(1, 10)),
    "product": (TENTHS, lambda x: x[0] * x[1] == F(1, 50), F(3, 10)),
    "inequality": (TENTHS, lambda x: x.sum() <= F(3, 10), F(3, 10)),
    "upper bounds": ([(0, "0.1"), (0, "0.7"), (None, F(1, 5))], lambda x: x.sum() >= 1, 1),
    "long fractions": ([(F(1, 3000001), 1)] * 2, lambda x: x.sum() == F(2, 3000001), F(2, 3000001)),
    "beside a free part": ([*TENTHS, SIDE], lambda x: [x[:2].sum() <= F(3, 10), x[2] ** 2 == 1], F(-7, 10)),
    "beside a zero": ([*TENTHS, SIDE], lambda x: [x[:2].sum() == F(3, 10), x[2] ** 2 + x[0] == 2], 0.3 - 1.9**0.5),
    "as constraints": (
        [(0, 1), (0, 1), SIDE],
        lambda x: [10 * x[0] >= 1, x[1] >= F(1, 5), x[0] * x[1] <= F(1, 50), x[2] ** 2 + x[0] == 2],
        0.3 - 1.9**0.5,
    ),
    "on a domain's edge": (TENTHS, lambda x: np.sqrt(F(3, 10) - x.sum()) >= 0, F(3, 10)),
}


@pytest.mark.parametrize("name", ON_BOUNDS)
def test_a_point_on_decimal_bounds(name):
    bounds, constraints, minimum = ON_BOUNDS[name]
    result = bnb.minimize(np.sum, bounds, constraints=constraints, threads=1, max_boxes=2000)
    assert result.success and result.fun == pytest.approx(float(minimum), abs=1e-12)
    assert isinstance(minimum, float) or result.minimum.lo <= minimum <= result.minimum.hi


@pytest.mark.parametrize(
    ("bounds", "constraints"),
    [
        (TENTHS, lambda x: x.sum() == F(3, 10) - TINY),
        ([(F(1, 10) + TINY, 1), TENTHS[1]], lambda x: x[0] * x[1] <= F(1, 50)),
        ([("0.1", "0.1")], lambda x: x[0] == F(1, 10) + TINY),
        ([("0.1", "0.1")], lambda x: np.sqrt(x[0] - F(1, 10) - TINY) >= 0),
        # Two parts that differ only in an exact bound are not one problem.
        ([TENTHS[0], (F(1, 10) + TINY, 1)], lambda x: x == F(1, 10)),
    ],
)
def test_no_point_just_outside_decimal_bounds(bounds, constraints):
    assert bnb.minimize(np.sum, bounds, constraints=constraints, threads=1, max_boxes=300).x is None


def test_decimal_bounds_of_an_nl_file(tmp_path):
    header = "g3 1 1 0\n2 1 1 0 1\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n2 1\n0 0\n0 0 0 0 0\n"
    path = tmp_path / "model.nl"
    path.write_text(header + "C0\nn0\nO0 0\nn0\nr\n4 0.3\nb\n2 0.1\n2 0.2\nJ0 2\n0 1\n1 1\nG0 1\n0 1\n")
    result = bnb.solve(bnb.read(path), threads=1, max_boxes=100)
    assert result.success and result.minimum.lo <= F(1, 10) <= result.minimum.hi


def test_decimal_bounds_in_minibex_and_on_the_command_line(tmp_path):
    path = tmp_path / "model.bch"
    path.write_text("variables x in [0.1, 1]; y in [1/5, 1]; minimize x - y; constraints x*y = 0.02; end")
    result = bnb.solve(bnb.read(path), threads=1, max_boxes=100)
    assert result.success and result.minimum.lo <= F(-1, 10) <= result.minimum.hi
    assert main(["minimize", "x", "x in [0.1, 0.1]", "--subject-to", "x = 0.1", "--max-boxes", "100"]) == 0


@pytest.mark.parametrize("max_boxes", [5, 2000])
def test_a_checkpoint_is_refused_for_another_bound_between_the_same_floats(max_boxes, tmp_path):
    def solved(bound, limit):
        return bnb.minimize(
            lambda x: x[0] + np.sin(9 * x[1:].prod()) + np.cos(7 * x[1:].sum()) + x[1] ** 2,
            [(bound, 1), SIDE, SIDE],
            constraints=lambda x: x[0] ** 2 == F(1, 100),
            checkpoint=tmp_path / "run",
            threads=1,
            max_boxes=limit,
        )

    first = solved("0.1", max_boxes)
    assert solved("0.1", 0).fun <= first.fun
    with pytest.raises(bnb.CheckpointError, match="beyond the floats"):
        solved(F(1, 10) + TINY, 300)


def test_a_lazy_constant_is_not_taken_for_the_fraction_that_approximates_it():
    near = exact_value(mpmath.pi)
    for bounds, constraint in ((mpmath.pi, 4), lambda x: x[0] <= near), ((3, mpmath.pi), lambda x: x[0] >= near):
        assert bnb.minimize(lambda x: x[0], [bounds], constraints=constraint, max_boxes=50).x is None
