"""The objective's second derivatives, and what the rules that use them share."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np

from bnb.problem.model import Model, gradient, gradient_tape
from bnb.search.boxes import Boxes
from interval.graph.derivatives import differentiate
from interval.kernels.evaluation import Enclosures, evaluate
from interval.kernels.forms import as_slopes
from interval.kernels.tape import Tape
from interval.numbers.shapes import Bools, IntMatrix, Ints
from interval.numbers.table import NOT_SMOOTH


@dataclass(frozen=True)
class Hessian:
    """Entry k stands at `places[k]`: the whole diagonal, and then those below it that are not zero.

    Row i of the symmetric matrix has `entries[starts[i]:starts[i + 1]]`, each in its column of `variables`.
    """

    places: IntMatrix
    starts: Ints
    variables: Ints
    entries: Ints
    tape: Tape  # the objective, then the entries


def hessian(model: Model) -> Hessian:
    """One reverse sweep per partial derivative, over only the nodes that it needs."""
    graph = model.graph
    rows = [differentiate(graph, partial) for partial in model.derived(gradient)]
    nodes = {(i, i): row.get(i, graph.zero) for i, row in enumerate(rows)}
    nodes |= {(i, j): node for i, row in enumerate(rows) for j, node in row.items() if j < i and node != graph.zero}
    cells = np.array(sorted({cell for k, (i, j) in enumerate(nodes) for cell in ((i, j, k), (j, i, k))}))
    row_of, variables, entries = cells.T.copy()
    tape = Tape(graph, model.size, [model.objective], list(nodes.values()))
    return Hessian(np.array(list(nodes)), row_of.searchsorted(np.arange(model.size + 1)), variables, entries, tape)


def swept_nodes(model: Model) -> int:
    """Roughly how many nodes those sweeps visit, found in linear time: each term's, once per variable of it."""
    graph, nodes = model.graph, model.graph.below([model.objective])
    variables = dict.fromkeys(nodes, 0)  # counted with repeats
    for node in nodes:
        below = sum(variables[arg] for arg in graph.arguments(node))
        variables[node] = 1 if graph.nodes[node][0] == "variable" else min(below, model.size)
    visits = dict.fromkeys(nodes, 0)
    for node in reversed(nodes):
        name, args = graph.nodes[node][0], graph.arguments(node)
        is_scaled = name == "mul" and any(arg in graph.constants for arg in args)
        if name not in ("add", "sub", "neg") and not is_scaled:
            visits[node] = max(visits[node], variables[node])
        for arg in args:
            visits[arg] = max(visits[arg], visits[node])
    return sum(visits.values())


def curvatures(boxes: Boxes) -> Enclosures:
    """The Hessian's entries, with the objective's troubles. They mean something only where `is_smooth`."""
    tape = boxes.model.derived(hessian).tape
    return Enclosures(boxes.once("hessian", lambda: as_slopes(evaluate(tape, boxes.lo, boxes.hi).data)))


def is_smooth(boxes: Boxes) -> Bools:
    """Whether the box is bounded, and the objective has two continuous derivatives on it and around it."""
    return (curvatures(boxes).troubles[0] & NOT_SMOOTH == 0) & (boxes.hi - boxes.lo < inf).all(axis=0)


def at_midpoints(boxes: Boxes) -> tuple[Enclosures, Enclosures]:
    """The objective and its gradient there."""
    tape = boxes.model.derived(gradient_tape)
    data = boxes.once("at_midpoints", lambda: evaluate(tape, boxes.mid, boxes.mid).data)
    return Enclosures(data)[0], Enclosures(as_slopes(data))
