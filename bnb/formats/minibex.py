"""The sections of a Minibex model: constants, variables, the objective, constraints."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import inf

from bnb.formats.expressions import Expressions
from bnb.formats.tokens import END, Tokens, is_name
from bnb.problem import Problem
from bnb.statement import NO_LOWER_BOUND, NO_UPPER_BOUND, Constraint, Statement, Variable
from interval import Interval
from interval.graph.nodes import Graph, Node
from interval.rounding import Ends

MOST_VARIABLES = 1_000_000

_SECTIONS = ("constants", "variables", "minimize", "maximize", "constraints")
_CLOSERS = ("end", "endconstants", "endvariables", "endconstraints")
# As in ibex, a strict inequality stands for its closure.
_SIGNS = {"<=": "<=", "<": "<=", ">=": ">=", ">": ">=", "=": "==", "==": "=="}


def parse(text: str, source: str = "the model") -> Problem:
    return Problem._from_statement(_Reader(text, source).model())


class _Reader:
    def __init__(self, text: str, source: str) -> None:
        self.tokens, self.graph = Tokens(text, source), Graph()
        self.expressions = Expressions(self.tokens, self.graph)
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []

    def model(self) -> Statement:
        tokens = self.tokens
        if tokens.current == END:
            tokens.fail("the model is empty")
        if tokens.accept("constants"):
            while self._section_goes_on():
                self._constant()
        tokens.expect("variables")
        while self._section_goes_on():
            self._variable()
        if not self.variables:
            tokens.fail("the model declares no variable")
        maximize = tokens.accept("maximize")
        if not maximize:
            tokens.expect("minimize")
        objective = self.expressions.sum()
        self._end_of_item()
        if tokens.accept("constraints"):
            while self._section_goes_on():
                self._constraint()
        while tokens.accept(";", "end"):
            pass
        if tokens.current != END:
            tokens.fail_expecting("'constraints' or the end of the model")
        return Statement(self.graph, tuple(self.variables), objective, tuple(self.constraints), maximize)

    def _section_goes_on(self) -> bool:
        while self.tokens.accept(";"):
            pass
        return not (self.tokens.accept(*_CLOSERS) or self.tokens.is_at(END, *_SECTIONS))

    def _end_of_item(self, *separators: str) -> None:
        if not (self.tokens.accept(";", *separators) or self.tokens.is_at(END, *_SECTIONS, *_CLOSERS)):
            self.tokens.fail_expecting("';'")

    def _new_name(self) -> str:
        name = self.tokens.current
        if not is_name(name) or self.tokens.is_at("in", "oo"):
            self.tokens.fail_expecting("a name")
        if name in self.expressions.symbols:
            self.tokens.fail(f"'{name}' is declared twice")
        return self.tokens.take()

    def _constant(self) -> None:
        name, position = self._new_name(), self.tokens.position
        if not self.tokens.accept("=", "in"):
            self.tokens.fail_expecting("'=' or 'in'")
        if self.tokens.current == "[":
            lower, upper, exact = self._range()
            node = self.graph.constant(Interval(lower[0], upper[1])) if exact is None else exact
        else:
            node = self._constant_node(position)
        self.expressions.symbols[name] = node
        self._end_of_item(",")

    def _variable(self) -> None:
        tokens, name, count = self.tokens, self._new_name(), None
        if tokens.accept("["):
            position = tokens.position
            count = self.expressions.whole_number("a vector's length")
            if not 1 <= count <= MOST_VARIABLES - len(self.variables):
                tokens.fail(f"a vector has 1 item or more, and a model {MOST_VARIABLES:,} variables at most", position)
            tokens.expect("]")
        lower, upper, _ = self._range() if tokens.accept("in") else (NO_LOWER_BOUND, NO_UPPER_BOUND, None)
        names = [name] if count is None else [f"{name}({k + 1})" for k in range(count)]
        nodes = [self.graph.variable(len(self.variables) + k) for k in range(len(names))]
        self.variables += [Variable(item, lower, upper) for item in names]
        self.expressions.symbols[name] = nodes[0] if count is None else nodes
        self._end_of_item(",")

    def _range(self) -> tuple[Ends, Ends, Node | None]:
        """The floats around each end of [a, b], and the one number if both ends are the same."""
        tokens, position = self.tokens, self.tokens.position
        tokens.expect("[")
        first, lower = self._end()
        tokens.expect(",")
        second, upper = self._end()
        tokens.expect("]")
        if first is not None and first == second:
            return lower, upper, first
        if first in self.graph.ratios and second in self.graph.ratios:
            in_order = Fraction(*self.graph.ratios[first]) <= Fraction(*self.graph.ratios[second])
        else:
            in_order = lower[1] <= upper[0] and lower[0] < inf and upper[1] > -inf
        if not in_order:
            tokens.fail("the bounds are reversed: the lower one must not exceed the upper one", position)
        return lower, upper, None

    def _end(self) -> tuple[Node | None, Ends]:
        tokens = self.tokens
        if tokens.following_signs_is("oo"):
            negated = self.expressions.is_negated()
            tokens.take()
            return None, NO_LOWER_BOUND if negated else NO_UPPER_BOUND
        node = self._constant_node(tokens.position)
        return node, self.graph.constants[node]

    def _constant_node(self, position: int) -> Node:
        node = self.expressions.sum()
        if node not in self.graph.constants:
            self.tokens.fail("this must be a constant that has a value", position)
        return node

    def _constraint(self) -> None:
        tokens = self.tokens
        if "integer" not in self.expressions.symbols and tokens.accept("integer"):
            tokens.expect("(")
            position = tokens.position
            kind, *details = self.graph.nodes[self.expressions.sum()]
            if kind != "variable":
                tokens.fail("integer() takes one variable", position)
            self.variables[details[0]] = replace(self.variables[details[0]], integer=True)
            tokens.expect(")")
        else:
            left = self.expressions.sum()
            if tokens.current not in _SIGNS:
                tokens.fail_expecting("'<=', '>=' or '='")
            sign = _SIGNS[tokens.take()]
            self.constraints.append(
                Constraint.against_zero(self.graph.apply("sub", left, self.expressions.sum()), sign)
            )
        self._end_of_item()
