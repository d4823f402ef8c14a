"""A problem as the search and its plugins see it: always a minimization, in arrays and tapes."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from bnb.statement import Constraint, Statement, Variable
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Graph, Node
from interval.graph.tape import Tape
from interval.rounding import add_down, add_up

T = TypeVar("T")


class Model:
    """The true domain lies between two boxes of floats: it holds `inner_lo..inner_hi` and is held by `lo..hi`."""

    def __init__(
        self, graph: Graph, variables: Sequence[Variable], objective: Node, constraints: Sequence[Constraint]
    ) -> None:
        self.graph, self.objective = graph, objective
        self.variables, self.constraints = tuple(variables), tuple(constraints)
        self.size = len(variables)
        self.integer = np.array([variable.integer for variable in variables])
        ends = np.array([(*variable.lower, *variable.upper) for variable in variables]).T.copy()
        ends[:2, self.integer] = np.ceil(ends[:2, self.integer])
        ends[2:, self.integer] = np.floor(ends[2:, self.integer])
        self.lo, self.inner_lo, self.inner_hi, self.hi = ends
        self.constraint_lo = np.array([constraint.lo for constraint in constraints], dtype=float)
        self.constraint_hi = np.array([constraint.hi for constraint in constraints], dtype=float)
        self._derived: dict[Any, Any] = {}
        self._lock = threading.RLock()

    @staticmethod
    def from_statement(stated: Statement, eq_tol: float = 0.0) -> Model:
        graph = stated.graph.copy()  # derivatives add nodes, and another solve may be using the statement
        objective = graph.apply("neg", stated.objective) if stated.maximize else stated.objective
        constraints = [
            Constraint(c.node, add_down(c.lo, -eq_tol), add_up(c.hi, eq_tol)) if c.lo == c.hi else c
            for c in stated.constraints
        ]
        return Model(graph, stated.variables, objective, constraints)

    def derived(self, build: Callable[[Model], T]) -> T:
        """`build(self)`, computed once. Only under this lock may a plugin add nodes to the graph."""
        if build not in self._derived:
            with self._lock:
                if build not in self._derived:
                    self._derived[build] = build(self)
        return self._derived[build]


def functions(model: Model) -> list[Node]:
    return [model.objective, *(constraint.node for constraint in model.constraints)]


def gradient(model: Model) -> list[Node]:
    partials = differentiate(model.graph, model.objective)
    return [partials.get(index, model.graph.zero) for index in range(model.size)]


def objective_tape(model: Model) -> Tape:
    return Tape(model.graph, model.size, [model.objective]) if model.constraints else model.derived(values_tape)


def values_tape(model: Model) -> Tape:
    """The objective, then the constraints."""
    return Tape(model.graph, model.size, functions(model))


def gradient_tape(model: Model) -> Tape:
    """The objective, then its partial derivatives."""
    return Tape(model.graph, model.size, [model.objective], model.derived(gradient))
