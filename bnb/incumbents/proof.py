"""The proof that a point is feasible. Every upper bound on the minimum comes from here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from bnb.incumbents.existence import feasible_boxes, is_nearly_feasible
from bnb.kernels.feasibility import best_feasible, into_domain
from bnb.model import Model, objective_tape, values_tape
from interval.kernels.evaluation import evaluate
from interval.kernels.shapes import Floats, Matrix
from interval.operations import UNDEFINED

_WORTH_PROVING = 1e-11  # the relative gain below which a point is the incumbent over again


@dataclass(frozen=True)
class Incumbent:
    """The box `lo..hi` is proved to hold a feasible point at which the objective is at most `value`."""

    value: float
    lo: Floats
    hi: Floats

    @property
    def x(self) -> Floats:
        return np.where(self.lo == self.hi, self.lo, 0.5 * self.lo + 0.5 * self.hi)


def best_proved(
    model: Model, points: Matrix, to_beat: float = inf, unproved: Callable[[float], None] | None = None
) -> Incumbent | None:
    """The best of the suggested points that is proved feasible, unless it is worse than `to_beat`.

    `unproved` is told the value of a better point that meets the equalities up to rounding, yet defies proof.
    """
    points = np.ascontiguousarray(points, dtype=float)
    if points.ndim != 2 or len(points) != model.size:
        raise ValueError(f"suggested points must have the shape ({model.size}, count), not {points.shape}")
    if not points.size or model.derived(_lacks_an_integer):
        return None
    lo, hi = into_domain(points, model.lo, model.inner_lo, model.inner_hi, model.hi, model.integer)
    values, found = evaluate(model.derived(values_tape), lo, hi), None
    best, near = best_feasible(values.lo, values.hi, values.troubles, model.constraint_lo, model.constraint_hi)
    if best >= 0 and values.hi[0, best] <= to_beat:
        found = Incumbent(float(values.hi[0, best]), lo[:, best].copy(), hi[:, best].copy())
        to_beat = found.value
    if near < 0 or not values.hi[0, near] + _WORTH_PROVING * abs(values.hi[0, near]) < to_beat:
        return found
    if is_nearly_feasible(model, lo[:, near]):
        for box in feasible_boxes(model, lo[:, near], hi[:, near]):
            value = float(evaluate(model.derived(objective_tape), box[0][:, None], box[1][:, None]).hi[0, 0])
            return Incumbent(value, *box) if value <= to_beat else found
        if unproved and (model.constraint_lo == model.constraint_hi).any():
            unproved(float(values.hi[0, near]))
    return found


def joined(model: Model, parts: Sequence[tuple[list[int], Incumbent]]) -> Incumbent | None:
    """One incumbent from those of groups of variables, where each constraint belongs to one group.

    Each part's box holds a point that meets its group's constraints, so the product holds a feasible point.
    """
    anywhere = np.zeros((model.size, 1))  # for variables that occur nowhere
    lo, hi = into_domain(anywhere, model.lo, model.inner_lo, model.inner_hi, model.hi, model.integer)
    for variables, part in parts:
        lo[variables, 0], hi[variables, 0] = part.lo, part.hi
    value = evaluate(model.derived(objective_tape), lo, hi)
    if value.troubles[0, 0] & UNDEFINED or _lacks_an_integer(model):
        return None
    return Incumbent(float(value.hi[0, 0]), lo[:, 0], hi[:, 0])


def _lacks_an_integer(model: Model) -> bool:
    return bool((model.integer & (model.inner_lo > model.inner_hi)).any())
