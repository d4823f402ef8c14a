"""The rules that rest on derivatives keep every minimizer, and each does what it is for."""

from fractions import Fraction
from math import inf, nan
from random import Random

import numpy as np
import pytest
from hypothesis import given

import bnb
from bnb.problem import registry
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from tests.bnb.test_narrowing import CASES as ROUGH_CASES
from tests.bnb.test_narrowing import SQUARE, case, holds
from tests.expressions import boxes, expressions, randoms, sample_points, values_at
from tests.graph.taping import ends

CUBE = [(-1, 1)] * 3
MARGIN = Fraction(1, 2**300)  # the oracle's own error

CASES = ROUGH_CASES | {
    "interior": case(lambda x, y: (x - 0.25) ** 2 + (x - y) ** 2 + (y - 0.25) ** 4, (0.25, 0.25), 0),
    "vertex": case(lambda x, y: y, (0, 0), 0, constraints=lambda x: [x[1] >= x[0], x[1] >= -x[0]]),
    "no multiplier": case(lambda x, y: x, (0, 0), 0, constraints=lambda x: [x[1] <= x[0] ** 3, x[1] >= 0]),
    "kinked constraint": case(lambda x, y: y + x / 2, (0, 0), 0, constraints=lambda x: x[1] >= abs(x[0])),
    "constraint and face": case(lambda x, y: 2 * x + y, (-1, 0.5), -1.5, constraints=lambda x: x.sum() >= -0.5),
    "constraint and integer": case(
        lambda x, y: (x - 0.25) ** 2 + y, (0, 0), 0.0625, constraints=lambda x: x[1] >= x[0] / 4, integrality=[1, 0]
    ),
    "concave on a constraint": case(
        lambda x, y: y**2 - (x + 0.25) ** 2, (0.5, 0), -0.5625, constraints=lambda x: x[0] ** 2 <= 0.25
    ),
    "repeated equality": case(
        lambda x, y: x**2 + y**2, (0.5, 0.5), 0.5, constraints=lambda x: [x.sum() == 1, 2 * x.sum() == 2]
    ),
    "singular equality": case(lambda x, y: x + y, (0, 0), 0, constraints=lambda x: x @ x == 0),
    "equality with a jump": case(lambda x, y: x + y**2, (0, 0), 0, constraints=lambda x: x[0] + np.floor(x[0]) == 0),
    "equality on an edge": case(lambda x, y: x + y, (0, 0), 0, constraints=lambda x: np.sqrt(x[0]) == x[1]),
    "curve": case(
        lambda x, y, z: x + y + z, (-0.5,) * 3, -1.5, CUBE, constraints=lambda x: [x @ x == 0.75, x[0] == x[2]]
    ),
}


def batch(problem, *some, eq_tol=0.0, multipliers=0.0):
    made = Boxes.between(Model.from_statement(problem._statement, eq_tol), *ends(some))
    made.multipliers.T[:] = multipliers
    return made


def run(name, made, role="contractors"):
    with np.errstate(all="ignore"):
        return registry.resolve(role, name)(made.model, made)


def boxes_around(point, bounds, random):
    for reach in 2, 0.3, 1e-3, 1e-12:
        for shares in (0.5, 0.7, 1), (1e-3, 1):
            yield [
                (max(lo, x - reach * random.choice(shares)), min(hi, x + reach * random.choice(shares)))
                for x, (lo, hi) in zip(point, bounds, strict=True)
            ]


@pytest.mark.parametrize("name", ["fritz-john", "equalities", "lagrangian", "newton", "concavity"])
@pytest.mark.parametrize("label", CASES)
def test_the_minimizer_stays_in_any_box_around_it(label, name):
    problem, bounds, point, infimum = CASES[label]
    random = Random(label)
    for box in boxes_around(point, bounds, random):
        left = run(name, batch(problem, box, multipliers=random.uniform(-2, 2)))
        assert holds(left, point) and left.lower[0] <= infimum, box


@given(expressions(2), boxes(2), randoms())
def test_taylor2_is_below_every_value(f, box, random):
    (bound,) = run("taylor2", batch(bnb.Problem(f, box), box), "bounding").tolist()
    for point, (value,) in values_at([f], sample_points(box, random, 8)):
        assert value is None or bound <= value + MARGIN, point


