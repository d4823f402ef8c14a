"""What a worker does: search a bundle of boxes for a slice of time, and return what is left."""

from __future__ import annotations

import pickle
from dataclasses import dataclass, replace
from functools import lru_cache
from time import perf_counter

import numpy as np

from bnb import kernels
from bnb.checkpoint.models import restored_model, stored_model
from bnb.imports import heavy
from bnb.model import Model
from bnb.search.boxes import Boxes
from bnb.search.findings import Findings
from bnb.search.loop import Search
from bnb.search.pipeline import Pipeline
from bnb.search.roles import Plugins
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.search.waiting import Page
from interval.kernels.cache import source_hash
from interval.kernels.shapes import Matrix

MOST_BYTES = 2**23  # of a bundle; a task ends early once it holds twice as much


@dataclass(frozen=True)
class Task:
    recipe: bytes  # from `recipe_of`
    data: Matrix
    known: Findings  # the incumbent, and the count of boxes by which steps are sized
    tolerance: Tolerance
    seconds: float
    budget: float
    depth_first: bool


@dataclass(frozen=True)
class Outcome:
    """The boxes that are left, page after page in one array: many small ones would be slow to send."""

    data: Matrix
    pages: list[tuple[float, float, int]]  # key, bound and number of boxes
    found: Findings

    def unpacked(self) -> list[Page]:
        ends = np.cumsum([count for *_, count in self.pages]).tolist()
        # Copies, so that one page that waits for long does not keep the whole array alive.
        return [
            Page(key, lower, self.data[:, end - count : end].copy())
            for (key, lower, count), end in zip(self.pages, ends, strict=True)
        ]


def recipe_of(pipeline: Pipeline, batch: int | None) -> bytes:
    """cloudpickle can also send a plugin that is defined in a script or a notebook."""
    model = pipeline.model
    content = model.derived(stored_model), model.seed, pipeline.plugins, batch
    return source_hash(__name__) + bytes(heavy("cloudpickle").dumps(content))


def explore(task: Task) -> Outcome:
    model, plugins, batch = _prepared(task.recipe)
    deadline = perf_counter() + task.seconds
    search = Search(Pipeline(model, plugins, task.tolerance), batch, task.known.incumbent)
    search.found.guide, search.found.boxes = task.known.guide, task.known.boxes
    search.restart(Boxes(model, task.data))
    runtime = Runtime(map, lambda: search.found.boxes > task.known.boxes and perf_counter() > deadline)
    if task.depth_first:
        runtime = replace(runtime, room=lambda: MOST_BYTES)
    most_boxes, last = 2 * MOST_BYTES // (8 * len(task.data)), task.known.boxes + task.budget
    with np.errstate(all="ignore"):
        while not search.is_over and last - search.found.boxes >= 2:
            search.step(min(last - search.found.boxes, max(most_boxes, 2)), runtime)
            if runtime.must_stop() or search.waiting > most_boxes:
                break
    pages = search.pages()
    return Outcome(
        search.remaining().data,
        [(page.key, page.lower, page.data.shape[1]) for page in pages],
        replace(search.found, boxes=search.found.boxes - task.known.boxes),
    )


@lru_cache(maxsize=16)
def _prepared(recipe: bytes) -> tuple[Model, Plugins, int | None]:
    """The model keeps its tapes from one task to the next."""
    ours = source_hash(__name__)
    if not recipe.startswith(ours):
        raise RuntimeError("a worker has another version of interval-bnb")
    kernels.load_all()
    model, seed, plugins, batch = pickle.loads(recipe[len(ours) :])
    return restored_model(model, seed), plugins, batch
