"""Points for the tree: its minimizers, local solves from them, dives, and HiGHS's search of the relaxation."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.simplex import SOLVED
from bnb.plugins.cutting.suggestions import whole_points
from bnb.plugins.incumbents.interior import local_points
from bnb.problem.model import Model
from bnb.search.credits import CALL
from bnb.search.feasibility.proof import best_proved
from bnb.search.findings import Findings
from bnb.solvers.tree.branching import WHOLE
from bnb.solvers.tree.knobs import K
from bnb.solvers.tree.nodes import Snapshot
from interval.numbers.shapes import Floats, Matrix

_LOCAL, _DIVE, _MIP = range(3)


class Points:
    """Each kind of search has a share of the tree's work, which is larger while it succeeds or no point is known."""

    def __init__(self, model: Model, program: Program, found: Findings) -> None:
        self._model, self._program, self._found = model, program, found
        self._decisions = np.flatnonzero(model.integer)
        self._is_pure = bool(model.integer.all())
        self._tried: dict[int, int] = {}
        self._spent, self._runs, self._failures = [0.0, 0.0, K.mipdelay], [0, 0, 0], [0, 0, 0]
        self._random = np.random.default_rng(model.seed)

    def at_whole_point(self, is_exact: bool, is_convex: bool) -> None:
        """The program's minimizer has whole values where it should. Its nodes have no error, or only a convex one."""
        program, found = self._program, self._found
        point, before = program.point[: self._model.size].copy(), found.upper
        if is_exact or self._is_pure:
            self._offer(point[:, None])
        if found.upper == before and not self._is_pure and (is_exact or is_convex or self._is_due(_LOCAL, K.nlp)):
            self._run(_LOCAL, lambda: self._polish(point, is_exact))

    def at_fraction(self) -> None:
        """The program's answer does not survive, but its bounds and basis do."""
        if self._is_due(_DIVE, K.dive):
            self._run(_DIVE, self._dive)
        elif self._is_due(_MIP, K.mip):
            self._run(_MIP, self._search_whole)

    def _is_due(self, kind: int, share: float) -> bool:
        share *= 3.0 if self._found.incumbent is None else 1 / (1 + 0.2 * self._failures[kind]) + 0.1
        return self._spent[kind] <= share * self._program.work

    def _run(self, kind: int, search) -> None:
        work, upper = self._program.work, self._found.upper
        search()
        self._spent[kind] += self._program.work - work
        self._runs[kind] += 1
        self._failures[kind] = 0 if self._found.upper < upper else self._failures[kind] + 1
        if K.verbose > 1: print("   ", kind, self._found.upper, (self._program.work - work) * 4e-10)

    def _offer(self, points: Matrix) -> None:
        found = self._found
        self._program.spend(6 * CALL + 400 * self._program.size)
        found.offer(best_proved(self._model, points, found.upper, found.steer))

    def _polish(self, start: Floats, is_needed: bool = False) -> None:
        """Solve locally, with the integers fixed. The same values are tried again ever more seldom."""
        key = hash((np.rint(start[self._decisions]) + 0.0).tobytes())
        times = self._tried[key] = self._tried.get(key, 0) + 1
        if self._is_pure:
            self._offer(start[:, None])
        elif is_needed or not len(self._decisions) or times & (times - 1) == 0:
            meter = [0.0]
            self._offer(local_points(self._model, start, self._program.must_stop, meter))
            self._program.spend(meter[0])

    def _dive(self) -> None:
        """Round one variable after another, by a rule that changes from dive to dive, and back up one step at most."""
        program, decisions, best = self._program, self._decisions, self._found.incumbent
        start, rule = Snapshot(program), self._runs[_DIVE] % 3
        while program.bound < inf and program.status == SOLVED and not program.must_stop():
            x = np.clip(program.point[decisions], *program.bounds[decisions].T)
            is_open = np.abs(x - np.rint(x)) > WHOLE
            if not is_open.any():
                self._polish(program.point[: self._model.size].copy())
                break
            if rule == 1 and best:
                targets = np.where(best.lo[decisions] > x, np.ceil(x), np.floor(x))
            else:  # upwards suits assignments, and switches that allow a flow
                targets = np.rint(x) if rule == 2 else np.ceil(x)
            noise = 0.3 * self._random.random(len(x)) * (self._runs[_DIVE] > 2)
            k = int(np.where(is_open, np.abs(targets - x) + noise, inf).argmin())
            before, first = Snapshot(program), int(targets[k] < x[k])
            for side in first, 1 - first:
                before.restore(program)
                program.bounds[decisions[k], side] = np.floor(x[k]) + 1 - side
                program.examine(2)
                program.spend(5 * CALL)
                if program.bound < inf:
                    break
            if program.work > self._spent[_DIVE] + 1e12:
                break
        start.restore(program)

    def _search_whole(self) -> None:
        """Near the best point where that agrees with the minimizer (RINS), or else anywhere."""
        program, decisions, best = self._program, self._decisions, self._found.incumbent
        bounds = program.root.copy()
        if best:
            agreed = decisions[np.abs(program.point[decisions] - best.lo[decisions]) < 0.1]
            bounds[agreed] = best.lo[agreed, None]
        start = Snapshot(program)
        program.move(program.root)
        program.bounds[:] = np.column_stack([np.maximum(bounds[:, 0], program.root[:, 0]), np.minimum(bounds[:, 1], program.root[:, 1])])
        program.examine(6)
        if program.bound < inf:
            for point in whole_points(program, decisions, self._runs[_MIP]):
                self._polish(point[: self._model.size])
        start.restore(program)
