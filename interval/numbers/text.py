"""Interval literals (IEEE 1788, 9.7), and printing that rounds outward."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor, inf, isfinite

from interval.numbers.exact import enclose_between, read_integer, read_number, scaled
from interval.numbers.rounding import EMPTY, ENTIRE, Ends, check_processor

_UNCERTAIN = re.compile(r"([+-]?)(?=\.?\d)(\d*)\.?(\d*)\?(\d*|\?)([ud]?)(?:e([+-]?\d+))?", re.ASCII)
_FORMAT = re.compile(
    r"(?P<align>.?[<>^])?(?P<sign>[-+ ])?(?P<width>[1-9]\d*)?(?:\.(?P<precision>\d+))?(?P<style>[efgEFG])?"
)
_ALL_DIGITS = 17  # enough to tell any two floats apart


def read_interval(text: str) -> Ends:
    """The tightest ends for "0.1", "[1, 2]", "[1,]", "[2/3]", "[empty]", "[entire]" or "3.56?1"."""
    literal = text.strip().lower()
    try:
        if literal.startswith("[") and literal.endswith("]"):
            return _read_bracketed(literal[1:-1].strip())
        if match := _UNCERTAIN.fullmatch(literal):
            return _read_uncertain(*match.groups("0"))
        number = read_number(literal)
        return enclose_between(number, number)
    except ValueError as error:
        raise ValueError(f"cannot read {text!r} as an interval like '[1, 2]': {error}") from None


def _read_bracketed(inside: str) -> Ends:
    if inside in ("", "empty"):
        return EMPTY
    if inside == "entire":
        return ENTIRE
    lo, comma, hi = inside.partition(",")
    return enclose_between(read_number(lo or "-inf"), read_number((hi or "inf") if comma else lo))


def _read_uncertain(sign: str, whole: str, part: str, radius: str, side: str, exponent: str) -> Ends:
    # Count in tenths of the last place, since a missing radius means half of that place.
    centre = 10 * read_integer(sign + whole + part)
    power = read_integer(exponent) - len(part) - 1
    if radius == "?":
        lo, hi = -inf, inf
    else:
        reach = 10 * read_integer(radius) if radius else 5
        lo, hi = enclose_between(scaled(centre - reach, 10, power), scaled(centre + reach, 10, power))
    middle = scaled(centre, 10, power)
    below, above = enclose_between(middle, middle)
    return below if side == "u" else lo, above if side == "d" else hi


def format_interval(lo: float, hi: float, spec: str) -> str:
    """The ends in brackets, rounded outward. Sign, precision and style apply to each, width to the whole."""
    match = _FORMAT.fullmatch(spec)
    if match is None:
        raise ValueError(f"invalid format {spec!r} for an interval: use one like '.5g', '.3f' or '>30.2e'")
    style = match["style"] or "g"
    precision = int(match["precision"] or (6 if match["style"] else _ALL_DIGITS))
    plus = (match["sign"] or "").strip("-")
    ends = format_down(lo, precision, style.lower()), format_up(hi, precision, style.lower())
    text = ", ".join(end if end[0] == "-" else plus + end for end in ends) if lo <= hi else "empty"
    return format(f"[{text.upper() if style.isupper() else text}]", match.expand(r"\g<align>\g<width>"))


def format_down(value: float, digits: int = _ALL_DIGITS, style: str = "g") -> str:
    """Like format(value, f".{digits}{style}"), but never above `value`. With "g" digits are significant."""
    return _format_directed(value, digits, style, upward=False)


def format_up(value: float, digits: int = _ALL_DIGITS, style: str = "g") -> str:
    """Like `format_down`, but never below `value`."""
    return _format_directed(value, digits, style, upward=True)


def _format_directed(value: float, digits: int, style: str, upward: bool) -> str:
    check_processor()
    if not isfinite(value):
        return str(float(value))

    def units(place: int) -> int:
        """How many times 10**place the rounded value is. Fractions make this exact."""
        return (ceil if upward else floor)(Fraction(value) / Fraction(10) ** place)

    if style == "f":
        return _with_point(units(-digits), digits)
    decimals = digits if style == "e" else max(digits, 1) - 1
    exponent = Decimal.from_float(value).adjusted()
    if abs(units(exponent - decimals)) == 10 ** (decimals + 1):  # 9.99 became 10.0
        exponent += 1
    mantissa = units(exponent - decimals)
    if style == "e":
        return f"{_with_point(mantissa, decimals)}e{exponent:+03d}"
    if -4 <= exponent <= decimals:
        return _trimmed(_with_point(mantissa, decimals - exponent))
    return f"{_trimmed(_with_point(mantissa, decimals))}e{exponent:+03d}"


def _with_point(units: int, decimals: int) -> str:
    digits = str(abs(units)).zfill(decimals + 1)
    return ("-" if units < 0 else "") + (f"{digits[:-decimals]}.{digits[-decimals:]}" if decimals else digits)


def _trimmed(number: str) -> str:
    return number.rstrip("0").rstrip(".") if "." in number else number
