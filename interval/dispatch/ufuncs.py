"""Checks a call of a ufunc, and hands it to the arrays of intervals or runs it item by item."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from interval.arrays.core import IntervalArray
from interval.arrays.ufuncs import array_ufunc
from interval.dispatch.subclasses import HIDDEN, Masked, Matrix, family, family_of
from interval.dispatch.table import COMPARISONS, LOGIC, OBJECT_LOOPS, UFUNC_KEYWORDS, UFUNCS
from interval.duals.batches import batch_power
from interval.numbers.conditions import TRUTHS, Answer, Condition
from interval.numbers.operand import ARRAY_RANK, Operand, TraceError, apply, power
from interval.numbers.table import OPERATIONS
from interval.numbers.vector import Vector, as_items, decided, from_items, is_masked, is_symbolic, map_items, truth


def call(ufunc: np.ufunc, method: str, inputs: Sequence[Any], keywords: dict[str, Any]) -> Any:
    name = ufunc.__name__
    if name not in UFUNCS:
        shown = f"np.{name}" if getattr(np, name, None) is ufunc else f"the ufunc {name}"
        raise TraceError(f"{shown} has no interval version: write it with arithmetic and interval's functions")
    if keywords:
        _check_keywords(name, inputs, keywords)
    # In an object loop, a NumPy scalar would hand the operation back to us for ever.
    inputs = [item.item() if isinstance(item, np.generic) else item for item in inputs]
    targets = keywords.get("out", ())
    special = family_of([*inputs, *targets])
    if _goes_whole(inputs, targets, special):
        return array_ufunc(ufunc, method, inputs, keywords, UFUNCS[name])
    if special is None:
        return _on_items(ufunc, method, inputs, keywords)
    if special is Masked and any(map(is_masked, (*inputs, *targets))):
        if method not in ("__call__", "outer") or ufunc.signature or not all(isinstance(t, Masked) for t in targets):
            HIDDEN._refuse()
        rule = _hiding({"add": operator.add, "multiply": operator.mul}.get(name, UFUNCS[name]))
        result = _run(np.frompyfunc(rule, ufunc.nin, 1), method, list(map(Masked.items, inputs)), keywords)
    else:
        result = _on_items(ufunc, method, inputs, keywords)
    dressed = special.of(result, inputs, name)
    return targets[0] if targets else dressed


def _check_keywords(name: str, inputs: Sequence[Any], keywords: dict[str, Any]) -> None:
    if unknown := keywords.keys() - UFUNC_KEYWORDS:
        raise TraceError(f"np.{name} is not understood with {min(unknown)}=: leave it out")
    if keywords.get("dtype") is not None:
        is_logic = name in LOGIC or name in COMPARISONS
        if not (is_logic and np.dtype(keywords["dtype"]) == bool):
            check_dtype(f"np.{name}", keywords["dtype"], inputs[0] if name == "add" else None)
        keywords["dtype"] = object
    if "where" in keywords and keywords["where"] is not True:
        keywords["where"] = truth(keywords["where"])


def check_dtype(called: str, dtype: Any, counted: Any = None) -> None:
    """The type must stand for the real numbers, unless the truths in `counted` are being counted."""
    wanted = np.dtype(dtype)
    if wanted in (np.float32, np.float64, np.longdouble, object):
        return
    if wanted == np.intp and counted is not None and all(isinstance(item, TRUTHS) for item in as_items(counted).flat):
        return
    raise TraceError(f"{called} is not understood with dtype={wanted}: leave it out, and to round, write np.trunc")


def _goes_whole(inputs: Sequence[Any], targets: Sequence[Any], special: Any) -> bool:
    """Whether it is for an IntervalArray or a Dual of arrays to do."""
    if any(is_symbolic(item) and getattr(item, "_is_batch", False) for item in inputs):
        if special is Matrix:
            raise TraceError("a Dual of arrays cannot take an np.matrix: write np.asarray(matrix)")
        return not is_symbolic([item for item in inputs if not isinstance(item, Operand)])
    values = [*inputs, *targets]
    if any(isinstance(value, Condition) or is_symbolic(value) for value in values):
        return False
    if special is Matrix or any(map(is_masked, values)):
        return False
    return any(isinstance(value, IntervalArray) for value in values) or _array_leader(inputs) is not None


def _on_items(ufunc: np.ufunc, method: str, inputs: Sequence[Any], keywords: dict[str, Any]) -> Any:
    name = ufunc.__name__
    operands = [item if method in ("at", "reduceat") and k == 1 else as_items(item) for k, item in enumerate(inputs)]
    if method == "at":
        _check_target(inputs[0])
    elif name.startswith("logical_") and method not in ("__call__", "outer"):  # np.all and np.any too
        keywords.pop("dtype", None)
        for target in keywords.get("out", ()):
            if not (type(target) is np.ndarray and target.dtype == bool):
                raise TraceError(f"np.{name}.{method} takes as out= only an array of bools")
        return decided(getattr(ufunc, method)(truth(operands[0]), *operands[1:], **keywords), operands[:1])
    elif name == "add" and method in ("reduce", "accumulate", "reduceat") and _holds_answers(operands[0]):
        operands[0] = as_items(operands[0].view(Vector) * 1)  # NumPy counts them
    if name in LOGIC or name in COMPARISONS:
        return _logic(ufunc, method, inputs, operands, keywords)
    loop = ufunc if name in OBJECT_LOOPS else np.frompyfunc(UFUNCS[name], ufunc.nin, 1, identity=None)
    result = _run(loop, method, operands, keywords)
    if name == "hypot" and method == "reduce" and np.size(result) == operands[0].size and "initial" not in keywords:
        return np.abs(result, out=keywords.get("out", (None,))[0])  # NumPy starts from 0
    return result


def _holds_answers(items: np.ndarray) -> bool:
    return Answer in set(map(type, items.flat))


def _logic(ufunc: np.ufunc, method: str, inputs: Sequence[Any], operands: list[Any], keywords: dict[str, Any]) -> Any:
    """Where NumPy's bools are expected, as in a mask, conditions that are all decided become such."""
    loop = np.frompyfunc(UFUNCS[ufunc.__name__], ufunc.nin, 1, identity=None)
    targets = keywords.get("out", ())
    if targets and getattr(targets[0], "dtype", None) == np.bool_:
        items = as_items(targets[0])
        _run(loop, method, operands, keywords | {"out": (items,)})
        np.asarray(targets[0])[...] = truth(items)
        return targets[0]
    result = _run(loop, method, operands, keywords)
    has_objects = any(isinstance(item, np.ndarray) and item.dtype == object for item in inputs)
    if targets or not isinstance(result, np.ndarray) or (has_objects and not ufunc.__name__.startswith("logical_")):
        return result
    items = as_items(result)
    is_mask = ufunc.__name__.startswith("logical_") or not any(isinstance(item, Operand) for item in inputs)
    return decided(truth(items), [items]) if is_mask and all(isinstance(i, TRUTHS) for i in items.flat) else result


