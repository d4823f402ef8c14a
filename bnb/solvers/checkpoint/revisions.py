"""What an earlier release stored is trusted, unless that release is known to have proved such problems wrongly.

Revision 0 had two faults in the linear relaxation. Each needs a rare pattern in the problem, which is looked for here.
"""

from __future__ import annotations

from bnb.problem.model import Model, functions
from bnb.problem.statement import Statement
from bnb.problem.stored import State
from interval.graph.nodes import Graph, Node
from interval.graph.simplify import factors_of
from interval.graph.sums import read_sum

REVISION = 1


def may_be_false(revision: int, stated: Statement) -> bool:
    if revision >= REVISION:
        return False
    written = Model.from_statement(stated)
    graphs = [(model.graph, model.graph.below(functions(model))) for model in (written, written.simplified())]
    return any(_has_unfolded_constant(*pair) or _multiplies_an_eigenvector(*pair) for pair in graphs)


def without_proof(state: State) -> State:
    """The best point stays, since interval evaluation alone proved it."""
    found = state["found"] | {"floor": "inf", "stuck": None}
    return state | {"lower": "-inf", "found": found, "solver": None, "minimizers": None}


def _has_unfolded_constant(graph: Graph, nodes: list[Node]) -> bool:
    """A constant quotient that may have no value got the cuts of a quotient of variables."""
    quotients = (node for node in nodes if node not in graph.constants and graph.nodes[node][0] == "div")
    return any(all(arg in graph.constants for arg in graph.arguments(node)) for node in quotients)


def _multiplies_an_eigenvector(graph: Graph, nodes: list[Node]) -> bool:
    """The square of a quadratic form's eigenvector was lost, if that sum was a factor in another form."""
    factors: set[Node] = set()
    for node in nodes:
        args = graph.arguments(node)
        if args and graph.nodes[node][0] == "mul" and not any(arg in graph.constants for arg in args):
            factors.update(args, factors_of(graph, node)[1])
    for factor in factors:
        for whole in (), factors:
            terms = read_sum(graph, factor, whole).terms
            if len(terms) > 1 and terms.keys() <= factors:
                norm = sum(graph.constants[weight][0] * graph.constants[weight][0] for weight in terms.values())
                if abs(norm - 1) < 1e-12:
                    return True
    return False
