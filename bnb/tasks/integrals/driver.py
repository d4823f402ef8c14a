"""Adaptive integration as a search: the cells with the largest errors are cut first."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.branching import widest
from bnb.problem.domain import Variable
from bnb.problem.model import Model, values_tape
from bnb.problem.options import Options
from bnb.search.boxes import Boxes
from bnb.search.findings import Findings
from bnb.search.loop import Search
from bnb.search.pipeline import Pipeline
from bnb.search.roles import Plugins
from bnb.search.running import Run, running
from bnb.search.solver import Runtime
from bnb.tasks.integrals.improper import Partition
from bnb.tasks.integrals.quadrature import Cells, integrate_cells, remainder_tape, total, uncut_ranges
from bnb.tasks.paving.collecting import NoTolerance
from bnb.tasks.paving.pruning import BranchAndPrune, level
from bnb.tasks.paving.stating import Limit
from interval import Interval
from interval.graph.nodes import Graph, Node
from interval.numbers.rounding import LARGEST
from interval.numbers.shapes import Floats, Matrix

_MOST_CELLS = 2**20
_FASTEST_DESCENT = 2.0**-12  # of the threshold, in one round


def enclose_integral(graph: Graph, node: Node, a: Limit, b: Limit, options: Options) -> tuple[Interval, list[str]]:
    """The enclosure, and the warnings that must go with it."""
    if is_reversed := b.enclosure.hi <= a.enclosure.lo:
        a, b = b, a
    with running(options) as run:
        partition = None
        with run.until_stopped():
            # The rewrites hold only within the bounds, and the model is evaluated on the limits' enclosures too.
            hull = (a.enclosure | b.enclosure) & Interval(-LARGEST, LARGEST)
            model = Model(graph, [Variable.between("x", hull.lo, hull.hi)], node, ()).simplified()
            model.derived(values_tape)
            model.derived(remainder_tape)
            partition = Partition(model, node, a, b, options.atol)
        if partition is None:
            integral, gaps, obstacle = Interval.entire(), np.zeros(0), run.limits.reason
        else:
            integral, gaps, obstacle = _upward(model, partition, options.atol, run)
    cautions = []
    if integral.width > options.atol:
        obstacle = obstacle or "rounding, overflow, or the width of a limit or a constant allows no better"
        cautions.append(f"the enclosure is valid, but {integral.width:.3g} wide with atol={options.atol:g}: {obstacle}")
    if len(gaps):
        cautions.append(
            f"the integrand is not proved defined between two adjacent floats near x = {gaps[0] + 0.0:.15g}: "
            "the enclosure counts only the points at which it is"
        )
    return -integral if is_reversed else integral, cautions


def _upward(model: Model, partition: Partition, atol: float, run: Run) -> tuple[Interval, Floats, str | None]:
    """The enclosure, its gaps, and what stopped the search early."""
    known, gaps, segments = sum(partition.taken, Interval(0)), np.zeros(0), []
    for (a, _), (b, _) in partition.segments:
        if a.hi >= b.lo:  # the limits overlap, and the mean of f between them lies in its range
            ranges, more = uncut_ranges(model, np.array([(a | b).lo]), np.array([(a | b).hi]))
            known += (b - a) * ranges[0]
        else:  # from the true limits to the floats within them, likewise
            ranges, more = uncut_ranges(model, np.array([a.lo, b.lo]), np.array([a.hi, b.hi]))
            known += (a.hi - a) * ranges[0] + (b - b.lo) * ranges[1]
            segments.append((a.hi, b.lo))
        gaps = np.r_[gaps, more]
    if not segments:
        return known, gaps, None
    refinement = Refinement(model, np.array(segments).T, known, atol)
    obstacle = run.drive(refinement)
    if refinement.gave_up:
        obstacle = f"it would take more than {_MOST_CELLS:,} cells"
    elif not obstacle and sum(part.width for part in partition.taken) > atol:
        obstacle = "the part at an infinite limit or a singular point cannot be bounded more closely"
    integral, inner_gaps = refinement.outcome()
    return integral, np.r_[gaps, inner_gaps], obstacle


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

    def examine(self, boxes: Boxes, found: Findings, credit: list[float]) -> Boxes:
        return self.collect(super().examine(boxes, found, credit))

    def collect(self, boxes: Boxes) -> Boxes:
        goes_on = -boxes.keys > self.threshold
        self.starts.append(boxes.lo[0, ~goes_on])
        return boxes.select(goes_on)


class Refinement(BranchAndPrune):
    """A round cuts until no cell's error is above a threshold. While their sum is too large, the threshold falls."""

    def __init__(self, model: Model, segments: Matrix, margins: Interval, atol: float) -> None:
        """`segments` has a row of lower ends and one of upper ends, and `margins` is the integral outside them."""
        self._model, self._segments, self._margins, self._atol = model, segments, margins, atol
        self._refiner = _Refiner(model, atol)
        super().__init__(Search(self._refiner, None))
        self._final: Cells | None = None
        self._restart(segments, integrate_cells(model, *segments))
        if self.search.is_over:
            self._end_round()

    def step(self, budget: float, runtime: Runtime) -> None:
        super().step(budget, runtime)
        if self.search.is_over:
            self._end_round()
        else:
            self.gave_up = self.search.waiting + sum(map(len, self._refiner.starts)) > _MOST_CELLS

    def outcome(self) -> tuple[Interval, Floats]:
        """The enclosure and its gaps. Valid between any two steps."""
        cells = self._final or self._cells()[1]
        return total(cells.integrals) + self._margins, cells.gaps

    def _cells(self) -> tuple[Matrix, Cells]:
        """Made anew from the cuts, they tile the segments once whatever became of the search."""
        lo, hi = self._segments
        cuts = np.unique(np.concatenate([lo, hi, self.search.remaining().lo[0], *self._refiner.starts]))
        is_within = np.searchsorted(lo, cuts[:-1], "right") > np.searchsorted(hi, cuts[:-1], "right")
        ends = np.array([cuts[:-1][is_within], cuts[1:][is_within]])
        return ends, integrate_cells(self._model, *ends)

    def _end_round(self) -> None:
        (ends, cells), refiner = self._cells(), self._refiner
        integral = total(cells.integrals) + self._margins
        errors = cells.errors[cells.can_improve]
        fixed, excess = self._margins.width + cells.errors[~cells.can_improve].sum(), errors.sum()
        aim = self._atol - fixed if fixed < self._atol else fixed
        if integral.width <= self._atol or excess <= aim / 4 or fixed == inf:
            self._final = cells
            return
        refiner.threshold, refiner.starts = errors.max() * min(max(aim / excess / 2, _FASTEST_DESCENT), 0.5), []
        self._restart(ends, cells)

    def _restart(self, ends: Matrix, cells: Cells) -> None:
        boxes = Boxes.between(self._model, ends[:1], ends[1:])
        boxes.keys[:], boxes.lower[:] = _keys(cells), 0.0
        self.search.restart(self._refiner.collect(boxes))
