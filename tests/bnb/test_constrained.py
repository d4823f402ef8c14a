"""Constrained and integer problems: random ones around a feasible point, the existence proof, and known minima."""

from fractions import Fraction
from math import inf, sqrt

import numpy as np
import pytest
from hypothesis import given, settings

import bnb
from benchmarks.functions import HOCK_SCHITTKOWSKI, Case, keane
from benchmarks.points import point_faults
from bnb.problem.model import Model
from bnb.search.feasibility.exact import reduced
from bnb.search.feasibility.proof import best_proved
from interval import Interval
from tests.bnb.planted import ORACLE_ERROR, planted
from tests.expressions import randoms, sample_points, values_at

ENOUGH = 2_000_000  # only so that a failure ends
SQUARE, CUBE = [(-2, 2)] * 2, [(0, 2)] * 3
TINY = Fraction(1, 10**30)


def check_planted(random, eq_tol, integers, max_boxes=300):
    size = random.randint(2, 4)
    whole = [integers and (i == 0 or random.random() < 0.5) for i in range(size)]
    point = tuple(
        float(random.randint(-3, 3)) if is_whole else random.choice([random.randint(-4, 4) / 2, random.uniform(-3, 3)])
        for is_whole in whole
    )
    box = [(c - random.choice([0, 0.5, 1, 2.7]), c + random.choice([0, 0.5, 1, 2.7])) for c in point]
    case = planted(random, box, point, random.randint(0, 3), random.randint(0, 2))
    problem = case.problem(whole)
    result = bnb.solve(problem, eq_tol=eq_tol, max_boxes=max_boxes, threads=1)

    def in_domain(x):
        return all(lo <= c <= hi and (c % 1 == 0 or not w) for c, (lo, hi), w in zip(x, box, whole, strict=True))

    assert result.status != "infeasible", case
    others = case.feasible(filter(in_domain, sample_points(box, random, 8)), eq_tol=Fraction(eq_tol))
    assert all(result.minimum.lo <= value + ORACLE_ERROR for _, value in [(point, case.value), *others]), case
    if result.x is None:
        assert result.minimum.hi == inf and not result.success
        return result
    x = result.x.tolist()
    assert in_domain(x) and all(c in side for c, side in zip(x, result.x_box, strict=True)), case
    # Only a point of x_box is claimed to be feasible, so its middle may miss by rounding.
    slack = ORACLE_ERROR if all(side.is_point for side in result.x_box) else 1e-9
    for _ in values_at([case.objective, *case.inequalities, *case.equalities], [x]):  # unless beyond the oracle's reach
        [(_, value)] = case.feasible([x], slack, Fraction(eq_tol))
        assert value - ORACLE_ERROR <= result.fun == result.minimum.hi, case
    return result


