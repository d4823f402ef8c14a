"""NumPy's ufuncs on arrays of intervals."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from interval.arrays import arithmetic
from interval.arrays.core import IntervalArray, as_array, wrap
from interval.arrays.product import matmul
from interval.arrays.sets import array_ends
from interval.numbers.operand import Operand, TraceError, apply
from interval.numbers.table import UFUNC_OPERATIONS
from interval.numbers.vector import is_symbolic

_ASSOCIATIVE = ("add", "mul", "minimum", "maximum")
_COMPARISONS = {  # each with its sides exchanged
    "less": operator.gt, "less_equal": operator.ge, "greater": operator.lt, "greater_equal": operator.le,
    "equal": operator.eq, "not_equal": operator.ne,
}  # fmt: skip


Rule = Callable[..., Any]


def array_ufunc(ufunc: np.ufunc, method: str, inputs: Sequence[Any], keywords: dict[str, Any], rule: Rule) -> Any:
    """`rule` is what the ufunc does with single items, which mostly serves for whole arrays too."""
    targets = keywords.get("out", ())
    if targets and not isinstance(targets[0], IntervalArray) and targets[0].dtype != object:
        raise TraceError("an array of floats cannot hold intervals: write a = a + b rather than a += b")
    options = {key: value for key, value in keywords.items() if key not in ("out", "dtype")}
    result = _compute(ufunc, method, inputs, options, rule)
    if not targets:
        return result
    targets[0][...] = result
    return targets[0]


def _compute(ufunc: np.ufunc, method: str, inputs: Sequence[Any], options: dict[str, Any], rule: Rule) -> Any:
    name = ufunc.__name__
    if method in ("reduce", "accumulate") and UFUNC_OPERATIONS.get(name) in _ASSOCIATIVE:
        return wrap(*getattr(arithmetic, method)(UFUNC_OPERATIONS[name], *inputs, **({"axis": 0} | options)))
    if options or method not in ("__call__", "outer"):
        called = f"np.{name}" if method == "__call__" else f"np.{name}.{method}"
        raise TraceError(f"{called} is not offered for arrays of intervals" + "".join(f" with {k}=" for k in options))
    if method == "outer":
        first, second = inputs
        first = first if isinstance(first, IntervalArray | np.ndarray) else as_array(first)
        inputs = first.reshape(first.shape + (1,) * np.ndim(second)), second
    return _call(name, inputs, rule)


def _call(name: str, inputs: Sequence[Any], rule: Rule) -> Any:
    if name in UFUNC_OPERATIONS or name in ("power", "float_power"):
        return rule(*inputs)
    if name == "matmul":
        return wrap(*matmul(*array_ends(inputs[0]), *array_ends(inputs[1])))
    if name == "vecdot":
        return np.sum(apply("mul", *inputs), axis=-1)
    is_logic = name.startswith("bitwise_") and not any(isinstance(item, Operand) for item in inputs)
    if name in ("matvec", "vecmat") or name.startswith("logical_") or is_logic:
        raise TraceError(f"np.{name} is not offered for arrays of intervals")
    if name in _COMPARISONS:  # the numbers stay as they are, for an exact comparison
        first, second = inputs
        if not isinstance(first, Operand):
            return _COMPARISONS[name](second if is_symbolic(second) else as_array(second), first)
        return rule(first if is_symbolic(first) else as_array(first), second)
    if name == "clip":
        return apply("minimum", apply("maximum", _enclosed(inputs[0]), inputs[1]), inputs[2])
    return rule(*map(_enclosed, inputs))


def _enclosed(item: Any) -> Any:
    """A composite rule must not do any of its steps in floating point."""
    return item if isinstance(item, Operand) else as_array(item)
