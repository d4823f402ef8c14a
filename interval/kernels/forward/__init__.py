"""The forward rule of each operation: from non-empty `Span`s to an enclosure of its range on them."""

from __future__ import annotations

from collections.abc import Callable

from interval.kernels.forward import (
    arithmetic,
    exponential,
    hyperbolic,
    inverse_trigonometric,
    piecewise,
    powers,
    trigonometric,
)
from interval.kernels.span import Span

FORWARD: dict[str, Callable[..., Span]] = {
    "add": Span.__add__,
    "sub": Span.__sub__,
    "mul": Span.__mul__,
    "div": Span.__truediv__,
    "neg": Span.__neg__,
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
    "meet": Span.__and__,
    "select": piecewise.either,
    "abs_slope": piecewise.abs_slope,
    "sign": piecewise.sign,
    "floor": piecewise.floor,
    "ceil": piecewise.ceil,
    "trunc": piecewise.trunc,
    "round_ties_to_even": piecewise.round_ties_to_even,
    "round_ties_to_away": piecewise.round_ties_to_away,
}

# How many floats an end of a result may lie beyond the tightest possible end. A bound of e ulps on an
# estimate's error puts its end at most 2e from the true value, and so ⌈2e⌉ floats beyond the tightest.
ULPS: dict[str, int] = {
    **dict.fromkeys(["add", "sub", "mul", "div", "neg", "sqr", "sqrt", "abs", "minimum", "maximum"], 0),
    **dict.fromkeys(["abs_slope", "sign", "floor", "ceil", "trunc"], 0),
    **dict.fromkeys(["round_ties_to_even", "round_ties_to_away", "meet", "select"], 0),
    **dict.fromkeys(["fma", "exp", "exp2", "exp10", "expm1", "log", "log2", "log10", "log1p", "xlogx"], 1),
    **dict.fromkeys(["asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"], 1),
    **dict.fromkeys(["sin", "cos"], 2),
    "tan": 3,
    "pow": 4,  # only near overflow or underflow, where the logarithm's error counts 745 times
    "pown": 4,  # a fourth power doubles its square's relative error of 2⁻⁵²
}
