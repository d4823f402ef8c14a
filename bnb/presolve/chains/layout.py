"""A tree of links in the arrays and tapes that the kernels read."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bnb.presolve.chains.tree import Link
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Graph, Node
from interval.graph.sums import write_sum
from interval.kernels.tape import Tape


class Layout:
    """Link k has the variables `members[k, :sizes[k]]`, and its function and gradient in `tapes[shapes[k]]`."""

    def __init__(self, source: Graph, links: Sequence[Link], negated: bool) -> None:
        self.sizes = np.array([len(link.variables) for link in links], dtype=np.int64)
        self.members = np.zeros((len(links), self.sizes.max()), dtype=np.int64)
        graph = Graph()  # one for all links, so that those that are the same function become the same node
        known: dict[tuple[Node, int], int] = {}
        shapes = []
        for row, link in zip(self.members, links, strict=True):
            row[: len(link.variables)] = link.variables
            places = {source.variable(index): graph.variable(k) for k, index in enumerate(link.variables)}
            copies = graph.adopt(source, [node for pair in link.terms for node in pair], places)
            total = write_sum(graph, sorted(zip(copies[::2], copies[1::2], strict=True)))
            function = graph.apply("neg", total) if negated else total
            shapes.append(known.setdefault((function, len(link.variables)), len(known)))
        self.shapes = np.array(shapes, dtype=np.int64)
        self.tapes = [_with_gradient(graph, function, size) for function, size in known]
        self.dearest = max(tape.cost for tape in self.tapes)


def _with_gradient(graph: Graph, function: Node, size: int) -> Tape:
    partials = differentiate(graph, function)
    return Tape(graph, size, [function], [partials.get(index, graph.zero) for index in range(size)])
