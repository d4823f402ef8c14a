"""Constants as sums of floats. They are computed when a rule is emitted, so cached kernels need no mpmath."""

from __future__ import annotations

from functools import cache
from typing import Any

_PRECISION = 1400  # reducing the largest float takes 1200 bits of 2/π


@cache
def _context() -> Any:
    import mpmath

    context = mpmath.MPContext()
    context.prec = _PRECISION
    return context


def _parts(value: Any, count: int = 2) -> tuple[float, ...]:
    """Floats that sum to `value`. Each is the nearest to what is left, so each gains 53 bits."""
    parts = []
    for _ in range(count):
        parts.append(float(value))
        value -= parts[-1]
    return tuple(parts)


@cache
def half_pi(count: int = 2) -> tuple[float, ...]:
    return _parts(_context().pi / 2, count)


@cache
def one_third() -> tuple[float, ...]:
    return _parts(_context().mpf(1) / 3)


@cache
def log_of(base: int) -> tuple[float, ...]:
    return _parts(_context().log(base))


@cache
def inverse_log_of(base: int) -> tuple[float, ...]:
    return _parts(1 / _context().log(base))


@cache
def atan_of(x: float) -> tuple[float, ...]:
    return _parts(_context().atan(x))


@cache
def right_angles_in(exponent: int) -> tuple[float, ...]:
    """2^exponent / (π/2) modulo 4, within 2⁻²¹⁰."""
    context = _context()
    return _parts(context.ldexp(2 / context.pi, exponent) % 4, 4)
