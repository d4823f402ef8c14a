"""Mixed-integer rounding cuts for the program's point: the best few that differ in direction."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.integer.aggregation import find_cuts
from bnb.plugins.cutting.lifting import FIRST, KIND, RESULT, SECOND
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.rows import Rows, selected
from bnb.plugins.relaxation.program import QUOTIENT
from bnb.search.credits import CALL
from interval.kernels.compiler.kernel import Kernel
from interval.numbers.shapes import Floats, Ints, Matrix

_GOMORY = 30  # cuts tried in a round
_CUTS = 20  # kept in a round, and one more for every 20 columns
_COSINE = 0.8  # cuts that are nearer in direction count as parallel
_DENSITY = 0.15  # the share of the columns that a cut may hold, beyond 20
_SPARSITY = 0.0
_WORK = 2e7  # in a round


class RoundingCuts:
    def __init__(self, program: Program) -> None:
        self._program, self._integer = program, program.lifting.integer
        self._whole = np.flatnonzero(self._integer)
        table = program.lifting.nodes.table
        first = np.where(table[:, KIND] == QUOTIENT, table[:, RESULT], table[:, FIRST])
        self._factors = np.column_stack([first, np.where(table[:, SECOND] < 0, first, table[:, SECOND])])
        self._starts = np.arange(program.size + 1, program.first_cut)

    def __call__(self) -> Rows | None:
        program = self._program
        values = program.point[self._whole]
        fractions = np.abs(values - np.rint(values))
        order = np.argsort(-fractions, kind="stable")[: min(np.count_nonzero(fractions > 0.01), _GOMORY)]
        if not len(order):
            return None
        sources = np.concatenate([self._whole[order], self._starts])
        size, count = program.size, len(sources)
        longest = 20 + int(_DENSITY * size)
        room = min(count, 300) * min(longest, size)
        cuts = Rows(
            np.zeros(1, dtype=np.int64),
            np.zeros(count + 1, dtype=np.int64),
            np.empty(room, dtype=np.int64),
            np.empty(room),
            np.empty(room),
            np.empty((count, 2)),
        )
        rows, efficacies = program.rows._replace(sides=self._global_sides()), np.zeros(count)
        units = self._units()
        done, work = find_cuts(
            rows,
            program.lp,
            program.factors,
            units,
            self._integer,
            program.first_cut,
            sources,
            longest,
            _WORK,
            cuts,
            efficacies,
        )
        self._starts = np.roll(self._starts, len(order) - done) if done < count else self._starts
        program.spend(work + 6 * CALL)
        if not cuts.count[0]:
            return None
        scores = efficacies[efficacies > 0] / np.diff(cuts.starts[: cuts.count[0] + 1]).clip(1) ** _SPARSITY
        order = np.argsort(-scores, kind="stable")
        return selected(cuts, order[: _choose_diverse(cuts, units, order, _CUTS + size // 20, _COSINE)])

    def _units(self) -> Floats:
        return np.ones(self._program.size)

    def _global_sides(self) -> Matrix:
        """The sides of the rows that hold within the root. The objective and local envelopes get none."""
        program, own = self._program, self._program.envelopes
        sides = program.rows.sides[: program.rows.count[0]].copy()
        sides[: program.size], sides[program.size] = program.root, (-inf, inf)
        if len(self._factors):
            wanted, first, end = program.root[self._factors], own.starts[0], own.starts[-1]
            is_global = ((own.seen[:, ::2] <= wanted[:, :, 0]) & (own.seen[:, 1::2] >= wanted[:, :, 1])).all(axis=1)
            _, signs, lo, hi = own.tangents[first:end].T
            ranges = wanted[own.owners, 0]
            holds = np.where(signs == 0, is_global[own.owners], (lo <= ranges[:, 0]) & (hi >= ranges[:, 1]))
            sides[first:end][~holds] = -inf, inf
        return sides


@Kernel
def _choose_diverse(cuts: Rows, units: Floats, order: Ints, most: int, cosine: float) -> int:
    """Move to the front of `order` those that are not nearly parallel to an earlier choice. Returns how many."""
    normal, norms, count = np.zeros(len(units)), np.empty(len(order)), 0
    for cut in order:
        squares = 0.0
        for entry in range(cuts.starts[cut], cuts.starts[cut + 1]):
            j = cuts.columns[entry]
            normal[j] = cuts.values[entry] * units[j] ** 2
            squares += normal[j] * cuts.values[entry]
        norms[count], is_new = np.sqrt(squares), True
        for k in range(count):
            product = 0.0
            for entry in range(cuts.starts[order[k]], cuts.starts[order[k] + 1]):
                product += cuts.values[entry] * normal[cuts.columns[entry]]
            if product > cosine * norms[k] * norms[count]:
                is_new = False
                break
        for j in cuts.columns[cuts.starts[cut] : cuts.starts[cut + 1]]:
            normal[j] = 0.0
        order[count], count = cut, count + is_new
        if count == most:
            break
    return count
