"""Symbolic values: a function that is called on them writes itself into a graph."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import Any, NoReturn

import numpy as np

from interval.graph.nodes import Graph, Node
from interval.graph.powers import variable_power
from interval.numbers.conditions import RELATIONS, Condition
from interval.numbers.operand import Operand, TraceError
from interval.numbers.vector import Vector, as_items, map_items, vector

_BRANCH = (
    "a branch on the variables cannot be traced, because a box may hold points of both sides. "
    "In place of `a if condition else b`, write interval.where(condition, a, b), and join conditions with &, | and ~. "
    "In place of builtin max, min or sorted, write np.maximum, np.minimum (or interval.maximum, "
    "interval.minimum) or abs. NumPy branches too in np.max or np.min of a list or of a plain array: write "
    "np.maximum(a, b), functools.reduce(np.maximum, items), or np.max of an array computed from x, such as x[:2]. "
    "For a chained `a <= g <= b`, or `and`, in a constraint, write two constraints; "
    "in place of all(x >= 0), return x >= 0 itself"
)


class Traced(Operand):
    """A node of a graph, with arithmetic."""

    __slots__ = ("graph", "node")
    _rank = 3

    def __init__(self, graph: Graph, node: Node) -> None:
        self.graph, self.node = graph, node

    @classmethod
    def _apply(cls, name: str, args: Sequence[Any]) -> Traced:
        graph = next(arg.graph for arg in args if isinstance(arg, Traced))
        return Traced(graph, graph.apply(name, *[as_node(graph, arg) for arg in args]))

    def _whole_number(self) -> int | None:
        return self.graph.whole_number(self.node)

    def _as_exponent_of(self, base: Any) -> Any:
        if isinstance(base, np.ndarray | list | tuple) or getattr(base, "_is_batch", False):
            return map_items(self._as_exponent_of, (base,))
        return Traced(self.graph, variable_power(self.graph, as_node(self.graph, base), self.node))

    def _compare(self, sign: str, other: Any) -> Any:
        if isinstance(other, np.ndarray) and type(other) is not np.ndarray:
            return RELATIONS[sign](as_items(self).view(Vector), other)
        if isinstance(other, np.ndarray | list | tuple) or getattr(other, "_is_batch", False):
            return map_items(lambda item: self._compare(sign, item), (other,))
        if isinstance(other, float) and other == {"<=": inf, ">=": -inf}.get(sign):
            return Relation(self, "defined")
        return Relation(self - other, sign)

    def __le__(self, other: Any) -> Any:
        return self._compare("<=", other)

    def __ge__(self, other: Any) -> Any:
        return self._compare(">=", other)

    def __lt__(self, other: Any) -> Any:
        return self._compare("<", other)

    def __gt__(self, other: Any) -> Any:
        return self._compare(">", other)

    def __eq__(self, other: object) -> Any:
        return NotImplemented if other is None else self._compare("==", other)

    def __ne__(self, other: object) -> Any:
        return NotImplemented if other is None else self._compare("!=", other)

    def __hash__(self) -> NoReturn:
        raise TraceError(
            "a variable cannot be looked up in a dict, a set or a cache, because that is a branch on its value. "
            "In place of table[x[0]], write interval.where(x[0] == key, value, other); "
            "and call the function without its cache: it runs only once"
        )

    def __deepcopy__(self, memo: Any) -> Traced:
        return self  # a copy of the graph would be another problem

    def __bool__(self) -> NoReturn:
        raise TraceError(_BRANCH)

    def __float__(self) -> NoReturn:
        raise TraceError(
            "a variable is not one float, so float(), the math module and float arrays cannot take it. "
            "In place of math.sin, write np.sin or interval.sin, and so on; "
            "in place of np.zeros(n), write np.zeros_like(x) or a list"
        )

    def __index__(self) -> NoReturn:
        raise TraceError(
            "a variable is not one int, so int(), range() and indexing cannot take it: to round, write np.floor"
        )

    def __repr__(self) -> str:
        return f"<traced {self.graph.nodes[self.node][0]} #{self.node}>"  # distinct, as text may be a key of a cache


class Relation(Condition):
    """`difference` compared with zero. The sign "defined" asks only that it has a value."""

    difference: Traced

    def __bool__(self) -> NoReturn:
        raise TraceError(_BRANCH)


def as_node(graph: Graph, value: Any) -> Node:
    if not isinstance(value, Traced):
        return graph.constant(value)
    if value.graph is not graph:
        raise TraceError("a traced value is left over from another problem: do not keep them between calls")
    return value.node


def variables(graph: Graph, count: int) -> Vector:
    return vector(Traced(graph, graph.variable(index)) for index in range(count))
