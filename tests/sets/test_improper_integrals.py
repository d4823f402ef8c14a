import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from numpy import cos, exp, inf, log, sin, sqrt

import bnb
import interval
from interval import Interval, where

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def normal(x, mean=116, deviation=3.81):
    return exp(-(((x - mean) / deviation) ** 2) / 2) / (deviation * interval.sqrt(2 * interval.pi))


def joined(x):
    return where(x < 1, 3 * x**2, 1 / x**2)


with mp.workprec(200):
    TAILS = [
        (normal, 0, inf, mp.ncdf(116 / mp.mpf(3.81))),
        (lambda x: normal(x, 1e6, 1), -inf, inf, 1),
        (lambda x: exp(-x * x), math.inf, -math.inf, -mp.sqrt(mp.pi)),
        (lambda x: x**5 * exp(-x), 0, inf, 120),
        (lambda x: 1 / (1 + x * x), -inf, 0, mp.pi / 2),
        (lambda x: x**-1.5, "0.01", inf, 20),
        (lambda x: 1 / (x * log(x) ** 2), 2, inf, 1 / mp.log(2)),
        (lambda x: exp(-x) * cos(x), 0, inf, 0.5),
        (lambda x: sin(x) / x**2, 1, inf, mp.sin(1) - mp.ci(1)),
        (lambda x: sin(interval.pi * x) / x, 0, inf, mp.pi / 2),
        (lambda x: (sin(x) / x) ** 3, 0, inf, 3 * mp.pi / 8),
        (lambda x: sin(3 * x + 1) / (1 + x * x), -inf, inf, mp.pi * mp.exp(-3) * mp.sin(1)),
        (lambda x: normal(log(x), 1, 0.5), 0, inf, mp.exp(1.125)),
        (lambda x: exp(-x / 2) / sqrt(x), 0, inf, mp.sqrt(2 * mp.pi)),
        (lambda x: (1 + x * x / 1000) ** -500.5, -inf, inf, mp.sqrt(1000) * mp.beta(0.5, 500)),
        (lambda x: x * x * exp(-x) / (1 + exp(-x)) ** 2, -inf, inf, mp.pi**2 / 3),
        (lambda x: 128 * exp(-128 * x) / (1 + exp(-128 * x)) ** 2, -inf, inf, 1),
        (lambda x: 1 / (1 + exp(x - 1000)), 1000, inf, mp.log(2)),
        (lambda x: x**3 / (exp(x) - 1), 0, inf, mp.pi**4 / 15),
        (lambda x: 1 / np.cosh(x), -inf, inf, +mp.pi),
        (lambda x: exp(-x - exp(-x)), -inf, inf, 1),
        (lambda x: 2**-x, 0, inf, 1 / mp.log(2)),
        (joined, 0, inf, 2),
        (lambda x: x, inf, inf, 0),
    ]
    POINTS = [
        (log, 0, 1, -1),
        (lambda x: x * log(x), 1, 0, 0.25),
        (lambda x: x**-0.9, 0, 1, 1 / (1 - mp.mpf(0.9))),
        (lambda x: log(x) / sqrt(x), 0, 1, -4),
        (lambda x: log(-log(x)), 0, 1, -mp.euler),
        (lambda x: sin(x) / x, -1, 2, mp.si(1) + mp.si(2)),
        (lambda x: (1 - cos(x)) / x**2, 0, 1, mp.si(1) + mp.cos(1) - 1),
        (lambda x: (exp(x) - 1) / x, 0, 1, mp.ei(1) - mp.euler),
        (lambda x: 1 / sqrt(1 - x * x), -1, 1, +mp.pi),
        (lambda x: log(abs(x - 0.5)), 0, 1, -1 - mp.log(2)),
        (lambda x: 1 / sqrt(abs(3 * x - 1)), 0, 1, (2 + mp.sqrt(8)) / 3),
        (lambda x: 1 / sqrt(x - Fraction(1, 10)), "0.1", "1.1", 2),
        (lambda x: log(x * x - 2 * x + 1), 0, 3, 4 * mp.log(2) - 6),
        (lambda x: 1 / sqrt(abs(x * x - 2)), 0, 2, mp.pi / 2 + mp.acosh(mp.sqrt(2))),
        (lambda x: log(sin(x)), 0, interval.pi, -mp.pi * mp.log(2)),
        (lambda x: sin(1 / x), 0, 1, mp.sin(1) - mp.ci(1)),
        (lambda x: where(x == 0, 1, sin(x) / x), -1, 1, 2 * mp.si(1)),
        (joined, 0, 2, 1.5),
    ]


