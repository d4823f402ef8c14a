"""A share of one step, which is worked on apart from the list and from the other shares: on a thread, or a worker."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from bnb.search.boxes import Boxes
from bnb.search.findings import Findings
from bnb.search.pipeline import Pipeline
from bnb.search.planning import Plan
from bnb.search.waiting import Page, paginate


@dataclass(frozen=True)
class Bundle:
    """With the pipeline, all that decides its outcome."""

    pages: list[Page]
    plan: Plan
    step: int
    known: Findings  # the incumbent and the guide when the step began
    credit: list[float]  # the credit of each costly plugin


class Outcome(NamedTuple):
    pages: list[Page]  # what is left
    found: Findings
    credit: list[float]


def explore(
    pipeline: Pipeline, bundle: Bundle, must_stop: Callable[[], bool], is_late: Callable[[], bool] = bool
) -> Outcome:
    """Split and examine it for some generations. `is_late` ends that between two, `must_stop` also within one."""
    plan, credit, left = bundle.plan, list(bundle.credit), []
    found = Findings(bundle.known.incumbent, bundle.known.guide)
    boxes = Boxes(pipeline.model, np.hstack([page.data for page in bundle.pages]), step=bundle.step)
    boxes.must_stop = must_stop
    boxes = pipeline.prune(boxes, found)
    if np.isnan(boxes.scores[0]).any():  # some come from a checkpoint
        pipeline.score(boxes.bare())
    for _ in range(plan.generations):
        if must_stop() or not len(boxes):
            break
        if len(boxes) > plan.parents:
            order = np.argpartition(boxes.keys, plan.parents)
            left.append(boxes.take(order[plan.parents :]).data)
            boxes = boxes.take(order[: plan.parents])
        # Few boxes are cut into more pieces, to fill the kernels' blocks.
        pieces = max(2, plan.filled // len(boxes))
        boxes = pipeline.examine(pipeline.split(boxes, pieces.bit_length() - 1, found), found, credit)
        if len(boxes) < plan.fewest or is_late():
            break
    size = int(min(plan.page_size, plan.parents if plan.depth_first else inf))
    passed_over = paginate(boxes.like(np.hstack(left)), size) if left else []
    last = paginate(boxes, size)
    # Either way the last generation comes out first: of all pages, or among equal keys.
    if plan.depth_first:
        return Outcome(sorted(last, key=lambda page: page.lower) + passed_over, found, credit)
    return Outcome(passed_over + last, found, credit)
