"""The segments that follow the header, in any order, and the problem that they state."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from bnb.front.formats.nl.expressions import Expressions
from bnb.front.formats.nl.header import Header
from bnb.front.formats.nl.integers import MISFIT
from bnb.front.formats.nl.ranges import Complement, Range, complementary, read_condition, read_range, within
from bnb.front.formats.nl.sources import END, Source
from bnb.front.formats.nl.suffixes import Suffixes
from bnb.problem.domain import Variable
from bnb.problem.statement import Constraint, Statement
from interval.graph.nodes import Graph, Node
from interval.numbers.exact import Exact


class Segments:
    """Nothing is allocated on the header's word: storage grows only with what was read."""

    def __init__(self, source: Source, header: Header, row_names: Sequence[str]) -> None:
        self.source, self.header, self.row_names, self.graph = source, header, row_names, Graph()
        self.expressions = Expressions(source, header, self.graph)
        self.suffixes = Suffixes(source, header.variables)
        self.parts: dict[str, dict[int, Node]] = {key: {} for key in "CLOJG"}
        self.terms = {"J": 0, "G": 0}
        self.maximized: set[int] = set()
        self.conditions: list[Range | Complement] = []
        self.bounds: list[Range] = []
        self.start: dict[int, Exact] = {}
        used: dict[str, set[int]] = {"O": set(), "G": set()}
        while (key := source.key()) != END:
            self.expressions.used = used.get(key, set())
            self._segment(key)
            source.within = ""
        self._check_complete()
        if header.defined_variables:  # they hide what an objective uses, and JuMP writes none
            used = {"O": set(), "G": set()}
        self.integers = header.layout.integers(used["O"], used["G"]) or source.fail(MISFIT)

    def statement(self, names: Sequence[str], objective: int | None) -> Statement:
        variables = [self._variable(index, name) for index, name in enumerate(names)]
        return Statement(
            self.graph,
            tuple(variables),
            self.graph.zero if objective is None else self._body("O", "G", objective),
            (*self._constraints(), *self.suffixes.ordered_sets(self.graph, names)),
            maximize=objective in self.maximized,
            start=tuple(self._start(index, v) for index, v in enumerate(variables)) if self.start else None,
            has_objective=objective is not None,
        )

    def _segment(self, key: str) -> None:
        source, header = self.source, self.header
        match key:
            case "C" | "L" | "O" | "J" | "G":
                self._part(key)
            case "V":
                self._defined_variable()
            case "r":
                self.conditions = [read_condition(source, header.variables) for _ in range(header.constraints)]
            case "b":  # people append one to bound a model, and in AMPL's own library the last one holds
                self.bounds = [self._bound(index) for index in range(header.variables)]
            case "x":
                for _ in self._records(source.count()):
                    index = source.index(header.variables + header.defined_variables, "variable")
                    self.start[index] = source.number()
            case "d":  # initial multipliers
                for _ in self._records(source.count()):
                    source.integer()
                    source.number()
            case "k" | "K":  # the sizes of the Jacobian's columns
                for _ in self._records(source.count()):
                    source.integer()
            case "F":
                index, _, _ = source.integer(), source.integer(), source.integer()
                self.expressions.functions[index] = source.word()
            case "S":
                self.suffixes.read()
            case _:
                source.fail(f"expected the letter of a segment, but found {key!r}")

    def _records(self, count: int) -> Iterator[None]:
        for _ in range(count):
            self.source.record()
            yield

    def _part(self, key: str) -> None:
        source, (what, count, _) = self.source, self._rows(key)
        index = source.index(count, what)
        source.within = self._name(key, index)
        if index in self.parts[key]:
            source.fail(f"the segment {key}{index} is given twice")
        if key in self.terms:
            terms = source.count()
            self.terms[key] += terms
            self.parts[key][index] = self.expressions.linear(terms)
            return
        if key == "O" and source.count():
            self.maximized.add(index)
        self.parts[key][index] = self.expressions.expression()

    def _name(self, key: str, index: int) -> str:
        what, _, first_row = self._rows(key)
        row = first_row + index
        return f"{what} {self.row_names[row] if row < len(self.row_names) else index}"

    def _rows(self, key: str) -> tuple[str, int, int]:
        """What a segment belongs to, how many of those there are, and where their names begin."""
        header = self.header
        if key in "CJ":
            return "constraint", header.constraints, 0
        if key == "L":
            return "logical constraint", header.logical_constraints, header.constraints
        return "objective", header.objectives, header.constraints + header.logical_constraints

    def _defined_variable(self) -> None:
        source, header, expressions = self.source, self.header, self.expressions
        index = source.index(header.variables + header.defined_variables, "variable")
        if index < header.variables or index in expressions.defined:
            source.fail(f"v{index} is a variable already, so it cannot be defined")
        source.within = f"defined variable v{index}"
        terms, _ = source.count(), source.integer()
        expressions.defined[index] = self.graph.apply("add", expressions.linear(terms), expressions.expression())

    def _bound(self, index: int) -> Range:
        given = read_range(self.source, self.source.key())
        return Range(max(given.lo, 0.0), min(given.hi, 1.0)) if index in self.header.layout.binaries else given

    def _check_complete(self) -> None:
        """A file that was cut between two segments would otherwise state another problem."""
        header, fail = self.header, self.source.fail
        for key in "CLO":
            if len(self.parts[key]) < self._rows(key)[1]:
                missing = next(k for k in range(len(self.parts[key]) + 1) if k not in self.parts[key])
                fail(f"the file ends without the segment {key}{missing}")
        if len(self.conditions) < header.constraints:
            fail("the file ends without the segment r, the constraints' ranges")
        if not self.bounds:
            fail("the file ends without the segment b, the variables' bounds")
        for key, declared in ("J", header.constraint_terms), ("G", header.objective_terms):
            if self.terms[key] < declared:
                fail(f"the file ends after {self.terms[key]} of the {declared} linear terms of its {key} segments")

    def _variable(self, index: int, name: str) -> Variable:
        bounds = Range(0.0, 0.0) if self.bounds[index].is_empty else self.bounds[index]  # see _constraints
        integer = any(index in group for group in self.integers)
        return Variable.between(name, bounds.lo, bounds.hi, integer)

    def _start(self, index: int, variable: Variable) -> float:
        """As in AMPL, a missing value is 0."""
        value = self.start.get(index, 0.0)
        inside = min(max(float(value) if -1e308 < value < 1e308 else 0.0, variable.lower[1]), variable.upper[0])
        return inside if abs(inside) < inf else 0.0

    def _body(self, nonlinear: str, linear: str, index: int) -> Node:
        return self.graph.apply("add", self.parts[nonlinear][index], self.parts[linear].get(index, self.graph.zero))

    def _constraints(self) -> Iterator[Constraint]:
        graph = self.graph
        for index, condition in enumerate(self.conditions):
            body = self._body("C", "J", index)
            if isinstance(condition, Range):
                found = within(graph, body, condition)
            else:
                found = [complementary(self.source, graph, body, condition, self.bounds[condition.variable])]
            yield from (replace(c, name=self._name("C", index)) for c in found)
        for index, condition_node in sorted(self.parts["L"].items()):
            truth = self.expressions.builder.truth(condition_node)
            yield Constraint(truth, 0.5, inf, name=self._name("L", index), is_exact=True)
        if any(bounds.is_empty for bounds in self.bounds):  # to AMPL that is an infeasible model, not a faulty one
            yield Constraint.impossible(graph)
