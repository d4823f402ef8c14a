"""Refines the grid of a tree of terms until its shortest path meets the incumbent."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.incumbents.descent import descend
from bnb.problem.model import Model, gradient_tape
from bnb.problem.stored import State, number
from bnb.search.credits import CALL
from bnb.search.feasibility.proof import best_proved
from bnb.search.findings import Findings
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.solvers.chains.grid import Grid
from bnb.solvers.chains.storing import restored_grid, stored_grid
from bnb.solvers.chains.sweeps import Sweeps
from bnb.solvers.chains.tree import Layout, Link, find_links
from bnb.solvers.presolve.outer import Outer, monotone_outer, threshold
from interval.kernels.block import work_space
from interval.numbers.shapes import Floats

_MOST_COST = 2**28  # of the edges that one step encloses
_SWEEP_COST = 60  # per edge
_GROWTH = 0.6  # new edges for each that is left: fewer would be better aimed, but each step sweeps them all
_FEWEST_EDGES = 200  # new ones for each link
_LEAST_ROOM = 0.05  # for each edge that is left: with less, steps would do little but sweep
_PATIENCE = 40  # steps in which the gap does not shrink by a tenth
_ITERATIONS = 30


def chains(model: Model, tolerance: Tolerance) -> ChainSolver | None:
    """A solver, if the model is a tree of terms on a bounded box. No tape is made for it until its first step."""
    if model.constraints or model.size < 3 or not ((-inf < model.lo) & (model.lo <= model.hi) & (model.hi < inf)).all():
        return None
    outer = monotone_outer(model)
    links = find_links(model.graph, outer.inner, model.size)
    return ChainSolver(model, tolerance, outer, links) if links else None


class ChainSolver:
    """Only what is proved worse than the incumbent is dropped, so no minimizer is, and the rest bounds the minimum."""

    def __init__(self, model: Model, tolerance: Tolerance, outer: Outer, links: list[Link]) -> None:
        self.found, self.tolerance = Findings(), tolerance
        self._model, self._outer, self._links = model, outer, links
        self._sweeps: Sweeps | None = None
        self._restored: Grid | None = None  # from a checkpoint, and not yet swept
        self._box = model.lo, model.hi  # what survives while there is no grid
        self._lower, self._hopeless = -inf, inf  # the latter: a sum from which on the incumbent is better
        self._gap, self._idle_steps, self._gave_up = inf, 0, False

    @property
    def lower(self) -> float:
        return min(self._lower, self.found.upper)

    @property
    def is_over(self) -> bool:
        return self._gave_up or self.tolerance.is_reached(self._lower, self.found.upper)

    @property
    def work(self) -> float:
        return self.found.work

    def surviving_box(self) -> tuple[Floats, Floats]:
        """The ends of a box that holds every global minimizer. A side is empty only if there is none."""
        if self._sweeps is None:
            return self._box[0].copy(), self._box[1].copy()
        cells, alive = self._sweeps.grid.cells, self._sweeps.alive
        lo, hi = np.full(self._model.size + 1, inf), np.full(self._model.size + 1, -inf)
        np.minimum.at(lo, cells.owners[alive], cells.lo[alive])
        np.maximum.at(hi, cells.owners[alive], cells.hi[alive])
        return lo[:-1], hi[:-1]

    def step(self, budget: float, runtime: Runtime) -> None:
        """Enclose at most `budget` more edges. The new grid replaces the old only once it is whole."""
        if budget < self._least_step():
            self.found.work += CALL + self.found.work / 16  # it only waits: a resumed run has a new budget
            return
        if self._sweeps is not None:
            grid = self._next_grid(self._sweeps, budget, runtime.room())
        elif self._restored is None:
            grid = Grid.whole(self._model, self._layout())
        else:
            grid = self._restored if len(self._restored.edges) <= self._restored.affordable(runtime.room()) else None
        if grid is None:
            self._give_up()
            return
        if not grid.enclose(runtime):
            return
        self.found.boxes += 0 if self._restored else len(grid.fresh)
        self.found.peak = max(self.found.peak, len(grid.edges))
        self.found.work += 10 * CALL + len(grid.fresh) * grid.layout.dearest + len(grid.edges) * _SWEEP_COST
        sweeps = Sweeps(grid)
        self._lower = max(self._lower, self._outer.lower(sweeps.lower))
        if sweeps.lower < inf:
            self._polish(sweeps, runtime)
        upper = self.found.upper
        self._hopeless = min(self._hopeless, threshold(self._outer, float(np.nextafter(upper, inf))))
        sweeps.sweep_down(threshold(self._outer, self.tolerance.cutoff(upper)), self._hopeless)
        self._sweeps, self._restored = sweeps, None
        self._watch_progress()

    def save(self) -> State | None:
        if self._sweeps is not None:
            grid = stored_grid(self._sweeps.grid, self._sweeps.through < self._hopeless)
        elif self._restored is not None:
            grid = stored_grid(self._restored, np.ones(len(self._restored.edges), dtype=bool))
        else:
            return None
        return {"kind": "chains", "lower": number(self._lower), "found": self.found.save(), **grid}

    def restore(self, state: State) -> None:
        self._lower, self.found = float(state["lower"]), Findings.restored(state["found"])
        self._restored = restored_grid(state, self._model, self._layout())

    def _layout(self) -> Layout:
        return Layout(self._model.graph, self._links, self._outer.negated)

    def _least_step(self) -> float:
        return len(self._links) if self._sweeps is None else self._sweeps.most_made_by_one

    def _next_grid(self, sweeps: Sweeps, budget: float, memory: float) -> Grid | None:
        left = int(np.count_nonzero(sweeps.through < self._hopeless))
        wanted = max(_GROWTH * left, _FEWEST_EDGES * len(self._links))
        room = sweeps.grid.affordable(memory) - left
        halved, most_fresh = sweeps.most_urgent(wanted, min(budget, room, _MOST_COST // sweeps.grid.layout.dearest))
        if not len(halved) or room < _LEAST_ROOM * left:
            return None
        self.found.splits += len(halved)
        pieces = sweeps.alive.astype(np.int64)
        pieces[halved] = 2
        return sweeps.grid.refined(pieces, sweeps.through, self._hopeless, most_fresh)

    def _polish(self, sweeps: Sweeps, runtime: Runtime) -> None:
        model, points = self._model, sweeps.best_points()
        tape, reach = model.derived(gradient_tape), 0.01 * float(np.minimum(model.hi - model.lo, 1e3).max())
        polished, iterations = points.copy(), min(_ITERATIONS, max(3, _MOST_COST // (32 * tape.cost)))
        for x in polished:
            if not runtime.must_stop():
                lo, hi = np.where(model.integer, x, model.inner_lo), np.where(model.integer, x, model.inner_hi)
                descend(tape.code, tape.outputs, x, lo, hi, reach, iterations, work_space(len(tape), 1)[0])
                self.found.work += 8 * iterations * tape.cost
        self.found.offer(best_proved(model, np.vstack([points, polished]).T, self.found.upper))

    def _watch_progress(self) -> None:
        """At a pole, or with a tolerance finer than rounding allows, refining never ends."""
        self._idle_steps += 1
        if (gap := self.found.upper - self._lower) < 0.9 * self._gap:
            self._gap, self._idle_steps = gap, 0
        if self._idle_steps > _PATIENCE:
            self._give_up()

    def _give_up(self) -> None:
        """Frees the grid, since another solver may go on for long."""
        self._box, self._sweeps, self._restored, self._gave_up = self.surviving_box(), None, None, True