def _run(loop: np.ufunc, method: str, operands: Sequence[Any], keywords: dict[str, Any]) -> Any:
    targets = keywords.get("out", ())
    for target in targets:
        _check_target(target)
    if targets:
        keywords = keywords | {"out": tuple(map(as_items, targets))}
    elif method in ("__call__", "outer") and not np.all(keywords.get("where", True)):
        # The items left out have no value, and fail if they are used.
        keywords = keywords | {"out": None}
    with np.errstate(all="ignore"):
        result = getattr(loop, method)(*operands, **keywords)
    return targets[0] if targets else from_items(result)


def _check_target(target: Any) -> None:
    if not (isinstance(target, np.ndarray) and target.dtype == object):
        raise TraceError(
            "an array of floats cannot hold intervals or traced values: write a = a + b rather than a += b, "
            "or start from np.zeros_like(x)"
        )


def _hiding(rule: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *items: HIDDEN if any(item is HIDDEN for item in items) else rule(*items)


def apply_to_arrays(name: str, args: Sequence[Any]) -> Any:
    """The operation `name` where some argument is an ndarray, a list or an IntervalArray. Masks are kept."""
    masked = [arg for arg in args if family(type(arg)) is Masked]  # type: ignore[arg-type]
    if not any(isinstance(arg, Operand | Vector) or np.asarray(arg).dtype == object for arg in args):
        result = _on_float_arrays(name, [np.asarray(arg) for arg in args])
        if not any(map(is_masked, masked)):
            return result
        return np.ma.array(result, mask=sum(map(np.ma.getmaskarray, masked), np.zeros(np.shape(result), dtype=bool)))
    if any(map(is_masked, masked)):
        return _masked(partial(apply, name), args)
    leader = _array_leader(args)
    return leader._apply(name, args) if leader else map_items(partial(apply, name), args)


def _on_float_arrays(name: str, arrays: Sequence[np.ndarray]) -> Any:
    if name != "pown":
        arrays = [array if array.dtype.kind == "f" else array + 0.0 for array in arrays]
    return OPERATIONS[name].on_arrays(*arrays)


def power_of_arrays(base: Any, exponents: Any) -> Any:
    """`base ** exponents`, where it is up to each exponent whether the power is a whole one."""
    leader = _array_leader((base, exponents))
    if leader is None:
        return map_items(power, (base, exponents))
    if leader._rank == ARRAY_RANK:
        return leader._apply("pown", (base, exponents))
    return batch_power(base, exponents)


def _masked(rule: Callable[..., Any], args: Sequence[Any]) -> Any:
    return Masked.of(map_items(_hiding(rule), list(map(Masked.items, args))), args, "")


def _array_leader(args: Sequence[Any]) -> type[Operand] | None:
    """The kind that takes these arguments whole: Dual, IntervalArray, or None if they go item by item."""
    operands = [arg for arg in args if isinstance(arg, Operand)]
    others = [arg for arg in args if isinstance(arg, np.ndarray | list | tuple)]
    if not operands or is_symbolic(others):
        return None
    leader = max(operands, key=lambda arg: (arg._rank, arg._is_batch))
    if leader._is_batch:
        return type(leader)
    if leader._rank < ARRAY_RANK and others and all(np.asarray(arg).dtype != object for arg in others):
        return IntervalArray if any(map(np.ndim, others)) else None
    return None
