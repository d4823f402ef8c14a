"""The search's pipeline, changed so that it loses no global minimizer."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf, nextafter

import numpy as np

from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.findings import Findings
from bnb.search.pipeline import Pipeline
from bnb.search.roles import Plugins
from bnb.search.splitting import choose_sides, extents
from bnb.search.tolerance import Tolerance
from bnb.tasks.paving.box_sets import BoxSet
from interval.numbers.shapes import Floats, Matrix

_LEAST_SCORE = 1e-200


@dataclass(frozen=True)
class NoTolerance(Tolerance):
    atol: float = 0.0
    rtol: float = 0.0

    def cutoff(self, upper: float) -> float:
        """Only what is worse than the incumbent is of no interest."""
        return nextafter(upper, inf)

    def guided_cutoff(self, guide: float) -> float:
        """An unproved value may lie below the minimum."""
        return inf


class Collector(Pipeline):
    """It keeps the boxes that are no wider than `widths`, and hands the others back to be split."""

    def __init__(self, model: Model, plugins: Plugins, widths: Floats) -> None:
        super().__init__(model, plugins, NoTolerance())
        self.widths, self.collected = widths, list[Matrix]()

    def examine(self, boxes: Boxes, found: Findings, credit: list[float]) -> Boxes:
        return self.collect(super().examine(boxes, found, credit))

    def collect(self, boxes: Boxes) -> Boxes:
        """Any box that comes back can be split, so the search never gives one up."""
        model = self.model
        wide = BoxSet.unproved(boxes.lo, boxes.hi).too_wide(self.widths, model.integer)
        # A side that no function depends on has no score, but it must be cut in the end.
        least = _LEAST_SCORE * np.log1p(np.minimum(extents(boxes.lo, boxes.hi), 1e300)) + 1e-300
        boxes.scores[:] = np.where(wide, np.fmax(boxes.scores, least), 0.0)
        sides = choose_sides(boxes.data, model.integer, getattr(self.plugins.branching, "share", 0.5))
        goes_on = (sides >= 0) & wide[sides, np.arange(len(boxes))]
        if not goes_on.all():
            self.collected.append(boxes.select(~goes_on).data)
        return boxes.select(goes_on)
