"""Constraints, and the loops and temporary symbols among them."""

from __future__ import annotations

from dataclasses import replace
from math import inf

from bnb.front.formats.limits import MOST_NODES
from bnb.front.formats.minibex.budget import TOO_LARGE, Misfit
from bnb.front.formats.minibex.declarations import Declarations
from bnb.front.formats.minibex.expressions import RELATIONS
from bnb.front.formats.minibex.intervals import Span
from bnb.front.formats.minibex.matrices import Value, describe, items_of, shape_of
from bnb.front.formats.minibex.spelling import is_name
from bnb.problem.statement import Constraint
from interval.graph.nodes import Node


class Constraints:
    def __init__(self, declarations: Declarations) -> None:
        self.declarations, self.expressions = declarations, declarations.expressions
        self.scope, self.tokens, self.graph = declarations.scope, declarations.tokens, declarations.scope.graph
        self.found: list[Constraint] = []
        self._temporaries: dict[int, str] = {}
        self._recurring: dict[int, bool] = {}  # by place, so that a loop looks ahead only once
        self._numbers: dict[tuple[int, str], tuple[int, int]] = {}  # by place and text: its number, and items so far
        self._loops = 0

    def block(self) -> None:
        """Up to an `end`, with which its temporary symbols go."""
        scope, tokens, own = self.scope, self.tokens, []
        while scope.section_goes_on():
            if scope.is_at_keyword("for"):
                tokens.take()
                self._loop()
                continue
            if self._is_at_temporary():
                own.append(self._temporary())
            else:
                self.one()
            scope.end_of_item()
        for name in own:
            del scope.temporaries[name]

    def check_temporaries(self) -> None:
        """A misspelt name on the left of an equality would otherwise drop it from the model."""
        for position, name in self._temporaries.items():
            if position not in self.scope.used_temporaries:
                self.tokens.fail(f"'{name}' is not a declared variable, and is never used as a temporary one", position)

    def one(self) -> None:
        tokens, expressions = self.tokens, self.expressions
        if self._accept_integers():
            return
        start = expressions.opening = tokens.position
        expressions.unclosed = 0
        left = expressions.sum()
        expressions.opening, position = -1, tokens.position
        if not tokens.is_at(*RELATIONS):
            tokens.fail_expecting("'<=', '>=', '=' or 'in'")
        sign = RELATIONS[tokens.take().lower()]
        if not isinstance(left, int):
            self.scope.budget.spend(len(left.items))
        if sign == "in":
            spans = self.declarations.domain(None if isinstance(left, int) else left.shape)
            items = [self._confined(node, span) for node, span in zip(items_of(left), spans, strict=True)]
        else:
            items = self._compared(left, sign, expressions.sum(), position)
        for _ in range(expressions.unclosed):
            tokens.expect(")")
        self._add(items, start)
        if len(self.found) > MOST_NODES:
            tokens.fail(TOO_LARGE)

    def _loop(self) -> None:
        counter = self.expressions.counter()
        self.tokens.expect(";")
        self._loops += 1
        for _ in self.scope.repeat(*counter, closer="end", opener="for"):
            self.block()
        self._loops -= 1

    def _is_at_temporary(self) -> bool:
        tokens, word = self.tokens, self.tokens.current
        if self.scope.is_declared(word) or not is_name(word) or word == "pi" or tokens.following() != "=":
            return False
        if word.lower() != "pi":
            return True
        # To ibex, Pi is a name like any other. If it is never used again, the number must be meant.
        if tokens.position not in self._recurring:
            self._recurring[tokens.position] = tokens.recurs()
        if self._recurring[tokens.position]:
            reason = f"{word} = ... defines a temporary symbol, as in ibex. For the number, write pi"
            tokens.caution(tokens.position, lambda: reason)
        return self._recurring[tokens.position]

    def _temporary(self) -> str:
        position, name = self.tokens.position, self.scope.new_name()
        self.tokens.expect("=")
        self.scope.temporaries[name] = self.expressions.sum(), position
        self._temporaries[position] = name
        return name

    def _accept_integers(self) -> bool:
        """integer(x), which may be in brackets like any constraint."""
        tokens, position, brackets = self.tokens, self.tokens.position, 0
        while tokens.accept("("):
            brackets += 1
        if self.scope.is_declared(tokens.current) or not tokens.accept("integer"):
            if brackets:
                tokens.seek(position)
            return False
        self._integers()
        for _ in range(brackets):
            tokens.expect(")")
        return True

    def _integers(self) -> None:
        tokens, variables = self.tokens, self.declarations.variables
        tokens.expect("(")
        position, nodes = tokens.position, items_of(self.expressions.sum())
        self.scope.budget.spend(len(nodes))
        for node in nodes:
            kind, *details = self.graph.nodes[node]
            if kind != "variable":
                tokens.fail("integer() takes one variable, or a vector of them", position)
            if not variables[details[0]].integer:
                variables[details[0]] = replace(variables[details[0]], integer=True)
        tokens.expect(")")

    def _add(self, items: list[list[Constraint]], start: int) -> None:
        """They are named by their order in the text. One in a loop has an item for each turn."""
        text = self.tokens.excerpt(start, self.tokens.position)
        number, earlier = self._numbers.get((start, text), (len(self._numbers) + 1, 0))
        self._numbers[start, text] = number, earlier + len(items)
        for k, item in enumerate(items, earlier + 1):
            name = f"{f'item {k} of ' if self._loops or len(items) > 1 else ''}constraint {number} ({text})"
            self.found += [Constraint(c.node, c.lo, c.hi, name=name) for c in item]

    def _compared(self, left: Value, sign: str, right: Value, position: int) -> list[list[Constraint]]:
        if shape_of(left) != shape_of(right):
            with self.tokens.blaming(position):
                raise Misfit(f"cannot compare {describe(shape_of(left))} with {describe(shape_of(right))}")
        thick_span, items = self.scope.intervals.thick_span, []
        for x, y in zip(items_of(left), items_of(right), strict=True):
            # As in ibex, f = [a, b] says that f lies in [a, b].
            if sign == "==" and (span := thick_span(y)) and self.scope.intervals.is_thin(x):
                items.append(self._confined(x, span))
            elif sign == "==" and (span := thick_span(x)) and self.scope.intervals.is_thin(y):
                items.append(self._confined(y, span))
            else:
                items.append([self._relation(x, sign, y)])
        return items

    def _confined(self, node: Node, span: Span) -> list[Constraint]:
        """An end may be no float, so each is subtracted as the exact number that it is."""
        lower, upper = span
        if lower is None and upper is None:
            return [Constraint(node, -inf, inf)]  # it must still be defined
        ends = [(lower, "==")] if lower == upper else [(lower, ">="), (upper, "<=")]
        return [self._relation(node, sign, end) for end, sign in ends if end is not None]

    def _relation(self, left: Node, sign: str, right: Node) -> Constraint:
        return Constraint.against_zero(self.graph.apply("sub", left, right), sign)
