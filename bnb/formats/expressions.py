"""Minibex expressions, parsed straight into a graph."""

from __future__ import annotations

from bnb.formats.tokens import Tokens, is_name, is_number
from interval import pi
from interval.exact import read_number
from interval.graph.nodes import Graph, Node
from interval.operations import OPERATIONS

MOST_NESTING = 150

_SAME_NAME = "abs sqr sqrt exp log sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh sign floor ceil"
FUNCTIONS = {name: name for name in _SAME_NAME.split()} | {"ln": "log", "min": "minimum", "max": "maximum"}
_OPERATORS = {"+": "add", "-": "sub", "*": "mul", "/": "div"}


class Expressions:
    """`symbols` gives the node of each declared name, or a list of them for a vector."""

    def __init__(self, tokens: Tokens, graph: Graph) -> None:
        self.tokens, self.graph = tokens, graph
        self.symbols: dict[str, Node | list[Node]] = {}
        self._numbers: dict[str, Node] = {}
        self._depth = 0

    def sum(self) -> Node:
        tokens = self.tokens
        self._depth += 1
        if self._depth > MOST_NESTING:
            tokens.fail(f"brackets are nested more than {MOST_NESTING} deep")
        total = self._product()
        while tokens.current in ("+", "-"):
            total = self.graph.apply(_OPERATORS[tokens.take()], total, self._product())
        self._depth -= 1
        return total

    def whole_number(self, what: str) -> int:
        position = self.tokens.position
        value = self.graph.whole_number(self.sum())
        if value is None:
            self.tokens.fail(f"{what} must be a constant whole number", position)
        return value

    def is_negated(self) -> bool:
        """Take any signs."""
        negated = False
        while self.tokens.current in ("+", "-"):
            negated ^= self.tokens.take() == "-"
        return negated

    def _product(self) -> Node:
        total = self._power()
        while self.tokens.current in ("*", "/"):
            total = self.graph.apply(_OPERATORS[self.tokens.take()], total, self._power())
        return total

    def _power(self) -> Node:
        """As in ibex, -a^b is -(a^b), and a^b^c is (a^b)^c."""
        graph, negated = self.graph, self.is_negated()
        value = self._atom()
        while self.tokens.current == "^":
            self.tokens.take()
            position = self.tokens.position
            exponent = graph.apply("neg", self._atom()) if self.is_negated() else self._atom()
            try:
                value = graph.apply("pow" if graph.whole_number(exponent) is None else "pown", value, exponent)
            except ValueError as error:
                self.tokens.fail(str(error), position)
        return graph.apply("neg", value) if negated else value

    def _atom(self) -> Node:
        tokens = self.tokens
        token, position = tokens.current, tokens.position
        if token == "(":
            tokens.take()
            inside = self.sum()
            tokens.expect(")")
            return inside
        if is_number(token):
            tokens.take()
            if token not in self._numbers:
                self._numbers[token] = self.graph.constant(read_number(token))
            return self._numbers[token]
        if token in self.symbols:
            symbol = self.symbols[tokens.take()]
            return self._item(token, symbol) if isinstance(symbol, list) else symbol
        if not is_name(token):
            tokens.fail_expecting("a number, a name or '('")
        if token.lower() in FUNCTIONS:
            return self._call(tokens.take().lower(), position)
        if tokens.accept("pi"):
            return self.graph.constant(pi)
        tokens.take()
        if tokens.current == "(":
            tokens.fail(f"unknown function '{token}'; the known ones are {', '.join(sorted(FUNCTIONS))}", position)
        tokens.fail(f"'{token}' is not a declared variable or constant", position)

    def _item(self, name: str, items: list[Node]) -> Node:
        """x(1) and x[0] are both the first item."""
        tokens = self.tokens
        if tokens.current not in ("(", "["):
            tokens.fail(f"'{name}' is a vector: write {name}(1) to {name}({len(items)})")
        first, closing = (1, ")") if tokens.take() == "(" else (0, "]")
        position = tokens.position
        index = self.whole_number("an index")
        if not first <= index < first + len(items):
            tokens.fail(f"the index of '{name}' must be from {first} to {first + len(items) - 1}", position)
        tokens.expect(closing)
        return items[index - first]

    def _call(self, name: str, position: int) -> Node:
        tokens, operation = self.tokens, FUNCTIONS[name]
        tokens.expect("(")
        args = [self.sum()]
        while tokens.accept(","):
            args.append(self.sum())
        tokens.expect(")")
        while name in ("min", "max") and len(args) > 2:
            args[-2:] = [self.graph.apply(operation, *args[-2:])]
        if len(args) != (arity := OPERATIONS[operation].arity):
            tokens.fail(f"{name} takes {arity} argument{'s' * (arity > 1)}, not {len(args)}", position)
        return self.graph.apply(operation, *args)
