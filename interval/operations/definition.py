"""Entering an operation in the table, and what many definitions share."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from math import inf, nan
from typing import Any, TypeVar

import numpy as np

from interval.lanes.span import Span
from interval.lanes.vectors import subroutine
from interval.numbers.operand import Operand, apply, dispatch
from interval.numbers.scalar import Interval
from interval.numbers.table import EDGE, JUMP, OPERATIONS, UFUNC_OPERATIONS, UNDEFINED, Operation

F = TypeVar("F", bound=Callable[..., Any])
Test = Callable[..., Any]

PUBLIC_FUNCTIONS: list[str] = []
DEFINING_MODULES: set[str] = set()  # compiled rules are keyed on their sources

_OPERATORS = ("add", "subtract", "multiply", "divide", "negative", "absolute")
_PLAIN = (float, int, np.floating, np.integer, np.bool_)


def define(name: str, **fields: Any) -> None:
    """The keywords are the fields of `Operation`."""
    if domain := fields.get("domain"):
        fields["troubles"] = _troubles_of_domain(domain) | fields.get("troubles", {})
    if "on_arrays" not in fields:
        if not fields.get("ufuncs"):
            raise TypeError(f"the operation {name} needs `ufuncs` or `on_arrays`, to be computed on floats")
        fields["on_arrays"] = getattr(np, fields["ufuncs"][-1])
    OPERATIONS[name] = operation = Operation(**fields)
    DEFINING_MODULES.add(sys._getframe(1).f_globals["__name__"])
    for ufunc in operation.ufuncs:
        UFUNC_OPERATIONS[ufunc] = name
        if ufunc not in _OPERATORS and not hasattr(Operand, ufunc):  # NumPy calls it on the items of an object array
            setattr(Operand, ufunc, lambda self, *others: apply(name, self, *others))


def public(function: F) -> F:
    """Lists it in `interval.__all__`. It takes floats, intervals, arrays, duals and traced values.

    An interval is clipped to the function's domain. Floats and ints give an ordinary, unverified float, which
    is NaN outside the domain: write sqrt(Interval(2)) for an enclosure of the root of 2.
    """
    PUBLIC_FUNCTIONS.append(function.__name__)
    function.__module__ = "interval"  # so that a pickle does not name the file
    return function


def _troubles_of_domain(domain: Sequence[tuple[str, int]]) -> dict[int, Test]:
    def reaches(z: Any, x: Any, only_outside: bool) -> Any:
        tests = []
        for sign, edge in domain:
            edge_is_clear = only_outside and "=" in sign
            if ">" in sign:
                tests.append(x.lo < edge if edge_is_clear else x.lo <= edge)
            else:
                tests.append(x.hi > edge if edge_is_clear else x.hi >= edge)
        return reduce(operator.or_, tests)

    troubles: dict[int, Test] = {UNDEFINED: partial(reaches, only_outside=True)}
    if any("=" in sign for sign, _ in domain):
        troubles[EDGE] = partial(reaches, only_outside=False)
    return troubles


def holds(x: Any, point: float) -> Any:
    return (x.lo <= point) & (x.hi >= point)


def jumps(touches_jump: Test) -> dict[int, Test]:
    """The troubles of a step function."""
    return {JUMP: lambda z, x: (z.lo != z.hi) | touches_jump(z, x)}


@cache
def image(name: str) -> Callable[..., Span]:
    """An operation's forward rule as a subroutine, so that a kernel holds it once however often it is called."""
    return subroutine(OPERATIONS[name].forward, f"image.{name}")


def to_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return inf if number > 0 else -inf


def _apply_to_numbers(name: str, args: Sequence[Any]) -> Any:
    """A float from floats and ints, which proves nothing; an Interval if any number is of an exact kind."""
    if not all(isinstance(arg, _PLAIN) for arg in args):
        return Interval._apply(name, args)
    operation, values = OPERATIONS[name], [to_float(arg) for arg in args]
    if name == "pown":
        values[1] = int(args[1])
    if operation.on_floats:
        try:
            return operation.on_floats(*values)
        except (ValueError, ZeroDivisionError):  # also at a pole, where NumPy returns an infinity
            return nan
        except OverflowError:
            pass  # NumPy gives the infinity of the right sign
    with np.errstate(all="ignore"):
        return float(operation.on_arrays(*values))


dispatch.numbers = _apply_to_numbers
