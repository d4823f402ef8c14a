"""Propagation, stationarity and shaving keep every box that holds a minimizer or leads to the infimum."""

from fractions import Fraction
from math import inf
from random import Random

import numpy as np
import pytest
from hypothesis import given

import bnb
from bnb import Strategy
from bnb.problem import registry
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from tests.expressions import boxes, expressions, randoms, sample_points, values_at
from tests.graph.taping import ends

each_contractor = pytest.mark.parametrize("name", ["propagation", "stationarity", "shaving"])
SQUARE = [(-1, 1)] * 2


def contracted(name, problem, box, cutoff=inf):
    model = Model.from_statement(problem._statement)
    batch = Boxes.between(model, *ends([box]))
    batch.cutoff = cutoff
    return registry.resolve("contractors", name)(model, batch)


def holds(batch, point):
    return len(batch) == 1 and all(lo <= x <= hi for lo, x, hi in zip(batch.lo.flat, point, batch.hi.flat, strict=True))


def case(fun, point, infimum, bounds=SQUARE, **keywords):
    return bnb.Problem(lambda x: fun(*x), bounds, **keywords), bounds, point, infimum


# The gradient is zero at none of these points. At some, the function only tends to its infimum.
CASES = {
    "lower face": case(lambda x, y: x + (y - 0.5) ** 2, (-1, 0.5), -1),
    "upper face": case(lambda x, y: (y - x / 2) ** 2 - x, (1, 0.5), -1),
    "concave": case(lambda x, y: -((x - 0.25) ** 2) - (y + 0.25) ** 2, (-1, 1), -3.125),
    "kink": case(lambda x, y: abs(x - 0.25) + x / 2 + y**2, (0.25, 0), 0.125),
    "slanted kink": case(lambda x, y: 2 * abs(x - y) + (x - 0.5) ** 2 + y, (0, 0), 0.25),
    "kink of maximum": case(lambda x, y: np.maximum(x, -2 * x) - np.minimum(y, -3 * y), (0, 0), 0),
    "cusp": case(lambda x, y: np.sqrt(abs(x)) + np.sqrt(abs(y - 0.5)), (0, 0.5), 0),
    "cone": case(lambda x, y: np.sqrt(x**2 + y**2) + x / 2, (0, 0), 0),
    "edge of sqrt": case(lambda x, y: np.sqrt(x) + x + y**2, (0, 0), 0),
    "edge of a power": case(lambda x, y: x**1.5 + x + y**2, (0, 0), 0),
    "edge of acos": case(lambda x, y: np.arccos(2 * x) + y**2, (0.5, 0), 0),
    "edge without a slope": case(lambda x, y: 0 * np.sqrt(x - y) + x + y**2 - y, (0, 0), 0),
    "open edge": case(lambda x, y: np.exp(np.log(x)) + y**2, (0, 0), 0),
    "open edge without a slope": case(lambda x, y: 0 * np.log(x) + x + y**2, (0, 0), 0),
    "hole": case(lambda x, y: x**4 / x**2 + y**2, (0, 0), 0),
    "pole": case(lambda x, y: 1 / x + y**2, (0, 0), -inf),
    "pole of log": case(lambda x, y: np.log(x) + y**2, (0, 0), -inf),
    "bounded pole": case(lambda x, y: np.tanh(1 / x) + y**2, (0, 0), -1),
    "on a jump": case(lambda x, y: x - 4 * np.floor(x / 2) + y**2, (0, 0), 0),
    "beside a jump": case(lambda x, y: 4 * np.floor(x / 2) - x + y**2, (0, 0), -4),
    "active constraint": case(lambda x, y: x + y**2, (0.25, 0), 0.25, constraints=lambda x: x[0] >= 0.25),
    "curved constraint": case(lambda x, y: x + y, (-0.5, -0.5), -1, constraints=lambda x: x @ x <= 0.5),
    "equality": case(lambda x, y: x**2 + y**2, (0.5, 0.5), 0.5, constraints=lambda x: x[0] + x[1] == 1),
    "one feasible line": case(lambda x, y: x + y**2, (0, 0), 0, constraints=lambda x: x[0] ** 2 <= 0),
    "edge of a slack constraint": case(lambda x, y: x + y**2, (0, 0), 0, constraints=lambda x: np.sqrt(x[0]) <= 5),
    "open edge of a constraint": case(lambda x, y: x + y**2, (0, 0), 0, constraints=lambda x: np.log(x[0]) <= 5),
    "jump of a constraint": case(lambda x, y: x + y**2, (0, 0), 0, constraints=lambda x: np.floor(x[0]) >= -0.5),
    "integer": case(lambda x, y: (x - 0.25) ** 2 + y**2, (0, 0), 0.0625, integrality=[1, 0]),
}


