"""Adaptive integration as a search: the cells with the largest errors are cut first."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.minimizers.collecting import NoTolerance
from bnb.model import Model, values_tape
from bnb.options import Options
from bnb.search.boxes import Boxes
from bnb.search.branching import widest
from bnb.search.findings import Findings
from bnb.search.loop import Search
from bnb.search.pipeline import Pipeline
from bnb.search.roles import Plugins
from bnb.search.running import running
from bnb.search.solver import Runtime
from bnb.sets.quadrature import Cells, defined_values, integrate_cells, remainder_tape, total
from bnb.sets.sieve import Sifting, level
from bnb.statement import Variable
from interval import Interval
from interval.graph.nodes import Graph, Node
from interval.kernels.shapes import Floats

_MOST_CELLS = 2**20
_FASTEST_DESCENT = 2.0**-12  # of the threshold, in one round


def enclose_integral(
    graph: Graph, node: Node, a: Interval, b: Interval, options: Options
) -> tuple[Interval, str | None]:
    """The enclosure, and what kept it wider than atol, if anything did."""
    if b.hi <= a.lo:
        integral, obstacle = _upward(graph, node, b, a, options)
        return -integral, obstacle
    return _upward(graph, node, a, b, options)


def _upward(graph: Graph, node: Node, a: Interval, b: Interval, options: Options) -> tuple[Interval, str | None]:
    inner = Variable("x", (a.hi, a.hi), (b.lo, b.lo))
    integral, obstacle = Interval.entire(), None
    with running(options) as run:
        model = None
        with run.until_stopped():
            simplified = Model(graph, [inner], node, ()).simplified()
            simplified.derived(values_tape)
            simplified.derived(remainder_tape)
            model = simplified
        if model is None:
            obstacle = run.limits.reason
        elif a.hi >= b.lo:  # the limits overlap, and the mean of f between them lies in its range
            integral = (b - a) * _range(model, a | b)
        else:
            # From the true limits to the floats within them, likewise.
            margins = (a.hi - a) * _range(model, a) + (b - b.lo) * _range(model, b)
            refinement = Refinement(model, margins, options.atol)
            obstacle = run.drive(refinement)
            integral = refinement.integral()
            if refinement.gave_up:
                obstacle = f"it would take more than {_MOST_CELLS:,} cells"
    if integral.width <= options.atol:
        return integral, None
    return integral, obstacle or "rounding, overflow, or the width of a limit or a constant allows no better"


def _range(model: Model, cell: Interval) -> Interval:
    return defined_values(model, np.array([cell.lo]), np.array([cell.hi]))[0]


def _largest_error(model: Model, boxes: Boxes) -> Floats:
    return _keys(integrate_cells(model, boxes.lo[0], boxes.hi[0]))


def _keys(cells: Cells) -> Floats:
    return np.where(cells.can_improve, -cells.errors, 0.0)


class _Refiner(Pipeline):
    """It hands back the cells whose error is above the threshold, and notes where the others begin."""

    def __init__(self, model: Model, threshold: float) -> None:
        cost = model.derived(remainder_tape).cost + 4 * model.derived(values_tape).cost + 600
        super().__init__(model, Plugins([level], [], [], _largest_error, widest, cost_per_box=cost), NoTolerance())
        self.threshold, self.starts = threshold, list[Floats]()

    def examine(self, boxes: Boxes, found: Findings, purse: list[float]) -> Boxes:
        return self.collect(super().examine(boxes, found, purse))

    def collect(self, boxes: Boxes) -> Boxes:
        goes_on = -boxes.keys > self.threshold
        self.starts.append(boxes.lo[0, ~goes_on])
        return boxes.select(goes_on)


class Refinement(Sifting):
    """A round cuts until no cell's error is above a threshold. While their sum is too large, the threshold falls."""

    def __init__(self, model: Model, margins: Interval, atol: float) -> None:
        self._model, self._margins, self._atol = model, margins, atol
        self._refiner = _Refiner(model, atol)
        super().__init__(Search(self._refiner, None))
        self._integral: Interval | None = None

    def step(self, budget: float, runtime: Runtime) -> None:
        super().step(budget, runtime)
        if self.search.is_over:
            self._end_round()
        else:
            self.gave_up = self.search.waiting + sum(map(len, self._refiner.starts)) > _MOST_CELLS

    def integral(self) -> Interval:
        """Valid between any two steps."""
        if self._integral is not None:
            return self._integral
        return total(self._cells()[1].integrals) + self._margins

    def _cells(self) -> tuple[Floats, Cells]:
        """Made anew from the cuts, they tile the range once whatever became of the search."""
        model = self._model
        cuts = np.unique(np.concatenate([model.lo, model.hi, self.search.remaining().lo[0], *self._refiner.starts]))
        return cuts, integrate_cells(model, cuts[:-1], cuts[1:])

    def _end_round(self) -> None:
        (cuts, cells), refiner = self._cells(), self._refiner
        integral = total(cells.integrals) + self._margins
        errors = cells.errors[cells.can_improve]
        fixed, excess = self._margins.width + cells.errors[~cells.can_improve].sum(), errors.sum()
        aim = self._atol - fixed if fixed < self._atol else fixed
        if integral.width <= self._atol or excess <= aim / 4 or fixed == inf:
            self._integral = integral
            return
        refiner.threshold, refiner.starts = errors.max() * min(max(aim / excess / 2, _FASTEST_DESCENT), 0.5), []
        boxes = Boxes.between(self._model, cuts[None, :-1], cuts[None, 1:])
        boxes.keys[:], boxes.lower[:] = _keys(cells), 0.0
        self.search.restart(refiner.collect(boxes))
