"""The hyperbolic functions and their inverses, each through the forward rule of the other."""

from __future__ import annotations

from math import inf

from interval.kernels.backward.pieces import empty_if, with_magnitude, without
from interval.kernels.forward import hyperbolic as forward
from interval.kernels.span import Span, span


def sinh(z: Span, x: Span) -> tuple[Span]:
    return (x & forward.asinh(z),)


def cosh(z: Span, x: Span) -> tuple[Span]:
    return (with_magnitude(x, forward.acosh(z)),)


def tanh(z: Span, x: Span) -> tuple[Span]:
    return (x & forward.atanh(z),)


def asinh(z: Span, x: Span) -> tuple[Span]:
    return (x & forward.sinh(z),)


def acosh(z: Span, x: Span) -> tuple[Span]:
    return (empty_if(z.hi < 0, x & forward.cosh(z & span(0, inf))),)


def atanh(z: Span, x: Span) -> tuple[Span]:
    return (without(without(x & forward.tanh(z), -1), 1),)
