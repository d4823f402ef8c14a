"""Checks a call of a NumPy function, and hands it to the arrays of intervals or runs it on the items."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from interval.arrays.core import IntervalArray
from interval.arrays.functions import array_function
from interval.dispatch.nans import as_condition, numpy_where
from interval.dispatch.subclasses import Labelled, Masked, Matrix, family, family_of
from interval.dispatch.table import COMPUTING, CREATING, FUNCTIONS, REPLACEMENTS, STORING
from interval.dispatch.ufuncs import check_dtype
from interval.dispatch.where import where
from interval.numbers.conditions import Answer, Condition
from interval.numbers.operand import Operand, TraceError
from interval.numbers.scalar import Interval
from interval.numbers.vector import (
    Decided,
    Vector,
    as_items,
    decided,
    from_items,
    is_masked,
    is_symbolic,
    map_items,
    truth,
)

# NumPy leaves these to the method of their first argument, and so to its mask or its labels.
_BY_METHOD = {
    "sum", "prod", "mean", "var", "std", "min", "max", "amin", "amax", "cumsum", "cumprod", "clip", "round", "around",
    "reshape", "transpose", "squeeze", "swapaxes", "take", "repeat",
}  # fmt: skip
# On bools, NumPy computes these in bools too, or casts this argument to them.
_IN_BOOLS = {"diff": "a", "polyval": "x"}
_CAST_TO_FIRST = {"full_like": "fill_value", "insert": "values"}
_NO_ARRAY = np.empty(0)


def call(function: Callable[..., Any], types: Sequence[type], args: Any, keywords: dict[str, Any]) -> Any:
    name, args, keywords = name_of(function), list(args), dict(keywords)
    given = _bound(name, args, keywords)
    values = [*args, *keywords.values()]
    special = family_of([*values, *(item for value in values if isinstance(value, list | tuple) for item in value)])

    def replace(parameter: str, value: Any) -> None:
        if parameter in keywords:
            keywords[parameter] = value
        else:
            args[FUNCTIONS[name].index(parameter)] = value

    if name == "where" and len(args) == 3 and (chosen := _where(*args)) is not NotImplemented:
        return chosen
    if IntervalArray in types:
        if not is_symbolic(values) and special is not Matrix:
            for key in "out", "dtype":  # either could round the ends
                if keywords.pop(key, None) is not None or (key == "out" and given.get(key) is not None):
                    raise TraceError(f"np.{name} takes no {key}= for arrays of intervals")
            return array_function(function, args, keywords)
        if isinstance(given.get("out"), IntervalArray) or (name in STORING and isinstance(values[0], IntervalArray)):
            raise TraceError("an array of intervals cannot hold traced values or duals: start from np.zeros_like(x)")
    if given.get("dtype") is not None and name not in CREATING and name != "astype":
        check_dtype(f"np.{name}", given["dtype"], given.get("a") if name in ("sum", "cumsum") else None)
        replace("dtype", object)
    if isinstance(given.get("where"), Vector | Condition | Answer):
        replace("where", truth(given["where"]))
    if name in _IN_BOOLS and _holds_conditions(given[_IN_BOOLS[name]]):
        raise TraceError(f"np.{name} of conditions is not understood: apply it to np.where(condition, 1, 0)")
    if name in _CAST_TO_FIRST and given.get("dtype") is None and _holds_conditions(values[0]):
        replace(_CAST_TO_FIRST[name], map_items(as_condition, [given[_CAST_TO_FIRST[name]]]))

    if special or IntervalArray in types or Decided in types:
        args = [_prepared(name, arg) for arg in args]
        keywords = {key: _prepared(name, value) for key, value in keywords.items()}
    if set(types) <= {Interval, np.ndarray}:
        return _numpy(function, args, keywords)
    result = REPLACEMENTS[name](*args, **keywords) if name in REPLACEMENTS else _numpy(function, args, keywords)
    if name in ("count_nonzero", "piecewise"):
        result = _still_enclosed(result, values[0])
    if result is given.get("out") or (name in _BY_METHOD and isinstance(result, Masked | Labelled)):
        return result
    return _wrapped(result, special, keeps_scalars=not any(issubclass(kind, Vector) for kind in types))


@cache
def name_of(function: Callable[..., Any]) -> str:
    """The function's key in the table. Its module is not the same in all versions of NumPy."""
    module = function.__module__ or ""
    if module.partition(".")[0] != "numpy":
        return f"{module}.{function.__name__}"
    return ("linalg." if "linalg" in module else "emath." if "scimath" in module else "") + function.__name__


