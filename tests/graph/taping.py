"""Runs a Python function through the graph and the kernels."""

import numpy as np

from interval import Interval
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Graph
from interval.graph.tracing import as_node, variables
from interval.kernels.evaluation import evaluate
from interval.kernels.tape import Tape


def ends(boxes):
    """The matrices lo and hi, with a box in each column."""
    return np.array(boxes, dtype=float).T.copy()


def enclosures(function, boxes):
    """The function, then its partial derivatives, on each box."""
    graph, size = Graph(), len(boxes[0])
    root = as_node(graph, function(variables(graph, size)))
    partials = differentiate(graph, root)
    tape = Tape(graph, size, [root], [partials.get(index, graph.zero) for index in range(size)])
    return evaluate(tape, *ends(boxes))


def on_box(function, box):
    """The function's enclosure and its troubles."""
    found = enclosures(function, [box])
    lo, hi = float(found.lo[0, 0]), float(found.hi[0, 0])
    return Interval.empty() if lo > hi else Interval(lo, hi), int(found.troubles[0, 0])
