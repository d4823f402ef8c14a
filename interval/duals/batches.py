"""The chain rule at many points at once. It follows `Dual._apply`, with a mask in place of each branch."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from interval.arrays.core import IntervalArray, as_array
from interval.arrays.ends import common_shape
from interval.duals.dual import Dual, batches, leading, merged, range_of, troubles, whole_line
from interval.numbers.operand import Operand, apply, power, whole_number
from interval.numbers.scalar import Interval
from interval.numbers.table import EDGE, EMPTY, JUMP, NOT_LIPSCHITZ, OPERATIONS, UNDEFINED


def apply_to_batch(name: str, args: Sequence[Any]) -> Dual:
    """The operation `name` where some argument is a Dual of arrays."""
    operands = [arg if isinstance(arg, Operand) else as_array(arg) for arg in args]
    shape = common_shape(*map(shape_of, operands))
    operands = [spread(arg, shape) if isinstance(arg, Dual) else arg for arg in operands]
    leader, duals = leading(operands)
    values = [duals[k]._value if k in duals else arg for k, arg in enumerate(operands)]
    ranges = tuple(map(range_of, values))
    if name == "pown":
        values[1] = args[1]
    result = apply(name, *values)
    found = own = _troubles_of(name, range_of(result), ranges)
    for arg in operands:
        found = found | troubles(arg)

    slopes = OPERATIONS[name].partials(result, *values)
    is_torn = own & (JUMP | UNDEFINED if OPERATIONS[name].has_inner_poles else JUMP) != 0
    is_on_edge, is_troubled = own & (EDGE | UNDEFINED) != 0, found & NOT_LIPSCHITZ != 0
    partials: dict[int, Any] = {}
    for k, dual in duals.items():
        slope = slopes[k]
        outer = as_array(range_of(slope))
        is_beyond_formula = outer.is_empty
        if name == "pow":
            is_beyond_formula = is_beyond_formula | ((ranges[0].hi <= 0) & (ranges[1].lo <= 1))
        terms = {}
        for variable, partial in dual._partials.items():
            term = partial if isinstance(slope, int) and slope == 1 else slope * partial
            is_unknown = is_torn | (is_on_edge & is_beyond_formula)
            if is_troubled.any():  # an infinite slope may be attained, and 0 · ∞ is then unknown
                is_unknown |= is_troubled & (range_of(term) == 0) & ~(outer.is_bounded & range_of(partial).is_bounded)
            terms[variable] = select(is_unknown, whole_line(values), term)
        partials = merged(partials, terms)
    return leader._like(result, partials, found)


def batch_power(base: Dual, exponents: Any) -> Dual:
    """A Dual of arrays to an array of powers. The rule for a whole power takes one exponent at a time."""
    result = apply("pow", base, exponents)
    wholes = np.asarray(np.frompyfunc(whole_number, 1, 1)(np.asarray(exponents, dtype=object)), dtype=object)
    for whole in set(wholes.flat) - {None}:
        result = select(np.broadcast_to(wholes == whole, shape_of(result)), power(base, whole), result)
    return result


def batch_derivative(dual: Dual) -> Any:
    """The derivative, empty wherever the value is; for several variables, they run along the first axis."""
    shape = shape_of(dual)
    is_empty = np.broadcast_to(dual._troubles & EMPTY != 0, shape)
    entries = [
        select(is_empty, Interval.empty(), spread(dual._partials.get(k, Interval(0)), shape))
        for k in range(1 if dual._size is None else dual._size)
    ]
    if dual._size is None:
        return entries[0].copy() if isinstance(entries[0], IntervalArray) else entries[0]
    return entries if any(isinstance(entry, Dual) for entry in entries) else as_array(np.stack(entries))


def shape_of(value: Any) -> tuple[int, ...]:
    return getattr(range_of(value), "shape", ())


def spread(value: Any, shape: tuple[int, ...]) -> Any:
    """`value` with all its parts as arrays of this shape."""
    if isinstance(value, Dual):
        partials = {k: spread(partial, shape) for k, partial in value._partials.items()}
        return value._like(spread(value._value, shape), partials, value._troubles)
    items = as_array(value)
    if items.shape == shape:
        return items
    if common_shape(items.shape, shape) != shape:
        raise ValueError(f"a derivative of shape {items.shape} does not fit a value of shape {shape}")
    return np.broadcast_to(items, shape)


def select(mask: Any, then: Any, otherwise: Any) -> Any:
    """np.where, also for nested Duals."""
    if not mask.any():
        return otherwise
    sides = then, otherwise
    if not any(isinstance(side, Dual) for side in sides):
        return np.where(mask, as_array(then), otherwise)
    leader, duals = leading(sides)
    first, second = (duals[k]._partials if k in duals else {} for k in range(2))
    zero = spread(0, mask.shape)
    partials = {k: select(mask, first.get(k, zero), second.get(k, zero)) for k in first | second}
    value = select(mask, *(duals[k]._value if k in duals else side for k, side in enumerate(sides)))
    found = np.where(mask, troubles(then), troubles(otherwise)) | EMPTY * range_of(value).is_empty
    return leader._like(value, partials, found)


def _troubles_of(name: str, result: IntervalArray, args: tuple[Any, ...]) -> Any:
    found = np.zeros(result.shape, dtype=np.int64)
    with np.errstate(all="ignore"):  # unbounded and empty items meet in ∞ − ∞
        for trouble, test in OPERATIONS[name].troubles.items():
            found |= trouble * test(result, *args)
    return np.where(result.is_empty, UNDEFINED | EMPTY, found)


batches.spread, batches.apply, batches.derivative = spread, apply_to_batch, batch_derivative
