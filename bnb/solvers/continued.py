"""A solver that goes on from what another has proved: one in a checkpoint, or one with a looser tolerance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from bnb.problem.stored import State, number
from bnb.search.feasibility.proof import Incumbent
from bnb.search.findings import Findings
from bnb.search.solver import Runtime, Solver


class Continued:
    """Its bounds are never worse than the earlier ones, and its counts go on from theirs."""

    def __init__(self, lower: float, earlier: Findings, solver: Solver) -> None:
        self.found, self.tolerance = replace(earlier, stuck=None), solver.tolerance
        self._lower, self._solver = lower, solver
        now = solver.found
        self._before = Findings(splits=earlier.splits - now.splits, boxes=earlier.boxes - now.boxes)
        self._gather()

    @property
    def lower(self) -> float:
        return min(max(self._lower, self._solver.lower), self.found.upper)

    @property
    def is_over(self) -> bool:
        return self._solver.is_over or self.tolerance.is_reached(self._lower, self.found.upper)

    @property
    def work(self) -> float:
        return self._solver.work

    def step(self, budget: float, runtime: Runtime) -> None:
        self._solver.found.offer(self.found.incumbent)
        self._solver.tolerance = self.tolerance
        try:
            self._solver.step(budget, runtime)
        finally:
            self._gather()

    def save(self) -> State | None:
        return self._solver.save()

    def _gather(self) -> None:
        self.found.offer(self._solver.found.incumbent)
        self.found.stuck = self._solver.found.stuck
        self.found.count([self._before, self._solver.found])


def progress(solver: Solver) -> State:
    """A finished proof needs no boxes."""
    lower = solver.lower
    is_settled = solver.tolerance.is_reached(lower, solver.found.upper)
    return {"lower": number(lower), "found": solver.found.save(), "solver": None if is_settled else solver.save()}


def resumed(state: State, make: Callable[[Incumbent | None, State | None], Solver]) -> Continued:
    """From `progress`. `make` gets the incumbent and what the solver saved."""
    earlier = Findings.restored(state["found"])
    return Continued(float(state["lower"]), earlier, make(earlier.incumbent, state["solver"]))
