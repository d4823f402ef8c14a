"""The format's prefix expressions and linear terms, read straight into a graph."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from bnb.front.formats.limits import MOST_NODES
from bnb.front.formats.nl.header import Header
from bnb.front.formats.nl.operators import OPERATORS, PIECEWISE_LINEAR, REFUSED, Builder, Operator
from bnb.front.formats.nl.sources import END, Source
from interval.graph.nodes import Graph, Node


class _Pending(NamedTuple):
    """An operator whose arguments will fill the stack of values from `first` up to `end`."""

    operator: Operator
    first: int
    end: int
    place: int


class Expressions:
    def __init__(self, source: Source, header: Header, graph: Graph) -> None:
        self.source, self.header, self.graph, self.builder = source, header, graph, Builder(graph)
        self.defined: dict[int, Node] = {}
        self.functions: dict[int, str] = {}
        self.used: set[int] = set()  # each variable that is read is noted here

    def expression(self) -> Node:
        """With stacks of its own, since a long sum may be nested as deep as it is long."""
        source = self.source
        pending: list[_Pending] = []
        values: list[Node] = []
        while True:
            key, place = source.key(), source.place
            if key == "o":
                operator, count = self._operator()
                pending.append(_Pending(operator, len(values), len(values) + count, place))
                if len(pending) > MOST_NODES:
                    source.fail(f"a model has {MOST_NODES:,} operations at most")
            else:
                values.append(self._leaf(key))
            while pending and len(values) == pending[-1].end:
                operator, first, _, place = pending.pop()
                try:
                    values[first:] = [operator.build(self.builder, *values[first:])]
                except ValueError as error:
                    source.fail(f"cannot enclose {operator.name}: {error}", place)
            self._check_size()
            if not pending:
                return values[0]

    def linear(self, count: int) -> Node:
        graph, total = self.graph, self.graph.zero
        for _ in range(count):
            self.source.record()
            variable, coefficient = self._variable(), self._constant()
            if coefficient != graph.zero:  # a zero only marks a variable of the nonlinear part
                total = graph.apply("add", total, graph.apply("mul", coefficient, variable))
                self._check_size()
        return total

    def _operator(self) -> tuple[Operator, int]:
        source = self.source
        if (code := source.integer("o")) in REFUSED:
            source.fail(f"the operator {REFUSED[code]} (o{code}) is not supported")
        if code not in OPERATORS:
            source.fail(f"the operator o{code} is unknown")
        operator = OPERATORS[code]
        if operator.arity is not None:
            return operator, operator.arity
        source.record()
        if not 1 <= (count := source.integer()) <= MOST_NODES:
            source.fail(f"{operator.name} takes from 1 to {MOST_NODES:,} arguments, not {count:,}")
        return operator, 2 * count if code == PIECEWISE_LINEAR else count  # there, it counts the slopes

    def _leaf(self, key: str) -> Node:
        source = self.source
        if key == "v":
            return self._variable()
        if key == "n":
            return self._constant()
        if key in ("s", "l"):
            return self.graph.ratio(source.integer(key))
        if key == "f":
            index = source.integer()
            name = self.functions.get(index, f"f{index}")
            source.fail(f"the imported function {name!r} cannot be enclosed: write it out as an expression")
        if key == "h":
            source.fail("strings are not supported")
        source.fail("the file ends too early" if key == END else f"expected an expression, but found {key!r}")

    def _variable(self) -> Node:
        index = self.source.index(self.header.variables + self.header.defined_variables, "variable")
        if index < self.header.variables:
            self.used.add(index)
            return self.graph.variable(index)
        if index not in self.defined:
            self.source.fail(f"the defined variable v{index} is used before its definition")
        return self.defined[index]

    def _constant(self) -> Node:
        if (value := self.source.number()) in (inf, -inf):
            self.source.fail("only a bound may be infinite")
        return self.graph.ratio(*value.as_integer_ratio())

    def _check_size(self) -> None:
        if len(self.graph.nodes) > MOST_NODES:
            self.source.fail(f"a model has {MOST_NODES:,} operations at most")
