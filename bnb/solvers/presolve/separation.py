"""Independent groups of variables, solved apart."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from math import inf

from bnb.problem.model import Model
from bnb.problem.stored import State, number, restored_model, stored_model
from bnb.search.feasibility.proof import Incumbent, joined
from bnb.search.findings import Findings, StuckBox
from bnb.search.solver import Runtime, Solver
from bnb.search.tolerance import Tolerance
from bnb.solvers.continued import Continued, progress, resumed
from bnb.solvers.presolve.groups import Group, fingerprint, independent_groups, submodel
from bnb.solvers.presolve.outer import Outer, monotone_outer
from interval.numbers.rounding import add_down

MakeSolver = Callable[[Model, Tolerance, Incumbent | None, State | None], Solver]

_FINEST = 2.0**-44  # a part's own relative tolerance, below which its rounding would stall it
_ATTEMPTS = 4


@dataclass
class Part:
    """One problem, and the variables of each group that poses it."""

    model: Model
    places: list[list[int]]
    solver: Solver


def separation(model: Model, tolerance: Tolerance, make: MakeSolver) -> Separated | None:
    outer = monotone_outer(model)
    groups, constant = independent_groups(model, outer.inner)
    if not groups or (len(groups) == 1 and len(groups[0].variables) == model.size):
        return None
    constant_lo, constant_hi = model.graph.constants[constant]
    return Separated(model, tolerance, make, outer, groups, -constant_hi if outer.negated else constant_lo)


class Separated:
    """The least sum is the sum of the parts' minima. They take turns, each with a share of the tolerance."""

    def __init__(
        self, model: Model, tolerance: Tolerance, make: MakeSolver, outer: Outer, groups: list[Group], constant: float
    ) -> None:
        self.found, self.tolerance, self.parts = Findings(), tolerance, list[Part]()
        self._model, self._make, self._outer = model, make, outer
        self._waiting, self._count = groups[::-1], len(groups)
        self._known: dict[object, Part] = {}
        self._constant = constant  # the sum's, rounded down
        self._attempts, self._caution = 1, 0.9
        self.lower, self.is_over, self.work = -inf, False, 0.0

    def step(self, budget: float, runtime: Runtime) -> None:
        share = self._share()
        while self._waiting and not runtime.must_stop():
            self._add(self._waiting[-1], share)
            self._waiting.pop()  # only now: if `_add` is interrupted, the group must still count as waiting
        running = [part.solver for part in self.parts if not part.solver.is_over]
        least_work = min((solver.work for solver in running), default=0.0)
        try:
            for solver in running:
                if budget < 1 + bool(solver.found.boxes) or runtime.must_stop():
                    break
                if solver.work <= 4 * least_work or solver.found.boxes < 2:  # no hard part starves the others
                    before, work = solver.found.boxes, solver.work
                    solver.tolerance = solver.tolerance.at_least(share)
                    solver.step(budget, runtime)
                    budget -= solver.found.boxes - before
                    self.work += solver.work - work
        finally:
            self._gather()
        if self.tolerance.is_reached(self.lower, self.found.upper):
            self.is_over = True
        elif not self._waiting and all(part.solver.is_over for part in self.parts):
            self.is_over = not self._tighten()

    def save(self) -> State | None:
        if self._waiting:  # no part has begun
            return None
        parts = [
            {
                "model": part.model.derived(stored_model),
                "places": part.places,
                "tolerance": [part.solver.tolerance.atol, part.solver.tolerance.rtol],
                **progress(part.solver),
            }
            for part in self.parts
        ]
        shares = {"attempts": self._attempts, "caution": self._caution}
        return {
            "kind": "parts",
            "outer": self._outer.save(),
            "constant": number(self._constant),
            "parts": parts,
            **shares,
        }

    @staticmethod
    def restored(state: State, model: Model, tolerance: Tolerance, make: MakeSolver) -> Separated:
        whole = Separated(model, tolerance, make, Outer.restored(state["outer"], model), [], float(state["constant"]))
        for stored in state["parts"]:
            part = restored_model(stored["model"], model.seed)
            solver = resumed(stored, partial(make, part, Tolerance(*stored["tolerance"])))
            whole.parts.append(Part(part, stored["places"], solver))
            whole._count += len(stored["places"])
        whole._attempts, whole._caution = state["attempts"], state["caution"]
        whole._gather()
        return whole

    def _add(self, group: Group, share: Tolerance) -> None:
        model = submodel(self._model, group, self._outer.negated)
        key = fingerprint(model) or object()
        if key not in self._known:
            self._known[key] = Part(model, [], self._make(model, share, None, None))
            self.parts.append(self._known[key])
        self._known[key].places.append(group.variables)

    def _share(self) -> Tolerance:
        """Any share is sound, since the outcome is judged by the enclosure alone."""
        least_magnitude = max(self.lower, -self.found.upper, 0.0)
        allowed = max(self.tolerance.atol, self.tolerance.rtol * least_magnitude)
        slope = self._outer.slope(
            sum(part.solver.found.upper * len(part.places) for part in self.parts) + self._constant
        )
        allowed /= slope if 0 < slope < inf else 1.0
        return Tolerance(self._caution * allowed / self._count, _FINEST if self._attempts == 1 else 0.0)

    def _tighten(self) -> bool:
        """The parts met their shares, yet the whole misses the tolerance: start again with smaller ones."""
        gap = self.found.upper - self.lower
        if self._attempts == _ATTEMPTS or gap == inf or self.found.stuck:
            return False
        self._attempts += 1
        self._caution *= min(0.1, (max(self.tolerance.atol, self.tolerance.rtol * abs(self.lower)) / gap) ** 2)
        share = self._share()
        for part in self.parts:
            fresh = self._make(part.model, share, part.solver.found.incumbent, None)
            part.solver = Continued(part.solver.lower, part.solver.found, fresh)
        return True

    def _gather(self) -> None:
        model, found = self._model, self.found
        found.count([part.solver.found for part in self.parts])
        lowers = [lower for part in self.parts for lower in [part.solver.lower] * len(part.places)]
        if inf in lowers or (model.lo > model.hi).any():
            self.lower = inf
        elif not self._waiting:
            self.lower = max(self.lower, self._outer.lower(reduce(add_down, lowers, self._constant)))
            self._join_incumbents()
            self.lower = min(self.lower, found.upper)
        for part in self.parts:
            if (stuck := part.solver.found.stuck) and stuck.lower < part.solver.tolerance.cutoff(
                part.solver.found.upper
            ):
                lo, hi = model.lo.copy(), model.hi.copy()
                lo[part.places[0]], hi[part.places[0]] = stuck.lo, stuck.hi
                found.stuck = StuckBox(self.lower, lo, hi)

    def _join_incumbents(self) -> None:
        pieces = [(place, part.solver.found.incumbent) for part in self.parts for place in part.places]
        proved = [(place, incumbent) for place, incumbent in pieces if incumbent]
        if len(proved) == len(pieces):
            self.found.offer(joined(self._model, proved))
