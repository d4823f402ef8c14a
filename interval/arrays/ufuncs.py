"""NumPy's ufuncs on arrays of intervals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from interval.arrays import arithmetic
from interval.arrays.core import IntervalArray, as_array, wrap
from interval.operand import UFUNC_OPERATIONS, Operand, apply, power
from interval.vector import apply_ufunc_to_items, is_symbolic, item_rule

_ASSOCIATIVE = ("add", "mul", "minimum", "maximum")
_MIRRORED = {
    "less": "greater", "less_equal": "greater_equal", "greater": "less", "greater_equal": "less_equal",
    "equal": "equal", "not_equal": "not_equal",
}  # fmt: skip


def array_ufunc(ufunc: np.ufunc, method: str, inputs: Sequence[Any], keywords: dict[str, Any]) -> Any:
    targets = keywords.get("out", ())
    is_batch = any(is_symbolic(item) and getattr(item, "_is_batch", False) for item in inputs)
    if not is_batch and any(map(is_symbolic, (*inputs, *targets))):
        return apply_ufunc_to_items(ufunc, method, inputs, keywords)
    if targets and not isinstance(targets[0], IntervalArray) and targets[0].dtype != object:
        raise TypeError("an array of floats cannot hold intervals: write a = a + b rather than a += b")
    options = {key: value for key, value in keywords.items() if key != "out" and (key, value) != ("dtype", None)}
    result = _compute(ufunc, method, inputs, options)
    if not targets:
        return result
    targets[0][...] = result
    return targets[0]


def _compute(ufunc: np.ufunc, method: str, inputs: Sequence[Any], options: dict[str, Any]) -> Any:
    name = ufunc.__name__
    if method in ("reduce", "accumulate") and UFUNC_OPERATIONS.get(name) in _ASSOCIATIVE:
        return wrap(*getattr(arithmetic, method)(UFUNC_OPERATIONS[name], *inputs, **({"axis": 0} | options)))
    if options or method not in ("__call__", "outer"):
        called = f"np.{name}" if method == "__call__" else f"np.{name}.{method}"
        raise TypeError(f"{called} is not offered for arrays of intervals" + "".join(f" with {k}=" for k in options))
    if method == "outer":
        first, second = inputs
        first = first if isinstance(first, IntervalArray | np.ndarray) else as_array(first)
        inputs = first.reshape(first.shape + (1,) * np.ndim(second)), second
    return _call(name, inputs)


def _call(name: str, inputs: Sequence[Any]) -> Any:
    if name in UFUNC_OPERATIONS:
        return apply(UFUNC_OPERATIONS[name], *inputs)
    if name in ("power", "float_power"):
        return power(*inputs)
    if name == "matmul":
        return wrap(*arithmetic.matmul(*inputs))
    if name == "vecdot":
        return np.sum(apply("mul", *inputs), axis=-1)
    if name in _MIRRORED:  # the numbers stay as they are, for an exact comparison
        first, second = inputs
        if not isinstance(first, Operand):
            name, first, second = _MIRRORED[name], second, first
        return item_rule(name)(first if is_symbolic(first) else as_array(first), second)
    if name == "clip":
        return apply("minimum", apply("maximum", _enclosed(inputs[0]), inputs[1]), inputs[2])
    return item_rule(name)(*map(_enclosed, inputs))


def _enclosed(item: Any) -> Any:
    """A composite rule must not do any of its steps in floating point."""
    return item if isinstance(item, Operand) else as_array(item)
