"""Checks a reported point at 60 digits, with none of the solver's arithmetic."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from typing import Any

import mpmath

from bnb import Result
from bnb.problem.statement import Statement, Variable
from interval import Interval
from interval.graph.nodes import Graph, Node

mp = mpmath.mp.clone()
mp.dps = 60
_ROUNDING = 1e-45  # this check's own, which shows where a constraint is exactly active
_NEARLY = 1e-9  # of a constraint's largest part: the most that a box around the point may excuse

_NAMES = "sqrt exp expm1 log log10 log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh sign floor ceil"
_FUNCTIONS: dict[str, Any] = {
    **{name: getattr(mp, name) for name in _NAMES.split()},
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "abs")},
    "div": operator.truediv,
    "sqr": lambda x: x * x,
    "pown": lambda x, n: x ** int(n),
    "pow": lambda x, y: x**y if x > 0 or (x == 0 and y > 0) else None,
    "exp2": lambda x: 2**x,
    "exp10": lambda x: 10**x,
    "log2": lambda x: mp.log(x, 2),
    "atan2": lambda y, x: mp.atan2(y, x) if x or y else None,
    "xlogx": lambda x: x * mp.log(x) if x > 0 else None,
    "select": lambda test, x, y: x if test <= 0 else y,
    "minimum": min,
    "maximum": max,
    "trunc": lambda x: mp.floor(x) if x >= 0 else mp.ceil(x),
    "round_ties_to_even": mp.nint,
    "round_ties_to_away": lambda x: mp.sign(x) * mp.floor(abs(x) + 0.5),
}


def point_faults(stated: Statement, result: Result) -> Iterator[str]:
    if result.x is None or result.x_box is None:
        return
    point, graph = result.x.tolist(), stated.graph
    for variable, x, side in zip(stated.variables, point, result.x_box, strict=True):
        if not _is_within_bounds(variable, x, side):
            yield f"{variable.name} = {x!r} is out of bounds"
        if variable.integer and not (side.is_point and x.is_integer()):
            yield f"{variable.name} = {x!r} is no integer"
    rows = [row for c in stated.constraints for row in (c.crossed if c.crossed and result.feas_tol else [c])]
    values = values_at(graph, [stated.objective, *(row.node for row in rows)], point)
    for k, constraint in enumerate(rows):
        if (value := values[constraint.node]) is None:
            yield f"constraint {k} is undefined"
            continue
        tolerance = result.eq_tol if constraint.lo == constraint.hi else result.feas_tol
        excess, allowed = (
            max(constraint.lo - value, value - constraint.hi),
            mp.mpf(0 if constraint.is_exact else tolerance),
        )
        if excess > allowed + _ROUNDING and excess > allowed + _change(graph, constraint.node, point, result.x_box):
            yield f"constraint {k} is violated by {mp.nstr(excess, 5)}"
    if (value := values[stated.objective]) is None:
        yield "the objective is undefined"
        return
    excess = result.maximum.lo - value if stated.maximize else value - result.minimum.hi
    if excess > _ROUNDING * max(1, abs(value)):
        yield f"the objective misses its bound by {mp.nstr(excess, 5)}"


def _change(graph: Graph, root: Node, point: list[float], box: Sequence[Interval]) -> Any:
    """How far the function may be from its value at the feasible point, which is only proved to lie in the box."""
    values, change = values_at(graph, [root], point), mp.mpf(0)
    for index in graph.variables_of([root]):
        if not box[index].is_point:
            ends = ([*point[:index], end, *point[index + 1 :]] for end in (box[index].lo, box[index].hi))
            moved = (values_at(graph, [root], end)[root] for end in ends)
            change += max((abs(value - values[root]) for value in moved if value is not None), default=0)
    return min(2 * change, _NEARLY * max(1, *(abs(value) for value in values.values() if value is not None)))


def values_at(graph: Graph, roots: Sequence[Node], point: Sequence[float]) -> dict[Node, Any]:
    """Of the roots and all below them: None where undefined. Folded constants are computed anew."""
    values: dict[Node, Any] = {}
    for node in graph.below(roots, unfold=True):
        name, *args = graph.nodes[node]
        if name == "variable":
            values[node] = mp.mpf(point[args[0]])
        elif name == "ratio":
            values[node] = mp.mpf(args[0]) / args[1]
        elif name in ("pi", "interval"):
            values[node] = +mp.pi if name == "pi" else mp.mpf(graph.enclosure(node).mid)
        else:
            values[node] = _real_value(name, [values[arg] for arg in args])
    return values


def _real_value(name: str, args: list[Any]) -> Any:
    try:
        value = None if any(arg is None for arg in args) else _FUNCTIONS[name](*args)
    except ZeroDivisionError:
        return None
    return value if isinstance(value, mp.mpf) and mp.isfinite(value) else None


def _is_within_bounds(variable: Variable, x: float, side: Interval) -> bool:
    if side.is_point:
        return x in side and variable.lower[1] <= x <= variable.upper[0]
    return x in side and variable.lower[1] <= side.hi and side.lo <= variable.upper[0]
