"""The order of a model's parts, in a file or in the arguments of a command."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from bnb.front.formats.minibex.ambiguity import check_floor_division
from bnb.front.formats.minibex.constraints import Constraints
from bnb.front.formats.minibex.declarations import Declarations
from bnb.front.formats.minibex.expressions import Expressions
from bnb.front.formats.minibex.scope import CLOSERS, Scope
from bnb.front.formats.minibex.tokens import END
from bnb.problem.domain import Domain
from bnb.problem.statement import Statement
from bnb.system.messages import printable, warn
from interval.graph.nodes import Graph, Node
from interval.graph.ranges import declare_variables

Piece = tuple[str, str]  # a text, and what an error calls it


def read_sections(text: str, source: str) -> Statement:
    return _statement(lambda reader: reader.file(text, source))


def read_pieces(objective: Piece, domains: Sequence[Piece], constraints: Sequence[Piece], maximize: bool) -> Statement:
    return _statement(lambda reader: (reader.pieces(objective, domains, constraints), maximize))


def _statement(read: Callable[[_Reader], tuple[Node | None, bool]]) -> Statement:
    """A power's domain depends on the integers, which a model names last. Where that matters, it is read twice."""
    for is_deferring in False, True:
        reader = _Reader()
        algebra = reader.scope.algebra
        algebra.is_deferring = is_deferring
        with reader.tokens.blaming():
            objective, maximize = read(reader)
            roots = [objective or algebra.graph.zero, *(constraint.node for constraint in reader.constraints.found)]
            domain = Domain(reader.declarations.variables)
            declare_variables(algebra.graph, domain.lo, domain.hi, domain.integer)
            if is_deferring:
                roots = algebra.settled(roots)
            elif not algebra.has_whole_exponent(roots):
                break
    return reader.statement(roots, maximize, has_objective=objective is not None)


class _Reader:
    def __init__(self) -> None:
        self.scope = Scope()
        self.tokens, self.expressions = self.scope.tokens, Expressions(self.scope)
        self.declarations = Declarations(self.expressions)
        self.constraints = Constraints(self.declarations)

    def file(self, text: str, source: str) -> tuple[Node | None, bool]:
        """The objective, and whether it is maximized."""
        tokens, declarations = self.tokens, self.declarations
        tokens.load(text, source)
        if tokens.current == END:
            tokens.fail("the model is empty")
        if tokens.accept("constants"):
            self._section(declarations.constant)
        self._functions()
        tokens.expect("variables")
        self._section(declarations.variable)
        if not declarations.variables:
            tokens.fail("the model declares no variable")
        self._functions()
        maximize, objective, tokens.item = tokens.is_at("maximize"), None, tokens.position
        if tokens.accept("minimize", "maximize"):
            objective = self.expressions.number("the objective")
            self.scope.end_of_item()
        elif not tokens.is_at("constraints"):
            tokens.fail_expecting("'minimize', 'maximize' or 'constraints'")
        tokens.item = tokens.position
        if tokens.accept("constraints"):
            self.constraints.block()
            if tokens.current == END:
                tokens.fail("the constraints are not closed with 'end': is the file cut short?")
            if not tokens.accept(*CLOSERS):
                tokens.fail_expecting("'end'")
            self.constraints.check_temporaries()
        while tokens.accept(";", "end"):
            pass
        if tokens.current != END:
            tokens.fail_expecting("'constraints' or the end of the model")
        if objective is None and not self.constraints.found:
            tokens.fail("the model has neither an objective nor a constraint")
        return objective, maximize

    def pieces(self, objective: Piece, domains: Sequence[Piece], constraints: Sequence[Piece]) -> Node:
        """Each piece is read alone, so that a fault cannot run over into the next."""
        for piece in domains:
            self.piece(piece, self.domain)
        self.load(objective)
        node = self.expressions.number("the objective")
        self.tokens.accept(";")
        if self.tokens.current != END:
            self.tokens.fail_expecting("an operator or the end of the objective")
        for piece in constraints:
            self.piece(piece, self.constraint)
        return node

    def load(self, piece: Piece) -> None:
        self.tokens.load(*piece)
        check_floor_division(self.scope)

    def piece(self, piece: Piece, read_item: Callable[[], None]) -> None:
        self.load(piece)
        read_item()
        while self.scope.section_goes_on():
            read_item()
        if self.tokens.current != END:
            self.tokens.fail_expecting("the end of the argument")

    def domain(self) -> None:
        if self.tokens.following() in ("<", "<=", ">", ">=", "=", "=="):
            self.tokens.fail("write a domain as in 'x in [0, 1]', and a constraint after --subject-to")
        self.declarations.variable()

    def constraint(self) -> None:
        self.constraints.one()
        self.scope.end_of_item()

    def statement(self, roots: list[Node], maximize: bool, has_objective: bool) -> Statement:
        """`roots` are the objective and then the constraints."""
        graph, variables = self.scope.graph, self.declarations.variables
        for caution in self.tokens.cautions():
            warn(printable(caution), UserWarning)
        if self.scope.functions:  # their stand-in variables stay behind
            source, graph = graph, Graph()
            places = {source.variable(k): graph.variable(k) for k in range(len(variables))}
            roots = graph.adopt(source, roots, places)
        constraints = [replace(found, node=node) for found, node in zip(self.constraints.found, roots[1:], strict=True)]
        return Statement(graph, tuple(variables), roots[0], tuple(constraints), maximize, has_objective=has_objective)

    def _section(self, read_item: Callable[[], None]) -> None:
        while self.scope.section_goes_on():
            read_item()
        self.tokens.accept(*CLOSERS)

    def _functions(self) -> None:
        while self.tokens.accept("function"):
            self.declarations.function()
            self.tokens.accept(";")
