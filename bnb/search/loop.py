"""Branch and bound, a step at a time."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.problem.stored import State, Table, number
from bnb.search.boxes import Boxes
from bnb.search.bundles import Bundle, Outcome, explore
from bnb.search.credits import Credits
from bnb.search.feasibility.proof import Incumbent
from bnb.search.findings import Findings
from bnb.search.pipeline import Pipeline
from bnb.search.planning import Planner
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
        if self._root is not None:
            self._examine_root(self._root, runtime)
        else:
            self._explore(self._deal(budget, runtime), runtime)

    def _examine_root(self, root: Boxes, runtime: Runtime) -> None:
        self._steps += 1
        root = root.narrowed(root.lo, root.hi)  # empty if an integer has no value
        root.must_stop = runtime.must_stop
        (credit,) = self._credits.withdraw(1, 1)
        self._waiting.push(paginate(self.pipeline.examine(root, self.found, credit), 1))
        self._credits.deposit(credit)
        self._root, self.found.peak = None, len(self._waiting)

    def _deal(self, budget: float, runtime: Runtime) -> list[Bundle]:
        """Take the next step's boxes from the list."""
        self._steps += 1
        unbounded = self._waiting.first_bound() == -inf
        plan = self._planner.plan(self.found.boxes, len(self._waiting), unbounded, budget, runtime.room())
        pages = self._pop(plan.bundles * plan.parents)
        count, known = min(plan.bundles, len(pages)), Findings(self.found.incumbent, self.found.guide)
        allotments = self._credits.withdraw(count, plan.width)
        return [Bundle(pages[k::count], plan, self._steps, known, allotments[k]) for k in range(count)]

    def _explore(self, bundles: list[Bundle], runtime: Runtime) -> None:
        try:
            outcomes = list(runtime.run_all(lambda bundle: explore(self.pipeline, bundle, runtime.must_stop), bundles))
        except BaseException:
            self._waiting.push([page for bundle in bundles for page in bundle.pages])
            raise
        for bundle, outcome in zip(bundles, outcomes, strict=True):
            self._absorb(outcome, bundle.plan.depth_first)

    def _pop(self, count: int) -> list[Page]:
        pages, dropped = self._waiting.pop(count, self.found.cutoff(self.tolerance))
        self.found.set_aside(dropped)
        return pages

    def _absorb(self, outcome: Outcome, depth_first: bool) -> None:
        self._credits.deposit(outcome.credit)
        self.found.merge(outcome.found)
        self._waiting.push(outcome.pages, first=depth_first)
        self.found.peak = max(self.found.peak, len(self._waiting))
        if self._last_box == inf and self._is_stuck():
            self._last_box = 2 * self.found.boxes + _PATIENCE * self._planner.least_width

    def _paginated(self, boxes: Boxes) -> list[Page]:
        return paginate(boxes, self._planner.page_size(self.found.boxes))

    def _is_stuck(self) -> bool:
        """Whether a box too small to split keeps the bound out of tolerance, and the rest no longer lower it."""
        stuck = self.found.stuck
        if stuck is None or stuck.lower >= self.found.cutoff(self.tolerance):
            return False
        return self.pipeline.tolerance.cutoff(stuck.lower) <= self._waiting.least_bound()
