"""Functions given by cases."""

from __future__ import annotations

from math import inf
from numbers import Number, Real
from typing import Any

import numpy as np

from interval.arrays.core import IntervalArray, array
from interval.duals import batches
from interval.duals.dual import Dual, range_of
from interval.graph import piecewise
from interval.graph.tracing import Traced, as_node
from interval.numbers.conditions import RELATIONS, TRUTHS, Answer, Condition
from interval.numbers.operand import Operand, TraceError, apply
from interval.numbers.scalar import Interval
from interval.numbers.vector import as_items, is_masked, is_symbolic, map_items


def where(condition: Any, a: Any, b: Any) -> Any:
    """`a` where the condition holds, and `b` elsewhere; item by item for arrays.

    The condition is a comparison, or several joined by &, | and ~. The result is defined wherever the condition
    and the chosen branch are. An Interval cannot leave a comparison open, so for it write (x, "<", y) for x < y.
    """
    condition = _read(condition)
    parts = condition.difference if isinstance(condition, Condition) else condition, a, b
    if any(map(is_masked, parts)):
        raise TraceError("interval.where takes no array with masked items: write data.filled(value)")
    if _goes_by_items(parts):
        if isinstance(condition, Condition):
            return map_items(lambda item, *sides: where(Condition(item, condition.sign), *sides), parts)
        return map_items(where, parts)
    if isinstance(condition, Condition):
        if traced := [part for part in parts if isinstance(part, Traced)]:
            return _in_graph(traced[0], condition, a, b)
        return _enclosed(condition.test, a, b)
    if isinstance(condition, TRUTHS) and not (_is_many(a) or _is_many(b)):
        chosen = a if condition else b
        return _kept_enclosed(chosen, condition.origin) if isinstance(condition, Answer) else chosen
    has_operand = isinstance(a, Operand) or isinstance(b, Operand)
    if np.asarray(condition).dtype == object or (
        not has_operand and any(isinstance(item, Answer) for item in as_items(condition).flat)
    ):
        return map_items(where, parts)
    mask = np.asarray(condition, dtype=bool)
    return _pick(mask, a, b) if has_operand else np.where(mask, a, b)


def _kept_enclosed(chosen: Any, origin: Dual) -> Any:
    """With a bare number, what follows would be computed in floating point."""
    if isinstance(chosen, TRUTHS):
        return Answer(chosen, origin)
    return origin._constant(chosen) if isinstance(chosen, Real) and abs(chosen) < inf else chosen  # type: ignore[operator]


def _read(condition: Any) -> Any:
    if isinstance(condition, tuple) and len(condition) == 3 and isinstance(condition[1], str):
        left, sign, right = condition
        if sign not in RELATIONS:
            raise ValueError(f"unknown comparison {sign!r}: choose from {', '.join(RELATIONS)}")
        if any(isinstance(side, Operand) or np.asarray(side).dtype == object for side in (left, right)):
            return Condition(apply("sub", left, right), sign)
        return RELATIONS[sign](np.asarray(left), np.asarray(right))
    if isinstance(condition, (Condition, *TRUTHS)):
        return condition
    if isinstance(condition, np.ndarray | list | tuple) and np.asarray(condition).dtype in (bool, object):
        return condition
    advice = "; `~` makes a number of Python's own True, so write `not`" if isinstance(condition, int) else ""
    raise TypeError(f"the condition of where must be a comparison such as x > 0, not {condition!r}{advice}")


def _goes_by_items(parts: tuple[Any, ...]) -> bool:
    """Whether arrays meet traced values or scalar duals. A Dual of arrays takes them whole."""
    takes_arrays = any(isinstance(part, Dual) and part._is_batch for part in parts)
    return any(map(_is_many, parts)) and is_symbolic(parts) and not takes_arrays


def _is_many(value: Any) -> bool:
    return isinstance(value, np.ndarray | list | tuple) or (isinstance(value, Operand) and value._is_batch)


def _in_graph(traced: Traced, condition: Condition, a: Any, b: Any) -> Traced:
    difference, sign = (condition.difference, condition.sign) if condition.sign in RELATIONS else (condition.test, "<=")
    test, first, second = (as_node(traced.graph, part) for part in (difference, a, b))
    return Traced(traced.graph, piecewise.where(traced.graph, test, sign, first, second))


def _enclosed(test: Any, a: Any, b: Any) -> Any:
    """`select` is empty if any argument is, so a branch that cannot count is replaced first."""
    test, a, b = (
        Interval(x) if isinstance(x, Number) else x if isinstance(x, Operand) else array(x) for x in (test, a, b)
    )
    ends, zero = range_of(test), Interval(0)
    a, b = _pick(ends.lo > 0, zero, a), _pick(ends.hi <= 0, zero, b)
    is_open = (ends.lo <= 0) & (ends.hi > 0)
    a, b = _pick(is_open & range_of(a).is_empty, b, a), _pick(is_open & range_of(b).is_empty, a, b)
    return apply("select", test, a, b)


def _pick(mask: Any, a: Any, b: Any) -> Any:
    """np.where for intervals and duals, of one value or many."""
    if not (np.ndim(mask) or _is_many(a) or _is_many(b)):
        return a if mask else b
    a, b = (side if isinstance(side, Dual | IntervalArray) else array(side) for side in (a, b))
    shape = np.broadcast_shapes(np.shape(mask), batches.shape_of(a), batches.shape_of(b))
    return batches.select(np.broadcast_to(mask, shape), batches.spread(a, shape), batches.spread(b, shape))
