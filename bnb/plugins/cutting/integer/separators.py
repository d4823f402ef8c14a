"""The separators for whole columns. Each gives the best few of its cuts that differ in direction."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.integer.aggregation import find_cuts
from bnb.plugins.cutting.integer.implied import find_implied_cuts, lifts_of
from bnb.plugins.cutting.integer.selection import best_cuts, room_for, units_of
from bnb.plugins.cutting.lifting import FIRST, KIND, RESULT, SECOND
from bnb.plugins.cutting.presolve.probing import Implications
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.rows import Rows
from bnb.plugins.relaxation.program import QUOTIENT
from bnb.search.credits import CALL
from interval.numbers.shapes import Matrix

_GOMORY = 30  # cuts tried in a round
_SHORT, _DENSITY = 8, 0.03  # a cut may hold so many columns more than its source, and this share of all
_LONGEST = 500  # entries of a cut
_FRACTIONAL = 2e-3
_WORK = 2e7  # in a round


class ImpliedCuts:
    """Implied bounds and cliques."""

    def __init__(self, program: Program, found: Implications) -> None:
        self._program, self._lifts = program, lifts_of(found, program.root, program.lifting.integer)

    def __call__(self) -> Rows | None:
        program, lifts = self._program, self._lifts
        count, units = 2 * program.size, units_of(program)
        cuts, efficacies = room_for(count, count + len(lifts.literals)), np.zeros(count)
        program.spend(3 * CALL + find_implied_cuts(lifts, program.root, program.point, units, _WORK, cuts, efficacies))
        return best_cuts(program, cuts, efficacies[: cuts.filled[0]], units)


class RoundingCuts:
    """Mixed-integer rounding, of paths of rows and of the rows of the basis."""

    def __init__(self, program: Program) -> None:
        self._program, self._whole = program, np.flatnonzero(program.lifting.integer)
        table = program.lifting.nodes.table
        first = np.where(table[:, KIND] == QUOTIENT, table[:, RESULT], table[:, FIRST])
        self._factors = np.column_stack([first, np.where(table[:, SECOND] < 0, first, table[:, SECOND])])
        self._starts = np.arange(program.size + 1, program.first_cut)

    def __call__(self) -> Rows | None:
        program = self._program
        values = program.point[self._whole]
        fractions = np.abs(values - np.rint(values))
        order = np.argsort(-fractions, kind="stable")[: min(np.count_nonzero(fractions > _FRACTIONAL), _GOMORY)]
        if not len(order):
            return None
        sources = np.concatenate([self._whole[order], self._starts])
        count, longest = len(sources), min(_SHORT + int(_DENSITY * program.size), _LONGEST)
        cuts, efficacies = room_for(count, min(count, 300) * 3 * longest), np.zeros(count)
        rows, units = program.rows._replace(sides=self._global_sides()), units_of(program)
        known = program.lp, program.factors, units, program.lifting.integer, program.first_cut
        done, work = find_cuts(rows, *known, sources, longest, _WORK, cuts, efficacies)
        if len(order) < done < count:  # the next round goes on from here
            self._starts = np.roll(self._starts, len(order) - done)
        program.spend(work + 8 * CALL)
        return best_cuts(program, cuts, efficacies[efficacies > 0], units)

    def _global_sides(self) -> Matrix:
        """The sides of the rows that hold within the root. The objective and local envelopes get none."""
        program, own = self._program, self._program.envelopes
        sides = program.rows.sides[: program.rows.filled[0]].copy()
        sides[: program.size], sides[program.size] = program.root, (-inf, inf)
        if len(self._factors):
            wanted, first, end = program.root[self._factors], own.starts[0], own.starts[-1]
            is_global = ((own.seen[:, ::2] <= wanted[:, :, 0]) & (own.seen[:, 1::2] >= wanted[:, :, 1])).all(axis=1)
            _, signs, lo, hi = own.tangents[first:end].T
            ranges = wanted[own.owners, 0]
            holds = np.where(signs == 0, is_global[own.owners], (lo <= ranges[:, 0]) & (hi >= ranges[:, 1]))
            sides[first:end][~holds] = -inf, inf
        return sides
