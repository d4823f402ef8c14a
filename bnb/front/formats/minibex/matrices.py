"""Vectors and matrices of nodes. The graph itself knows only numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from bnb.front.formats.minibex.budget import Budget, Misfit, Refusal, check_size
from interval.graph.nodes import Graph, Node
from interval.graph.piecewise import where
from interval.graph.powers import variable_power

Shape = tuple[int, int]

_STEPS_OF_A_CHOICE = 5  # for each operation under it, whose domain has to be spelt out


@dataclass(frozen=True)
class Matrix:
    """`items` go row by row. A vector has one column or one row."""

    shape: Shape
    items: Sequence[Node]


Value = Node | Matrix


def shape_of(value: Value) -> Shape:
    return value.shape if isinstance(value, Matrix) else (1, 1)


def items_of(value: Value) -> Sequence[Node]:
    return value.items if isinstance(value, Matrix) else (value,)


def shaped(shape: Shape, items: Sequence[Node]) -> Value:
    return items[0] if shape == (1, 1) else Matrix(shape, items)


def describe(shape: Shape) -> str:
    rows, columns = shape
    if columns == 1:
        return "a number" if rows == 1 else f"a vector of {rows} items"
    return f"a row vector of {columns} items" if rows == 1 else f"a {rows} by {columns} matrix"


def scalar(value: Value, what: str) -> Node:
    if shape_of(value) != (1, 1):
        raise Misfit(f"{what} must be a number, but it is {describe(shape_of(value))}")
    return items_of(value)[0]


class Algebra:
    """A choice fixes the domains of its branches, and that of a power depends on which variables are integers.

    With `is_deferring`, both are left as plain `select` and `pow` nodes, for `settled` to finish when that is known.
    """

    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.graph, self.budget, self.is_deferring = graph, budget, False
        self.real_powers: list[tuple[Node, Node]] = []  # the bases and exponents, as they were written
        self._chosen_among: set[Node] = set()

    def combine(self, operation: str, left: Value, right: Value) -> Value:
        """`operation` is add, sub, mul or div."""
        apply, shapes = self.graph.apply, (shape_of(left), shape_of(right))
        xs, ys = items_of(left), items_of(right)
        self.budget.spend(max(len(xs), len(ys)))
        if operation in ("add", "sub"):
            if shapes[0] != shapes[1]:
                raise Misfit(f"the two sides differ in shape: {describe(shapes[0])} and {describe(shapes[1])}")
            return shaped(shapes[0], [apply(operation, x, y) for x, y in zip(xs, ys, strict=True)])
        if operation == "div" or len(ys) == 1:
            y = scalar(right, "a divisor")
            return shaped(shapes[0], [apply(operation, x, y) for x in xs])
        if len(xs) == 1:
            return shaped(shapes[1], [apply("mul", xs[0], y) for y in ys])
        return self._product(left, right)

    def negate(self, value: Value) -> Value:
        if not isinstance(value, Matrix):
            return self.graph.apply("neg", value)
        self.budget.spend(len(value.items))
        return Matrix(value.shape, [self.graph.apply("neg", x) for x in value.items])

    def transpose(self, value: Value) -> Value:
        (rows, columns), items = shape_of(value), items_of(value)
        self.budget.spend(len(items))
        return shaped((columns, rows), [x for column in range(columns) for x in items[column::columns]])

    def part(self, value: Value, rows: range, columns: range) -> Value:
        width, items = shape_of(value)[1], items_of(value)
        self.budget.spend(len(rows) * len(columns) - 1)
        return shaped((len(rows), len(columns)), [items[i * width + j] for i in rows for j in columns])

    def stack(self, parts: Sequence[Value]) -> Value:
        """(a; b)."""
        shapes = [shape_of(part) for part in parts]
        rows, columns = sum(shape[0] for shape in shapes), shapes[0][1]
        if any(shape[1] != columns for shape in shapes):
            raise Misfit("the parts of this matrix differ in length")
        check_size(rows * columns)
        self.budget.spend(rows * columns - len(parts))
        return shaped((rows, columns), [x for part in parts for x in items_of(part)])

    def side_by_side(self, parts: Sequence[Value]) -> Value:
        """(a, b)."""
        return self.transpose(self.stack([self.transpose(x) if isinstance(x, Matrix) else x for x in parts]))

    def choose(self, test: Node, a: Node, b: Node) -> Node:
        """`a` where test ≤ 0, and `b` elsewhere."""
        if self.is_deferring:
            lo, hi = self.graph.constants.get(test, (-1.0, 1.0))
            return a if hi <= 0 else b if lo > 0 else self.graph.apply("select", test, a, b)
        new = self.graph.below([test, a, b], known=self._chosen_among)
        self.budget.spend(_STEPS_OF_A_CHOICE * len(new))
        self._chosen_among.update(new)
        return where(self.graph, test, "<=", a, b)

    def power(self, base: Node, exponent: Node) -> Node:
        graph = self.graph
        least, most = graph.constants.get(exponent, (0.0, 0.0))
        if least > 2**53 or most < -(2**53):  # it may be whole without being known as such
            raise Refusal("a constant exponent must lie between -2**53 and 2**53")
        if is_real := graph.whole_number(exponent) is None:
            self.real_powers.append((base, exponent))
        try:
            return graph.apply("pow" if is_real else "pown", base, exponent)
        except ValueError as error:
            raise Refusal(error) from None

    def has_whole_exponent(self, roots: Sequence[Node]) -> bool:
        """Whether some power is defined at more points than `pow` is, now that the variables are declared."""
        graph = self.graph
        derived = [graph.nodes[node][1:] for node in graph.below(roots) if graph.nodes[node][0] == "pow"]
        return any(
            graph.whole_number(y) is not None or variable_power(graph, x, y) != graph.apply("pow", x, y)
            for x, y in {*self.real_powers, *derived}
        )

    def settled(self, roots: Sequence[Node]) -> list[Node]:
        graph, copies, self.is_deferring = self.graph, dict[Node, Node](), False
        for node in graph.below(roots):
            if args := [copies.get(arg, arg) for arg in graph.arguments(node)]:
                name = graph.nodes[node][0]
                if name == "select":
                    copies[node] = self.choose(*args)
                else:
                    copies[node] = variable_power(graph, *args) if name == "pow" else graph.apply(name, *args)
        return [copies.get(root, root) for root in roots]

    def total(self, terms: Sequence[Node]) -> Node:
        total = self.graph.zero
        for term in terms:
            total = self.graph.apply("add", total, term)
        return total

    def _product(self, left: Value, right: Value) -> Value:
        (rows, inner), (height, columns) = shape_of(left), shape_of(right)
        if inner == columns == 1 and rows == height:  # as in older ibex, two columns give their dot product
            rows, inner = 1, rows
        if inner != height:
            raise Misfit(f"cannot multiply {describe(shape_of(left))} by {describe(shape_of(right))}")
        check_size(rows * columns)
        self.budget.spend(2 * rows * inner * columns)
        apply, xs, ys = self.graph.apply, items_of(left), items_of(right)
        items = [
            self.total([apply("mul", xs[i * inner + k], ys[k * columns + j]) for k in range(inner)])
            for i in range(rows)
            for j in range(columns)
        ]
        return shaped((rows, columns), items)
