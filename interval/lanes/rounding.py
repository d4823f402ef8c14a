"""Directed rounding of + − × ÷ √ without touching the processor's rounding mode.

AVX-512 names the direction in the instruction. Elsewhere each operation is rounded to nearest, its exact
error is recovered, and the result steps one ulp only if that error demands it. Either way exact results
stay exact, and an overflow rounded towards zero gives the largest float. ∞ − ∞, 0·∞, 0/0 and ∞/∞ are NaN.
"""

from __future__ import annotations

from functools import cache
from math import inf

from interval.lanes import vectors
from interval.lanes.vectors import Bits, Lanes, Mask, Real, call_llvm, fma, int32, select

_AVX512_UP, _AVX512_DOWN = 10, 9


@cache
def has_directed_instructions() -> bool:
    from numba.core.registry import cpu_target

    return "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def next_up(x: Lanes) -> Lanes:
    """The next float above; +∞ and NaN stay."""
    x = x + 0.0  # turns −0 into +0
    bits = x.as_bits()
    return select(x < inf, (bits + ((bits >> 63) | Bits.of(1))).as_floats(), x)


def next_down(x: Lanes) -> Lanes:
    return -next_up(-x)


def add_up(a: Real, b: Real) -> Lanes:
    a, b = Lanes.of(a), Lanes.of(b)
    if has_directed_instructions():
        return _directed("add", _AVX512_UP, a, b)
    total = a + b
    # Fast2Sum: total less the operand of larger magnitude is exact, so comparing it with the other gives
    # the error's sign. The other comparison is never true wrongly, as rounding is monotone. It also
    # catches a finite sum that overflowed to −∞.
    return _step_up(total, (total - a < b) | (total - b < a))


def add_down(a: Real, b: Real) -> Lanes:
    if has_directed_instructions():
        return _directed("add", _AVX512_DOWN, a, b)
    return -add_up(-a, -b)


def sub_up(a: Real, b: Real) -> Lanes:
    return add_up(a, -b)


def sub_down(a: Real, b: Real) -> Lanes:
    return add_down(a, -b)


def mul_up(a: Real, b: Real) -> Lanes:
    a, b = Lanes.of(a), Lanes.of(b)
    if has_directed_instructions():
        return _directed("mul", _AVX512_UP, a, b)
    product = a * b
    return _step_up(product, _is_below_zero(-a, b, product))


def mul_down(a: Real, b: Real) -> Lanes:
    if has_directed_instructions():
        return _directed("mul", _AVX512_DOWN, a, b)
    return -mul_up(-a, b)


def div_up(a: Real, b: Real) -> Lanes:
    a, b = Lanes.of(a), Lanes.of(b)
    if has_directed_instructions():
        return _directed("div", _AVX512_UP, a, b)
    quotient = a / b
    return _step_up(quotient, _is_below_zero(quotient, abs(b), select(b < 0, a, -a)))


def div_down(a: Real, b: Real) -> Lanes:
    if has_directed_instructions():
        return _directed("div", _AVX512_DOWN, a, b)
    return -div_up(-a, b)


def sqrt_up(x: Lanes) -> Lanes:
    if has_directed_instructions():
        return _directed("sqrt", _AVX512_UP, x)
    root = vectors.sqrt(x)
    return _step_up(root, _is_below_zero(root, root, -x))


def sqrt_down(x: Lanes) -> Lanes:
    if has_directed_instructions():
        return _directed("sqrt", _AVX512_DOWN, x)
    root = vectors.sqrt(x)
    return -_step_up(-root, _is_below_zero(-root, root, abs(x)))  # −0 would read as an error


def _is_below_zero(a: Lanes, b: Lanes, c: Lanes) -> Mask:
    """Whether a·b + c < 0 exactly, for a·b and c of opposite signs.

    A result too small for a float rounds to a zero of its own sign, and an exact cancellation gives +0,
    so the sign bit is right even in underflow. NaN comes of an infinite operand, where no rounding was done.
    """
    result = fma(a, b, c)
    return (vectors.copysign(1.0, result) < 0) & (result <= 0)


def _step_up(x: Lanes, too_low: Mask) -> Lanes:
    return select(too_low, next_up(x), x)


def _directed(operation: str, direction: int, *args: Real) -> Lanes:
    values = [Lanes.of(arg).value for arg in args]
    return Lanes(call_llvm(f"llvm.x86.avx512.{operation}.pd.512", Lanes.llvm_type(), *values, int32(direction)))
