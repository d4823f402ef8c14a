"""Branch and bound, a step at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

import numpy as np

from bnb.incumbents.proof import Incumbent
from bnb.model import values_tape
from bnb.search.boxes import Boxes
from bnb.search.findings import Findings
from bnb.search.pipeline import Pipeline
from bnb.search.waiting import Page, WaitingList, paginate

# A batch's cost is its boxes times the tape's length. The least is what Python's own overhead is worth.
_LEAST_COST, _MOST_COST = 2**13, 2**18
_MOST_BUNDLES = 32
_GENERATIONS = 8
_FIRST_DIVE, _DEEPEST_DIVE = 64, 1000  # in small batches
_PATIENCE = 400  # small batches to go on for, once a proof is out of reach

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Plan:
    """How much one step does. It depends on the search alone, so that threads cannot change the result."""

    bundles: int
    width: int  # the most boxes that a bundle examines at once
    parents: int  # the most boxes that it splits for that
    generations: int
    fewest: int = 1  # with fewer boxes left than this, the bundle hands them back


class Search:
    def __init__(self, pipeline: Pipeline, batch: int | None, incumbent: Incumbent | None = None) -> None:
        self.pipeline, self.found = pipeline, Findings(incumbent)
        model = pipeline.model
        self._root: Boxes | None = Boxes.between(model, model.lo[:, None], model.hi[:, None])
        self._waiting = WaitingList()
        self._batch, self._steps, self._last_box = batch, 0, inf
        cost = len(model.derived(values_tape)) + 4 * model.size
        self._least_width = 2 * batch if batch else max(8, _LEAST_COST // cost)
        self._most_width = max(32, _MOST_COST // cost)
        self._next_dive = _FIRST_DIVE * self._least_width

    @property
    def lower(self) -> float:
        if self._root is not None:
            return -inf
        return min(self.found.floor, self._waiting.least_bound(), self.found.upper)

    @property
    def is_over(self) -> bool:
        return self._root is None and (not self._waiting or (self.found.boxes > self._last_box and self._is_stuck()))

    def step(self, budget: float, run_all: Mapper, must_stop: Callable[[], bool]) -> None:
        """Examine at most `budget` more boxes. If this raises, no box is lost."""
        self._steps += 1
        if self._root is not None:
            root = self._root.narrowed(self._root.lo, self._root.hi)  # empty if an integer has no value
            self._waiting.push(paginate(self.pipeline.examine(root, self.found), 1))
            self._root = None
            return
        plan = self._plan(budget)
        pages, dropped = self._waiting.pop(plan.bundles * plan.parents, self._cutoff())
        self.found.set_aside(dropped)
        count = min(plan.bundles, len(pages))
        try:
            outcomes = list(run_all(partial(self._explore, plan, must_stop), [pages[k::count] for k in range(count)]))
        except BaseException:
            self._waiting.push(pages)
            raise
        for left, found in outcomes:
            self.found.merge(found)
            self._waiting.push(left)
        if self._last_box == inf and self._is_stuck():
            self._last_box = 2 * self.found.boxes + _PATIENCE * self._least_width

    def _cutoff(self) -> float:
        return self.pipeline.tolerance.cutoff(self.found.upper)

    def _is_stuck(self) -> bool:
        """Whether a box too small to split keeps the bound out of tolerance, and the rest no longer lower it."""
        stuck = self.found.stuck
        if stuck is None or stuck.lower >= self._cutoff():
            return False
        return self.pipeline.tolerance.cutoff(stuck.lower) <= self._waiting.least_bound()

    def _plan(self, budget: float) -> Plan:
        if self._batch:
            width = int(min(2 * self._batch, budget))
            return Plan(1, width, width // 2, 1)
        # A step is a small share of the work so far, so little is wasted on boxes taken out of turn.
        allowance = int(min(max(self.found.boxes // 4, self._least_width), budget))
        if self.found.boxes >= self._next_dive or self._waiting.first_bound() == -inf:
            # Now and then follow the first boxes all the way down. Along a pole or a jump there are too many
            # for a broad search ever to reach one that is too small to split.
            self._next_dive = 2 * self.found.boxes
            width = min(self._least_width, allowance)
            return Plan(1, width, max(1, width // 16), min(allowance // (4 * width) + 1, _DEEPEST_DIVE))
        width = min(allowance, self._most_width, max(self._least_width, 2 * len(self._waiting)))
        bundles = max(1, min(allowance // width, 2 * len(self._waiting) // width, _MOST_BUNDLES))
        return Plan(bundles, width, width // 2, min(allowance // (width * bundles), _GENERATIONS), width // 16 + 1)

    def _explore(self, plan: Plan, must_stop: Callable[[], bool], pages: list[Page]) -> tuple[list[Page], Findings]:
        """Work on one bundle for some generations, apart from the list and from the other bundles."""
        pipeline, found, left = self.pipeline, Findings(self.found.incumbent), []
        boxes = Boxes(pipeline.model, np.hstack([page.data for page in pages]), step=self._steps)
        boxes = pipeline.prune(boxes, found)
        for _ in range(plan.generations):
            if must_stop() or not len(boxes):
                break
            if len(boxes) > plan.parents:
                order = np.argpartition(boxes.keys, plan.parents)
                left.append(boxes.take(order[plan.parents :]).data)
                boxes = boxes.take(order[: plan.parents])
            # Few boxes are cut into more pieces, to fill the kernels' blocks.
            pieces = 2 if self._batch else max(2, min(self._least_width, plan.width) // len(boxes))
            boxes = pipeline.examine(pipeline.split(boxes, pieces.bit_length() - 1, found), found)
            if len(boxes) < plan.fewest:
                break
        size = 1 if self._batch else min(max(self.found.boxes // 256, self._least_width // 8), self._most_width // 16)
        # The last generation goes in last, and so comes out first among equal keys.
        passed_over = paginate(boxes.like(np.hstack(left)), size) if left else []
        return passed_over + paginate(boxes, size), found
