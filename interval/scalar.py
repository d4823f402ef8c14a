"""The Interval: a closed, connected set of real numbers with binary64 ends, as in IEEE 1788."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, isinf, nan, nextafter
from numbers import Number
from typing import Any, NoReturn

import numpy as np

from interval.exact import enclose_between, enclose_exact, exact_value
from interval.operand import Operand
from interval.rounding import EMPTY, ENTIRE, LARGEST, Ends, add_up, check_processor
from interval.rules import SCALAR_RULES
from interval.rules.arithmetic import div, div_to_pair, product
from interval.text import format_interval, read_interval

_NUMBER = (float, int, Number, np.bool_)
_ABSENT: Any = object()


class UndecidableError(TypeError):
    """A question whose answer differs between the members of an interval."""


class Interval(Operand):
    """The real numbers from `lo` to `hi`. An operation on it encloses the results for all its members.

    Interval(1, 2), Interval(0.5), Interval("0.1") and Interval("[1, 2]") each give the tightest interval
    around the exact numbers: a float is its binary value, and text is the decimal that it spells.
    """

    __slots__ = ("hi", "lo")
    _rank = 0
    lo: float
    hi: float

    def __new__(cls, lo: Any, hi: Any = _ABSENT) -> Interval:
        check_processor()
        if hi is not _ABSENT:
            return from_ends(*enclose_between(exact_value(lo), exact_value(hi)))
        if isinstance(lo, Interval):
            return lo
        if isinstance(lo, str):
            return from_ends(*read_interval(lo))
        value = exact_value(lo)
        return from_ends(*enclose_between(value, value))

    @staticmethod
    def midrad(mid: Any, rad: Any) -> Interval:
        """An interval that holds every number within `rad` of `mid`."""
        radius = exact_value(rad)
        if radius < 0:
            raise ValueError(f"a radius cannot be negative, but it is {rad}")
        return Interval(mid) + Interval(-radius, radius)

    @staticmethod
    def empty() -> Interval:
        return _EMPTY

    @staticmethod
    def entire() -> Interval:
        return _ENTIRE

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("an Interval is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an Interval is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return from_ends, (self.lo, self.hi)

    # Numeric functions (10.5.9). Each is NaN for the empty interval.

    @property
    def mid(self) -> float:
        """The float nearest the middle: always a member, and finite even if the interval is unbounded."""
        lo, hi = _ends(self)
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
        return max(add_up(mid, -self.lo), add_up(self.hi, -mid))

    @property
    def width(self) -> float:
        """hi − lo, rounded up."""
        lo, hi = _ends(self)
        return add_up(hi, -lo) if lo <= hi else nan

    @property
    def mag(self) -> float:
        """The greatest absolute value of a member."""
        lo, hi = _ends(self)
        return max(hi, -lo) if lo <= hi else nan

    @property
    def mig(self) -> float:
        """The least absolute value of a member."""
        lo, hi = _ends(self)
        return max(0.0, lo, -hi) if lo <= hi else nan

    # Set operations and relations (10.5.7, 10.5.10). Empty ends, (+inf, −inf), mostly need no special case.

    @property
    def is_empty(self) -> bool:
        return self.lo > self.hi

    @property
    def is_entire(self) -> bool:
        return self.lo == -inf and self.hi == inf

    @property
    def is_point(self) -> bool:
        check_processor()
        return self.lo == self.hi

    @property
    def is_bounded(self) -> bool:
        """Whether both ends are finite, so False if empty: the standard's isCommonInterval."""
        return -inf < self.lo <= self.hi < inf

    def __and__(self, other: Any) -> Interval:
        if not isinstance(other, (Interval, *_NUMBER)):
            return NotImplemented
        lo, hi = _ends(other)
        lo, hi = max(self.lo, lo), min(self.hi, hi)
        return from_ends(lo, hi) if lo <= hi else _EMPTY

    def __or__(self, other: Any) -> Interval:
        if not isinstance(other, (Interval, *_NUMBER)):
            return NotImplemented
        lo, hi = _ends(other)
        return from_ends(min(self.lo, lo), max(self.hi, hi))

    __rand__ = __and__
    __ror__ = __or__

    def __contains__(self, item: Any) -> bool:
        """Whether a number is a member, or an interval a subset. No infinity or NaN is a member."""
        if isinstance(item, _NUMBER) and (item != item or item in (-inf, inf)):
            return False
        lo, hi = _ends(item)  # a float is beyond a number just when it is beyond that number's enclosure
        return self.lo <= lo and hi <= self.hi

    def is_subset(self, other: Any) -> bool:
        return self in Interval(other)

    def is_interior(self, other: Any) -> bool:
        """Whether every member has a neighbourhood inside `other`."""
        lo, hi = _ends(other)
        return self.is_empty or (_before(lo, self.lo) and _before(self.hi, hi))

    def is_disjoint(self, other: Any) -> bool:
        return (self & Interval(other)).is_empty

    def is_less(self, other: Any) -> bool:
        """The standard's weak order: neither end is above the same end of `other`."""
        lo, hi = _ends(other)
        return self.lo <= lo and self.hi <= hi

    def is_strictly_less(self, other: Any) -> bool:
        lo, hi = _ends(other)
        return _before(self.lo, lo) and _before(self.hi, hi)

    def precedes(self, other: Any) -> bool:
        """Whether no member is above a member of `other`."""
        return self.hi <= _ends(other)[0]

    def strictly_precedes(self, other: Any) -> bool:
        return _before(self.hi, _ends(other)[0])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Interval):
            return _ends(self) == (other.lo, other.hi)
        if isinstance(other, _NUMBER):
            return self.is_point and not isinstance(other, complex) and other in self
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self.lo) if self.lo == self.hi else hash((self.lo, self.hi))

    # An order comparison answers only if every pair of members gives the same answer.

    def __lt__(self, other: Any) -> bool:
        return _is_below(self, other, strictly=True)

    def __le__(self, other: Any) -> bool:
        return _is_below(self, other, strictly=False)

    def __gt__(self, other: Any) -> bool:
        return _is_below(other, self, strictly=True)

    def __ge__(self, other: Any) -> bool:
        return _is_below(other, self, strictly=False)

    def __bool__(self) -> bool:
        if not self.is_point:
            raise UndecidableError(f"{self} has no truth value: test .is_empty, or `0 in x`")
        return self.lo != 0.0

    def __float__(self) -> float:
        if not self.is_point:
            raise TypeError(
                f"{self} is not one float: take .mid, .lo or .hi, "
                "and write interval.sin or np.sin rather than math.sin"
            )
        return self.lo

    def __int__(self) -> int:
        return int(float(self))

    def __repr__(self) -> str:
        if self.is_empty or self.is_entire:
            return "Interval.empty()" if self.is_empty else "Interval.entire()"
        lo, hi = (repr(str(end) if isinf(end) else end) for end in _ends(self))
        return f"Interval({lo}, {hi})"

    def __str__(self) -> str:
        return format_interval(self.lo, self.hi, "")

    def __format__(self, spec: str) -> str:
        return format_interval(self.lo, self.hi, spec)

    # Arithmetic. The four operators take a short cut for the common kinds of operand.

    @classmethod
    def _apply(cls, name: str, args: Sequence[Any]) -> Interval:
        if name == "pown":
            base = _ends(args[0])
            return _EMPTY if base == EMPTY else from_ends(*SCALAR_RULES[name](base, int(args[1])))
        operands = [_ends(arg) for arg in args]
        return _EMPTY if EMPTY in operands else from_ends(*SCALAR_RULES[name](*operands))

    def _whole_number(self) -> int | None:
        return int(self.lo) if self.is_point and self.lo.is_integer() else None

    def __add__(self, other: Any) -> Any:
        if type(other) is Interval:
            return _sum(self.lo, self.hi, other.lo, other.hi)
        if type(other) in (float, int):
            return _sum(self.lo, self.hi, *_ends(other))
        return super().__add__(other)

    def __radd__(self, other: Any) -> Any:
        return self + other if type(other) in (float, int) else super().__radd__(other)

    def __sub__(self, other: Any) -> Any:
        if type(other) is Interval:
            return _sum(self.lo, self.hi, -other.hi, -other.lo)
        if type(other) in (float, int):
            return _sum(self.lo, self.hi, *_ends(-other))
        return super().__sub__(other)

    def __rsub__(self, other: Any) -> Any:
        if type(other) in (float, int):
            return _sum(-self.hi, -self.lo, *_ends(other))
        return super().__rsub__(other)

    def __mul__(self, other: Any) -> Any:
        if type(other) is Interval:
            check_processor()
            c, d = other.lo, other.hi
        elif type(other) in (float, int):
            c, d = _ends(other)
        else:
            return super().__mul__(other)
        a, b = self.lo, self.hi
        if a > b or c > d:
            return _EMPTY
        lo, hi = product(a, b, c, d)
        return from_ends(lo, hi)

    def __rmul__(self, other: Any) -> Any:
        return self * other if type(other) in (float, int) else super().__rmul__(other)

    def __truediv__(self, other: Any) -> Any:
        if type(other) not in (Interval, float, int):
            return super().__truediv__(other)
        x, y = (self.lo, self.hi), _ends(other)
        return _EMPTY if EMPTY in (x, y) else from_ends(*div(x, y))

    def divide_to_pair(self, divisor: Any) -> tuple[Interval, Interval]:
        """Every q with q · d = x for members x and d, in two ascending pieces; unused pieces are empty.

        This is the division of the interval Newton method, the standard's mulRevToPair. Unlike `/`, it
        gives the whole line if both intervals hold 0.
        """
        x, y = (self.lo, self.hi), _ends(divisor)
        first, second = (EMPTY, EMPTY) if EMPTY in (x, y) else div_to_pair(x, y)
        return from_ends(*first), from_ends(*second)


