"""Directed rounding against exact fractions, on both ways of rounding."""

import itertools
import math
import operator
from fractions import Fraction

import numpy as np
import pytest

from interval.lanes import rounding
from tests.kernels import samples
from tests.kernels.harness import run
from tests.oracle import floats_around

both_ways = pytest.mark.parametrize("portable", [False, True], ids=["native", "portable"])

EDGES = [*samples.SPECIAL, 1.5e-323, 2.0**-537, 3e-162, 0.1, 2.0**512, 2.0**970, 2.0**1023, math.inf]
EDGES += [-x for x in EDGES]


def operand_pairs():
    rng = np.random.default_rng(1)
    a, b = samples.points("add", rng, 1500)
    # Products and quotients around the subnormal range, where an error term is not a float.
    size = rng.uniform(-500, -60, 600)
    small, gap = 2**size * rng.choice([-1, 1], 600), rng.uniform(-1080, -960, 600) - size
    edges = np.array(list(itertools.product(EDGES, EDGES))).T
    return np.r_[a, small, small, edges[0]], np.r_[b, 2**gap, 2**-gap, edges[1]]


@both_ways
@pytest.mark.parametrize("name", ["add", "sub", "mul", "div"])
def test_arithmetic_rounds_to_the_neighbours_of_the_exact_result(name, portable):
    down, up = getattr(rounding, f"{name}_down"), getattr(rounding, f"{name}_up")
    exact = operator.truediv if name == "div" else getattr(operator, name)
    left, right = operand_pairs()
    results = run(lambda a, b: (down(a, b), up(a, b)), left, right, portable=portable)
    for a, b, result in zip(left, right, results.T, strict=True):
        if math.isinf(a) or math.isinf(b) or (name == "div" and b == 0):
            with np.errstate(all="ignore"):
                assert np.array_equal(result, [exact(a, b)] * 2, equal_nan=True), (a, b)
        else:
            assert tuple(result) == floats_around(exact(Fraction(a), Fraction(b))), (a, b)


@both_ways
def test_square_root_rounds_to_the_neighbours_of_the_exact_root(portable):
    xs = np.r_[abs(samples.floats(np.random.default_rng(2), 2000)), np.arange(50) * 5e-324, -0.0, math.inf]
    results = run(lambda x: (rounding.sqrt_down(x), rounding.sqrt_up(x)), xs, portable=portable)
    for x, (lo, hi) in zip(xs, results.T, strict=True):
        if x == math.inf or Fraction(lo) ** 2 == Fraction(x):
            assert lo == hi == math.sqrt(x)
        else:
            assert Fraction(lo) ** 2 < Fraction(x) < Fraction(hi) ** 2
            assert hi == math.nextafter(lo, math.inf)


def test_next_float_in_each_direction():
    xs = [*EDGES, math.nan]
    below, above = run(lambda x: (rounding.next_down(x), rounding.next_up(x)), xs)
    assert np.array_equal(below, [math.nextafter(x, -math.inf) for x in xs], equal_nan=True)
    assert np.array_equal(above, [math.nextafter(x, math.inf) for x in xs], equal_nan=True)
