"""Where to split a node: by pseudo-costs, and by strong branching until those are reliable."""

from __future__ import annotations

from dataclasses import dataclass
from math import floor, inf

import numpy as np

from bnb.plugins.cutting.envelopes import Envelopes
from bnb.plugins.cutting.lifting import ARGUMENTS, FIRST, RESULT, Nodes
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.rows import Rows
from bnb.plugins.cutting.simplex import Simplex
from bnb.solvers.tree.knobs import K
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Cube, Floats, Ints, Matrix

WHOLE = 1e-6  # a value this near a whole number counts as one
_GAIN, _COUNT = range(2)


@dataclass
class Split:
    """The children have `column` at most `ends[0]` and at least `ends[1]`."""

    column: int
    ends: tuple[float, float]
    kind: int  # 0 for a fraction, 1 for a node's error
    distances: tuple[float, float]  # what pseudo-costs are multiplied by
    bounds: list[float]  # proved for the children
    gains: list[float]  # expected


@helper
def _openness(rows: Rows, own: Envelopes, j: int) -> float:
    """How much of its range at the root a column has left; 0 if it is too narrow to split."""
    lo, hi = rows.sides[j, 0], rows.sides[j, 1]
    if not hi - lo > 1e-11 * max(-lo, hi) + 1e-13:
        return 0.0
    return 2.0 if hi - lo == inf else (hi - lo) / min(own.root[j, 1] - own.root[j, 0], 1e3 * (hi - lo))


@helper
def _attribute_errors(
    own: Envelopes, nodes: Nodes, rows: Rows, lp: Simplex, scores: Floats, weights: Floats, share: float, down: float
) -> None:
    """A node's error times the multipliers of its envelope is what the bound would gain. That goes to its arguments."""
    size, gains, misses = len(scores), 1e-300, 1e-300
    for j in range(size):
        scores[j] = weights[j] = 0.0
    for place in range(size):
        row = lp.active[place]
        if own.starts[0] <= row < own.starts[len(nodes.table)]:
            k = own.owners[row - own.starts[0]]
            weights[nodes.table[k, RESULT]] += abs(lp.duals[place] * rows.values[rows.starts[row]])
        elif row < size:
            weights[row] += abs(lp.duals[place])
    for last in range(2):
        for k in range(len(nodes.table) - 1, -1, -1):
            node = nodes.table[k]
            j, total = node[RESULT], 0.0
            width = min(rows.sides[j, 1] - rows.sides[j, 0], 1e50)
            error = min(abs(own.errors[k]), width)
            if error <= 1e-10 * (1e-2 + abs(lp.point[j])):
                continue
            error *= 1e-3 if own.is_convex[k] else 1.0
            miss = error / min(own.root[j, 1] - own.root[j, 0] + 1e-300, 10.0 * lp.units[j] + error)
            if not last:
                gains, misses = gains + error * weights[j], misses + miss
                continue
            # Errors count a little by themselves, since a degenerate program has no multipliers to weigh them.
            amount = error * weights[j] / gains + share * miss / misses + down * scores[j]
            scores[j] *= 1.0 - down
            for x in node[FIRST : FIRST + ARGUMENTS]:
                total += _openness(rows, own, x) if x >= 0 else 0.0
            for x in node[FIRST : FIRST + ARGUMENTS]:
                if x >= 0 and total > 0:
                    scores[x] += amount * _openness(rows, own, x) / total


