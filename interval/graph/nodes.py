"""The expression graph. Each distinct subexpression is one node, and a node is an int."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import gcd, isinf
from typing import Any

from interval.graph.interrupts import STRIDE, drained, paced, visited
from interval.numbers.exact import enclose_exact, exact_value
from interval.numbers.rounding import Ends, enclose_ratio
from interval.numbers.scalar import Interval, from_ends, pi
from interval.numbers.table import UNDEFINED, troubles_of

Node = int
Ratio = tuple[int, int]

_LEAVES = frozenset({"variable", "ratio", "pi", "interval"})
_EXACT_BITS = 2200  # room for any float or product of two; larger ratios are kept as intervals


class Graph:
    """Nodes in topological order: `nodes[k]` is an operation's name followed by earlier nodes.

    The leaves are ("variable", index) and the constants. A constant stands for one real number, known
    exactly (`ratios`) or only by its enclosure (`constants`). Two numbers share a node only if they are
    provably equal, so equal enclosures are not enough.
    """

    def __init__(self) -> None:
        self.nodes: list[tuple[Any, ...]] = []
        self.constants: dict[Node, Ends] = {}
        self.ratios: dict[Node, Ratio] = {}
        self._index: dict[tuple[Any, ...], Node] = {}
        self.zero, self.one, self.minus_one = self.ratio(0), self.ratio(1), self.ratio(-1)

    def copy(self) -> Graph:
        twin = Graph()
        twin.nodes, twin._index = self.nodes.copy(), self._index.copy()
        twin.constants, twin.ratios = self.constants.copy(), self.ratios.copy()
        return twin

    def variable(self, index: int) -> Node:
        return self._intern(("variable", index))

    def ratio(self, numerator: int, denominator: int = 1) -> Node:
        if denominator != 1:
            common = gcd(numerator, denominator) * (1 if denominator > 0 else -1)
            numerator, denominator = numerator // common, denominator // common
        key = ("ratio", numerator, denominator)
        node = self._index.get(key)
        if node is None:
            ends = enclose_ratio(numerator, denominator)
            if max(numerator.bit_length(), denominator.bit_length()) > _EXACT_BITS:
                return self._unknown(ends)
            node = self._intern(key)
            self.constants[node], self.ratios[node] = ends, (numerator, denominator)
        return node

    def constant(self, value: Any) -> Node:
        """A number of any kind, exactly; or some member of an Interval."""
        if type(value) is int:
            return self.ratio(value)
        if value is pi:
            node = self._intern(("pi",))
            self.constants[node] = pi.lo, pi.hi
            return node
        if isinstance(value, Interval):
            if value.is_empty:
                raise ValueError("an empty interval cannot be a constant in a function")
            return self.constant(value.lo) if value.is_point else self._unknown((value.lo, value.hi))
        exact = exact_value(value)
        if isinstance(exact, float) and isinf(exact):
            raise ValueError(f"{exact} is not a real number, so it cannot be a constant in a function")
        if type(value).__name__ == "constant":  # mpmath's lazy constants are only approximated
            return self._unknown(enclose_exact(exact))
        return self.ratio(*exact.as_integer_ratio())

    def apply(self, name: str, *args: Node) -> Node:
        """The node for an operation. Only rewrites that keep both value and domain are made."""
        if name in _SHORTCUTS:
            shorter = _SHORTCUTS[name](self, *args)
            if shorter is not None:
                return shorter
            if args[0] > args[-1] and name in ("add", "mul"):
                args = args[::-1]
        key = (name, *args)
        node = self._index.get(key)
        if node is not None:
            return node
        if args[0] in self.constants and all(arg in self.constants for arg in args):
            return self._fold(key)
        return self._intern(key)

    def arguments(self, node: Node) -> tuple[Node, ...]:
        """The nodes that `node` is computed from; none for a variable or a constant."""
        entry = self.nodes[node]
        return () if node in self.constants or entry[0] == "variable" else entry[1:]

    def spine(self, root: Node) -> list[Node]:
        """The root and, as long as a node has just one argument that varies, that argument."""
        path = [root]
        while len(varying := {arg for arg in self.arguments(path[-1]) if arg not in self.constants}) == 1:
            path.append(varying.pop())
        return path

    def below(self, roots: Iterable[Node], known: Any = (), unfold: bool = False) -> list[Node]:
        """The nodes that the roots need, themselves included, in order; the walk stops at `known` ones."""
        nodes, constants = self.nodes, () if unfold else self.constants
        seen = {root for root in roots if root not in known}
        waiting = list(seen)
        for node in drained(waiting):
            entry = nodes[node]
            if node not in constants and entry[0] not in _LEAVES:
                for arg in entry[1:]:
                    if arg not in seen and arg not in known:
                        seen.add(arg)
                        waiting.append(arg)
        return sorted(seen)

    def variables_of(self, roots: Iterable[Node]) -> list[int]:
        return [self.nodes[node][1] for node in self.below(roots) if self.nodes[node][0] == "variable"]

    def adopt(self, source: Graph, roots: Sequence[Node], places: dict[Node, Node]) -> list[Node]:
        """Copies of another graph's roots. `places` has the nodes that stand for some of its own, all variables too."""
        copies = dict(places)
        # Constants are copied with their making, so that equal problems stay recognisable as such.
        for node in paced(source.below(roots, known=places, unfold=True)):
            name, *args = source.nodes[node]
            if name == "ratio":
                copies[node] = self.ratio(*args)
            elif name in ("pi", "interval"):
                copies[node] = self.constant(pi) if name == "pi" else self._unknown(source.constants[node])
            else:
                copies[node] = self.apply(name, *(copies[arg] for arg in args))
        return [copies[root] for root in roots]

    def whole_number(self, node: Node) -> int | None:
        numerator, denominator = self.ratios.get(node, (0, 0))
        return numerator if denominator == 1 else None

    def enclosure(self, constant: Node) -> Interval:
        return from_ends(*self.constants[constant])

    def _intern(self, key: tuple[Any, ...]) -> Node:
        if len(self.nodes) % STRIDE == STRIDE - 1:
            visited(STRIDE)  # before any change, since it may raise
        node = self._index.setdefault(key, len(self.nodes))
        if node == len(self.nodes):
            self.nodes.append(key)
        return node

    def _unknown(self, ends: Ends) -> Node:
        node = self._intern(("interval", *ends, len(self.nodes)))
        self.constants[node] = ends
        return node

    def _fold(self, key: tuple[Any, ...]) -> Node:
        name, *args = key
        if name in _EXACT_RULES and all(arg in self.ratios for arg in args):
            exact = _EXACT_RULES[name](*(part for arg in args for part in self.ratios[arg]))
            if exact[1]:
                return self._index.setdefault(key, self.ratio(*exact))
        operands = tuple(self.enclosure(arg) for arg in args)
        value = Interval._apply(name, (operands[0], self.whole_number(args[1])) if name == "pown" else operands)
        if troubles_of(name, value, operands) & UNDEFINED:
            return self._intern(key)  # left to the kernels, which report where it is undefined
        if value.is_point:
            return self._index.setdefault(key, self.constant(value.lo))
        node = self._intern(key)
        self.constants[node] = value.lo, value.hi
        return node


