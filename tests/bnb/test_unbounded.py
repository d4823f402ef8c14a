"""Variables without bounds: the status says no more than was proved."""

from math import inf

import numpy as np
import pytest

import bnb

LINE, PLANE = [(None, None)], [(None, None)] * 2

PROVED = {
    "far from the origin": (lambda x: (x[0] - 1e9) ** 2 + 1, LINE, (), 1),
    "terms that overflow": (lambda x: x[0] ** 4 - 8 * x[0] ** 2, LINE, (), -16),
    "a valley": (lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (x[0] - 1) ** 2, PLANE, (), 0),
    "periodic": (lambda x: np.sin(x[0]) * np.cos(x[1]), PLANE, (), -1),
    "a half line": (lambda x: x[0] + 4 / x[0], [(0, None)], (), 4),
    "not attained": (lambda x: np.exp(x[0]), LINE, (), 0),
    "not attained, and slowly": (lambda x: 1 / x[0], [(1, None)], (), 0),
    "bounded by a constraint": (lambda x: x[0] + x[1], PLANE, lambda x: x @ x <= 2, -2),
    "feasible only far away": (lambda x: x[0], LINE, lambda x: x[0] >= 1e100, 1e100),
}
WITHOUT_A_BOUND = {
    "linear": (lambda x: x[0], LINE, ()),
    "past a local minimum": (lambda x: x[0] ** 2 - 1e-30 * x[0] ** 3, LINE, ()),
    "slowly": (lambda x: -np.log(x[0]), [(1, None)], ()),
    "a saddle": (lambda x: x[0] * x[1], PLANE, ()),
    "swinging": (lambda x: x[0] * np.sin(x[0]), LINE, ()),
    "along a constraint": (lambda x: -x[0], PLANE, lambda x: x[1] >= x[0] ** 2),
}


@pytest.mark.parametrize("name", PROVED)
def test_a_finite_infimum_is_proved(name):
    fun, bounds, constraints, infimum = PROVED[name]
    result = bnb.minimize(fun, bounds, constraints=constraints, max_boxes=200_000)
    assert infimum in result.minimum
    assert result.success and np.isfinite(result.x).all()


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("name", WITHOUT_A_BOUND)
def test_no_bound_is_claimed_where_there_is_none(name, integer):
    fun, bounds, constraints = WITHOUT_A_BOUND[name]
    result = bnb.minimize(fun, bounds, constraints=constraints, integrality=integer, max_boxes=5000)
    assert result.status in ("limit", "undecided") and result.minimum.lo == -inf


def test_points_beyond_the_floats_are_not_called_infeasible():
    result = bnb.minimize(lambda x: 1 / x[0], LINE, constraints=lambda x: np.log(x[0]) >= 1000, max_boxes=5000)
    assert result.status in ("limit", "undecided") and 0 in result.minimum


def test_infeasible_on_the_whole_plane():
    result = bnb.minimize(lambda x: x[0], PLANE, constraints=[lambda x: x @ x <= 1, lambda x: x[0] * x[1] >= 1])
    assert result.status == "infeasible"
