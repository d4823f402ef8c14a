"""A batch of boxes, and the enclosures on it that several plugins share."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, nan
from typing import Any

import numpy as np

from bnb.problem.model import Model, gradient_tape, jacobian, objective_tape, values_tape
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.evaluation import Enclosures, evaluate
from interval.kernels.forms import as_slopes, lower_centres, midpoints
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

_KEPT_WHEN_NARROWED = {"gradient", "hessian", "hints", "suggested"}  # costly, and still valid on a part of the box


class Boxes:
    """Each box is a column of `data`, so `lo[i]` is variable i in every box, as `x[i]` is in a function.

    cutoff: values of the objective from here up are of no more interest.
    best: the incumbent, if there is one.
    must_stop: tells a slow plugin that a limit has been reached.
    meter: a plugin whose work varies much adds it to `meter[0]`, in units of `Tape.cost`.
    step: the number of the search's step, which grows with time.
    """

    __slots__ = ("_known", "best", "cutoff", "data", "meter", "model", "must_stop", "step")

    def __init__(self, model: Model, data: Matrix, cutoff: float = inf, step: int = 0) -> None:
        self.model, self.data, self.cutoff, self.step = model, data, cutoff, step
        self.best: Floats | None = None
        self.must_stop: Callable[[], bool] = bool
        self.meter = [0.0]
        self._known: dict[str, Any] = {}

    @staticmethod
    def between(model: Model, lo: Matrix, hi: Matrix) -> Boxes:
        boxes = Boxes(model, np.zeros((4 * model.size + len(model.constraints) + 2, lo.shape[1])))
        boxes.lo[:], boxes.hi[:], boxes.cuts[:], boxes.lower[:] = lo, hi, nan, -inf
        return boxes

    @staticmethod
    def none(model: Model) -> Boxes:
        return Boxes.between(model, np.zeros((model.size, 0)), np.zeros((model.size, 0)))

    @staticmethod
    def restored(model: Model, rows: Matrix) -> Boxes:
        """From a checkpoint, which has no scores: NaN marks them as still to be computed."""
        boxes = Boxes.between(model, rows.T[: model.size], rows.T[model.size : -1])
        boxes.scores[:], boxes.lower[:] = nan, rows[:, -1]
        return boxes

    def __len__(self) -> int:
        return self.data.shape[1]

    @property
    def lo(self) -> Matrix:
        return self.data[: self.model.size]

    @property
    def hi(self) -> Matrix:
        return self.data[self.model.size : 2 * self.model.size]

    @property
    def scores(self) -> Matrix:
        """From the branching plugin."""
        return self.data[2 * self.model.size : 3 * self.model.size]

    @property
    def cuts(self) -> Matrix:
        """Where the branching plugin would cut each side; NaN for no preference."""
        return self.data[3 * self.model.size : 4 * self.model.size]

    @property
    def multipliers(self) -> Matrix:
        """Estimates for the constraints, positive on an upper limit, which a box passes on to its parts."""
        return self.data[4 * self.model.size : -2]

    @property
    def hints(self) -> tuple[Matrix, Matrix] | None:
        """From a relaxation of these boxes: its minimizers, and each variable's share in its error."""
        return self._known.get("hints")

    def leave_hints(self, points: Matrix, errors: Matrix) -> None:
        self._known["hints"] = np.array([points, errors])

    @property
    def suggested(self) -> Matrix | None:
        """A point for each box from the last bounding plugin that left some; NaN where it had none."""
        return self._known.get("suggested")

    def suggest(self, points: Matrix) -> None:
        """Leave the minimizer of each box's underestimator, to be tried as an incumbent or as a cut."""
        self._known["suggested"] = np.array(np.broadcast_to(points, self.lo.shape), dtype=float, order="C")

    @property
    def keys(self) -> Floats:
        """From the ordering plugin."""
        return self.data[-2]

    @property
    def lower(self) -> Floats:
        """The best lower bound of the objective so far, on each box or on one that held it."""
        return self.data[-1]

    @property
    def mid(self) -> Matrix:
        return self.once("mid", lambda: midpoints(self.lo, self.hi))

    @property
    def values(self) -> Enclosures:
        """The objective, then the constraints."""
        tape = self.model.derived(values_tape)
        return Enclosures(self.once("values", lambda: evaluate(tape, self.lo, self.hi).data))

    @property
    def gradient(self) -> Enclosures:
        """The objective's slopes, unbounded where it may not be continuous. The troubles are its own."""
        tape = self.model.derived(gradient_tape)
        return Enclosures(self.once("gradient", lambda: as_slopes(evaluate(tape, self.lo, self.hi).data)))

    @property
    def jacobian(self) -> Enclosures:
        """The outputs of `model.jacobian`'s tape. A partial is a slope only where its function's troubles allow."""
        tape = self.model.derived(jacobian).tape
        return Enclosures(self.once("jacobian", lambda: evaluate(tape, self.lo, self.hi).data))

    @property
    def downhill(self) -> Matrix:
        """Baumann's centres: on the lower face wherever the slope has one sign."""
        return self.once("downhill", lambda: lower_centres(self.lo, self.hi, self.gradient.data))

    def objective_at(self, points: Matrix) -> Enclosures:
        return evaluate(self.model.derived(objective_tape), points, points)[0]

    def select(self, keep: Bools | np.bool_) -> Boxes:
        """The boxes where `keep` is true."""
        columns = np.flatnonzero(keep)
        return self if len(columns) == len(self) else self.take(columns)

    def take(self, columns: Ints) -> Boxes:
        if not len(self):
            return self
        chosen = self.like(take_columns(self.data, columns))
        chosen._known = {name: take_columns(array, columns) for name, array in self._known.items()}
        return chosen

    def narrowed(self, lo: Matrix, hi: Matrix, lower: Floats | None = None) -> Boxes:
        """The boxes cut down to `lo..hi`, less those that become empty. A NaN cuts nothing.

        `lower` may bound the objective on what is left of each.
        """
        if lo.shape != self.lo.shape or hi.shape != self.lo.shape:
            lo, hi = np.broadcast_to(lo, self.lo.shape), np.broadcast_to(hi, self.lo.shape)
        lo, hi, lower = (np.require(end, float, ["C", "W"]) for end in (lo, hi, self.lower if lower is None else lower))
        data, kept = narrow_columns(self.data, lo, hi, lower.reshape(len(self)), self.model.integer)
        boxes = self.like(data)
        for name in self._known.keys() & _KEPT_WHEN_NARROWED:
            boxes._known[name] = self._known[name] if len(kept) == len(self) else take_columns(self._known[name], kept)
        return boxes

    def bare(self) -> Boxes:
        """The same boxes without their enclosures, which cost time to carry along."""
        return self.like(self.data)

    def like(self, data: Matrix) -> Boxes:
        boxes = Boxes(self.model, data, self.cutoff, self.step)
        boxes.best, boxes.must_stop, boxes.meter = self.best, self.must_stop, self.meter
        return boxes

    def once(self, name: str, compute: Callable[[], Any]) -> Any:
        """An array of floats with the boxes along its last axis, computed once for all plugins."""
        if name not in self._known:
            self._known[name] = compute()
        return self._known[name]


