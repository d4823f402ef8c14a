"""A solver that proves the minimum first, then covers the minimizers, and what a Result says of those."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from bnb.problem.model import Model
from bnb.problem.result import Minimizer, Result
from bnb.problem.stored import State, restored_model, stored_model
from bnb.problem.strategy import Strategy
from bnb.search.boxes import Boxes
from bnb.search.feasibility.proof import Incumbent, joined
from bnb.search.findings import Findings
from bnb.search.solver import Runtime, Solver
from bnb.solvers.presolve.groups import Group, fingerprint, independent_groups, submodel
from bnb.solvers.presolve.outer import Outer, monotone_outer
from bnb.solvers.recipe import choose_plugins, may_relax
from bnb.tasks.minimizers.search import MOST_LISTED, Allowance, MinimizerSearch
from bnb.tasks.paving.box_sets import BoxSet, product
from interval.numbers.scalar import from_ends

_LEAST_BOXES, _LEAST_WORK = 2**16, 5e9
_MOST_FLOATS = 2**24  # in the boxes held at once
_MOST_SIDES = 2**18  # in the result
_TIMES_THE_PROOF = 20


@dataclass
class _Part:
    """One problem, and the variables of each group that poses it."""

    search: MinimizerSearch
    places: list[list[int]]


class AllMinimizers:
    """Independent groups of variables are covered apart: a point is a minimizer if it is one in each."""

    def __init__(self, model: Model, first: Solver, xtol: float, strategy: Strategy) -> None:
        self._model, self._first, self.xtol, self._strategy = model, first, xtol, strategy
        self.found, self.tolerance = Findings(first.found.incumbent), first.tolerance
        self._waiting: list[tuple[Model, list[list[int]]]] | None = None
        self._parts: list[_Part] = []
        self._gather()

    @property
    def lower(self) -> float:
        return min(self._first.lower, self.found.upper)

    @property
    def is_over(self) -> bool:
        is_covered = self._waiting == [] and self._parts[-1].search.is_over
        return self._first.is_over and (self.lower == inf or is_covered)

    @property
    def work(self) -> float:
        return self._first.work + sum(part.search.found.work for part in self._parts)

    def step(self, budget: float, runtime: Runtime) -> None:
        try:
            if not self._first.is_over:
                self._first.found.offer(self.found.incumbent)
                self._first.step(budget, runtime)
                return
            if self._waiting is None:
                self._waiting = self._problems()[::-1]
            if self.is_over:
                return
            if not self._parts or self._parts[-1].search.is_over:
                self._parts.append(self._begin(*self._waiting[-1]))
                self._waiting.pop()
            self._parts[-1].search.step(budget, runtime)
        finally:
            self._gather()

    def cover(self) -> tuple[BoxSet, bool]:
        """Boxes around every global minimizer, and whether each cluster of them came down to one box."""
        model = self._model
        if self.lower == inf:
            return BoxSet.everything(model).select(np.zeros(0, dtype=np.int64)), True
        if not self._parts:
            return BoxSet.everything(model), False
        covers = [(part.places, *part.search.cover()) for part in self._parts]
        covers += [(places, BoxSet.everything(part), False) for part, places in self._waiting or ()]
        factors = [(place, cover) for places, cover, _ in covers for place in places]
        whole = product(model, factors, max(2, min(MOST_LISTED, _MOST_SIDES // model.size)))
        is_whole = len(whole) == np.prod([float(len(cover)) for _, cover in factors])
        return whole.select(np.lexsort(whole.lo[::-1])), is_whole and all(isolated for *_, isolated in covers)

    def save(self) -> State | None:
        """The covering alone. That of the minimum is saved on its own, so that a run without xtol can use it."""
        self._first.found.offer(self.found.incumbent)
        if self._waiting is None:
            return None
        parts = [(part.search.model, part.places, part.search.save()) for part in self._parts]
        return {
            "xtol": self.xtol,
            "parts": [
                {"model": model.derived(stored_model), "places": places, "covering": search}
                for model, places, search in [*parts, *((*problem, None) for problem in self._waiting[::-1])]
            ],
        }

    def restore(self, state: State) -> None:
        self._waiting = []
        for stored in state["parts"]:
            problem = restored_model(stored["model"], self._model.seed), stored["places"]
            if stored["covering"]:
                self._parts.append(self._begin(*problem))
                self._parts[-1].search.restore(stored["covering"])
            else:
                self._waiting.insert(0, problem)
        self._gather()

    def _problems(self) -> list[tuple[Model, list[list[int]]]]:
        model = self._model
        outer = _strictly_monotone_view(model) if self._strategy._presolves("separation") else None
        groups = independent_groups(model, outer.inner)[0] if outer else []
        if outer is None or not groups or len(groups[0].variables) == model.size:
            return [(model, [list(range(model.size))])]
        unused = set(range(model.size)).difference(*(group.variables for group in groups))
        problems: dict[object, tuple[Model, list[list[int]]]] = {}
        for group in groups + [Group([index]) for index in sorted(unused)]:
            part = submodel(model, group, outer.negated)
            problems.setdefault(fingerprint(part) or object(), (part, []))[1].append(group.variables)
        return list(problems.values())

    def _begin(self, model: Model, places: list[list[int]]) -> _Part:
        start = None
        if best := self.found.incumbent:  # its box holds a point that meets this group's constraints too
            start = joined(model, [(list(range(model.size)), Incumbent(inf, best.lo[places[0]], best.hi[places[0]]))])
        # Once one part has too many minimizers so has the whole, and the others get less.
        share = 1 / (1 + 4 * sum(part.search.gave_up for part in self._parts)) ** 2
        boxes = min(max(_LEAST_BOXES, self._first.found.boxes), _MOST_FLOATS // len(Boxes.none(model).data))
        work = _LEAST_WORK + _TIMES_THE_PROOF * self._first.work
        allowance = Allowance(max(share * boxes, 256), max(share * work, _LEAST_WORK / 256))
        plugins = choose_plugins(model, self._strategy, bool(model.constraints) and may_relax(model, self._strategy))
        return _Part(MinimizerSearch(model, plugins, self.xtol, start, allowance), places)

    def _gather(self) -> None:
        found, others = self.found, [self._first.found, *(part.search.found for part in self._parts)]
        found.offer(self._first.found.incumbent)
        found.stuck = self._first.found.stuck
        found.count(others)
        if self._waiting == []:
            pieces = [(place, part.search.found.incumbent) for part in self._parts for place in part.places]
            proved = [(place, incumbent) for place, incumbent in pieces if incumbent]
            if len(proved) == len(pieces):
                found.offer(joined(self._model, proved))


def _strictly_monotone_view(model: Model) -> Outer:
    """Where an outer function is flat, points that do not minimize the inner sum may minimize the objective."""
    outer = monotone_outer(model)
    return outer if outer.least_slope() > 0 else Outer(model.objective)


def with_minimizers(
    result: Result, model: Model, xtol: float, cover: BoxSet, isolated: bool, stopped_because: str | None
) -> Result:
    if result.eq_tol:
        cover = _padded(model, cover, min(result.eq_tol, xtol / 8))
    columns = zip(cover.lo.T.tolist(), cover.hi.T.tolist(), cover.unique.tolist(), strict=True)
    minimizers = tuple(Minimizer(tuple(map(from_ends, lo, hi)), unique) for lo, hi, unique in columns)
    if result.status == "infeasible":
        return replace(result, minimizers=())
    points = "maximizer" if result._sense == "maximum" else "minimizer"
    boxes = "1 box covers" if len(cover) == 1 else f"{len(cover):,} boxes cover"
    status, message = result.status, f"{result.message} {boxes} every global {points}."
    is_coarse = cover.too_wide(2 * xtol, model.integer).any()
    if stopped_because:
        status = "limit"
        cause = "" if result.status == "limit" else f": the search stopped because {stopped_because}"
        message += f" The covering is coarse{cause}."
    elif not isolated:
        message += f" The {points}s may form a continuum, or be too many or too hard to tell apart"
        message += ", so the covering is coarser than xtol." if is_coarse else "."
    elif is_coarse:
        message += " Rounding or an uncertain constant leaves the covering coarser than xtol."
    return replace(result, status=status, message=message, minimizers=minimizers)


def _padded(model: Model, cover: BoxSet, room: float) -> BoxSet:
    """Relaxing an equality moves a minimizer by about as much, and the one that was meant is of interest too."""
    margins = room * (~model.integer[:, None] & ~cover.unique)
    lo, hi = np.maximum(cover.lo - margins, model.lo[:, None]), np.minimum(cover.hi + margins, model.hi[:, None])
    return BoxSet(lo, hi, cover.unique)
