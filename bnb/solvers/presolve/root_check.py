"""A first look, before any derivative is built: many a minimum is the natural bound, reached at the centre."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from bnb.problem.model import Model
from bnb.problem.stored import State
from bnb.search.boxes import Boxes
from bnb.search.feasibility.proof import best_proved
from bnb.search.findings import Findings
from bnb.search.solver import Runtime, Solver
from bnb.search.tolerance import Tolerance


class Deferred:
    """Builds the solver proper at its first step. A subclass may have settled the matter before."""

    def __init__(self, model: Model, tolerance: Tolerance, found: Findings, build: Callable[[], Solver]) -> None:
        self.found, self.tolerance = found, tolerance
        self._model, self._build = model, build
        self._solver: Solver | None = None
        self._lower = -inf

    @property
    def lower(self) -> float:
        return min(max(self._lower, self._solver.lower if self._solver else -inf), self.found.upper)

    @property
    def is_over(self) -> bool:
        return bool(self._solver and self._solver.is_over) or self.tolerance.is_reached(self._lower, self.found.upper)

    @property
    def work(self) -> float:
        return self._solver.work if self._solver else 0.0

    def step(self, budget: float, runtime: Runtime) -> None:
        if self._solver is None:
            self._solver = self._build()
            self._solver.found.offer(self.found.incumbent)
        self._solver.tolerance = self.tolerance
        try:
            self._solver.step(budget, runtime)
        finally:
            self.found = self._solver.found  # which may be a new one after its first step

    def save(self) -> State | None:
        return self._solver.save() if self._solver else None

    def _look(self) -> None:
        model = self._model
        if (model.lo <= model.hi).all():
            root = Boxes.between(model, model.lo[:, None], model.hi[:, None])
            self._lower = float(root.values.lo[0, 0])
            self.found.offer(best_proved(model, root.mid))


class RootCheck(Deferred):
    def step(self, budget: float, runtime: Runtime) -> None:
        if self._solver is None:
            self._look()
            if self.is_over:
                self.found.boxes = 1
                return
        super().step(budget, runtime)
