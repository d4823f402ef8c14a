"""The search, with its bundles explored by an executor's workers.

It takes the steps of a local search, with the same credits for costly plugins, and merges their outcomes in the same
order. A new search on each worker would not know which plugins pay, and would examine many times more boxes.
"""

from __future__ import annotations

from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from itertools import islice

from bnb.search.bundles import Bundle
from bnb.search.feasibility.proof import Incumbent
from bnb.search.findings import Findings
from bnb.search.loop import Search
from bnb.search.pipeline import Pipeline
from bnb.search.planning import Plan
from bnb.search.solver import Runtime
from bnb.search.waiting import Page
from bnb.solvers.executors.task import Answer, Packed, Task, explore, recipe_of
from bnb.solvers.executors.workers import Workers
from interval.loading import clock

_FEWEST_BOXES = 8  # waiting, for each slot, before a small step is sent
_SHORTEST_STEP = 0.05  # seconds; a shorter one is over before an answer could be back
_MOST_BUNDLES = 4  # in a task
_LONGEST_TASK = 10.0  # seconds, for which a solve that has ended may keep a worker busy
_LONGEST_WAIT = 0.1  # seconds between two looks at the limits
_SEARCHED_BYTES, _DESCENDED_BYTES = 2**20, 2**16  # of a bundle that gets a search of its own


@dataclass
class _Job:
    bundles: list[Bundle]
    ends_step: bool
    is_search: bool = False
    future: Future[Answer] | None = None
    answer: Answer | None = None

    def __post_init__(self) -> None:
        self.lower = min(page.lower for bundle in self.bundles for page in bundle.pages)
        self.most_boxes = sum(bundle.plan.most_boxes for bundle in self.bundles)