def take_columns(array: Matrix, columns: Ints) -> Matrix:
    """`array[..., columns]` for columns known to exist, at a fraction of NumPy's cost."""
    return _take(array.reshape(-1, array.shape[-1]), columns).reshape(*array.shape[:-1], len(columns))


@Kernel
def _take(matrix: Matrix, columns: Ints) -> Matrix:
    taken = np.empty((len(matrix), len(columns)))
    for row in range(len(matrix)):
        for k in range(len(columns)):
            taken[row, k] = matrix[row, columns[k]]
    return taken


@Kernel
def narrow_columns(data: Matrix, lo: Matrix, hi: Matrix, lower: Floats, integer: Bools) -> tuple[Matrix, Ints]:
    """The columns of `Boxes.data` cut down to lo..hi, and which of them are still boxes. NaN changes nothing."""
    size, count = lo.shape
    ends, kept, total = np.empty((2 * size, count)), np.empty(count, dtype=np.int64), 0
    for column in range(count):
        kept[column] = 1
    for i in range(size):
        for column in range(count):
            a = lo[i, column] if lo[i, column] > data[i, column] else data[i, column]
            b = hi[i, column] if hi[i, column] < data[size + i, column] else data[size + i, column]
            if integer[i]:
                a, b = np.ceil(a), np.floor(b)
            ends[i, column], ends[size + i, column] = a, b
            kept[column] &= (a <= b) & (a < inf) & (b > -inf)
    for column in range(count):
        is_kept = kept[column]
        kept[total] = column
        total += is_kept
    narrowed = np.empty((len(data), total))
    for row in range(len(data)):
        source = ends[row] if row < 2 * size else data[row]
        for k in range(total):
            narrowed[row, k] = source[kept[k]]
    for k in range(total):
        if lower[kept[k]] > narrowed[-1, k]:
            narrowed[-1, k] = lower[kept[k]]
    return narrowed, kept[:total]
