"""Branch and bound, a step at a time."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.checkpoint.tables import State, Table, number
from bnb.incumbents.proof import Incumbent
from bnb.search.boxes import Boxes
from bnb.search.economy import Credits
from bnb.search.findings import Findings
from bnb.search.pipeline import Pipeline
from bnb.search.planning import Plan, Planner
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.search.waiting import Page, WaitingList, paginate

_PATIENCE = 400  # small batches to go on for, once a proof is out of reach


class Search:
    def __init__(self, pipeline: Pipeline, batch: int | None, incumbent: Incumbent | None = None) -> None:
        self.pipeline, self.found = pipeline, Findings(incumbent)
        model = pipeline.model
        root = Boxes.between(model, model.lo[:, None], model.hi[:, None])
        self._root: Boxes | None = root
        self._waiting, self.box_bytes = WaitingList(), root.data.nbytes
        self._planner = Planner(pipeline.plugins, batch, model.size, self.box_bytes)
        self._steps, self._last_box = 0, inf
        self._credits = Credits(pipeline.plugins.costly)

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

    def pages(self) -> list[Page]:
        return self._waiting.pages()

    def remaining(self) -> Boxes:
        """Every box that is still to be examined or split."""
        if self._root is not None:
            return self._root
        model = self.pipeline.model
        return Boxes(model, np.hstack([Boxes.none(model).data, *(page.data for page in self.pages())]))

    def restart(self, boxes: Boxes) -> None:
        """Go on with these boxes, which have been examined, in place of all that remain."""
        self._root, self._waiting = None, WaitingList()
        self._waiting.push(self._paginated(boxes))

    def save(self) -> State | None:
        if self._root is not None:
            return None
        return {
            "kind": "search",
            "relaxed": self.pipeline.plugins.metered_per_box > 0,
            "found": self.found.save(),
            "steps": self._steps,
            "last_box": number(self._last_box),
            "boxes": Table.of_boxes(self.pipeline.model.size, [page.data for page in self.pages()]),
        }

    def restore(self, state: State) -> None:
        self._root, self.found = None, Findings.restored(state["found"])
        self._steps, self._last_box = state["steps"], float(state["last_box"])
        for rows in state["boxes"].chunks():
            boxes = Boxes.restored(self.pipeline.model, rows)
            self.pipeline.order(boxes)
            self._waiting.push(self._paginated(boxes.bare()))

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
        unbounded = self._waiting.first_bound() == -inf
        plan = self._planner.plan(self.found.boxes, len(self._waiting), unbounded, budget, runtime.room())
        pages = self._pop(plan.bundles * plan.parents)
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
            self._absorb(left, found, plan.depth_first)

    def _pop(self, count: int) -> list[Page]:
        pages, dropped = self._waiting.pop(count, self.found.cutoff(self.tolerance))
        self.found.set_aside(dropped)
        return pages

    def _absorb(self, left: list[Page], found: Findings, depth_first: bool) -> None:
        self.found.merge(found)
        self._waiting.push(left, first=depth_first)
        self.found.peak = max(self.found.peak, len(self._waiting))
        if self._last_box == inf and self._is_stuck():
            self._last_box = 2 * self.found.boxes + _PATIENCE * self._planner.least_width

    def _paginated(self, boxes: Boxes, most: float = inf) -> list[Page]:
        return paginate(boxes, int(min(self._planner.page_size(self.found.boxes), most)))

    def _is_stuck(self) -> bool:
        """Whether a box too small to split keeps the bound out of tolerance, and the rest no longer lower it."""
        stuck = self.found.stuck
        if stuck is None or stuck.lower >= self.found.cutoff(self.tolerance):
            return False
        return self.pipeline.tolerance.cutoff(stuck.lower) <= self._waiting.least_bound()

    def _explore(
        self, plan: Plan, runtime: Runtime, pages: list[Page], purse: list[float]
    ) -> tuple[list[Page], Findings]:
        """Work on one bundle for some generations, apart from the list and from the other bundles."""
        pipeline, found, left = self.pipeline, Findings(self.found.incumbent, self.found.guide), []
        boxes = Boxes(pipeline.model, np.hstack([page.data for page in pages]), step=self._steps)
        boxes.must_stop = runtime.must_stop
        boxes = pipeline.prune(boxes, found)
        if np.isnan(boxes.scores[0]).any():  # some come from a checkpoint
            pipeline.score(boxes.bare())
        for _ in range(plan.generations):
            if runtime.must_stop() or not len(boxes):
                break
            if len(boxes) > plan.parents:
                order = np.argpartition(boxes.keys, plan.parents)
                left.append(boxes.take(order[plan.parents :]).data)
                boxes = boxes.take(order[: plan.parents])
            # Few boxes are cut into more pieces, to fill the kernels' blocks.
            pieces = 2 if self._planner.batch else max(2, min(self._planner.least_width, plan.width) // len(boxes))
            boxes = pipeline.examine(pipeline.split(boxes, pieces.bit_length() - 1, found), found, purse)
            if len(boxes) < plan.fewest:
                break
        most = plan.parents if plan.depth_first else inf
        passed_over = self._paginated(boxes.like(np.hstack(left)), most) if left else []
        last = self._paginated(boxes, most)
        # Either way the last generation comes out first: of all pages, or among equal keys.
        if plan.depth_first:
            return sorted(last, key=lambda page: page.lower) + passed_over, found
        return passed_over + last, found
