"""Walks down from the model's functions, and stops at each convex structure that can stand in for the nodes below."""

from __future__ import annotations

from math import inf

from bnb.plugins.cutting.convex.atoms import ATOMS, relative_entropy
from bnb.plugins.cutting.convex.cones import convex_set
from bnb.plugins.cutting.convex.reading import Inequality, Reader
from bnb.plugins.relaxation.columns import Form
from bnb.problem.model import Model
from interval.graph.interrupts import drained, paced
from interval.graph.nodes import Node

_BOTH = (1, -1)


def convex_inequalities(model: Model, reader: Reader) -> tuple[list[Inequality], set[Node]]:
    """And the nodes that are still needed for themselves."""
    walk = _Walk(reader)
    objective, *forms = reader.found.functions
    walk.need(objective, (1,))
    for form, constraint in paced(zip(forms, model.constraints, strict=True)):
        if any(term in reader.found.arguments for term in form.terms):
            limits = {sign: limit for sign, limit in ((1, constraint.hi), (-1, -constraint.lo)) if limit < inf}
            walk.read_constraint(form, limits)
    walk.descend()
    return walk.found, walk.plain


class _Walk:
    """A column is needed with sign 1 if the relaxation gains by putting it below its value, and with −1 if above."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._arguments = reader, reader.found.arguments
        self._signs: dict[Node, set[int]] = {}
        self._waiting: list[tuple[Node, int]] = []
        self._of_columns: list[tuple[Inequality, Node, int]] = []
        self._entropies = {
            args[0]: column for column, args in self._arguments.items() if reader.name(column) == "xlogx"
        }
        self._variables = {node for node in reader.found.forms if reader.graph.nodes[node][0] == "variable"}
        self.found: list[Inequality] = []
        self.plain: set[Node] = set()

    def need(self, form: Form, signs: tuple[int, ...]) -> None:
        for term, c in form.terms.items():
            if term in self._arguments:
                known, turn = self._signs.setdefault(term, set()), self._reader.sign(c)
                for sign in signs if turn else _BOTH:
                    if (sign := sign * (turn or 1)) not in known:
                        known.add(sign)
                        self._waiting.append((term, sign))

    def read_constraint(self, form: Form, limits: dict[int, float]) -> None:
        """An equality is left to the envelopes, which the branching that it needs makes tight anyway."""
        signs = tuple(limits)
        own = convex_set(self._reader, form, *limits.popitem()) if len(limits) == 1 else None
        if own and self._take(own, list(form.terms), []):
            own.is_enough = True
        else:
            self.need(form, signs)

    def descend(self) -> None:
        paired = set[Node]()
        for column, sign in drained(self._waiting):
            own, results = self._atom(column, sign), [column]
            if not own and sign < 0 and self._entropies:
                own, entropy = relative_entropy(self._reader, column, self._entropies) or (None, column)
                results = [column, entropy]
            if own and self._take(own, list(results), results):
                self._of_columns.append((own, column, sign))
                paired.update(results[1:])
            elif column not in self.plain:
                self.plain.add(column)
                for argument in self._arguments[column]:
                    self.need(self._reader.form(argument), _BOTH)
        for own, column, sign in self._of_columns:
            own.is_enough = -sign not in self._signs[column]
        # What is left of t·log t beside its relative entropies is taken to be convex, as it is when nothing is left.
        self.plain -= {column for column in paired if self._signs.get(column) == {1}}

    def _atom(self, column: Node, sign: int) -> Inequality | None:
        reader = self._reader
        if self._variables.issuperset(self._arguments[column]):
            return None
        for recognise in ATOMS.get(reader.name(column), ()):
            found = recognise(reader, column, own := Inequality(reader))
            if found and found[1] != -sign:
                return own.stating(sign * (found[0] - own.leaf(column)))
        return None

    def _take(self, own: Inequality, tops: list[Node], results: list[Node]) -> bool:
        """It stands in for the nodes from `tops` down to its leaves. False if one of those is no column."""
        reader = self._reader
        if not all(leaf in reader.place for leaf in own.leaves):
            return False
        for column in drained(tops):
            if (
                column in self._arguments
                and column not in own.inner
                and (column in results or column not in own.leaves)
            ):
                own.inner.add(column)
                for argument in self._arguments[column]:
                    tops += () if argument in own.leaves else reader.form(argument).terms
        for leaf in own.leaves:
            if leaf not in results:
                self.need(reader.form(leaf), _BOTH)
        self.found.append(own)
        return True
