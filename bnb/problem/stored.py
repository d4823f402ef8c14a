"""What a stored state is made of: what JSON has, tables of floats, and models.

The models that presolve makes are stored in full, so that a release that would take a problem apart
otherwise can go on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import isinf
from typing import Any

import numpy as np

from bnb.problem.domain import Variable
from bnb.problem.model import Model, functions
from bnb.problem.statement import Constraint
from interval import Interval, pi
from interval.graph.nodes import Graph, Node
from interval.numbers.shapes import Matrix

State = dict[str, Any]

CHUNK_BYTES = 2**21


@dataclass(frozen=True)
class Table:
    """It comes in chunks of rows, because a search near its memory cap has no room for a copy of its list."""

    rows: int
    columns: int
    chunks: Callable[[], Iterable[Matrix]]

    @staticmethod
    def of(rows: Matrix) -> Table:
        return Table(len(rows), rows.shape[1], lambda: [rows])

    @staticmethod
    def of_boxes(size: int, pages: Sequence[Matrix]) -> Table:
        """A row for each box of some `Boxes.data`: its lower ends, its upper ends and its bound."""
        kept = [*range(2 * size), -1]

        def chunks() -> Iterator[Matrix]:
            together, held = [], 0
            for k, page in enumerate(pages, 1):
                together.append(page)
                held += page.nbytes
                if held >= CHUNK_BYTES or k == len(pages):
                    yield np.hstack(together)[kept].T
                    together, held = [], 0

        return Table(sum(page.shape[1] for page in pages), len(kept), chunks)

    @staticmethod
    def rows_in_a_chunk(columns: int) -> int:
        return max(1, CHUNK_BYTES // (8 * columns))

    def whole(self) -> Matrix:
        return np.vstack([np.zeros((0, self.columns)), *self.chunks()])


def number(value: float) -> float | str:
    """JSON has no infinity. `float` reads either form back exactly."""
    return str(float(value)) if isinf(value) else float(value)


def numbers(values: Iterable[float]) -> list[float | str]:
    return list(map(number, values))


def stored_functions(graph: Graph, roots: Sequence[Node]) -> State:
    places = {node: k for k, node in enumerate(graph.below(roots, unfold=True))}
    nodes: list[list[Any]] = []
    for node in places:
        name, *args = graph.nodes[node]
        if name == "interval":
            nodes.append([name, *numbers(args[:2])])
        else:
            nodes.append([name, *(args if name in ("variable", "ratio") else (places[arg] for arg in args))])
    return {"nodes": nodes, "roots": [places[root] for root in roots]}


def restored_functions(state: State) -> tuple[Graph, list[Node]]:
    graph, nodes = Graph(), list[Node]()
    for name, *args in state["nodes"]:
        if name == "variable":
            nodes.append(graph.variable(*args))
        elif name == "ratio":
            nodes.append(graph.ratio(*args))
        elif name in ("pi", "interval"):
            nodes.append(graph.constant(pi if name == "pi" else Interval(*map(float, args))))
        else:
            nodes.append(graph.apply(name, *(nodes[arg] for arg in args)))
    return graph, [nodes[root] for root in state["roots"]]


def stored_model(model: Model) -> State:
    """For `model.derived`, since it never changes."""
    return {
        "functions": stored_functions(model.graph, functions(model)),
        "bounds": [numbers(ends) for ends in model.domain.ends.T],
        "integer": model.integer.tolist(),
        "allowed": [numbers([constraint.lo, constraint.hi]) for constraint in model.constraints],
    }


def restored_model(state: State, seed: int) -> Model:
    graph, (objective, *nodes) = restored_functions(state["functions"])
    variables = [
        Variable("", (float(ends[0]), float(ends[1])), (float(ends[2]), float(ends[3])), integer)
        for ends, integer in zip(state["bounds"], state["integer"], strict=True)
    ]
    constraints = [Constraint(node, *map(float, ends)) for node, ends in zip(nodes, state["allowed"], strict=True)]
    return Model(graph, variables, objective, constraints, seed)
