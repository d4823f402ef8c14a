"""Checks fma and the roundings to whole numbers before any other kernel runs.

They are single instructions on most processors. On the others LLVM calls the C library, and some libraries' fma rounds
twice, or fails near underflow. The cases are those on which such short cuts go wrong.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import product

import numpy as np

from interval.kernels.compiler.bridge import load, rule, store
from interval.lanes.vectors import WIDTH, Lanes, ceil, floor, fma, rint, trunc
from interval.loading import KernelError
from interval.numbers.rounding import LARGEST, SMALLEST
from interval.numbers.shapes import Matrix

_ULP = 2.0**-52
# Of fractions, since on floats Python would ask the same C library.
_TO_WHOLE: dict[str, Callable[[Fraction], int]] = {"floor": math.floor, "ceil": math.ceil, "trunc": int, "rint": round}


@rule
def _operations(a: Lanes, b: Lanes, c: Lanes) -> tuple[Lanes, ...]:
    return fma(a, b, c), floor(a), ceil(a), trunc(a), rint(a)


def run_operations(operands: Matrix, results: Matrix) -> None:
    for at in range(0, operands.shape[1], WIDTH):
        values = _operations(load(operands, 0, at), load(operands, 1, at), load(operands, 2, at))
        for row in range(5):
            store(results, row, at, values[row])


def check(compiled: Callable[[Matrix, Matrix], None]) -> None:
    """`compiled` is `run_operations`, compiled as the other kernels are."""
    cases = [case for a, b, c in _hard_cases() for case in ((a, b, c), (-a, b, -c))]
    results = np.empty((1 + len(_TO_WHOLE), len(cases)))
    compiled(np.array(cases).T.copy(), results)
    for (a, b, c), (fused, *wholes) in zip(cases, results.T.tolist(), strict=True):
        _compare("fma", (a, b, c), fused, _exact_fma(a, b, c))
        for (name, exact), whole in zip(_TO_WHOLE.items(), wholes, strict=True):
            _compare(name, (a,), whole, math.copysign(exact(Fraction(a)), a) if math.isfinite(a) else a)


def _compare(name: str, operands: tuple[float, ...], got: float, right: float) -> None:
    if got.hex() != right.hex():  # the sign of a zero tells which way a product underflowed
        raise KernelError(
            f"{name}({', '.join(map(repr, operands))}) gives {got!r} here and not {right!r}, so intervals would be "
            f"wrong. Without an instruction for it, the kernels call the C library's {name}: use another C library "
            "or a processor with FMA, and unset NUMBA_CPU_NAME and NUMBA_CPU_FEATURES if they are set"
        )


def _hard_cases() -> Iterator[tuple[float, float, float]]:
    halves = 0.49999999999999994, 0.5, 1.5, 2.5, 2.0**31 + 0.5, 2.0**51 + 0.5, 2.0**52 - 0.5
    for a in 0.0, SMALLEST, 0.1, 1 - _ULP / 2, *halves, 2.0**52 + 1, 2.0**53 + 2, 2.0**63, 1e300:
        yield a, 1 / 3, -(a * (1 / 3))  # the error of a product
    for scale, odd in product((1.0, 2.0**-500, 2.0**511), (1, 3)):
        a = (1 + odd * _ULP) * scale
        yield a, a, -(a * a)
        for c in 0.0, SMALLEST, -SMALLEST, 2.0**-70 * scale**2, -(2.0**-70) * scale**2:
            yield a, 1.5 * scale, c  # the product is a tie, which only c breaks
    for c in 1.0, 1 + _ULP, 2.0**-1022, 2.0**-1023, 2.0**-1023 + SMALLEST, 2 * SMALLEST, 3 * SMALLEST, LARGEST:
        for a, b in (1 + _ULP, 1 - _ULP), (1 + _ULP, 1 - _ULP / 2), (-1 - _ULP, 1 - _ULP / 2):
            shift = 2.0**60 if c < 1 else 1.0  # keeps both factors normal
            yield a / (2 * shift), b * (math.ulp(c) * shift), c  # the product is all but half an ulp of c
    for c in 0.0, -0.0, SMALLEST, -SMALLEST:
        yield from ((a, b, c) for a, b in ((SMALLEST, SMALLEST), (SMALLEST, 0.5), (SMALLEST, 0.75), (3e-162, 3e-162)))
    yield from ((LARGEST, 2.0, c) for c in (-LARGEST, 0.0, -math.inf))
    yield from ((math.inf, b, -math.inf) for b in (-1.0, 0.0, 1.0))


def _exact_fma(a: float, b: float, c: float) -> float:
    if not all(map(math.isfinite, (a, b, c))):
        return c if math.isfinite(a) and math.isfinite(b) else a * b + c
    (p, q), (r, s), (t, u) = a.as_integer_ratio(), b.as_integer_ratio(), c.as_integer_ratio()
    numerator = p * r * u + t * q * s
    try:
        return numerator / (q * s * u) if numerator else a * b + c  # Python rounds a quotient of ints correctly
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf
