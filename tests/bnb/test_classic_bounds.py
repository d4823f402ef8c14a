"""The enclosure forms and the bounds of Piyavskii, the grid, Brent and QLB, on examples worked by hand."""

from fractions import Fraction
from math import inf

import numpy as np
import pytest

import bnb
from benchmarks.functions import METHODS
from bnb import Strategy, lower_bound
from bnb.problem.errors import Unsuitable
from bnb.problem.model import Model
from bnb.problem.registry import resolve
from bnb.search.boxes import Boxes
from tests.bnb.strategies import may_refuse

FORMS = ["natural", "taylor", "baumann", "taylor2"]
CLASSIC = ["piyavskii", "grid", "brent", "qlb"]
cubic, SPAN, UNIT = METHODS["cubic"].fun, [(0, 2)], [(-1, 1)]


def whole_box(fun, bounds, constraints=()):
    model = Model.from_statement(bnb.Problem(fun, bounds, constraints=constraints)._statement)
    return model, Boxes.between(model, model.lo[:, None], model.hi[:, None])


def suggestion(method, *problem):
    model, box = whole_box(*problem)
    resolve("bounding", method)(model, box)
    return box.suggested[:, 0].tolist()


def just_below(bound, exact):
    return exact - Fraction(1, 10**12) <= bound <= exact


def enclosure(fun, bounds, method):
    return lower_bound(fun, bounds, method), -lower_bound(lambda x: -fun(x), bounds, method)


@pytest.mark.parametrize(
    ("fun", "bounds", "expected"),
    [
        (lambda x: x[0] ** 2 - 2 * x[0] + 1, [(-1, 3)], (-5, 12)),
        (lambda x: x[0] * (x[0] - 2) + 1, [(-1, 3)], (-8, 4)),
        (lambda x: (x[0] - 1) ** 2, [(-1, 3)], (0, 4)),
        (lambda x: x[0] ** 2 + x[1] ** 2 - x[0] * x[1], [(1, 2), (3, 4)], (2, 17)),
    ],
)
def test_the_natural_form_follows_the_writing(fun, bounds, expected):
    assert enclosure(fun, bounds, "natural") == expected


@pytest.mark.parametrize(
    ("method", "exact"),
    [
        ("taylor", -12),  # p(1) = 0 and G = [−12, 4]
        ("baumann", Fraction(-57, 8)),  # c = 3/2
        ("taylor2", -6),  # p′(1) = −1 and H = [−10, 2]
        ("piyavskii", -14),
        ("grid", cubic([Fraction(161, 81)]) - Fraction(12, 81)),
        ("brent", Fraction(-36, 5)),
        ("qlb", -4),
    ],
)
def test_the_running_example(method, exact):
    assert just_below(lower_bound(cubic, SPAN, method), exact)


@pytest.mark.parametrize(("method", "point"), [("piyavskii", 7 / 6), ("grid", 161 / 81), ("brent", 1.2), ("qlb", 2)])
def test_the_minimizer_of_the_underestimator_is_suggested(method, point):
    assert suggestion(method, cubic, SPAN) == pytest.approx([point])


@pytest.mark.parametrize(
    ("method", "formula"),
    [
        ("piyavskii", lambda x: np.maximum(-12 * x, -4 - 12 * (2 - x))),
        ("brent", lambda x: 5 * x**2 - 12 * x),
        ("qlb", lambda x: x**2 - 4 * x),
    ],
)
def test_the_underestimators_of_the_running_example(method, formula):
    points = np.linspace(0, 2, 9)[None]
    heights = resolve("bounding", method).underestimator(*whole_box(cubic, SPAN), points)
    assert heights == pytest.approx(formula(points[0]))


@pytest.mark.parametrize("method", [*FORMS, "affine", *CLASSIC])
def test_rumps_polynomial_is_enclosed(method):
    def rump(x):
        a, b = x
        return 333.75 * b**6 + a**2 * (11 * a**2 * b**2 - b**6 - 121 * b**4 - 2) + 5.5 * b**8 + a / (2 * b)

    lower, upper = enclosure(rump, [(77617, 77617), (33096, 33096)], method)
    assert -inf < lower <= Fraction(-54767, 66192) <= upper < inf


def test_two_variables():
    def fun(x):
        return x[0] ** 2 + x[1] ** 2 - x[0] * x[1]

    box = [(1, 2), (3, 4)]  # G = [−2, 1] × [4, 7]
    assert lower_bound(fun, box, "piyavskii") == 9.25 - (2 + 7) / 2
    node = [Fraction(3, 2), 3 + Fraction(1, 18)]
    assert just_below(lower_bound(fun, box, "grid"), fun(node) - Fraction(2 + 7, 18))
    assert lower_bound(fun, box, "qlb") == pytest.approx(6.75)  # K = 2 gives back this very function
    assert suggestion("qlb", fun, box) == pytest.approx([1.5, 3])


def test_qlb_raises_its_constant_until_it_is_convex():
    """With K = 0 the saddle would be its own interpolant, and the tangent plane at its centre would give 0."""
    assert just_below(lower_bound(lambda x: x[0] * x[1], UNIT * 2, "qlb"), -1)
    assert just_below(lower_bound(lambda x: x[0] * (x[1] + x[2]), UNIT * 3, "qlb"), -3)  # K = 2


@pytest.mark.parametrize("method", CLASSIC)
def test_a_fixed_variable_does_not_count(method):
    bound = lower_bound(lambda x: cubic(x[1:]) + 50 * x[0] * (x[0] + x[1]), [(0, 0), *SPAN], method)
    assert bound == lower_bound(cubic, SPAN, method)


