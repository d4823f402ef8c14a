"""Worked examples of the deterministic methods."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.functions.hock_schittkowski import HOCK_SCHITTKOWSKI
from bnb.local import minimize

POLYGON = [lambda x: -x[0] + x[1] <= 7, lambda x: x[0] + x[1] <= 5, lambda x: x[1] >= 2]
UNCONSTRAINED = ["gradient", "cg", "newton", "coordinate"]
WITH_EQUALITIES = ["frank-wolfe", "projected-gradient", "uzawa", "penalty", "augmented-lagrangian", "dca"]


def bowl(x):
    return x[0] ** 2 + 2 * x[1] ** 2 + 4 * x[0] + 4 * x[1]


def quadratic(x):
    return x @ np.array([[1, -1], [-1, 2]]) @ x / 2 - np.array([-1, 1]) @ x


def half_square(x):
    return x @ x / 2


def on_hock_schittkowski(name, method, **options):
    case = HOCK_SCHITTKOWSKI[name]
    return minimize(case.fun, case.x0, method, bounds=case.bounds, constraints=case.constraints, **options)


def test_steepest_descent_with_exact_steps():
    result = minimize(bowl, [0, 0], "gradient")
    assert result.converged and result.nit > 10
    assert_allclose(result.path, [(2 / 3**k - 2, (-1 / 3) ** k - 1) for k in range(result.nit + 1)], atol=1e-12)


def test_steepest_descent_with_fixed_and_armijo_steps():
    fixed = minimize(bowl, [0, 0], "gradient", step=0.1)
    assert_allclose(fixed.path, [(2 * 0.8**k - 2, 0.6**k - 1) for k in range(fixed.nit + 1)], atol=1e-12)
    armijo = minimize(quadratic, [1, 2], "gradient", step="armijo")
    assert armijo.converged and (np.diff([quadratic(x) for x in armijo.path]) < 0).all()
    assert_allclose(armijo.x, [-1, 0], atol=1e-5)


def test_conjugate_gradients():
    assert_allclose(minimize(quadratic, [1, 2], "cg").path, [(1, 2), (1, 1), (-1, 0)], atol=1e-12)


@pytest.mark.parametrize("start", [(1, 2), (1e6, -3e5)])
def test_newton_ends_a_convex_quadratic_in_one_step(start):
    assert_allclose(minimize(quadratic, start, "newton").path, [start, (-1, 0)], atol=1e-8)


def test_newton_goes_downhill_where_the_curvature_is_negative():
    assert_allclose(minimize(lambda x: x[0] ** 4 - 2 * x[0] ** 2, [0.1], "newton").x, [1], atol=1e-6)


def test_coordinate_descent_minimizes_along_each_axis():
    assert_allclose(minimize(bowl, [0, 0], "coordinate").path, [(0, 0), (-2, 0), (-2, -1)], atol=1e-12)


@pytest.mark.parametrize("method", ["cg", "newton"])
def test_rosenbrock(method):
    result = minimize(lambda x, a: a * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, [-1.2, 1], method, args=(100,))
    assert result.converged and result.nit < 50
    assert_allclose(result.x, [1, 1], atol=1e-5)


@pytest.mark.parametrize("method", [*UNCONSTRAINED, *WITH_EQUALITIES[1:], "barrier", "conlin"])
def test_an_active_bound_and_a_fixed_variable(method):
    result = minimize(lambda x: quadratic(x[1:]) + x[0], [3, 1, 2], method, bounds=[(3, 3), (0, 4), (-4, 4)])
    assert result.converged
    assert_allclose(result.x, [3, 0, 0.5], atol=1e-5)


@pytest.mark.parametrize("method", UNCONSTRAINED)
def test_a_start_where_the_slope_is_infinite(method):
    assert_allclose(minimize(lambda x: x[0] - np.sqrt(x[0]), [0], method).x, [0.25], atol=1e-5)


@pytest.mark.parametrize("method", [*UNCONSTRAINED, "penalty", "augmented-lagrangian", "barrier", "dca", "conlin"])
def test_an_unbounded_objective_does_not_converge(method):
    result = minimize(lambda x: x[0] + x[1] ** 2, [0, 1], method, max_iterations=20)
    assert not result.converged and np.isfinite(result.path).all()


def test_frank_wolfe_ends_at_a_vertex_of_the_bounds():
    result = minimize(lambda x: quadratic(x[1:]) + x[0], [3, 1, 2], "frank-wolfe", bounds=[(3, 3), (0, 4), (1, 4)])
    assert result.converged and result.x.tolist() == [3, 0, 1]


def test_frank_wolfe():
    result = minimize(half_square, [-2, 3], "frank-wolfe", constraints=POLYGON)
    assert_allclose(result.path[1:3], [(0.5, 2.5), (-0.2213, 2.4344)], atol=5e-5)
    assert_allclose(result.x, [0, 2], atol=0.02)


@pytest.mark.parametrize("method", [*WITH_EQUALITIES[1:], "barrier", "conlin"])
def test_the_nearest_point_of_a_polygon(method):
    result = minimize(half_square, [-2, 3], method, constraints=POLYGON)
    assert result.converged and result.violation <= 1e-6
    assert_allclose(result.x, [0, 2], atol=1e-6)


def test_the_barrier_stays_inside_and_the_penalty_outside():
    assert (minimize(half_square, [-2, 3], "barrier", constraints=POLYGON).path[:, 1] > 2).all()
    heights = minimize(half_square, [-2, 3], "penalty", constraints=POLYGON).path[1:4, 1]
    assert_allclose(heights, [2 * weight / (1 + weight) for weight in (1, 10, 100)])


@pytest.mark.parametrize("constraints", [POLYGON, [*POLYGON, lambda x: x[0] - x[1] <= 1]], ids=["plain", "degenerate"])
def test_rosen_releases_a_constraint_at_a_vertex(constraints):
    assert_allclose(minimize(half_square, [3, 2], "projected-gradient", constraints=constraints).x, [0, 2], atol=1e-12)


@pytest.mark.parametrize("method", WITH_EQUALITIES)
def test_an_equality_from_an_infeasible_start(method):
    given = {"bounds": [(0, 1)] * 4, "constraints": lambda x: x.sum() == 1}
    result = minimize(lambda x: half_square(x - [1, 0.5, -1, 0.3]), [1] * 4, method, **given)
    assert result.converged
    assert_allclose(result.x, np.array([22, 7, 0, 1]) / 30, atol=1e-5)


def test_dca():
    constraints = [lambda x: -x[0] + x[1] <= 3, lambda x: x[0] + x[1] <= 7, lambda x: x[1] <= 4]
    result = minimize(lambda x: x[0] - 6 * x[1], [0, 0], "dca", bounds=[(0, None)] * 2, constraints=constraints, rho=4)
    assert result.converged
    assert_allclose(result.path, [(0, 0), (0, 1.5), (0, 3), (0.625, 3.625), (1, 4)], atol=1e-12)


def test_plain_conlin():
    given = {"bounds": [(0.1, 5)] * 2, "constraints": [lambda x: x[0] + 2 * x[1] >= 1, lambda x: 2 * x[0] + x[1] >= 1]}
    result = minimize(lambda x: x[0] + x[1], [4, 4], "conlin", variant="plain", **given)
    before = result.path[:-1]
    assert_allclose(result.path[1:], 3 * before**2 / (6 * before - 1), atol=1e-9)
    assert_allclose(result.x, [1 / 3, 1 / 3], atol=1e-6)


@pytest.mark.parametrize("name", HOCK_SCHITTKOWSKI)
@pytest.mark.parametrize("method", ["conlin", "penalty", "augmented-lagrangian"])
def test_hock_schittkowski_within_fifteen_iterations(method, name):
    result = on_hock_schittkowski(name, method)
    assert result.converged and result.nit <= 15 and result.violation <= 1e-6
    assert result.fun == pytest.approx(HOCK_SCHITTKOWSKI[name].minimum, abs=1e-5)


@pytest.mark.parametrize("name", ["HS12", "HS65"])
def test_plain_conlin_does_not_settle(name):
    result = on_hock_schittkowski(name, "conlin", variant="plain", max_iterations=40)
    assert not result.converged and np.abs(result.path[-1] - result.path[-2]).max() > 0.1


@pytest.mark.parametrize("options", [{"variant": "line-search"}, {"proximal": 1.0}])
def test_either_safeguard_ends_the_cycle(options):
    assert_allclose(on_hock_schittkowski("HS12", "conlin", **options).x, [2, 3], atol=1e-4)
