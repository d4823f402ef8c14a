"""The bounds that convexify a problem: alphabb, gamma-bb, dc and outer."""

from fractions import Fraction
from math import inf, sqrt

import numpy as np
import pytest
from hypothesis import given

import bnb
import interval
from bnb.plugins.bounding.convex import minimize_convex, tangent_lower
from bnb.plugins.bounding.outer import cutting_rounds, outer
from bnb.plugins.bounding.terms import shifts, whole_rows
from bnb.problem import registry
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from tests.expressions import Expression, random_expression, random_side, randoms, sample_points, values_at

NAMES = ["alphabb", "gamma-bb", "dc", "outer"]
each_method = pytest.mark.parametrize("name", NAMES)


def p(x):
    return -(x[0] ** 3) + x[0] ** 2


def sines(x):
    return np.sin(x[0]) + np.sin(10 * x[0] / 3) + np.log(x[0]) - 0.84 * x[0]


def in_disc(x):
    return x[0] ** 2 + x[1] ** 2 <= 1


def whole_box(fun, bounds, constraints=()):
    model = Model.from_statement(bnb.Problem(fun, bounds, constraints=constraints)._statement)
    return model, Boxes.between(model, model.lo[:, None], model.hi[:, None])


def heights(name, fun, bounds, xs):
    return registry.resolve("bounding", name).underestimator(*whole_box(fun, bounds), np.array([xs], dtype=float))


@pytest.mark.parametrize(
    ("value", "slope", "curvature", "lo", "hi", "least"),
    [
        (
            lambda x: x * x - 4 * x,
            lambda x: 2 * x - 4,
            lambda x: 2 + 0 * x,
            [0, 0, 3, 1],
            [2, 7, 4, 1],
            [-4, -4, -3, -3],
        ),
        (lambda x: np.sqrt(x**2 + 1), lambda x: x / np.sqrt(x**2 + 1), lambda x: (x**2 + 1) ** -1.5, [-30], [100], [1]),
        (lambda x: np.exp(x) - x, lambda x: np.exp(x) - 1, np.exp, [-5], [12], [1]),
    ],
)
def test_convex_minimum_is_found_and_made_safe(value, slope, curvature, lo, hi, least):
    lo, hi = np.array([lo], dtype=float), np.array([hi], dtype=float)
    points, _ = minimize_convex(lambda x: (value(x), slope(x)[None], curvature(x)[None, None]), lo, hi)
    exact = interval.array(points)
    bounds = tangent_lower(lo, hi, points, value(exact)[0], slope(exact))
    assert (bounds <= least).all() and bounds == pytest.approx(least, abs=1e-4)


def test_alphabb_on_the_running_example():
    model, box = whole_box(p, [(0, 2)])
    least, most, _ = whole_rows(model).hessians(box.lo, box.hi)
    assert shifts(least, most, box.hi - box.lo).item() == 10
    assert bnb.lower_bound(p, [(0, 2)], "alphabb") == pytest.approx(-5.0887, abs=5e-5)
    xs = np.linspace(0, 2, 201)
    assert (p([xs]) - heights("alphabb", p, [(0, 2)], xs)).max() == pytest.approx(10 * 2**2 / 8)


def test_alphabb_scales_by_the_widths():
    model, box = whole_box(lambda x: x[0] * x[1], [(0, 1), (0, 4)])
    least, most, _ = whole_rows(model).hessians(box.lo, box.hi)
    assert shifts(least, most, box.hi - box.lo).ravel().tolist() == [4, 0.25]


def test_gamma_is_lowered_until_it_beats_alphabb():
    """With the γ of the whole box, the gap at the middle would be above αBB's, which is 5."""
    assert 0 < p([1]) - heights("gamma-bb", p, [(0, 2)], [1])[0] < 4
    assert bnb.lower_bound(p, [(0, 2)], "gamma-bb") == pytest.approx(-4)
    waves = lambda x: -4 * x[0] * x[1] * np.sin(4 * np.pi * x[1])  # noqa: E731
    assert bnb.lower_bound(waves, [(0, 1)] * 2, "gamma-bb") > bnb.lower_bound(waves, [(0, 1)] * 2, "alphabb") + 1


def test_dc_keeps_convex_terms_and_takes_secants_of_concave_ones():
    xs = np.linspace(0, 2, 9)
    assert heights("dc", p, [(0, 2)], xs) == pytest.approx(xs**2 - 4 * xs)
    assert bnb.lower_bound(p, [(0, 2)], "dc") == pytest.approx(-4)
    # No scaling of Gershgorin's discs that is tried shows these squares to be convex.
    assert bnb.lower_bound(lambda x: (x[0] + 3 * x[1]) ** 2, [(-1, 2)] * 2, "dc") == pytest.approx(0, abs=1e-7)
    assert bnb.lower_bound(lambda x: -((x[0] + 3 * x[1]) ** 2), [(0, 1)] * 2, "dc") == pytest.approx(-16)


