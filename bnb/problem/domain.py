"""The variables' bounds. One such as a tenth is no float, so each side has outer ends and inner ends.

The outer box holds the true domain: a search must cover it. The inner box lies in the true domain: only there may a
point be called feasible, a zero be called a solution, or a box be called inside.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf

import numpy as np
from numpy.typing import NDArray

from interval import Interval
from interval.numbers.exact import Exact, enclose_exact
from interval.numbers.rounding import Ends

Bound = Exact | Interval  # an Interval, such as pi, stands for some number in it

NO_LOWER_BOUND: Ends = (-inf, -inf)
NO_UPPER_BOUND: Ends = (inf, inf)


@dataclass(frozen=True)
class Variable:
    """Each bound is given by the floats around it. The flags say what those cannot; False is always safe."""

    name: str
    lower: Ends = NO_LOWER_BOUND
    upper: Ends = NO_UPPER_BOUND
    integer: bool = False
    is_fixed: bool = False  # the two bounds are one number
    is_strict: tuple[bool, bool] = (False, False)  # for each bound, its outer float is known to lie outside
    exact: tuple[Fraction | None, Fraction | None] = (None, None)  # each bound that is no float, if it is known

    @staticmethod
    def between(name: str, lower: Bound, upper: Bound, integer: bool = False) -> Variable:
        """For bounds that are in order."""
        (lower_ends, lower_is_strict), (upper_ends, upper_is_strict) = _enclosed(lower), _enclosed(upper)
        if isinstance(lower, Interval) or isinstance(upper, Interval):
            is_fixed = lower is upper
        else:  # far outside the floats, different numbers are read as one
            is_fixed = lower == upper and all(0 < abs(end) < inf for end in lower_ends)
        exact = _ratio(lower, lower_ends), _ratio(upper, upper_ends)
        return Variable(name, lower_ends, upper_ends, integer, is_fixed, (lower_is_strict, upper_is_strict), exact)

    def admits(self, value: Fraction) -> bool:
        """Whether the number is proved to lie within the true bounds, and is whole if it must be."""
        least = self.lower[1] if self.exact[0] is None else self.exact[0]
        most = self.upper[0] if self.exact[1] is None else self.exact[1]
        # The ends may have been narrowed since the exact bounds were noted.
        is_inside = least <= value <= most and self.lower[0] <= value <= self.upper[1]
        return is_inside and (value.denominator == 1 or not self.integer)


def _ratio(bound: Bound, ends: Ends) -> Fraction | None:
    """Far outside the floats, a number that was read may be only a stand-in for the one that was spelt."""
    is_ordinary = ends[0] < ends[1] and all(0 < abs(end) < inf for end in ends)
    return bound if isinstance(bound, Fraction) and is_ordinary else None


def _enclosed(bound: Bound) -> tuple[Ends, bool]:
    if isinstance(bound, Interval):
        return (bound.lo, bound.hi), False
    ends = enclose_exact(bound)
    return ends, ends[0] < ends[1]


class Domain:
    """The rows of `ends` are the outer lower, inner lower, inner upper and outer upper ends; whole for an integer.

    The inner ends are reversed where no float is known to lie in a side.
    """

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.integer = np.array([variable.integer for variable in variables], dtype=bool)
        self.ends = ends = np.array([(*variable.lower, *variable.upper) for variable in variables]).T.copy()
        if self.integer.any():
            # Below 2⁵³ every whole number is a float, so none lies between a strict bound's two floats.
            strict = np.array([variable.is_strict for variable in variables]).T & self.integer
            ends[[0, 3]] = np.where(strict & (abs(ends[[0, 3]]) < 2.0**53), ends[[1, 2]], ends[[0, 3]])
            ends[:2, self.integer] = np.ceil(ends[:2, self.integer])
            ends[2:, self.integer] = np.floor(ends[2:, self.integer])
        self.lo, self.inner_lo, self.inner_hi, self.hi = ends
        self.inner = ends[1:3]
        self.is_fixed = np.array([variable.is_fixed for variable in variables], dtype=bool) | (self.lo == self.hi)

    def contains(self, lo: NDArray[np.float64], hi: NDArray[np.float64]) -> NDArray[np.bool_]:
        """For each side of each box, a column, whether all of it is proved to lie within the true bounds."""
        return (lo >= self.inner_lo[:, None]) & (hi <= self.inner_hi[:, None])
