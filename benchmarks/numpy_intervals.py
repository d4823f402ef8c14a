"""A peer for the kernels: interval arrays in plain NumPy, each result widened with nextafter.

Its sin and exp trust the library to one ulp, which nothing promises.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from interval.numbers.shapes import Floats


@dataclass(frozen=True)
class Intervals:
    lo: Floats
    hi: Floats

    def __add__(self, other: Intervals) -> Intervals:
        return _widened(self.lo + other.lo, self.hi + other.hi)

    def __sub__(self, other: Intervals) -> Intervals:
        return _widened(self.lo - other.hi, self.hi - other.lo)

    def __mul__(self, other: Intervals) -> Intervals:
        a, b, c, d = self.lo * other.lo, self.lo * other.hi, self.hi * other.lo, self.hi * other.hi
        return _widened(np.minimum(np.minimum(a, b), np.minimum(c, d)), np.maximum(np.maximum(a, b), np.maximum(c, d)))


def exp(x: Intervals) -> Intervals:
    return _widened(np.exp(x.lo), np.exp(x.hi))


def sin(x: Intervals) -> Intervals:
    first, last = np.sin(x.lo), np.sin(x.hi)
    return _widened(
        np.where(_meets(x, -np.pi / 2), -1.0, np.minimum(first, last)),
        np.where(_meets(x, np.pi / 2), 1.0, np.maximum(first, last)),
    )


def _meets(x: Intervals, angle: float) -> np.ndarray:
    """Whether x holds the angle, give or take whole turns."""
    return np.ceil((x.lo - angle) / (2 * np.pi)) <= (x.hi - angle) / (2 * np.pi)


def _widened(lo: Floats, hi: Floats) -> Intervals:
    return Intervals(np.nextafter(lo, -np.inf), np.nextafter(hi, np.inf))
