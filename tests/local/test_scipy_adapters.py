"""The adapters to SciPy's local solvers. Differential evolution is also among the stochastic tests."""

import numpy as np
import pytest

import bnb
from benchmarks.functions import HOCK_SCHITTKOWSKI, STANDARD
from bnb.local import minimize
from bnb.problem.errors import Unsuitable

pytestmark = pytest.mark.filterwarnings("error")

METHODS = ["bfgs", "slsqp", "trust-region", "least-squares"]
CONSTRAINED = ["slsqp", "trust-region"]
rosenbrock = STANDARD["RB2"].fun


@pytest.mark.parametrize("method", METHODS)
def test_the_path_follows_the_valley_to_its_minimum(method):
    result = minimize(rosenbrock, [-1.2, 1], method)
    assert result.converged
    assert result.x == pytest.approx([1, 1], abs=1e-4)
    assert result.path[0].tolist() == [-1.2, 1]
    assert 5 < result.nit < 100


@pytest.mark.parametrize("method", METHODS)
def test_bounds_hold_from_a_start_on_them(method):
    result = minimize(rosenbrock, [-2, 2], method, bounds=[(-2, 0.5), (0, 2)])
    assert result.converged
    assert result.x == pytest.approx([0.5, 0.25], abs=1e-4)
    assert ((result.path >= [-2, 0]) & (result.path <= [0.5, 2])).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_fixed_variable_stays(method):
    assert minimize(rosenbrock, [2, 0], method, bounds=[(2, 2), (-9, 9)]).x == pytest.approx([2, 4], abs=1e-5)


@pytest.mark.parametrize("limit", [0, 3])
@pytest.mark.parametrize("method", [*METHODS, "differential-evolution"])
def test_the_limit_of_iterations_is_kept(method, limit):
    result = minimize(rosenbrock, [-1.2, 1], method, bounds=[(-2, 2)] * 2, max_iterations=limit)
    assert (result.nit, result.converged) == (limit, False)
    assert "limit of iterations" in result.message


@pytest.mark.parametrize("method", METHODS)
def test_a_step_out_of_the_domain_is_taken_back(method):
    result = minimize(lambda x: (np.log(x[0]) + 3) ** 2, [0.9], method)
    assert result.x == pytest.approx([np.exp(-3)], rel=1e-4)


@pytest.mark.parametrize("name", ["HS12", "HS18", "HS29", "HS34", "HS65"])
@pytest.mark.parametrize("method", CONSTRAINED)
def test_hock_schittkowski(method, name):
    case = HOCK_SCHITTKOWSKI[name]
    result = minimize(case.fun, case.x0, method, bounds=case.bounds, constraints=case.constraints)
    assert result.converged
    assert result.fun == pytest.approx(case.minimum, abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_an_equality_is_met_or_refused(method):
    def run():
        ellipsoid = [lambda x: x[0] ** 2 + 2 * x[1] ** 2 + 3 * x[2] ** 2 == 1]
        return minimize(lambda x: (x[0] - 2) ** 2 + x[1] ** 2 + x[2] ** 2, [1, 1, 1], method, constraints=ellipsoid)

    if method in CONSTRAINED:
        assert run().x == pytest.approx([1, 0, 0], abs=1e-4)
    else:
        with pytest.raises(Unsuitable, match="constraints"):
            run()


def test_trust_region_refuses_more_equalities_than_variables():
    with pytest.raises(Unsuitable, match="equalities"):
        minimize(lambda x: x[0], [0], "trust-region", constraints=[lambda x: x[0] == 1, lambda x: x[0] ** 2 == 1])


def test_least_squares_reads_weights_constants_and_even_powers():
    result = minimize(
        lambda x: 7 + 3 * (x[0] - 1) ** 2 + ((x[0] - 5) ** 2 + 2 * x[1] ** 2) / 2, [0, 1], "least-squares"
    )
    assert result.x == pytest.approx([11 / 7, 0], abs=1e-6)
    assert minimize(lambda x: x[0] ** 4 + 2 * (x[0] - 2) ** 2, [0], "least-squares").x == pytest.approx([1], abs=1e-4)


@pytest.mark.parametrize(
    "fun", [lambda x: x[0] ** 2 + x[1], lambda x: x[0] ** 2 - x[1] ** 2, lambda x: x[0] ** 3, lambda x: x[0] * x[1]]
)
def test_least_squares_refuses_other_objectives(fun):
    with pytest.raises(Unsuitable, match="squares"):
        minimize(fun, [1, 1], "least-squares")


@pytest.mark.parametrize("method", METHODS)
def test_as_a_plugin_it_descends_at_once(method):
    def upper(incumbent):
        strategy = bnb.Strategy(bounding=["natural"], contractors=[], incumbents=[incumbent], presolve=[])
        return bnb.minimize(rosenbrock, [(-2, 3), (-2, 3)], strategy=strategy, max_boxes=1, threads=1).minimum.hi

    assert upper(method) < 1e-6 < upper("midpoint")
