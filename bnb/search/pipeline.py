"""What happens to a batch of boxes: it is split, and each plugin has its turn."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np

from bnb.incumbents.proof import best_proved
from bnb.kernels.splitting import bisect, choose_sides
from bnb.model import Model
from bnb.search.boxes import Boxes
from bnb.search.findings import Findings, StuckBox
from bnb.search.roles import Plugins
from bnb.search.tolerance import Tolerance


@dataclass(frozen=True)
class Pipeline:
    model: Model
    plugins: Plugins
    tolerance: Tolerance

    def split(self, boxes: Boxes, times: int, found: Findings) -> Boxes:
        """Each box in up to 2**times pieces. One that cannot be cut at all is set aside."""
        integer, share = self.model.integer, getattr(self.plugins.branching, "share", 0.5)
        sides = choose_sides(boxes.data, integer, share)
        if sides.min() < 0:
            self._give_up(boxes.select(sides < 0), found)
            boxes, sides = boxes.select(sides >= 0), sides[sides >= 0]
        found.splits += len(boxes)
        data = bisect(boxes.data, sides, integer, share)
        for _ in range(times - 1):
            data = bisect(data, choose_sides(data, integer, share), integer, share)
        return boxes.like(data)

    def examine(self, boxes: Boxes, found: Findings) -> Boxes:
        """The boxes that may still hold a better point, narrowed, bounded, and ready for the list."""
        model, plugins = self.model, self.plugins
        found.boxes += len(boxes)
        boxes = self.prune(boxes, found)
        for contractor in plugins.contractors:
            if len(boxes):
                found.set_aside(boxes.cutoff)  # a contractor may cut off points from that value up
                boxes = contractor(model, boxes)
        for bounding in plugins.bounding:
            if len(boxes):
                np.fmax(boxes.lower, bounding(model, boxes), out=boxes.lower)  # ignores NaN
                boxes = self.prune(boxes, found)
        for source in plugins.incumbents:
            if len(boxes):
                found.offer(best_proved(model, source(model, boxes), found.upper))
                boxes = self.prune(boxes, found)
        if len(boxes):
            np.fmin(plugins.ordering(model, boxes), inf, out=boxes.keys)
            np.fmax(plugins.branching(model, boxes), 0.0, out=boxes.scores)
        return boxes.bare()

    def prune(self, boxes: Boxes, found: Findings) -> Boxes:
        """Set aside the boxes that cannot beat the incumbent by more than the tolerance."""
        boxes.cutoff = self.tolerance.cutoff(found.upper)
        beaten = boxes.lower >= boxes.cutoff
        found.set_aside(boxes.lower.min(where=beaten, initial=inf))
        return boxes.select(~beaten)

    def _give_up(self, boxes: Boxes, found: Findings) -> None:
        # A side of two floats has one as its midpoint, so the other has not been tried.
        found.offer(best_proved(self.model, np.hstack([boxes.lo, boxes.hi]), found.upper))
        worst = boxes.lower.argmin()
        found.give_up(StuckBox(float(boxes.lower[worst]), boxes.lo[:, worst].copy(), boxes.hi[:, worst].copy()))
