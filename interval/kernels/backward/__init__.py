"""The backward rule of each operation, for constraint propagation (the reverse operations of IEEE 1788).

A rule takes a non-empty `Span` z and the operation's non-empty arguments. It returns a `Span` inside each
argument, and together they keep every point at which the operation is defined and has its value in z.
If any of them is empty, there is no such point.
"""

from __future__ import annotations

from collections.abc import Callable

from interval.kernels.backward import (
    arithmetic,
    exponential,
    hyperbolic,
    inverse_trigonometric,
    piecewise,
    powers,
    trigonometric,
)
from interval.kernels.span import Span

BACKWARD: dict[str, Callable[..., tuple[Span, ...]]] = {
    "add": arithmetic.add,
    "sub": arithmetic.sub,
    "mul": arithmetic.mul,
    "div": arithmetic.div,
    "neg": arithmetic.neg,
    "sqr": arithmetic.sqr,
    "sqrt": arithmetic.sqrt,
    "fma": arithmetic.fma,
    "pown": powers.pown,
    "pow": powers.real_power,
    "exp": exponential.exp,
    "exp2": exponential.exp2,
    "exp10": exponential.exp10,
    "expm1": exponential.expm1,
    "log": exponential.log,
    "log2": exponential.log2,
    "log10": exponential.log10,
    "log1p": exponential.log1p,
    "xlogx": exponential.xlogx,
    "sin": trigonometric.sin,
    "cos": trigonometric.cos,
    "tan": trigonometric.tan,
    "asin": inverse_trigonometric.asin,
    "acos": inverse_trigonometric.acos,
    "atan": inverse_trigonometric.atan,
    "atan2": inverse_trigonometric.atan2,
    "sinh": hyperbolic.sinh,
    "cosh": hyperbolic.cosh,
    "tanh": hyperbolic.tanh,
    "asinh": hyperbolic.asinh,
    "acosh": hyperbolic.acosh,
    "atanh": hyperbolic.atanh,
    "abs": piecewise.absolute,
    "minimum": piecewise.minimum,
    "maximum": piecewise.maximum,
    "meet": piecewise.meet,
    "select": piecewise.either,
    "abs_slope": piecewise.abs_slope,
    "sign": piecewise.sign,
    "floor": piecewise.floor,
    "ceil": piecewise.ceil,
    "trunc": piecewise.trunc,
    "round_ties_to_even": piecewise.round_ties_to_even,
    "round_ties_to_away": piecewise.round_ties_to_away,
}
