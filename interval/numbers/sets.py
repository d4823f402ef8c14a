"""What an interval is as a set of real numbers: its measures, relations and order (IEEE 1788, 10.5)."""

from __future__ import annotations

from math import inf, isinf, nan
from numbers import Number
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from interval.numbers.exact import enclose_between, enclose_exact, exact_value
from interval.numbers.operand import Operand
from interval.numbers.rounding import LARGEST, Ends, add_up, check_processor
from interval.numbers.text import read_interval

_NUMBER = (float, int, Number, np.bool_)


class UndecidableError(TypeError):
    """A question whose answer differs between the members of an interval."""


class RealSet(Operand):
    """The half of Interval that only reads the ends. The empty set has lo = +inf and hi = −inf."""

    __slots__ = ("_hi", "_lo")
    _lo: float
    _hi: float

    if TYPE_CHECKING:

        @property
        def lo(self) -> float: ...

        @property
        def hi(self) -> float: ...

    else:  # quicker than methods
        lo = property(attrgetter("_lo"), doc="The lower end.")
        hi = property(attrgetter("_hi"), doc="The upper end.")

    # Numeric functions (10.5.9). Each is NaN for the empty interval.

    @property
    def mid(self) -> float:
        """The float nearest the middle: always a member, and finite even if the interval is unbounded."""
        lo, hi = ends_of(self)
        if lo > hi:
            return nan
        if lo == -inf:
            return 0.0 if hi == inf else -LARGEST
        if hi == inf:
            return LARGEST
        # A sum small enough for halving to round it was exact, so there is only ever one rounding.
        return lo / 2 + hi / 2 if isinf(lo + hi) else (lo + hi) / 2 + 0.0

    @property
    def rad(self) -> float:
        """The least float r for which mid ± r covers the interval."""
        mid = self.mid
        return max(add_up(mid, -self._lo), add_up(self._hi, -mid))

    @property
    def width(self) -> float:
        """hi − lo, rounded up."""
        lo, hi = ends_of(self)
        return add_up(hi, -lo) if lo <= hi else nan

    @property
    def mag(self) -> float:
        """The greatest absolute value of a member."""
        lo, hi = ends_of(self)
        return max(hi, -lo) if lo <= hi else nan

    @property
    def mig(self) -> float:
        """The least absolute value of a member."""
        lo, hi = ends_of(self)
        return max(0.0, lo, -hi) if lo <= hi else nan

    # Relations (10.5.10). Empty ends, (+inf, −inf), mostly need no special case.

    @property
    def is_empty(self) -> bool:
        return self._lo > self._hi

    @property
    def is_entire(self) -> bool:
        return self._lo == -inf and self._hi == inf

    @property
    def is_point(self) -> bool:
        check_processor()
        return self._lo == self._hi

    @property
    def is_bounded(self) -> bool:
        """Whether both ends are finite, so False if empty: the standard's isCommonInterval."""
        return -inf < self._lo <= self._hi < inf

    def __contains__(self, item: Any) -> bool:
        """Whether a number is a member, or an interval a subset. No infinity or NaN is a member."""
        if isinstance(item, _NUMBER) and (item != item or item in (-inf, inf)):
            return False
        lo, hi = ends_of(item)  # a float is beyond a number just when it is beyond that number's enclosure
        return self._lo <= lo and hi <= self._hi

    def is_subset(self, other: Any) -> bool:
        lo, hi = ends_of(other)
        return lo <= self._lo and self._hi <= hi

    def is_interior(self, other: Any) -> bool:
        """Whether every member has a neighbourhood inside `other`."""
        lo, hi = ends_of(other)
        return self.is_empty or (_before(lo, self._lo) and _before(self._hi, hi))

    def is_disjoint(self, other: Any) -> bool:
        lo, hi = ends_of(other)
        return max(self._lo, lo) > min(self._hi, hi)

    def is_less(self, other: Any) -> bool:
        """The standard's weak order: neither end is above the same end of `other`."""
        lo, hi = ends_of(other)
        return self._lo <= lo and self._hi <= hi

    def is_strictly_less(self, other: Any) -> bool:
        lo, hi = ends_of(other)
        return _before(self._lo, lo) and _before(self._hi, hi)

    def precedes(self, other: Any) -> bool:
        """Whether no member is above a member of `other`."""
        return self._hi <= ends_of(other)[0]

    def strictly_precedes(self, other: Any) -> bool:
        return _before(self._hi, ends_of(other)[0])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, RealSet):
            return ends_of(self) == (other._lo, other._hi)
        if isinstance(other, _NUMBER):
            return self.is_point and not isinstance(other, complex) and other in self
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self._lo) if self._lo == self._hi else hash((self._lo, self._hi))

    # An order comparison answers only if every pair of members gives the same answer.

    def __lt__(self, other: Any) -> bool:
        return _is_below(self, other, strictly=True)

    def __le__(self, other: Any) -> bool:
        return _is_below(self, other, strictly=False)

    def __gt__(self, other: Any) -> bool:
        return _is_below(other, self, strictly=True)

    def __ge__(self, other: Any) -> bool:
        return _is_below(other, self, strictly=False)


SET_OR_NUMBER = (RealSet, *_NUMBER)


def ends_of(value: Any) -> Ends:
    """The tightest ends for an interval, a number or text, once the processor is known to be fit for them."""
    check_processor()
    if isinstance(value, RealSet):
        return value._lo, value._hi
    if type(value) in (float, int) and -(2**53) <= value <= 2**53:
        return float(value), float(value)
    if isinstance(value, str):
        return read_interval(value)
    number = exact_value(value)
    return enclose_between(number, number)


def _before(a: float, b: float) -> bool:
    """a < b, where the standard counts equal infinite ends as ordered too."""
    return a < b or (a == b and isinf(a))


def _is_below(left: Any, right: Any, strictly: bool) -> bool:
    if not all(isinstance(side, SET_OR_NUMBER) for side in (left, right)):
        return NotImplemented
    # Against a float, a number compares like the end of its enclosure that is chosen here.
    a, b = _comparable_ends(left, round_up=not strictly)
    c, d = _comparable_ends(right, round_up=strictly)
    if a <= b and c <= d:
        if b < c if strictly else b <= c:
            return True
        if a >= d if strictly else a > d:
            return False
    raise UndecidableError(
        f"cannot decide whether {left} {'<' if strictly else '<='} {right}: write interval.minimum or "
        "interval.maximum rather than min or max, interval.where((x, '<', y), a, b) rather than a branch, "
        "or compare .lo and .hi"
    )


def _comparable_ends(value: Any, round_up: bool) -> Ends:
    if isinstance(value, RealSet):
        return ends_of(value)
    end = enclose_exact(exact_value(value))[round_up]
    return end, end
