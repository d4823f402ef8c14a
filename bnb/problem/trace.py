"""Calls the user's functions on symbolic values, and keeps them so that the graph can be checked against them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnb.problem.domain import Domain, Variable
from interval.graph.nodes import Graph
from interval.graph.ranges import declare_variables
from interval.graph.tracing import variables
from interval.numbers.vector import Vector

Function = Callable[[Any], Any]  # of the vector x


@dataclass(frozen=True)
class Call:
    label: str
    function: Function
    outputs: list[Any]  # the traced values, comparisons and constants that it returned


class Trace:
    def __init__(self, declared: Sequence[Variable]) -> None:
        self.variables, self.domain = tuple(declared), Domain(declared)
        self.graph, self.calls = Graph(), list[Call]()
        self._x = variables(self.graph, len(declared))
        declare_variables(self.graph, self.domain.lo, self.domain.hi, self.domain.integer)

    @property
    def x(self) -> Vector:
        """Each function gets a copy, in case one assigns to its items."""
        return self._x.copy()

    def recorded(self, function: Function, label: str) -> Function:
        """The function, changed so that a call of it is kept."""

        def call(x: Any) -> Any:
            returned = _unspent(function(x))
            self.calls.append(Call(label, function, list(flat(returned))))
            return returned

        return call


def flat(returned: Any) -> Iterator[Any]:
    """The items of nested lists and arrays."""
    if isinstance(returned, Iterable) and not isinstance(returned, str | Mapping):
        for item in returned.flat if isinstance(returned, np.ndarray) else returned:
            yield from [item] if item is returned else flat(item)  # the masked constant is its own item
    else:
        yield returned


def _unspent(returned: Any) -> Any:
    """With lists for generators, which could be read only once."""
    if isinstance(returned, Iterator) or type(returned) in (list, tuple):
        items = [_unspent(item) for item in returned]
        return tuple(items) if isinstance(returned, tuple) else items
    return returned
