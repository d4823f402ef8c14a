"""A product of powers of positive columns is linear in their logarithms.

McCormick's planes lose at each factor, and the losses multiply. In logarithms only the two ends lose, and products that
share factors are tied together.
"""

from __future__ import annotations

from bnb.plugins.convexity.screening import feasible_ranges
from bnb.plugins.relaxation.columns import Columns
from bnb.problem.model import Model
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.ranges import Declared, range_within
from interval.numbers.scalar import Interval

_DEEPEST = 30  # factors within one another
_MOST_PRODUCTS = 500  # each takes a curve with a dozen rows


def logarithmic_identities(model: Model, found: Columns) -> list[Node]:
    """Nodes that are 0 at every feasible point.

    A product of just two columns has exact envelopes, so it is worth one only if others need both logarithms.
    """
    graph = model.graph
    sums = [*found.functions, *(form for form in found.forms.values() if form.node not in form.terms)]
    terms = {term for form in paced(sums) for term in form.terms if graph.nodes[term][0] in ("mul", "div")}
    products = sorted(term for term in terms if len(found.arguments[term]) == 2)
    long = [term for term in products if any(_factors(graph, arg) for arg in found.arguments[term])]
    if not 0 < len(long) <= _MOST_PRODUCTS:
        return []
    lo, hi = model.derived(feasible_ranges)[:, : model.size]
    if not (lo <= hi).all():
        return []
    logarithms = _Logarithms(graph, Declared(lo.tolist(), hi.tolist(), []))
    chosen = [term for term in paced(long) if logarithms.of(term) is not None]
    known = {node for node, logarithm in logarithms.known.items() if logarithm is not None}
    chosen += [term for term in products if term not in known and known.issuperset(found.arguments[term])]
    spelt = ((logarithms.of(term), graph.apply("log", term)) for term in paced(chosen[:_MOST_PRODUCTS]))
    return [graph.apply("sub", parts, whole) for parts, whole in spelt if parts is not None and parts != whole]


def _factors(graph: Graph, node: Node) -> list[tuple[Node, Node]]:
    """Each with its constant exponent, if the node is a product, a quotient or a power."""
    name, *args = graph.nodes[node]
    if node in graph.constants:
        return []
    if name in ("mul", "div"):
        return [(args[0], graph.one), (args[1], graph.one if name == "mul" else graph.minus_one)]
    if name in ("sqr", "sqrt"):
        return [(args[0], graph.ratio(2) if name == "sqr" else graph.ratio(1, 2))]
    return [(args[0], args[1])] if name in ("pow", "pown") and args[1] in graph.constants else []


class _Logarithms:
    def __init__(self, graph: Graph, bounds: Declared) -> None:
        """The bounds hold at every feasible point."""
        self.known: dict[Node, Node | None] = {}
        self._graph, self._bounds, self._ranges = graph, bounds, dict[Node, Interval]()

    def of(self, node: Node, depth: int = _DEEPEST) -> Node | None:
        """As a sum over its factors. None unless each of those is proved positive."""
        if node not in self.known:
            self.known[node] = self._anew(node, depth)
        return self.known[node]

    def _anew(self, node: Node, depth: int) -> Node | None:
        graph, total = self._graph, self._graph.zero
        if graph.nodes[node][0] == "exp":
            return graph.nodes[node][1]
        if not depth or not (factors := _factors(graph, node)):
            values = range_within(graph, node, self._bounds, self._ranges)
            return graph.apply("log", node) if 0 < values.lo <= values.hi else None
        for factor, exponent in factors:
            if (part := self.of(factor, depth - 1)) is None:
                return None
            total = graph.apply("add", total, graph.apply("mul", exponent, part))
        return total
