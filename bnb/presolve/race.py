"""Several ways to solve one model, taking turns."""

from __future__ import annotations

from collections.abc import Sequence

from bnb.search.findings import Findings
from bnb.search.solver import Runtime, Solver


class Race:
    """The solvers share their incumbents, and each gets work in proportion to its share."""

    def __init__(self, solvers: Sequence[Solver], shares: Sequence[float], head_start: float = 0.0) -> None:
        """The first solver does `head_start` work before the others begin, and has the last word."""
        self._solvers, self._shares, self._head_start = solvers, shares, head_start
        self.found, self.tolerance = Findings(), solvers[0].tolerance
        self._gather()

    @property
    def lower(self) -> float:
        return min(max(solver.lower for solver in self._solvers), self.found.upper)

    @property
    def is_over(self) -> bool:
        return self._solvers[0].is_over or self.tolerance.is_reached(self.lower, self.found.upper)

    @property
    def work(self) -> float:
        return sum(solver.work for solver in self._solvers)

    def step(self, budget: float, runtime: Runtime) -> None:
        turns = [solver.work / share for solver, share in zip(self._solvers, self._shares, strict=True)]
        turns[0] -= self._head_start / self._shares[0]
        solver = self._solvers[min((turn, k) for k, turn in enumerate(turns) if not self._solvers[k].is_over)[1]]
        solver.found.offer(self.found.incumbent)
        solver.tolerance = self.tolerance
        try:
            solver.step(budget, runtime)
        finally:
            self._gather()

    def _gather(self) -> None:
        for solver in self._solvers:
            self.found.offer(solver.found.incumbent)
        self.found.stuck = self._solvers[0].found.stuck
        self.found.splits = sum(solver.found.splits for solver in self._solvers)
        self.found.boxes = sum(solver.found.boxes for solver in self._solvers)