def test_dc_with_more_variables_than_corners_can_cover():
    def ring(x):
        return -sum((x[i] + x[i - 1]) ** 2 for i in range(9)) - sum(x) ** 2

    assert -inf < bnb.lower_bound(ring, [(0, 1)] * 9, "dc") <= ring([1] * 9)
    assert bnb.lower_bound(lambda x: -((sum(x[:6]) - 6 * x[6]) ** 2), [(0, 1)] * 7, "dc") <= -36


def test_outer_climbs_from_the_corner_to_the_disc():
    model, box = whole_box(lambda x: x[0] + x[1], [(-1, 1)] * 2, [in_disc])
    with np.errstate(all="ignore"):
        convex = outer.convexify(model, whole_rows(model), box.lo, box.hi)
        bounds = [found[0] for found, _, _ in cutting_rounds(convex, box)]
    assert bounds[:2] == pytest.approx([-2, -1.5]) and bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(-sqrt(2), abs=1e-7) and Fraction(bounds[-1]) ** 2 >= 2


@pytest.mark.parametrize("name", ["dc", "outer"])
def test_a_reverse_convex_constraint_gets_its_secant(name):
    """On [0, 2] the secant of x³ is 4x."""
    assert bnb.lower_bound(lambda x: x[0], [(0, 2)], name, [lambda x: x[0] ** 3 >= 1]) == pytest.approx(0.25)


@each_method
def test_constraints_are_used_and_the_minimizer_is_suggested(name):
    model, box = whole_box(lambda x: x[0] + x[1], [(-1, 1)] * 2, [in_disc, lambda x: abs(x[0]) <= 5])
    assert registry.resolve("bounding", name)(model, box) == pytest.approx([-sqrt(2)], abs=1e-7)
    assert box.suggested.ravel() == pytest.approx([-sqrt(0.5)] * 2, abs=1e-3)


@each_method
@pytest.mark.parametrize("fun", [lambda x: x[0], lambda x: abs(x[0])])
def test_constraints_that_only_fail_together(name, fun):
    assert bnb.lower_bound(fun, [(-1, 1)] * 2, name, [in_disc, lambda x: x[0] + x[1] >= 1.5]) == inf


@each_method
@pytest.mark.parametrize(
    ("fun", "side"),
    [
        (lambda x: abs(x[0]), (-1, 1)),
        (lambda x: np.floor(x[0]), (0, 2)),
        (lambda x: np.sqrt(x[0]), (0, 1)),
        (lambda x: 1 / x[0], (-1, 1)),
        (lambda x: x[0] + 0 * np.log(x[0]), (-1, 1)),
        (lambda x: x[0] ** 2, (0, inf)),
    ],
)
def test_silent_where_the_assumption_fails(name, fun, side):
    assert bnb.lower_bound(fun, [side], name) == -inf
    assert np.isnan(heights(name, fun, [side], [0.5])).all()


def test_each_is_its_own_method():
    def fun(x):
        return sines(x) + (x[1] - 1) ** 2 * x[1]

    names = [*NAMES, "natural", "taylor", "baumann", "taylor2", "affine"]
    outside = [lambda x: (x[0] - 4.5) ** 3 + x[1] ** 3 >= 4]
    bounds = sorted(bnb.lower_bound(fun, [(4.5, 5.5), (0, 1.5)], name, outside) for name in names)
    assert np.diff(bounds).min() > 1e-4


@each_method
@pytest.mark.parametrize(("fun", "side"), [(p, (0, 2)), (sines, (2.7, 7.5)), (sines, (5, 5.5))])
def test_underestimator_is_convex_below_the_function_and_gives_the_bound(name, fun, side):
    xs = np.linspace(*side, 4001)
    under = heights(name, fun, [side], xs)
    assert (under <= fun([xs]) + 1e-12).all() and np.diff(under, 2).min() > -1e-12
    assert under.min() == pytest.approx(bnb.lower_bound(fun, [side], name), abs=1e-4)
    assert np.isnan(heights(name, fun, [side], [side[1] + 1])).all()


