"""The global heuristics: what they all promise, and what sets each apart."""

import numpy as np
import pytest

import bnb
from benchmarks.functions import COMPARISON
from bnb.local import minimize
from bnb.problem.errors import Unsuitable

pytestmark = pytest.mark.filterwarnings("error")

UNCONSTRAINED = ["tunneling", "langevin", "heavy-ball", "branin"]
INEQUALITIES = ["random", "annealing", "nested", "pso", "genetic", "differential-evolution"]
ANY = ["multistart", "clustering"]
METHODS = UNCONSTRAINED + INEQUALITIES + ANY

camel, CAMEL_BOX, CAMEL_LEAST = COMPARISON["f5"].fun, [(-3, 3), (-2, 2)], COMPARISON["f5"].minimum


def waves(x):
    return np.sin(x[0]) + np.sin(10 * x[0] / 3) + np.log(x[0]) - 0.84 * x[0]


def wells(x):
    """Minima near 0.96 and, lower, near -1.04."""
    return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0]


# Each start lies in the basin of a minimum that is not global.
MULTIMODAL = {
    "waves": (waves, [3.4], [(2.7, 7.5)], -4.6013075465),
    "camel": (camel, [1.7, -0.8], CAMEL_BOX, CAMEL_LEAST),
    "ridges": (lambda x: -4 * x[0] * x[1] * np.sin(4 * np.pi * x[1]), [0.9, 0.15], [(0, 1)] * 2, -2.5199725886),
}


def accuracy(method):
    return 1e-2 if method == "random" else 1e-4


@pytest.mark.parametrize("problem", MULTIMODAL)
@pytest.mark.parametrize("method", METHODS)
def test_the_defaults_find_the_global_minimum_within_the_bounds(method, problem):
    fun, x0, bounds, least = MULTIMODAL[problem]
    result = minimize(fun, x0, method, bounds=bounds)
    assert result.converged
    assert result.fun == pytest.approx(least, abs=accuracy(method))
    lo, hi = np.transpose(bounds)
    assert result.path[0].tolist() == x0
    assert ((lo <= result.path) & (result.path <= hi)).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_repeats_and_another_differs(method):
    fun, x0, bounds, _ = MULTIMODAL["ridges"]
    first, again, other = (
        minimize(fun, x0, method, bounds=bounds, seed=seed, max_iterations=20).path for seed in (1, 1, 2)
    )
    assert len(first) <= 21
    assert np.array_equal(first, again)
    assert np.array_equal(first, other) == (method == "nested")  # which draws nothing


@pytest.mark.parametrize("method", METHODS)
def test_undefined_points_are_passed_over(method):
    result = minimize(lambda x: x[0] * np.log(x[0]), [2.0], method, bounds=[(-3, 3)])
    assert result.fun == pytest.approx(-1 / np.e, abs=1e-5)


@pytest.mark.parametrize("method", INEQUALITIES + ANY)
def test_feasibility_ranks_before_the_objective(method):
    disc = [lambda x: x[0] ** 2 + x[1] ** 2 <= 1]
    result = minimize(lambda x: x[0] + x[1], [-2, -2], method, bounds=[(-2, 2)] * 2, constraints=disc)
    assert result.violation <= 1e-6
    assert result.fun == pytest.approx(-np.sqrt(2), abs=10 * accuracy(method))


@pytest.mark.parametrize("method", INEQUALITIES + ANY)
def test_an_infeasible_problem_is_no_success(method):
    result = minimize(wells, [1.0], method, bounds=[(-2, 2)], constraints=[lambda x: x[0] ** 2 <= -1], max_iterations=9)
    assert not result.converged
    assert result.violation >= 1


@pytest.mark.parametrize("method", METHODS)
def test_constraints_are_met_or_refused(method):
    def run(constraint):
        return minimize(wells, [1.0], method, bounds=[(-2, 2)], constraints=[constraint])

    if method in ANY:
        assert run(lambda x: x[0] ** 2 == 2).x == pytest.approx([-np.sqrt(2)], abs=1e-6)
    else:
        with pytest.raises(Unsuitable, match="constraints"):
            run(lambda x: x[0] >= 0 if method in UNCONSTRAINED else x[0] ** 2 == 2)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "heavy-ball"])
def test_sampling_needs_finite_bounds(method):
    with pytest.raises(Unsuitable, match="finite bounds"):
        minimize(wells, [1.0], method, bounds=[(0, None)])


@pytest.mark.parametrize(
    ("method", "option", "value"),
    [
        ("random", "samples", 0),
        ("clustering", "radius", -1.0),
        ("tunneling", "alpha", 0),
        ("annealing", "temperature", 0),
        ("heavy-ball", "energy", -1),
        ("genetic", "mutation", 2),
        ("differential-evolution", "individuals", 4),
    ],
)
def test_a_bad_option_is_named(method, option, value):
    with pytest.raises(ValueError, match=option):
        minimize(wells, [1.0], method, bounds=[(-2, 2)], **{option: value})


