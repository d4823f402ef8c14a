"""Several ways to solve one model, taking turns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from bnb.problem.stored import State
from bnb.search.findings import Findings
from bnb.search.solver import Runtime, Solver

_CLEAR_LEAD = 0.5  # of every other runner's gap


@dataclass
class Runner:
    solver: Solver
    share: float
    leading_share: float = 0.0  # if larger, its share while its bound is clearly the best
    delay: float = 0.0  # it begins once a runner of share 1 would have done this much work
    spent: float = 0.0  # work over share


class Race:
    """The runners share their incumbents, and get work in proportion to their shares. The first has the last word."""

    def __init__(self, runners: Sequence[Runner]) -> None:
        self._runners, self._solvers = runners, [runner.solver for runner in runners]
        self._lowers = [solver.lower for solver in self._solvers]
        self.found, self.tolerance = Findings(), self._solvers[0].tolerance
        self._gather()

    @property
    def lower(self) -> float:
        return min(max(self._lowers), self.found.upper)

    @property
    def is_over(self) -> bool:
        return self._solvers[0].is_over or self.tolerance.is_reached(self.lower, self.found.upper)

    @property
    def work(self) -> float:
        return sum(solver.work for solver in self._solvers)

    def step(self, budget: float, runtime: Runtime) -> None:
        turns = [(r.delay + r.spent, k) for k, r in enumerate(self._runners) if not r.solver.is_over]
        k = min(turns)[1]
        runner, solver, before = self._runners[k], self._solvers[k], self._solvers[k].work
        solver.found.offer(self.found.incumbent)
        solver.found.steer(self.found.guide)
        solver.tolerance = self.tolerance
        try:
            solver.step(budget, runtime)
        finally:
            self._lowers[k] = max(self._lowers[k], solver.lower)
            self._gather()
        share = max(runner.share, runner.leading_share) if self._leads(k) else runner.share
        runner.spent += (solver.work - before) / share

    def save(self) -> State | None:
        runs = [state for solver in self._solvers if (state := solver.save())]
        return {"kind": "race", "runs": runs} if runs else None

    def _leads(self, k: int) -> bool:
        own, rival = self._lowers[k], max(lower for other, lower in enumerate(self._lowers) if other != k)
        upper = self.found.upper
        return own > rival and (upper == inf or upper - own < _CLEAR_LEAD * (upper - rival))

    def _gather(self) -> None:
        for solver in self._solvers:
            self.found.offer(solver.found.incumbent)
            self.found.steer(solver.found.guide)
        self.found.stuck = self._solvers[0].found.stuck
        self.found.count([solver.found for solver in self._solvers])