@each_method
@pytest.mark.parametrize(
    ("fun", "bounds", "constraints", "minimum"),
    [
        (sines, [(2.7, 7.5)], [], -4.6013075465),
        (lambda x: 0.75 * np.sin(x[0]) + 0.25 * np.cos(x[0]), [(0, 1)], [], 0.25),
        (lambda x: -4 * x[0] * x[1] * np.sin(4 * np.pi * x[1]), [(0, 1)] * 2, [], -2.5199725886),
        (
            lambda x: -((x[0] - 4.2) ** 2) - (x[1] - 1.9) ** 2,
            [(0, 10), (0, 5)],
            [
                lambda x: -x[0] + x[1] <= 3,
                lambda x: x[0] + x[1] <= 11,
                lambda x: x[0] - x[1] <= 16,
                lambda x: x[0] + x[1] >= 1,
            ],
            -37.25,
        ),
        (
            lambda x: (x[0] ** 4 + x[1] + x[2]) - (x[0] + x[1] ** 2 - x[2]),
            [(1.4, 2), (1.6, 2), (1.8, 2)],
            [lambda x: (x[0] - x[1] - 1.2) ** 2 + x[1] <= 4.4, lambda x: x[0] + x[1] + x[2] <= 6.5],
            4.5768036976,
        ),
        (
            lambda x: (x[0] - 2) ** 2 + x[1] ** 2 + x[2] ** 2,
            [(-2, 2)] * 3,
            [lambda x: x[0] ** 2 + 2 * x[1] ** 2 + 3 * x[2] ** 2 == 1],
            1,
        ),
    ],
)
def test_closes_alone(name, fun, bounds, constraints, minimum):
    alone = bnb.Strategy.textbook(name)
    result = bnb.minimize(fun, bounds, constraints=constraints, strategy=alone, atol=1e-2, max_boxes=500)
    assert result.status == "optimal" and result.minimum.lo - 1e-10 <= minimum <= result.minimum.hi + 1e-10


@each_method
def test_a_model_too_large_for_dense_hessians(name):
    assert bnb.lower_bound(lambda x: sum(x), [(0, 1)] * 1001, name) == -inf
    with pytest.raises(ValueError, match="dense Hessians"):
        bnb.minimize(lambda x: sum(x), [(0, 1)] * 1001, strategy=bnb.Strategy.textbook(name))


@each_method
def test_stops_when_asked(name):
    model, box = whole_box(p, [(0, 2)])
    box.must_stop = lambda: True
    assert registry.resolve("bounding", name)(model, box) == [-inf]


def smooth_tree(random, size, depth):
    if depth == 0:
        return ("add", ("mul", random.randint(-6, 6) / 2, random.randrange(size)), random.randrange(size))
    name = random.choice(["add", "add", "sub", "sub", "mul", "sqr", "sin", "exp", "atan", "neg", "pown"])
    args = [smooth_tree(random, size, random.randrange(depth)) for _ in range(1 + (name in ("add", "sub", "mul")))]
    return (name, *args, float(random.randint(3, 4))) if name == "pown" else (name, *args)


@given(randoms())
def test_no_bound_is_above_a_feasible_value(random):
    size, is_smooth = random.randint(1, 3), random.random() < 0.6

    def function():
        if is_smooth or random.random() < 0.3:
            return Expression(smooth_tree(random, size, random.randint(0, 3)))
        return random_expression(random, size, random.randint(1, 3))

    def side():
        if random.random() < 0.3:
            return random_side(random)
        lo = random.uniform(-2, 2)
        return lo, lo + random.choice([0.0, 1e-6, 0.1, 0.5, 1.0, 3.0])

    functions = [function() for _ in range(random.randint(1, 3))]
    sides = [[side() for _ in range(size)] for _ in range(4)]
    samples = [list(values_at(functions, sample_points(box, random, 12))) for box in sides]
    # A limit at a sampled value makes the constraint cut through a box.
    limits = []
    for k in range(1, len(functions)):
        seen = [values[k] for _, values in samples[0] if values[k] is not None and abs(values[k]) < 1e100]
        limits.append((random.choice([1, -1]), float(random.choice(seen or [0]))))
    constraints = [
        lambda x, g=g, sign=sign, limit=limit: g(x) <= limit if sign > 0 else g(x) >= limit
        for g, (sign, limit) in zip(functions[1:], limits, strict=True)
    ]
    model, _ = whole_box(functions[0], [(-inf, inf)] * size, constraints)
    lo, hi = np.array(sides).T
    for name in NAMES:
        boxes = Boxes.between(model, lo, hi)
        bounds = registry.resolve("bounding", name)(model, boxes)
        assert not ((boxes.suggested < lo) | (boxes.suggested > hi)).any()
        for bound, sample in zip(bounds.tolist(), samples, strict=True):
            for point, values in sample:
                if None not in values and all(
                    sign * (value - Fraction(limit)) <= 0
                    for value, (sign, limit) in zip(values[1:], limits, strict=True)
                ):
                    assert bound <= values[0], (name, point)
