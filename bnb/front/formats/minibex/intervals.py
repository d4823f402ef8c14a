"""Interval constants. To the graph each is one unknown number; as a domain it is the set between two exact ends."""

from __future__ import annotations

from fractions import Fraction

from bnb.front.formats.minibex.budget import Refusal
from bnb.problem.domain import NO_LOWER_BOUND, NO_UPPER_BOUND
from interval import Interval
from interval.graph.nodes import Graph, Node
from interval.numbers.exact import Exact
from interval.numbers.rounding import Ends

Span = tuple[Node | None, Node | None]  # the lower and the upper end; None is an infinite one

REVERSED = "the bounds are reversed: the lower one must not exceed the upper one"


class Intervals:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.literals: dict[Node, Exact] = {}  # those with more digits than the graph keeps, such as 1e-999
        self._spans: dict[Node, Span | None] = {}  # None: made from an interval, by a step that `_step` cannot follow

    def check_order(self, span: Span) -> None:
        first, second = span
        if first is None or second is None or first == second:
            return
        lower, upper = self.bounds(span)
        if lower[1] <= upper[0]:
            return
        least, most = self._exact(first), self._exact(second)
        if lower[0] > upper[1] or (least is not None and most is not None and least > most):
            raise Refusal(REVERSED)
        if least is None or most is None:
            raise Refusal("the bounds may be reversed: their enclosures overlap. Spell equal bounds alike")

    def bounds(self, span: Span) -> tuple[Ends, Ends]:
        """The floats around each end."""
        (first, second), constants = span, self.graph.constants
        return (
            NO_LOWER_BOUND if first is None else constants[first],
            NO_UPPER_BOUND if second is None else constants[second],
        )

    def fraction(self, end: Node | None) -> Fraction | None:
        """An end that is rational, and no float."""
        graph = self.graph
        if end is None or end not in graph.ratios or graph.enclosure(end).is_point:
            return None
        return Fraction(*graph.ratios[end])

    def constant(self, span: Span) -> Node:
        if span[0] is not None and span[0] == span[1]:
            return span[0]
        lower, upper = self.bounds(span)
        node = self.graph.constant(Interval(lower[0], upper[1]))
        self._spans[node] = span
        return node

    def span(self, node: Node) -> Span:
        if node not in self.graph.constants:
            raise Refusal("this must be a constant that has a value")
        span = self._follow(node)
        if span is None:
            raise Refusal("the ends of this interval are not known exactly: write it as [a, b]")
        return span

    def is_thin(self, node: Node) -> bool:
        """Whether the node is no constant made from an interval."""
        return node not in self.graph.constants or self._follow(node) == (node, node)

    def thick_span(self, node: Node) -> Span | None:
        """The ends, if the node is an interval constant whose ends are known."""
        return None if self.is_thin(node) else self._follow(node)

    def _exact(self, node: Node) -> Exact | None:
        if node in self.graph.ratios:
            return Fraction(*self.graph.ratios[node])
        name, *args = self.graph.nodes[node]
        return -self.literals[args[0]] if name == "neg" and args[0] in self.literals else self.literals.get(node)

    def _follow(self, root: Node) -> Span | None:
        spans = self._spans
        if not spans:
            return root, root
        for node in self.graph.below([root], known=spans, unfold=True):
            name, *args = self.graph.nodes[node]
            is_thin = name in ("ratio", "pi", "interval") or all(spans[arg] == (arg, arg) for arg in args)
            spans[node] = (node, node) if is_thin else self._step(name, [spans[arg] for arg in args])
        return spans[root]

    def _step(self, name: str, operands: list[Span | None]) -> Span | None:
        """Sums and multiples are monotone in each operand, so ends go to ends."""
        x, y = operands[0], operands[-1]
        if x is None or y is None:
            return None
        if name == "neg":
            return self._end("neg", x[1]), self._end("neg", x[0])
        if name in ("add", "sub"):
            low, high = y if name == "add" else y[::-1]
            return self._end(name, x[0], low), self._end(name, x[1], high)
        if name == "mul" and x[0] is not None and x[0] == x[1]:
            x, y = y, x
        if name in ("mul", "div") and y[0] is not None and y[0] == y[1]:
            least, most = self.graph.constants[y[0]]
            if least > 0 or most < 0:
                low, high = x if least > 0 else x[::-1]
                return self._end(name, low, y[0]), self._end(name, high, y[0])
        return None

    def _end(self, name: str, *ends: Node | None) -> Node | None:
        finite = [end for end in ends if end is not None]
        return self.graph.apply(name, *finite) if len(finite) == len(ends) else None
