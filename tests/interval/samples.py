"""Seeded floats and intervals that favour the places where rounding and case tables go wrong."""

import math
import sys

from interval import Interval

LARGEST = sys.float_info.max
LANDMARKS = [
    0.0, 5e-324, sys.float_info.min, 1e-270, 2.0**-537, 2.0**-60, 2.0**-53, 2.0**-30, 2.0**-26, 0.25, 0.5,
    1.0, 1.5, math.pi / 2, 2.0, 2.5, 3.0, math.pi, 4.0, 2 * math.pi, 10.0, 20.0, 40.0, 709.782712893384,
    711.0, 745.1332191019411, 1024.0, 1074.0, 2.0**52, 1e22, 2.0**512, 1e270, 2.0**997, LARGEST,
]  # fmt: skip


def any_float(random):
    kind = random.randrange(5)
    if kind == 0:
        size = random.choice(LANDMARKS)
    elif kind == 1:
        size = math.nextafter(random.choice(LANDMARKS), random.choice([0, LARGEST]))
    elif kind == 2:
        size = math.ldexp(random.random(), random.randint(-1074, 1023))
    elif kind == 3:
        size = math.ldexp(random.random(), random.randint(-64, 11))
    else:
        size = random.uniform(0, 4)
    return random.choice([size, -size])


def any_interval(random):
    lo, hi = sorted([any_float(random), any_float(random)])
    if random.random() < 0.3:
        hi = min(lo + random.uniform(0, 4), LARGEST)
    return Interval(-math.inf if random.random() < 0.1 else lo, math.inf if random.random() < 0.1 else hi)


def plain_interval(random):
    """Of modest size, and often with an end on a kink, a jump or the edge of a domain."""
    ends = [random.choice([random.randint(-4, 4) / 2, random.uniform(-3, 3)]) for _ in range(2)]
    lo = min(ends)
    return Interval(lo, random.choice([max(ends), max(ends), lo + 0.125, lo]))


def members(x, random, count=2):
    """The finite ends of x, any 0 or ±1 in it, and some other members."""
    lo, hi = max(x.lo, -LARGEST), min(x.hi, LARGEST)
    shares = [random.random() for _ in range(count)]
    inner = [min(max(lo * t + hi * (1 - t), lo), hi) for t in shares]
    return [lo, hi, *inner, *(point for point in (-1.0, 0.0, 1.0) if lo < point < hi)]
