"""Variables that a nonlinear constraint defines, as z in z = xy or z ≤ log x, follow a path that is no ray."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from bnb.problem.domain import Variable
from bnb.problem.model import Model, functions, values_tape
from bnb.problem.statement import Constraint
from bnb.search.feasibility.proof import Incumbent, best_proved
from bnb.search.findings import Ray
from bnb.solvers.rays.proof import Path, along
from bnb.solvers.rays.series import ONE
from interval.graph.nodes import Graph, Node
from interval.graph.sums import read_sum
from interval.kernels.evaluation import evaluate

_MOST_WORK = 50_000  # nodes copied


@dataclass(frozen=True)
class Substituted:
    """Each feasible point of `model` gives one of the original with the same value.

    By its place among the constraints, `defined` has each variable that is replaced. That constraint is now the
    variable's expression within the variable's bounds.
    """

    model: Model
    defined: dict[int, int]

    def ray_of(self, original: Model, path: Path, ray: Ray, known: Incumbent | None) -> Ray | None:
        model, x, signs = self.model, ray.x.copy(), list(ray.signs)
        values, series = evaluate(model.derived(values_tape), x[:, None], x[:, None]), along(model, path)
        for k, index in self.defined.items():
            x[index] = values.lo[k + 1, 0]
            if found := series(model.constraints[k].node):
                scale, factor = found.leading
                signs[index] = (scale > ONE) * ((factor.lo > 0) - (factor.hi < 0))
        start = best_proved(original, np.nan_to_num(x)[:, None]) or known
        return Ray.starting_at(start, signs) if start else None


def substituted(model: Model) -> Substituted | None:
    """Equalities first. An inequality is made to hold with equality, which only leaves points out."""
    graph, nodes, defined = model.graph.copy(), functions(model), dict[int, int]()
    variables, constraints = list(model.variables), list(model.constraints)
    leaves = [graph.variable(index) for index in range(model.size)]
    work, size = 0, len(graph.below(nodes))
    for k in sorted(range(len(constraints)), key=lambda k: constraints[k].lo < constraints[k].hi):
        side = constraints[k].lo if constraints[k].lo > -inf else constraints[k].hi
        if work > _MOST_WORK or side == inf or not (pivot := _pivot(model, graph, nodes[k + 1])):
            continue
        index, coefficient = pivot
        places = {leaf: leaf for leaf in leaves}
        (rest,) = graph.adopt(graph, [nodes[k + 1]], places | {leaves[index]: graph.zero})
        expression = graph.apply("div", graph.apply("sub", graph.constant(side), rest), coefficient)
        nodes = graph.adopt(graph, nodes, places | {leaves[index]: expression})
        nodes[k + 1], defined[k], work = expression, index, work + size
        constraints[k] = Constraint(expression, variables[index].lower[1], variables[index].upper[0])
        variables[index] = Variable.between(variables[index].name, 0.0, 0.0)
    constraints = [replace(c, node=node) for c, node in zip(constraints, nodes[1:], strict=True)]
    return Substituted(Model(graph, variables, nodes[0], constraints, model.seed), defined) if defined else None


def _pivot(model: Model, graph: Graph, node: Node) -> tuple[int, Node] | None:
    """A continuous variable with an infinite side that a nonlinear function has only as a term, and its coefficient."""
    terms = read_sum(graph, node).terms
    others = [term for term in terms if graph.nodes[term][0] != "variable"]
    inside = set(graph.variables_of(others))
    for term, coefficient in terms.items() if others else ():
        name, index, *_ = graph.nodes[term]
        is_candidate = name == "variable" and index not in inside and 0 not in graph.enclosure(coefficient)
        if is_candidate and not model.integer[index] and inf in (-model.lo[index], model.hi[index]):
            return index, coefficient
    return None
