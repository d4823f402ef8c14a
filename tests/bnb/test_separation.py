"""Problems that fall into independent groups: solved apart, they have the same minimum."""

from fractions import Fraction
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings

import bnb
from bnb import Strategy
from bnb.problem.model import Model
from bnb.search.tolerance import Tolerance
from bnb.solvers.presolve.separation import separation
from interval import Interval
from tests.bnb.test_soundness import check
from tests.expressions import Expression, random_expression, random_side, randoms

APART = Strategy(without=["glance"])  # which would settle many of these first
WHOLE = Strategy(presolve=False)

OUTER = [
    lambda t: t,
    lambda t: ("neg", t),
    lambda t: ("exp", ("div", t, 8.0)),
    lambda t: ("sub", 1.0, ("atan", t)),
    lambda t: ("pown", t, 3.0),
    # Not monotone, or not continuous, or not defined on the whole line.
    lambda t: ("sqr", t),
    lambda t: ("abs", ("sub", t, 1.0)),
    lambda t: ("sin", t),
    lambda t: ("div", 1.0, t),
    lambda t: ("tan", t),
    lambda t: ("sqrt", t),
    lambda t: ("neg", ("log", t)),
    lambda t: ("sub", t, ("mul", 2.0, ("floor", t))),
]


def shifted(tree, by):
    if isinstance(tree, tuple):
        return (tree[0], *(shifted(branch, by) for branch in tree[1:]))
    return tree + by if isinstance(tree, int) else tree


def random_problem(random):
    """Groups of one or two variables. Some repeat the one before, or differ from it in one respect."""
    total, box, limits, integrality, group = random.choice([0.0, 0.1, -2.0]), [], [], [], None
    while len(box) < 3:
        size = len(group[1]) if group and random.random() < 0.5 else random.choice([1, 1, 2])
        fresh = [
            random_expression(random, size, random.randint(1, 2)).tree,
            [random_side(random) if random.random() < 0.3 else (-2.0, random.randint(0, 3)) for _ in range(size)],
            [random.random() < 0.2 for _ in range(size)],
            [random_expression(random, size, 1).tree for _ in range(random.random() < 0.25)],
        ]
        if group and len(group[1]) == size:
            changed = random.randrange(6)
            fresh = [fresh[k] if k == changed else group[k] for k in range(4)]
        term, sides, integers, own_limits = group = fresh
        if random.random() < 0.9:
            total = (random.choice(["add", "add", "sub"]), total, shifted(term, len(box)))
        limits += [Expression(shifted(limit, len(box))) for limit in own_limits]
        box, integrality = box + sides, integrality + integers
    return Expression(random.choice([OUTER[0], random.choice(OUTER)])(total)), box, limits, integrality


@given(randoms())
def test_random_sums_against_sampled_points(random):
    f, box, limits, integrality = random_problem(random)
    check(f, box, limits, random, integrality, strategy=APART, max_boxes=random.choice([1, 2, 5, 100, 2000]))


