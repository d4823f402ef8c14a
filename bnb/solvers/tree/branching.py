"""Where to split a node: by pseudo-costs, and by strong branching until those are reliable."""

from __future__ import annotations

from math import floor, inf

import numpy as np

from bnb.plugins.cutting.attribution import attribute_errors
from bnb.plugins.cutting.program import Program
from bnb.search.credits import CALL
from bnb.solvers.tree.knobs import K
from bnb.solvers.tree.nodes import Split
from interval.kernels.compiler.kernel import Kernel
from interval.numbers.shapes import Floats, Ints, Matrix

WHOLE = 1e-6  # a value this near a whole number counts as one
FRACTION, ERROR = range(2)  # why a column is split
_GAIN, _COUNT = range(2)
_NO_ERRORS = np.zeros(0)


@Kernel
def _rate(bounds: Matrix, point: Floats, columns: Ints, errors: Floats, known: Matrix, rated: Matrix, order: Ints) -> int:
    """Put the best of the columns first in `order`, with their distances, gains and score in `rated`. Returns how many.

    The distances are the `errors`, if there are any, and else those to whole numbers.
    """
    count, size = 0, len(point)
    usual = (known[2 * size, _GAIN] + known[2 * size + 1, _GAIN] + 1e-9) / (known[2 * size, _COUNT] + 1.0)
    for j in columns:
        x, score = min(max(point[j], bounds[j, 0]), bounds[j, 1]), 1.0
        distances = (errors[j], errors[j]) if len(errors) else (x - np.floor(x), np.ceil(x) - x)
        if min(distances[0], distances[1]) > (0.0 if len(errors) else WHOLE):
            for side in range(2):
                place = 2 * (j if known[2 * j + side, _COUNT] > 0 else size) + side
                gain = distances[side] * (known[place, _GAIN] + 1e-9) / (known[place, _COUNT] + 1e-9)
                rated[j, side], rated[j, 2 + side] = distances[side], gain
                score *= gain + 1e-3 * usual * distances[side]
            rated[j, 4], place = score, count
            count = min(count + 1, len(order))
            while place > 0 and score > rated[order[place - 1], 4]:
                order[min(place, count - 1)], place = order[place - 1] if place < count else order[count - 1], place - 1
            if place < count:
                order[place] = j
    return count


class Branching:
    def __init__(self, program: Program, decisions: Ints) -> None:
        self._program, self._decisions, size = program, decisions, program.size
        self._history = np.zeros((2, 2 * size + 2, 2))  # by kind, then by column and side, and last over all columns
        self._rated, self._order = np.zeros((2, size, 5)), np.zeros((2, K.cands), dtype=np.int64)
        self._errors, self._weights = np.zeros((2, size))
        self._columns = np.arange(size)
        self.strong_work = 0.0

    def fractional(self) -> list[tuple[int, int]]:
        """The best variables to split, of those that should be whole at the program's minimizer and are not."""
        return self._best(0, self._decisions, _NO_ERRORS) if len(self._decisions) else []

    def erring(self) -> tuple[list[tuple[int, int]], float]:
        """The same for the arguments of nodes that err there, and how much of the error is for want of tangents."""
        program, lp = self._program, self._program.lp
        parts = program.envelopes, program.lifting.nodes, program.rows, lp.active, lp.duals, lp.point
        convex = attribute_errors(*parts, self._errors, self._weights, K.share, K.down, K.central)
        program.spend(CALL + 100 * program.size)
        return self._best(1, self._columns, self._errors), convex

    def _best(self, kind: int, columns: Ints, errors: Floats) -> list[tuple[int, int]]:
        program, order = self._program, self._order[kind]
        count = _rate(program.bounds, program.point, columns, errors, self._history[kind], self._rated[kind], order)
        return [(j, kind) for j in order[:count].tolist()]

    def learn(self, split: Split, side: int, gain: float) -> None:
        if 0 <= gain < inf:
            rate, known = gain / max(split.distances[side], 1e-3), self._history[split.kind]
            for place in 2 * split.column + side, side - 2:
                fading = 1.0 if place < 0 or not split.kind else K.fade
                known[place, _GAIN] = known[place, _GAIN] * fading + rate
                known[place, _COUNT] = known[place, _COUNT] * fading + 1

    def _is_reliable(self, j: int, kind: int) -> bool:
        known = self._history[kind]
        return min(known[2 * j, _COUNT], known[2 * j + 1, _COUNT]) >= (K.srel if kind else K.rel)

    def splits(self, candidates: list[tuple[int, int]]) -> list[Split]:
        """The best alone, unless there is a need for strong branching, and work to spare."""
        if candidates[0][1] != candidates[-1][1]:
            candidates.sort(key=lambda c: -self._rated[c[1], c[0], 4] * (K.mix if c[1] else 1))
        if self.strong_work > K.strong * self._program.work or all(self._is_reliable(*c) for c in candidates[: K.look]):
            candidates = candidates[:1]
        return [self.split(*candidate) for candidate in candidates]

    def choose(self, splits: list[Split], value: float) -> Split:
        """The program's answer, which had this value, does not survive strong branching, but its bounds and basis do."""
        program = self._program
        if len(splits) == 1:
            return splits[0]
        bounds, basis, before = program.bounds.copy(), program.basis(), program.work
        room = min(program.limit - value, 1e12 * program.resolution)
        best, best_score, misses = splits[0], -1.0, 0
        for split in splits:
            if not self._is_reliable(split.column, split.kind) and not program.must_stop():
                for side in range(2):
                    program.move(bounds, basis)
                    split.narrow(program.bounds, side)
                    program.examine(K.srounds, K.spivots)
                    split.bounds[side], split.gains[side] = program.bound, min(max(program.value - value, 0.0), room)
                    if program.bound < inf or program.limit < inf:
                        self.learn(split, side, split.gains[side])
            least = 1e-4 * max(split.gains) + program.resolution
            score = inf if inf in split.bounds else (split.gains[0] + least) * (split.gains[1] + least) * (K.mix if split.kind and K.mix else 1)
            best, best_score, misses = (split, score, 0) if score > best_score else (best, best_score, misses + 1)
            if misses >= K.look or score == inf:
                break
        program.move(bounds, basis)
        self.strong_work += program.work - before
        return best

    def split(self, j: int, kind: int) -> Split:
        program = self._program
        lo, hi = program.bounds[j].tolist()
        x = min(max(float(program.point[j]), lo), hi)
        if kind:
            x = _inner_point(lo, hi, x if x == x else 0.0)
        if program.lifting.integer[j] and abs(x) < 2**52:
            below = min(floor(x), hi - 1)
            ends = float(below), below + 1.0
        else:
            ends = x, x
        down, up, *gains, _ = self._rated[kind, j].tolist()
        return Split(j, ends, kind, (down, up), [-inf, -inf], gains)


def _inner_point(lo: float, hi: float, x: float) -> float:
    """Near x, so that neither child's relaxation admits the point, but well inside."""
    reach = 10 * (1 + min(abs(x), abs(lo), abs(hi)))
    if hi - lo > 1e3 * reach:
        if lo < 0 < hi and min(-lo, hi) > reach:
            return 0.0
        near, way = (lo, 1.0) if abs(lo) < abs(hi) else (hi, -1.0)
        return near + way * min(max(2 * abs(x - near), 0.1 * reach), 100 * reach)
    x += K.pull * (0.5 * lo + 0.5 * hi - x)
    return min(max(x, lo + K.clamp * (hi - lo)), hi - K.clamp * (hi - lo))