_allocate = object.__new__
_set_lo, _set_hi = vars(Interval)["lo"].__set__, vars(Interval)["hi"].__set__


def from_ends(lo: float, hi: float) -> Interval:
    """The Interval with these Python floats as ends, unchecked; (+inf, −inf) is the empty one."""
    result = _allocate(Interval)
    _set_lo(result, lo or 0.0)  # never −0.0
    _set_hi(result, hi or 0.0)
    return result


_EMPTY, _ENTIRE = from_ends(*EMPTY), from_ends(*ENTIRE)


def _ends(value: Any) -> Ends:
    """The ends of Interval(value), once the processor is known to be fit to work on them."""
    check_processor()
    kind = type(value)
    if kind is not Interval:
        if (kind is float or kind is int) and -(2**53) <= value <= 2**53:
            return float(value), float(value)
        value = Interval(value)
    return value.lo, value.hi


def _sum(a: float, b: float, c: float, d: float) -> Interval:
    """[a, b] + [c, d], with `add_down` and `add_up` written out for speed."""
    check_processor()
    lo, hi = a + c, b + d
    if lo - a > c or lo - c > a:
        lo = nextafter(lo, -inf)
    if hi - b < d or hi - d < b:
        hi = nextafter(hi, inf)
    return from_ends(lo, hi) if lo <= hi else _EMPTY  # an empty term leaves the ends reversed or NaN


def _before(a: float, b: float) -> bool:
    """a < b, where the standard counts equal infinite ends as ordered too."""
    return a < b or (a == b and isinf(a))


def _is_below(left: Any, right: Any, strictly: bool) -> bool:
    if not all(isinstance(side, (Interval, *_NUMBER)) for side in (left, right)):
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
        "interval.maximum rather than min, max or a branch, or compare .lo and .hi"
    )


def _comparable_ends(value: Any, round_up: bool) -> Ends:
    if isinstance(value, Interval):
        return _ends(value)
    end = enclose_exact(exact_value(value))[round_up]
    return end, end