@settings(max_examples=settings().max_examples // 2)
@given(randoms())
def test_random_sums_against_the_search_of_the_whole(random):
    f, box, limits, integrality = random_problem(random)
    problem = bnb.Problem(f, box, constraints=[lambda x, g=g: g(x) <= 1 for g in limits], integrality=integrality)
    apart, whole = (bnb.solve(problem, strategy=strategy, max_boxes=2000) for strategy in (APART, WHOLE))
    for one, other in (apart, whole), (whole, apart):
        assert one.minimum.lo <= (inf if other.x is None else other.fun), (f, box, limits)


def well(t):
    """Least at 1, where it is −1. It has another local minimum, and is 0 at 0."""
    return (t - 1) ** 2 * (1 + 9 * (t + 1) ** 2) / 10 - 1


def wells(x):
    return sum(map(well, x))


def parts(fun, bounds, **keywords):
    model = Model.from_statement(bnb.Problem(fun, bounds, **keywords)._statement)
    found = separation(model, Tolerance(1e-6, 1e-6), make=None)
    return 1 if found is None else found._count


@pytest.mark.parametrize(
    ("outer", "minimum", "groups"),
    [
        (lambda t: t, -3, 3),
        (lambda t: np.exp(t + 3), 1, 3),
        (lambda t: np.sqrt(t + 7), 2, 3),
        (lambda t: -1 / (t + 4), -1, 3),
        (lambda t: -np.exp(-3 - t), -1, 3),
        (lambda t: t**2, 0, 1),
        (lambda t: np.cos(t), -1, 1),
        (lambda t: np.sqrt(t), 0, 1),
    ],
)
def test_only_a_monotone_outer_function_is_peeled(outer, minimum, groups):
    problem = {"fun": lambda x: outer(wells(x)), "bounds": [(-2, 3)] * 3}
    assert parts(**problem) == groups
    result = bnb.minimize(**problem, strategy=APART, max_boxes=5000)
    assert minimum in result.minimum and (result.success or groups == 1)


def test_a_maximum():
    result = bnb.maximize(lambda x: 5 - wells(x), [(-2, 3)] * 4, strategy=APART)
    assert result.success and 9 in result.maximum


def test_identical_groups_are_solved_once():
    few, many = (bnb.minimize(wells, [(-2, 3)] * n, strategy=APART) for n in (2, 200))
    assert many.success and -200 in many.minimum and np.allclose(many.x, 1, atol=1e-2)
    assert many.boxes < 10 * few.boxes


def test_groups_that_differ_only_in_their_domain():
    result = bnb.minimize(
        lambda x: sum((t - 0.25) ** 2 for t in x),
        [(-2, 3), (0.75, 3), (-2, 3), (-2, 3), (-2, 3)],
        integrality=[0, 0, 1, 0, 0],
        constraints=[lambda x: x[3] >= 1.25, lambda x: x[4] <= 1.25],
        strategy=APART,
    )
    assert result.success and 0.25 + 0.0625 + 1 in result.minimum


def test_a_constraint_joins_groups():
    problem = {"fun": lambda x: x @ x, "bounds": [(-2, 3)] * 3, "constraints": lambda x: x[0] + x[2] >= 2}
    assert parts(**problem) == 2
    result = bnb.minimize(**problem, strategy=APART)
    assert result.success and 2 in result.minimum


def test_unused_variables_get_a_feasible_value():
    bounds = [(-2, 3), (4, inf), (0.5, 1.5), (-9, 9)]
    result = bnb.minimize(
        lambda x: well(x[0]), bounds, integrality=[0, 0, 1, 0], constraints=lambda x: x[3] >= 8, strategy=APART
    )
    assert result.success and -1 in result.minimum
    assert 4 <= result.x[1] < inf and result.x[2] == 1 and 8 <= result.x[3] <= 9


@pytest.mark.parametrize(
    "keywords",
    [
        {"fun": lambda x: x[0] + x[1], "constraints": lambda x: x[1] >= 1},
        {"fun": lambda x: x[0], "constraints": lambda x: x[1] >= 1},
        {"fun": lambda x: x[0] + np.log(-x[1])},
        {"fun": lambda x: x[0] + 0 * np.log(-x[1])},
        {"fun": lambda x: x[0] + x[1], "constraints": lambda x: False},
        {"fun": lambda x: x[0], "integrality": [0, 1]},
    ],
)
def test_an_infeasible_part_beats_an_unbounded_one(keywords):
    result = bnb.minimize(bounds=[(None, None), (0.25, 0.75)], strategy=APART, max_boxes=20_000, **keywords)
    assert result.status == "infeasible" and result.minimum.is_empty


def test_an_unbounded_part():
    result = bnb.minimize(lambda x: well(x[0]) + x[1], [(-2, 3), (None, 0)], strategy=APART, max_boxes=20_000)
    assert not result.success and result.minimum.lo == -inf


def test_an_unbounded_part_under_a_bounded_function():
    result = bnb.minimize(lambda x: np.tanh(well(x[0]) + x[1]), [(-2, 3), (None, 0)], strategy=APART, max_boxes=20_000)
    assert result.success and -1 in result.minimum


@pytest.mark.parametrize("scale", [1e3, 1e7])
def test_large_parts_that_cancel(scale):
    result = bnb.minimize(lambda x: scale * well(x[0]) + scale * np.cosh(x[1] - 0.3), [(-2, 3)] * 2, strategy=APART)
    assert result.success and 0 in result.minimum and result.minimum.width <= 1e-6


def test_parts_too_large_for_the_tolerance_are_not_called_optimal():
    third = Fraction(10**14, 3)
    result = bnb.minimize(lambda x: third * x[0] - third * x[1], [(1, 2), (0, 1)], strategy=APART, max_boxes=20_000)
    assert 0 in result.minimum and result.success == (result.minimum.width <= 1e-6)


def test_interval_constants_are_not_taken_for_one_number():
    result = bnb.minimize(lambda x: Interval(1, 2) * x[0] + Interval(1, 2) * x[1], [(1, 2)] * 2, max_boxes=2000)
    assert Interval(2, 4) in result.minimum


@pytest.mark.parametrize(
    "limit", [{"max_boxes": 1}, {"max_boxes": 7}, {"max_boxes": 300}, {"time_limit": 0}, {"callback": lambda _: True}]
)
def test_a_limit_leaves_valid_bounds(limit):
    result = bnb.minimize(lambda x: sum(k * well(t) for k, t in enumerate(x, 1)), [(-2, 3)] * 12, **limit)
    assert -78 in result.minimum and result.status in ("limit", "optimal")
    assert result.boxes <= limit.get("max_boxes", inf)
