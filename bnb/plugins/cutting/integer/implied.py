"""Cuts from what probing found: bounds that a binary implies, and cliques of binary values that exclude each other."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.presolve.probing import Implications, binary_columns
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.rows import Rows, rows_of
from bnb.search.credits import CALL
from interval.numbers.rounding import Ends, add_down

_LEAST_VIOLATION = 0.02  # as a share of the largest rise

Cut = tuple[dict[int, Ends], Ends]


class ImpliedCuts:
    """A literal is a binary with a value, numbered 2·column + value. It counts as 1 where it holds, and else as 0.

    A signed column, 2·column + side, is the column for side 0 and its negative for side 1. If each of some literals
    lifts it from its bound l to some lᵢ, and no two can hold at once, it is at least l + Σ (lᵢ − l)·literalᵢ. For one
    literal that is an implied bound, and for a binary column it is a clique.
    """

    def __init__(self, program: Program, found: Implications) -> None:
        self._program = program
        floors = found.ends * [1, -1]
        places, sides = np.nonzero(floors > program.root[found.columns] * [1, -1])
        literals, targets = (2 * found.binaries + found.values)[places], 2 * found.columns[places] + sides
        order = np.lexsort((-floors[places, sides], targets))
        self._literals, self._targets, self._floors = literals[order], targets[order], floors[places, sides][order]
        self._starts = np.searchsorted(self._targets, np.arange(2 * program.size + 1)).tolist()
        # To lift a binary from its lower bound excludes its value 0, and likewise for the upper one.
        is_conflict = binary_columns(program.root, program.lifting.integer)[targets // 2]
        self._conflicts: dict[int, set[int]] = {literal: set() for literal in np.unique(literals).tolist()}
        for literal, other in zip(literals[is_conflict].tolist(), targets[is_conflict].tolist(), strict=True):
            self._conflicts[literal].add(other)
            if other in self._conflicts:
                self._conflicts[other].add(literal)

    def __call__(self) -> Rows | None:
        program, targets = self._program, self._targets
        point, bases = program.point, (program.root * [1, -1]).ravel()
        truths = np.column_stack([1 - point, point]).ravel()[self._literals]
        heights = np.column_stack([point, -point]).ravel() - bases
        rises = np.where(bases[targets] > -inf, self._floors - bases[targets], 0.0).clip(0)
        gains = rises * truths
        is_open = (truths > 1e-4) & (truths < 1 - 1e-4) & (rises > 0)
        margins = np.zeros(len(bases))
        np.maximum.at(margins, targets[is_open], _LEAST_VIOLATION * rises[is_open])
        hopes = (np.bincount(targets, gains * is_open, len(bases)) - heights) / (margins + 1e-7)
        hopeful = np.flatnonzero(hopes > 1)
        program.spend(4 * CALL + 60 * len(targets))
        cuts: dict[frozenset[int], tuple[float, Cut]] = {}
        for target in hopeful[np.argsort(-hopes[hopeful], kind="stable")][:100].tolist():
            part = slice(self._starts[target], self._starts[target + 1])
            members = zip(
                gains[part].tolist(),
                rises[part].tolist(),
                self._literals[part].tolist(),
                self._floors[part].tolist(),
                strict=True,
            )
            clique: dict[int, float] = {}
            excess, allowed = -heights[target], set(self._literals[part].tolist())
            for gain, rise, literal, floor in sorted(members, reverse=True):
                if gain < 1e-6 * rise and excess <= margins[target] + 1e-6:
                    break
                if rise > 0 and literal in allowed:
                    clique[literal], excess = floor, excess + gain
                    allowed &= self._conflicts[literal]
            program.spend(CALL / 2 + 1000 * (part.stop - part.start))
            if excess > margins[target] + 1e-6:
                cuts[frozenset([target, *clique])] = (
                    excess / margins[target],
                    _cut(target, float(bases[target]), clique),
                )
        best = sorted(cuts.values(), key=lambda item: -item[0])[: 20 + program.size // 10]
        return rows_of(cut for _, cut in best) if best else None


def _cut(target: int, base: float, clique: dict[int, float]) -> Cut:
    """No literal is negative, so each rise may be rounded down."""
    sign = 1.0 - 2.0 * (target & 1)
    terms, side = {target // 2: (sign, sign)}, base
    for literal, floor in clique.items():
        rise = add_down(floor, -base)
        terms[literal // 2] = (-rise, -rise) if literal & 1 else (rise, rise)
        side = side if literal & 1 else add_down(side, rise)
    return terms, (side, inf)
