"""The proof that a point is feasible. Every upper bound on the minimum comes from here."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np

from bnb.kernels.feasibility import best_feasible, into_domain
from bnb.model import Model, values_tape
from interval.kernels.evaluation import evaluate
from interval.kernels.shapes import Floats, Matrix


@dataclass(frozen=True)
class Incumbent:
    """The box `lo..hi` is proved to hold a feasible point at which the objective is at most `value`."""

    value: float
    lo: Floats
    hi: Floats

    @property
    def x(self) -> Floats:
        return np.where(self.lo == self.hi, self.lo, 0.5 * self.lo + 0.5 * self.hi)


def best_proved(model: Model, points: Matrix, to_beat: float = inf) -> Incumbent | None:
    """The best of the suggested points that is proved feasible, unless it is worse than `to_beat`."""
    points = np.ascontiguousarray(points, dtype=float)
    if points.ndim != 2 or len(points) != model.size:
        raise ValueError(f"suggested points must have the shape ({model.size}, count), not {points.shape}")
    if not points.size or (model.integer & (model.inner_lo > model.inner_hi)).any():
        return None
    lo, hi = into_domain(points, model.lo, model.inner_lo, model.inner_hi, model.hi, model.integer)
    values = evaluate(model.derived(values_tape), lo, hi)
    best = best_feasible(values.lo, values.hi, values.troubles, model.constraint_lo, model.constraint_hi)
    if best < 0 or values.hi[0, best] > to_beat:
        return None
    return Incumbent(float(values.hi[0, best]), lo[:, best].copy(), hi[:, best].copy())
