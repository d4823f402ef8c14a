"""Minibex expressions, evaluated to nodes as they are read."""

from __future__ import annotations

import re
from typing import NoReturn

from bnb.front.formats.limits import MOST_NESTING, MOST_NODES
from bnb.front.formats.minibex.ambiguity import power_of_power, sign_in_product
from bnb.front.formats.minibex.budget import TOO_LARGE, Refusal, check_size
from bnb.front.formats.minibex.functions import BUILT_IN, NOT_ENCLOSED, call_built_in
from bnb.front.formats.minibex.indexing import read_part
from bnb.front.formats.minibex.intervals import REVERSED, Span
from bnb.front.formats.minibex.matrices import Value, items_of, scalar, shape_of, shaped
from bnb.front.formats.minibex.scope import TOO_DEEP, Scope
from bnb.front.formats.minibex.spelling import SUPERSCRIPTS, decimal_comma, is_name, lowered
from bnb.front.formats.minibex.tokens import is_number, number_node
from interval import pi
from interval.graph.nodes import Node
from interval.numbers.exact import read_number

# As in ibex, a strict inequality stands for its closure.
RELATIONS = {"<=": "<=", "<": "<=", ">=": ">=", ">": ">=", "=": "==", "==": "==", "in": "in"}

_OPERATORS = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
_INFINITIES = ("oo", "inf", "infinity")
_MOST_REMEMBERED = 100_000  # spellings of numbers


