"""Builds the solver that a strategy makes of a model, or the one that a checkpoint describes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import inf

from bnb.problem.model import Model
from bnb.problem.stored import State
from bnb.problem.strategy import Strategy
from bnb.search.feasibility.proof import Incumbent
from bnb.search.findings import Findings
from bnb.search.solver import Solver
from bnb.search.tolerance import Tolerance
from bnb.solvers.executors.workers import Workers
from bnb.solvers.linear.bounds import has_infinite_side
from bnb.solvers.linear.solver import LinearPresolve, has_linear_part
from bnb.solvers.presolve.convex import ConvexCheck
from bnb.solvers.presolve.root_check import RootCheck
from bnb.solvers.presolve.separation import Separated, separation
from bnb.solvers.rays.solver import RaySearch
from bnb.solvers.runners import race

_FEW = 2  # variables, which the search often settles sooner than the convex solver would
_FIRST_BOXES = 16


@dataclass(frozen=True)
class SolverFactory:
    strategy: Strategy
    workers: Workers | None = None
    may_separate: bool = True  # False for a part of a model

    def prepare(self, model: Model) -> Model:
        return model.derived(Model.simplified) if self.strategy._presolves("simplification") else model

    def starts_as_written(self, model: Model) -> bool:
        """Whether the solver tries the model as a convex one, and prepares it only if that fails."""
        return self._seeks_convexity

    @property
    def _seeks_convexity(self) -> bool:
        """Whoever names plugins wants to see those at work."""
        roles = self.strategy.bounding, self.strategy.contractors, self.strategy.incumbents
        return self.strategy._presolves("convexity") and all(role is None for role in roles)

    def solver(self, model: Model, tolerance: Tolerance, incumbent: Incumbent | None, stored: State | None) -> Solver:
        if stored or not self.may_separate or not self.starts_as_written(model):
            return self._with_rays(model, tolerance, incumbent, stored)
        written = model.written or model
        is_tiny = model.size <= _FEW and not model.constraints and not has_infinite_side(model)

        def prepared() -> Solver:
            return self._with_rays(self.prepare(written), tolerance, incumbent, None)

        check = ConvexCheck(written, tolerance, Findings(incumbent), prepared, _FIRST_BOXES * is_tiny)
        return self._after_a_glance(written, tolerance, incumbent, lambda: check)

    def _after_a_glance(
        self, model: Model, tolerance: Tolerance, incumbent: Incumbent | None, build: Callable[[], Solver]
    ) -> Solver:
        if self.strategy._presolves("glance"):
            return RootCheck(model, tolerance, Findings(incumbent), build)
        return build()

    def _with_rays(
        self, model: Model, tolerance: Tolerance, incumbent: Incumbent | None, stored: State | None
    ) -> Solver:
        solver = self._presolved(model, tolerance, incumbent, stored)
        seeks_rays = self.may_separate and self.strategy._presolves("rays") and has_infinite_side(model)
        return RaySearch(model, solver) if seeks_rays else solver

    def _presolved(
        self, model: Model, tolerance: Tolerance, incumbent: Incumbent | None, stored: State | None
    ) -> Solver:
        """What is `stored` says whether the model is taken apart, whatever the strategy would do."""
        if stored and stored["kind"] == "parts":
            return Separated.restored(stored, model, tolerance, replace(self, may_separate=False).solver)
        if stored:
            return self._whole(model, tolerance, incumbent, stored["runs"] if stored["kind"] == "race" else [stored])
        build = partial(self._linear_first, model, tolerance, incumbent)
        return self._after_a_glance(model, tolerance, incumbent, build)

    def _linear_first(self, model: Model, tolerance: Tolerance, incumbent: Incumbent | None) -> Solver:
        build = partial(self._apart_or_whole, tolerance=tolerance, incumbent=incumbent)
        if self.strategy._presolves("simplex") and has_linear_part(model):
            return LinearPresolve(model, tolerance, Findings(incumbent), build, is_whole=self.may_separate)
        return build(model)

    def _apart_or_whole(self, model: Model, tolerance: Tolerance, incumbent: Incumbent | None) -> Solver:
        may_separate = self.may_separate and self.strategy._presolves("separation")
        parts = separation(model, tolerance, replace(self, may_separate=False).solver) if may_separate else None
        build = partial(self._whole, model, tolerance, incumbent, [])
        if parts or not self._seeks_convexity or model.size <= _FEW:
            return parts or build()
        patience = inf if self.may_separate else 0  # the whole has been read as it was written
        return ConvexCheck(model, tolerance, Findings(incumbent), build, patience, tries_hessians=True)

    def _whole(self, model: Model, tolerance: Tolerance, incumbent: Incumbent | None, runs: list[State]) -> Solver:
        return race(model, self.strategy, tolerance, incumbent, runs, self.workers)