@pytest.mark.parametrize("method", CLASSIC)
@pytest.mark.parametrize(
    ("fun", "bounds"),
    [
        (lambda x: np.floor(x[0]), UNIT),
        (lambda x: 1 / x[0], UNIT),
        (lambda x: np.sqrt(x[0]), SPAN),
        (lambda x: x[0] ** 2, [(0, None)]),
    ],
    ids=["jump", "pole", "infinite slope", "unbounded"],
)
def test_nothing_is_said_without_a_constant(method, fun, bounds):
    assert lower_bound(fun, bounds, method) == -inf
    assert np.isnan(suggestion(method, fun, bounds)).all()
    heights = resolve("bounding", method).underestimator(*whole_box(fun, bounds), np.array([[0.3, 0.7]]))
    assert np.isnan(heights).all()


def test_a_kink_has_a_lipschitz_constant_but_no_curvature():
    piyavskii, grid, *second_order = (lower_bound(lambda x: abs(x[0]), UNIT, method) for method in CLASSIC)
    assert piyavskii == 0 and just_below(grid, Fraction(-1, 81)) and second_order == [-inf, -inf]


@pytest.mark.parametrize(
    ("sign", "constraint", "point"),
    [
        (1, lambda x: x[0] >= 1.5, 1.5),
        (1, lambda x: -2 * x[0] <= -3, 1.5),
        (-1, lambda x: x[0] <= 0.5, 0.5),
        (-1, lambda x: 4 * x[0] == 1, 0.25),
    ],
)
def test_cones_of_constraints_shorten_the_sawtooth(sign, constraint, point):
    problem = lambda x: sign * x[0], SPAN
    assert just_below(lower_bound(*problem, "piyavskii", constraint), sign * point)
    assert suggestion("piyavskii", *problem, constraint) == pytest.approx([point])


@pytest.mark.parametrize("size", [1, 2])
def test_cones_prove_a_box_infeasible(size):
    def bound(constraint):
        return lower_bound(lambda x: x[0], SPAN * size, "piyavskii", constraint)

    assert bound(lambda x: x.sum() >= 2 * size + 0.01) == bound(lambda x: x.sum() <= -0.01) == inf
    assert bound(lambda x: x.sum() >= 2 * size) <= 2 and bound(lambda x: x.sum() <= 0) <= 0  # one corner is left
    assert bound(lambda x: np.floor(x[0]) >= 2) <= 2
    assert bound(lambda x: np.floor(x[0] * (2 - x[0]) + 0.5) >= 1) <= 0.3  # violated at both ends
    assert bound(lambda x: np.sqrt(x[0] - 1.5) >= 0.5) <= 1.75  # undefined at the lower end and the midpoint


def test_brent_takes_one_variable():
    assert lower_bound(lambda x: x @ x, UNIT * 2, "brent") == -inf
    with pytest.raises(Unsuitable, match=r"brent.*one variable.*2 are free"):
        bnb.minimize(lambda x: x @ x, UNIT * 2, strategy=Strategy.textbook("brent"))
    assert 0 in bnb.minimize(lambda x: x @ x, UNIT * 2, strategy=Strategy(["brent", "natural"])).minimum


def test_qlb_refuses_too_many_corners():
    assert lower_bound(lambda x: x @ x, UNIT * 8 + [(1, 1)], "qlb") == 1
    with pytest.raises(Unsuitable, match=r"qlb.*at most 8 free variables, not 9"):
        lower_bound(lambda x: x @ x, UNIT * 9, "qlb")
    with pytest.raises(Unsuitable, match="qlb"):
        bnb.minimize(lambda x: x @ x, UNIT * 9, strategy=Strategy.textbook("qlb"))


def suited(methods):
    sizes = {name: len(case.bounds) for name, case in METHODS.items() if len(case.bounds) <= 2}
    pairs = [(method, name) for method in methods for name in sizes if not may_refuse(method, sizes[name])]
    return pytest.mark.parametrize(("method", "name"), pairs)


@suited(FORMS + CLASSIC)
def test_the_underestimator_is_below_the_function_and_attains_the_bound(method, name):
    case, plugin = METHODS[name], resolve("bounding", method)
    model, box = whole_box(case.fun, case.bounds)
    # The grid's underestimator jumps between its cells, so there are points on both sides of each border.
    ticks = 81 * 40 + 1 if model.size == 1 else 9 * 20 + 1
    axes = [np.clip(np.linspace(*side, ticks)[:, None] + [-1e-9, 1e-9], *side).ravel() for side in case.bounds]
    points = np.array(np.meshgrid(*axes)).reshape(model.size, -1)
    heights, [bound] = plugin.underestimator(model, box, points), plugin(model, box)
    assert (heights <= case.fun(points) + 1e-9).all()
    assert bound - 1e-9 <= heights.min()
    if model.size == 1 or method != "taylor2":  # which bounds each mixed term on its own
        assert heights.min() <= bound + 1e-3 * np.ptp(heights) + 1e-9


@pytest.mark.parametrize("method", FORMS)
def test_a_form_that_falls_back_on_the_natural_bound_is_drawn_so(method):
    box = whole_box(lambda x: np.floor(x[0]), UNIT)
    assert resolve("bounding", method).underestimator(*box, np.array([[-0.5, 0.5]])).tolist() == [-1, -1]


@suited(CLASSIC)
def test_each_bound_alone_closes_the_examples(method, name):
    case = METHODS[name]
    result = bnb.solve(case.problem(), strategy=Strategy.textbook(method), atol=1e-2, rtol=0, max_boxes=5000)
    assert result.success and case.agrees_with(result.minimum)


@pytest.mark.parametrize("name", METHODS)
def test_the_default_strategy_proves_the_examples(name):
    result = bnb.solve(METHODS[name].problem(), max_boxes=500_000)
    assert result.success and METHODS[name].agrees_with(result.minimum)
