"""Variables that only carry a cost into the objective: min t with t = g(x) is convex if g is, the equality is not."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from math import inf

import numpy as np

from bnb.problem.model import Model, values_tape
from bnb.solvers.presolve.substitution import Substitution
from interval.graph.interrupts import paced
from interval.graph.sums import Sum, read_sum, write_sum
from interval.kernels.evaluation import evaluate
from interval.numbers.shapes import Floats, Ints


@dataclass(frozen=True)
class _Definitions:
    """Constraint `rows`[k] has `variables`[k] times `slopes`[k], and holds it back at its limit `ends`[k], 0 or 1."""

    model: Model
    rows: Ints
    variables: Ints
    slopes: Floats
    ends: Ints

    def completed(self, x: Floats) -> Floats:
        """The point with each defined variable as far as its row lets it go, but for rounding. It proves nothing."""
        x, (lo, hi) = x.copy(), self.model.allowed[:, self.rows]
        for _ in range(2):
            found = evaluate(self.model.derived(values_tape), x[:, None], x[:, None])
            least, most = found.lo[1 + self.rows, 0], found.hi[1 + self.rows, 0]
            margins = np.minimum(2 * (most - least) + 1e-15 * np.abs(self.slopes * x[self.variables]), 0.5 * (hi - lo))
            x[self.variables] += (np.where(self.ends, hi - margins, lo + margins) - 0.5 * (least + most)) / self.slopes
        return x


def without_definitions(model: Model) -> Substitution | None:
    """None unless each curved equality has a variable that occurs only in it and in the objective, linearly in both.

    The objective then gains y · (row − limit), which is at most 0, with the y that cancels that variable. The row goes.
    """
    graph, nodes, objective = model.graph, model.graph.nodes, None
    curved: dict[int, Sum] = {}
    for k, constraint in enumerate(paced(model.constraints)):
        if constraint.lo > -inf and constraint.hi < inf:
            row = read_sum(graph, constraint.node)
            if any(nodes[term][0] != "variable" for term in row.terms):
                objective = objective or read_sum(graph, model.objective)
                if not any(nodes[term][0] == "variable" and term in objective.terms for term in row.terms):
                    return None
                curved[k] = row
    if objective is None:
        return None
    others = [constraint for k, constraint in enumerate(model.constraints) if k not in curved]
    uses = Counter(term for row in (objective, *curved.values()) for term in row.terms)
    elsewhere = set(graph.below([*(c.node for c in others), *(t for t in uses if nodes[t][0] != "variable")]))
    terms, constant, found = [], objective.constant, []
    for k, row in paced(curved.items()):
        own = (t for t in row.terms if nodes[t][0] == "variable" and t in objective.terms and t not in elsewhere)
        variable = next((t for t in own if uses[t] == 2 and 0 not in graph.enclosure(row.terms[t])), None)
        if variable is None:
            return None
        slope = row.terms.pop(variable)
        factor = graph.apply("neg", graph.apply("div", objective.terms.pop(variable), slope))
        if 0 in graph.enclosure(factor):
            return None
        end = int(graph.constants[factor][0] > 0)
        offset = graph.apply("sub", row.constant, graph.constant(float(model.allowed[end, k])))
        terms += [(term, graph.apply("mul", factor, coefficient)) for term, coefficient in row.terms.items()]
        constant = graph.apply("add", constant, graph.apply("mul", factor, offset))
        found.append((k, nodes[variable][1], graph.enclosure(slope).mid, end))
    total = write_sum(graph, [*objective.terms.items(), *terms], constant)
    defined = _Definitions(model, *map(np.array, zip(*found, strict=True)))
    return Substitution(Model(graph, model.variables, total, others), defined.completed)
