"""Exponentials and logarithms. Each rises, so the preimage of z is its image under the inverse function."""

from __future__ import annotations

from interval.kernels.backward import images
from interval.kernels.backward.pieces import without
from interval.kernels.forward import exponential as forward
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
