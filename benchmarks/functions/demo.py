"""The minimum problems of INTLAB's global optimization demo, by S. M. Rump."""

from __future__ import annotations

from math import inf

import numpy as np

from benchmarks.functions.case import Case
from benchmarks.functions.standard import griewank

DEMO: dict[str, Case] = {
    "sine": Case(lambda x: np.sin(x[0] ** 2) + (x[0] - 1) ** 2 / 10, [(-10, 10)], -0.8643695302414),
    "Griewank 2": Case(griewank, [(-600, 600)] * 2, 0),
    "Griewank 10": Case(griewank, [(-600, 600)] * 10, 0),
    "Griewank 2, unbounded": Case(griewank, [(-inf, inf)] * 2, 0),
    "corner": Case(lambda x: sum((t / 3) * (3 * t - 6) + 1 for t in x), [(-1, 1)] * 2, 0),
    "constrained": Case(lambda x: x[0], [(-1.001, 1.001)], -1, [lambda x: np.cos(2 * np.arctan(x[0])) == 0]),
}
