"""What each operator of the format means, as nodes of a graph. A truth value is a node that is 1 or 0."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from itertools import combinations
from math import ceil, inf

from bnb.front.formats.limits import MOST_EXPANSION, MOST_NODES
from interval.graph.nodes import Graph, Node
from interval.graph.piecewise import where

_MOST_PLACES = 400  # of rounding: beyond the floats on either side


class Builder:
    """The operators that are no single operation. One that cannot take its arguments raises ValueError."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.apply = graph, graph.apply
        self._comparisons: dict[Node, tuple[Node, str]] = {}  # the difference and sign behind a truth value
        self._pairs = 0

    def total(self, *terms: Node) -> Node:
        return reduce(partial(self.apply, "add"), terms, self.graph.zero)

    def less(self, x: Node, y: Node) -> Node:
        return self.apply("maximum", self.apply("sub", x, y), self.graph.zero)

    def quotient(self, x: Node, y: Node) -> Node:
        return self.apply("trunc", self.apply("div", x, y))

    def remainder(self, x: Node, y: Node) -> Node:
        return self.apply("sub", x, self.apply("mul", y, self.quotient(x, y)))

    def power(self, x: Node, y: Node) -> Node:
        """As in C, a whole exponent also allows a negative base, and 0^0 is 1. Our pow is undefined at both."""
        graph, apply = self.graph, self.apply
        if graph.whole_number(y) is not None:
            return apply("pown", x, y)
        plain = apply("pow", x, y)
        if (x in graph.constants and graph.constants[x][0] > 0) or self._is_never_whole(y):
            return plain
        size, half = apply("pow", apply("abs", x), y), apply("div", y, graph.ratio(2))
        if_odd = self._if_whole(y, apply("neg", size), plain)
        otherwise = where(graph, y, "==", graph.one, self._if_whole(half, size, if_odd))
        return where(graph, x, ">", plain, otherwise)

    def signed_power(self, x: Node, y: Node) -> Node:
        """|x|^y, negated where x < 0."""
        graph, apply, whole = self.graph, self.apply, self.graph.whole_number(y)
        if whole is not None and whole % 2:
            return apply("pown", x, y)
        if y in graph.constants and graph.constants[y][0] > 1:  # a product, unlike a choice, is seen to be continuous
            return apply("mul", x, self.power(apply("abs", x), apply("sub", y, graph.one)))
        size = self.power(apply("abs", x), y)
        return where(graph, x, "<", apply("neg", size), size)

    def logistic(self, x: Node) -> Node:
        apply, one = self.apply, self.graph.one
        return apply("div", one, apply("add", one, apply("exp", apply("neg", x))))

    def to_places(self, x: Node, places: Node, *, rounding: str) -> Node:
        return self._rounded(x, self.apply("pown", self.graph.ratio(10), self._digits(places)), rounding)

    def to_precision(self, x: Node, digits: Node) -> Node:
        graph, apply = self.graph, self.apply
        if graph.ratios[self._digits(digits)][0] < 1:
            raise ValueError("the number of digits must be 1 or more")
        leading = apply("floor", apply("log10", apply("abs", x)))
        scale = apply("exp10", apply("sub", apply("sub", digits, graph.one), leading))
        return where(graph, x, "==", graph.zero, self._rounded(x, scale, "round_ties_to_even"))

    def piecewise_linear(self, *args: Node) -> Node:
        """Slopes alternate with breakpoints, and the argument is last. The function is 0 at 0."""
        apply, x, slopes, breakpoints = self.apply, args[-1], args[:-1:2], args[1:-1:2]
        terms = [apply("mul", slopes[0], x)]
        for before, at, after in zip(slopes, breakpoints, slopes[1:], strict=False):
            self._check_size()
            hinge = apply("sub", apply("maximum", x, at), apply("maximum", self.graph.zero, at))
            terms.append(apply("mul", apply("sub", after, before), hinge))
        return self.total(*terms)

    def compare(self, x: Node, y: Node, *, sign: str) -> Node:
        self._check_size()
        difference = self.apply("sub", x, y)
        truth = where(self.graph, difference, sign, self.graph.one, self.graph.zero)
        self._comparisons[truth] = difference, sign
        return truth

    def choose(self, condition: Node, then: Node, otherwise: Node) -> Node:
        self._check_size()
        difference, sign = self._comparisons.get(condition, (condition, "!="))
        return where(self.graph, difference, sign, then, otherwise)

    def truth(self, x: Node) -> Node:
        return self.choose(x, self.graph.one, self.graph.zero)

    def negation(self, x: Node) -> Node:
        return self.choose(x, self.graph.zero, self.graph.one)

    def every(self, *conditions: Node) -> Node:
        """Like `some`, it stops at the first that decides, so later ones need not be defined."""
        return reduce(lambda rest, first: self.choose(first, rest, self.graph.zero), conditions[::-1], self.graph.one)

    def some(self, *conditions: Node) -> Node:
        return reduce(lambda rest, first: self.choose(first, self.graph.one, rest), conditions[::-1], self.graph.zero)

    def all_different(self, *args: Node) -> Node:
        self._pairs += len(args) * (len(args) - 1) // 2
        if self._pairs > MOST_EXPANSION // 10:  # a pair takes several operations
            raise ValueError(f"a model may compare {MOST_EXPANSION // 10:,} pairs at most")
        return self.every(*(self.compare(x, y, sign="!=") for x, y in combinations(args, 2)))

    def _check_size(self) -> None:
        """One operator with a long list of arguments could otherwise go far past the limit."""
        if len(self.graph.nodes) > MOST_NODES:
            raise ValueError(f"a model has {MOST_NODES:,} operations at most")

    def _is_never_whole(self, x: Node) -> bool:
        if x in self.graph.ratios:
            return self.graph.whole_number(x) is None
        lo, hi = self.graph.constants.get(x, (-inf, inf))
        return lo > -inf and ceil(lo) > hi

    def _if_whole(self, x: Node, then: Node, otherwise: Node) -> Node:
        return where(self.graph, self.apply("sub", x, self.apply("floor", x)), "==", then, otherwise)

    def _digits(self, count: Node) -> Node:
        if (whole := self.graph.whole_number(count)) is None or abs(whole) > _MOST_PLACES:
            raise ValueError(f"the number of digits must be a whole constant from -{_MOST_PLACES} to {_MOST_PLACES}")
        return count

    def _rounded(self, x: Node, scale: Node, rounding: str) -> Node:
        return self.apply("div", self.apply(rounding, self.apply("mul", x, scale)), scale)