@each_contractor
@pytest.mark.parametrize("label", CASES)
def test_the_minimizer_stays_in_any_box_around_it(label, name):
    problem, bounds, point, infimum = CASES[label]
    random = Random(label)
    for reach in 2, 0.3, 1e-3, 1e-12:
        box = [
            (max(lo, x - reach * random.uniform(0.5, 1)), min(hi, x + reach * random.uniform(0.5, 1)))
            for x, (lo, hi) in zip(point, bounds, strict=True)
        ]
        for cutoff in inf, max(infimum + 1e-3, -1e6):
            left = contracted(name, problem, box, cutoff)
            assert holds(left, point) and left.lower[0] <= infimum, (box, cutoff)


@each_contractor
@pytest.mark.parametrize("label", CASES)
def test_a_search_with_no_incumbent_keeps_the_infimum(label, name):
    problem, _, _, infimum = CASES[label]
    strategy = Strategy("natural", name, [], presolve=False)
    assert bnb.solve(problem, strategy=strategy, max_boxes=500).minimum.lo <= infimum


@each_contractor
def test_an_infimum_at_infinity_stays(name):
    for fun, side in (lambda x: 1 / x[0], (1, inf)), (lambda x: np.exp(x[0]), (-inf, 0)):
        left = contracted(name, bnb.Problem(fun, [side]), [side], cutoff=0.5)
        assert len(left) == 1 and left.hi[0, 0] - left.lo[0, 0] == inf and left.lower[0] <= 0


@given(expressions(2), expressions(2, depth=2), boxes(2), randoms())
def test_propagation_keeps_every_feasible_point_below_the_cutoff(f, g, box, random):
    problem, cutoff = bnb.Problem(f, box, constraints=lambda x: g(x) <= 0.5), random.choice([inf, 2.0, 0.25])
    left, margin = contracted("propagation", problem, box, cutoff), Fraction(1, 2**300)
    for point, (value, limited) in values_at([f, g], sample_points(box, random, 12)):
        if None not in (value, limited) and limited + margin <= 0.5 and value + margin < cutoff:
            assert holds(left, point) and float(left.lower[0]) <= value + margin, point


def test_each_narrows_where_the_one_before_cannot():
    disc = bnb.Problem(lambda x: x[0], SQUARE, constraints=lambda x: x @ x <= 0.25)
    assert contracted("propagation", disc, SQUARE).hi[1, 0] == 0.5
    bowl, inside = bnb.Problem(lambda x: np.exp(x[0]) - x[0], [(-9, 9)]), [(-1, 2)]
    assert contracted("propagation", bowl, inside).hi[0, 0] == 2
    assert contracted("stationarity", bowl, inside).hi[0, 0] < 1e-9
    wedge = bnb.Problem(lambda x: x[0], SQUARE, constraints=[lambda x: x[0] + x[1] >= 0, lambda x: x[0] - x[1] >= 0])
    assert contracted("stationarity", wedge, SQUARE).lo[0, 0] == -1
    assert -0.2 < contracted("shaving", wedge, SQUARE).lo[0, 0] <= 0
