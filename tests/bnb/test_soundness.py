"""On random problems, no result contradicts the oracle."""

import math
from contextlib import suppress
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

import bnb
from bnb.problem.errors import Unsuitable
from tests.bnb.strategies import able, each_incumbent, each_strategy
from tests.expressions import Expression, boxes, expressions, randoms, sample_points, values_at

ORACLE_ERROR = Fraction(1, 2**300)
MAX_BOXES = st.sampled_from([3, 40, 300, 1500])


def through_a_point(expression, box, random):
    """A function g for which g ≤ 0 tends to cut the box, often at a round number."""
    samples = values_at([expression], sample_points(box, random, 4))
    levels = [float(value) for _, [value] in samples if value is not None and abs(value) < 1e300]
    sides = [expression.tree, random.choice([*levels, 0.0])]
    random.shuffle(sides)
    return Expression(("sub", *sides))


def is_feasible(values):
    return None not in values and all(value <= 0 for value in values[1:])


def nearby(x, box, random):
    """If the best point is no minimizer, those that beat it are likely to be here."""
    for scale in 1, 0.1, 1e-2, 1e-4, 1e-8:
        moved = [c + random.choice([-scale, 0, scale]) for c in x]
        yield tuple(min(max(c, lo), hi) for c, (lo, hi) in zip(moved, box, strict=True))


def check(f, box, limits, random, integrality=(False,) * 3, **options):
    integrality = integrality[: len(box)]
    functions = [f, *(through_a_point(limit, box, random) for limit in limits)]
    constraints = [lambda x, g=g: g(x) <= 0 for g in functions[1:]]
    result = bnb.minimize(f, box, constraints=constraints, integrality=integrality, **options)
    lower, upper = result.minimum.lo, result.minimum.hi

    def in_domain(point):
        sides = zip(point, box, integrality, strict=True)
        return all(lo <= c <= hi and (c % 1 == 0 or not whole) for c, (lo, hi), whole in sides)

    assert result.minimum.is_empty == (result.status == "infeasible")
    if result.status == "optimal":
        assert upper - lower <= 1e-6 * max(1, result.minimum.mig)
    points = sample_points(box, random, 16)
    if result.x is None:
        assert result.status == "infeasible" or upper == math.inf
    else:
        x = result.x.tolist()
        assert in_domain(x) and result.fun == upper
        for _, values in values_at(functions, [x]):
            assert is_feasible(values) and values[0] - ORACLE_ERROR <= upper, (functions, result)
        points += [x, *nearby(x, box, random)]
    points = [[round(c) if whole else c for c, whole in zip(p, integrality, strict=True)] for p in points]
    for point, values in values_at(functions, filter(in_domain, points)):
        if is_feasible(values):
            assert result.status != "infeasible", (functions, point)
            assert lower <= values[0] + ORACLE_ERROR, (functions, point, result)


@each_strategy
@settings(max_examples=settings().max_examples // 3)
@given(expressions(2), boxes(2), st.lists(expressions(2, depth=2), max_size=2), randoms(), MAX_BOXES)
def test_each_plugin(strategy, f, box, limits, random, max_boxes):
    """The check on floats has nothing to do with the plugins, so it runs with the default ones alone."""
    check(f, box, limits, random, strategy=able(strategy, 2), max_boxes=max_boxes, check=strategy == bnb.Strategy())


@each_incumbent
@settings(max_examples=settings().max_examples // 20)
@given(expressions(2), boxes(2), st.lists(expressions(2, depth=2), max_size=2), randoms())
def test_each_incumbent(strategy, f, box, limits, random):
    """One that cannot take a problem refuses it or suggests nothing. It never fails in another way."""
    with suppress(Unsuitable):
        check(f, box, limits, random, strategy=strategy, max_boxes=40, check=False)


@given(expressions(1, depth=4), boxes(1), st.lists(expressions(1), max_size=1), randoms())
def test_one_variable_searched_deeply(f, box, limits, random):
    check(f, box, limits, random, max_boxes=10_000)


@given(expressions(3, depth=4), boxes(3), randoms(), MAX_BOXES)
def test_three_variables_without_constraints(f, box, random, max_boxes):
    check(f, box, [], random, max_boxes=max_boxes)


@given(expressions(2), boxes(2), st.lists(expressions(2, depth=2), max_size=2), randoms(), st.booleans())
def test_integer_variables(f, box, limits, random, both):
    check(f, box, limits, random, integrality=(True, both), max_boxes=1000)
