"""The presolve step "rays": while no finite bound is known, it looks for a path that shows there is none."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from math import inf

import numpy as np

from bnb.problem.model import Model, values_tape
from bnb.problem.stored import State
from bnb.search.credits import CALL
from bnb.search.feasibility.proof import Incumbent
from bnb.search.findings import Ray
from bnb.search.solver import Runtime, Solver
from bnb.solvers.linear.program import is_linear
from bnb.solvers.rays.directions import corners, from_structure, nearest_vertex
from bnb.solvers.rays.proof import Path, as_ray, shows_unbounded
from bnb.solvers.rays.sampling import promising, simple_bases, simple_directions
from bnb.solvers.rays.substitution import substituted

_THOROUGH_AFTER = 200 * CALL
_LATER = 8  # times the work so far, before the next look
_MOST_CURVED = 3  # variables
_FEW = 20  # variables: with more, even one step may take long


class RaySearch:
    """The first look is quick, since most models that have no bound after one step get one soon."""

    def __init__(self, model: Model, solver: Solver) -> None:
        self.found, self.tolerance = solver.found, solver.tolerance
        self._model, self._solver = model, solver
        self._due, self._has_ended = 0.0, False
        self._looks_first = model.size > _FEW and not (bool(model.constraints) and model.derived(is_linear))
        self._random = np.random.default_rng(model.seed)
        self._thorough_after = max(_THOROUGH_AFTER, 1e6 * (len(model.derived(values_tape)) - 100))  # about its cost

    @property
    def lower(self) -> float:
        return self._solver.lower

    @property
    def is_over(self) -> bool:
        return self.found.is_unbounded or (self._solver.is_over and (self._has_ended or self.lower > -inf))

    @property
    def work(self) -> float:
        return self._solver.work

    def step(self, budget: float, runtime: Runtime) -> None:
        solver = self._solver
        if self._looks_first:
            solver.found.offer(self._look(is_thorough=False))
            self._looks_first = False
        try:
            if not (solver.is_over or solver.found.is_unbounded):
                solver.tolerance = self.tolerance
                solver.step(budget, runtime)
        finally:
            self.found = solver.found
        if self.lower == -inf and not self.found.is_unbounded and (solver.is_over or self.work >= self._due):
            is_thorough = solver.is_over or self.work >= self._thorough_after
            self.found.offer(self._look(is_thorough))
            self._due = _LATER * max(self.work, CALL) if is_thorough else self._thorough_after
            self._has_ended = solver.is_over

    def save(self) -> State | None:
        return self._solver.save()

    def _look(self, is_thorough: bool) -> Ray | None:
        model, known = self._model, self.found.incumbent
        if found := self._first_proved(model, known, is_thorough):
            return found[1]
        if (
            is_thorough
            and (view := model.derived(substituted))
            and (found := self._first_proved(view.model, None, True))
        ):
            return view.ray_of(model, *found, known)
        return None

    def _first_proved(self, model: Model, known: Incumbent | None, is_thorough: bool) -> tuple[Path, Ray] | None:
        for path in _paths(model, known, is_thorough, self._random):
            if shows_unbounded(model, path) and (ray := as_ray(model, path, known)):
                return path, ray
        return None


def _paths(model: Model, known: Incumbent | None, is_thorough: bool, random: np.random.Generator) -> Iterator[Path]:
    bases, directions = simple_bases(model, known), simple_directions(model, known, random)
    yield from promising(model, bases, directions)
    if not is_thorough:
        return
    if model.constraints and (vertex := model.derived(nearest_vertex)):
        bases.insert(0, vertex)
    for steps in model.derived(from_structure):
        yield from (Path(base, steps) for base in (bases[0], bases[-1]))
    if model.constraints:
        yield from promising(model, bases, [*corners(model, random), *directions])
    if 1 < model.size <= _MOST_CURVED:  # as along y = x² or y = 1 / x
        for powers in product((1, 2, -1), repeat=model.size):
            if 1 in powers and set(powers) != {1}:
                yield from promising(model, bases, directions, powers)
