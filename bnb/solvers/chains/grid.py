"""The cells into which the variables' ranges are cut, and the edges between them that are left."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bnb.problem.model import Model
from bnb.search.solver import Runtime
from bnb.solvers.chains.edges import SLOPES, enclose_edges, split_edges
from bnb.solvers.chains.tree import Layout
from interval.kernels.block import work_space
from interval.numbers.shapes import Bools, Floats, IntMatrix, Ints, Matrix

_TASK_COST = 2**22  # of the edges that a thread encloses at once
_MOST_BYTES = 2**28  # of a grid; a step holds two


@dataclass(frozen=True)
class Cells:
    """In order of their variables, which are their `owners`. The last is the root's, the point 0."""

    lo: Floats
    hi: Floats
    owners: Ints
    integer: Bools
    shares: Floats  # roughly the width, as a share of the variable's range

    @staticmethod
    def whole(model: Model) -> Cells:
        lo, hi, count = np.append(model.lo, 0.0), np.append(model.hi, 0.0), model.size + 1
        return Cells(lo, hi, np.arange(count), np.append(model.integer, False), np.ones(count))

    @cached_property
    def centres(self) -> Floats:
        middles = np.clip(0.5 * self.lo + 0.5 * self.hi, self.lo, self.hi)
        return np.where(self.integer, np.floor(middles), middles)

    @property
    def radii(self) -> Floats:
        """No point is further from the centre: one step up covers the rounding, and a difference of 0 is exact."""
        reach = np.maximum(self.centres - self.lo, self.hi - self.centres)
        return np.where(reach > 0, np.nextafter(reach, np.inf), 0.0)

    @property
    def can_split(self) -> Bools:
        return (self.centres < self.hi) & (self.lo < self._second_starts)

    @cached_property
    def _second_starts(self) -> Floats:
        """Where the upper halves begin. Below 2⁵³ the next whole number is exact, so none is skipped."""
        return self.centres + (self.integer & (np.abs(self.centres) < 2.0**53))

    def cut(self, pieces: Ints) -> Cells:
        """Each cell dropped, kept or halved, as it has 0, 1 or 2 pieces."""
        source, halved = np.repeat(np.arange(len(pieces)), pieces), pieces == 2
        lo, hi = self.lo[source], self.hi[source]
        second = np.cumsum(pieces)[halved] - 1
        hi[second - 1], lo[second] = self.centres[halved], self._second_starts[halved]
        return Cells(
            lo, hi, self.owners[source], self.integer[source], np.maximum(self.shares[source] / pieces[source], 1e-100)
        )


@dataclass(frozen=True)
class Grid:
    """Link k has the edges from `starts[k]` on. Every minimizer lies in cells that all links join by an edge."""

    layout: Layout
    cells: Cells
    starts: Ints
    edges: IntMatrix
    facts: Matrix
    fresh: Ints  # the edges whose facts `enclose` fills in

    @staticmethod
    def whole(model: Model, layout: Layout) -> Grid:
        count, size = layout.members.shape
        facts = np.empty((count, SLOPES + 2 * size))
        return Grid(layout, Cells.whole(model), np.arange(count + 1), layout.members, facts, np.arange(count))

    def affordable(self, memory: float) -> int:
        """How many edges a new grid may hold, with their facts and bounds. Sweeping takes some memory too."""
        return int(min(_MOST_BYTES, memory / 1.5) // (8 * (self.edges.shape[1] + self.facts.shape[1] + 1)))

    def refined(self, pieces: Ints, through: Floats, hopeless: float, most_fresh: int) -> Grid:
        """With the cells cut into `pieces`, and without the edges whose bound `through` them is `hopeless`."""
        room = np.count_nonzero(through < hopeless) + most_fresh
        edges, facts = np.empty((room, self.edges.shape[1]), dtype=np.int64), np.empty((room, self.facts.shape[1]))
        starts, fresh = np.zeros_like(self.starts), np.empty(most_fresh, dtype=np.int64)
        heirs = np.append(0, np.cumsum(pieces))
        made = split_edges(
            self.layout.sizes,
            self.starts,
            self.edges,
            self.facts,
            through,
            hopeless,
            heirs,
            starts,
            edges,
            facts,
            fresh,
        )
        return Grid(self.layout, self.cells.cut(pieces), starts, edges[: starts[-1]], facts[: starts[-1]], fresh[:made])

    def enclose(self, runtime: Runtime) -> bool:
        """Whether it finished. Each edge is enclosed on its own, so threads change nothing."""
        lo, hi, centres = self.cells.lo, self.cells.hi, self.cells.centres

        def run(task: tuple[int, Ints]) -> bool:
            if runtime.must_stop():
                return False
            tape, chosen = self.layout.tapes[task[0]], task[1]
            work, groups = work_space(len(tape), len(chosen))
            function, troubles = (tape.code, tape.outputs, tape.ends[0]), work.view(np.int64)
            enclose_edges(*function, self.edges, chosen, lo, hi, centres, self.facts, work, troubles, groups)
            return True

        is_large = len(self.fresh) * self.layout.dearest > _TASK_COST
        return all(list((runtime.run_all if is_large else map)(run, self._tasks())))

    def _tasks(self) -> list[tuple[int, Ints]]:
        """The fresh edges in portions that share a tape."""
        by_shape: list[list[Ints]] = [[] for _ in self.layout.tapes]
        ends = np.searchsorted(self.fresh, self.starts).tolist()
        for link, shape in enumerate(self.layout.shapes.tolist()):
            by_shape[shape].append(self.fresh[ends[link] : ends[link + 1]])
        tasks = []
        for shape, parts in enumerate(by_shape):
            chosen, portion = np.concatenate(parts), max(64, _TASK_COST // self.layout.tapes[shape].cost)
            tasks += [(shape, chosen[at : at + portion]) for at in range(0, len(chosen), portion)]
        return tasks
