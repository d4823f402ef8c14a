"""Rewrites that tighten enclosures. Each keeps the function's value and its domain.

Whatever has nothing to gain stays as it was written, since its author may have chosen that form to avoid
cancellation. Where neither of two forms is always tighter, the result is their `meet`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial

from interval.graph.entropy import LOGARITHMS, Entropy, argument_of
from interval.graph.interrupts import paced
from interval.graph.monomials import Monomials, power
from interval.graph.nodes import Graph, Node
from interval.graph.poles import with_poles_in_front
from interval.graph.polynomials import as_power, completed_square, with_any_powers, with_polynomials
from interval.graph.products import Links, with_common_factors, with_quadratic_forms
from interval.graph.ranges import Declared
from interval.graph.sums import add_term, linear_parts, read_sum, scaled, write_sum
from interval.numbers.table import OPERATIONS, UNDEFINED

_MOST_FACTORS = 24  # looked through at each product, which keeps a long one from costing its length squared
_LINEAR = ("add", "sub", "neg", "mul", "div")
_LONG = 32  # terms
_DEEPEST = 10  # nonlinear operations within one another: in a recurrence, second spellings would only pile up
_BRACKETS = 2  # how deep common factors are nested


def simplify(graph: Graph, roots: Sequence[Node], bounds: Declared | None = None) -> list[Node]:
    """Outside the `bounds`, a result may be undefined where its root is not."""
    order = [node for node in paced(graph.below(roots)) if graph.arguments(node)]
    uses = Counter(arg for node in paced(order) for arg in graph.nodes[node][1:])
    uses.update(roots)
    linear = {
        node: parts for node in paced(order) if graph.nodes[node][0] in _LINEAR and (parts := linear_parts(graph, node))
    }
    # A sum that is used twice is kept whole, or what is shared would be computed again.
    shared = {node for node, parts in linear.items() if len(parts) == 2 and uses[node] > 1}
    inner = {arg for parts in linear.values() for arg, _ in parts if uses[arg] == 1}
    rewriter = _Rewriter(graph, bounds, is_unconstrained=len(roots) == 1)
    new: dict[Node, Node] = {}
    depths: dict[Node, int] = {}
    for node in paced(order):
        name, *args = graph.nodes[node]
        changed = [new.get(arg, arg) for arg in args]
        result = node if changed == args else graph.apply(name, *changed)
        depths[node] = (node not in linear) + max(depths.get(arg, 0) for arg in args)
        rewriter.is_shallow = depths[node] <= _DEEPEST
        if node not in linear:
            result = rewriter.nonlinear(result, name)
        elif node not in inner:
            result = rewriter.collected(result)
        if node in shared:
            rewriter.whole.add(result)
        elif name == "sqrt" and uses[node] > 1:
            rewriter.whole.add(changed[0])
        elif name in ("mul", "div") and uses[node] > 1 and node not in linear and result not in graph.constants:
            rewriter.shared_products.add(result)
        new[node] = result
    return [new.get(root, root) for root in roots]


class _Rewriter:
    """Each rewrite is tried only once an operation has been met that it needs."""

    def __init__(self, graph: Graph, bounds: Declared | None, is_unconstrained: bool) -> None:
        self._graph, self.whole, self.shared_products = graph, set[Node](), set[Node]()
        self._monomials = Monomials(graph, self.whole, bounds)
        self._entropy, self._links = Entropy(self._monomials), Links(graph, is_unconstrained)
        self._has_logarithm = self._has_pole = self._has_root = False
        self.is_shallow = True  # whether the node in hand gets the rewrites that may add a second spelling

    def nonlinear(self, node: Node, name: str) -> Node:
        graph = self._graph
        if node in graph.constants or graph.nodes[node][0] != name:
            return node
        args = graph.arguments(node)
        if name in LOGARITHMS:
            self._monomials.note_argument(argument_of(graph, node), of_root=False)
            self._has_logarithm = True
        elif name == "sqrt" or (name == "pow" and args[1] in graph.constants):
            self._monomials.note_argument(args[0], of_root=True)
            self._has_root = True
        self._has_pole |= name == "div" or (name in ("pown", "pow") and graph.constants.get(args[1], (0,))[0] < 0)
        if not self.is_shallow:
            return _product(graph, node) if name == "mul" else node
        if name == "pow":
            return self._entropy.power(node)
        if name in ("sqr", "pown") and graph.nodes[args[0]][0] == "sqrt":
            return self._power_of_a_norm(node)
        if name == "mul":
            node = _product(graph, node)
        if name in ("mul", "div") and self._has_logarithm and any(map(self._entropy.poles, args)):
            return self._entropy.product(node)
        return node

    def collected(self, node: Node, brackets: int = _BRACKETS) -> Node:
        """Like terms are added up, and those that share something are joined."""
        graph, monomials, found = self._graph, self._monomials, read_sum(self._graph, node, self.whole)
        terms = {term: c for term, c in paced(found.terms.items()) if c != graph.zero or _may_be_undefined(graph, term)}
        if not self.is_shallow:
            terms = with_polynomials(graph, terms)
        elif len(terms) > 1 and any(graph.nodes[term][0] != "variable" for term in terms):
            # In a fit each data point has its own square or logarithm, and nothing would come of reading those.
            apart = {t: c for t, c in paced(terms.items()) if len(terms) > _LONG and self._stands_alone(t)}
            terms = {term: c for term, c in terms.items() if term not in apart}
            if self._has_logarithm:
                terms = self._entropy.gathered(terms)
            if self._has_pole or self._has_root:
                terms = with_any_powers(monomials, terms)
            terms = with_quadratic_forms(graph, self._links, terms)
            if self._has_pole or self._has_logarithm:
                terms = with_poles_in_front(monomials, self._entropy, terms)
            if brackets:
                collect = partial(self.collected, brackets=brackets - 1)
                terms = with_common_factors(monomials, self._links, terms, self.shared_products, collect)
            for term, coefficient in apart.items():
                add_term(graph, terms, term, coefficient)
            terms = with_polynomials(graph, terms)
        return write_sum(graph, terms.items(), found.constant) if found.merged or terms != found.terms else node

    def _stands_alone(self, term: Node) -> bool:
        graph = self._graph
        name, argument = graph.nodes[term][:2]
        if name not in ("sqr", "log") or argument in self.whole or argument in self.shared_products:
            return False
        return graph.nodes[argument][0] in ("add", "sub", "mul") and len(linear_parts(graph, argument)) != 1

    def _power_of_a_norm(self, node: Node) -> Node:
        """(√s)² is s, if s cannot be negative."""
        root, degree = as_power(self._graph, node)
        if degree % 2 or not self._monomials.is_never_negative(square := self._graph.nodes[root][1]):
            return node
        return power(self._graph, square, degree // 2)


def _product(graph: Graph, node: Node) -> Node:
    """Equal factors become a power, x·log x one operation, and (ax + b)(cx + d) a completed square."""
    coefficient, factors = factors_of(graph, node)
    degrees: Counter[Node] = Counter()
    for factor in factors:
        base, degree = as_power(graph, factor)
        degrees[base] += degree
    rewritten = len(degrees) < len(factors)
    for base in list(degrees):
        name, *args = graph.nodes[base]
        if name == "log" and degrees[base] and degrees[args[0]]:  # log x may be spent on log log x
            degrees.subtract([base, args[0]])
            degrees[graph.apply("xlogx", args[0])] += 1
            rewritten = True
    if rewritten:
        product = graph.one
        for base, degree in (+degrees).items():
            product = graph.apply("mul", product, power(graph, base, degree))
        return scaled(graph, coefficient, product)
    sides = [_affine(graph, arg) for arg in graph.arguments(node)]
    (x, a, b), (y, c, d) = sides
    if x != y or 0 in graph.enclosure(leading := graph.apply("mul", a, c)):
        return node
    middle = graph.apply("add", graph.apply("mul", a, d), graph.apply("mul", b, c))
    return graph.apply("meet", completed_square(graph, x, leading, middle, graph.apply("mul", b, d)), node)


def factors_of(graph: Graph, node: Node) -> tuple[Node, list[Node]]:
    factors: list[Node] = []
    coefficient, waiting = graph.one, [node]
    while waiting:
        factor = waiting.pop()
        name = graph.nodes[factor][0]
        if name in ("mul", "neg", "div") and len(parts := linear_parts(graph, factor)) == 1:
            coefficient = graph.apply("mul", coefficient, parts[0][1])
            waiting.append(parts[0][0])
        elif name == "mul" and factor not in graph.constants and len(factors) + len(waiting) < _MOST_FACTORS:
            waiting += graph.arguments(factor)
        else:
            factors.append(factor)
    return coefficient, factors


def _affine(graph: Graph, node: Node) -> tuple[Node, Node, Node]:
    """x, a and b such that the node is ax + b."""
    slope, offset = graph.one, graph.zero
    while parts := linear_parts(graph, node):
        varying = [part for part in parts if part[0] not in graph.constants]
        if len(varying) != 1:
            break
        for arg, coefficient in parts:
            if arg in graph.constants:
                offset = graph.apply("add", offset, graph.apply("mul", slope, graph.apply("mul", coefficient, arg)))
        node, slope = varying[0][0], graph.apply("mul", slope, varying[0][1])
    return node, slope, offset


def _may_be_undefined(graph: Graph, root: Node) -> bool:
    return any(
        graph.arguments(node)
        and UNDEFINED in OPERATIONS[graph.nodes[node][0]].troubles
        and as_power(graph, node)[1] == 1
        for node in graph.below([root])
    )
