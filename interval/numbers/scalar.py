"""The Interval: a closed, connected set of real numbers with binary64 ends, as in IEEE 1788."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from math import inf, isinf, nextafter
from typing import Any

from interval.numbers.exact import enclose_between, enclose_exact, exact_value, read_number
from interval.numbers.rounding import EMPTY, ENTIRE, Ends, check_processor, mul_down, mul_up
from interval.numbers.sets import SET_OR_NUMBER, RealSet, UndecidableError, ends_of
from interval.numbers.table import OPERATIONS
from interval.numbers.text import format_interval, format_up

_allocate = object.__new__
_ABSENT: Any = object()


class Interval(RealSet):
    """The real numbers from `lo` to `hi`. An operation on it encloses the results for all its members.

    Interval(1, 2), Interval(0.5), Interval("0.1") and Interval("[1, 2]") each give the tightest interval
    around the exact numbers: a float is its binary value, and text is the decimal that it spells.
    """

    __slots__ = ()
    _rank = 0

    def __new__(cls, lo: Any, hi: Any = _ABSENT) -> Interval:
        if hi is _ABSENT:
            return from_ends(*ends_of(lo))
        check_processor()
        return from_ends(*enclose_between(exact_value(lo), exact_value(hi)))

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

    def __reduce__(self) -> tuple[Any, ...]:
        return from_ends, (self._lo, self._hi)

    def __and__(self, other: Any) -> Interval:
        if not isinstance(other, SET_OR_NUMBER):
            return NotImplemented
        lo, hi = ends_of(other)
        lo, hi = max(self._lo, lo), min(self._hi, hi)
        return from_ends(lo, hi) if lo <= hi else _EMPTY

    def __or__(self, other: Any) -> Interval:
        if not isinstance(other, SET_OR_NUMBER):
            return NotImplemented
        lo, hi = ends_of(other)
        return from_ends(min(self._lo, lo), max(self._hi, hi))

    __rand__ = __and__
    __ror__ = __or__

    def __bool__(self) -> bool:
        if not self.is_point:
            raise UndecidableError(f"{self} has no truth value: test .is_empty, or `0 in x`")
        return self._lo != 0.0

    def __float__(self) -> float:
        if not self.is_point:
            raise TypeError(
                f"{self} is not one float: take .mid, .lo or .hi, and write interval.sin or np.sin rather than math.sin"
            )
        return self._lo

    def __int__(self) -> int:
        return int(float(self))

    def __repr__(self) -> str:
        if self.is_empty or self.is_entire:
            return "Interval.empty()" if self.is_empty else "Interval.entire()"
        lo, hi = (repr(str(end) if isinf(end) else end) for end in ends_of(self))
        return f"Interval({lo}, {hi})"

    def __str__(self) -> str:
        return format_interval(self._lo, self._hi, "")

    def __format__(self, spec: str) -> str:
        """Rounded outward: ".5g" gives the ends, and "#.5g" a midpoint and a radius."""
        ball = _BALL_FORMAT.fullmatch(spec)
        return _format_ball(self, ball) if ball else format_interval(self._lo, self._hi, spec)

    # Arithmetic. The four operators take a short cut for the common kinds of operand.

    @classmethod
    def _apply(cls, name: str, args: Sequence[Any]) -> Interval:
        if name == "pown":
            base = ends_of(args[0])
            return _EMPTY if base == EMPTY else from_ends(*OPERATIONS[name].scalar(base, int(args[1])))
        operands = [ends_of(arg) for arg in args]
        return _EMPTY if EMPTY in operands else from_ends(*OPERATIONS[name].scalar(*operands))

    def _whole_number(self) -> int | None:
        return int(self._lo) if self.is_point and self._lo.is_integer() else None

    def __add__(self, other: Any) -> Any:
        if type(other) is Interval:
            return _sum(self._lo, self._hi, other._lo, other._hi)
        if type(other) in (float, int):
            return _sum(self._lo, self._hi, *ends_of(other))
        return super().__add__(other)

    def __radd__(self, other: Any) -> Any:
        return self + other if type(other) in (float, int) else super().__radd__(other)

    def __sub__(self, other: Any) -> Any:
        if type(other) is Interval:
            return _sum(self._lo, self._hi, -other._hi, -other._lo)
        if type(other) in (float, int):
            return _sum(self._lo, self._hi, *ends_of(-other))
        return super().__sub__(other)

    def __rsub__(self, other: Any) -> Any:
        if type(other) in (float, int):
            return _sum(-self._hi, -self._lo, *ends_of(other))
        return super().__rsub__(other)

    def __mul__(self, other: Any) -> Any:
        # The rule `mul`, written out in one piece because each call would cost a tenth of the time.
        if type(other) is Interval:
            check_processor()
            c, d = other._lo, other._hi
        elif type(other) in (float, int):
            c, d = ends_of(other)
        else:
            return super().__mul__(other)
        a, b = self._lo, self._hi
        if a > b or c > d:
            return _EMPTY

        # By the signs, rename the ends so that a · c is the least product and b · d the greatest.
        if a >= 0.0:
            if c < 0.0:
                a, b = b, (b if d >= 0.0 else a)
        elif b <= 0.0:
            a, b = (a if d >= 0.0 else b), (b if c >= 0.0 else a)
            c, d = d, c
        elif c >= 0.0:
            c = d
        elif d <= 0.0:
            a, b, d = b, a, c
        elif a * d == b * c or a * c == b * d:
            return Interval._apply("mul", (self, other))
        else:  # rounding is monotonic, so products that round apart are truly in that order
            least = (a, d) if a * d < b * c else (b, c)
            b, d = (a, c) if a * c > b * d else (b, d)
            a, c = least

        # With the halves of `mul_down`, the error of a · c is a_low · c − rest, where rest is exact.
        # Rounding the first term cannot carry it past that float, so only a tie, or NaN, is left open.
        lo = a * c
        if (lo > 1e-270 and lo < 1e270) or (lo < -1e-270 and lo > -1e270):
            high, other_high = 134217729.0 * a, 134217729.0 * c
            high -= high - a
            other_high -= other_high - c
            if high != a or other_high != c:  # else both are short, and the product is exact
                error = (a - high) * c - (lo - high * other_high - high * (c - other_high))
                if error < 0.0:
                    lo = nextafter(lo, -inf)
                elif not error > 0.0:
                    lo = mul_down(a, c)
        else:
            lo = mul_down(a, c) + 0.0 if a and c else 0.0

        hi = b * d
        if (hi > 1e-270 and hi < 1e270) or (hi < -1e-270 and hi > -1e270):
            high, other_high = 134217729.0 * b, 134217729.0 * d
            high -= high - b
            other_high -= other_high - d
            if high != b or other_high != d:
                error = (b - high) * d - (hi - high * other_high - high * (d - other_high))
                if error > 0.0:
                    hi = nextafter(hi, inf)
                elif not error < 0.0:
                    hi = mul_up(b, d)
        else:
            hi = mul_up(b, d) if b and d else 0.0

        result = _allocate(Interval)
        result._lo = lo
        result._hi = hi
        return result

    def __rmul__(self, other: Any) -> Any:
        return self * other if type(other) in (float, int) else super().__rmul__(other)

    def __truediv__(self, other: Any) -> Any:
        if type(other) not in (Interval, float, int):
            return super().__truediv__(other)
        x, y = (self._lo, self._hi), ends_of(other)
        return _EMPTY if EMPTY in (x, y) else from_ends(*OPERATIONS["div"].scalar(x, y))

    def divide_to_pair(self, divisor: Any) -> tuple[Interval, Interval]:
        """Every q with q · d = x for members x and d, in two ascending pieces; unused pieces are empty.

        This is the division of the interval Newton method, the standard's mulRevToPair. Unlike `/`, it
        gives the whole line if both intervals hold 0.
        """
        x, y = (self._lo, self._hi), ends_of(divisor)
        first, second = (EMPTY, EMPTY) if EMPTY in (x, y) else _div_to_pair(x, y)
        return from_ends(*first), from_ends(*second)


def from_ends(lo: float, hi: float) -> Interval:
    """The Interval with these Python floats as ends, unchecked; (+inf, −inf) is the empty one."""
    result = _allocate(Interval)
    result._lo = lo or 0.0  # never −0.0
    result._hi = hi or 0.0
    return result


_EMPTY, _ENTIRE = from_ends(*EMPTY), from_ends(*ENTIRE)
PI: Ends = (float.fromhex("0x1.921fb54442d18p+1"), float.fromhex("0x1.921fb54442d19p+1"))
pi = from_ends(*PI)


def _div_to_pair(x: Ends, y: Ends) -> tuple[Ends, Ends]:
    """Every q with q · y = x for some members, in two ascending pieces: the standard's mulRevToPair."""
    div = OPERATIONS["div"].scalar
    if x[0] <= 0.0 <= x[1] and y[0] <= 0.0 <= y[1]:
        return ENTIRE, EMPTY
    if not y[0] < 0.0 < y[1]:
        return div(x, y), EMPTY
    by_negative, by_positive = div(x, (y[0], 0.0)), div(x, (0.0, y[1]))
    return (by_negative, by_positive) if x[0] > 0.0 else (by_positive, by_negative)


