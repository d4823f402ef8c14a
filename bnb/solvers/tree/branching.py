"""Where to split a node: by pseudo-costs, and by strong branching until those are reliable."""

from __future__ import annotations

from math import floor, inf

import numpy as np

from bnb.plugins.cutting.attribution import attribute_errors
from bnb.plugins.cutting.program import Program
from bnb.search.credits import CALL
from bnb.solvers.tree.nodes import Snapshot, Split
from interval.kernels.compiler.kernel import Kernel
from interval.numbers.shapes import Floats, Ints, Matrix

WHOLE = 1e-6  # a value this near a whole number counts as one
FRACTION, ERROR = range(2)  # why a column is split
_GAIN, _COUNT = range(2)
_DISTANCES, _GAINS, _SCORE = 0, 2, 4
_NO_ERRORS = np.zeros(0)
_CANDIDATES, _RELIABLE, _LOOKAHEAD, _TRIAL_PIVOTS = 12, 2, 4, 100
_STRONG_SHARE = 0.5  # of all work
_FADING = 1.0, 0.9  # of what was seen, by kind: the gains from errors shrink down the tree


@Kernel
def _rate(
    bounds: Matrix, point: Floats, columns: Ints, errors: Floats, known: Matrix, rated: Matrix, order: Ints
) -> tuple[int, bool]:
    """Put the best columns first in `order`. Returns how many, and whether the very best have reliable pseudo-costs.

    Their distances are the `errors`, if there are any, and else those to whole numbers.
    """
    count, size, is_reliable = 0, len(point), True
    usual = (known[2 * size, _GAIN] + known[2 * size + 1, _GAIN] + 1e-9) / (known[2 * size, _COUNT] + 1.0)
    for j in columns:
        x, score = min(max(point[j], bounds[j, 0]), bounds[j, 1]), 1.0
        distances = (errors[j], errors[j]) if len(errors) else (x - np.floor(x), np.ceil(x) - x)
        if min(distances[0], distances[1]) > (0.0 if len(errors) else WHOLE):
            for side in range(2):
                place = 2 * (j if known[2 * j + side, _COUNT] > 0 else size) + side
                gain = distances[side] * (known[place, _GAIN] + 1e-9) / (known[place, _COUNT] + 1e-9)
                rated[j, _DISTANCES + side], rated[j, _GAINS + side] = distances[side], gain
                score *= gain + 1e-3 * usual * distances[side]
            rated[j, _SCORE], place = score, count
            while place > 0 and score > rated[order[place - 1], _SCORE]:
                order[place], place = order[place - 1], place - 1
            order[place], count = j, min(count + 1, _CANDIDATES)
    for j in order[: min(count, _LOOKAHEAD)]:
        is_reliable &= min(known[2 * j, _COUNT], known[2 * j + 1, _COUNT]) >= _RELIABLE
    return count, is_reliable


class Branching:
    def __init__(self, program: Program, decisions: Ints) -> None:
        self._program, self._decisions, size = program, decisions, program.size
        self._history = list(np.zeros((2, 2 * size + 2, 2)))  # by kind, then by column and side, and last over all
        self._rated, self._order = np.zeros((size, 5)), np.zeros(_CANDIDATES + 1, dtype=np.int64)
        self._errors, self._columns = np.zeros(size), np.arange(size)
        self._strong_work = 0.0

    def fractional(self) -> list[Split]:
        """The best splits of variables that should be whole at the program's minimizer, and are not."""
        return self._best(FRACTION, self._decisions, _NO_ERRORS) if len(self._decisions) else []

    def erring(self) -> tuple[list[Split], bool]:
        """The same for the arguments of nodes that err there, and whether that is mostly for want of tangents."""
        program, lp = self._program, self._program.lp
        parts = program.envelopes, program.lifting.nodes, program.rows, lp.active, lp.duals, lp.point
        convex = attribute_errors(*parts, self._errors)
        program.spend(CALL + 100 * program.size)
        return self._best(ERROR, self._columns, self._errors), convex > 0.9

    def _best(self, kind: int, columns: Ints, errors: Floats) -> list[Split]:
        """The best alone, unless there is a need for strong branching, and work to spare."""
        program, known = self._program, self._history[kind]
        count, is_reliable = _rate(program.bounds, program.point, columns, errors, known, self._rated, self._order)
        if count > 1 and (is_reliable or self._strong_work > _STRONG_SHARE * program.work):
            count = 1
        return [self.split(j, kind) for j in self._order[:count].tolist()]

    def learn(self, split: Split, side: int, before: float) -> None:
        """From the child that was just examined, whose parent had this value."""
        program, known, fading = self._program, self._history[split.kind], _FADING[split.kind]
        gain = min(program.value, program.limit) - before
        if -inf < gain < inf:
            rate = max(gain, 0.0) / max(split.distances[side], 1e-3)
            for place, kept in (2 * split.column + side, fading), (side - 2, 1.0):
                total, count = known[place].tolist()
                known[place] = total * kept + rate, count * kept + 1

    def choose(self, splits: list[Split], value: float) -> Split:
        """The program's answer had this value. It does not survive strong branching, but its bounds and basis do."""
        if len(splits) == 1:
            return splits[0]
        program, known = self._program, self._history[splits[0].kind]
        start, work, room = Snapshot(program), program.work, min(program.limit - value, 1e12 * program.resolution)
        best, best_score, misses = splits[0], -1.0, 0
        for split in splits:
            if known[2 * split.column : 2 * split.column + 2, _COUNT].min() < _RELIABLE and not program.must_stop():
                for side in range(2):
                    start.restore(program)
                    split.narrow(program.bounds, side)
                    program.examine(1, _TRIAL_PIVOTS)
                    split.bounds[side], split.gains[side] = program.bound, min(max(program.value - value, 0.0), room)
                    self.learn(split, side, value)
            least = 1e-4 * max(split.gains) + program.resolution
            score = inf if inf in split.bounds else (split.gains[0] + least) * (split.gains[1] + least)
            best, best_score, misses = (split, score, 0) if score > best_score else (best, best_score, misses + 1)
            if misses >= _LOOKAHEAD or score == inf:
                break
        start.restore(program)
        self._strong_work += program.work - work
        return best

    def split(self, j: int, kind: int) -> Split:
        """The two ends cover the column's range, or all its whole numbers, wherever they are put."""
        program = self._program
        (lo, hi), x = program.bounds[j].tolist(), program.point.item(j)
        x = min(max(x if abs(x) < inf else 0.0, lo), hi)
        x = _inner_point(lo, hi, x) if kind == ERROR else x
        ends = x, x
        if program.lifting.integer[j] and abs(x) < 2**52:
            below = float(floor(x) - (x >= hi))
            ends = below, below + 1.0
        down, up, *gains, _ = self._rated[j].tolist()
        return Split(j, ends, kind, (down, up), [-inf, -inf], gains)


def _inner_point(lo: float, hi: float, x: float) -> float:
    """Near x, so that neither child's relaxation admits the point, but well inside."""
    reach = 10 * (1 + min(abs(x), abs(lo), abs(hi)))
    if hi - lo <= 1e3 * reach:
        return min(max(0.35 * x + 0.325 * lo + 0.325 * hi, lo), hi)
    if min(-lo, hi) > reach:
        return 0.0
    near, way = (lo, 1.0) if abs(lo) < abs(hi) else (hi, -1.0)
    return near + way * min(max(2 * abs(x - near), 0.1 * reach), 100 * reach) if abs(near) < 1e300 else near
