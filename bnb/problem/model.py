"""A problem as the search and its plugins see it: always a minimization, in arrays and tapes."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from bnb.problem.domain import Domain, Variable
from bnb.problem.equalities import with_equalities
from bnb.problem.statement import Constraint, Statement
from bnb.problem.widening import widened
from interval.graph.branches import with_clamped_branches
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Graph, Node
from interval.graph.piecewise import stand_ins
from interval.graph.ranges import Declared
from interval.graph.removable import with_removable_poles
from interval.graph.simplify import simplify
from interval.kernels.tape import Tape
from interval.numbers.shapes import Ints

T = TypeVar("T")


class Model:
    """`lo`, `inner_lo`, `inner_hi`, `hi`, `inner` and `integer` are those of its `domain`."""

    written: Model | None = None  # of a simplified problem: the same in its author's terms, for messages
    _may_change_rows = False  # whether its simplified form may have the equalities that its constraints hide
    _is_stated = False
    _stand_ins: Collection[Node] = ()

    def __init__(
        self,
        graph: Graph,
        variables: Sequence[Variable],
        objective: Node,
        constraints: Sequence[Constraint],
        seed: int = 0,
    ) -> None:
        self.graph, self.objective, self.seed = graph, objective, seed
        self.variables, self.constraints = tuple(variables), tuple(constraints)
        self.size = len(variables)
        self.domain = domain = Domain(variables)
        self.lo, self.inner_lo, self.inner_hi, self.hi = domain.ends
        self.integer, self.inner = domain.integer, domain.inner
        self.allowed = np.array([(c.lo, c.hi) for c in constraints], dtype=float).reshape(-1, 2).T.copy()
        self.constraint_lo, self.constraint_hi = self.allowed
        self._derived: dict[Any, Any] = {}
        self._lock = threading.RLock()

    @staticmethod
    def from_statement(stated: Statement, eq_tol: float = 0.0, seed: int = 0, *, feas_tol: float = 0.0) -> Model:
        graph = stated.graph.copy()  # derivatives add nodes, and another solve may be using the statement
        objective = graph.apply("neg", stated.objective) if stated.maximize else stated.objective
        constraints = widened(graph, stated.constraints, eq_tol, feas_tol)
        model = Model(graph, stated.variables, objective, constraints, seed)
        # A preimage has neither an objective nor named constraints, and must keep a row for each of its targets.
        model._may_change_rows = stated.has_objective or any(c.name for c in constraints)
        model._is_stated, model._stand_ins = True, stand_ins(stated.graph)
        return model

    def simplified(self) -> Model:
        graph = self.graph
        rows = with_equalities(graph, self.constraints) if self._may_change_rows else self.constraints
        roots = with_clamped_branches(graph, [self.objective, *(row.node for row in rows)], self._stand_ins)
        if self._is_stated:  # an integrand has series for its removable poles, and the clamps' kinks would cost it dear
            roots = with_removable_poles(graph, roots)
        bounds = Declared(self.lo.tolist(), self.hi.tolist(), self.integer.tolist())
        objective, *nodes = simplify(graph, roots, bounds)
        constraints = [replace(row, node=node) for row, node in zip(rows, nodes, strict=True)]
        model = Model(graph, self.variables, objective, constraints, self.seed)
        model.written = self if self._may_change_rows else None
        return model

    def derived(self, build: Callable[[Model], T]) -> T:
        """`build(self)`, computed once. Only under this lock may a plugin add nodes to the graph."""
        if build not in self._derived:
            with self._lock:
                if build not in self._derived:
                    self._derived[build] = build(self)
        return self._derived[build]

    def has_derived(self, build: Callable[[Model], Any]) -> bool:
        return build in self._derived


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


@dataclass(frozen=True)
class Jacobian:
    """The partials that are not zero: function k has those from `starts[k]`, each by its entry of `variables`."""

    starts: Ints
    rows: Ints  # the function of each partial
    variables: Ints
    tape: Tape  # the partials, then the functions


def jacobian(model: Model) -> Jacobian:
    """Of the objective, then the constraints."""
    return _jacobian_of(model, functions(model))


def constraint_jacobian(model: Model) -> Jacobian:
    """For those who ignore its first function: that is zero, unless the objective has been differentiated anyway."""
    return model.derived(jacobian if model.has_derived(jacobian) else _jacobian_without_objective)


def _jacobian_without_objective(model: Model) -> Jacobian:
    return _jacobian_of(model, [model.graph.zero, *functions(model)[1:]])


def _jacobian_of(model: Model, nodes: list[Node]) -> Jacobian:
    rows = [sorted(differentiate(model.graph, node).items()) for node in nodes]
    variables = np.array([index for row in rows for index, _ in row], dtype=np.int64)
    tape = Tape(model.graph, model.size, [node for row in rows for _, node in row], nodes)
    starts = np.cumsum([0, *map(len, rows)])
    return Jacobian(starts, np.repeat(np.arange(len(rows)), np.diff(starts)), variables, tape)


def incidence(model: Model) -> tuple[Ints, Ints]:
    """The constraints in which each variable occurs: those of variable i stand from `starts[i]` on."""
    members: list[list[int]] = [[] for _ in range(model.size)]
    for k, constraint in enumerate(model.constraints):
        for index in model.graph.variables_of([constraint.node]):
            members[index].append(k)
    return np.cumsum([0, *map(len, members)]), np.array([k for row in members for k in row], dtype=np.int64)
