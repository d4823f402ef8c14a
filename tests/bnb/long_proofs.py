"""A problem for each shape of solver, hard enough to be stopped on the way."""

from functools import cache

import numpy as np

import bnb
from benchmarks.functions import COMPARISON, eggholder, keane, ring
from interval import pi

goldstein_price = COMPARISON["f4"].fun


def under_a_root(x):
    return -np.sqrt(1e7 - goldstein_price(x[:2]) - goldstein_price(x[2:4]) - pi * goldstein_price(x[4:] / 1.01))


def two_wells(x):
    return goldstein_price([abs(x[0]) - 1, x[1]]) + (x[2] ** 2 - 1) ** 2


# The problem, its options, and a number of boxes that is a small part of its proof.
SHAPES = {
    "search": (COMPARISON["f4"].problem(), {}, 700),
    "textbook": (COMPARISON["f5"].problem(), {"strategy": bnb.Strategy.textbook("taylor", "oldest")}, 300),
    "race": (keane(4).problem(), {}, 400),
    "chains": (eggholder(10).problem(), {}, 30_000),
    "parts": (bnb.Problem(under_a_root, [(-0.5, 0.5), (-1.5, 0)] * 3), {"rtol": 0}, 500),
    "minimizers": (bnb.Problem(two_wells, [(-2, 2)] * 3), {"xtol": 1e-6}, 2500),
}
ENDLESS = ring(12).problem()


@cache
def undisturbed(shape):
    """The result that many tests compare theirs with. Call it before patching anything that a plain solve uses."""
    problem, options, _ = SHAPES[shape]
    return bnb.solve(problem, **options)
