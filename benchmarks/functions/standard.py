"""The standard set for interval methods, under the labels of Csendes, Ratz and Pál.

The definitions were not checked against their papers, so the tables there are not comparable.
"""

from __future__ import annotations

from functools import partial
from itertools import pairwise
from math import exp, pi, prod, sqrt
from typing import Any

import numpy as np

from benchmarks.functions.case import Case

# fmt: off
_SHEKEL_A = [(4, 4, 4, 4), (1, 1, 1, 1), (8, 8, 8, 8), (6, 6, 6, 6), (3, 7, 3, 7),
             (2, 9, 2, 9), (5, 5, 3, 3), (8, 1, 8, 1), (6, 2, 6, 2), (7, 3.6, 7, 3.6)]
_SHEKEL_C = [0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5]
_HARTMANN_D = [1, 1.2, 3, 3.2]
_H3_A = [(3, 10, 30), (0.1, 10, 35), (3, 10, 30), (0.1, 10, 35)]
_H3_P = [(0.3689, 0.1170, 0.2673), (0.4699, 0.4387, 0.7470), (0.1091, 0.8732, 0.5547), (0.03815, 0.5743, 0.8828)]
_H6_A = [(10, 3, 17, 3.5, 1.7, 8), (0.05, 10, 17, 0.1, 8, 14), (3, 3.5, 1.7, 10, 17, 8), (17, 8, 0.05, 10, 0.1, 14)]
_H6_P = [(0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886), (0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991),
         (0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650), (0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381)]
# fmt: on
_EX2_DATA = [(5, -5), (3, -2), (2, -1), (1.5, -0.5), (1.2, -0.2), (1.1, -0.1)]


def griewank(x: Any, divisor: int = 4000) -> Any:
    return 1 + sum(t**2 for t in x) / divisor - prod(np.cos(t / sqrt(i)) for i, t in enumerate(x, 1))


def _shekel(terms: int, x: Any) -> Any:
    wells = zip(_SHEKEL_A[:terms], _SHEKEL_C, strict=False)
    return -sum(1 / (sum((t - a) ** 2 for t, a in zip(x, centre, strict=True)) + c) for centre, c in wells)


def _hartmann(scales: Any, centres: Any, x: Any) -> Any:
    return -sum(
        d * np.exp(-sum(a * (t - p) ** 2 for t, a, p in zip(x, scale, centre, strict=True)))
        for d, scale, centre in zip(_HARTMANN_D, scales, centres, strict=True)
    )


def _three_hump_camel(point: Any) -> Any:
    x, y = point
    return 12 * x**2 - 6.3 * x**4 + x**6 + 6 * y * (y - x)


def _branin(point: Any) -> Any:
    x, y = point
    return (y - 5.1 * x**2 / (4 * pi**2) + 5 * x / pi - 6) ** 2 + 10 * (1 - 1 / (8 * pi)) * np.cos(x) + 10


def _rosenbrock(x: Any) -> Any:
    return sum(100 * (b - a**2) ** 2 + (a - 1) ** 2 for a, b in pairwise(x))


def _levy3(point: Any) -> Any:
    x, y = point
    first = sum(k * np.cos((k - 1) * x + k) for k in range(1, 6))
    return first * sum(k * np.cos((k + 1) * y + k) for k in range(1, 6))


def _levy5(x: Any) -> Any:
    return _levy3(x) + (x[0] + 1.42513) ** 2 + (x[1] + 0.80032) ** 2


def _levy8_but_last(x: Any) -> Any:
    y = [(t + 3) / 4 for t in x]
    return np.sin(pi * y[0]) ** 2 + sum((a - 1) ** 2 * (1 + 10 * np.sin(pi * b) ** 2) for a, b in pairwise(y))


def _levy8(x: Any) -> Any:
    return _levy8_but_last(x) + ((x[-1] + 3) / 4 - 1) ** 2


def _levy13(x: Any) -> Any:
    middle = sum((a - 1) ** 2 * (1 + np.sin(3 * pi * b) ** 2) for a, b in pairwise(x))
    return np.sin(3 * pi * x[0]) ** 2 + middle + (x[-1] - 1) ** 2 * (1 + np.sin(2 * pi * x[-1]) ** 2)


