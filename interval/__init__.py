"""Interval arithmetic with the set-based meaning of IEEE 1788, derivatives, and enclosures of ranges."""

from importlib import import_module as _import_module
from types import ModuleType as _Module

from interval import dispatch as _dispatch  # noqa: F401  (it registers itself)
from interval.arrays.core import IntervalArray, array
from interval.derivatives import gradient, hessian, jacobian
from interval.dual import Dual
from interval.forms import enclose, monotonicity
from interval.functions import (
    acos,
    acosh,
    asin,
    asinh,
    atan,
    atan2,
    atanh,
    ceil,
    cos,
    cosh,
    exp,
    exp2,
    exp10,
    expm1,
    floor,
    fma,
    log,
    log1p,
    log2,
    log10,
    maximum,
    minimum,
    pi,
    pow,
    round_ties_to_away,
    round_ties_to_even,
    sign,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
    trunc,
)
from interval.piecewise import where
from interval.scalar import Interval
from interval.sets import UndecidableError

__all__ = [
    "Dual",
    "Interval",
    "IntervalArray",
    "UndecidableError",
    "acos",
    "acosh",
    "array",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "ceil",
    "cos",
    "cosh",
    "enclose",
    "exp",
    "exp2",
    "exp10",
    "expm1",
    "floor",
    "fma",
    "gradient",
    "hessian",
    "jacobian",
    "linalg",
    "log",
    "log1p",
    "log2",
    "log10",
    "maximum",
    "minimum",
    "monotonicity",
    "pi",
    "pow",
    "round_ties_to_away",
    "round_ties_to_even",
    "sign",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
    "trunc",
    "where",
]  # fmt: skip


def __getattr__(name: str) -> _Module:
    if name == "linalg":  # loaded on first use, to keep `import interval` quick
        return _import_module("interval.linalg")
    raise AttributeError(f"module 'interval' has no attribute {name!r}")
