"""The exact value of any kind of number, or of text that spells one, and the floats around it."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from decimal import MAX_EMAX, Context, Decimal, localcontext
from fractions import Fraction
from math import inf, isfinite
from numbers import Rational
from typing import Any

import numpy as np

from interval.numbers.rounding import Ends, enclose_ratio

# A float stands for its binary value, or is infinite. Python compares the two kinds exactly.
Exact = Fraction | float

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d+))?", re.ASCII)
_HEXADECIMAL = re.compile(r"([+-]?)0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)(?:p([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?\d+)\s*/\s*(0*[1-9]\d*)", re.ASCII)
_INFINITY = re.compile(r"[+-]?inf(inity)?")
_FAR_BITS = 5000


def exact_value(value: Any) -> Exact:
    """`value` without rounding, except as `_Far` says. NaN is refused."""
    if isinstance(value, float):
        if value != value:
            raise ValueError("NaN is not a number that an interval can hold")
        return float(value)
    if isinstance(value, int | np.integer | np.bool_):
        return float(value) if abs(int(value)) <= 2**53 else Fraction(int(value))
    if isinstance(value, str | Decimal):
        return read_number(str(value))
    if isinstance(value, _Far):
        return value
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, np.floating):
        return Fraction(*value.as_integer_ratio()) if np.isfinite(value) else exact_value(float(value))
    if isinstance(value, np.ndarray) and value.ndim == 0 and value[()] is not value:  # a masked item is itself
        return exact_value(value[()])
    if hasattr(value, "_mpf_"):
        return _mpf_value(value)
    raise TypeError(f"expected a real number, or text that spells one, but got {type(value).__name__}")


def _mpf_value(value: Any) -> Exact:
    # A lazy constant such as mpmath.pi would round itself to the global precision, perhaps to a float.
    # None of them lies within 2**-250 of a float that it does not equal.
    is_lazy = type(value).__name__ == "constant"
    sign, mantissa, exponent, _ = value.func(256, "n") if is_lazy else value._mpf_
    if not mantissa:
        return exact_value(float(value))  # zero, an infinity or NaN
    return scaled(-int(mantissa) if sign else int(mantissa), 2, int(exponent))


def read_number(text: str) -> Exact:
    """The number that a decimal, hexadecimal, rational or infinite literal spells."""
    literal = text.strip().lower()
    if match := _DECIMAL.fullmatch(literal):
        sign, whole, part, exponent = match.groups("0")
        return scaled(read_integer(sign + whole + part), 10, read_integer(exponent) - len(part))
    if match := _HEXADECIMAL.fullmatch(literal):
        sign, whole, part, exponent = match.groups("0")
        return scaled(int(sign + whole + part, 16), 2, read_integer(exponent) - 4 * len(part))
    if match := _RATIO.fullmatch(literal):
        return Fraction(read_integer(match[1]), read_integer(match[2]))
    if _INFINITY.fullmatch(literal):
        return -inf if literal[0] == "-" else inf
    raise ValueError(f"{text!r} is not a number such as '0.1', '1e-3', '2/3', '0x1.8p1' or '-inf'")


def read_integer(digits: str) -> int:
    return int(Decimal(digits))  # int() alone refuses more than 4300 digits


def scaled(mantissa: int, base: int, exponent: int) -> Fraction:
    """mantissa · base**exponent, where the base is 2 or 10."""
    if not mantissa:
        return Fraction(0)
    if not -_FAR_BITS - mantissa.bit_length() <= exponent <= _FAR_BITS:
        return _Far(mantissa, exponent, exponent if base == 10 else 0)
    return Fraction(mantissa * base**exponent) if exponent >= 0 else Fraction(mantissa, base**-exponent)


def _comparison(holds: Callable[[Any, Any], bool]) -> Any:
    def compare(far: _Far, other: Any) -> Any:
        if isinstance(other, float) and not isfinite(other):
            return holds(0.0, other)
        if not isinstance(other, float | int | Fraction):
            return NotImplemented
        mantissa, twos, fives = far.factors
        if isinstance(other, _Far):
            left, right, twos, fives = mantissa, other.factors[0], twos - other.factors[1], fives - other.factors[2]
        else:
            right, denominator = other.as_integer_ratio()
            left = mantissa * denominator
        if left * right <= 0:
            return holds(left, right)
        order = _order(abs(left), twos, fives, abs(right))
        return holds(order if left > 0 else -order, 0)

    return compare


class _Far(Fraction):
    """mantissa · 2**twos · 5**fives, so far outside the floats that its digits might not fit in memory.

    It compares as that number does. For all else a nearer one stands in, which rounds to the same floats.
    """

    __slots__ = ("factors",)
    factors: tuple[int, int, int]

    def __new__(cls, mantissa: int, twos: int, fives: int) -> _Far:
        sign, size = (1 if mantissa > 0 else -1), 2**_FAR_BITS
        far = super().__new__(cls, sign * size) if twos > 0 else super().__new__(cls, sign, size)
        far.factors = mantissa, twos, fives
        return far

    def __reduce__(self) -> tuple[Any, ...]:
        return _Far, self.factors

    def __deepcopy__(self, memo: Any = None) -> _Far:
        return self

    def __neg__(self) -> _Far:
        return _Far(-self.factors[0], *self.factors[1:])

    def __repr__(self) -> str:
        mantissa, twos, fives = map(Decimal, self.factors)  # which prints any number of digits
        return f"{mantissa}e{fives}" if fives else f"{self.factors[0]:#x}p{twos}"

    __copy__, __str__, __hash__ = __deepcopy__, __repr__, Fraction.__hash__
    __eq__, __lt__, __le__, __gt__, __ge__ = map(
        _comparison, (operator.eq, operator.lt, operator.le, operator.gt, operator.ge)
    )


def _order(left: int, twos: int, fives: int, right: int) -> int:
    """The sign of left · 2**twos · 5**fives − right, for left and right above 0."""
    if max(abs(twos), abs(fives)) <= left.bit_length() + right.bit_length():
        left, right = left * 2 ** max(twos, 0) * 5 ** max(fives, 0), right * 2 ** max(-twos, 0) * 5 ** max(-fives, 0)
        return (left > right) - (left < right)
    # Neither has factors enough to cancel the powers, so the two differ, and logarithms tell them apart in the end.
    digits = 30
    while True:
        with localcontext(Context(prec=digits, Emax=MAX_EMAX)):
            terms = [Decimal(left).ln(), twos * Decimal(2).ln(), fives * Decimal(5).ln(), -Decimal(right).ln()]
            if abs(total := sum(terms)) > sum(abs(term) for term in terms) / 10 ** (digits - 3):  # above the rounding
                return 1 if total > 0 else -1
        digits *= 2


def enclose_exact(value: Exact) -> Ends:
    """The nearest floats at or below, and at or above, `value`."""
    if isinstance(value, float):
        return value, value
    return enclose_ratio(value.numerator, value.denominator)


def enclose_between(lo: Exact, hi: Exact) -> Ends:
    """The tightest ends for the real numbers from `lo` to `hi`, of which there must be some."""
    ends = enclose_exact(lo)[0], enclose_exact(hi)[1]
    if lo > hi:
        raise ValueError(
            f"the ends are reversed: the lower one, about {ends[0]}, exceeds the upper one, about {ends[1]}"
        )
    if ends[0] == inf or ends[1] == -inf:
        raise ValueError("an interval holds real numbers: it cannot begin at +inf or end at -inf")
    return ends
