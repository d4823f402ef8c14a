"""The floats around a function's value at a point, from mpmath's raw functions (Ziv's strategy).

Those take their precision as an argument, so mpmath's global one plays no part. They are good to a few
units in the last place but round in no reliable direction, so every result is widened by far more than that.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from math import inf, nextafter
from typing import Any

from interval.numbers.rounding import LARGEST, Ends, enclose_dyadic

Raw = tuple[int, Any, int, int]  # mpmath's sign, mantissa, exponent and bit count

ZERO: Ends = (0.0, 0.0)
ONE: Ends = (1.0, 1.0)
OVERFLOW: Ends = (LARGEST, inf)

# Below these sizes, the second term of a series moves the first by less than the gap to the next float:
TINY = 2.0**-60  # if it is smaller by a factor of at most 3|x|
SMALL = 2.0**-30  # if it is smaller by a factor of at most x²

_DISTRUSTED_BITS = 48  # the worst cancellation in any formula used, acosh just above 1, costs 26
_PRECISIONS = (128, 256, 512, 1280, 2400, 4800)


@cache
def libmp() -> Any:
    from mpmath import libmp

    return libmp


def raw(x: float) -> Raw:
    return libmp().from_float(x)


def decide(approximate: Callable[[int], Raw]) -> Ends:
    """The two floats around a value that is itself no float, from its approximation at any precision."""
    for precision in _PRECISIONS:
        sign, mantissa, exponent, bits = approximate(precision)
        if not mantissa:
            raise ArithmeticError("mpmath gave no finite, nonzero value where there is one")
        shift = max(precision - bits, 0)
        centre = int(-mantissa if sign else mantissa) << shift
        error = 1 << (bits + shift - precision + _DISTRUSTED_BITS)
        below = enclose_dyadic(centre - error, exponent - shift)
        above = enclose_dyadic(centre + error, exponent - shift)
        if below == above:
            break
    return below[0], above[1]  # valid at every precision, and tightest once the two agree


def evaluate(function: str, x: float) -> Ends:
    """The floats around the raw mpmath `function` of x."""
    return decide(lambda precision: getattr(libmp(), function)(raw(x), precision, "n"))


def just_beside(x: float, direction: float) -> Ends:
    """The ends for a value less than one step from x, on the side that the sign of `direction` gives."""
    if not direction:
        return x, x
    return (x, nextafter(x, inf)) if direction > 0.0 else (nextafter(x, -inf), x)


def increasing(at: Callable[[float], Ends], lo: float, hi: float) -> Ends:
    """The range of an increasing function, from its enclosures `at` points."""
    return at(lo) if lo == hi else (at(lo)[0], at(hi)[1])


def decreasing(at: Callable[[float], Ends], lo: float, hi: float) -> Ends:
    return increasing(at, hi, lo)


def hull(pieces: list[Ends]) -> Ends:
    return min((lo for lo, _ in pieces), default=inf), max((hi for _, hi in pieces), default=-inf)
