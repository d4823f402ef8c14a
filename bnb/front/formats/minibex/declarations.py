"""Constants, variables and functions."""

from __future__ import annotations

from collections.abc import Sequence

from bnb.front.formats.limits import MOST_VARIABLES
from bnb.front.formats.minibex.budget import Misfit, check_size
from bnb.front.formats.minibex.expressions import Expressions
from bnb.front.formats.minibex.functions import Definition
from bnb.front.formats.minibex.intervals import Span
from bnb.front.formats.minibex.matrices import Matrix, Shape, Value, describe, items_of, shape_of
from bnb.problem.domain import Variable
from interval.graph.nodes import Node


class Declarations:
    def __init__(self, expressions: Expressions) -> None:
        self.expressions, self.scope, self.tokens = expressions, expressions.scope, expressions.tokens
        self.variables: list[Variable] = []
        self._constants: dict[str, Value] = {}

    def constant(self) -> None:
        tokens = self.tokens
        tokens.accept("*")  # it lets a C++ program change the constant later
        name, shape = self.scope.new_name(), self._shape()
        position = tokens.position
        if not tokens.accept("=", "in"):
            tokens.fail_expecting("'=' or 'in'")
        if shape is None and (sign := self.expressions.infinity()):
            self.scope.infinities[name] = sign
        else:
            items = self._spread(self.expressions.sum(), shape, position)
            if any(node not in self.scope.graph.constants for node in items):
                tokens.fail("this must be a constant that has a value", position)
            self.scope.symbols[name] = self._constants[name] = _value(shape, items)
        self.scope.end_of_item(",")

    def variable(self) -> None:
        scope, position = self.scope, self.tokens.position
        name, shape = scope.new_name(), self._shape()
        if len(self.variables) + _size(shape) > MOST_VARIABLES:
            self.tokens.fail(f"a model has {MOST_VARIABLES:,} variables at most", position)
        spans = self.domain(shape) if self.tokens.accept("in") else [(None, None)] * _size(shape)
        nodes = [scope.graph.variable(len(self.variables) + k) for k in range(len(spans))]
        for item, span in zip(_names(name, shape), spans, strict=True):
            is_fixed = span[0] is not None and span[0] == span[1]  # one node is one number
            exact = scope.intervals.fraction(span[0]), scope.intervals.fraction(span[1])
            self.variables.append(Variable(item, *scope.intervals.bounds(span), is_fixed=is_fixed, exact=exact))
        scope.symbols[name] = _value(shape, nodes)
        scope.end_of_item(",")

    def domain(self, shape: Shape | None) -> list[Span]:
        """What follows `in`: the ends for each item."""
        tokens, position = self.tokens, self.tokens.position
        if tokens.current == "[":  # a plain [a, b] needs no node of its own
            span = self.expressions.span()
            if tokens.current not in ("+", "-", "*", "/", "^", "**", "'"):
                return [span] * _size(shape)
            tokens.seek(position)
        items = self._spread(self.expressions.sum(), shape, position)
        with tokens.blaming(position):
            return [self.scope.intervals.span(node) for node in items]

    def function(self) -> None:
        """It sees the constants and the earlier functions, and its own names may hide constants."""
        scope, tokens = self.scope, self.tokens
        name, outer = scope.new_name(), scope.symbols
        scope.budget.spend(len(self._constants) // 64)  # a copy of a dict is that much quicker than a step
        scope.symbols = self._constants.copy()
        own: set[str] = set()
        parameters: list[Value] = []
        count, first_power = 0, len(scope.algebra.real_powers)
        tokens.expect("(")
        while not parameters or tokens.accept(","):
            parameter, shape = self._local_name(own), self._shape()
            scope.budget.spend(_size(shape))
            # Negative indices keep the stand-ins apart from the model's variables.
            parameters.append(_value(shape, [scope.graph.variable(-1 - count - k) for k in range(_size(shape))]))
            scope.symbols[parameter] = parameters[-1]
            count += _size(shape)
        tokens.expect(")")
        while scope.section_goes_on() and not scope.is_at_keyword("return"):
            temporary = self._local_name(own)
            tokens.expect("=")
            scope.symbols[temporary] = self.expressions.sum()
            tokens.expect(";")
        tokens.expect("return")
        scope.functions[name] = Definition(scope.algebra, parameters, self.expressions.sum(), first_power)
        tokens.accept(";")
        tokens.expect("end")
        scope.symbols = outer

    def _local_name(self, own: set[str]) -> str:
        name = self.scope.new_name(may_hide=self.tokens.current not in own)
        own.add(name)
        return name

    def _shape(self) -> Shape | None:
        tokens, sizes = self.tokens, [1, 1]
        if tokens.current != "[":
            return None
        for axis in range(2):
            if tokens.accept("["):
                position = tokens.position
                sizes[axis] = self.expressions.whole_number("a vector's length")
                if sizes[axis] < 1:
                    tokens.fail("a vector has 1 item or more", position)
                with tokens.blaming(position):
                    check_size(sizes[0] * sizes[1])
                tokens.expect("]")
        if tokens.current == "[":
            tokens.fail("arrays of matrices are not supported: a name has two dimensions at most")
        return sizes[0], sizes[1]

    def _spread(self, value: Value, shape: Shape | None, position: int) -> Sequence[Node]:
        """One number or interval stands for every item."""
        items, wanted = items_of(value), shape or (1, 1)
        if shape is None and len(items) == 1:
            return items
        with self.tokens.blaming(position):
            self.scope.budget.spend(_size(shape))
            if len(items) > 1 and shape_of(value) != wanted:
                raise Misfit(f"expected {describe(wanted)}, but this is {describe(shape_of(value))}")
            if len(items) > 1:
                return items
            # The items of c[3] in [0, 1] are three unknown numbers, not one.
            intervals = self.scope.intervals
            if intervals.is_thin(items[0]):
                return [items[0]] * _size(shape)
            return [intervals.constant(intervals.span(items[0])) for _ in range(_size(shape))]


def _size(shape: Shape | None) -> int:
    return 1 if shape is None else shape[0] * shape[1]


def _value(shape: Shape | None, items: Sequence[Node]) -> Value:
    return items[0] if shape is None else Matrix(shape, items)


def _names(name: str, shape: Shape | None) -> list[str]:
    if shape is None:
        return [name]
    if 1 in shape:
        return [f"{name}({k + 1})" for k in range(_size(shape))]
    return [f"{name}({i + 1},{j + 1})" for i in range(shape[0]) for j in range(shape[1])]
