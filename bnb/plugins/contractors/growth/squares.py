"""Completed squares: a sum's products become squares of linear forms, which propagation can bound.

The forms are in any nodes: x⁴ − 2x²y + y² is (x² − y)², and x² + x·sin y is (x + ½sin y)² − ¼sin² y.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate, product
from typing import TypeVar

from bnb.problem.model import Model, functions
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import linear_parts, read_sum, write_sum

T = TypeVar("T")
Form = dict[Node, Node]  # coefficients by term, with the constant under the node 1

_MOST_PRODUCTS = 20_000  # that are multiplied out in one sum
_MOST_UPDATES = 30_000  # of its matrix
_MOST_NEW_NODES = 2**18  # for all the second spellings of a model
_MOST_READ_AGAIN = 2**15  # linear nodes that several sums share


def outermost_sums(graph: Graph, roots: list[Node]) -> list[Node]:
    """The linear nodes that are more than a part of another.

    The longest are left out where reading them all would take quadratic time, as with running totals.
    """
    order, lengths = graph.below(roots), dict[Node, int]()  # at least the number of linear nodes in each
    for node in paced(order):
        if parts := linear_parts(graph, node):
            lengths[node] = min(1 + sum(lengths.get(arg, 0) for arg, _ in parts), len(lengths) + 1)
    used = {arg for node in paced(order) if node not in lengths for arg in graph.arguments(node)}
    sums = sorted(lengths.keys() & used.union(roots), key=lambda node: (lengths[node], node))
    totals = accumulate(lengths[node] for node in sums)
    return sorted(node for node, total in zip(sums, totals, strict=True) if total <= 4 * len(order) + _MOST_READ_AGAIN)


def respelt(model: Model, far: set[Node], spelling: Callable[[Graph, Node, set[Node]], Node | None]) -> Model:
    """The same functions, whose unbounded sums may have a second spelling. `far` has the unbounded nodes."""
    graph, roots = model.graph.copy(), functions(model)
    sums, new = far.intersection(outermost_sums(graph, roots)), dict[Node, Node]()
    far, most_nodes = set(far), 2 * len(graph.nodes) + _MOST_NEW_NODES
    for node in paced(graph.below(roots)):
        args = graph.arguments(node)
        result = graph.apply(graph.nodes[node][0], *(new[arg] for arg in args)) if args else node
        if node in sums and len(graph.nodes) < most_nodes and (second := spelling(graph, result, far)) is not None:
            result = graph.apply("meet", result, second)  # the first keeps the domain
        new[node] = result
        if node in far:
            far.add(result)
    if all(new[root] == root for root in roots):
        return model
    constraints = [replace(constraint, node=new[constraint.node]) for constraint in model.constraints]
    return Model(graph, model.variables, new[model.objective], constraints)


def linear_form(graph: Graph, root: Node) -> Form:
    """Of two spellings it reads on through the first, unless only that is a product."""
    form: Form = {}
    waiting = {root: graph.one}
    while waiting:
        node = max(waiting)  # the latest, whose weight is complete
        weight, found = waiting.pop(node), read_sum(graph, node)
        for term, coefficient in [*found.terms.items(), (graph.one, found.constant)]:
            share = graph.apply("mul", weight, coefficient)
            if graph.nodes[term][0] == "meet" and term not in graph.constants:
                add_term(graph, waiting, min(graph.arguments(term), key=lambda x: graph.nodes[x][0] == "mul"), share)
            else:
                add_term(graph, form, term, share)
    return {term: coefficient for term, coefficient in form.items() if coefficient != graph.zero}


def add_term(graph: Graph, form: dict[T, Node], term: T, coefficient: Node) -> None:
    form[term] = graph.apply("add", form.get(term, graph.zero), coefficient)


def _factors(graph: Graph, term: Node, far: set[Node]) -> tuple[Form, Form]:
    name, args = graph.nodes[term][0], graph.arguments(term)
    if term in far and name in ("mul", "sqr"):
        return linear_form(graph, args[0]), linear_form(graph, args[-1])
    if term in far and name == "pown" and (degree := graph.whole_number(args[1]) or 0) > 2 and degree % 2 == 0:
        far.add(half := graph.apply("pown", args[0], graph.ratio(degree // 2)))
        return {half: graph.one}, {half: graph.one}
    return {term: graph.one}, {graph.one: graph.one}


def _matrix(graph: Graph, root: Node, far: set[Node]) -> dict[Node, Form] | None:
    """The symmetric A with root = Σ A[p][q]·p·q, over nodes p and q that include 1."""
    matrix, half, count = defaultdict[Node, Form](dict), graph.ratio(1, 2), 0
    for term, weight in paced(linear_form(graph, root).items()):
        left, right = _factors(graph, term, far)
        if (count := count + len(left) * len(right)) > _MOST_PRODUCTS:
            return None
        weight = graph.apply("mul", half, weight)
        for (p, a), (q, b) in paced(product(left.items(), right.items())):
            share = graph.apply("mul", graph.apply("mul", weight, a), b)
            add_term(graph, matrix[p], q, share)
            add_term(graph, matrix[q], p, share)
    return matrix


def completed_squares(graph: Graph, root: Node, far: set[Node]) -> Node | None:
    """By symmetric elimination, in the graph's constants: exact, or else enclosed. None if it would gain nothing."""
    terms = {(graph.nodes[p][0], graph.constants[c][0] > 0) for p, c in linear_form(graph, root).items() if p in far}
    # A sum of squares needs no help, and a linear one has none to give.
    is_plain = terms in ({("sqr", True)}, {("sqr", False)}) or all(name == "variable" for name, _ in terms)
    if is_plain or not (matrix := _matrix(graph, root, far)):
        return None
    squares, updates = [], 0
    gains = any(row.get(p) == graph.zero for p, row in matrix.items() if p in far)  # squares have cancelled
    while sizes := {
        p: size for p in matrix if p in far and (size := graph.enclosure(matrix[p].get(p, graph.zero)).mig) > 0
    }:
        pivot = max(sizes, key=sizes.__getitem__)
        row = matrix.pop(pivot)
        diagonal = row.pop(pivot)
        if (updates := updates + len(sizes) + len(row) ** 2 // 2) > _MOST_UPDATES:
            return None
        form = {q: graph.apply("div", entry, diagonal) for q, entry in row.items() if entry != graph.zero}
        gains |= any(q != graph.one for q in form)
        squares.append((graph.apply("sqr", write_sum(graph, [(pivot, graph.one), *form.items()])), diagonal))
        for p in row:
            del matrix[p][pivot]
        for p, q in paced(product(form, form)):
            if p <= q:
                less = graph.apply("mul", row[p], form[q])
                matrix[p][q] = matrix[q][p] = graph.apply("sub", matrix[p].get(q, graph.zero), less)
    rest = [
        (graph.apply("mul", p, q), entry if p == q else graph.apply("add", entry, entry))
        for p, row in matrix.items()
        for q, entry in row.items()
        if p <= q and entry != graph.zero
    ]
    return write_sum(graph, squares + rest) if gains else None
