"""The integer functions (IEEE 1788, table 9.1). None of them needs rounding."""

from __future__ import annotations

import math
from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from interval.lanes import vectors
from interval.lanes.span import Span, empty_if, span
from interval.lanes.vectors import Lanes, copysign, select
from interval.numbers.operand import apply
from interval.numbers.rounding import Ends
from interval.operations.definition import define, holds, jumps, public


def _sign_forward(x: Span) -> Span:
    return _at_ends(lambda end: select(end == 0, 0.0, copysign(1.0, end)), x)


def _at_ends(rising: Callable[[Lanes], Lanes], x: Span) -> Span:
    return Span(rising(x.lo), rising(x.hi))


def _sign_backward(z: Span, x: Span) -> tuple[Span]:
    return _stairs_backward(
        _sign_forward, z, x, lambda k: Span(select(k.lo < 0, -inf, 0.0), select(k.hi > 0, inf, 0.0))
    )


def _stairs_backward(image: Callable[[Span], Span], z: Span, x: Span, treads: Callable[[Span], Span]) -> tuple[Span]:
    """`treads` encloses the points whose values lie between two whole numbers."""
    levels = Span(vectors.ceil(z.lo), vectors.floor(z.hi))
    # The image decides whether x, touching only the end of a tread, is on it.
    return (empty_if((levels & image(x)).is_empty(), x & treads(levels)),)


define(
    "sign",
    partials=lambda z, x: (0,),
    troubles=jumps(lambda z, x: holds(x, 0)),
    scalar=lambda x: (float((x[0] > 0.0) - (x[0] < 0.0)), float((x[1] > 0.0) - (x[1] < 0.0))),
    forward=_sign_forward,
    backward=_sign_backward,
    ufuncs=["sign"],
    is_whole="always",
)


@public
def sign(x: Any) -> Any:
    """−1, 0 or 1."""
    return apply("sign", x)


def _stairs_scalar(step: Callable[[float], int], x: Ends) -> Ends:
    lo, hi = (end if math.isinf(end) else float(step(end)) for end in x)
    return lo, hi


def _floor_forward(x: Span) -> Span:
    return _at_ends(vectors.floor, x)


define(
    "floor",
    partials=lambda z, x: (0,),
    troubles=jumps(lambda z, x: x.lo == z.lo),
    scalar=lambda x: _stairs_scalar(math.floor, x),
    forward=_floor_forward,
    backward=lambda z, x: _stairs_backward(_floor_forward, z, x, lambda k: k + span(0, 1)),
    ufuncs=["floor"],
    at_infinity="not finite",
    is_whole="always",
)


@public
def floor(x: Any) -> Any:
    """The greatest whole number at or below x."""
    return apply("floor", x)


def _ceil_forward(x: Span) -> Span:
    return _at_ends(vectors.ceil, x)


define(
    "ceil",
    partials=lambda z, x: (0,),
    troubles=jumps(lambda z, x: x.hi == z.hi),
    scalar=lambda x: _stairs_scalar(math.ceil, x),
    forward=_ceil_forward,
    backward=lambda z, x: _stairs_backward(_ceil_forward, z, x, lambda k: k + span(-1, 0)),
    ufuncs=["ceil"],
    at_infinity="not finite",
    is_whole="always",
)


@public
def ceil(x: Any) -> Any:
    """The least whole number at or above x."""
    return apply("ceil", x)


def _trunc_forward(x: Span) -> Span:
    return _at_ends(vectors.trunc, x)


def _trunc_backward(z: Span, x: Span) -> tuple[Span]:
    return _stairs_backward(
        _trunc_forward, z, x, lambda k: k + Span(select(k.lo > 0, 0.0, -1.0), select(k.hi < 0, 0.0, 1.0))
    )


define(
    "trunc",
    partials=lambda z, x: (0,),
    troubles=jumps(lambda z, x: (z.lo != 0) & ((x.lo == z.lo) | (x.hi == z.hi))),
    scalar=lambda x: _stairs_scalar(math.trunc, x),
    forward=_trunc_forward,
    backward=_trunc_backward,
    ufuncs=["trunc"],
    at_infinity="not finite",
    is_whole="always",
)


@public
def trunc(x: Any) -> Any:
    """x without its fractional part."""
    return apply("trunc", x)


def _touches_half(z: Any, x: Any) -> Any:
    return (x.lo - z.lo <= -0.5) | (x.hi - z.hi >= 0.5)


def _round_ties_to_even_forward(x: Span) -> Span:
    return _at_ends(vectors.rint, x)


define(
    "round_ties_to_even",
    partials=lambda z, x: (0,),
    troubles=jumps(_touches_half),
    scalar=lambda x: _stairs_scalar(round, x),
    forward=_round_ties_to_even_forward,
    backward=lambda z, x: _stairs_backward(_round_ties_to_even_forward, z, x, lambda k: k + span(-0.5, 0.5)),
    ufuncs=["rint"],
    at_infinity="not finite",
    is_whole="always",
)


@public
def round_ties_to_even(x: Any) -> Any:
    """The nearest whole number; halves go to the even one."""
    return apply("round_ties_to_even", x)


def _nearest_away(x: float) -> int:
    part, whole = math.modf(x)  # exact, unlike x + 0.5
    return int(whole) + int(2.0 * part)


def _round_ties_to_away_forward(x: Span) -> Span:
    return _at_ends(_round_away, x)


def _round_away(x: Lanes) -> Lanes:
    whole = vectors.trunc(x)
    # A float's fractional part is a float, and a float that has one is below 2⁵², so both sums are exact.
    return select(abs(x - whole) >= 0.5, whole + copysign(1.0, x), whole)


def _array_round_away(x: Any) -> Any:
    part, whole = np.modf(x)
    return whole + np.trunc(2 * part)


define(
    "round_ties_to_away",
    partials=lambda z, x: (0,),
    troubles=jumps(_touches_half),
    scalar=lambda x: _stairs_scalar(_nearest_away, x),
    forward=_round_ties_to_away_forward,
    backward=lambda z, x: _stairs_backward(_round_ties_to_away_forward, z, x, lambda k: k + span(-0.5, 0.5)),
    on_arrays=_array_round_away,
    at_infinity="not finite",
    is_whole="always",
)


@public
def round_ties_to_away(x: Any) -> Any:
    """The nearest whole number; halves go away from 0."""
    return apply("round_ties_to_away", x)
