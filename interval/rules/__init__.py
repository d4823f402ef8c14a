"""The tightest binary64 result of every operation, in the function groups of IEEE 1788.

A rule takes the ends of nonempty intervals (and an int as the exponent of `pown`) and returns ends.
"""

from __future__ import annotations

from collections.abc import Callable

from interval.rounding import Ends, negated
from interval.rules import arithmetic, exponential, hyperbolic, piecewise, powers, trigonometric

SCALAR_RULES: dict[str, Callable[..., Ends]] = {
    "add": arithmetic.add,
    "sub": arithmetic.sub,
    "mul": arithmetic.mul,
    "div": arithmetic.div,
    "neg": negated,
    "sqr": arithmetic.sqr,
    "sqrt": arithmetic.sqrt,
    "fma": arithmetic.fma,
    "pown": powers.pown,
    "pow": powers.pow,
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
    "asin": trigonometric.asin,
    "acos": trigonometric.acos,
    "atan": trigonometric.atan,
    "atan2": trigonometric.atan2,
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
    "select": piecewise.select,
    "abs_slope": piecewise.abs_slope,
    "sign": piecewise.sign,
    "floor": piecewise.floor,
    "ceil": piecewise.ceil,
    "trunc": piecewise.trunc,
    "round_ties_to_even": piecewise.round_ties_to_even,
    "round_ties_to_away": piecewise.round_ties_to_away,
}
