"""Keeps a short text from asking for unbounded time or memory."""

from __future__ import annotations

from bnb.front.formats.limits import MOST_EXPANSION, MOST_NODES, MOST_VARIABLES
from interval.graph.nodes import Graph

TOO_LARGE = f"a model has {MOST_NODES:,} operations, constants or constraints at most"


class Refusal(Exception):
    """A fault found by code that does not see the text. `Tokens.blaming` gives it a place."""

    is_about_form = False


class Misfit(Refusal):
    """The wrong shape, or the wrong number of arguments."""

    is_about_form = True


class Budget:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._left = graph, MOST_EXPANSION

    def spend(self, steps: int) -> None:
        """Called before the work, so that too much of it is never begun."""
        self._left -= steps
        if self._left < 0:
            raise Refusal(f"loops, sums, calls and vector operations may expand to {MOST_EXPANSION:,} steps at most")
        if len(self._graph.nodes) > MOST_NODES:
            raise Refusal(TOO_LARGE)


def check_size(items: int) -> None:
    if items > MOST_VARIABLES:
        raise Refusal(f"a vector or matrix has {MOST_VARIABLES:,} items at most")
