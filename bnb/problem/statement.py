"""A problem as it was stated, by a Python function or a model file."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from bnb.problem.domain import Variable
from interval.graph.nodes import Graph, Node


class OrderedSet(NamedTuple):
    """A special ordered set: of these variables, only `width` neighbours may be nonzero."""

    members: tuple[int, ...]
    width: int

    @property
    def switches(self) -> int:
        """How many binary variables a search adds, to choose the neighbours."""
        return (len(self.members) - self.width).bit_length()

    def constraint(self, graph: Graph, name: str) -> Constraint:
        """Each member is 0, or all are that lie `width` places or more before it. Checkpoints are named by this."""
        sizes = [graph.apply("abs", graph.variable(member)) for member in self.members]
        before = excess = graph.zero
        for earlier, size in zip(sizes, sizes[self.width :], strict=False):
            before = graph.apply("add", before, earlier)
            excess = graph.apply("add", excess, graph.apply("minimum", before, size))
        return Constraint(excess, 0.0, 0.0, name=name, is_exact=True, ordered_set=self)


@dataclass(frozen=True)
class Constraint:
    """The node is defined, and lo ≤ node ≤ hi."""

    node: Node
    lo: float
    hi: float
    name: str = field(default="", compare=False, kw_only=True)  # as its author knows it; several may share it
    is_equation: bool = field(default=False, compare=False, kw_only=True)  # in a Model: eq_tol applies to it
    is_exact: bool = field(default=False, compare=False, kw_only=True)  # true or false, so no tolerance widens it
    # If this is 1 ≤ 0 for a range whose ends cross: its two sides, which `feas_tol` may move past each other.
    crossed: tuple[Constraint, ...] = field(default=(), compare=False, kw_only=True)
    ordered_set: OrderedSet | None = field(default=None, compare=False, kw_only=True)  # if that is what it states

    @staticmethod
    def against_zero(node: Node, sign: str) -> Constraint:
        return Constraint(node, 0.0 if sign in (">=", "==") else -inf, 0.0 if sign in ("<=", "==") else inf)

    @staticmethod
    def impossible(graph: Graph) -> Constraint:
        return Constraint(graph.one, -inf, 0.0, is_exact=True)


@dataclass(frozen=True)
class Statement:
    graph: Graph
    variables: tuple[Variable, ...]
    objective: Node
    constraints: tuple[Constraint, ...] = ()
    maximize: bool = False
    start: tuple[float, ...] | None = None
    has_objective: bool = True  # if not, `objective` is zero and the solutions of the constraints are asked for