class RemoteSearch(Search):
    """A bundle stays here, and counts in the bound and in checkpoints, until its outcome is merged."""

    def __init__(self, pipeline: Pipeline, batch: int | None, incumbent: Incumbent | None, workers: Workers) -> None:
        super().__init__(pipeline, batch, incumbent)
        self._workers, self._jobs, self._recipe = workers, deque[_Job](), b""
        self._seconds_per_box, self._unfinished_work = 0.0, 0.0

    @property
    def lower(self) -> float:
        return min([super().lower, *(job.lower for job in self._jobs)])

    @property
    def is_over(self) -> bool:
        return not self._jobs and super().is_over

    @property
    def work(self) -> float:
        """Of whole steps, so that a race does not change runners in the middle of one."""
        return self.found.work - self._unfinished_work

    def pages(self) -> list[Page]:
        return super().pages() + [page for job in self._jobs for bundle in job.bundles for page in bundle.pages]

    def step(self, budget: float, runtime: Runtime) -> None:
        if self._workers.failure and self._jobs:
            self._recall()
        elif self._workers.failure or self._root is not None:
            super().step(budget, runtime)
        else:
            self._queue(budget - sum(job.most_boxes for job in self._jobs), runtime)
            self._send()
            if out := [job.future for job in self._jobs if job.future]:
                wait(out, _LONGEST_WAIT, FIRST_COMPLETED)
                self._take_in()

    def _queue(self, budget: float, runtime: Runtime) -> None:
        if super().is_over or budget < 2:
            return
        workers = self._planner.workers = self._workers.count
        depth_first = self._planner.is_short_of(runtime.room(), self.waiting)
        has_many = self.waiting >= _FEWEST_BOXES * self._workers.slots
        if workers > 1 and (depth_first or self._planner.batch) and (self._jobs or has_many):
            self._queue_searches(budget, depth_first)
        elif not self._jobs or (workers > 1 and self._may_overlap()):
            self._queue_step(budget, runtime, is_trial=has_many and self._workers.are_untried)

    def _may_overlap(self) -> bool:
        """In a long search, the next step need not wait for the last tasks of this one."""
        unanswered = sum(job.answer is None for job in self._jobs)
        return (
            unanswered < self._workers.slots
            and len(self._jobs) < 4 * self._workers.slots
            and self._jobs[-1].bundles[0].plan.is_full
            and sum(job.most_boxes for job in self._jobs) <= self.found.boxes / 4
        )

    def _queue_step(self, budget: float, runtime: Runtime, is_trial: bool) -> None:
        """Where a step runs does not change its outcome, so the clock may decide."""
        bundles = self._deal(budget, runtime)
        seconds = self._seconds_per_box * sum(bundle.plan.most_boxes for bundle in bundles)
        if self._jobs or is_trial or seconds >= _SHORTEST_STEP:
            size = max(1, min(len(bundles) // (2 * self._planner.workers), _MOST_BUNDLES))
            for first in range(0, len(bundles), size):
                self._jobs.append(_Job(bundles[first : first + size], ends_step=first + size >= len(bundles)))
        else:
            start, before = clock(), self.found.boxes
            self._explore(bundles, runtime)
            self._time(clock() - start, self.found.boxes - before)

    def _queue_searches(self, budget: float, depth_first: bool) -> None:
        """Steps of a fixed batch, or near the memory cap, are too small to share: each worker takes its own."""
        slots = self._workers.slots
        while (free := slots - len(self._jobs)) > 0:
            share = budget / free if budget >= 2 * free else budget
            most = int(min(share, max(self.found.boxes / (4 * slots), self._planner.least_width)))
            room = (_DESCENDED_BYTES if depth_first else _SEARCHED_BYTES) // self.box_bytes
            if most < 2 or not (pages := self._pop(max(1, min(self.waiting // (free + 1), room, most // 2)))):
                return
            self._steps += 1
            plan, known = (
                Plan(1, most, most, 1, depth_first=depth_first),
                Findings(self.found.incumbent, self.found.guide),
            )
            (credit,) = self._credits.withdraw(1, self._planner.least_width)
            self._jobs.append(_Job([Bundle(pages, plan, self._steps, known, credit)], ends_step=True, is_search=True))
            budget -= most

    def _send(self) -> None:
        workers = self._workers
        for job in islice((job for job in self._jobs if job.answer is None), workers.slots):
            if job.future is None and self._can_send():
                bundles = [replace(bundle, pages=Packed(bundle.pages)) for bundle in job.bundles]
                left = workers.seconds_left
                time_slice = workers.time_slice if job.is_search else min(_LONGEST_TASK, left / 2)
                task = Task(self._recipe, bundles, self.tolerance, self.found.boxes, time_slice, left, job.is_search)
                job.future = workers.submit(explore, task)

    def _can_send(self) -> bool:
        if not self._recipe and not self._workers.failure:
            try:
                self._recipe = recipe_of(self.pipeline, self._planner.batch)
            except Exception as error:  # a plugin that cannot be pickled
                self._workers.give_up(error)
        return not self._workers.failure

    def _take_in(self) -> None:
        """A task that was lost has no answer, and is sent again."""
        for job in self._jobs:
            if job.future and job.future.done():
                job.answer = self._workers.result(job.future)
                job.future = None
        self._send()  # first, so that the workers do not wait for the merging
        while self._jobs and (answer := self._jobs[0].answer):
            job, before = self._jobs[0], self.found.work
            for outcome in answer.outcomes:
                self._absorb(outcome, job.bundles[0].plan.depth_first)
            self._jobs.popleft()
            self._unfinished_work = 0.0 if job.ends_step else self._unfinished_work + self.found.work - before
            self._time(answer.seconds, sum(outcome.found.boxes for outcome in answer.outcomes))

    def _time(self, seconds: float, boxes: int) -> None:
        if boxes:
            self._seconds_per_box = seconds / boxes

    def _recall(self) -> None:
        for bundle in (bundle for job in self._jobs for bundle in job.bundles):
            self._waiting.push(bundle.pages, first=bundle.plan.depth_first)
            self._credits.deposit(bundle.credit)
        self._jobs.clear()
        self._unfinished_work = 0.0