def _exact_power(p: int, q: int, n: int, _: int) -> Ratio:
    if abs(n) * max(p.bit_length(), q.bit_length()) > _EXACT_BITS or (p == 0 and n < 0):
        return 0, 0
    return (Fraction(p, q) ** n).as_integer_ratio()


# On p/q and r/s. A zero denominator says that there is no exact answer.
_EXACT_RULES: dict[str, Any] = {
    "add": lambda p, q, r, s: (p * s + r * q, q * s),
    "sub": lambda p, q, r, s: (p * s - r * q, q * s),
    "mul": lambda p, q, r, s: (p * r, q * s),
    "div": lambda p, q, r, s: (p * s, q * r),
    "neg": lambda p, q: (-p, q),
    "abs": lambda p, q: (abs(p), q),
    "sqr": lambda p, q: (p * p, q * q),
    "pown": _exact_power,
    "select": lambda p, q, r, s, t, u: (r, s) if p <= 0 else (t, u),
}


def _shorter_sum(graph: Graph, x: Node, y: Node) -> Node | None:
    return x if y == graph.zero else y if x == graph.zero else None


def _shorter_difference(graph: Graph, x: Node, y: Node) -> Node | None:
    return x if y == graph.zero else graph.apply("neg", y) if x == graph.zero else None


def _shorter_product(graph: Graph, x: Node, y: Node) -> Node | None:
    if x == y:
        return graph.apply("sqr", x)
    if x == graph.one or y == graph.one:
        return y if x == graph.one else x
    if x == graph.minus_one or y == graph.minus_one:
        return graph.apply("neg", y if x == graph.minus_one else x)
    return None


def _shorter_whole_power(graph: Graph, x: Node, exponent: Node) -> Node | None:
    n = graph.whole_number(exponent)
    if n is None or abs(n) > 2**53:
        raise ValueError("a whole exponent must lie between -2**53 and 2**53")
    return x if n == 1 else graph.apply("sqr", x) if n == 2 else None


_SHORTCUTS: dict[str, Any] = {
    "add": _shorter_sum,
    "sub": _shorter_difference,
    "mul": _shorter_product,
    "div": lambda graph, x, y: x if y == graph.one else None,
    "neg": lambda graph, x: graph.nodes[x][1] if graph.nodes[x][0] == "neg" else None,
    "pown": _shorter_whole_power,
    "fma": lambda graph, x, y, w: graph.apply("add", graph.apply("mul", x, y), w),
}
