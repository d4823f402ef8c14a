"""Branch and bound, a step at a time."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np

from bnb.incumbents.proof import Incumbent
from bnb.search.boxes import Boxes
from bnb.search.economy import Credits
from bnb.search.findings import Findings
from bnb.search.pipeline import Pipeline
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.search.waiting import Page, WaitingList, paginate

# The cost of a batch. The least is about what Python's own overhead is worth. From the second on, a step is worth
# dealing out to threads. At the most, they seldom wait for the interpreter's lock.
_LEAST_COST, _SHARED_COST, _MOST_COST = 2**18, 2**22, 2**25
_FEW_BUNDLES, _MOST_BUNDLES = 4, 32
_GENERATIONS = 8
_FIRST_DIVE, _DEEPEST_DIVE = 64, 1000  # in small batches
_PATIENCE = 400  # small batches to go on for, once a proof is out of reach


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
        self._credits = Credits(pipeline.plugins.costly)
        cost = int(pipeline.plugins.cost_per_box + pipeline.plugins.metered_per_box)
        self._least_width = 2 * batch if batch else max(8, _LEAST_COST // cost)
        self._shared_width, self._most_width = max(8, _SHARED_COST // cost), max(32, _MOST_COST // cost)
        self._next_dive = _FIRST_DIVE * self._least_width

    @property
    def tolerance(self) -> Tolerance:
        return self.pipeline.tolerance

    @tolerance.setter
    def tolerance(self, looser: Tolerance) -> None:
        self.pipeline.tolerance = looser

    @property
    def work(self) -> float:
        return self.found.work

    @property
    def lower(self) -> float:
        if self._root is not None:
            return -inf
        return min(self.found.floor, self._waiting.least_bound(), self.found.upper)

    @property
    def is_over(self) -> bool:
        return self._root is None and (not self._waiting or (self.found.boxes > self._last_box and self._is_stuck()))

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def remaining(self) -> Boxes:
        """Every box that is still to be examined or split."""
        if self._root is not None:
            return self._root
        model = self.pipeline.model
        return Boxes(model, np.hstack([Boxes.none(model).data, *(page.data for page in self._waiting.pages())]))

    def restart(self, boxes: Boxes) -> None:
        """Go on with these boxes, which have been examined, in place of all that remain."""
        self._root, self._waiting = None, WaitingList()
        self._waiting.push(paginate(boxes, self._page_size()))

    def step(self, budget: float, runtime: Runtime) -> None:
        """Examine at most `budget` more boxes. If this raises, no box is lost."""
        self._steps += 1
        if self._root is not None:
            root = self._root.narrowed(self._root.lo, self._root.hi)  # empty if an integer has no value
            root.must_stop = runtime.must_stop
            (purse,) = self._credits.withdraw(1, 1)
            self._waiting.push(paginate(self.pipeline.examine(root, self.found, purse), 1))
            self._credits.deposit(purse)
            self._root, self.found.peak = None, len(self._waiting)
            return
        plan = self._plan(budget)
        pages, dropped = self._waiting.pop(plan.bundles * plan.parents, self._cutoff())
        self.found.set_aside(dropped)
        count = min(plan.bundles, len(pages))
        purses = self._credits.withdraw(count, plan.width)
        try:
            outcomes = list(
                runtime.run_all(lambda k: self._explore(plan, runtime, pages[k::count], purses[k]), range(count))
            )
        except BaseException:
            self._waiting.push(pages)
            raise
        for (left, found), purse in zip(outcomes, purses, strict=True):
            self._credits.deposit(purse)
            self.found.merge(found)
            self._waiting.push(left)
        self.found.peak = max(self.found.peak, len(self._waiting))
        if self._last_box == inf and self._is_stuck():
            self._last_box = 2 * self.found.boxes + _PATIENCE * self._least_width

    def _cutoff(self) -> float:
        return self.found.cutoff(self.tolerance)

    def _page_size(self) -> int:
        return 1 if self._batch else min(max(self.found.boxes // 256, self._least_width // 8), self._most_width // 16)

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
        unbounded = self._waiting.first_bound() == -inf
        if unbounded or self.found.boxes >= self._next_dive:
            # Now and then follow the first boxes all the way down. Along a pole or a jump there are too many
            # for a broad search ever to reach one that is too small to split.
            self._next_dive = 2 * self.found.boxes
            width = min(self._least_width, allowance)
            generations = 1 + allowance // (width * (2 if unbounded else 64))
            return Plan(1, width, max(1, width // 16), min(generations, _DEEPEST_DIVE))
        at_once = min(allowance, max(self._least_width, 2 * len(self._waiting)))
        width = min(at_once // _even(min(at_once // self._shared_width, _FEW_BUNDLES)), self._most_width)
        bundles = _even(min(at_once // width, _MOST_BUNDLES))
        return Plan(bundles, width, width // 2, min(allowance // (width * bundles), _GENERATIONS), width // 16 + 1)

    def _explore(
        self, plan: Plan, runtime: Runtime, pages: list[Page], purse: list[float]
    ) -> tuple[list[Page], Findings]:
        """Work on one bundle for some generations, apart from the list and from the other bundles."""
        pipeline, found, left = self.pipeline, Findings(self.found.incumbent, self.found.guide), []
        boxes = Boxes(pipeline.model, np.hstack([page.data for page in pages]), step=self._steps)
        boxes.must_stop = runtime.must_stop
        boxes = pipeline.prune(boxes, found)
        for _ in range(plan.generations):
            if runtime.must_stop() or not len(boxes):
                break
            if len(boxes) > plan.parents:
                order = np.argpartition(boxes.keys, plan.parents)
                left.append(boxes.take(order[plan.parents :]).data)
                boxes = boxes.take(order[: plan.parents])
            # Few boxes are cut into more pieces, to fill the kernels' blocks.
            pieces = 2 if self._batch else max(2, min(self._least_width, plan.width) // len(boxes))
            boxes = pipeline.examine(pipeline.split(boxes, pieces.bit_length() - 1, found), found, purse)
            if len(boxes) < plan.fewest:
                break
        size = self._page_size()
        # The last generation goes in last, and so comes out first among equal keys.
        passed_over = paginate(boxes.like(np.hstack(left)), size) if left else []
        return passed_over + paginate(boxes, size), found


def _even(bundles: int) -> int:
    """An odd one out would keep the other threads waiting."""
    return max(bundles - bundles % 2, 1)
