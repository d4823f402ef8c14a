"""The exact value of any kind of number, or of text that spells one, and the floats around it."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from math import inf
from numbers import Rational
from typing import Any

import numpy as np

from interval.rounding import Ends, enclose_ratio

# A float stands for its binary value, or is infinite. Python compares the two kinds exactly.
Exact = Fraction | float

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d+))?", re.ASCII)
_HEXADECIMAL = re.compile(r"([+-]?)0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)(?:p([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?\d+)\s*/\s*(0*[1-9]\d*)", re.ASCII)
_INFINITY = re.compile(r"[+-]?inf(inity)?")
_FAR_BITS = 5000


def exact_value(value: Any) -> Exact:
    """`value` without rounding, except as `scaled` says. NaN is refused."""
    if isinstance(value, float):
        if value != value:
            raise ValueError("NaN is not a number that an interval can hold")
        return float(value)
    if isinstance(value, int | np.integer | np.bool_):
        return float(value) if abs(int(value)) <= 2**53 else Fraction(int(value))
    if isinstance(value, str | Decimal):
        return read_number(str(value))
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, np.floating):
        return Fraction(*value.as_integer_ratio()) if np.isfinite(value) else exact_value(float(value))
    if isinstance(value, np.ndarray) and value.ndim == 0:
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
    """mantissa · base**exponent. Far outside the floats, a nearer number that rounds alike stands in."""
    exponent = max(-_FAR_BITS - mantissa.bit_length(), min(exponent, _FAR_BITS))
    return Fraction(mantissa * base**exponent) if exponent >= 0 else Fraction(mantissa, base**-exponent)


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
