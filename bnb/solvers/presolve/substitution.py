"""A model in other variables, in which it may be convex. Here: amounts that were stated by their logarithms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from bnb.problem.domain import Variable
from bnb.problem.model import Model, functions
from bnb.solvers.presolve.outer import Outer
from interval import Interval
from interval.graph.nodes import Graph
from interval.numbers.shapes import Floats


@dataclass(frozen=True)
class Substitution:
    """Each feasible point with a value below `floor` has a feasible image in `model`.

    The point's value is at least `outer` of its image's. `point` maps an image back, roughly.
    """

    model: Model
    point: Callable[[Floats], Floats]
    outer: Outer | None = None
    floor: float = inf


def in_exponentials(model: Model) -> Substitution | None:
    """Where eˣ occurs, u = eˣ is the variable and x is log u. None if there is no such x."""
    source, graph = model.graph, Graph()
    if not any(entry[0] == "exp" for entry in source.nodes):
        return None
    entries = {node: source.nodes[node] for node in source.below(functions(model))}
    places = {node: graph.variable(entry[1]) for node, entry in entries.items() if entry[0] == "variable"}
    powers = {node: entry[1] for node, entry in entries.items() if entry[0] == "exp" and entry[1] in places}
    if not powers:
        return None
    variables, is_changed = list(model.variables), np.zeros(model.size, dtype=bool)
    for power, x in powers.items():
        places[power], places[x], i = places[x], graph.apply("log", places[x]), entries[x][1]
        side = Interval._apply("exp", (Interval(model.lo[i], model.hi[i]),))
        variables[i], is_changed[i] = Variable("", (side.lo, side.lo), (side.hi, side.hi)), True
    objective, *nodes = graph.adopt(source, functions(model), places)
    rows = [replace(row, node=node) for row, node in zip(model.constraints, nodes, strict=True)]
    return Substitution(Model(graph, variables, objective, rows), lambda u: np.where(is_changed, np.log(u), u))
