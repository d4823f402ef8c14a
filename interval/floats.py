"""The operations on plain numbers and arrays, so that a user's function also runs without intervals.

Results for floats and ints are ordinary floating point, and prove nothing.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from math import inf, nan
from typing import Any

import numpy as np

from interval.operand import UFUNC_OPERATIONS
from interval.scalar import Interval

_PLAIN = (float, int, np.floating, np.integer, np.bool_)


def apply_to_numbers(name: str, args: Sequence[Any]) -> Any:
    """A float from floats and ints, NaN outside the domain; an Interval if any number is of an exact kind."""
    if not all(isinstance(arg, _PLAIN) for arg in args):
        return Interval._apply(name, args)
    values = [_to_float(arg) for arg in args]
    if name == "pown":
        values[1] = int(args[1])
    if name in _ON_FLOATS:
        try:
            return _ON_FLOATS[name](*values)
        except (ValueError, ZeroDivisionError):
            return nan
        except OverflowError:
            pass  # NumPy gives the infinity of the right sign
    with np.errstate(all="ignore"):
        return float(_ON_ARRAYS[name](*values))


def apply_to_float_arrays(name: str, args: Sequence[Any]) -> Any:
    """NumPy's function of the same meaning, on numeric arrays."""
    arrays = [np.asarray(arg) for arg in args]
    if name == "pown":
        return _array_pown(arrays[0], arrays[1])
    return _ON_ARRAYS[name](*(array if array.dtype.kind == "f" else array + 0.0 for array in arrays))


def _to_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return inf if number > 0 else -inf


def _pown(x: float, n: int) -> float:
    size = abs(x) ** _to_float(n)
    return math.copysign(size, x) if n % 2 else size  # a huge n loses its parity as a float


def _array_pown(x: Any, n: Any) -> Any:
    size = np.abs(x) ** (_to_float(n) if isinstance(n, int) else n + 0.0)
    return np.where(n % 2, np.copysign(size, x), size)[()]


def _array_pow(x: Any, y: Any) -> Any:
    return np.power(np.where(((x > 0) & (y == y)) | ((x == 0) & (y > 0)), x, nan), y)  # C's 1 ** NaN is 1


def _array_select(test: Any, x: Any, y: Any) -> Any:
    return np.where(np.isnan(test) | np.isnan(x) | np.isnan(y), nan, np.where(test <= 0, x, y))[()]


def _array_round_away(x: Any) -> Any:
    part, whole = np.modf(x)
    return whole + np.trunc(2 * part)


_ON_ARRAYS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, ufunc) for ufunc, name in UFUNC_OPERATIONS.items()},
    "minimum": np.minimum,  # not fmin and fmax, which would hide a NaN
    "maximum": np.maximum,
    "pown": _array_pown,
    "pow": _array_pow,
    "fma": lambda x, y, z: x * y + z,
    "exp10": lambda x: np.power(10.0, x),
    "xlogx": lambda x: x * np.log(x),
    "meet": lambda x, y: np.where(x == y, x, nan)[()],
    "select": _array_select,
    "abs_slope": np.sign,
    "round_ties_to_away": _array_round_away,
}

# The math module is quicker on one float, and raises at a pole, where NumPy returns an infinity.
_ON_FLOATS: dict[str, Callable[..., float]] = {
    "add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv,
    "neg": operator.neg, "abs": abs, "sqr": lambda x: x * x, "sqrt": math.sqrt, "pown": _pown,
    "pow": lambda x, y: math.pow(x, y) if (x > 0 and y == y) or (x == 0 and y > 0) else nan,
    "exp": math.exp, "exp2": math.exp2, "exp10": lambda x: 10.0**x, "expm1": math.expm1,
    "log": math.log, "log2": math.log2, "log10": math.log10, "log1p": math.log1p,
    "sin": math.sin, "cos": math.cos, "tan": math.tan,
    "asin": math.asin, "acos": math.acos, "atan": math.atan,
    "atan2": lambda y, x: math.atan2(y + 0.0, x) if x or y else nan,  # −0.0 is 0, and so not below the cut
    "sinh": math.sinh, "cosh": math.cosh, "tanh": math.tanh,
    "asinh": math.asinh, "acosh": math.acosh, "atanh": math.atanh,
}  # fmt: skip
