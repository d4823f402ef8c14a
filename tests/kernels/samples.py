"""Arguments for tests of kernel rules: all magnitudes, and the points where each function is hard."""

import math
import sys
from functools import cache

import numpy as np

from interval.numbers.table import OPERATIONS
from tests.oracle import mp

LARGEST = sys.float_info.max
SPECIAL = [0.0, 5e-324, 2.0**-1022, 2.0**-54, 2.0**-27, 0.5, 1.0, 1.5, 2.0, 3.0, 2.0**52, 2.0**53, LARGEST]
LANDMARKS = [
    *SPECIAL,
    *(k * math.pi / 4 for k in range(1, 17)),
    *(math.log(2) * k for k in (0.5, 1, 1.5, 53, 1022, 1024, 1025, 1074, 1075)),
    *(0.125, 0.375, 0.625, 0.875, math.sqrt(0.5), math.sqrt(2), 2.5, 7, 10, 22, 23, 100, 308.25, 323.5),
    *(1 / math.e, 800, 1024, 1074, 1100, 2.0**32, 1e22, 2.0**100, 2.0**512, 2.0**-537),
]
EXPONENTS = [*range(-7, 8), 3, 4, 6, 20, -20, 33, 64, 1023, -1074, 1100, 1101, -1100, -1101, 10**6 + 1]
EXPONENTS += [2**53, 2**53 - 1, -(2**53), 1 - 2**53]


def ordinal(x):
    """The position of each float among all floats, with both zeros at 0."""
    bits = np.abs(np.asarray(x, float)).view(np.int64)
    return np.where(np.asarray(x) < 0, -bits, bits)


def nudged(x, steps):
    """The finite floats that many positions from x."""
    position = np.clip(ordinal(x) + steps, -ordinal(LARGEST), ordinal(LARGEST))
    return np.copysign(np.abs(position).view(float), position)


@cache
def nearest_to_right_angles():
    """For each e, the least distance from m·2^e to a multiple of π/2 over 0 < m < 2^53, and that float.

    By Lagrange's theorem it is attained at the last denominator of a convergent below 2^53.
    """
    found = []
    with mp.workprec(1600):
        unit = 2**400
        for exponent in range(-53, 972):  # smaller floats are below 1
            ratio = int(mp.ldexp(2 / mp.pi, exponent + 400)) % unit
            numerator, denominator, previous, m = ratio, unit, 0, 1
            while (following := denominator // numerator * m + previous) < 2**53:
                numerator, denominator, previous, m = denominator % numerator, numerator, m, following
            miss = min(m * ratio % unit, -m * ratio % unit)
            found.append((miss / unit * math.pi / 2, math.ldexp(m, exponent)))
    return found


def floats(rng, count):
    """Finite floats of both signs."""
    steps = rng.integers(-2, 3, count)
    far_steps = (rng.choice([-1, 1], count) * 2 ** rng.uniform(0, 50, count)).astype(np.int64)
    kinds = [
        rng.integers(0, ordinal(LARGEST), count).view(float),
        rng.uniform(0, 1, count),
        rng.uniform(0, 8, count),
        rng.uniform(0, 760, count),
        2 ** rng.uniform(-64, 64, count),
        rng.integers(0, 40, count) / 4,
        rng.choice(SPECIAL, count),
        nudged(rng.choice(LANDMARKS, count), steps),
        nudged(rng.choice(LANDMARKS, count), far_steps),
        nudged(np.ones(count), far_steps),
        nudged(rng.integers(0, 2 ** rng.integers(1, 34, count)) * (math.pi / 2), steps),
        rng.choice([x for _, x in nearest_to_right_angles()], count),
    ]
    return np.choose(rng.integers(len(kinds), size=count), kinds) * rng.choice([-1.0, 1.0], count)


def points(name, rng, count):
    """An array of floats for each argument of the operation."""
    args = [floats(rng, count) for _ in range(OPERATIONS[name].arity)]
    # Half the cases tie the arguments together, so that the result stays in range, or cancels.
    tied, logarithm = rng.random(count) < 0.5, rng.uniform(-750, 715, count)
    with np.errstate(all="ignore"):
        if name == "pown":
            args[1] = rng.choice(EXPONENTS, count).astype(float)
            k, related = 0, np.copysign(np.exp(logarithm / args[1]), args[0])
        elif name == "pow":
            args[0] = np.where(rng.random(count) < 0.9, abs(args[0]), args[0])
            k, related = 1, logarithm / np.log(args[0])
        elif name == "fma":
            k, related = 2, -args[0] * args[1]
        elif len(args) == 2:
            k, related = 1, args[0] * rng.choice([-1, 1], count) * 2 ** rng.uniform(-3, 3, count)
        else:
            return args
    args[k] = np.where(tied & np.isfinite(related), related, args[k])
    return args


def intervals(name, rng, count):
    """A (lo, hi) pair of arrays for each argument: thin, a few units wide, arbitrary or unbounded."""
    args = []
    for first, other in zip(points(name, rng, count), points(name, rng, count), strict=True):
        kinds = [first, nudged(first, rng.integers(-3, 4, count)), first + rng.uniform(-7, 7, count), other]
        kinds.append(rng.choice([0.0, -0.0, 1.0, -1.0], count))
        second = np.choose(rng.integers(len(kinds), size=count), kinds)
        lo = np.where(rng.random(count) < 0.08, -math.inf, np.minimum(first, second))
        hi = np.where(rng.random(count) < 0.08, math.inf, np.maximum(first, second))
        args.append((first, first) if name == "pown" and args else (lo, hi))
    return args
