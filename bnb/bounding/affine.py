"""Affine arithmetic, which keeps track of how the parts of the objective depend on the same variables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from bnb.kernels.affine import HEAD, LINEAR, MEAN_VALUE, PLAIN, PRODUCT, SQUARE, affine_lower
from bnb.model import Model
from bnb.search.boxes import Boxes
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Graph, Node
from interval.kernels.block import work_space
from interval.kernels.lanes import WIDTH
from interval.kernels.shapes import Floats, IntMatrix, Matrix
from interval.kernels.tape import Tape
from interval.operations import OPERATIONS

# A meet equals its first argument wherever it is defined.
_KINDS = dict.fromkeys(("add", "sub", "neg", "meet"), LINEAR) | {"mul": PRODUCT, "sqr": SQUARE}
_MOST_SYMBOLS = 256  # a node with more is kept as a plain interval, or a long sum would cost its length squared


def affine(model: Model, boxes: Boxes) -> Floats:
    """One noise symbol for each variable and one for the rest; each node is intersected with its natural range."""
    plan = model.derived(_plan)
    forms = np.empty((len(plan.constants), WIDTH))
    forms[:] = plan.constants
    work, _ = work_space(plan.slots, 1)
    return affine_lower(plan.steps, plan.sources, plan.code, forms, plan.root, boxes.lo, boxes.hi, work)


@dataclass(frozen=True)
class Plan:
    """The forms lie in rows: a row of zeros, the variables', then the other nodes'.

    steps: for each operation, its kind, the rows of its result and two arguments, its number of coefficients,
        then where its rule starts in `code`, the rule's two ends, the slots of its two slopes, and the row of
        a select's test, of which only the range counts.
    sources: for each coefficient in turn, the rows of the arguments' coefficients of the same variable.
    constants: a column with the rows that never change filled in.
    """

    steps: IntMatrix
    sources: IntMatrix
    code: IntMatrix
    constants: Matrix
    root: int
    slots: int


@cache
def _rule(name: str, exponent: int | None) -> Tape:
    """One operation and then its two slopes.

    It has a graph of its own: a node shared with the objective would be narrowed to the values that it takes on
    the box, but a slope must hold on the whole range of the arguments.
    """
    graph = Graph()
    args = [graph.variable(0), graph.variable(1) if exponent is None else graph.ratio(exponent)]
    args = [graph.variable(2), *args] if name == "select" else args[: OPERATIONS[name].arity]
    value = graph.apply(name, *args)
    partials = differentiate(graph, value)
    return Tape(graph, 3, [value], [partials.get(index, graph.zero) for index in range(2)])


def _plan(model: Model) -> Plan:
    graph = model.graph
    rows = {graph.variable(index): 1 + index * (HEAD + 1) for index in range(model.size)}
    symbols: dict[Node, dict[Node, int]] = {node: {node: row + HEAD} for node, row in rows.items()}
    column = [0.0] * (1 + model.size * (HEAD + 1))
    steps, sources, starts = list[list[int]](), list[tuple[int, int]](), dict[Tape, int]()
    for node in graph.below([model.objective], known=rows):
        rows[node] = row = len(column)
        if node in graph.constants:
            symbols[node] = {}
            column += graph.constants[node] * 2
            continue
        name, *args = graph.nodes[node]
        left, right = args[1 if name == "select" else 0], args[-1]
        kind, shared = _KINDS.get(name, MEAN_VALUE), symbols[left] | symbols[right]
        if len(shared) > _MOST_SYMBOLS:
            kind, shared = PLAIN, {}
        symbols[node] = {variable: row + HEAD + k for k, variable in enumerate(shared)}
        sources += [(symbols[left].get(variable, 0), symbols[right].get(variable, 0)) for variable in shared]
        column += [0.0] * (HEAD + len(shared))
        rule = _rule(name, graph.whole_number(right) if name == "pown" else None)
        start = starts.setdefault(rule, sum(map(len, starts)))
        steps.append(
            [kind, row, rows[left], rows[right], len(shared), start, *rule.ends, *rule.outputs[1:], rows[args[0]]]
        )
    return Plan(
        np.array(steps, dtype=np.int64).reshape(-1, 11),
        np.array(sources, dtype=np.int64).reshape(-1, 2),
        np.vstack([np.zeros((0, 4), dtype=np.int64), *(rule.code for rule in starts)]),
        np.array(column)[:, None],
        rows[model.objective],
        max(map(len, starts), default=1),
    )
