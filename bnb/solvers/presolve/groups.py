"""Finds the groups of variables that share no term of the objective and no constraint."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from bnb.problem.model import Model
from bnb.problem.statement import Constraint
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import read_sum, write_sum


@dataclass
class Group:
    variables: list[int] = field(default_factory=list)
    terms: list[tuple[Node, Node]] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)


def independent_groups(model: Model, total: Node) -> tuple[list[Group], Node]:
    """`total` as the sum of its groups' terms and a constant. Variables that occur nowhere are left out."""
    graph, found = model.graph, read_sum(model.graph, total)
    leaders: dict[Node, Node] = {}

    def leader(node: Node) -> Node:
        while (above := leaders[node]) != node:
            leaders[node] = node = leaders[above]
        return node

    used = graph.below([*found.terms, *(constraint.node for constraint in model.constraints)])
    for node in paced(used):
        leaders[node] = node
        for arg in graph.arguments(node):
            if arg not in graph.constants:
                low, high = sorted((leader(arg), leader(node)))
                leaders[high] = low
    groups: dict[Node, Group] = {}
    for node in paced(used):
        if graph.nodes[node][0] == "variable":
            groups.setdefault(leader(node), Group()).variables.append(graph.nodes[node][1])
    first = next(iter(groups.values()), Group())  # also takes whatever has no variable
    for term, coefficient in found.terms.items():
        groups.get(leader(term), first).terms.append((term, coefficient))
    for constraint in model.constraints:
        groups.get(leader(constraint.node), first).constraints.append(constraint)
    return list(groups.values()), found.constant


def submodel(model: Model, group: Group, negated: bool) -> Model:
    """The group's own problem, in a graph of its own."""
    objective = write_sum(model.graph, group.terms)
    roots = [model.graph.apply("neg", objective) if negated else objective, *(c.node for c in group.constraints)]
    graph = Graph()
    places = {model.graph.variable(index): graph.variable(k) for k, index in enumerate(group.variables)}
    objective, *nodes = graph.adopt(model.graph, roots, places)
    constraints = [replace(constraint, node=node) for constraint, node in zip(group.constraints, nodes, strict=True)]
    return Model(graph, [model.variables[index] for index in group.variables], objective, constraints, model.seed)


def fingerprint(model: Model) -> Sequence[object] | None:
    """Equal for submodels that are the same problem. None if a constant is known only as some interval."""
    if any(entry[0] == "interval" for entry in model.graph.nodes):
        return None
    domain = tuple(replace(variable, name="") for variable in model.variables)
    return tuple(model.graph.nodes), model.objective, model.constraints, domain
