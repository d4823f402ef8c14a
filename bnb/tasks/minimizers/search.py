"""The search for all global minimizers of one model, in rounds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bnb.problem.model import Model
from bnb.problem.stored import State, Table, numbers
from bnb.search.boxes import Boxes
from bnb.search.feasibility.proof import Incumbent, best_proved
from bnb.search.loop import Search
from bnb.search.roles import Plugins
from bnb.search.solver import Runtime
from bnb.tasks.minimizers.uniqueness import verified
from bnb.tasks.paving.box_sets import BoxSet, cluster_labels, tiled
from bnb.tasks.paving.collecting import Collector
from interval.kernels.forms import midpoints

MOST_LISTED = 4096
_FIRST_SHARE = 2.0**-20  # of the domain: however loose xtol is, a box this small is seldom kept without a minimizer
_ROUNDS, _SHRINK = 4, 64
_FEW_BOXES = 2**12
_COPIES = 4  # of its boxes, that the end of a round makes


@dataclass(frozen=True)
class Allowance:
    """What may be spent before the minimizers are taken to be too many: boxes held at once, and work."""

    boxes: float
    work: float


class MinimizerSearch:
    """A round cuts boxes down to a width and merges them. Clusters that are not settled go into a finer round."""

    def __init__(
        self, model: Model, plugins: Plugins, xtol: float, incumbent: Incumbent | None, allowance: Allowance
    ) -> None:
        self.model, self._xtol, self._allowance = model, xtol, allowance
        self._collector = Collector(model, plugins, np.minimum(xtol / 4, _FIRST_SHARE * (model.hi - model.lo)))
        self._search = Search(self._collector, None, incumbent)
        self.found, self.is_over, self.gave_up = self._search.found, False, False
        self._round, self._proved = 1, BoxSet.everything(model).select(np.zeros(0, dtype=np.int64))

    def step(self, budget: float, runtime: Runtime) -> None:
        if not self._search.is_over:
            self._search.step(min(budget, self._allowance.boxes), runtime)
        held = self._search.waiting + sum(data.shape[1] for data in self._collector.collected)
        most = min(self._allowance.boxes, runtime.room() / (_COPIES * self._search.box_bytes))
        if self._search.is_over or held > most or self.found.work > self._allowance.work:
            self._end_round()

    def cover(self) -> tuple[BoxSet, bool]:
        """Valid between any two steps; and whether every cluster came down to one box within xtol."""
        integer, pieces = self.model.integer, self._pieces()
        clusters = pieces.hulls(labels := cluster_labels(pieces, self._xtol / 2, integer))
        spread = np.asarray(clusters.too_wide(self._xtol, integer).any(axis=0))
        tiles = tiled(pieces.select(spread[labels]), self._xtol / 2, MOST_LISTED // 4, integer)
        cover = self._still_best(self._proved) + clusters.select(~spread) + tiles
        if len(cover) > MOST_LISTED:
            return tiled(cover, self._xtol / 2, MOST_LISTED, integer), False
        return cover, not spread.any()

    def save(self) -> State:
        proved = self._proved
        return {
            "round": self._round,
            "widths": numbers(self._collector.widths),
            "allowance": numbers([self._allowance.boxes, self._allowance.work]),
            "is_over": self.is_over,
            "gave_up": self.gave_up,
            "proved": Table.of(np.vstack([proved.lo, proved.hi]).T),
            "collected": Table.of_boxes(self.model.size, self._collector.collected),
            "search": self._search.save(),
        }

    def restore(self, state: State) -> None:
        self._round, self.is_over, self.gave_up = state["round"], state["is_over"], state["gave_up"]
        self._allowance = Allowance(*map(float, state["allowance"]))
        self._collector.widths = np.array([*map(float, state["widths"])])
        self._collector.collected = [Boxes.restored(self.model, rows).data for rows in state["collected"].chunks()]
        lo, hi = np.split(state["proved"].whole().T.copy(), 2)
        self._proved = BoxSet(lo, hi, np.ones(lo.shape[1], dtype=bool))
        if state["search"]:
            self._search.restore(state["search"])
            self.found = self._search.found

    def _remaining(self) -> Boxes:
        """Every box that is neither proved nor excluded, in an order that does not depend on the threads."""
        boxes = Boxes(self.model, np.hstack([self._search.remaining().data, *self._collector.collected]))
        boxes = boxes.select(boxes.lower <= self.found.upper)
        return boxes.take(np.lexsort(boxes.data[: 2 * self.model.size]))

    def _pieces(self) -> BoxSet:
        boxes = self._remaining()
        return BoxSet.unproved(boxes.lo, boxes.hi)

    def _still_best(self, cover: BoxSet) -> BoxSet:
        return cover.select(~(Boxes.between(self.model, cover.lo, cover.hi).values.lo[0] > self.found.upper))

    def _end_round(self) -> None:
        model, finished = self.model, self._search.is_over
        boxes = self._remaining()
        pieces = BoxSet.unproved(boxes.lo, boxes.hi)
        clusters = pieces.hulls(labels := cluster_labels(pieces, self._xtol / 2, model.integer))
        if len(clusters) <= MOST_LISTED:
            is_sole = len(clusters) == 1 and not len(self._still_best(self._proved))
            tight = verified(model, clusters, holds_minimum=is_sole)
            self.found.offer(best_proved(model, midpoints(tight.lo, tight.hi), self.found.upper))
            # Where the one local minimizer lies outside its cluster, the cluster has none.
            is_stray = ((tight.lo > clusters.hi) | (tight.hi < clusters.lo)).any(axis=0)
            is_wide = tight.too_wide(self._xtol, model.integer).any(axis=0)
            is_settled = tight.unique & (is_stray | ~is_wide | (self._round == _ROUNDS))
            proved = tight.select(is_settled & ~is_stray)
            boxes = boxes.select(~is_settled[labels] & (boxes.lower <= self.found.upper))
            # A lone narrow cluster holds the global minimizers. One of several may yet be excluded.
            needs_more = len(boxes) > 0 and (not is_sole or bool(is_wide.any()))
        else:
            proved, needs_more = clusters.select(np.zeros(0, dtype=np.int64)), False
        self.gave_up |= not finished and self._round == 1
        self.is_over = not (needs_more and finished and self._round < _ROUNDS)
        self._proved += proved
        if self.is_over:
            self._collector.collected, boxes = [boxes.data], Boxes.none(model)
        else:
            self._round += 1
            self._collector.collected, self._collector.widths = [], self._collector.widths / _SHRINK
            self._allowance = Allowance(min(self._allowance.boxes, 4 * len(boxes) + _FEW_BOXES), self._allowance.work)
            boxes = self._collector.collect(boxes)
        self._search.restart(boxes)