@pytest.mark.parametrize("method", METHODS)
def test_as_a_plugin_it_beats_the_midpoint_at_once(method):
    def upper(incumbent):
        strategy = bnb.Strategy(bounding=["natural"], contractors=[], incumbents=[incumbent], presolve=[])
        return bnb.minimize(camel, [(-3, 2.5), (-2, 1.7)], strategy=strategy, max_boxes=1, threads=1).minimum.hi

    assert CAMEL_LEAST - 1e-9 <= upper(method) < min(upper("midpoint"), -1.0)


def test_random_search_keeps_its_record():
    values = camel(minimize(camel, [2, 2], "random", bounds=CAMEL_BOX, samples=1).path.T)
    assert len(values) == 101
    assert (np.diff(values) <= 0).all()
    assert values[-1] < values[0]


def test_clustering_finds_the_minima_of_multistart_in_fewer_descents():
    every, few = (minimize(waves, [3.4], name, bounds=[(2.7, 7.5)], samples=60) for name in ANY)
    assert (every.nit, few.nit) == (60, 3)
    assert set(every.path[1:, 0].round(3)) == set(few.path[1:, 0].round(3))


def test_tunneling_goes_from_a_local_minimum_to_a_lower_one():
    path = minimize(wells, [1.5], "tunneling", bounds=[(-2, 2)]).path
    lower, _, upper = np.sort(np.roots([4, 0, -4, 0.3]))
    assert path[1:, 0] == pytest.approx([upper, lower], abs=1e-6)


def test_tunneling_steers_into_a_region_too_small_to_sample():
    def two_bowls(x):
        return np.minimum(sum((t - 0.8) ** 2 for t in x), sum((t + 0.3) ** 2 for t in x) - 0.01)

    assert minimize(two_bowls, [0.7] * 6, "tunneling", bounds=[(-1, 1)] * 6).fun == pytest.approx(-0.01)


def test_annealing_climbs_only_while_it_is_hot():
    def rises(temperature):
        path = minimize(wells, [1.0], "annealing", bounds=[(-2, 2)], chains=1, temperature=temperature).path
        return np.diff(wells(path.T)) > 0.05

    hot = rises(2.0)
    assert hot[:50].sum() > 5
    assert not hot[-50:].any()
    assert not rises(1e-9).any()


def test_the_noise_of_langevin_dies_away():
    path = minimize(lambda x: x[0] ** 2, [0.0], "langevin", bounds=[(-2, 2)], walkers=1).path[:, 0]
    assert path[:30].std() > 10 * path[-30:].std() > 0


def test_momentum_carries_the_ball_over_a_hill_unless_friction_is_high():
    light, heavy = (minimize(wells, [2.0], "heavy-ball", friction=friction).x[0] for friction in (0.2, 20.0))
    assert light < -1 < 0.9 < heavy


def test_one_trajectory_of_branin_meets_minima_and_maxima():
    path = minimize(lambda x: np.cos(x[0]), [5.0], "branin", bounds=[(1, 14)], starts=1).path
    assert np.sort(path[1:-1, 0]) == pytest.approx(np.pi * np.arange(1, 5), abs=1e-5)


def test_branin_meets_saddles_too():
    x, y = minimize(camel, [1.0, 0.5], "branin", bounds=CAMEL_BOX, starts=1).path[1:-1].T
    assert np.abs([8 * x - 8.4 * x**3 + 2 * x**5 + y, x - 8 * y + 16 * y**3]).max() < 2e-6
    determinants = (8 - 25.2 * x**2 + 10 * x**4) * (48 * y**2 - 8) - 1
    assert len(x) >= 3
    assert determinants.min() < 0 < determinants.max()


def test_nested_iterates_are_minimal_in_the_inner_variable():
    path = minimize(lambda x: (x[0] - 0.3) ** 2 + abs(x[1] - x[0] ** 2), [1, -1], "nested", bounds=[(-1, 1)] * 2).path
    assert path[1:, 1] == pytest.approx(path[1:, 0] ** 2, abs=1e-3)


def test_nested_refuses_many_variables():
    with pytest.raises(Unsuitable, match="at most 3 variables"):
        minimize(lambda x: sum(x), [0] * 4, "nested", bounds=[(0, 1)] * 4)


@pytest.mark.parametrize("method", ["pso", "genetic", "differential-evolution"])
def test_a_population_closes_in_where_blind_sampling_cannot(method):
    def bowl(x):
        return sum((t - 0.3) ** 2 for t in x)

    evolved, blind = (minimize(bowl, [4] * 6, name, bounds=[(-5, 5)] * 6) for name in (method, "random"))
    assert evolved.fun < 1e-4 < 0.1 < blind.fun