@given(expressions(2), expressions(2, depth=2), expressions(2, depth=2), boxes(2), randoms())
def test_the_lagrangian_is_below_every_feasible_value_whatever_the_multipliers(f, g, h, box, random):
    problem = bnb.Problem(f, box, constraints=[lambda x: g(x) <= 0.5, lambda x: h(x) >= -0.5])
    multipliers = [random.choice([0, 0.1, -0.1, 3, -3, 1e308, inf, nan]) for _ in range(2)]
    (bound,) = run("lagrangian", batch(problem, box, multipliers=multipliers), "bounding").tolist()
    for point, (value, capped, floored) in values_at([f, g, h], sample_points(box, random, 12)):
        if None not in (value, capped, floored) and capped + MARGIN <= 0.5 and floored - MARGIN >= -0.5:
            assert bound <= value + MARGIN, point


@given(expressions(3), expressions(3), randoms())
def test_equalities_keep_a_planted_solution(g, h, random):
    point = [random.choice([random.randint(-4, 4) / 2, random.uniform(-2, 2)]) for _ in range(3)]
    for _, levels in values_at([g, h], [point]):
        if None not in levels and max(map(abs, levels)) < 1e100:
            eq_tol = random.choice([1e-60, 1e-8, 0.1])
            first, second = (level + Fraction(eq_tol) * random.choice([0, 99, -99]) / 100 for level in levels)
            bounds = [(-5, 5)] * 3
            problem = bnb.Problem(np.sum, bounds, constraints=lambda x: [g(x) == first, h(x) == second])  # noqa: B023
            around = list(boxes_around(point, bounds, random))
            left = run("equalities", batch(problem, *around, eq_tol=eq_tol))
            assert len(left) == len(around) and ((point >= left.lo.T) & (point <= left.hi.T)).all()


@pytest.mark.parametrize("eq_tol", [0, 1e-8])
def test_equalities_solve_for_some_variables_in_terms_of_the_rest(eq_tol):
    def curve(x):  # the first has no x[0], and the third repeats the second
        return [x[1] + x[2] == 1, x @ x + x[1] == 1.25, 2 * (x @ x + x[1]) == 2.5]

    problem, near = bnb.Problem(np.sum, CUBE, constraints=curve), (0.49, 0.51)
    made = batch(problem, [near, near, (0.5, 0.5)], [near, (0.52, 0.53), (0.5, 0.5)], eq_tol=eq_tol)
    left = run("equalities", made)
    assert holds(left, (0.5, 0.5, 0.5)) and (left.hi - left.lo).max() < 1e-3


def test_fritz_john_drops_a_stretch_of_the_border_with_no_multipliers():
    disc = bnb.Problem(np.sum, SQUARE, constraints=lambda x: x @ x <= 0.5)
    left = run("fritz-john", batch(disc, [(-0.8, -0.6), (-0.1, 0.1)], [(-0.6, -0.4)] * 2))
    assert holds(left, (-0.5, -0.5))


@pytest.mark.parametrize(
    ("constraint", "multiplier"),
    [(lambda x: x @ x <= 0.5, 1), (lambda x: -(x @ x) >= -0.5, -1), (lambda x: x @ x == 0.5, 1)],
)
def test_the_lagrangian_is_of_second_order_at_a_constrained_minimizer(constraint, multiplier):
    made = batch(bnb.Problem(np.sum, SQUARE, constraints=constraint), [(-0.501, -0.499)] * 2, multipliers=multiplier)
    assert run("baumann", made, "bounding")[0] < -1.001
    assert -1 - 1e-5 < run("lagrangian", made, "bounding")[0] == run("lagrangian", made).lower[0] <= -1


def test_the_lagrangian_allows_for_relaxed_equalities():
    problem = bnb.Problem(np.sum, SQUARE, constraints=lambda x: x.sum() == 0)
    assert run("lagrangian", batch(problem, SQUARE, eq_tol=0.25, multipliers=-1), "bounding")[0] == -0.25


def test_the_second_order_rules_narrow():
    bowl = bnb.Problem(lambda x: x @ x + x[0] * x[1], SQUARE)
    left = run("newton", batch(bowl, [(-0.5, 0.25)] * 2))
    assert holds(left, (0, 0)) and (left.hi - left.lo).max() < 1e-12
    cap = bnb.Problem(lambda x: -(x @ x), SQUARE)
    left = run("concavity", batch(cap, [(-0.5, 0.5)] * 2, [(-0.5, 1), (-1, 0.5)]))
    assert left.lo.tolist() == left.hi.tolist() == [[1], [-1]]
