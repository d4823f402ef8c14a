"""Vectors and matrices of nodes. The graph itself knows only numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from bnb.formats.minibex.budget import Budget, Misfit, check_size
from interval.graph.nodes import Graph, Node
from interval.graph.piecewise import where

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
    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.graph, self.budget = graph, budget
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
        new = self.graph.below([test, a, b], known=self._chosen_among)
        self.budget.spend(_STEPS_OF_A_CHOICE * len(new))
        self._chosen_among.update(new)
        return where(self.graph, test, "<=", a, b)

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
