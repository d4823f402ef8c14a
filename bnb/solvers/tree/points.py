"""Points for the tree: its minimizers, local solves from them, dives, and searches by HiGHS's mixed-integer solver."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import inf

import numpy as np

from bnb.plugins.cutting.highs import whole_points
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.simplex import SOLVED
from bnb.plugins.incumbents.diving import diving_points
from bnb.plugins.incumbents.interior import local_points
from bnb.problem.model import Model
from bnb.search.credits import CALL
from bnb.search.feasibility.proof import best_proved
from bnb.search.findings import Findings
from bnb.solvers.tree.branching import WHOLE
from bnb.solvers.tree.nodes import Snapshot
from interval.numbers.shapes import Floats, Matrix

_LOCAL, _DIVE, _MIP, _PUMP, _MINIMIZERS = range(5)
_SHARES = 0.12, 0.05, 0.05, 0.15, 0.1  # of all work
_BATCH = 32
_DEBTS = 0.0, 0.0, 5e7, 2e8, 0.0  # so that the costly kinds do not run on an easy model
_LARGE = 1000  # columns

Suggester = Callable[[Model, Floats, Callable[[], bool], list[float]], Matrix]


class Points:
    """Each kind of search has a share of the tree's work, which is larger while it succeeds or no point is known."""

    def __init__(self, model: Model, program: Program, found: Findings) -> None:
        self._model, self._program, self._found = model, program, found
        self._decisions, self._is_pure = np.flatnonzero(model.integer), bool(model.integer.all())
        self._tried: dict[int, int] = {}
        self._spent, self._runs, self._failures = list(_DEBTS), [0] * len(_DEBTS), [0] * len(_DEBTS)
        self._collected: list[Floats] = []
        self._random = np.random.default_rng(model.seed)

    def before_root(self) -> None:
        """A large program may take the whole time, and should not leave the user without a point."""
        if self._found.incumbent is None and self._program.size > _LARGE:
            lo, hi = self._program.root[: self._model.size].T
            start = np.where(hi - lo < 1e4, 0.5 * lo + 0.5 * hi, np.clip(0.0, lo, hi))
            self._run(_PUMP, lambda: self._suggest(diving_points, start))

    def at_whole_point(self, is_exact: bool, is_convex: bool) -> None:
        """The program's minimizer is whole where it should be. Its nodes may have no error, or only a convex one."""
        before = self._found.upper
        if is_exact or self._is_pure:
            self._offer(self._minimizer()[:, None])
        else:
            self._collect()
        if self._found.upper < before or self._is_pure:
            return
        if is_exact or is_convex or self._is_due(_LOCAL):
            self._run(_LOCAL, lambda: self._polish(self._minimizer() if is_exact else self._start(), is_exact))
        else:
            self._pump()

    def at_fraction(self) -> None:
        """The program's answer does not survive, but its bounds and basis do."""
        if self._is_due(_DIVE):
            self._run(_DIVE, self._dive)
        elif self._is_due(_MIP) and (self._found.incumbent is None or self._program.work > self._mip_price):
            self._run(_MIP, self._search_whole)
        else:
            self._pump()

    @cached_property
    def _mip_price(self) -> float:
        """What HiGHS's root takes on a large program, where it cannot be stopped."""
        return 20.0 * np.count_nonzero(self._program.rows.values) ** 2

    def _collect(self) -> None:
        """A minimizer whose errors lie in the objective, or in rows with room, is feasible. A batch is cheap to try."""
        self._collected.append(self._minimizer())
        if len(self._collected) == _BATCH:
            points, self._collected = np.column_stack(self._collected), []
            if self._is_due(_MINIMIZERS):
                self._run(_MINIMIZERS, lambda: self._offer(points))

    def _is_due(self, kind: int) -> bool:
        boost = 3.0 if self._found.incumbent is None else 0.1 + 1 / (1 + 0.2 * self._failures[kind])
        return self._spent[kind] <= boost * _SHARES[kind] * self._program.work

    def _run(self, kind: int, search: Callable[[], None]) -> None:
        work, upper = self._program.work, self._found.upper
        search()
        self._spent[kind] += self._program.work - work
        self._runs[kind] += 1
        self._failures[kind] = 0 if self._found.upper < upper else self._failures[kind] + 1

    def _minimizer(self) -> Floats:
        return self._program.point[: self._model.size].copy()

    def _start(self) -> Floats:
        """The minimizer; now and then with the continuous variables anywhere, since its errors may be large."""
        point, model = self._minimizer(), self._model
        if self._failures[_LOCAL] % 3 < 2:
            return point
        lo, hi = self._program.root[: model.size].T
        nearest = np.clip(0.0, lo, hi)
        reach = 10.0 ** self._random.integers(4) * (1 + np.abs(nearest))
        anywhere = self._random.uniform(np.maximum(lo, nearest - reach), np.minimum(hi, nearest + reach))
        return np.where(model.integer, point, anywhere)

    def _offer(self, points: Matrix) -> None:
        found = self._found
        self._program.spend(6 * CALL + 400 * self._program.size)
        found.offer(best_proved(self._model, points, found.upper, found.steer))

    def _suggest(self, suggester: Suggester, start: Floats, is_needed: bool = True) -> None:
        program, meter = self._program, [0.0]
        most = inf if is_needed or not self._found.incumbent else 1e6 * program.size + 0.1 * program.work
        self._offer(suggester(self._model, start, lambda: meter[0] > most or program.must_stop(), meter))
        program.spend(meter[0])

    def _polish(self, start: Floats, is_needed: bool = False) -> None:
        """Solve locally, with the integers fixed. The same values are tried again ever more seldom."""
        key = hash(tuple(np.rint(np.nan_to_num(start[self._decisions])).tolist()))
        times = self._tried[key] = self._tried.get(key, 0) + 1
        if self._is_pure:
            self._offer(start[:, None])
        elif is_needed or not len(self._decisions) or times & (times - 1) == 0:
            self._suggest(local_points, start, is_needed)

    def _pump(self) -> None:
        """On the nonlinear relaxation, where no whole point of the linear one has had a feasible rest."""
        if self._found.incumbent is None and len(self._decisions) and self._is_due(_PUMP):
            self._run(_PUMP, lambda: self._suggest(diving_points, self._start()))

    def _dive(self) -> None:
        """Round one variable after another, by a rule that changes from dive to dive, and back up one step at most."""
        program, decisions, best = self._program, self._decisions, self._found.incumbent
        start, rule = Snapshot(program), self._runs[_DIVE] % 3
        for _ in range(20 + 2 * len(decisions)):
            if program.bound == inf or program.status != SOLVED or program.must_stop():
                break
            x = np.clip(program.point[decisions], *program.bounds[decisions].T)
            is_open = np.abs(x - np.rint(x)) > WHOLE
            if not is_open.any():
                self._polish(self._minimizer())
                break
            if rule == 1 and best:
                targets = np.where(best.lo[decisions] > x, np.ceil(x), np.floor(x))
            else:  # upwards suits assignments, and switches that allow a flow
                targets = np.rint(x) if rule == 2 else np.ceil(x)
            noise = 0.3 * self._random.random(len(x)) * (self._runs[_DIVE] > 2)
            k = int(np.where(is_open, np.abs(targets - x) + noise, inf).argmin())
            before, first = Snapshot(program), int(targets[k] < x[k])
            for side in first, 1 - first:
                program.bounds[decisions[k], side] = np.floor(x[k]) + 1 - side
                program.examine(2)
                program.spend(5 * CALL)
                if program.bound < inf:
                    break
                before.restore(program)
        start.restore(program)

    def _search_whole(self) -> None:
        """Where the best point agrees with the minimizer, the variables stay fixed (RINS)."""
        program, decisions, best = self._program, self._decisions, self._found.incumbent
        start, point = Snapshot(program), self._minimizer()
        program.move(program.root)
        if best:
            agreed = decisions[np.abs(point[decisions] - best.lo[decisions]) < 0.1]
            program.bounds[agreed] = np.clip(best.lo[agreed], *program.root[agreed].T)[:, None]
        program.examine(6)
        if program.bound < inf:
            parts = program.rows, program.lp, program.first_cut, decisions
            points, work = whole_points(*parts, self._runs[_MIP], program.must_stop, program.seconds_left())
            program.spend(work)
            for found in points:
                self._polish(found[: self._model.size])
        start.restore(program)
