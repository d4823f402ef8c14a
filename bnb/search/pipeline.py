"""What happens to a batch of boxes: it is split, and each plugin has its turn."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.credits import CALL, Costly
from bnb.search.feasibility.proof import best_proved
from bnb.search.findings import Findings, StuckBox
from bnb.search.roles import Plugins, bounds_from
from bnb.search.splitting import bisect, choose_sides, log_volumes
from bnb.search.tolerance import Tolerance

# What a costly step saves, in boxes that need not be examined.
_SAVED_BY_DROP, _SAVED_BY_HALVING, _MOST_HALVINGS = 6.0, 1.5, 8.0


@dataclass
class Pipeline:
    model: Model
    plugins: Plugins
    tolerance: Tolerance

    def cost(self, boxes: int) -> float:
        return 12 * CALL + boxes * self.plugins.cost_per_box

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

    def examine(self, boxes: Boxes, found: Findings, credit: list[float]) -> Boxes:
        """The boxes that may still hold a better point, narrowed, bounded, and ready for the list.

        `credit` has the credit of each costly step.
        """
        plugins, count, meter = self.plugins, len(boxes), boxes.meter
        found.boxes += count
        meter[0] = self.cost(count)
        boxes = self.prune(boxes, found)
        for role in ("contractors", "bounding", "incumbents"):
            for plugin in getattr(plugins, role):
                if not boxes.must_stop():  # on a huge model one batch takes seconds
                    boxes = self._apply(role, plugin, boxes, found)
        cost = meter[0]
        found.work += cost
        for k, step in enumerate(plugins.costly):
            credit[k] += step.income * cost
            if len(boxes) and credit[k] >= (price := step.price(len(boxes))) and not boxes.must_stop():
                meter[0], cutoff = 0.0, boxes.cutoff
                boxes, saved = self._apply_costly(step, boxes, found)
                price = meter[0] or price
                credit[k] += (2 * price if found.upper < cutoff else saved * cost / count) - price
                found.work += price
        if len(boxes):
            self.order(boxes)
            self.score(boxes)
        return boxes.bare()

    def order(self, boxes: Boxes) -> None:
        np.fmin(self.plugins.ordering(self.model, boxes), inf, out=boxes.keys)

    def score(self, boxes: Boxes) -> None:
        np.fmax(self.plugins.branching(self.model, boxes), 0.0, out=boxes.scores)
        if place_cuts := getattr(self.plugins.branching, "cuts", None):
            boxes.cuts[:] = place_cuts(self.model, boxes)

    def prune(self, boxes: Boxes, found: Findings) -> Boxes:
        """Set aside the boxes that cannot beat the incumbent by more than the tolerance."""
        boxes.cutoff = found.cutoff(self.tolerance)
        boxes.best = found.incumbent.lo if found.incumbent else None
        beaten = boxes.lower >= boxes.cutoff
        if not beaten.any():
            return boxes
        found.set_aside(boxes.lower.min(where=beaten, initial=inf))
        return boxes.select(~beaten)

    def _apply(self, role: str, plugin: Any, boxes: Boxes, found: Findings) -> Boxes:
        if not len(boxes):
            return boxes
        if role == "contractors":
            found.set_aside(boxes.cutoff)  # a contractor may cut off points from that value up
            boxes = plugin(self.model, boxes)
        elif role == "bounding":
            np.fmax(boxes.lower, bounds_from(plugin, boxes), out=boxes.lower)  # ignores NaN
        else:
            found.offer(best_proved(self.model, plugin(self.model, boxes), found.upper, found.steer))
        return self.prune(boxes, found)

    def _apply_costly(self, step: Costly, boxes: Boxes, found: Findings) -> tuple[Boxes, float]:
        """The step's result, and how many boxes it seems to have saved."""
        count = len(boxes)
        if step.role == "incumbents":
            return self._apply(step.role, step.plugin, boxes, found), 0.0
        boxes.keys[:] = log_volumes(boxes.lo, boxes.hi)  # the keys are free until the end, and follow their boxes
        boxes = self._apply(step.role, step.plugin, boxes, found)
        halvings = np.minimum(boxes.keys - log_volumes(boxes.lo, boxes.hi), _MOST_HALVINGS).sum()
        saved = _SAVED_BY_DROP * (count - len(boxes)) + _SAVED_BY_HALVING * float(halvings)
        return boxes, saved

    def _give_up(self, boxes: Boxes, found: Findings) -> None:
        # A side of two floats has one as its midpoint, so the other has not been tried.
        found.offer(best_proved(self.model, np.hstack([boxes.lo, boxes.hi]), found.upper))
        for bounding in self.plugins.bounding:  # a costly contractor may have had the last word
            boxes = self._apply("bounding", bounding, boxes, found)
        if len(boxes):
            worst = boxes.lower.argmin()
            found.give_up(StuckBox(float(boxes.lower[worst]), boxes.lo[:, worst].copy(), boxes.hi[:, worst].copy()))