@pytest.mark.parametrize(("fun", "a", "b", "value"), TAILS + POINTS)
def test_known_values(fun, a, b, value):
    integral = bnb.integrate(fun, a, b, threads=1)
    assert integral.lo <= value <= integral.hi and integral.width <= 1e-8


@pytest.mark.parametrize(
    ("fun", "a", "b", "words"),
    [
        (lambda x: 1 / x, 0, 1, "x = 0, and the integral diverges"),
        (lambda x: 1 / x, -1, 1, "x = 0, and the integral diverges"),
        (lambda x: 1 / x, 1, inf, "reaches inf, and the integral diverges"),
        (lambda x: x / (1 + x * x), -inf, 0, "reaches -inf, and the integral diverges"),
        (lambda x: 1 / (x * log(x)), 2, inf, "diverges"),
        (lambda x: exp(-x) + 1e-300 / x, 1, inf, "diverges"),
        (lambda x: (sin(x) + 1e-300) / x, 0, 1, "diverges"),
        (lambda x: where(x > 0, 1 / x, 0), -1, 1, "x = 0, and the integral diverges"),
        (lambda x: 1 / (x * x - 2), 0, 2, "near x = 1.414.*diverges"),
        (lambda x: exp(-x) / (x - 100), 0, inf, "x = 100, and the integral diverges"),
        (sin, 0, inf, "may diverge"),
        (lambda x: sin(x) ** 2 / x, 1, inf, "may diverge"),
        (sqrt, -1, 1, "x = -1, and sqrt is undefined on a whole stretch"),
        (lambda x: 0 * sqrt(x * x - 1e-30), -1, 1, "whole stretch"),
        (lambda x: 0 * sqrt((3 * x - 1) ** 2 - 1e-40), -1, 1, "whole stretch"),
        (lambda x: exp(-x) * sqrt(1e6 - x), 0, inf, "whole stretch"),
        (lambda x: exp(-x) * log(sin(x)), 1, inf, "log cannot be proved defined"),
        (lambda x: 1 / sqrt(x), Interval(-1e-300, 1e-300), 1, "undefined"),
    ],
)
def test_refusals(fun, a, b, words):
    with pytest.raises(ValueError, match=words):
        bnb.integrate(fun, a, b, threads=1)


def test_too_many_singular_points(monkeypatch):
    monkeypatch.setattr("bnb.tasks.integrals.improper._MOST_POINTS", 1)
    with pytest.raises(ValueError, match="more than 1 singular points"):
        bnb.integrate(lambda x: log(abs(sin(x))), 1, 100, threads=1)


@pytest.mark.parametrize("options", [{"max_boxes": 1}, {"time_limit": 0}, {"atol": 0}])
def test_a_wider_enclosure_comes_with_a_warning(options):
    with pytest.warns(RuntimeWarning, match="the enclosure is valid"):
        assert 0.5 in bnb.integrate(lambda x: exp(-x) * sin(x) * (x / x), 0, inf, threads=1, **options)


def test_the_branch_not_taken_in_the_other_tasks():
    def fun(x):
        return joined(x[0])

    assert 3 in bnb.maximize(lambda x: where(x[0] <= 1, 3 * x[0] ** 2, 1 / x[0] ** 2), [(0, 2)], threads=1).maximum
    least = bnb.minimize(fun, [(0, 2)], threads=1)
    assert least.status == "optimal" and 0 in least.minimum
    (root,) = bnb.roots(fun, [(0, 2)], threads=1).roots
    assert 0 in root.box[0]
    paving = bnb.invert(fun, (-1, 4), [(0, 2)], xtol=1e-3, threads=1)
    assert paving.status == "optimal" and sum(x.width for (x,) in paving.inside) >= 2 - 1e-3
