"""Each rule that discards boxes, on problems where discarding too much loses the minimizer."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import bnb
from bnb import Strategy
from bnb.problem.registry import PLUGINS
from tests.bnb.strategies import able

TENTH = Fraction(1, 10)
UNIT, SQUARE = [(-1, 1)], [(-1, 1)] * 2


def case(fun, bounds, minimum, **keywords):
    return {"fun": fun, "bounds": bounds, **keywords}, minimum


CASES = {
    "lower face": case(lambda x: x[0] + x[1] ** 2, SQUARE, -1),
    "upper face": case(lambda x: x[1] ** 2 - x[0], SQUARE, -1),
    "corner": case(lambda x: x[0] - 2 * x[1], SQUARE, -3),
    "fixed variable": case(lambda x: x[0] + x[1] ** 2, [(2, 2), (-1, 3)], 2),
    "stationary on a cut": case(lambda x: x @ x, SQUARE, 0),
    "flat": case(lambda x: np.maximum(abs(x[0]), 0.5), UNIT, 0.5),
    "constraint on a cut": case(lambda x: x[0], UNIT, 0, constraints=lambda x: x[0] >= 0),
    "constraint between cuts": case(lambda x: -x[0], UNIT, -0.3, constraints=lambda x: x[0] <= 0.3),
    "slanted constraint": case(lambda x: x[0] + 2 * x[1], SQUARE, -1, constraints=lambda x: x.sum() >= 0),
    "one feasible point": case(lambda x: x[0], UNIT, 0.5, constraints=lambda x: (x[0] - 0.5) ** 2 <= 0),
    "isolated point": case(lambda x: x[0], UNIT, 0, constraints=lambda x: x[0] ** 2 * (x[0] - 0.5) >= 0),
    "equality": case(lambda x: x[0], UNIT, -0.5, constraints=lambda x: x[0] ** 2 == 0.25),
    "edge of a slack constraint": case(lambda x: x[0], UNIT, 0, constraints=lambda x: np.sqrt(x[0]) <= 5),
    "jump of a constraint": case(lambda x: x[0], UNIT, 0, constraints=lambda x: np.floor(x[0]) >= -0.5),
    "kink on a cut": case(lambda x: abs(x[0]), UNIT, 0),
    "kinks on two cuts": case(lambda x: abs(x[0]) + abs(x[1] - 0.5), SQUARE, 0),
    "kink of maximum": case(lambda x: np.maximum(x[0], -2 * x[0]), UNIT, 0),
    "kink of minimum": case(lambda x: -np.minimum(x[0], -2 * x[0]), UNIT, 0),
    "cusp": case(lambda x: np.sqrt(abs(x[0])), UNIT, 0),
    "cone": case(np.linalg.norm, SQUARE, 0),
    "edge of sqrt": case(lambda x: np.sqrt(x[0]) + x[0], UNIT, 0),
    "edge of sqrt without a slope": case(lambda x: 0 * np.sqrt(-x[0]) - x[0], UNIT, 0),
    "edge of a power": case(lambda x: x[0] ** 1.5 + x[0], UNIT, 0),
    "edge of acos": case(lambda x: np.arccos(x[0]), [(-2, 2)], 0),
    "edge of acosh": case(lambda x: np.arccosh(x[0]), [(0, 2)], 0),
    "jump of floor": case(lambda x: x[0] - 2 * np.floor(x[0]), [(0.5, 1.5)], -1),
    "jump of ceil": case(lambda x: 2 * np.ceil(x[0]) - x[0], [(-0.5, 0.5)], 0),
    "infimum beside a jump": case(lambda x: 2 * np.floor(x[0]) - x[0], [(0.5, 1.5)], -1),
    "infimum at infinity": case(lambda x: np.exp(-x[0]) + x[1], [(0, None), (0, 1)], 0),
    "decimal lower bound": case(lambda x: x[0], [(Decimal("0.1"), 1)], TENTH),
    "decimal upper bound": case(lambda x: -x[0], [(0, Decimal("0.3"))], -3 * TENTH),
    "range without a float": case(lambda x: x[0] + x[1], [(TENTH, TENTH), (0, 1)], TENTH),
    "integer beside the vertex": case(lambda x: (x[0] - 2.25) ** 2, [(-7, 9)], 0.0625, integrality=1),
    "integer within its bounds": case(lambda x: x[0] - x[1], [(0.5, 7.5)] * 2, -6, integrality=1),
    "mixed integers": case(
        lambda x: (x[0] - 1.75) ** 2 + (x[1] - x[0] / 4) ** 2, [(-5, 5), (-1, 1)], 0.0625, integrality=[1, 0]
    ),
    "integer and constraint": case(lambda x: x[0], [(-9, 9)], 3, integrality=1, constraints=lambda x: 2 * x[0] >= 5),
}

# Without incumbents, no lucky midpoint can stand in for a minimizer that was dropped.
BLIND = {
    "default": Strategy(incumbents=[]),
    "textbook": Strategy("natural", ["rejection", "monotonicity"], [], batch=1),
    **{name: Strategy(contractors=name, incumbents=[]) for name in PLUGINS["contractors"]},
    **{name: Strategy(bounding=name, incumbents=[]) for name in PLUGINS["bounding"]},
}


@pytest.mark.parametrize("strategy", BLIND)
@pytest.mark.parametrize("name", CASES)
def test_no_rule_drops_the_minimizer(name, strategy):
    problem, minimum = CASES[name]
    blind = able(BLIND[strategy], len(problem["bounds"]))
    # The next test makes the check on floats, which is the same for every strategy.
    result = bnb.minimize(**problem, strategy=blind, max_boxes=60 if strategy == "textbook" else 3000, check=False)
    assert result.minimum.lo <= minimum <= result.minimum.hi


@pytest.mark.parametrize("name", CASES)
def test_the_default_strategy_finds_it(name):
    problem, minimum = CASES[name]
    result = bnb.minimize(**problem, max_boxes=100_000)
    assert result.minimum.lo <= minimum <= result.minimum.hi
    assert result.success


@pytest.mark.parametrize("strategy", [Strategy(), Strategy.textbook(), Strategy.textbook(ordering="depth")])
@pytest.mark.parametrize("tolerance", [{"atol": 0.5}, {"rtol": 0.1}])
def test_a_box_cut_off_within_the_tolerance_still_counts(strategy, tolerance):
    def shallow_needle(x):
        return 10 + np.minimum(0.25, 1e6 * abs(x[0] - 0.7123))

    result = bnb.minimize(shallow_needle, UNIT, x0=[0], strategy=strategy, **tolerance)
    assert result.success and 10 in result.minimum


def test_a_box_too_small_to_split_still_counts():
    result = bnb.minimize(lambda x: 1e20 * abs(x[0] - TENTH), UNIT, max_boxes=100_000)
    assert 0 in result.minimum


@pytest.mark.parametrize("x0", [[-0.5], [-7], [0.1]])
def test_an_infeasible_start_sets_no_cutoff(x0):
    result = bnb.minimize(lambda x: x[0], UNIT, constraints=lambda x: np.sqrt(x[0]) >= 0.5, x0=x0)
    assert result.success and 0.25 in result.minimum and result.x[0] >= 0.25
