"""The search, with its bundles explored by an executor's workers."""

from __future__ import annotations

from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from math import inf

import numpy as np

from bnb.incumbents.proof import Incumbent
from bnb.remote.task import MOST_BYTES, Outcome, Task, explore, recipe_of
from bnb.remote.workers import Workers
from bnb.search.findings import Findings
from bnb.search.loop import Search
from bnb.search.pipeline import Pipeline
from bnb.search.solver import Runtime
from bnb.search.waiting import Page

_FEWEST_BOXES = 8  # for each slot, before any is sent
_LEAST_BYTES = 2**16
_LONGEST_WAIT = 0.1  # seconds between two looks at the limits


@dataclass(frozen=True)
class _Bundle:
    pages: list[Page]
    lower: float
    budget: float
    depth_first: bool


class RemoteSearch(Search):
    """A bundle stays here, and counts in the bound and in checkpoints, until its outcome is in."""

    def __init__(self, pipeline: Pipeline, batch: int | None, incumbent: Incumbent | None, workers: Workers) -> None:
        super().__init__(pipeline, batch, incumbent)
        self._workers, self._out = workers, dict[Future[Outcome], _Bundle]()
        self._recipe, self._bundle_bytes = b"", _LEAST_BYTES

    @property
    def lower(self) -> float:
        return min([super().lower, *(bundle.lower for bundle in self._out.values())])

    @property
    def is_over(self) -> bool:
        return not self._out and super().is_over

    def pages(self) -> list[Page]:
        return super().pages() + [page for bundle in self._out.values() for page in bundle.pages]

    def step(self, budget: float, runtime: Runtime) -> None:
        if self._take_in():
            return
        if not super().is_over and (self._out or self.waiting >= _FEWEST_BOXES * self._workers.slots):
            self._send(budget, runtime)
        if self._out:
            wait(self._out, _LONGEST_WAIT, FIRST_COMPLETED)
            self._take_in()
        elif not self.is_over:
            super().step(budget, runtime)

    def _send(self, budget: float, runtime: Runtime) -> None:
        workers, depth_first = self._workers, self._planner.is_short_of(runtime.room(), self.waiting)
        budget -= sum(bundle.budget for bundle in self._out.values()) if budget < inf else 0
        while (free := workers.slots - len(self._out)) > 0 and budget >= 2 * free and self._can_send():
            most = (_LEAST_BYTES if depth_first else self._bundle_bytes) // self.box_bytes
            pages = self._pop(max(1, min(self.waiting // (free + 1), most)))
            if not pages:
                return
            bundle = _Bundle(pages, min(page.lower for page in pages), budget / free, depth_first)
            future = None
            try:
                data = np.hstack([page.data for page in pages])
                known = Findings(self.found.incumbent, self.found.guide, boxes=self.found.boxes)
                task = Task(self._recipe, data, known, self.tolerance, workers.time_slice, bundle.budget, depth_first)
                if future := workers.submit(explore, task):
                    self._out[future] = bundle
            finally:
                if future not in self._out:
                    self._waiting.push(pages)
            budget *= 1 - 1 / free

    def _can_send(self) -> bool:
        if not self._recipe and not self._workers.failure:
            try:
                self._recipe = recipe_of(self.pipeline, self._planner.batch)
            except Exception as error:  # a plugin that cannot be pickled
                self._workers.give_up(error)
        return not self._workers.failure

    def _take_in(self) -> bool:
        done = [future for future in self._out if future.done() or self._workers.failure]
        for future in done:
            bundle, outcome = self._out[future], self._workers.result(future) if future.done() else None
            left, found = (outcome.unpacked(), outcome.found) if outcome else (bundle.pages, Findings())
            self._absorb(left, found, bundle.depth_first)
            del self._out[future]
            if outcome:  # a bundle that was used up was too small for its slice
                factor = 0.8 if outcome.pages else 2.0
                self._bundle_bytes = int(min(max(factor * self._bundle_bytes, _LEAST_BYTES), MOST_BYTES))
        return bool(done)
