"""The search without an objective: boxes are cut until each is excluded, settled or small."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bnb.problem.model import Model, jacobian, values_tape
from bnb.problem.statement import Statement
from bnb.search.boxes import Boxes
from bnb.search.loop import Search
from bnb.search.roles import Plugins
from bnb.search.running import Run
from bnb.search.solver import Runtime
from bnb.search.splitting import extents
from bnb.tasks.paving.box_sets import BoxSet
from bnb.tasks.paving.collecting import Collector
from interval.kernels.evaluation import Enclosures, evaluate
from interval.numbers.shapes import Bools, Floats, Matrix
from interval.numbers.table import UNDEFINED

MOST_FLOATS = 2**25  # in all the boxes that are held at once


class Paver(Collector):
    """Besides the narrow boxes, it keeps those that pass `is_settled`, which need no more cutting."""

    def __init__(self, model: Model, plugins: Plugins, width: float, is_settled: Callable[[Boxes], Bools]) -> None:
        plugins = replace(plugins, contractors=[*plugins.contractors, self._settle])
        super().__init__(model, plugins, np.full(model.size, width))
        self._is_settled, self.settled = is_settled, list[Matrix]()

    def _settle(self, model: Model, boxes: Boxes) -> Boxes:
        done = self._is_settled(boxes)
        if done.any():
            self.settled.append(boxes.data[: 2 * model.size, done])
        return boxes.select(~done)


class BranchAndPrune:
    """A Search as `Run.drive` steps it, with a bound on each step and a test for giving up."""

    def __init__(self, search: Search) -> None:
        self.search, self.found, self.tolerance = search, search.found, search.tolerance
        self.most_per_step, self.gave_up = 2.0**17, False

    @property
    def lower(self) -> float:
        return self.search.lower

    @property
    def work(self) -> float:
        return self.search.work

    @property
    def is_over(self) -> bool:
        return self.gave_up or self.search.is_over

    def step(self, budget: float, runtime: Runtime) -> None:
        self.search.step(min(budget, self.most_per_step), runtime)


def prepared(stated: Statement, run: Run) -> Model | None:
    """The model with its tapes; None if a limit was reached first."""
    with run.until_stopped():
        model = Model.from_statement(stated).simplified()
        model.derived(values_tape)
        model.derived(jacobian)
        return model
    return None


def level(model: Model, boxes: Boxes) -> Floats:
    """The bounding plugin of the objective 0. Without a finite bound, the search would only ever dive."""
    return np.zeros(len(boxes))


def coarseness(boxes: Boxes) -> Floats:
    """log₂ of the widest side. Far from zero it is relative, or an endless tail would take all the work."""
    scales = np.maximum(np.maximum(boxes.lo, -boxes.hi), 1.0)
    return np.log2((extents(boxes.lo, boxes.hi) / scales).max(axis=0) + 1e-320)


def at_midpoints(boxes: Boxes) -> Enclosures:
    """The constraints' values."""
    return evaluate(boxes.model.derived(values_tape), boxes.mid, boxes.mid)[1:]


def are_met(values: Enclosures, allowed: Matrix) -> Bools:
    """For each function and box, whether it is proved defined and within its range on all of the box."""
    within = (values.lo >= allowed[0, :, None]) & (values.hi <= allowed[1, :, None])
    return within & (values.troubles & UNDEFINED == 0) & (values.lo <= values.hi)


def count(batches: Sequence[Matrix]) -> int:
    return sum(data.shape[1] for data in batches)


def in_order(model: Model, batches: Sequence[Matrix]) -> BoxSet:
    """The boxes of these batches, in an order that does not depend on the threads."""
    ends = np.hstack([np.zeros((2 * model.size, 0)), *(data[: 2 * model.size] for data in batches)])
    ends = ends[:, np.lexsort(ends[::-1])]
    return BoxSet.unproved(ends[: model.size], ends[model.size :])
