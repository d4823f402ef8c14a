"""The suffixes that change a model. Any other is a hint to some solver, or the result of an earlier solve."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf

from bnb.front.formats.nl.sources import Source, TextSource
from bnb.problem.statement import Constraint, OrderedSet
from interval.graph.nodes import Graph
from interval.numbers.exact import Exact

_TARGET, _IS_REAL = 3, 4  # fields of a suffix's kind
_VARIABLES, _CONSTRAINTS = 0, 1
_WEIGHTS = {"sosno": "ref", "sos": "sosref"}  # by the suffix that numbers the sets
_REFUSED = {
    **dict.fromkeys(("objpriority", "objweight"), "objectives cannot be combined: write one objective"),
    "relax": "integrality cannot be relaxed by a suffix: declare the variable continuous",
}


class Suffixes:
    def __init__(self, source: Source, variables: int) -> None:
        self._source, self._variables = source, variables
        self._values: dict[str, dict[int, Exact]] = {name: {} for pair in _WEIGHTS.items() for name in pair}
        self._places: dict[str, int] = {}
        self._has_linearization = False

    def read(self) -> None:
        """One segment S."""
        source = self._source
        kind, count, spelt, place = source.count(), source.count(), source.word(), source.place
        name, target = spelt.lower(), kind & _TARGET
        is_kept = name in self._values and target == _VARIABLES
        for _ in range(count):
            source.record()
            index = source.index(self._variables, "variable") if is_kept else source.integer()
            # Pyomo declares its weights whole, whatever they are.
            value = (
                source.number() if kind & _IS_REAL or (is_kept and isinstance(source, TextSource)) else source.integer()
            )
            if is_kept:
                self._places.setdefault(name, place)
                if self._values[name].setdefault(index, value) != value:
                    source.fail(
                        f"the suffix {spelt!r} gives variable {index} two values, but it can be in one set only"
                    )
                if name in _WEIGHTS and (abs(value) == inf or value % 1):
                    source.fail(f"the suffix {spelt!r} numbers the special ordered sets, so it must be whole")
            elif value and (name, target) == ("sos", _CONSTRAINTS):
                self._has_linearization = True
            elif value and name in _WEIGHTS:
                source.fail(f"the suffix {spelt!r} declares special ordered sets, so it belongs on variables", place)
            elif value and name in _REFUSED:
                source.fail(f"the suffix {spelt!r} changes the model, and {_REFUSED[name]}", place)

    def ordered_sets(self, graph: Graph, names: Sequence[str]) -> Iterator[Constraint]:
        """AMPL states its own sets by rows and binaries too, and marks those rows for a solver to drop. They stay."""
        for suffix in ["sosno"] if self._has_linearization else _WEIGHTS:
            groups: dict[int, list[int]] = {}
            for index, number in sorted(self._values[suffix].items()):
                if number:
                    groups.setdefault(int(number), []).append(index)
            for number, members in groups.items():
                if suffix == "sos" and number > 0:
                    self._source.fail(
                        "solvers differ on the type of special ordered sets with a positive 'sos' and no rows that "
                        "state them: use the suffixes 'sosno', positive for type 1 and negative for type 2, and 'ref'",
                        self._places[suffix],
                    )
                if len(members) > (width := 1 if number > 0 else 2):
                    ordered = self._in_order(members, suffix, names) if width == 2 else members
                    name = f"the special ordered set of {names[ordered[0]]}"
                    yield OrderedSet(tuple(ordered), width).constraint(graph, name)

    def _in_order(self, members: list[int], suffix: str, names: Sequence[str]) -> list[int]:
        """As in AMPL, a missing weight is 0. Either direction is the same set, so one is chosen."""
        weights = self._values[_WEIGHTS[suffix]]
        ordered = sorted(members, key=lambda index: weights.get(index, 0))
        for first, second in pairwise(ordered):
            if weights.get(first, 0) == weights.get(second, 0):
                self._source.fail(
                    f"special ordered sets of type 2 need an order, but {names[first]} and {names[second]} have the "
                    f"same weight: give them different values of the suffix {_WEIGHTS[suffix]!r}",
                    self._places.get(_WEIGHTS[suffix], self._places[suffix]),
                )
        return min(ordered, ordered[::-1])
