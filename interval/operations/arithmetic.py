"""The basic operations (IEEE 1788, table 9.1). They need directed rounding and nothing more.

Each backward rule solves for one argument at a time.
"""

from __future__ import annotations

import math
import operator
from fractions import Fraction
from math import inf, isinf
from typing import Any

from interval.lanes import vectors
from interval.lanes.rounding import add_up, div_down, div_up, mul_down, mul_up, next_up, sqrt_down, sqrt_up
from interval.lanes.span import Span, empty, empty_if, is_only, span, with_magnitude, without
from interval.lanes.vectors import Lanes, greater, if_any, lesser, select, subroutine
from interval.numbers import rounding
from interval.numbers.exact import Exact, enclose_exact
from interval.numbers.operand import apply
from interval.numbers.rounding import EMPTY, ENTIRE, Ends, negated
from interval.numbers.table import UNDEFINED
from interval.operations.definition import define, holds, public
from interval.operations.piecewise import magnitudes_of

define(
    "add",
    arity=2,
    partials=lambda z, x, y: (1, 1),
    scalar=lambda x, y: (rounding.add_down(x[0], y[0]), rounding.add_up(x[1], y[1])),
    forward=Span.__add__,
    backward=lambda z, x, y: (x & (z - y), y & (z - x)),
    cost=1,
    ufuncs=["add"],
    on_floats=operator.add,
    at_infinity="not finite",
    is_whole="if its arguments are",
)


define(
    "sub",
    arity=2,
    partials=lambda z, x, y: (1, -1),
    scalar=lambda x, y: (rounding.add_down(x[0], -y[1]), rounding.add_up(x[1], -y[0])),
    forward=Span.__sub__,
    backward=lambda z, x, y: (x & (z + y), y & (x - z)),
    cost=1,
    ufuncs=["subtract"],
    on_floats=operator.sub,
    at_infinity="not finite",
    is_whole="if its arguments are",
)


def _mul_scalar(x: Ends, y: Ends) -> Ends:
    corners = [(a, b) for a in x for b in y]
    return min(rounding.mul_down(a, b) for a, b in corners), max(rounding.mul_up(a, b) for a, b in corners)


