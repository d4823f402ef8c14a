"""Nonlinear problems without bounds, on which plain intervals give ∞ − ∞ or ∞·0."""

from math import e, sqrt

import numpy as np
import pytest
from numpy import cosh, exp, log, sin

import bnb

FREE, HALF = (None, None), (0, None)
SEARCH = bnb.Strategy(without=["convexity"])
CAMEL = -1.0316284534898774


def camel(x, y):
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def goldstein_price(x, y):
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    return first * (30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2))


def peaks(x, y):
    hills = 3 * (1 - x) ** 2 * exp(-(x**2) - (y + 1) ** 2) - exp(-((x + 1) ** 2) - y**2) / 3
    return hills - 10 * (x / 5 - x**3 - y**5) * exp(-(x**2) - y**2)


def quartic(x):
    return (x**4).sum() + 0.9 * (x**3 * np.roll(x, 1)).sum() + x @ x


def line_fit(a, b):
    return sum((a + b * t - y) ** 2 for t, y in [(1, 6), (2, 5), (3, 7), (4, 10)])


MINIMA = {
    "quadratic": (lambda x, y: x * x + x * y + y * y - x, [FREE] * 2, -1 / 3),
    "least squares": (line_fit, [FREE] * 2, 4.2),
    "six humps": (camel, [FREE] * 2, CAMEL),
    "six humps, turned and moved": (lambda x, y: camel(x + y - 100, x - y), [FREE] * 2, CAMEL),
    "six humps, vast bounds": (camel, [(-1e100, 1e100)] * 2, CAMEL),
    "three humps": (lambda x, y: 2 * x**2 - 1.05 * x**4 + x**6 / 6 + x * y + y**2, [FREE] * 2, 0),
    "Goldstein and Price": (goldstein_price, [FREE] * 2, 3),
    "a valley, multiplied out": (lambda x, y: 100 * x**4 - 200 * x**2 * y + 100 * y**2 + x**2 - 2 * x, [FREE] * 2, -1),
    "a coupled quartic": (lambda *x: quartic(np.array(x)), [FREE] * 5, 0),
    "mixed sides": (lambda x, y, z: x**4 - x * y * z + y**4 + z, [FREE, HALF, (-2, 2)], -2.5),
    "rational": (lambda x: x / (1 + x * x), [FREE], -0.5),
    "rational in two": (lambda x, y: (x + y) / (1 + x * x + y * y), [FREE] * 2, -sqrt(0.5)),
    "x exp x": (lambda x: x * exp(x), [FREE], -1 / e),
    "two rates": (lambda x: exp(2 * x) - 3 * exp(x), [FREE], -2.25),
    "cosh": (lambda x: cosh(x) - x * x, [FREE], -0.2727349890504804),
    "peaks": (peaks, [FREE] * 2, -6.551133332835834),
    "log x over x": (lambda x: -log(x) / x, [HALF], -1 / e),
    "a hyperbola": (lambda x: np.sqrt(1 + x * x) - x / 2, [FREE], sqrt(0.75)),
    "not attained": (lambda x: -x / (1 + x), [HALF], -1),
    "not attained, by cancellation": (lambda x: np.sqrt(1 + x * x) - x, [FREE], 0),
}


def is_near(result, value):
    return result.success and result.minimum.lo - 1e-12 <= value <= result.minimum.hi + 1e-12


@pytest.mark.parametrize("name", MINIMA)
def test_the_infimum_is_proved(name):
    fun, bounds, infimum = MINIMA[name]
    assert is_near(bnb.minimize(lambda x: fun(*x), bounds, strategy=SEARCH, max_boxes=100_000, threads=1), infimum)


def test_all_minimizers_are_covered():
    result = bnb.minimize(lambda x: camel(*x), [FREE] * 2, xtol=1e-6, max_boxes=20_000, threads=1)
    assert is_near(result, CAMEL) and len(result.minimizers) == 2


def test_free_integers():
    form, costs = np.array([[4, 3, -1], [3, 5, 2], [-1, 2, 6]]), np.array([11, -17, 5])
    grid = np.mgrid[-30:31, -30:31, -30:31].reshape(3, -1)
    least = (((form @ grid) * grid).sum(axis=0) + costs @ grid).min()
    result = bnb.minimize(lambda x: x @ form @ x + costs @ x, [FREE] * 3, integrality=True, max_boxes=20_000, threads=1)
    assert is_near(result, least)


@pytest.mark.parametrize(
    ("constraint", "least"),
    [(lambda x, y: x * x + x * y + y * y <= 3, -3), (lambda x, y: x**4 + y**4 - x * y <= 3, -1)],
)
def test_only_a_constraint_bounds_the_variables(constraint, least):
    result = bnb.minimize(
        lambda x: x[0] * x[1], [FREE] * 2, constraints=lambda x: constraint(*x), max_boxes=20_000, threads=1
    )
    assert is_near(result, least)


def test_the_can_of_least_surface():
    result = bnb.minimize(
        lambda x: x[0] ** 2 + x[0] * x[1],
        [HALF] * 2,
        constraints=lambda x: x[0] ** 2 * x[1] == 2,
        max_boxes=20_000,
        threads=1,
    )
    assert is_near(result, 3)


def matrix(size):
    return np.random.default_rng(size).normal(size=(size, size))


@pytest.mark.parametrize("size", [3, 20])
def test_a_regular_linear_system_takes_one_box(size):
    result = bnb.roots(lambda x: matrix(size) @ x - 1, [FREE] * size, max_boxes=100, threads=1)
    (root,) = result.roots
    assert root.unique and result.boxes == 1
    assert np.allclose([side.mid for side in root.box], np.linalg.solve(matrix(size), np.ones(size)))


def test_a_long_chain_with_one_equation_too_few():
    result = bnb.roots(lambda x: x[1:] - x[:-1] - 1, [FREE] * 110, max_boxes=1, threads=1)
    assert result.status == "limit" and "fewer equations" in result.message


ZEROS = {
    "cubics": (lambda x: [x[0] ** 3 - x[0] * x[1] + 1, x[1] ** 3 + x[0] * x[1] - 2], 2, 1),
    "a hyperbola's tails": (lambda x: [x[0] * x[1] - 6, x[0] + x[0] * x[1] ** 2 - 20], 2, 2),
    "squares that cancel": (lambda x: [x @ x - (x - 1) @ (x - 1), x[0] - 2 * x[1]], 2, 1),
    "Lambert": (lambda x: x * exp(x) - 1, 1, 1),
    "exp against a cube": (lambda x: exp(x) - x**3, 1, 2),
    "a tail that underflows": (lambda x: x * exp(-x), 1, 1),
    "symmetric functions": (lambda x: [x.sum() - 6, x @ np.roll(x, 1) - 11, x.prod() - 6], 3, 6),
    "linear and bounded terms": (lambda x: (2 * np.eye(5) + 1) @ x + sin(x) - 1, 5, 1),
    "a line and a quadric": (lambda x: [*(matrix(8)[1:] @ (x - 1)), x[0] * x[1] - 1], 8, 2),
}


@pytest.mark.parametrize("name", ZEROS)
def test_zeros_are_counted(name):
    fun, size, count = ZEROS[name]
    result = bnb.roots(fun, [FREE] * size, max_boxes=20_000, threads=1)
    assert result.success and [root.unique for root in result.roots] == [True] * count
