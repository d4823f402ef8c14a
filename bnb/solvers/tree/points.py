"""Points for the tree: from its relaxations' minimizers, by local solves, and by diving."""

from __future__ import annotations

import numpy as np

from bnb.plugins.cutting.program import Program
from bnb.plugins.incumbents.repair import stepped_inward
from bnb.plugins.incumbents.sqp import local_minimum
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.credits import CALL
from bnb.search.feasibility.proof import best_proved
from bnb.search.findings import Findings
from interval.numbers.shapes import Floats, Matrix

try:
    from bnb.plugins.incumbents.interior import local_points
except ImportError:

    def local_points(model, start, must_stop, meter):
        boxes = Boxes.between(model, model.lo[:, None], model.hi[:, None])
        start = stepped_inward(model, start[:, None], boxes)

        def stop():
            meter[0] += 7 * CALL + model.size**2 * (model.size + len(model.constraints))
            return must_stop()

        meter[0] += 100 * CALL
        return np.hstack([start, stepped_inward(model, local_minimum(model, start[:, 0], stop)[:, None], boxes)])


class Points:
    def __init__(self, model: Model, program: Program, found: Findings) -> None:
        self._model, self._program, self._found = model, program, found
        self.meter = [0.0]
        self._tried: dict[bytes, int] = {}

    def offer(self, points: Matrix) -> None:
        found = self._found
        self.meter[0] += 4 * CALL + 200 * self._program.size
        found.offer(best_proved(self._model, points, found.upper, found.steer))

    def polish(self, start: Floats, is_needed: bool) -> None:
        """Solve locally, with the integers fixed. The same values are tried again ever more seldom."""
        model = self._model
        start = np.clip(np.where(model.integer, np.rint(start), start), model.inner_lo, model.inner_hi)
        key = (start[model.integer] + 0.0).tobytes()
        times = self._tried[key] = self._tried.get(key, 0) + 1
        if model.integer.all():
            self.offer(start[:, None])
        elif is_needed or not model.integer.any() or times & (times - 1) == 0:
            self.offer(local_points(model, start, self._program.must_stop, self.meter))