class Expressions:
    """A constraint may be in brackets: those that begin at `opening` are left `unclosed` if a relation is met."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.tokens, self.graph, self.algebra = scope, scope.tokens, scope.graph, scope.algebra
        self.opening, self.unclosed = -1, 0
        self._numbers: dict[str, Node] = {}
        self._loose_sign: int | None = None  # the place of the sign, if the last power ended as a^-b does

    def sum(self) -> Value:
        tokens, scope = self.tokens, self.scope
        scope.depth += 1
        if scope.depth > MOST_NESTING:
            tokens.fail(TOO_DEEP)
        total = self._product()
        while tokens.current in ("+", "-"):
            total = self._combine(tokens.position, tokens.take(), total, self._product())
        scope.depth -= 1
        return total

    def number(self, what: str) -> Node:
        return self._scalar(self.tokens.position, self.sum(), what)

    def whole_number(self, what: str) -> int:
        position = self.tokens.position
        value = self.graph.whole_number(self._scalar(position, self.sum(), what))
        if value is None:
            self.tokens.fail(f"{what} must be a constant whole number", position)
        return value

    def counter(self) -> tuple[str, int, int]:
        """i = first : last."""
        name = self.scope.new_name()
        self.tokens.expect("=")
        first = self.whole_number("the first value of a counter")
        self.tokens.expect(":")
        return name, first, self.whole_number("the last value of a counter")

    def span(self) -> Span:
        """[a, b]."""
        tokens, position = self.tokens, self.tokens.position
        tokens.expect("[")
        lower, lower_sign = self._end()
        tokens.expect(",")
        upper, upper_sign = self._end()
        tokens.expect("]")
        with tokens.blaming(position):
            if lower_sign > 0 or upper_sign < 0:
                raise Refusal(REVERSED)
            self.scope.intervals.check_order((lower, upper))
        return lower, upper

    def infinity(self) -> int:
        """Take an infinity, with any signs and brackets, and give its sign. For anything else, 0."""
        tokens, scope, position = self.tokens, self.scope, self.tokens.position
        sign, brackets = 1, 0
        while tokens.current in ("+", "-", "("):
            sign, brackets = -sign if tokens.current == "-" else sign, brackets + (tokens.take() == "(")
        name = tokens.current
        if name in scope.symbols or name not in scope.infinities:
            sign *= tokens.is_at(*_INFINITIES) and not scope.is_declared(name) and tokens.following() != "("
        else:
            sign *= scope.infinities[name]
        if sign:
            tokens.take()
            if all(tokens.accept(")") for _ in range(brackets)) and tokens.current not in (*_OPERATORS, "^", "**"):
                return sign
        if tokens.position != position:
            tokens.seek(position)
        return 0

    def _end(self) -> tuple[Node | None, int]:
        """A constant and 0, or None and the sign of an infinity."""
        sign = self.infinity()
        return (None, sign) if sign else (self._constant(), 0)

    def _constant(self) -> Node:
        position, node = self.tokens.position, self.number("an end of an interval")
        if node not in self.graph.constants:
            self.tokens.fail("this must be a constant that has a value", position)
        return node

    def _scalar(self, position: int, value: Value, what: str) -> Node:
        if isinstance(value, int):
            return value
        with self.tokens.blaming(position):
            return scalar(value, what)

    def _combine(self, position: int, sign: str, left: Value, right: Value) -> Value:
        if type(left) is int and type(right) is int:
            node = self.graph.apply(_OPERATORS[sign], left, right)
            if node > MOST_NODES:
                self.tokens.fail(TOO_LARGE)
            return node
        with self.tokens.blaming(position):
            return self.algebra.combine(_OPERATORS[sign], left, right)

    def _is_negated(self) -> bool:
        """Take any signs."""
        negated = False
        while self.tokens.current in ("+", "-"):
            negated ^= self.tokens.take() == "-"
        return negated

    def _product(self) -> Value:
        tokens, start = self.tokens, self.tokens.position
        total, loose = self._power(), []
        while tokens.current in ("*", "/"):
            position = tokens.position
            if self._loose_sign is not None:
                loose.append((self._loose_sign, position))
            operator = tokens.take()
            divisor_sign = tokens.position if operator == "/" and tokens.current in ("+", "-") else None
            total = self._combine(position, operator, total, self._power())
            self._loose_sign = divisor_sign or self._loose_sign
        for sign, factor_end in loose:
            sign_in_product(tokens, start, sign, factor_end)
        return total

    def _power(self) -> Value:
        """As in ibex, -a^b is -(a^b), a^b^c is (a^b)^c, and a^-b^c is a^(-(b^c))."""
        tokens = self.tokens
        negated = tokens.current in ("+", "-") and self._is_negated()
        start, value, previous, position = tokens.position, self._operand(), "", 0
        self._loose_sign = None
        while (sign := tokens.current) in ("^", "**") or (not sign.isascii() and sign[0] in SUPERSCRIPTS):
            if previous and (previous, sign) != ("^", "^"):
                tokens.fail("a power of a power is ambiguous: add brackets")
            base, earlier, caret = self._scalar(start, value, "the base of a power"), position, tokens.position
            position, exponent = self._exponent()
            if previous:
                power_of_power(tokens, start, earlier, caret)
            previous = sign
            try:
                value = self.algebra.power(base, exponent)
            except Refusal as refusal:
                tokens.fail(str(refusal), position)
            if value > MOST_NODES:
                tokens.fail(TOO_LARGE)
        return self.algebra.negate(value) if negated else value

    def _exponent(self) -> tuple[int, Node]:
        tokens, position = self.tokens, self.tokens.position
        if not (sign := tokens.take()).isascii():
            if not re.fullmatch(r"[+-]?[0-9]+", lowered(sign)):
                tokens.fail("a raised exponent must be a whole number", position)
            return position, self.graph.ratio(int(lowered(sign)))
        position = tokens.position
        if tokens.current not in ("+", "-"):
            exponent, self._loose_sign = self._operand(), None
        else:
            with self.scope.nested():
                exponent = self._power()
            if sign == "^":  # ibex has no **
                self._loose_sign = position
        return position, self._scalar(position, exponent, "an exponent")

    def _operand(self) -> Value:
        tokens = self.tokens
        token = tokens.current
        if token in self._numbers:
            tokens.take()
            return self._numbers[token]
        value = self.scope.symbols.get(token)
        if value is not None:
            tokens.take()
        elif token == "(":
            value = self._brackets()
        elif is_number(token):
            return self._new_number()
        elif token in ("[", "<"):
            value = self.scope.intervals.constant(self.span()) if token == "[" else self._ball()
        else:
            value = self._named()
        while tokens.current in ("(", "[", "'"):
            if tokens.current == "'":
                tokens.take()
                value = self.algebra.transpose(value)
            else:
                value = read_part(self.scope, self.whole_number, value)
        return value

    def _new_number(self) -> Node:
        if len(self._numbers) > _MOST_REMEMBERED:
            self._numbers.clear()
        node = self._numbers[self.tokens.current] = number_node(self.graph, self.tokens.current)
        if node > MOST_NODES:
            self.tokens.fail(TOO_LARGE)
        if node not in self.graph.ratios:
            self.scope.intervals.literals[node] = read_number(self.tokens.current)
        self.tokens.take()
        return node

    def _brackets(self) -> Value:
        tokens, position = self.tokens, self.tokens.position
        tokens.take()
        is_opening = position == self.opening
        if is_opening:
            self.opening = tokens.position
        value = self.sum()
        if tokens.current in (",", ";"):
            separator = tokens.current
            parts = self._list(value, separator)
            with tokens.blaming(position):
                value = self.algebra.stack(parts) if separator == ";" else self.algebra.side_by_side(parts)
        if is_opening and tokens.current.lower() in RELATIONS:
            self.unclosed += 1
        else:
            tokens.expect(")")
        return value

    def _list(self, first: Value, separator: str) -> list[Value]:
        parts = [first]
        while self.tokens.current == separator:
            self.tokens.take()
            parts.append(self.sum())
            check_size(len(parts))
            self.scope.budget.spend(1)
        return parts

    def _ball(self) -> Value:
        """<centre, radius>."""
        tokens, graph, intervals = self.tokens, self.graph, self.scope.intervals
        position, _, centre = tokens.position, tokens.take(), self.sum()
        tokens.expect(",")
        radius, sign = self._end()
        tokens.expect(">")
        self.scope.budget.spend(3 * len(items_of(centre)))
        is_negative = sign < 0 if radius is None else graph.constants[radius][0] < 0
        if is_negative or any(x not in graph.constants for x in items_of(centre)):
            tokens.fail("<centre, radius> takes constants, and a radius of 0 or more", position)
        spans: list[Span] = [
            (None, None) if radius is None else (graph.apply("sub", x, radius), graph.apply("add", x, radius))
            for x in items_of(centre)
        ]
        return shaped(shape_of(centre), [intervals.constant(span) for span in spans])

    def _named(self) -> Value:
        tokens, scope = self.tokens, self.scope
        name, position, word = tokens.current, tokens.position, tokens.current.lower()
        if not is_name(name):
            tokens.fail_expecting("a number, a name or '('")
        tokens.take()
        if name in scope.temporaries:
            value, place = scope.temporaries[name]
            scope.used_temporaries.add(place)
            return value
        if name in scope.infinities:
            self._fail_on_name(name, position)
        if name not in scope.functions and word not in BUILT_IN:
            if word == "sum" and tokens.accept("("):
                return self._series(position)
            if word != "pi" and name != "π":
                self._fail_on_name(name, position)
            return self.graph.constant(pi)
        tokens.expect("(")
        args = self._list(self.sum(), ",")
        if len(args) > 2 and word in ("min", "max"):
            self._check_commas(position)
        tokens.expect(")")
        try:
            if name in scope.functions:
                return scope.functions[name].call(name, args)
            return call_built_in(self.algebra, scope.intervals, word, args)
        except Refusal:
            with tokens.blaming(position):  # entered only now, as it would slow every call
                raise

    def _check_commas(self, position: int) -> None:
        """max(x, 0,5) has a meaning, but its spacing says that another one was meant."""
        text = self.tokens.since(position)
        if ", " in text and text.count("(") == 1 and (comma := decimal_comma(text[:300], 300)):
            self.tokens.fail(comma, position)

    def _series(self, position: int) -> Value:
        counter = self.counter()
        self.tokens.expect(",")
        total: Value | None = None
        for _ in self.scope.repeat(*counter, closer=")", opener="("):
            total = self.sum() if total is None else self._combine(position, "+", total, self.sum())
        return self.graph.zero if total is None else total

    def _fail_on_name(self, name: str, position: int) -> NoReturn:
        reason = f"'{name}' is not a declared variable or constant"
        if name.lower() == "oo" or name in self.scope.infinities:
            reason = f"{name} is infinite: it can only be an end of an interval, as in [0, oo]"
        elif name.lower() in NOT_ENCLOSED:
            reason = f"the function '{name}' is not supported: it has no enclosure here"
        elif self.tokens.current == "(":
            reason = f"unknown function '{name}'; the known ones are {', '.join(sorted({*BUILT_IN, 'sum'}))}"
        self.tokens.fail(reason, position)
