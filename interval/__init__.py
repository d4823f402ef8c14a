"""Interval arithmetic with the set-based meaning of IEEE 1788, derivatives, and enclosures of ranges."""

from importlib import import_module as _import_module
from types import ModuleType as _Module

from interval.loading import note_sources as _note_sources

_note_sources(__path__[0])

# Importing its file defines an operation. These come first, since later layers read the whole table.
from interval.operations.arithmetic import fma as fma
from interval.operations.arithmetic import sqrt as sqrt
from interval.operations.cube_root import cbrt as cbrt
from interval.operations.exponential import exp as exp
from interval.operations.exponential import exp2 as exp2
from interval.operations.exponential import exp10 as exp10
from interval.operations.exponential import expm1 as expm1
from interval.operations.hyperbolic import acosh as acosh
from interval.operations.hyperbolic import asinh as asinh
from interval.operations.hyperbolic import atanh as atanh
from interval.operations.hyperbolic import cosh as cosh
from interval.operations.hyperbolic import sinh as sinh
from interval.operations.hyperbolic import tanh as tanh
from interval.operations.inverse_trigonometric import acos as acos
from interval.operations.inverse_trigonometric import asin as asin
from interval.operations.inverse_trigonometric import atan as atan
from interval.operations.inverse_trigonometric import atan2 as atan2
from interval.operations.logarithms import log as log
from interval.operations.logarithms import log1p as log1p
from interval.operations.logarithms import log2 as log2
from interval.operations.logarithms import log10 as log10
from interval.operations.piecewise import maximum as maximum
from interval.operations.piecewise import minimum as minimum
from interval.operations.powers import pow as pow
from interval.operations.stairs import ceil as ceil
from interval.operations.stairs import floor as floor
from interval.operations.stairs import round_ties_to_away as round_ties_to_away
from interval.operations.stairs import round_ties_to_even as round_ties_to_even
from interval.operations.stairs import sign as sign
from interval.operations.stairs import trunc as trunc
from interval.operations.trigonometric import cos as cos
from interval.operations.trigonometric import sin as sin
from interval.operations.trigonometric import tan as tan

# isort: split
from interval import dispatch as _dispatch  # noqa: F401  (it registers itself)
from interval import former_names as _former_names  # noqa: F401
from interval.arrays.core import IntervalArray, array
from interval.dispatch.where import where
from interval.duals.derivatives import gradient, hessian, jacobian
from interval.duals.dual import Dual
from interval.duals.forms import enclose, monotonicity
from interval.numbers.scalar import Interval, pi
from interval.numbers.sets import UndecidableError
from interval.operations.definition import PUBLIC_FUNCTIONS as _PUBLIC_FUNCTIONS

__all__ = [
    "Dual",
    "Interval",
    "IntervalArray",
    "UndecidableError",
    "array",
    "enclose",
    "gradient",
    "hessian",
    "jacobian",
    "linalg",
    "monotonicity",
    "pi",
    "where",
]
__all__ += _PUBLIC_FUNCTIONS


def __getattr__(name: str) -> _Module:
    if name == "linalg":  # loaded on first use, to keep `import interval` quick
        return _import_module("interval.linalg")
    raise AttributeError(f"module 'interval' has no attribute {name!r}")