@Kernel
def rate_columns(
    own: Envelopes,
    nodes: Nodes,
    rows: Rows,
    lp: Simplex,
    decisions: Ints,
    history: Cube,
    distances: Matrix,
    gains: Matrix,
    scores: Floats,
    share: float,
    down: float,
) -> int:
    """Fill in each column's distances, expected gains and score. Returns the kind of split, or −1 if none is needed."""
    kind = 1
    for j in range(len(scores)):
        distances[j, 0] = distances[j, 1] = 0.0
    for j in decisions:
        x = min(max(lp.point[j], rows.sides[j, 0]), rows.sides[j, 1])
        if WHOLE < x - np.floor(x) < 1.0 - WHOLE:
            kind, distances[j, 0], distances[j, 1] = 0, x - np.floor(x), np.ceil(x) - x
    if kind == 1:
        _attribute_errors(own, nodes, rows, lp, scores, lp.step, share, down)
        for j in range(len(scores)):
            distances[j, 0] = distances[j, 1] = scores[j]
    best, known = 0.0, history[kind]
    for j in range(len(scores)):
        scores[j] = 0.0
        if distances[j, 0] > 0:
            for side in range(2):
                place = 2 * (j if known[2 * j + side, _COUNT] > 0 else len(scores)) + side
                gains[j, side] = distances[j, side] * (known[place, _GAIN] + 1e-9) / (known[place, _COUNT] + 1e-9)
            floor = (
                1e-3
                * (known[len(known) - 1, _GAIN] + known[len(known) - 2, _GAIN] + 1e-9)
                / (known[len(known) - 1, _COUNT] + 1.0)
            )
            scores[j] = (gains[j, 0] + floor * distances[j, 0]) * (gains[j, 1] + floor * distances[j, 1])
            best = max(best, scores[j])
    return kind if best > 0 else -1


class Branching:
    def __init__(self, program: Program, decisions: Ints) -> None:
        self._program, self._decisions, size = program, decisions, program.size
        self._history = np.zeros((2, 2 * size + 2, 2))  # by kind, then by column and side, and last over all columns
        self._distances, self._gains = np.zeros((2, size, 2))
        self._scores = np.zeros(size)
        self.strong_work = 0.0
        self.best: Floats | None = None

    def rate(self) -> int:
        """At the program's minimizer. Returns 0 if a variable is fractional, else 1 if a node errs, else −1."""
        program = self._program
        parts = program.envelopes, program.lifting.nodes, program.rows, program.lp
        return rate_columns(
            *parts, self._decisions, self._history, self._distances, self._gains, self._scores, K.share, K.down
        )

    def learn(self, split: Split, side: int, gain: float) -> None:
        if 0 <= gain < inf:
            rate, known = gain / max(split.distances[side], 1e-3), self._history[split.kind]
            for place in 2 * split.column + side, side - 2:
                fading = 1.0 if place < 0 or not split.kind else K.fade
                known[place, _GAIN] = known[place, _GAIN] * fading + rate
                known[place, _COUNT] = known[place, _COUNT] * fading + 1

    def choose(self, kind: int, may_try: bool) -> Split:
        """After `rate`. The program's answer does not survive strong branching, but its bounds and basis do."""
        program, scores, known = self._program, self._scores, self._history[kind]
        if not may_try:
            return self.split(int(scores.argmax()), kind)
        order = np.argsort(-scores)[: K.cands]
        splits = [self.split(j, kind) for j in order[scores[order] > 0].tolist()]
        reliable = K.srel if kind else K.rel
        if len(splits) == 1 or all(min(known[2 * s.column : 2 * s.column + 2, _COUNT]) >= reliable for s in splits):
            return splits[0]
        bounds, basis, value, before = program.bounds.copy(), program.basis(), program.value, program.work
        room = min(program.limit - value, 1e12 * program.resolution)
        best, best_score, misses = splits[0], -1.0, 0
        for split in splits:
            if min(known[2 * split.column : 2 * split.column + 2, _COUNT]) < reliable and not program.must_stop():
                for side in range(2):
                    program.move(bounds, basis)
                    narrow(program, split, side)
                    program.examine(K.srounds, K.spivots)
                    split.bounds[side], split.gains[side] = program.bound, min(max(program.value - value, 0.0), room)
                    if program.bound < inf or program.limit < inf:
                        self.learn(split, side, split.gains[side])
            least = 1e-4 * max(split.gains) + program.resolution
            score = inf if inf in split.bounds else (split.gains[0] + least) * (split.gains[1] + least)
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
        return Split(j, ends, kind, tuple(self._distances[j].tolist()), [-inf, -inf], self._gains[j].tolist())


def narrow(program: Program, split: Split, side: int) -> None:
    bounds, j = program.bounds, split.column
    bounds[j, 1 - side] = max(bounds[j, 0], split.ends[1]) if side else min(bounds[j, 1], split.ends[0])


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
