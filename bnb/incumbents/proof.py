"""The proof that a point is feasible. Every upper bound on the minimum comes from here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from bnb.incumbents.existence import feasible_boxes, is_nearly_feasible
from bnb.incumbents.inward import loosened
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


class _Candidate(NamedTuple):
    value: float
    lo: Floats
    hi: Floats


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
    found, near = _by_evaluation(model, points)
    found = found if found and found.value <= to_beat else None
    to_beat = found.value if found else to_beat
    if near is None or not near.value + _WORTH_PROVING * abs(near.value) < to_beat:
        return found
    if is_nearly_feasible(model, near.lo):
        has_equalities = (model.constraint_lo == model.constraint_hi).any()
        for lo, hi in feasible_boxes(model, near.lo, near.hi):
            value = float(evaluate(model.derived(objective_tape), lo[:, None], hi[:, None]).hi[0, 0])
            proved = Incumbent(value, lo, hi)
            if not has_equalities and (lo < hi).any():  # users can check a point that is itself feasible
                beside = np.column_stack([lo, hi, loosened(model, near.lo, [0.0])])
                proved = _by_evaluation(model, beside)[0] or proved
            return proved if proved.value <= to_beat else found
        if unproved and has_equalities:
            unproved(near.value)
    return found


def _by_evaluation(model: Model, points: Matrix) -> tuple[Incumbent | None, _Candidate | None]:
    """The best point at which every constraint is proved to hold, and the best at which they nearly do."""
    lo, hi = into_domain(points, model.lo, model.inner_lo, model.inner_hi, model.hi, model.integer)
    values = evaluate(model.derived(values_tape), lo, hi)
    best, near = best_feasible(values.lo, values.hi, values.troubles, model.constraint_lo, model.constraint_hi)
    return (
        Incumbent(float(values.hi[0, best]), lo[:, best].copy(), hi[:, best].copy()) if best >= 0 else None,
        _Candidate(float(values.hi[0, near]), lo[:, near], hi[:, near]) if near >= 0 else None,
    )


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
