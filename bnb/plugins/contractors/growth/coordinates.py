"""A linear change of the unbounded variables, after which the model's own linear forms are variables.

Linear equations then leave fewer directions to search, and a valley such as x + y = 0 lies along an axis.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bnb.plugins.contractors.growth.far import VAST
from bnb.plugins.contractors.growth.squares import Form, add_term, outermost_sums
from bnb.plugins.contractors.propagation import propagated_slots
from bnb.problem.domain import Variable
from bnb.problem.model import Model, functions, values_tape
from bnb.problem.statement import Constraint
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import read_sum, write_sum
from interval.kernels.evaluation import evaluate
from interval.kernels.tape import Tape
from interval.numbers.shapes import Floats

_MOST_UPDATES = 40_000  # of coefficients


@dataclass(frozen=True)
class Coordinates:
    """Each feasible point of the old model has an image in the new one, with the same values of all functions."""

    model: Model
    inverse: Tape  # the old variables from the new

    def old_bounds(self, lo: Floats, hi: Floats) -> tuple[Floats, Floats]:
        """Reversed ends, which stand for no point, stay so."""
        if (lo > hi).any():
            return np.full(len(lo), np.inf), np.full(len(lo), -np.inf)
        found = evaluate(self.inverse, lo[:, None].copy(), hi[:, None].copy())
        return found.lo[:, 0], found.hi[:, 0]


def along_linear_forms(model: Model) -> Coordinates | None:
    """None if no form holds two unbounded variables, or if the elimination takes too long."""
    graph, tape = model.graph.copy(), model.derived(values_tape)
    ranges = propagated_slots(model, tape, np.arange(len(tape)), model.lo[:, None], model.hi[:, None], np.inf)[..., 0]
    if (ranges[0] > ranges[1]).any():
        return None
    is_far = np.abs(ranges).max(axis=0) > VAST
    variables = [graph.variable(index) for index in range(model.size)]
    far = {node for node in variables if is_far[tape.slots[node]]}
    forms = {node: form for node, form in _linear_forms(graph, functions(model)).items() if len(far & form.keys()) > 1}
    # Each old variable in the new ones. A form takes the place, and the node, of the variable that it eliminates.
    old, replaced, updates = {node: {node: graph.one} for node in variables}, dict[Node, Node](), 0
    for node in sorted(forms, key=lambda node: is_far[tape.slots[node]]):  # those that are bounded go first
        if not far:
            break
        form = _substituted(graph, forms[node], old)
        if sizes := {p: size for p in form if p in far and (size := graph.enclosure(form[p]).mig) > 0}:
            far.remove(pivot := max(sizes, key=sizes.__getitem__))
            replaced[node], scale = pivot, graph.apply("div", graph.minus_one, form[pivot])
            solved = {p: graph.apply("mul", scale, graph.minus_one if p == pivot else c) for p, c in form.items()}
            for variable in [variable for variable in variables if pivot in old[variable]]:
                old[variable] = _substituted(graph, old[variable], {pivot: solved})
                updates += len(solved)
        if (updates := updates + sum(len(old.get(p, ())) for p in forms[node])) > _MOST_UPDATES:
            return None
    if not replaced:
        return None

    written, declared = Graph(), list(model.variables)
    places = {node: write_sum(graph, form.items()) for node, form in old.items()}
    for node, form in forms.items():
        places[node] = replaced.get(node) or write_sum(graph, _substituted(graph, form, old).items())
    # A second graph keeps the new variables apart from the old, whose nodes they have shared so far.
    axes = {node: written.variable(index) for index, node in enumerate(variables)}
    places = dict(zip(places, written.adopt(graph, list(places.values()), axes), strict=True))
    objective, *nodes = written.adopt(graph, functions(model), places)
    constraints = [replace(constraint, node=node) for constraint, node in zip(model.constraints, nodes, strict=True)]
    for node, pivot in replaced.items():
        index, (lo, hi) = graph.nodes[pivot][1], ranges[:, tape.slots[node]].tolist()
        declared[index] = Variable.between(declared[index].name, lo, hi)
        if model.lo[index] > -VAST or model.hi[index] < VAST:
            constraints.append(Constraint(places[pivot], float(model.lo[index]), float(model.hi[index])))
    changed = Model(written, declared, objective, constraints).simplified()
    return Coordinates(changed, Tape(written, model.size, [places[node] for node in variables]))


def _linear_forms(graph: Graph, roots: list[Node]) -> dict[Node, Form]:
    sums = {node: read_sum(graph, node) for node in paced(outermost_sums(graph, roots))}
    return {
        node: found.terms | {graph.one: found.constant}
        for node, found in sums.items()
        if all(graph.nodes[term][0] == "variable" for term in found.terms)
    }


def _substituted(graph: Graph, form: Form, values: dict[Node, Form]) -> Form:
    result = {term: coefficient for term, coefficient in form.items() if term not in values}
    for term in paced(term for term in form if term in values):
        for part, coefficient in values[term].items():
            add_term(graph, result, part, graph.apply("mul", form[term], coefficient))
    return {term: coefficient for term, coefficient in result.items() if coefficient != graph.zero}
