"""Small problems of the kinds on which global optimizers have gone wrong."""

import math
from fractions import Fraction

import numpy as np
import pytest

import bnb
from benchmarks.points import point_faults
from interval import Interval

ENOUGH = 2_000_000  # only so that a failure ends
A_FEW = 10


def needle(x):
    return x @ x / 100 - 2 * np.exp(-1e10 * ((x[0] - 7.123) ** 2 + (x[1] + 3.456) ** 2))


def steep(x):
    return -np.log(1 + x[0]) / (1 + 10000 * x[1]) - np.log(1 + x[2]) / (1 + 10000 * x[3])


def rosenbrock(x):
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2)


def about(digits, error=1e-10):
    return Interval.midrad(digits, error)


SOLVED = {
    "needle": (needle, [(-10, 10)] * 2, (), about(-1.37318935, 1e-8)),
    "equal samples": (lambda x: x[0] * (x[0] - 1) * (x[0] - 0.5), [(0, 1)], (), -(Interval(3) ** 0.5) / 36),
    "zero power": (lambda x: x[0] ** 0 + x[0] ** 1, [(-1, 1)], (), 0),
    "infinite slope": (lambda x: x[0] ** 0.1, [(0, 1)], (), 0),
    "domain ends inside": (lambda x: np.sqrt(x[0]) + x[0], [(-1, 1)], (), 0),
    "domain ends off a cut": (lambda x: x[0] + np.sqrt(x[0] ** 2 - 1), [(-0.5, 3)], (), 1),
    "jump": (lambda x: x[0] - 2 * np.floor(x[0]), [(0, 1.5)], (), -1),
    "kink on a cut": (lambda x: abs(x[0]) + abs(x[1] - x[0]), [(-1, 1)] * 2, (), 0),
    "slack constraint": (lambda x: x[0], [(-1, 1)], lambda x: x[0] <= 0, -1),
    "repeated bounds": (np.sum, [(0, 1)] * 3, lambda x: [x <= 1, x >= 0], 0),
    "one feasible point": (np.sum, [(0, 1)] * 2, lambda x: x[0] + x[1] >= 2, 2),
    "fixed variable": (np.prod, [(2, 2), (-1, 3)], (), -2),
    "constant": (lambda x: 7, [(0, 1)], (), 7),
    "equality": (lambda x: -x[0] * x[1], [(0, 10)] * 2, lambda x: x[0] + x[1] == 1, -0.25),
    "steep equality": (steep, [(0, 1)] * 4, lambda x: x[0] + x[2] == 1, -2 * np.log(Interval(1.5))),
    "thin": (rosenbrock, [(0, 20)] * 3, lambda x: np.diff(x) >= 0.1, about(0.0445388808)),
    "plane": (lambda x: (x[0] - 3) ** 2 + (x[1] + 1e6) ** 2, [(None, None)] * 2, (), 0),
    "line": (lambda x: -x[0], [(None, None)], lambda x: x[0] ** 1.852 <= 1, -1),
    "overflow": (lambda x: np.exp(x[0] ** 2) - x[0], [(-1000, 1000)], (), about(0.7729144788)),
    "squares as products": (lambda x: x[0] * x[0] + x[1] * x[1], [(-2, 6)] * 2, (), 0),
}


@pytest.mark.parametrize("name", SOLVED)
def test_solved(name):
    fun, bounds, constraints, minimum = SOLVED[name]
    problem = bnb.Problem(fun, bounds, constraints=constraints)
    result = bnb.solve(problem, max_boxes=ENOUGH)
    assert not (result.minimum & Interval(minimum)).is_empty
    assert result.status == "optimal" and result.eq_tol == 0
    assert result.minimum.width <= 1e-6 * max(1, result.minimum.mig)
    assert not list(point_faults(problem._statement, result))


@pytest.mark.parametrize("name", ["slack constraint", "repeated bounds"])
def test_constraints_that_repeat_the_bounds_take_a_few_boxes(name):
    fun, bounds, constraints, _ = SOLVED[name]
    result = bnb.minimize(fun, bounds, constraints=constraints)
    assert result.success and result.boxes <= A_FEW


@pytest.mark.parametrize(("name", "point"), [("jump", [1]), ("one feasible point", [1, 1])])
def test_the_point(name, point):
    fun, bounds, constraints, _ = SOLVED[name]
    assert bnb.minimize(fun, bounds, constraints=constraints).x == pytest.approx(point, abs=1e-6)


def test_defined_nowhere():
    assert bnb.minimize(lambda x: np.log(x[0]), [(-2, -1)]).status == "infeasible"


def test_undefined_at_the_only_allowed_point():
    result = bnb.minimize(lambda x: 1 / x[0], [(-1, 1)], constraints=lambda x: x[0] ** 2 <= 0, max_boxes=ENOUGH)
    assert result.status == "infeasible" and result.minimum.is_empty and result.x is None


@pytest.mark.parametrize(
    ("fun", "bounds"),
    [
        (lambda x: np.log(x[0]), [(0, 1)]),
        (lambda x: 1 / x[0], [(-1, 1)]),
        (lambda x: np.tan(x[0]), [(0, 3)]),
        (lambda x: 1 / (x[0] - x[1]), [(0, 1)] * 2),
        (lambda x: x[0], [(None, 0)]),
    ],
)
def test_without_a_minimum_the_search_ends(fun, bounds):
    result = bnb.minimize(fun, bounds, max_boxes=10 * ENOUGH)
    assert result.status == "undecided" and result.minimum.lo == -math.inf


def test_a_decimal_bound_in_a_model_file(tmp_path):
    path = tmp_path / "tenth.bch"
    path.write_text("variables x in [0.1, 1]; minimize x;")
    result = bnb.solve(bnb.read(path))
    assert result.success and result.minimum.lo < Fraction(1, 10) < result.minimum.hi


@pytest.mark.parametrize(
    ("fun", "replacement"),
    [
        (lambda x: x[0] - 1 if x[0] > 1 else x[0], "maximum"),
        (lambda x: math.sin(x[0]), r"(np|numpy|interval)\.sin"),
        (lambda x: max(x[0], 0), r"(np|numpy|interval)\.maximum"),
    ],
)
def test_what_cannot_be_traced_names_its_replacement(fun, replacement):
    with pytest.raises(TypeError, match=replacement):
        bnb.minimize(fun, [(-2, 2)])
