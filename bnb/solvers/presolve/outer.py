"""An objective seen as a monotone function of one inner sum, such as exp(Σ…) or −√(Σ…)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from math import ceil, inf

import numpy as np

from bnb.problem.model import Model, values_tape
from bnb.problem.stored import State, numbers, restored_functions, stored_functions
from interval.graph.derivatives import differentiate
from interval.graph.interrupts import drained
from interval.graph.nodes import Graph, Node
from interval.kernels.evaluation import evaluate
from interval.kernels.forms import as_slopes
from interval.kernels.tape import Tape
from interval.numbers.rounding import LARGEST
from interval.numbers.shapes import Matrix

_INFINITY = int(np.float64(inf).view(np.int64))
_MOST_FACTORS = 50


@dataclass(frozen=True)
class Outer:
    """The objective is φ(t), where t is `inner` or, if `negated`, its negative; φ never falls on `least..most`."""

    inner: Node
    negated: bool = False
    function: tuple[Graph, Node] | None = None  # φ, in a graph of its own; None if φ(t) = t
    least: float = -inf
    most: float = inf

    @cached_property
    def tape(self) -> Tape | None:
        """φ and φ′."""
        if self.function is None:
            return None
        graph, node = self.function
        return Tape(graph, 1, [node, differentiate(graph, node).get(0, graph.zero)])

    def least_slope(self) -> float:
        """−∞ unless φ is defined and continuous on `least..most`."""
        if self.tape is None:
            return 1.0
        return float(as_slopes(evaluate(self.tape, np.array([[self.least]]), np.array([[self.most]])).data)[0, 0, 0])

    def save(self) -> State | None:
        if self.function is None:
            return None
        graph, node = self.function
        return {"function": stored_functions(graph, [node]), "range": numbers([self.least, self.most])}

    @staticmethod
    def restored(state: State | None, model: Model) -> Outer:
        """Only φ: the stored parts and constant already have their sign."""
        if state is None:
            return Outer(model.objective)
        graph, (node,) = restored_functions(state["function"])
        return Outer(model.objective, False, (graph, node), *map(float, state["range"]))

    def lower(self, t: float) -> float:
        """A bound on the objective where the sum is at least t."""
        if self.tape is None or t == inf:
            return t
        t = min(max(t, self.least), self.most)
        return float(evaluate(self.tape, np.array([[t]]), np.array([[max(t, -LARGEST)]])).lo[0, 0])

    def slope(self, t: float) -> float:
        """Roughly φ′(t)."""
        if self.tape is None:
            return 1.0
        at = np.array([[min(max(t, self.least, -LARGEST), self.most, LARGEST)]])
        return float(abs(evaluate(self.tape, at, at).hi[1, 0]))


def monotone_outer(model: Model, root: Node | None = None) -> Outer:
    """The deepest such view: φ must be defined, continuous and monotone on the inner sum's whole range.

    A `root` stands in for the objective. It is one of the model's functions, or the negative of one.
    """
    graph, root = model.graph, model.objective if root is None else root
    path = graph.spine(root)
    if graph.nodes[path[-1]][0] not in ("add", "sub") or len(path) == 1:
        return Outer(root)
    least, most = _natural_range(model, path[-1])
    for negated in (False, True) if least <= most else ():
        own = Graph()
        t = own.variable(0)
        (node,) = own.adopt(graph, [root], {path[-1]: own.apply("neg", t) if negated else t})
        outer = Outer(path[-1], negated, (own, node), *((-most, -least) if negated else (least, most)))
        if outer.least_slope() >= 0:
            return outer
    return Outer(root)


def geometric_outer(model: Model, root: Node) -> Outer | None:
    """The root as a falling function of a geometric mean, which is concave where its product is not."""
    graph, product = model.graph, model.graph.spine(root)[-1]
    if graph.nodes[product][0] != "mul" or product in graph.constants:
        return None
    coefficient, factors = graph.one, list[Node]()
    for node in drained(waiting := [product]):
        if node in graph.constants:
            coefficient = graph.apply("mul", coefficient, node)
        elif graph.nodes[node][0] == "neg":
            waiting += [graph.minus_one, graph.nodes[node][1]]
        elif graph.nodes[node][0] == "mul" and len(factors) + len(waiting) < _MOST_FACTORS:
            waiting += graph.arguments(node)
        else:
            factors.append(node)
    if any(_natural_range(model, factor)[0] < 0 for factor in factors):
        return None
    degree, mean, own = sum(map(partial(_degree, graph), factors)), graph.one, Graph()
    for factor in factors:
        mean = graph.apply("mul", mean, graph.apply("pow", factor, graph.ratio(1, degree)))
    power = own.apply("pown", own.apply("neg", own.variable(0)), own.ratio(degree))
    power = own.apply("mul", own.constant(graph.enclosure(coefficient)), power)
    outer = Outer(mean, True, (own, own.adopt(graph, [root], {product: power})[0]), -inf, 0.0)
    return outer if outer.least_slope() >= 0 else None


def _natural_range(model: Model, node: Node) -> list[float]:
    return model.derived(_natural_ranges)[:, model.derived(values_tape).slots[node]].tolist()


def _natural_ranges(model: Model) -> Matrix:
    """Of every slot in one sweep, since thousands of constraints may each ask for one."""
    tape = model.derived(values_tape)
    return evaluate(tape, model.lo[:, None].copy(), model.hi[:, None].copy(), np.arange(len(tape))).data[:2, :, 0]


def _degree(graph: Graph, factor: Node) -> int:
    """Any positive number is valid. This one keeps the exponents of the mean from summing to more than 1."""
    name, *args = graph.nodes[factor]
    exponent = graph.constants.get(args[1], (1, 1))[1] if name in ("pow", "pown") else 2 if name == "sqr" else 1
    return ceil(min(max(exponent, 1), _MOST_FACTORS))


def threshold(outer: Outer, level: float) -> float:
    """A t, about the least, such that the objective is proved to be at least `level` where the sum is at least t."""
    if outer.tape is None or level == inf:
        return level
    low, high = -_INFINITY, _INFINITY  # no sum reaches +∞, so the claim holds of `high` throughout
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if outer.lower(_float_of_rank(middle)) >= level else (middle, high)
    return _float_of_rank(high)


def _float_of_rank(rank: int) -> float:
    magnitude = float(np.int64(abs(rank)).view(np.float64))
    return -magnitude if rank < 0 else magnitude