def _sum(a: float, b: float, c: float, d: float) -> Interval:
    """[a, b] + [c, d], with `add_down` and `add_up` written out for speed."""
    check_processor()
    lo, hi = a + c, b + d
    if lo - a > c or lo - c > a:
        lo = nextafter(lo, -inf)
    if hi - b < d or hi - d < b:
        hi = nextafter(hi, inf)
    return from_ends(lo, hi) if lo <= hi else _EMPTY  # an empty term leaves the ends reversed or NaN


_BALL_FORMAT = re.compile(
    r"(?P<align>.?[<>^])?(?P<sign>[-+ ])?#(?P<width>[1-9]\d*)?(?P<precision>\.\d+)?(?P<style>[efgEFG])?"
)
_RADIUS_DIGITS = 2


def _format_ball(x: RealSet, spec: re.Match[str]) -> str:
    """Such as "1.5 ± 0.5". Sign, precision and style apply to the midpoint, and width to the whole."""
    precision = spec["precision"] or ("" if spec["style"] else ".17")
    centre = format(x.mid if x.is_bounded else 0.0, f"{spec['sign'] or ''}{precision}{spec['style'] or 'g'}")
    if x.is_bounded:
        # Measured from the decimal that is printed, the radius covers the midpoint's rounding too.
        printed = Fraction(read_number(centre))
        radius = enclose_exact(max(printed - Fraction(x.lo), Fraction(x.hi) - printed))[1]
        text = f"{centre} ± {format_up(radius, _RADIUS_DIGITS)}"
    else:
        text = "[empty]" if x.is_empty else f"{centre} ± inf"
    return format(text, spec.expand(r"\g<align>\g<width>"))