def _beale(point: Any) -> Any:
    x, y = point
    return (1.5 - x + x * y) ** 2 + (2.25 - x + x * y**2) ** 2 + (2.625 - x + x * y**3) ** 2


def _box3(point: Any) -> Any:
    x, y, z = point
    return sum((np.exp(-k * x / 10) - np.exp(-k * y / 10) - (exp(-k / 10) - exp(-k)) * z) ** 2 for k in range(1, 11))


def _powell(point: Any) -> Any:
    a, b, c, d = point
    return (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4


def _ratz4(point: Any) -> Any:
    x, y = point
    return np.sin(x**2 + 2 * y**2) * np.exp(-(x**2) - y**2)


def _ratz5(x: Any) -> Any:
    return _levy8_but_last(x) ** 2


def _ex2(x: Any) -> Any:
    total = 0
    for k, (u, v) in enumerate(_EX2_DATA, 1):
        w = k * pi / 20
        total += (u - x[0] - x[1] / w ** x[2]) ** 2 + (v - w * x[3] + x[4] / w ** x[2]) ** 2
    return total


STANDARD: dict[str, Case] = {
    "S5": Case(partial(_shekel, 5), [(0, 10)] * 4, -10.1531996791),
    "S7": Case(partial(_shekel, 7), [(0, 10)] * 4, -10.4029405668),
    "S10": Case(partial(_shekel, 10), [(0, 10)] * 4, -10.5364098167),
    "H3": Case(partial(_hartmann, _H3_A, _H3_P), [(0, 1)] * 3, -3.8627821478),
    "H6": Case(partial(_hartmann, _H6_A, _H6_P), [(0, 1)] * 6, -3.3223680114),
    "THCB": Case(_three_hump_camel, [(-3, 3)] * 2, 0),
    "BR": Case(_branin, [(-5, 10), (0, 15)], 5 / (4 * pi)),
    **{f"RB{n}": Case(_rosenbrock, [(-2, 2)] * n, 0) for n in (2, 5)},
    "L3": Case(_levy3, [(-10, 10)] * 2, -176.5417931367),
    "L5": Case(_levy5, [(-10, 10)] * 2, -176.137578002, error=1e-9),
    **{f"L{label}": Case(_levy8, [(-10, 10)] * n, 0) for label, n in enumerate((3, 4, 5, 8, 10), 8)},
    **{f"L{n + 11}": Case(_levy13, [(-10, 10) if n < 5 else (-5, 5)] * n, 0) for n in (2, 3, 4, 5, 7)},
    "Beale": Case(_beale, [(-1.5, 7.5), (-4, 5)], 0),
    "Booth": Case(lambda x: (x[0] + 2 * x[1] - 7) ** 2 + (2 * x[0] + x[1] - 5) ** 2, [(-5, 5)] * 2, 0),
    "Matyas": Case(lambda x: 0.26 * (x[0] ** 2 + x[1] ** 2) - 0.48 * x[0] * x[1], [(-30, 30)] * 2, 0),
    "Box3": Case(_box3, [(0, 5), (8, 11), (0.5, 3)], 0),
    "Powell": Case(_powell, [(-4, 5)] * 4, 0),
    "Schwefel 3.1": Case(lambda x: sum((x[0] - t**2) ** 2 + (t - 1) ** 2 for t in x), [(-10, 10)] * 3, 0),
    **{f"Schwefel 3.7, n = {n}": Case(lambda x: sum(t**10 for t in x), [(-1.89, 1.89)] * n, 0) for n in (5, 10)},
    "Griewank 5": Case(partial(griewank, divisor=400), [(-500, 600)] * 5, 0),
    "Griewank 7": Case(griewank, [(-600, 500)] * 7, 0),
    "R4": Case(_ratz4, [(-3, 3)] * 2, -0.1068913414),
    **{f"R{label}": Case(_ratz5, [(-10, 10)] * n, 0) for label, n in enumerate((3, 5, 7, 9), 5)},
    "EX2": Case(_ex2, [(0, 1), (0, 1), (1.1, 1.3), (0, 1), (0, 1)], 0.2124598387),
}
