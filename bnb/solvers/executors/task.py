"""What a worker does: explore some bundles, and return what is left of them."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from bnb.problem.model import Model
from bnb.problem.stored import restored_model, stored_model
from bnb.search import bundles
from bnb.search.bundles import Bundle, Outcome
from bnb.search.loop import Search
from bnb.search.pipeline import Pipeline
from bnb.search.roles import Plugins
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.search.waiting import Page
from bnb.system import blas
from bnb.system.memory import keep_freed_memory
from interval.kernels.compiler.cache import source_hash
from interval.loading import clock, heavy
from interval.numbers.shapes import Matrix

_ROOM = 2**23  # bytes, for a search on a worker; it ends early once its list takes twice as much


@dataclass(frozen=True)
class Task:
    recipe: bytes  # from `recipe_of`
    bundles: list[Bundle]
    tolerance: Tolerance
    examined: int  # by the whole search so far
    time_slice: float  # after it, no further batch is begun
    seconds_left: float  # until the time limit, which also cuts a batch short
    is_search: bool  # whether each bundle gets a search of its own, of at most as many boxes as its plan


@dataclass(frozen=True)
class Answer:
    outcomes: list[Outcome]
    seconds: float


class Packed(list[Page]):
    """Pages that travel as one array: many small ones would be slow to send."""

    def __reduce__(self) -> tuple[Any, ...]:
        heads = [(page.key, page.lower, page.data.shape[1]) for page in self]
        return (_unpacked, (heads, np.hstack([page.data for page in self]))) if self else (list, ())


def _unpacked(heads: list[tuple[float, float, int]], data: Matrix) -> list[Page]:
    ends = np.cumsum([count for *_, count in heads]).tolist()
    # Copies, so that one page that waits for long does not keep the whole array alive.
    return [
        Page(key, lower, data[:, end - count : end].copy())
        for (key, lower, count), end in zip(heads, ends, strict=True)
    ]


def recipe_of(pipeline: Pipeline, batch: int | None) -> bytes:
    """cloudpickle can also send a plugin that is defined in a script or a notebook."""
    model = pipeline.model
    content = model.derived(stored_model), model.variables, model.seed, pipeline.plugins, batch
    return source_hash(__name__) + bytes(heavy("cloudpickle").dumps(content))


def explore(task: Task) -> Answer:
    model, plugins, batch = _prepared(task.recipe)
    pipeline, start = Pipeline(model, plugins, task.tolerance), clock()

    def must_stop() -> bool:
        return clock() - start > task.seconds_left

    def is_late() -> bool:
        return clock() - start > task.time_slice

    with blas.single_threaded(), np.errstate(all="ignore"):
        outcomes = [
            _Subsearch(pipeline, batch, bundle, task.examined).run(must_stop, is_late)
            if task.is_search
            else bundles.explore(pipeline, bundle, must_stop, is_late)
            for bundle in task.bundles
        ]
    return Answer([outcome._replace(pages=Packed(outcome.pages)) for outcome in outcomes], clock() - start)


class _Subsearch(Search):
    """It goes on from the whole search's counts and credits, by which steps are sized and costly plugins run."""

    def __init__(self, pipeline: Pipeline, batch: int | None, bundle: Bundle, examined: int) -> None:
        super().__init__(pipeline, batch, bundle.known.incumbent)
        self._plan, self._first = bundle.plan, examined
        self._root, self._steps = None, bundle.step
        self.found.guide, self.found.boxes = bundle.known.guide, examined
        self._waiting.push(bundle.pages)
        self._credits.withdraw(1, 1)  # those of a new search
        self._credits.deposit(bundle.credit)

    def run(self, must_stop: Callable[[], bool], is_late: Callable[[], bool]) -> Outcome:
        runtime = Runtime(map, must_stop, lambda: _ROOM if self._plan.depth_first else np.inf)
        last = self._first + self._plan.most_boxes
        while not self.is_over and last - self.found.boxes >= 2:
            self.step(last - self.found.boxes, runtime)
            if is_late() or must_stop() or self.waiting * self.box_bytes > 2 * _ROOM:
                break
        (credit,) = self._credits.withdraw(1, self._planner.least_width)
        return Outcome(self.pages(), replace(self.found, boxes=self.found.boxes - self._first), credit)


@lru_cache(maxsize=16)
def _prepared(recipe: bytes) -> tuple[Model, Plugins, int | None]:
    """The model keeps its tapes from one task to the next."""
    ours = source_hash(__name__)
    if not recipe.startswith(ours):
        raise RuntimeError("a worker has another version of interval-bnb")
    keep_freed_memory()
    stored, variables, seed, plugins, batch = pickle.loads(recipe[len(ours) :])
    model = restored_model(stored, seed)  # its variables say less than the original's
    return Model(model.graph, variables, model.objective, model.constraints, seed), plugins, batch