def _mul_backward(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    return factor(z, x, y), factor(z, y, x)


def factor(product: Span, x: Span, other: Span) -> Span:
    """The hull of the points of x that some point of `other` multiplies into `product`."""
    may_vanish = product.holds(0)
    quotient = x & (product / other)
    quotient = empty_if(~may_vanish & is_only(quotient, 0), quotient)
    across = ~may_vanish & (other.lo < 0) & (other.hi > 0)
    quotient = if_any(across, lambda: _outside_gap(product, x, other), quotient)
    return select(may_vanish & other.holds(0), x, quotient)  # zero times anything is zero


@subroutine
def _outside_gap(product: Span, x: Span, other: Span) -> Span:
    """`factor` where 0 is inside `other` and not in `product`, so that the quotients form two rays."""
    # Negating both leaves the quotients alone. Those nearest to 0 divide the least product by the far ends.
    least, other = product.mig(), select(product.hi < 0, -other, other)
    below, above = span(-inf, div_up(least, other.lo)), span(div_down(least, other.hi), inf)
    return without(x & below, 0) | without(x & above, 0)


define(
    "mul",
    arity=2,
    partials=lambda z, x, y: (y, x),
    scalar=_mul_scalar,
    forward=Span.__mul__,
    backward=_mul_backward,
    cost=2,
    ufuncs=["multiply"],
    on_floats=operator.mul,
    at_infinity="not finite",
    is_whole="if its arguments are",
)


def div_scalar(x: Ends, y: Ends) -> Ends:
    (a, b), (c, d) = x, y
    if c > 0.0:
        return rounding.div_down(a, d if a >= 0.0 else c), rounding.div_up(b, c if b >= 0.0 else d)
    if c == d == 0.0:
        return EMPTY
    if d <= 0.0:
        return div_scalar(negated(x), negated(y))
    if a == b == 0.0:
        return x
    if c < 0.0:
        return ENTIRE
    return rounding.div_down(a, d) if a >= 0.0 else -inf, rounding.div_up(b, d) if b <= 0.0 else inf  # y is (0, d]


def div_backward(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    # x/y = z says that x = y·z and y ≠ 0.
    divisor = without(factor(x, y, z), 0)
    return empty_if(divisor.is_empty(), x & (z * y)), divisor


define(
    "div",
    arity=2,
    partials=lambda z, x, y: (1 / y, -(z / y)),
    troubles={UNDEFINED: lambda z, x, y: holds(y, 0)},
    has_inner_poles=True,
    scalar=div_scalar,
    forward=Span.__truediv__,
    backward=div_backward,
    cost=4,
    ufuncs=["divide"],
    on_floats=operator.truediv,
)


define(
    "neg",
    partials=lambda z, x: (-1,),
    scalar=negated,
    forward=Span.__neg__,
    backward=lambda z, x: (x & -z,),
    cost=1,
    ufuncs=["negative"],
    on_floats=operator.neg,
    at_infinity="not finite",
    is_whole="if its arguments are",
)


def _sqr_scalar(x: Ends) -> Ends:
    least, most = magnitudes_of(x)
    return rounding.mul_down(least, least), rounding.mul_up(most, most)


def sqr_forward(x: Span) -> Span:
    least, most = x.mig(), x.mag()
    return Span(mul_down(least, least), mul_up(most, most))


def sqrt_forward(x: Span) -> Span:
    return select(x.hi < 0, empty(), Span(sqrt_down(greater(x.lo, 0.0)), sqrt_up(x.hi)))


define(
    "sqr",
    partials=lambda z, x: (2 * x,),
    scalar=_sqr_scalar,
    forward=sqr_forward,
    backward=lambda z, x: (with_magnitude(x, sqrt_forward(z)),),
    cost=2,
    ufuncs=["square"],
    on_floats=lambda x: x * x,
    at_infinity="not finite",
    is_whole="if its arguments are",
)


def sqrt_scalar(x: Ends) -> Ends:
    return EMPTY if x[1] < 0.0 else (rounding.sqrt_down(max(x[0], 0.0)), rounding.sqrt_up(x[1]))


define(
    "sqrt",
    partials=lambda z, x: (0.5 / z,),
    domain=((">=", 0),),
    scalar=sqrt_scalar,
    forward=sqrt_forward,
    backward=lambda z, x: (empty_if(z.hi < 0, x & sqr_forward(z & span(0, inf))),),
    cost=4,
    ufuncs=["sqrt"],
    on_floats=math.sqrt,
    at_infinity="not finite",
)


@public
def sqrt(x: Any) -> Any:
    """The square root, for x ≥ 0."""
    return apply("sqrt", x)


def _fma_scalar(x: Ends, y: Ends, w: Ends) -> Ends:
    """x · y + w, exact until the one rounding of each end."""
    corners = [_exact_product(a, b) for a in x for b in y]
    return _enclose_sum(min(corners), w[0])[0], _enclose_sum(max(corners), w[1])[1]


def _exact_product(a: float, b: float) -> Exact:
    if not a or not b:
        return Fraction(0)
    return a * b if isinf(a) or isinf(b) else Fraction(a) * Fraction(b)


def _enclose_sum(corner: Exact, end: float) -> Ends:
    if isinstance(corner, float) or isinf(end):
        return ENTIRE  # the least terms can only be −∞, and the greatest +∞
    return enclose_exact(corner + Fraction(end))


def _fma_forward(x: Span, y: Span, w: Span) -> Span:
    return Span(-_greatest_fma(-x, y, -w.lo), _greatest_fma(x, y, w.hi))


def _greatest_fma(x: Span, y: Span, addend: Lanes) -> Lanes:
    # As in a product, the sign of each end of x says which end of y it takes.
    highs = [_fma_up(end, select(end < 0, y.lo, y.hi), addend) for end in x]
    return select(addend == inf, inf, greater(*highs))


def _fma_up(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """The better of two bounds: one is tight if the product is exact, the other survives cancellation."""
    bound = lesser(add_up(mul_up(a, b), c), next_up(vectors.fma(a, b, c)))
    return select((a == 0) | (b == 0), c, bound)


@subroutine
def _fma_backward(z: Span, x: Span, y: Span, w: Span) -> tuple[Span, Span, Span]:
    return *_mul_backward(z - w, x, y), w & _fma_forward(-x, y, z)


define(
    "fma",
    arity=3,
    partials=lambda z, x, y, w: (y, x, 1),
    scalar=_fma_scalar,
    forward=_fma_forward,
    backward=_fma_backward,
    ulps=1,
    on_arrays=lambda x, y, z: x * y + z,
    at_infinity="not finite",
)


@public
def fma(x: Any, y: Any, z: Any) -> Any:
    """x · y + z; intervals are rounded only once."""
    return apply("fma", x, y, z)
