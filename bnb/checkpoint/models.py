"""The problems that presolve makes, stored in full: a release that would take the model apart otherwise can go on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from bnb.checkpoint.tables import State, numbers
from bnb.domain import Variable
from bnb.model import Model, functions
from bnb.statement import Constraint
from interval import Interval, pi
from interval.graph.nodes import Graph, Node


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