@dataclass(frozen=True)
class Operator:
    name: str
    arity: int | None  # None if the file gives it
    build: Callable[..., Node]  # from a Builder and the arguments


def _plain(name: str, arity: int, operation: str) -> Operator:
    return Operator(name, arity, lambda builder, *args: builder.apply(operation, *args))


def _extreme(name: str, operation: str) -> Operator:
    return Operator(name, None, lambda builder, *args: reduce(partial(builder.apply, operation), args))


def _comparison(name: str, sign: str) -> Operator:
    return Operator(name, 2, partial(Builder.compare, sign=sign))


_FUNCTIONS = {
    **{13: "floor", 14: "ceil", 15: "abs", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh", 41: "sin", 42: "log10"},
    **{43: "log", 44: "exp", 45: "cosh", 46: "cos", 47: "atanh", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh"},
    53: "acos",
}
PIECEWISE_LINEAR = 64
REFUSED = {61: "numberof over strings", 65: "if-then-else over strings"}

OPERATORS: dict[int, Operator] = {
    **{code: _plain(name, 1, name) for code, name in _FUNCTIONS.items()},
    0: _plain("+", 2, "add"),
    1: _plain("-", 2, "sub"),
    2: _plain("*", 2, "mul"),
    3: _plain("/", 2, "div"),
    4: Operator("mod", 2, Builder.remainder),
    5: Operator("^", 2, Builder.power),
    6: Operator("less", 2, Builder.less),
    11: _extreme("min", "minimum"),
    12: _extreme("max", "maximum"),
    16: _plain("-", 1, "neg"),
    20: Operator("or", 2, Builder.some),
    21: Operator("and", 2, Builder.every),
    22: _comparison("<", "<"),
    23: _comparison("<=", "<="),
    24: _comparison("=", "=="),
    28: _comparison(">=", ">="),
    29: _comparison(">", ">"),
    30: _comparison("!=", "!="),
    34: Operator("not", 1, Builder.negation),
    35: Operator("if", 3, Builder.choose),
    48: _plain("atan2", 2, "atan2"),
    54: Operator("sum", None, Builder.total),
    55: Operator("div", 2, Builder.quotient),
    56: Operator("precision", 2, Builder.to_precision),
    57: Operator("round", 2, partial(Builder.to_places, rounding="round_ties_to_even")),
    58: Operator("trunc", 2, partial(Builder.to_places, rounding="trunc")),
    59: Operator("count", None, lambda b, *args: b.total(*map(b.truth, args))),
    60: Operator("numberof", None, lambda b, x, *args: b.total(*(b.compare(x, y, sign="==") for y in args))),
    # Each of these six takes a number and then a count.
    62: _comparison("atleast", "<="),
    63: _comparison("atmost", ">="),
    66: _comparison("exactly", "=="),
    67: _comparison("!atleast", ">"),
    68: _comparison("!atmost", "<"),
    69: _comparison("!exactly", "!="),
    PIECEWISE_LINEAR: Operator("a piecewise-linear term", None, Builder.piecewise_linear),
    70: Operator("forall", None, Builder.every),
    71: Operator("exists", None, Builder.some),
    72: Operator("==>", 3, Builder.choose),
    73: Operator("<==>", 2, lambda b, x, y: b.choose(x, b.truth(y), b.negation(y))),
    74: Operator("alldiff", None, Builder.all_different),
    75: Operator("!alldiff", None, lambda b, *args: b.negation(b.all_different(*args))),
    76: Operator("^", 2, Builder.power),
    77: _plain("^2", 1, "sqr"),
    78: Operator("^", 2, Builder.power),
    79: Operator("logistic", 1, Builder.logistic),
    80: Operator("signpow", 2, Builder.signed_power),
}
