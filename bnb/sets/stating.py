"""Checks what a user passes to `roots`, `invert` and `integrate`, and traces the function."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from math import isfinite
from typing import Any

import numpy as np

from bnb.domain import Domain, Variable
from bnb.options import Options
from bnb.problem import Problem
from bnb.statement import Constraint, Statement
from interval import Interval
from interval.graph.nodes import Graph, Node
from interval.graph.tracing import Relation, Traced, as_node, variables

COMMON_OPTIONS = ("time_limit", "max_boxes", "max_memory", "threads", "progress")


def checked_options(task: str, given: dict[str, Any], **tolerance: Any) -> Options:
    for name in given:
        if name not in COMMON_OPTIONS:
            known = ", ".join([*tolerance, *COMMON_OPTIONS])
            raise TypeError(f"the option {name!r} does not apply to {task}; the options are {known}")
    return Options.from_keywords(given | tolerance)


def equations(fun: Callable[..., Any], bounds: Any) -> Statement:
    stated, items = _traced(fun, bounds)
    for item in items:
        if isinstance(item, Relation) and item.sign != "==":
            raise ValueError("fun returned an inequality: roots takes numbers or ==, and bnb.invert takes ranges")
    nodes = [_node(stated.graph, item.difference if isinstance(item, Relation) else item) for item in items]
    return replace(stated, constraints=tuple(Constraint(node, 0.0, 0.0) for node in nodes))


def inclusions(fun: Callable[..., Any], target: Any, bounds: Any) -> tuple[Statement, Domain]:
    """Constraints whose ranges hold the targets, and the targets."""
    stated, items = _traced(fun, bounds)
    sides = _ranges([target]) * len(items) if _is_one_range(target) else _ranges(target)
    if len(sides) != len(items):
        raise ValueError(f"target has {len(sides)} ranges, but the number of values that fun returned is {len(items)}")
    targets, nodes = Domain(sides), [_node(stated.graph, item) for item in items]
    return replace(stated, constraints=tuple(map(Constraint, nodes, targets.lo.tolist(), targets.hi.tolist()))), targets


def integrand(fun: Callable[..., Any]) -> tuple[Graph, Node]:
    _check_callable(fun)
    graph = Graph()
    items = list(_flat(fun(Traced(graph, graph.variable(0)))))
    if len(items) != 1:
        raise ValueError(f"the integrand must return one number, not {len(items)}")
    return graph, _node(graph, items[0])


def limit_of_integration(name: str, value: Any) -> Interval:
    if isinstance(value, float | np.floating) and np.isinf(value):
        raise ValueError(f"the limit {name} is infinite: substitute a variable whose range is finite")
    try:
        limit = value if isinstance(value, Interval) else Interval(value)
    except (ValueError, TypeError) as error:
        raise type(error)(f"the limit {name} must be a finite number or Interval, not {value!r}: {error}") from None
    if not (isfinite(limit.lo) and isfinite(limit.hi)):
        raise ValueError(f"the limit {name} is {'empty' if limit.is_empty else 'infinite'}: it must be a finite number")
    return limit


def _check_callable(fun: Any) -> None:
    if not callable(fun):
        raise TypeError(f"fun must be a function, not {type(fun).__name__}")


def _domain(bounds: Any) -> Statement:
    return replace(Problem(lambda x: 0, bounds)._statement, has_objective=False)


def _traced(fun: Callable[..., Any], bounds: Any) -> tuple[Statement, list[Any]]:
    _check_callable(fun)
    stated = _domain(bounds)
    items = list(_flat(fun(variables(stated.graph, len(stated.variables)))))
    if not items:
        raise ValueError("fun returned no values")
    return stated, items


def _flat(returned: Any) -> Iterator[Any]:
    if isinstance(returned, Iterable) and not isinstance(returned, str | dict):
        for item in returned.flat if isinstance(returned, np.ndarray) else returned:
            yield from _flat(item)
    else:
        yield returned


def _node(graph: Graph, value: Any) -> Node:
    if isinstance(value, Relation | bool | np.bool_):  # False would pass for zero, and so for an equation that holds
        raise TypeError(f"fun returned {'a comparison' if isinstance(value, Relation) else value}, not a number")
    try:
        return as_node(graph, value)
    except (ValueError, TypeError) as error:
        raise type(error)(f"fun returned {value!r}: {error}") from None


def _is_one_range(target: Any) -> bool:
    if isinstance(target, Interval):
        return True
    if isinstance(target, str) or not hasattr(target, "__len__"):
        raise TypeError(f"target must be an Interval or a (lower, upper) pair, or a sequence of them, not {target!r}")
    has_pairs = any(hasattr(item, "__len__") and not isinstance(item, str) for item in target)
    return len(target) == 2 and not has_pairs and not all(isinstance(item, Interval) for item in target)


def _ranges(target: Any) -> tuple[Variable, ...]:
    """They are written as bounds are."""
    try:
        return _domain(target).variables
    except (ValueError, TypeError) as error:
        raise type(error)(str(error).replace("bounds", "target").replace("each variable", "each value")) from None
