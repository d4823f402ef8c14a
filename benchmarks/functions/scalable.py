"""Families of any size. The minima are those attributed to Vanaret, Gotteland, Durand and Alliot."""

from __future__ import annotations

from itertools import pairwise
from math import nan, prod
from typing import Any

import numpy as np

from benchmarks.functions.case import Case

MINIMA: dict[str, dict[int, float]] = {
    "michalewicz": {10: -9.6601517, 20: -19.6370136, 50: -49.6248323, 75: -74.6218112},
    "eggholder": {2: -959.6406627, 5: -3719.7248363, 7: -5548.9775483, 10: -8291.2400675},
    "rana": {2: -511.7328819, 5: -2046.8320657, 7: -3070.2475210},
    "keane": {2: -0.3649797, 3: -0.5157855, 4: -0.622281},
}
_ERROR = 1e-6  # seven decimals are quoted, and for one only six


def michalewicz(n: int) -> Case:
    def fun(x: Any) -> Any:
        return -sum(np.sin(t) * np.sin(i * t**2 / np.pi) ** 20 for i, t in enumerate(x, 1))

    return Case(fun, [(0, np.pi)] * n, MINIMA["michalewicz"].get(n, nan), error=_ERROR)


def eggholder(n: int) -> Case:
    def term(a: Any, b: Any) -> Any:
        return (b + 47) * np.sin(np.sqrt(abs(b + 47 + a / 2))) + a * np.sin(np.sqrt(abs(a - b - 47)))

    def fun(x: Any) -> Any:
        return -sum(term(a, b) for a, b in pairwise(x))

    return Case(fun, [(-512, 512)] * n, MINIMA["eggholder"].get(n, nan), error=_ERROR)


def rana(n: int) -> Case:
    def term(a: Any, b: Any) -> Any:
        p, q = np.sqrt(abs(b + a + 1)), np.sqrt(abs(b - a + 1))
        return a * np.cos(p) * np.sin(q) + (1 + b) * np.sin(p) * np.cos(q)

    def fun(x: Any) -> Any:
        return sum(term(a, b) for a, b in pairwise(x))

    return Case(fun, [(-512, 512)] * n, MINIMA["rana"].get(n, nan), error=_ERROR)


def keane(n: int) -> Case:
    def fun(x: Any) -> Any:
        bump = sum(np.cos(t) ** 4 for t in x) - 2 * prod(np.cos(t) ** 2 for t in x)
        return -abs(bump) / np.sqrt(sum(i * t**2 for i, t in enumerate(x, 1)))

    constraints = [lambda x: prod(x) >= 0.75, lambda x: sum(x) <= 7.5 * n]
    return Case(fun, [(0, 10)] * n, MINIMA["keane"].get(n, nan), constraints, error=_ERROR)


def ring(n: int) -> Case:
    """Rana's terms around a ring, so that no presolve applies."""

    def fun(x: Any) -> Any:
        following = np.roll(x, -1)
        across, along = np.sqrt(abs(following + 1 - x)), np.sqrt(abs(following + 1 + x))
        return np.sum(x * np.sin(across) * np.cos(along) + (following + 1) * np.cos(across) * np.sin(along))

    return Case(fun, [(-512, 512)] * n, nan)
