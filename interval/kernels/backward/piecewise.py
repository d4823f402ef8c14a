"""Absolute value, minimum, maximum and the step functions."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from interval.kernels import lanes
from interval.kernels.backward.pieces import empty_if, with_magnitude
from interval.kernels.forward import piecewise as forward
from interval.kernels.lanes import select
from interval.kernels.span import Span, span


def absolute(z: Span, x: Span) -> tuple[Span]:
    return (with_magnitude(x, z & span(0, inf)),)


def minimum(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    # Neither is below the minimum, and one that is above all of z leaves the other to be the minimum.
    impossible = (forward.minimum(x, y) & z).is_empty()
    return (
        empty_if(impossible, x & Span(z.lo, select(y.lo > z.hi, z.hi, inf))),
        empty_if(impossible, y & Span(z.lo, select(x.lo > z.hi, z.hi, inf))),
    )


def maximum(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    x, y = minimum(-z, -x, -y)
    return -x, -y


def meet(z: Span, x: Span, y: Span) -> tuple[Span, Span]:
    common = z & x & y
    return common, common


def either(z: Span, test: Span, x: Span, y: Span) -> tuple[Span, Span, Span]:
    # A side is out if the test never picks it, or if it misses z. Only then must the other side lie in z.
    x_is_out, y_is_out = (test.lo > 0) | (x & z).is_empty(), (test.hi <= 0) | (y & z).is_empty()
    impossible = x_is_out & y_is_out
    return (
        empty_if(impossible, test & Span(select(x_is_out, 0.0, -inf), select(y_is_out, 0.0, inf))),
        empty_if(impossible, select(y_is_out, x & z, x)),
        empty_if(impossible, select(x_is_out, y & z, y)),
    )


def abs_slope(z: Span, x: Span) -> tuple[Span]:
    # The point 0 takes every slope in [−1, 1]. Negative points need −1, and positive ones 1.
    sides = Span(select(z.lo <= -1, -inf, 0.0), select(z.hi >= 1, inf, 0.0))
    return (empty_if((z.lo > 1) | (z.hi < -1), x & sides),)


def sign(z: Span, x: Span) -> tuple[Span]:
    return _stairs(forward.sign, z, x, lambda k: Span(select(k.lo < 0, -inf, 0.0), select(k.hi > 0, inf, 0.0)))


def floor(z: Span, x: Span) -> tuple[Span]:
    return _stairs(forward.floor, z, x, lambda k: k + span(0, 1))


def ceil(z: Span, x: Span) -> tuple[Span]:
    return _stairs(forward.ceil, z, x, lambda k: k + span(-1, 0))


def trunc(z: Span, x: Span) -> tuple[Span]:
    return _stairs(forward.trunc, z, x, lambda k: k + Span(select(k.lo > 0, 0.0, -1.0), select(k.hi < 0, 0.0, 1.0)))


def round_ties_to_even(z: Span, x: Span) -> tuple[Span]:
    return _stairs(forward.round_ties_to_even, z, x, lambda k: k + span(-0.5, 0.5))


def round_ties_to_away(z: Span, x: Span) -> tuple[Span]:
    return _stairs(forward.round_ties_to_away, z, x, lambda k: k + span(-0.5, 0.5))


def _stairs(image: Callable[[Span], Span], z: Span, x: Span, treads: Callable[[Span], Span]) -> tuple[Span]:
    """`treads` encloses the points whose values lie between two whole numbers."""
    levels = Span(lanes.ceil(z.lo), lanes.floor(z.hi))
    # The image decides whether x, touching only the end of a tread, is on it.
    return (empty_if((levels & image(x)).is_empty(), x & treads(levels)),)
