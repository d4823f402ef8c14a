"""The relaxation as one object, whose bounds are moved from box to box."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.envelopes import new_envelopes
from bnb.plugins.cutting.factors import new_factors
from bnb.plugins.cutting.highs import improve_basis
from bnb.plugins.cutting.lifting import END, Lifting
from bnb.plugins.cutting.propagation import network, propagate
from bnb.plugins.cutting.rows import Rows, joined, safe_bound, selected
from bnb.plugins.cutting.simplex import BOUND, REACH, SOLVED, UNFINISHED, WIDE, WORK, new_simplex
from bnb.plugins.cutting.solving import COLD, LEAST_ERROR, MOVED, TOUCH, WARM, relax
from bnb.search.credits import CALL
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

_NO_TANGENTS = np.zeros((0, 2))
_WORK_PER_CALL = 1e8  # between two looks at the time limit
_LEAST_GAIN = 0.12, 0.03  # of the gap, for a round of tangents to be followed by another: if few, if many are allowed
_LARGE = 1500  # columns. A pivot takes time for each, so beyond this a long solve goes to HiGHS
_MOST_NUDGE = 1e6
_SALVAGES = 6  # rounds of leaving rows out


class Basis(NamedTuple):
    active: Ints
    is_upper: Bools
    touching: Matrix  # where each active tangent touches, and on which side


class Program:
    """Its rows are the columns' bounds, the objective, the linear rows, the nodes' envelopes, and a pool of cuts.

    The points of interest are the feasible ones within `bounds` at which the objective's row is at most `limit`. Every
    linear row and cut holds for those within `root`, which only ever narrows. After `examine`, `bound` is a lower bound
    of the objective's row on them, +∞ if there is none, and `value` is what the linear program claims.
    """

    def __init__(self, lifting: Lifting, linear: Rows, root: Matrix) -> None:
        """`linear` begins with the objective."""
        self.lifting, self.linear, self.root = lifting, linear, root
        self.size = size = lifting.size
        self.must_stop: Callable[[], bool] = bool
        self.seconds_left: Callable[[], float] = lambda: inf
        self.resolution = 1e-8  # of the objective: finer differences are of no interest
        self.bound = self.value = -inf
        self.status, self._work = UNFINISHED, 0.0

        self._lanes = np.zeros((3 * lifting.nodes.shapes[:, END].max(initial=0), WIDTH))
        room, entries = 500 + 4 * size, 20_000 + 40 * size
        first = size + int(linear.filled[0])
        self.envelopes, slots = new_envelopes(lifting.nodes, first, room, root, lifting.integer, self._lanes)
        units = Rows(np.array([size]), np.arange(size + 1), np.arange(size), np.ones(size), np.zeros(size), root)
        self.rows = joined([units, linear, slots], room, entries)
        self.first_cut, self.bounds = int(self.rows.filled[0]), self.rows.sides[:size]
        self.network = network(linear, lifting.nodes, lifting.integer)
        self.lp, self.factors = new_simplex(size, len(self.rows.sides)), new_factors(size, len(self.rows.values))
        self.point, self.reduced = self.lp.point, np.zeros((size, 2))
        self._touching = _NO_TANGENTS
        self._pivots_per_call = int(_WORK_PER_CALL // (100 * size)) + 10
        self._parts = self.lp, self.factors, self.rows, linear, self.network, lifting.nodes, self.envelopes
        self.refiners: list[Callable[[Floats, float], int]] = []  # each does for its own rows what `add_tangents` does

    @property
    def work(self) -> float:
        return self._work + self.lp.report[WORK] + self.network.work[0]

    def spend(self, work: float) -> None:
        self._work += work

    @property
    def limit(self) -> float:
        return self.rows.sides[self.size, 1]

    @limit.setter
    def limit(self, lower: float) -> None:
        self.rows.sides[self.size, 1] = self.linear.sides[0, 1] = lower

    def basis(self) -> Basis:
        active = self.lp.active.copy()
        return Basis(active, self.lp.is_upper[active], self.envelopes.tangents[active, :2])

    def move(self, bounds: Matrix, basis: Basis | None = None) -> None:
        """To bounds that have been propagated. Narrow `self.bounds` afterwards, if need be."""
        self.network.settled[:] = bounds
        np.maximum(bounds[:, 0], self.root[:, 0], out=self.bounds[:, 0])
        np.minimum(bounds[:, 1], self.root[:, 1], out=self.bounds[:, 1])
        if basis:
            self.lp.active[:], self.lp.is_upper[basis.active], self._touching = basis
        self._work += CALL + 20 * self.size

    def propagate(self) -> bool:
        """False if no point of interest is left."""
        self._work += CALL / 2 + 10 * self.size
        return propagate(self.network, self.linear, self.lifting.nodes, self._lanes, self.bounds)

    def examine(self, rounds: int, pivots: int = 0) -> None:
        """Propagate, solve with up to so many rounds of tangents, and narrow the bounds by the reduced costs."""
        self.lp.report[BOUND] = -inf
        self._solve(MOVED, rounds, pivots)

    def solve(self, rounds: int, pivots: int = 0, is_warm: bool = True) -> None:
        """Go on after rows were added. It is warm unless a bound has moved."""
        self._solve(WARM if is_warm else COLD, rounds, pivots)

    def touch(self, point: Floats) -> None:
        """Give every convex structure a tangent at these values of the columns. The program must be examined again."""
        self.point[:] = point
        self._relax(TOUCH, 0, 0)
        for refine in self.refiners:
            refine(point, -1.0)

    def add_cuts(self, cuts: Rows) -> int:
        """As many as there is room for. They must hold for the points of interest within `root`."""
        rows, first = self.rows, int(self.rows.filled[0])
        start = rows.starts[first]
        fitting = np.searchsorted(cuts.starts[: cuts.filled[0] + 1], len(rows.values) - start, side="right") - 1
        count = int(min(fitting, len(rows.sides) - first))
        end = cuts.starts[count]
        for own, new in zip(rows[2:5], cuts[2:5], strict=True):
            own[start : start + end] = new[:end]
        rows.starts[first : first + count + 1] = start + cuts.starts[: count + 1]
        rows.sides[first : first + count], self.lp.states[first : first + count] = cuts.sides[:count], 0
        rows.filled[0] += count
        return count

    def drop_idle_cuts(self) -> None:
        """The others move up, which spoils any basis that was kept. The next solve must not be warm."""
        lp, places = self.lp, np.flatnonzero(self.lp.active >= self.first_cut)
        kept, is_upper = selected(self.rows, lp.active[places]), lp.is_upper[lp.active[places]]
        self.rows.filled[0] = self.first_cut
        lp.active[places] = self.first_cut + np.arange(self.add_cuts(kept))
        lp.is_upper[lp.active[places]] = is_upper

    def safe_bound(self, target: int, sense: float, bounds: Matrix | None = None) -> float:
        """Of sense times a row, by the present multipliers."""
        self._work += CALL / 2 + 60 * self.size
        bounds = self.bounds if bounds is None else bounds
        return safe_bound(self.rows, bounds, target, sense, self.lp.active, self.lp.duals, self.reduced)

    def salvaged_bound(self) -> float:
        """`bound` or, if that is −∞, the one without the rows of the columns that spoil it, and at last without any.

        Columns that can run off together at no cost need a reduced cost of exactly 0, which only that gives them.
        """
        if self.bound > -inf:
            return self.bound
        active, weights = self.lp.active, self.lp.duals.copy()
        own = selected(self.rows, active)
        owners = np.repeat(np.arange(self.size), np.diff(own.starts))
        for turn in range(_SALVAGES + 1):
            self._work += 2 * CALL + 100 * self.size
            weights *= turn < _SALVAGES
            if (bound := safe_bound(self.rows, self.bounds, self.size, 1.0, active, weights, self.reduced)) > -inf:
                return bound
            spoilt = owners[self.leaks()[own.columns].any(axis=1) & (own.values != 0)]
            if not weights.any():
                break
            weights[spoilt if weights[spoilt].any() else slice(None)] = 0.0
        return -inf

    def _solve(self, start: int, rounds: int, pivots: int) -> None:
        self._relax(start, 0 if self.refiners else rounds, pivots)
        idle = 0
        for turn in range(rounds + 1 if self.refiners else 0):
            if self.bound == inf or self.status != SOLVED:
                break
            before, gap = self.value, min(self.limit - self.value, 1e8 * self.resolution)
            for refine in self.refiners:
                refine(self.point, LEAST_ERROR)
            if turn == rounds or idle > rounds // 8:
                break
            self._relax(WARM, 0, pivots)
            idle = idle + 1 if self.value - before < _LEAST_GAIN[rounds >= 8] * gap else 0
        for _ in range(3):
            if self.bound > self.value - 100 * self.resolution or self.status != SOLVED or not self._nudge():
                break
            self._relax(COLD, 0, pivots)

    def _relax(self, start: int, rounds: int, pivots: int) -> None:
        left = pivots or 200 + 20 * self.size
        left *= self.size <= _LARGE or not self.must_stop()
        asked_at = -inf
        for turn in itertools.count():
            chunk, before = min(left, self._pivots_per_call), self.lp.report.item(WORK)
            self.status = relax(
                *self._parts,
                self._touching,
                self.reduced,
                start,
                rounds,
                chunk,
                self.resolution,
                _LEAST_GAIN[rounds >= 8],
            )
            self.value, work, _, _, self.bound = self.lp.report.tolist()
            if work - before > 2 * _WORK_PER_CALL:  # the factors are dense
                self._pivots_per_call = max(10, int(chunk * _WORK_PER_CALL / (work - before)))
            self._touching, self._work, start, left = _NO_TANGENTS, self._work + 2 * CALL, WARM, left - chunk
            if self.status != UNFINISHED or left <= 0 or self.bound == inf or self.must_stop():
                return
            if self.size > _LARGE and not pivots and turn % 4 == 0 and self.value > asked_at:
                asked_at = self.value  # a basis that sets it back is the last
                self._work += improve_basis(self.rows, self.lp, self.must_stop)
                start = COLD

    def leaks(self) -> Matrix:
        """By column and side: how far the last reduced costs may point towards a bound that is infinite."""
        return np.where(np.isinf(self.bounds), np.maximum(self.reduced[:, ::-1] * [1, -1], 0.0), 0.0)

    def _nudge(self) -> bool:
        """Change the perturbation of the columns that spoil the bound. False if that cannot help."""
        nudges, (lo, hi) = self.lp.nudges, self.bounds.T
        nearest = np.maximum(np.maximum(lo, -hi), 0.0)
        is_nudged = (nudges > 0) & ~(hi - lo < WIDE * (1 + nearest)) & (lo != -hi)
        strayed = np.flatnonzero(is_nudged & (np.abs(self.point) > nearest + 0.1 * REACH * self.lp.units))
        if len(strayed):  # they cost nothing, so the least push sends them as far as they can go
            nudges[strayed], self.lp.is_upper[strayed] = 0.0, -lo[strayed] > hi[strayed]
            return True
        spoilt = is_nudged & (nudges < _MOST_NUDGE) & self.leaks().any(axis=1)
        nudges[spoilt] *= 30
        return bool(spoilt.any())
