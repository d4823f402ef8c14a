"""NumPy's functions that absorb a NaN. With them a function has a value where one of its parts has none."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from interval.dispatch.where import where
from interval.duals.dual import Dual, whole_line
from interval.graph import nans
from interval.graph.tracing import Traced
from interval.numbers.conditions import TRUTHS, Condition
from interval.numbers.operand import TraceError, apply
from interval.numbers.table import UNDEFINED
from interval.numbers.vector import as_items, from_items, is_symbolic, map_items


def is_defined(value: Any) -> bool:
    """Whether `value` is proved to be a number throughout the box. An Interval does not remember."""
    if isinstance(value, Traced):
        return nans.is_defined(value.graph, value.node)
    return not (isinstance(value, Dual) and np.any(value._troubles & UNDEFINED))


def is_nan(value: Any) -> Condition | None:
    """The condition that `value` is NaN on floats, or None if it never is. A Dual does not know where it is."""
    if isinstance(value, Traced):
        flag = nans.nan_flag(value.graph, value.node)
        return None if flag is None else Condition(Traced(value.graph, flag), ">")
    if is_defined(value):
        return None
    if value._is_batch:
        raise TraceError("a Dual of arrays that may be undefined cannot stand for NaN: write interval.where")
    return Condition(whole_line([value]), "<=")


def replaced(value: Any, by: Any, otherwise: Any) -> Any:
    """`by` where `value` is NaN."""
    condition = is_nan(value)
    return otherwise if condition is None else where(condition, by, otherwise)


def extreme(name: str, a: Any, b: Any) -> Any:
    """np.fmin and np.fmax."""
    return replaced(a, b, replaced(b, a, apply(name, a, b)))


def nan_to_num(x: Any, copy: bool = True, nan: Any = 0.0, posinf: Any = None, neginf: Any = None) -> Any:
    items = as_items(x)
    if (posinf is not None or neginf is not None) and not all(map(is_defined, items.flat)):
        raise TraceError("np.nan_to_num cannot give a pole a value with posinf= or neginf=: write interval.where")
    result = items.copy() if copy else items
    result[...] = as_items(map_items(lambda item: nan if _is_nan_itself(item) else replaced(item, nan, item), [items]))
    return from_items(result)


def _is_nan_itself(item: Any) -> bool:
    return isinstance(item, float) and item != item


def as_condition(item: Any) -> Any:
    """The truth of any item, which NumPy takes to be that it is not zero."""
    if isinstance(item, (Condition, *TRUTHS)):
        return item
    return item != 0 if is_symbolic(item) else bool(item)


def numpy_where(condition: Any, a: Any, b: Any) -> Any:
    """np.where on single items. Unlike interval.where, it has a value where its condition meets a NaN."""
    return where(on_floats(as_condition(condition)), a, b)


def on_floats(condition: Any) -> Any:
    """A comparison with NaN is false, but for `!=`."""
    if not isinstance(condition, Condition) or is_defined(condition.difference):
        return condition
    if condition.parts:
        return _joined(condition.parts[0], [on_floats(part) for part in condition.parts[1:]])
    if (unknown := is_nan(condition.difference)) is None:
        return condition
    if isinstance(condition.difference, Dual):
        return unknown  # it cannot tell a NaN from an infinity, so either branch may be taken
    return Condition(where(unknown, -1 if condition.sign == "!=" else 1, condition.test), "<=")


def _joined(join: Callable[..., Any], parts: list[Any]) -> Any:
    """One side of `&` or `|` may settle it where the other is at a pole, as in (x == 0) | (1 / x > 2)."""
    joined = join(*parts)
    if join not in (operator.and_, operator.or_) or not isinstance(test := getattr(joined, "test", None), Traced):
        return joined
    settled = join is operator.or_
    for part in parts:
        if isinstance(part, Condition):
            settles = Traced(test.graph, nans.or_positive(test.graph, (part if settled else ~part).test.node))
            test = where(Condition(settles, "<="), -1 if settled else 1, test)
        elif bool(part) == settled:
            return settled
    return Condition(test, "<=")
