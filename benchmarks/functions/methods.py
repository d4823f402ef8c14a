"""The worked examples of the classic global methods. A maximum is given as the minimum of the negated function."""

from __future__ import annotations

from math import sqrt

import numpy as np

from benchmarks.functions.case import Case

METHODS: dict[str, Case] = {
    "cubic": Case(lambda x: -(x[0] ** 3) + x[0] ** 2, [(0, 2)], -4),
    "sines and log": Case(
        lambda x: np.sin(x[0]) + np.sin(10 * x[0] / 3) + np.log(x[0]) - 0.84 * x[0], [(2.7, 7.5)], -4.6013075465
    ),
    "sine and cosine": Case(lambda x: 0.75 * np.sin(x[0]) + 0.25 * np.cos(x[0]), [(0, 1)], 0.25),
    "growing wave": Case(lambda x: -4 * x[0] * x[1] * np.sin(4 * np.pi * x[1]), [(0, 1)] * 2, -2.5199725886),
    "product of sines": Case(lambda x: -np.sin(x[0]) * np.sin(x[0] * x[1]), [(0, 4)] * 2, -1),
    "ratio of sines": Case(lambda x: -np.sin(2 * x[0] + x[1]) / (np.sin(x[1]) + 2), [(-5, 5)] * 2, -1),
    "disc": Case(lambda x: x[0] + x[1], [(-1, 1)] * 2, -sqrt(2), [lambda x: x[0] ** 2 + x[1] ** 2 <= 1]),
    "concave": Case(
        lambda x: -((x[0] - 4.2) ** 2) - (x[1] - 1.9) ** 2,
        [(0, 10), (0, 5)],
        -37.25,
        [
            lambda x: -x[0] + x[1] <= 3,
            lambda x: x[0] + x[1] <= 11,
            lambda x: x[0] - x[1] <= 16,
            lambda x: x[0] + x[1] >= 1,
        ],
    ),
    "difference of convex": Case(
        lambda x: (x[0] ** 4 + x[1] + x[2]) - (x[0] + x[1] ** 2 - x[2]),
        [(1.4, 2), (1.6, 2), (1.8, 2)],
        4.5768036976,
        [lambda x: (x[0] - x[1] - 1.2) ** 2 + x[1] <= 4.4, lambda x: x[0] + x[1] + x[2] <= 6.5],
    ),
    "ellipsoid": Case(
        lambda x: (x[0] - 2) ** 2 + x[1] ** 2 + x[2] ** 2,
        [(-2, 2)] * 3,  # any box that holds the ellipsoid
        1,
        [lambda x: x[0] ** 2 + 2 * x[1] ** 2 + 3 * x[2] ** 2 == 1],
    ),
}
