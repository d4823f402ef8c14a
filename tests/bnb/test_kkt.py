"""The KKT report, against multipliers worked out by hand and against re-solving with a moved limit."""

from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from pytest import approx

import bnb

WIDE = [(-5, 5)] * 2


def report(fun, x, bounds=WIDE, **keywords):
    return bnb.kkt(bnb.Problem(fun, bounds, **keywords), x)


@pytest.mark.parametrize("sign", [1, -1], ids=["minimize", "maximize"])
@pytest.mark.parametrize(
    ("constraint", "multiplier"),
    [
        (lambda x: x.sum() >= 1, 1),
        (lambda x: x.sum() == 1, 1),
        (lambda x: -x.sum() <= -1, -1),
        (lambda x: -4 * x.sum() == -4, -0.25),
    ],
)
def test_the_nearest_point_of_a_line(constraint, multiplier, sign):
    constraints = [lambda x: x[0] <= 3, constraint]
    found = report(lambda x: sign * (x @ x), [0.5, 0.5], constraints=constraints, maximize=sign < 0)
    assert found.active == (1,) and found.active_bounds == ()
    assert found.multipliers == approx([0, sign * multiplier])
    assert found.residual < 1e-12 and found.violation == 0 and found.second_order


def test_multipliers_predict_the_optimum_when_a_limit_moves():
    def problem(radius=4.0, cap=1.0):
        bounds = [(0, cap), (0, 5)]
        return bnb.Problem(lambda x: 3 * x[0] + x[1], bounds, constraints=lambda x: x @ x <= radius, maximize=True)

    def best(**limits):
        return bnb.solve(problem(**limits), atol=1e-9, rtol=0)

    found = bnb.kkt(problem(), best().x)
    assert found.active == (0,) and found.active_bounds == (0,) and found.second_order
    assert found.multipliers[0] == approx((best(radius=4.001).fun - best().fun) / 0.001, rel=1e-3)
    assert found.bound_multipliers == approx([(best(cap=1.001).fun - best().fun) / 0.001, 0], rel=1e-3)


def test_bounds_on_either_side_and_a_fixed_variable():
    found = report(lambda x: 2 * x[0] - 3 * x[1] - x[2], [0, 1, 2], [(0, None), (None, 1), (2, 2)])
    assert found.active_bounds == (0, 1, 2) and found.bound_multipliers == approx([2, -3, -1])
    assert found.residual == 0 and found.second_order


def test_a_multiplier_of_the_wrong_sign_shows_as_a_residual():
    found = report(lambda x: x @ x, [0.5, 0.5], constraints=lambda x: x.sum() <= 1)
    assert found.active == (0,) and found.multipliers[0] == 0 and found.residual == approx(1)


def test_an_infeasible_point_shows_its_violation():
    assert report(np.sum, [0, 0], constraints=lambda x: x.sum() >= 1).violation == 1
    assert report(np.sum, [7, 0]).violation == 2


def test_integers_are_held_fixed():
    found = report(lambda x: x[1] ** 2 - x[0] ** 2, [5, 1], constraints=lambda x: x.sum() >= 6, integrality=[1, 0])
    assert found.multipliers == approx([2]) and found.active_bounds == ()
    assert found.residual < 1e-12 and found.second_order


def test_dependent_constraints_share_the_multiplier():
    found = report(lambda x: x @ x, [0.5, 0.5], constraints=lambda x: [x.sum() == 1, 2 * x.sum() >= 2])
    assert found.multipliers @ [1, 2] == approx(1) and found.residual < 1e-12 and found.second_order


@pytest.mark.parametrize(
    ("fun", "constraint", "x", "holds"),
    [
        (np.sum, lambda x: x @ x == 2, [-1, -1], True),
        (np.sum, lambda x: x @ x == 2, [1, 1], False),
        (lambda x: x[0] ** 2 - x[1] ** 2, lambda x: x[1] == 0, [0, 0], True),
        (lambda x: x[0] ** 2 - x[1] ** 2, lambda x: x[1] >= 0, [0, 0], False),
        (lambda x: x[0] ** 2 + x[1] ** 3, (), [0, 0], False),
        (lambda x: x @ x, lambda x: x @ x >= 1, [0.6, 0.8], False),
        (lambda x: x[0] ** 1.5 + x[0] + x[1] ** 2, lambda x: x[0] >= 0, [0, 0], True),
    ],
)
def test_the_second_order_condition_at_stationary_points(fun, constraint, x, holds):
    found = report(fun, x, constraints=constraint)
    assert found.residual < 1e-12 and found.second_order is holds


def test_the_report_is_frozen_and_says_that_it_is_unverified():
    found = report(np.sum, [-5, -5])
    assert "unverified" in repr(found)
    with pytest.raises(FrozenInstanceError):
        found.residual = 1.0
    with pytest.raises(ValueError, match="read-only"):
        found.bound_multipliers[0] = 0


@pytest.mark.parametrize(
    ("x", "error", "message"),
    [
        (None, TypeError, "x is None"),
        (["a", 1], TypeError, "sequence of numbers"),
        ([1], ValueError, "each of the 2 variables"),
        ([np.nan, 1], ValueError, "finite"),
        ([1, 0.5], ValueError, r"x\[1\] is an integer"),
        ([-1, 1], ValueError, "objective is undefined"),
        ([0, 1], ValueError, "objective has no derivative"),
        ([2, 0], ValueError, "constraint 0 has no derivative"),
    ],
)
def test_a_bad_point_is_named(x, error, message):
    with pytest.raises(error, match=message):
        report(lambda x: np.sqrt(x[0]), x, constraints=lambda x: abs(x[0] - 2) <= x[1], integrality=[0, 1])


def test_other_bad_arguments_are_named():
    with pytest.raises(TypeError, match="takes a Problem"):
        bnb.kkt(np.sum, [0, 0])
    with pytest.raises(ValueError, match="tol must"):
        bnb.kkt(bnb.Problem(np.sum, WIDE), [0, 0], tol=-1)
