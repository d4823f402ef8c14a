"""Sine, cosine and tangent: each end of x moves inward to the nearest preimage of z.

Each function is monotone on branches of length π, so each branch holds one piece of the preimage: a multiple
of π plus or minus the principal piece, which the inverse function gives.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf, pi

from interval.kernels.backward import images
from interval.kernels.backward.pieces import empty_if
from interval.kernels.elementary import constants
from interval.kernels.elementary.exact import two_product
from interval.kernels.forward.inverse_trigonometric import atan
from interval.kernels.lanes import Lanes, Mask, floor, fma, greater, if_any, select, subroutine
from interval.kernels.rounding import add_up
from interval.kernels.span import Span

_HUGE = 2.0**48  # beyond it, a period holds too few floats to be worth narrowing

# From the number of a branch and the principal piece: the multiple of π, and what is added to it.
Piece = Callable[[Lanes, Span], tuple[Lanes, Span]]


def sin(z: Span, x: Span) -> tuple[Span]:
    def narrowed() -> Span:
        principal = images.asin(z)
        return Span(_first_of_sine(x.lo, principal), -_first_of_sine(-x.hi, -principal))

    return _wave(z, x, narrowed)


def cos(z: Span, x: Span) -> tuple[Span]:
    def narrowed() -> Span:
        principal = images.acos(z)
        return Span(_first_of_cosine(x.lo, principal), -_first_of_cosine(-x.hi, principal))

    return _wave(z, x, narrowed)


def tan(z: Span, x: Span) -> tuple[Span]:
    def narrowed() -> Span:
        principal = atan(z)
        return Span(_first_of_tangent(x.lo, principal), -_first_of_tangent(-x.hi, -principal))

    return (if_any((z.lo > -inf) | (z.hi < inf), narrowed, x),)


def _wave(z: Span, x: Span, narrowed: Callable[[], Span]) -> tuple[Span]:
    return (empty_if((z.lo > 1) | (z.hi < -1), if_any((z.lo > -1) | (z.hi < 1), narrowed, x)),)


@subroutine
def _first_of_sine(start: Lanes, principal: Span) -> Lanes:
    return _first(start, principal, -0.5, lambda k, piece: (k, select(_is_odd(k), -piece, piece)))


@subroutine
def _first_of_cosine(start: Lanes, principal: Span) -> Lanes:
    return _first(start, principal, 0.0, lambda k, piece: select(_is_odd(k), (k + 1, -piece), (k, piece)))


@subroutine
def _first_of_tangent(start: Lanes, principal: Span) -> Lanes:
    return _first(start, principal, -0.5, lambda k, piece: (k, piece))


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
