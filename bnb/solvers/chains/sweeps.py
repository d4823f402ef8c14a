"""The two sweeps over a grid, and what they tell: a bound, good points, and which cells to drop or to halve."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.solvers.chains import paths
from bnb.solvers.chains.grid import Grid
from interval.numbers.shapes import Bools, Ints, Matrix


class Sweeps:
    """Making one sweeps up, which gives `lower` and `best_points`. The rest needs `sweep_down` first."""

    def __init__(self, grid: Grid) -> None:
        self.grid, layout, cells = grid, grid.layout, grid.cells
        self._first = np.searchsorted(cells.owners, np.arange(cells.owners[-1] + 2))
        parents = layout.members[:, 0]
        ends = np.cumsum(np.diff(self._first)[parents])
        self._shifts = ends - self._first[parents + 1]
        self._cells = table = np.zeros((len(cells.lo), paths.CELL_COLUMNS))
        table[:, paths.RADIUS], table[:, paths.SHARE] = cells.radii, cells.shares * cells.can_split
        table[:-1, paths.ABOVE] = inf
        messages = np.full((ends[-1], paths.MESSAGE_COLUMNS), inf)
        messages[:, paths.SLOPE] = 0.0
        self._choices = np.full((ends[-1], 2), -1, dtype=np.int64)
        self.through = np.empty(len(grid.edges))
        tree = layout.members, layout.sizes, self._first, grid.starts, self._shifts
        self._arrays = *tree, grid.edges, grid.facts, table, messages
        paths.sweep_up(*self._arrays, self._choices, self.through, np.empty(np.diff(grid.starts).max()))
        self.lower = float(table[-1, paths.BELOW])

    def best_points(self) -> Matrix:
        """As rows, the centres along the path of least bounds and along that of least values. Needs `lower` < ∞."""
        layout, found = self.grid.layout, np.tile(self._first[:-1], (2, 1))
        for path, choices in zip(found, self._choices.T, strict=True):
            paths.follow(layout.members, layout.sizes, self._shifts, self.grid.edges, choices.copy(), path)
        return self.grid.cells.centres[found[:, :-1].copy()]

    def sweep_down(self, enough: float, hopeless: float) -> None:
        """An edge whose bound is `enough` needs no refining, and one whose bound is `hopeless` holds no minimizer."""
        paths.sweep_down(*self._arrays, self.through, self.lower, enough, hopeless)

    @property
    def alive(self) -> Bools:
        """The cells that belong to an edge that is not hopeless."""
        return self._cells[:, paths.DEGREE] > 0

    @property
    def most_made_by_one(self) -> float:
        """How many edges the halving of one cell may make."""
        return float(self._cells[:, paths.DEGREE].max()) * self.grid.edges.shape[1]

    def most_urgent(self, wanted: float, allowed: float) -> tuple[Ints, int]:
        """Cells whose halving makes about `wanted` edges, and a bound on that number, which is at most `allowed`."""
        urgency = self._cells[:, paths.URGENCY]
        order = np.flatnonzero(urgency > 0)
        order = order[np.argsort(-urgency[order], kind="stable")]
        # An edge with k of its cells halved becomes 2^k, and up to three sides that is at most k · sides.
        made = np.cumsum(self._cells[order, paths.DEGREE]) * self.grid.edges.shape[1]
        count = min(np.searchsorted(made, wanted) + 1, np.searchsorted(made, allowed, side="right"))
        return order[:count], int(made[count - 1]) if count else 0
