"""Checks what a user passes to `roots`, `invert` and `integrate`, and traces the function."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

import numpy as np

from bnb.problem.domain import Domain, Variable
from bnb.problem.functions import Problem
from bnb.problem.options import Options
from bnb.problem.statement import Constraint, Statement
from bnb.problem.trace import Trace
from interval import Interval, pi
from interval.graph.nodes import Graph, Node
from interval.graph.tracing import Relation, as_node
from interval.numbers.rounding import LARGEST

COMMON_OPTIONS = ("time_limit", "max_boxes", "max_memory", "threads", "progress", "check")


def checked_options(task: str, given: dict[str, Any], **tolerance: Any) -> Options:
    for name in given:
        if name not in COMMON_OPTIONS:
            known = ", ".join([*tolerance, *COMMON_OPTIONS])
            raise TypeError(f"the option {name!r} does not apply to {task}; the options are {known}")
    return Options.from_keywords(given | tolerance)


def equations(fun: Callable[..., Any], bounds: Any) -> tuple[Statement, Trace]:
    trace = _traced(fun, _declared(bounds))
    items = trace.calls[0].outputs
    for item in items:
        if isinstance(item, Relation) and item.sign != "==":
            raise ValueError("fun returned an inequality: roots takes numbers or ==, and bnb.invert takes ranges")
    nodes = [_node(trace.graph, item.difference if isinstance(item, Relation) else item) for item in items]
    return _without_objective(trace, [Constraint(node, 0.0, 0.0) for node in nodes]), trace


def inclusions(fun: Callable[..., Any], target: Any, bounds: Any) -> tuple[Statement, Trace, Domain]:
    """Constraints whose ranges hold the targets, and the targets."""
    trace = _traced(fun, _declared(bounds))
    items = trace.calls[0].outputs
    sides = _ranges([target]) * len(items) if _is_one_range(target) else _ranges(target)
    if len(sides) != len(items):
        raise ValueError(f"target has {len(sides)} ranges, but the number of values that fun returned is {len(items)}")
    targets, nodes = Domain(sides), [_node(trace.graph, item) for item in items]
    return _without_objective(trace, map(Constraint, nodes, targets.lo.tolist(), targets.hi.tolist())), trace, targets


def integrand(fun: Callable[..., Any], limits: Interval) -> tuple[Node, Trace]:
    _check_callable(fun)
    trace = _traced(lambda x: fun(x[0]), [Variable.between("x", limits.lo, limits.hi)])
    items = trace.calls[0].outputs
    if len(items) != 1:
        raise ValueError(f"the integrand must return one number, not {len(items)}")
    return _node(trace.graph, items[0]), trace


class Limit(NamedTuple):
    """One real number, or an infinity, whose enclosure is what lies beyond the floats."""

    enclosure: Interval
    exact: Fraction | None = None

    @staticmethod
    def exactly(value: Fraction) -> Limit:
        return Limit(Interval(value), value)

    @property
    def is_infinite(self) -> bool:
        return not self.enclosure.is_bounded

    def is_same(self, other: Limit) -> bool:
        """Whether they are proved equal. Equal enclosures are not enough."""
        if self.is_infinite:
            return self.enclosure == other.enclosure
        return self.enclosure is other.enclosure is pi or (self.exact is not None and self.exact == other.exact)


def limit_of_integration(name: str, value: Any) -> Limit:
    if isinstance(value, float | np.floating) and np.isinf(value):
        return Limit(Interval(LARGEST, inf) if value > 0 else Interval(-inf, -LARGEST))
    kinds = "a finite number or Interval, or ±np.inf"
    try:
        limit = value if isinstance(value, Interval) else Interval(value)
    except (ValueError, TypeError) as error:
        raise type(error)(f"the limit {name} must be {kinds}, not {value!r}: {error}") from None
    if limit.is_empty or not limit.is_bounded:
        raise ValueError(f"the limit {name} is {'empty' if limit.is_empty else 'unbounded'}: it must be {kinds}")
    graph = Graph()
    try:
        ratio = graph.ratios.get(graph.constant(value))
    except (ValueError, TypeError):  # it spells an interval, as "[1, 2]" does
        ratio = None
    return Limit(limit, ratio and Fraction(*ratio))


def _check_callable(fun: Any) -> None:
    if not callable(fun):
        raise TypeError(f"fun must be a function, not {type(fun).__name__}")


def _declared(bounds: Any) -> tuple[Variable, ...]:
    return Problem(lambda x: 0, bounds)._statement.variables


def _traced(fun: Callable[..., Any], declared: Sequence[Variable]) -> Trace:
    _check_callable(fun)
    trace = Trace(declared)
    trace.recorded(fun, "fun")(trace.x)
    if not trace.calls[0].outputs:
        raise ValueError("fun returned no values")
    return trace


def _without_objective(trace: Trace, constraints: Iterable[Constraint]) -> Statement:
    return Statement(trace.graph, trace.variables, trace.graph.zero, tuple(constraints), has_objective=False)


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
        return _declared(target)
    except (ValueError, TypeError) as error:
        raise type(error)(str(error).replace("bounds", "target").replace("each variable", "each value")) from None
