"""Sine, cosine and tangent (IEEE 1788, table 9.1). Their values at floats are irrational, apart from those at 0.

A backward rule moves each end of x inward to the nearest preimage of z. Each function is monotone on branches of
length π, so each branch holds one piece of the preimage: a multiple of π plus or minus the principal piece, which
the inverse function gives.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from math import frexp, inf, pi
from typing import Any

from interval.lanes.elementary import constants
from interval.lanes.elementary.exact import two_product
from interval.lanes.elementary.sine import sine_estimate
from interval.lanes.monotone import CUBE_IS_NEGLIGIBLE, just_above, just_below, odd
from interval.lanes.rounding import add_up
from interval.lanes.span import Span, empty_if, entire, point, span
from interval.lanes.vectors import Lanes, Mask, floor, fma, greater, if_any, lesser, select, subroutine
from interval.numbers.operand import apply
from interval.numbers.precise import SMALL, evaluate, hull, increasing, just_beside, libmp
from interval.numbers.rounding import ENTIRE, Ends
from interval.numbers.table import UNDEFINED
from interval.operations.definition import define, image, public

# From the number of a branch and the principal piece: the multiple of π, and what is added to it.
Piece = Callable[[Lanes, Span], tuple[Lanes, Span]]
_HUGE = 2.0**48  # beyond it, a period holds too few floats to be worth narrowing


def _wave_scalar(at: Callable[[float], Ends], x: Ends, crest: int) -> Ends:
    """The range of a sinusoid that is 1 at `crest` right angles, and −1 two right angles on."""
    passed = _right_angles(*x)
    has_crest, has_trough = crest in passed, crest + 2 in passed
    if has_crest and has_trough:
        return -1.0, 1.0
    lo, hi = hull([at(end) for end in set(x)])
    return -1.0 if has_trough else lo, 1.0 if has_crest else hi


def _right_angles(lo: float, hi: float) -> set[int]:
    """Each k, modulo 4, with lo < k · π/2 ≤ hi."""
    if lo == hi:
        return set()
    if hi - lo > 7.0:  # more than a full turn, whatever the rounding
        return {0, 1, 2, 3}
    return {k % 4 for k in range(_quadrant(lo) + 1, _quadrant(hi) + 1)}


def _quadrant(x: float) -> int:
    """floor(x / (π/2)), exactly: π is irrational, so enough of its bits decide it."""
    top, bottom = x.as_integer_ratio()
    bits = max(frexp(x)[1], 0) + 128
    while True:
        pi = int(libmp().pi_fixed(bits))  # π · 2**bits, to within a unit or so
        first, second = ((top << bits + 1) // (bottom * bound) for bound in (pi - 256, pi + 256))
        if first == second:
            return first
        bits *= 2


def _sin_at(x: float) -> Ends:
    return just_beside(x, -x) if abs(x) < SMALL else evaluate("mpf_sin", x)  # x − x³/6


def _sin_forward(x: Span) -> Span:
    def at(end: Lanes) -> tuple[Span, Lanes]:
        sine, quadrant = sine_estimate(end, Lanes.of(0))
        tiny = (abs(end) < CUBE_IS_NEGLIGIBLE) & (end != 0)
        value = select(end == 0, point(0), sine.enclosure())
        return if_any(tiny, lambda: odd(just_below, end), value), quadrant

    wide, x = _unless_wide(x)
    return _wave_forward(wide, x, at(x.lo), at(x.hi))


def _unless_wide(x: Span) -> tuple[Mask, Span]:
    """Whether x surely holds a full turn, and x with 0 in those lanes, whose ends may be infinite."""
    wide = ~(x.hi - x.lo < 7)
    return wide, select(wide, point(0), x)


def _wave_forward(wide: Mask, x: Span, start: tuple[Span, Lanes], end: tuple[Span, Lanes]) -> Span:
    """The range of a sine over x, from its value and quadrant at each end."""
    (at_start, first), (at_end, last) = start, end
    crossed = _crossings(x, first, last)
    return span(-1, 1) & Span(
        select(wide | _enters(3, first, crossed), -1.0, lesser(at_start.lo, at_end.lo)),
        select(wide | _enters(1, first, crossed), 1.0, greater(at_start.hi, at_end.hi)),
    )


def _crossings(x: Span, first: Lanes, last: Lanes) -> Lanes:
    """How many borders of quadrants x crosses, or 4 for more, from the quadrants of its ends modulo 4."""
    count = _modulo_four(last - first)
    # Crossing n borders takes a width between n − 1 and n + 1 right angles. So n = count below count + 1
    # of them and n ≥ count + 4 above count + 3, and no rounding matters to a test halfway between.
    return select(x.hi - x.lo > fma(count, pi / 2, pi), 4.0, count)


def _modulo_four(k: Lanes) -> Lanes:
    return fma(floor(k * 0.25), -4.0, k)


def _enters(quadrant: int, first: Lanes, crossed: Lanes) -> Mask:
    return _modulo_four((quadrant - 1) - first) < crossed


def _sin_backward(z: Span, x: Span) -> tuple[Span]:
    def narrowed() -> Span:
        principal = image("asin")(z)
        return Span(_first_of_sine(x.lo, principal), -_first_of_sine(-x.hi, -principal))

    return _wave_backward(z, x, narrowed)


def _wave_backward(z: Span, x: Span, narrowed: Callable[[], Span]) -> tuple[Span]:
    return (empty_if((z.lo > 1) | (z.hi < -1), if_any((z.lo > -1) | (z.hi < 1), narrowed, x)),)


@subroutine
def _first_of_sine(start: Lanes, principal: Span) -> Lanes:
    return _first(start, principal, -0.5, lambda k, piece: (k, select(_is_odd(k), -piece, piece)))


def _first(start: Lanes, principal: Span, origin: float, piece: Piece) -> Lanes:
    """A lower bound on the preimages from `start` on, where branch k begins at (k + origin)·π."""

    def ends_before_start(branch: Lanes) -> Mask:
        multiple, offsets = piece(branch, principal)
        return _half_turns_plus_up(multiple, offsets.hi) < start

    # The position errs by less than 3u·(|position| + 1), so with 8u taken off, all earlier branches end
    # before the start. The start is then in this branch or the next, and the piece after that is beyond it.
    position = fma(start, 1 / pi, -origin)
    branch = floor(fma(abs(position) + 1, -(2.0**-50), position))
    branch += select(ends_before_start(branch), select(ends_before_start(branch + 1), 2.0, 1.0), 0.0)
    multiple, offsets = piece(branch, principal)
    return select(abs(start) < _HUGE, greater(-_half_turns_plus_up(-multiple, -offsets.lo), start), start)


def _half_turns_plus_up(k: Lanes, offset: Lanes) -> Lanes:
    """An upper bound on k·π + offset for whole k, which is the offset itself for k = 0."""
    pi_head, pi_tail = (2 * part for part in constants.half_pi())
    head, lost = two_product(k, pi_head)
    # The tail is below 2⁻⁵⁰·|k|, so its two roundings and the parts' miss of π come to less than 2⁻¹⁰¹·|k|.
    tail = fma(abs(k), 2.0**-100, fma(k, pi_tail, lost))
    return add_up(head, add_up(tail, offset))


def _is_odd(k: Lanes) -> Mask:
    return floor(k * 0.5) * 2 != k


define(
    "sin",
    partials=lambda z, x: (apply("cos", x),),
    scalar=lambda x: _wave_scalar(_sin_at, x, crest=1),
    forward=_sin_forward,
    backward=_sin_backward,
    ulps=2,
    ufuncs=["sin"],
    on_floats=math.sin,
    at_infinity="nan",
)


@public
def sin(x: Any) -> Any:
    """The sine of x radians."""
    return apply("sin", x)


def _cos_at(x: float) -> Ends:
    return just_beside(1.0, -abs(x)) if abs(x) < SMALL else evaluate("mpf_cos", x)  # 1 − x²/2


def _cos_forward(x: Span) -> Span:
    def at(end: Lanes) -> tuple[Span, Lanes]:
        cosine, quadrant = sine_estimate(end, Lanes.of(1))
        return select(end == 0, point(1), cosine.enclosure()), quadrant

    wide, x = _unless_wide(x)
    return _wave_forward(wide, x, at(x.lo), at(x.hi))


def _cos_backward(z: Span, x: Span) -> tuple[Span]:
    def narrowed() -> Span:
        principal = image("acos")(z)
        return Span(_first_of_cosine(x.lo, principal), -_first_of_cosine(-x.hi, principal))

    return _wave_backward(z, x, narrowed)


@subroutine
def _first_of_cosine(start: Lanes, principal: Span) -> Lanes:
    return _first(start, principal, 0.0, lambda k, piece: select(_is_odd(k), (k + 1, -piece), (k, piece)))


define(
    "cos",
    partials=lambda z, x: (-apply("sin", x),),
    scalar=lambda x: _wave_scalar(_cos_at, x, crest=0),
    forward=_cos_forward,
    backward=_cos_backward,
    ulps=2,
    ufuncs=["cos"],
    on_floats=math.cos,
    at_infinity="nan",
)


@public
def cos(x: Any) -> Any:
    """The cosine of x radians."""
    return apply("cos", x)


def _tan_at(x: float) -> Ends:
    return just_beside(x, x) if abs(x) < SMALL else evaluate("mpf_tan", x)  # x + x³/3


def _tan_forward(x: Span) -> Span:
    wide, x = _unless_wide(x)
    (low, first), (high, last) = _tan_on_lanes(x.lo), _tan_on_lanes(x.hi)
    crossed = _crossings(x, first, last)
    pole = _enters(1, first, crossed) | _enters(3, first, crossed)
    return select(wide | pole, entire(), Span(low.lo, high.hi))


@subroutine
def _tan_on_lanes(x: Lanes) -> tuple[Span, Lanes]:
    (sine, quadrant), (cosine, _) = sine_estimate(x, Lanes.of(0)), sine_estimate(x, Lanes.of(1))
    return select(abs(x) < CUBE_IS_NEGLIGIBLE, odd(just_above, x), (sine / cosine).enclosure()), quadrant


def _tan_backward(z: Span, x: Span) -> tuple[Span]:
    def narrowed() -> Span:
        principal = image("atan")(z)
        return Span(_first_of_tangent(x.lo, principal), -_first_of_tangent(-x.hi, -principal))

    return (if_any((z.lo > -inf) | (z.hi < inf), narrowed, x),)


@subroutine
def _first_of_tangent(start: Lanes, principal: Span) -> Lanes:
    return _first(start, principal, -0.5, lambda k, piece: (k, piece))


define(
    "tan",
    partials=lambda z, x: (1 + z**2,),
    troubles={UNDEFINED: lambda z, x: (z.lo == -inf) | (z.hi == inf)},
    has_inner_poles=True,
    scalar=lambda x: ENTIRE if _right_angles(*x) & {1, 3} else increasing(_tan_at, *x),
    forward=_tan_forward,
    backward=_tan_backward,
    ulps=3,
    ufuncs=["tan"],
    on_floats=math.tan,
    at_infinity="nan",
)


@public
def tan(x: Any) -> Any:
    """The tangent of x radians; the whole line across a pole."""
    return apply("tan", x)