@pytest.mark.parametrize("integers", [False, True])
@pytest.mark.parametrize("eq_tol", [0, 1e-8])
@settings(max_examples=settings().max_examples // 4)
@given(randoms())
def test_a_planted_point_is_never_lost(eq_tol, integers, random):
    check_planted(random, eq_tol, integers)


def model_of(bounds, constraints, fun=np.sum, **keywords):
    return Model.from_statement(bnb.Problem(fun, bounds, constraints=constraints, **keywords)._statement)


def proved_near(point, bounds, constraints, **keywords):
    with np.errstate(all="ignore"):
        return best_proved(model_of(bounds, constraints, **keywords), np.array(point, dtype=float)[:, None])


ROOT = np.sqrt(Interval(2))
THIRD = Fraction(1, 3)

# The bounds, the constraints, and the only feasible point near the suggestion, which is that point rounded.
EXISTS = {
    "square system": (SQUARE, lambda x: [x @ x == 4, x[0] == x[1]], [ROOT, ROOT]),
    "on a lower bound": ([(0, 2)] * 2, lambda x: x[0] + x[1] ** 2 == 2, [0, ROOT]),
    "on an upper bound": ([(0, 1), (0, 2)], lambda x: x[0] + x[1] ** 2 == 3, [1, ROOT]),
    "at a corner": ([(0, 1)] * 2, lambda x: x[0] / 3 + x[1] / 3 == 2 * THIRD, [1, 1]),
    "complementarity": (CUBE, lambda x: [x[0] * x[1] == 0, x[1] ** 2 + x[0] == 2, x[2] == x[1]], [0, ROOT, ROOT]),
    "both complements zero": (CUBE, lambda x: [x[0] * x[1] == 0, x[0] + x[1] + x[2] ** 2 == 2], [0, 0, ROOT]),
    "repeated equality": (SQUARE, lambda x: [x[0] == x[1], 3 * x[0] == 3 * x[1], x[0] * x[1] == 2], [ROOT, ROOT]),
    "sum of equalities": (
        CUBE,
        lambda x: [x[0] == x[1], x[1] == x[2], x[0] == x[2], x @ x == 6],
        [ROOT, ROOT, ROOT],
    ),
    "inequality that repeats an equality": (SQUARE, lambda x: [x[0] == x[1], x[0] <= x[1], x @ x == 4], [ROOT, ROOT]),
    "double root": (SQUARE, lambda x: [(3 * x[0] - 1) ** 2 == 0, x[1] == 1], [THIRD, 1]),
}


@pytest.mark.parametrize("name", EXISTS)
def test_existence_is_proved(name):
    bounds, constraints, point = EXISTS[name]
    found = proved_near([Interval(c).mid for c in point], bounds, constraints)
    for c, lo, hi, (least, most) in zip(point, found.lo.tolist(), found.hi.tolist(), bounds, strict=True):
        assert Interval(c) in Interval(lo, hi) and hi - lo < 1e-13 and least <= lo <= hi <= most
    assert found.value >= sum(map(Interval, point)).lo


@pytest.mark.parametrize("name", EXISTS)
def test_the_search_ends_on_such_a_point(name):
    bounds, constraints, point = EXISTS[name]
    target = np.array([Interval(c).mid for c in point])
    result = bnb.minimize(lambda x: np.sum((x - target) ** 2), bounds, constraints=constraints, max_boxes=ENOUGH)
    assert result.success and result.minimum.lo <= 1e-30 and result.minimum.hi <= 1e-6


# No point is feasible, yet the suggestion misses by no more than rounding.
MISSES = {
    "zero beyond a bound": ([(0, 1)], lambda x: x[0] == 1 + TINY, [1]),
    "zero beyond a bound, from inside": ([(0, 1)], lambda x: x[0] == 1 + TINY, [1 - 1e-15]),
    "steep approach to zero": ([(0, 1)], lambda x: np.exp(1e12 * (x[0] - 0.5)) == 0, [0.5 - 5e-11]),
    "zero beyond a decimal bound": ([(0, THIRD)], lambda x: 3 * x[0] == 1 + TINY, [1 / 3]),
    "no real root": ([(0, 1)], lambda x: (3 * x[0] - 1) ** 2 == -TINY, [1 / 3]),
    "parallel lines": (SQUARE, lambda x: [x[0] + 3 * x[1] == 1, x[0] + 3 * x[1] == 1 + TINY], [0.3, 0.7 / 3]),
    "inconsistent sum": (CUBE, lambda x: [x[0] == x[1], x[1] == x[2], x[0] == x[2] + TINY], [sqrt(2)] * 3),
    "violated inequality": (SQUARE, lambda x: [x[0] ** 2 == 2, x[0] ** 2 <= 2 - TINY], [sqrt(2), 0]),
    "complements apart from zero": ([(TINY, 1)] * 2, lambda x: x[0] * x[1] == 0, [0, 1]),
    "zero in a hole": ([(0, 1)], lambda x: (3 * x[0] - 1) ** 2 / (3 * x[0] - 1) == 0, [1 / 3]),
    "zero in a jump": ([(0, 1)], lambda x: 3 * x[0] - 1 + TINY * (2 * np.floor(3 * x[0]) - 1) == 0, [1 / 3]),
    "undefined at the zero": (SQUARE, lambda x: [x[0] ** 2 == 2, 0 * np.log(x[0] ** 2 - 2) <= 1], [1.4142135623731, 0]),
    "kink above zero": ([(0, 1)], lambda x: abs(3 * x[0] - 1) == -TINY, [1 / 3]),
    "slope without a value": ([(0, 1), (0, 0)], lambda x: np.sqrt(x[0] * x[1]) == TINY, [0.3, 0]),
}


@pytest.mark.parametrize("name", MISSES)
def test_a_near_miss_is_not_proved(name):
    bounds, constraints, point = MISSES[name]
    assert proved_near(point, bounds, constraints) is None


def test_the_proof_moves_no_integer():
    assert proved_near([1], [(0, 2)], lambda x: x[0] == 1 + TINY, integrality=1) is None


def test_only_what_follows_from_the_other_equalities_is_settled():
    model = model_of(CUBE, lambda x: [x[0] + x[1] <= 1, x[0] + x[1] * x[2] == 1, 2 * x[0] + 2 * x[1] == 2])

    def reduction(fixed):
        return reduced(model, fixed, range(3), {1: 0.0, 2: 0.0}, {})

    assert reduction({}).settled == [0] and reduction({}).open.keys() == {1, 2}
    assert 0 in reduction({2: Fraction(1)}).settled and len(reduction({2: Fraction(1)}).open) == 1
    assert reduction({0: Fraction(0), 2: Fraction(2)}) is None


UNPROVABLE = {
    "double root": (lambda x: x[0], [(0, 2)], lambda x: x[0] ** 4 - 4 * x[0] ** 2 + 4 == 0, ROOT),
    "tangent curves": (np.sum, [(0, 2)] * 2, lambda x: [x @ x == 4, x[0] * x[1] == 2], 2 * ROOT),
    "hidden identity": (np.sum, [(1, 2)] * 2, lambda x: np.sin(x[0]) ** 2 + np.cos(x[0]) ** 2 == 1, 2),
}


@pytest.mark.parametrize("name", UNPROVABLE)
def test_without_a_proof_the_search_ends_and_names_eq_tol(name):
    fun, bounds, constraints, minimum = UNPROVABLE[name]
    result = bnb.minimize(fun, bounds, constraints=constraints, max_boxes=ENOUGH)
    assert result.status == "undecided" and "eq_tol" in result.message
    assert Interval(minimum) in result.minimum and result.minimum.lo > Interval(minimum).lo - 1e-3
    relaxed = bnb.minimize(fun, bounds, constraints=constraints, eq_tol=1e-8, max_boxes=ENOUGH)
    assert relaxed.success and relaxed.eq_tol == 1e-8 and "eq_tol" in relaxed.message


INFEASIBLE = {
    "disc and line": (SQUARE, lambda x: [x @ x <= 1, x.sum() >= 1.42], None),
    "two circles": (SQUARE, lambda x: [x @ x == 1, (x[0] - 0.1) ** 2 + x[1] ** 2 == 1.3], None),
    "linear cycle": ([(-1e3, 1e3)] * 3, lambda x: x - np.roll(x, 1) >= 1e-3, None),
    "parity": ([(-9, 9)] * 2, lambda x: 2 * x[0] + 4 * x[1] == 3, 1),
    "no sum of two squares": ([(0, 9)] * 2, lambda x: x @ x == 21, 1),
    "no integer in the bounds": ([(0.2, 0.8)], (), 1),
}


@pytest.mark.parametrize("eq_tol", [0, 1e-8])
@pytest.mark.parametrize("name", INFEASIBLE)
def test_infeasibility_is_proved(name, eq_tol):
    bounds, constraints, integrality = INFEASIBLE[name]
    result = bnb.minimize(
        np.sum, bounds, constraints=constraints, integrality=integrality, eq_tol=eq_tol, max_boxes=ENOUGH
    )
    assert result.status == "infeasible" and result.minimum.is_empty and result.x is None


@pytest.mark.parametrize(
    ("constraints", "minimum"),
    [
        (lambda x: x >= 0.5, 1),
        (lambda x: np.array([0.25, 1]) <= x, 1.25),
        (lambda x: np.array([[1, 2], [2, 1]]) @ x >= [1, 2], 1),
        (lambda x: np.array([[1, 2], [2, 1]]) @ x == 1, 2 * THIRD),
        (lambda x: np.outer(x, x) <= 1, -2),
        (lambda x: (x >= -1, [x[0] == 2 * x[1]]), -1.5),
        ([lambda x: x >= -1, lambda x: x[0] >= 0], -1),
    ],
)
def test_array_constraints(constraints, minimum):
    result = bnb.minimize(np.sum, SQUARE, constraints=constraints, max_boxes=ENOUGH)
    assert result.success and result.minimum.lo <= minimum <= result.minimum.hi


@pytest.mark.parametrize("chained", [lambda x: 0 <= x[0] + x[1] <= 1, lambda x: 0 <= x <= 1])
def test_a_chained_comparison_is_told_to_become_two(chained):
    with pytest.raises(TypeError, match="two"):
        bnb.minimize(np.sum, SQUARE, constraints=chained)


FREE = [(None, None)] * 2
EXAMPLES = {
    "disc": Case(np.sum, [(-1, 1)] * 2, -sqrt(2), [lambda x: x @ x <= 1]),
    "difference of convex": Case(
        lambda x: (x[0] ** 4 + x[1] + x[2]) - (x[0] + x[1] ** 2 - x[2]),
        [(1.4, 2), (1.6, 2), (1.8, 2)],
        4.5768036976,
        [lambda x: (x[0] - x[1] - 1.2) ** 2 + x[1] <= 4.4, lambda x: x.sum() <= 6.5],
    ),
    "concave": Case(
        lambda x: -((x[0] - 4.2) ** 2) - (x[1] - 1.9) ** 2,
        [(0, 10), (0, 5)],
        -37.25,
        [lambda x: [x[1] - x[0] <= 3, x.sum() <= 11, x[0] - x[1] <= 16, x.sum() >= 1]],
    ),
    "ellipsoid": Case(
        lambda x: (x[0] - 2) ** 2 + x[1] ** 2 + x[2] ** 2, [(None, None)] * 3, 1, [lambda x: x**2 @ [1, 2, 3] == 1]
    ),
    "projection": Case(lambda x: x @ x / 2, FREE, 2, [lambda x: [x[1] - x[0] <= 7, x.sum() <= 5, x[1] >= 2]]),
    "linear": Case(
        lambda x: x[0] - 6 * x[1], [(0, None)] * 2, -23, [lambda x: [x[1] - x[0] <= 3, x.sum() <= 7, x[1] <= 4]]
    ),
    "two lines": Case(np.sum, [(0.1, 5)] * 2, 2 / 3, [lambda x: [x[0] + 2 * x[1] >= 1, 2 * x[0] + x[1] >= 1]]),
    "half-plane": Case(lambda x: x @ x, FREE, 0.5, [lambda x: x.sum() >= 1]),
}
KNOWN = HOCK_SCHITTKOWSKI | {f"Keane {n}": keane(n) for n in (2, 3, 4)} | EXAMPLES


@pytest.mark.parametrize("name", KNOWN)
def test_known_minima_are_proved(name):
    problem = KNOWN[name].problem()
    result = bnb.solve(problem, max_boxes=10 * ENOUGH)
    assert result.status == "optimal" and KNOWN[name].agrees_with(result.minimum)
    assert not list(point_faults(problem._statement, result))


def test_the_local_solver_copes_when_no_variable_can_move():
    problem = bnb.Problem(
        lambda x: (x[0] - 1.5) ** 2 + x[1], [(0, 5), (1, 1)], integrality=[1, 0], constraints=lambda x: x[0] * x[1] >= 2
    )
    assert 1.25 in bnb.solve(problem, strategy=bnb.Strategy(incumbents=["sqp"], presolve=False)).minimum


def test_under_inequalities_the_reported_point_is_itself_feasible():
    """The minimizer, y = −2/3, is a simple fraction that can be proved, but it is no float."""
    start, options = [-1, -2 / 3 - 1e-16], {"strategy": bnb.Strategy(incumbents=[]), "max_boxes": 1}
    result = bnb.minimize(
        lambda x: x[1], [(-1, -1), (-1, -0.1)], constraints=lambda x: x[0] / x[1] >= 1.5, x0=start, **options
    )
    assert Fraction(result.x[0]) / Fraction(result.x[1]) >= Fraction(3, 2)
