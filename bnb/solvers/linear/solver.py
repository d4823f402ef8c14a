"""The presolve step "simplex": it settles a linear program, and gives any other model what its linear rows imply."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np

from bnb.problem.model import Model
from bnb.problem.stored import State
from bnb.search.feasibility.inward import loosened
from bnb.search.feasibility.proof import Incumbent, best_proved, proved_at_fractions
from bnb.search.findings import Findings, Ray
from bnb.search.solver import Runtime, Solver
from bnb.search.tolerance import Tolerance
from bnb.solvers.continued import Continued
from bnb.solvers.linear.basis import Outcome, from_highs
from bnb.solvers.linear.bounds import QUICK, THOROUGH, has_infinite_side, narrowed
from bnb.solvers.linear.branching import BranchAndBound
from bnb.solvers.linear.divisibility import has_indivisible_row
from bnb.solvers.linear.program import falls_along, has_costs, is_linear, relaxation, rounded
from bnb.solvers.linear.simplex import fits

_SMALL = 400  # rows times variables, up to which HiGHS is not asked
_FEW = 12  # variables
_MANY = 30  # with more, bounds are derived only once the solver proper is seen to need them
_STEP = 1e7  # work, in units of `Tape.cost`
_MOST_ENTRIES = 2e7  # in the tableaus of the open nodes
_MODEST = 1e15  # a larger value gives bounds that are of no use


def has_linear_part(model: Model) -> bool:
    """Whether the step may be of use. Binaries alone raise no question of divisibility."""
    return bool(model.constraints) and (
        has_infinite_side(model) or _has_wide_integer(model) or model.derived(is_linear)
    )


def _has_wide_integer(model: Model) -> bool:
    return bool((model.integer & (model.hi - 1 > model.lo)).any())


class LinearPresolve:
    """An exact search on the linear rows takes turns with the solver proper, and mostly has a head start.

    `is_whole` says that the model is no part of another: a part without a minimum must still offer its best points.
    """

    def __init__(
        self, model: Model, tolerance: Tolerance, found: Findings, build: Callable[[Model], Solver], is_whole: bool
    ) -> None:
        self.found, self.tolerance = found, tolerance
        self._model, self._build, self._is_whole = model, build, is_whole
        self._is_linear, self._searched = model.derived(is_linear), model
        self._exact: BranchAndBound | None = None
        self._solver: Solver | None = None
        self._own, self._lower = Findings(), -inf
        self._has_begun, self._has_used_incumbent, self._is_at_rounding = False, False, False
        self._allowance = QUICK if model.size > _FEW else THOROUGH  # most models get a finite bound without more
        self._offered: Sequence[Fraction] | None = None
        if self._is_linear and has_infinite_side(model):  # the solver proper seldom proves these
            is_long = model.size > _FEW and model.integer.any()
            self._head_start, self._share = (5 * _STEP, 0.5) if is_long else (50 * _STEP, 2.0)
        else:  # its compiled simplex method is the quicker, unless the model is small
            self._head_start, self._share = _STEP if model.size <= _FEW else -_STEP, 0.1

    @property
    def lower(self) -> float:
        return min(max(self._lower, self._solver.lower if self._solver else -inf), self.found.upper)

    @property
    def is_over(self) -> bool:
        if self.found.is_unbounded or self._is_at_rounding or self.tolerance.is_reached(self.lower, self.found.upper):
            return True
        return bool(self._solver and self._solver.is_over and self._has_begun and not self._exact)

    @property
    def work(self) -> float:
        return self._own.work + (self._solver.work if self._solver else 0.0)

    def step(self, budget: float, runtime: Runtime) -> None:
        before = self._own.boxes
        try:
            if self._is_turn_of_exact():
                if not self._has_begun:
                    self._begin()
                    self._has_begun = True
                if self._exact and not self.is_over:
                    self._advance(self._exact, budget)
            if self._own.boxes == before and not self.is_over:
                self._search(budget, runtime)
        finally:
            self.found.count([self._own, *([self._solver.found] if self._solver else [])])
            self.found.boxes = max(self.found.boxes, int(self.is_over))

    def save(self) -> State | None:
        """The exact search is not saved. The solver proper covers all that is left without it."""
        return self._solver.save() if self._solver else None

    def _begin(self) -> None:
        model = self._model
        if self.found.incumbent and not self._is_linear:  # all that its rows could prove is that there is no point
            return
        program = model.derived(relaxation)
        if program.is_void or (not self._is_linear and _has_wide_integer(model) and has_indivisible_row(model)):
            self._lower = inf
            return
        outcome, is_small = Outcome(), len(program.rows) * program.size <= _SMALL
        if not self._is_linear:
            program = replace(program, costs={})
            if not (program.rows and (_has_wide_integer(model) or is_small)):
                return
        elif not is_small:
            outcome = from_highs(program)
            self._learn(outcome.lower, outcome.point, outcome.ray)
        if fits(program) and not self.is_over:
            self._exact = BranchAndBound(program, outcome.basis)

    def _is_turn_of_exact(self) -> bool:
        solver = self._solver
        if solver and solver.is_over:
            return True
        return self._own.work <= self._head_start + self._share * (solver.work if solver else 0.0)

    def _advance(self, exact: BranchAndBound, budget: float) -> None:
        most_nodes, most_work = exact.nodes + budget, exact.work + _STEP
        try:
            while not exact.is_over and exact.nodes + 1 <= most_nodes and exact.work < most_work:
                exact.advance()
        finally:
            self._own.work, self._own.peak = exact.work, max(self._own.peak, exact.open_nodes)
            self._own.boxes, self._own.splits = exact.nodes, exact.nodes // 2
        if self._is_linear or exact.lower == inf:
            self._learn(exact.lower, exact.point, exact.ray)
        elif exact.nodes == 1 and exact.is_over:  # nothing was learnt, and no box was spent
            self._own.boxes = 0
        is_of_no_use = not self._is_linear and (self.found.incumbent or exact.point)
        if exact.is_over or is_of_no_use or exact.entries > _MOST_ENTRIES:
            self._exact = None

    def _learn(self, lower: Fraction | float, point: Sequence[Fraction] | None, ray: Sequence[Fraction] | None) -> None:
        """From the relaxation. Its point and its ray are proved on the model itself."""
        below, above = rounded(lower)
        is_bound = self._is_linear and has_costs(self._model)
        if is_bound or lower == inf:
            self._lower = max(self._lower, below)
        if point and point is not self._offered:
            self._own.offer(self._proved(point))
            self.found.offer(self._own.incumbent)
            self._offered = point
        start = self._own.incumbent or self.found.incumbent  # the search's own may lie at the end of the floats
        if start and ray and self._is_whole and falls_along(self._model, ray):
            terms = [c * ray[index] for index, c in self._model.derived(relaxation).costs.items()]
            slope, size = sum(terms, Fraction(0)), sum(map(abs, terms), Fraction(0))
            self.found.offer(Ray.starting_at(start, ray, is_slight=abs(slope) * 10**12 < size))
        self._is_at_rounding = is_bound and self.found.upper <= above < inf

    def _proved(self, point: Sequence[Fraction]) -> Incumbent | None:
        """Floats that are themselves feasible are preferred, since users can check them."""
        model = self._model
        proved = proved_at_fractions(model, point)
        if proved and ((proved.lo == proved.hi).all() or (model.constraint_lo == model.constraint_hi).any()):
            return proved
        below, above = np.array([rounded(x) for x in point]).T.copy()
        if proved is None:
            return best_proved(model, below[:, None])
        is_close = self.tolerance.is_reached(self._lower, proved.value)
        for ends in below, above, None:
            x = loosened(model, below, [0.0]) if ends is None else ends
            beside = proved_at_fractions(model, [*map(Fraction, x.tolist())]) if np.isfinite(x).all() else None
            if beside and (not is_close or self.tolerance.is_reached(self._lower, beside.value)):
                return beside
        return proved

    def _search(self, budget: float, runtime: Runtime) -> None:
        upper = self.found.upper
        if self._solver is None:
            self._solver = self._build(self._narrowed() if self._model.size <= _MANY else self._model)
        elif self._solver.is_over:
            return
        elif not self._has_used_incumbent and abs(upper) < _MODEST and self._solver.lower == -inf:
            self._restart_if_narrowed(self._solver)
        solver = self._solver
        solver.found.offer(self.found.incumbent)
        solver.tolerance = self.tolerance
        try:
            solver.step(budget, runtime)
        finally:
            self.found.offer(solver.found.incumbent)
            self.found.steer(solver.found.guide)
            self.found.stuck = solver.found.stuck
        if self._allowance < THOROUGH and solver.lower == -inf and (solver.is_over or solver.work > 0.5 * THOROUGH):
            self._allowance = THOROUGH
            self._restart_if_narrowed(solver)

    def _restart_if_narrowed(self, solver: Solver) -> None:
        earlier = self._searched
        if self._narrowed() is not earlier:
            self._solver = Continued(solver.lower, solver.found, self._build(self._searched))

    def _narrowed(self) -> Model:
        """A point that is cut off is worse than the incumbent, so the infimum and the minimizers stay the same."""
        upper = self.found.upper
        self._searched = narrowed(self._searched, upper if abs(upper) < _MODEST else inf, self._allowance)
        self._has_used_incumbent = abs(upper) < _MODEST
        return self._searched
