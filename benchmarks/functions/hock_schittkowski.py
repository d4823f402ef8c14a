"""Constrained problems from the collection of Hock and Schittkowski, with their standard starts."""

from __future__ import annotations

from math import inf, log, sqrt

import numpy as np

from benchmarks.functions.case import Case

_FREE = (-inf, inf)

HOCK_SCHITTKOWSKI: dict[str, Case] = {
    "HS12": Case(
        lambda x: x[0] ** 2 / 2 + x[1] ** 2 - x[0] * x[1] - 7 * x[0] - 7 * x[1],
        [_FREE] * 2,
        -30,
        [lambda x: 4 * x[0] ** 2 + x[1] ** 2 <= 25],
        x0=(0, 0),
    ),
    "HS18": Case(
        lambda x: 0.01 * x[0] ** 2 + x[1] ** 2,
        [(2, 50), (0, 50)],
        5,
        [lambda x: x[0] * x[1] >= 25, lambda x: x[0] ** 2 + x[1] ** 2 >= 25],
        x0=(2, 2),
    ),
    "HS29": Case(
        lambda x: -x[0] * x[1] * x[2],
        [_FREE] * 3,
        -16 * sqrt(2),
        [lambda x: x[0] ** 2 + 2 * x[1] ** 2 + 4 * x[2] ** 2 <= 48],
        x0=(1, 1, 1),
    ),
    "HS34": Case(
        lambda x: -x[0],
        [(0, 100), (0, 100), (0, 10)],
        -log(log(10)),
        [lambda x: x[1] >= np.exp(x[0]), lambda x: x[2] >= np.exp(x[1])],
        x0=(0, 1.05, 2.9),
    ),
    "HS65": Case(
        lambda x: (x[0] - x[1]) ** 2 + (x[0] + x[1] - 10) ** 2 / 9 + (x[2] - 5) ** 2,
        [(-4.5, 4.5), (-4.5, 4.5), (-5, 5)],
        0.9535288567,
        [lambda x: x[0] ** 2 + x[1] ** 2 + x[2] ** 2 <= 48],
        x0=(-5, 5, 0),
        error=1e-9,
    ),
}
