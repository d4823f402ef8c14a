"""The elementary functions. Each takes floats, intervals, arrays, duals and traced values.

An interval is clipped to the function's domain. Floats and ints give an ordinary, unverified float, which
is NaN outside the domain: write sqrt(Interval(2)) for an enclosure of the root of 2.
"""

from __future__ import annotations

from typing import Any

from interval.operand import apply
from interval.rules.trigonometric import PI
from interval.scalar import from_ends

pi = from_ends(*PI)


def sqrt(x: Any) -> Any:
    """The square root, for x ≥ 0."""
    return apply("sqrt", x)


def exp(x: Any) -> Any:
    """e to the power x."""
    return apply("exp", x)


def exp2(x: Any) -> Any:
    """2 to the power x."""
    return apply("exp2", x)


def exp10(x: Any) -> Any:
    """10 to the power x."""
    return apply("exp10", x)


def expm1(x: Any) -> Any:
    """exp(x) − 1, accurate near 0."""
    return apply("expm1", x)


def log(x: Any) -> Any:
    """The natural logarithm, for x > 0."""
    return apply("log", x)


def log2(x: Any) -> Any:
    """The logarithm in base 2, for x > 0."""
    return apply("log2", x)


def log10(x: Any) -> Any:
    """The logarithm in base 10, for x > 0."""
    return apply("log10", x)


def log1p(x: Any) -> Any:
    """log(1 + x), accurate near 0, for x > −1."""
    return apply("log1p", x)


def pow(x: Any, y: Any) -> Any:
    """x to the real power y, for x > 0, or x = 0 and y > 0. For a whole power of any x, write x ** n."""
    return apply("pow", x, y)


def fma(x: Any, y: Any, z: Any) -> Any:
    """x · y + z; intervals are rounded only once."""
    return apply("fma", x, y, z)


def sin(x: Any) -> Any:
    """The sine of x radians."""
    return apply("sin", x)


def cos(x: Any) -> Any:
    """The cosine of x radians."""
    return apply("cos", x)


def tan(x: Any) -> Any:
    """The tangent of x radians; the whole line across a pole."""
    return apply("tan", x)


def asin(x: Any) -> Any:
    """The inverse sine, for −1 ≤ x ≤ 1."""
    return apply("asin", x)


def acos(x: Any) -> Any:
    """The inverse cosine, for −1 ≤ x ≤ 1."""
    return apply("acos", x)


def atan(x: Any) -> Any:
    """The inverse tangent."""
    return apply("atan", x)


def atan2(y: Any, x: Any) -> Any:
    """The angle in (−π, π] of the point (x, y), which must not be the origin."""
    return apply("atan2", y, x)


def sinh(x: Any) -> Any:
    """The hyperbolic sine."""
    return apply("sinh", x)


def cosh(x: Any) -> Any:
    """The hyperbolic cosine."""
    return apply("cosh", x)


def tanh(x: Any) -> Any:
    """The hyperbolic tangent."""
    return apply("tanh", x)


def asinh(x: Any) -> Any:
    """The inverse hyperbolic sine."""
    return apply("asinh", x)


def acosh(x: Any) -> Any:
    """The inverse hyperbolic cosine, for x ≥ 1."""
    return apply("acosh", x)


def atanh(x: Any) -> Any:
    """The inverse hyperbolic tangent, for −1 < x < 1."""
    return apply("atanh", x)


def minimum(x: Any, y: Any) -> Any:
    """The lesser of x and y. Unlike the builtin min, it needs no comparison."""
    return apply("minimum", x, y)


def maximum(x: Any, y: Any) -> Any:
    """The greater of x and y. Unlike the builtin max, it needs no comparison."""
    return apply("maximum", x, y)


def sign(x: Any) -> Any:
    """−1, 0 or 1."""
    return apply("sign", x)


def floor(x: Any) -> Any:
    """The greatest whole number at or below x."""
    return apply("floor", x)


def ceil(x: Any) -> Any:
    """The least whole number at or above x."""
    return apply("ceil", x)


def trunc(x: Any) -> Any:
    """x without its fractional part."""
    return apply("trunc", x)


def round_ties_to_even(x: Any) -> Any:
    """The nearest whole number; halves go to the even one."""
    return apply("round_ties_to_even", x)


def round_ties_to_away(x: Any) -> Any:
    """The nearest whole number; halves go away from 0."""
    return apply("round_ties_to_away", x)
