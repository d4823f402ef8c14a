"""Exponentials and logarithms. Where one rises, the preimage of z is its image under the inverse function."""

from __future__ import annotations

from interval.kernels.backward import images
from interval.kernels.backward.pieces import empty_if, without
from interval.kernels.forward import exponential as forward
from interval.kernels.lanes import select
from interval.kernels.rounding import add_up
from interval.kernels.span import Span


def exp(z: Span, x: Span) -> tuple[Span]:
    return (x & images.log(z),)


def exp2(z: Span, x: Span) -> tuple[Span]:
    return (x & forward.log2(z),)


def exp10(z: Span, x: Span) -> tuple[Span]:
    return (x & forward.log10(z),)


def expm1(z: Span, x: Span) -> tuple[Span]:
    return (x & forward.log1p(z),)


def log(z: Span, x: Span) -> tuple[Span]:
    return (without(x & images.exp(z), 0),)


def log2(z: Span, x: Span) -> tuple[Span]:
    return (without(x & forward.exp2(z), 0),)


def log10(z: Span, x: Span) -> tuple[Span]:
    return (without(x & forward.exp10(z), 0),)


def log1p(z: Span, x: Span) -> tuple[Span]:
    return (without(x & forward.expm1(z), -1),)


def xlogx(z: Span, x: Span) -> tuple[Span]:
    """Cheap, and wider than the hull: x·log x is negative below 1, and at least −1/e and x − 1."""
    x &= Span(select(z.lo >= 0, 1.0, 0.0), add_up(z.hi, 1.0))
    return (empty_if(z.hi <= -forward.ABOVE_INVERSE_E, without(x, 0)),)