def _bound(name: str, args: Sequence[Any], keywords: dict[str, Any]) -> dict[str, Any]:
    """The arguments by name, once the function and all of them are known to be understood."""
    if name not in FUNCTIONS:
        raise TraceError(
            f"np.{name} is not offered for intervals, duals or traced values: "
            "write it with arithmetic, np.where and interval's functions"
        )
    parameters = FUNCTIONS[name]
    positional = parameters[: parameters.index("*")] if "*" in parameters else parameters
    if "*" not in parameters and len(args) > len(parameters):
        raise TraceError(f"np.{name} is understood with at most {len(parameters)} arguments: {', '.join(parameters)}")
    if "**" not in parameters and (unknown := keywords.keys() - parameters):
        raise TraceError(f"np.{name} is not understood with {min(unknown)}=: leave it out")
    return dict(zip(positional, args, strict=False)) | keywords


def _numpy(function: Callable[..., Any], args: Sequence[Any], keywords: dict[str, Any]) -> Any:
    """NumPy's own code, with no further dispatch."""
    return _NO_ARRAY.__array_function__(function, (np.ndarray,), tuple(args), keywords)


def _where(condition: Any, a: Any, b: Any) -> Any:
    """np.where, unless its condition is a constant or the business of an IntervalArray."""
    is_ours = isinstance(condition, Condition | Answer) or is_symbolic(condition)
    if any(is_symbolic(part) and getattr(part, "_is_batch", False) for part in (condition, a, b)):
        return where(as_condition(condition) if is_ours and not np.ndim(condition) else truth(condition), a, b)
    if isinstance(condition, Condition) and not is_symbolic(condition.difference):
        return where(condition, a, b)
    if is_ours or (not isinstance(condition, Operand) and _holds_conditions(condition)):
        return map_items(numpy_where, (condition, a, b))
    return NotImplemented


def _still_enclosed(result: Any, source: Any) -> Any:
    """Numbers that decided comparisons of Duals have chosen. Bare, they would be computed on in floating point."""
    held = decided(True, [as_items(source)])
    if not isinstance(held, Answer):
        return result
    return (
        map_items(where, (held, result, 0)) if np.asarray(result).dtype == object else decided(result, [as_items(held)])
    )


def _holds_conditions(value: Any) -> bool:
    if isinstance(value, np.ndarray) and value.dtype != object:
        return False
    return any(isinstance(item, Condition | Answer) for item in as_items(value).flat)


def _prepared(name: str, value: Any) -> Any:
    """An argument as NumPy's own code must see it."""
    if type(value) in (list, tuple):
        return type(value)(_prepared(name, item) for item in value)
    if isinstance(value, IntervalArray) or (isinstance(value, Decided) and name in COMPUTING):
        return as_items(value).view(Vector)
    if isinstance(value, Masked | Labelled) and name not in _BY_METHOD:
        return value.view(Vector)
    return value


def _wrapped(result: Any, special: Any, keeps_scalars: bool) -> Any:
    if type(result) in (list, tuple):
        return type(result)(_wrapped(item, special, True) for item in result)
    if not isinstance(result, np.ndarray) or result.dtype != object or (keeps_scalars and not result.ndim):
        return result
    if isinstance(result, np.matrix):
        return result.view(Matrix)
    if family(type(result)) is Masked and not isinstance(result, Masked):  # type: ignore[arg-type]
        return Masked.of(from_items(Masked.items(result)), (), "")
    items = from_items(result)
    # Whether NumPy's result is still a masked array differs from function to function.
    if special is Masked and isinstance(items, np.ndarray) and not is_masked(items.view(Masked)):
        return items.view(Masked)
    return items
