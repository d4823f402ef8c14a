"""The proof that a point is feasible. Every upper bound on the minimum comes from here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from bnb.problem.model import Model, objective_tape, values_tape
from bnb.search.feasibility.existence import feasible_box, simple_fractions
from bnb.search.feasibility.inward import loosened
from bnb.search.feasibility.linearization import Box
from bnb.search.feasibility.rational import RationalPoint, enclosure
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.evaluation import evaluate
from interval.numbers.exact import enclose_exact
from interval.numbers.rounding import LARGEST
from interval.numbers.shapes import Bools, Floats, IntMatrix, Matrix
from interval.numbers.table import EMPTY, UNDEFINED

_WORTH_PROVING = 1e-11  # the relative gain below which a point is the incumbent over again
_WORTH_REPAIRING = 1e-7  # the same for a point that misses by more than rounding, and owes some gain to that
_FEW_VARIABLES = 50  # for a dense step
_SHORT_TAPE = 5000  # an objective of so many operations takes some hundredths of a second in fractions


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
    found, near, rough = _by_evaluation(model, points)
    if found is None and near is None and to_beat == inf and model.derived(_may_be_undefined):
        found = _on_an_edge(model, points[:, :1].copy())
    found = found if found and found.value <= to_beat else None
    for candidate, gain in (near, _WORTH_PROVING), (rough, _WORTH_REPAIRING):
        to_beat = found.value if found else to_beat
        if candidate and candidate.value + gain * abs(candidate.value) < to_beat:
            with np.errstate(all="ignore"):
                found = _near(model, candidate, to_beat, unproved) or found
    return found


def _near(
    model: Model, candidate: _Candidate, to_beat: float, unproved: Callable[[float], None] | None
) -> Incumbent | None:
    hoped = []

    def is_worth_it(box: Box, is_near: bool) -> bool:
        value = _upper(model, box)
        is_better = not value + _WORTH_PROVING * abs(value) >= to_beat
        if is_better and is_near:
            hoped.append(value)
        return is_better

    has_equalities = (model.constraint_lo == model.constraint_hi).any()
    if not (box := feasible_box(model, (candidate.lo, candidate.hi), is_worth_it)):
        if unproved and hoped and has_equalities:
            unproved(hoped[0])
        return None
    proved = Incumbent(_upper(model, box), *box)
    # Users can check a point that is itself feasible.
    if not has_equalities and model.size <= _FEW_VARIABLES and (proved.lo < proved.hi).any():
        proved = _by_evaluation(model, np.column_stack([*box, loosened(model, proved.x, [0.0])]))[0] or proved
    return proved if proved.value <= to_beat else None


def _upper(model: Model, box: Box) -> float:
    return float(evaluate(model.derived(objective_tape), box[0][:, None].copy(), box[1][:, None].copy()).hi[0, 0])


def proved_at_fractions(model: Model, point: Sequence[Fraction]) -> Incumbent | None:
    """The floats around a rational point, if that very point is proved feasible."""
    if not all(variable.admits(x) for variable, x in zip(model.variables, point, strict=True)):
        return None
    lo, hi = np.array([enclose_exact(x) for x in point]).T.copy()
    if not np.isfinite([lo, hi]).all():
        return None
    values = evaluate(model.derived(values_tape), lo[:, None], hi[:, None])
    least, most, is_defined = values.lo[:, 0], values.hi[:, 0], values.troubles[:, 0] & UNDEFINED == 0
    if ((least[1:] > model.constraint_hi) | (most[1:] < model.constraint_lo)).any():
        return None
    # What holds on the whole box holds at the point. Only the rest needs exact arithmetic.
    holds = is_defined[1:] & (model.constraint_lo <= least[1:]) & (most[1:] <= model.constraint_hi)
    exactly = RationalPoint(model, point)
    for k in np.flatnonzero(~holds).tolist():
        value, constraint = exactly.constraint(k), model.constraints[k]
        if value is None:
            return None
        low, high = (value, value) if isinstance(value, Fraction) else (value.lo, value.hi)
        if low < constraint.lo or high > constraint.hi:
            return None
    uppers = [float(most[0])] if is_defined[0] else []
    is_worth_it = not uppers or (least[0] < most[0] and len(model.derived(objective_tape)) <= _SHORT_TAPE)
    if is_worth_it and (value := exactly.objective()) is not None:
        uppers.append(enclosure(value).hi)
    return Incumbent(min(uppers), lo, hi) if uppers else None


def _on_an_edge(model: Model, point: Matrix) -> Incumbent | None:
    """Where rounding hides whether a function is defined, as it does for √(x − 1/10) at a tenth."""
    lo, hi = into_domain(point, model.lo, model.inner_lo, model.inner_hi, model.hi, model.integer)
    troubles = np.bitwise_or.reduce(evaluate(model.derived(values_tape), lo, hi).troubles[:, 0])
    guess = simple_fractions(model, lo[:, 0], hi[:, 0]) if troubles & (UNDEFINED | EMPTY) == UNDEFINED else {}
    return proved_at_fractions(model, [guess[i] for i in range(model.size)]) if len(guess) == model.size else None


def _by_evaluation(model: Model, points: Matrix) -> tuple[Incumbent | None, _Candidate | None, _Candidate | None]:
    """The best points at which the constraints are proved to hold, hold up to rounding, and hold roughly."""
    lo, hi = into_domain(points, model.lo, model.inner_lo, model.inner_hi, model.hi, model.integer)
    values = evaluate(model.derived(values_tape), lo, hi)
    best, near, rough = best_feasible(lo, values.lo, values.hi, values.troubles, model.allowed)

    def candidate(column: int) -> _Candidate:
        return _Candidate(float(values.hi[0, column]), lo[:, column].copy(), hi[:, column].copy())

    return (
        Incumbent(*candidate(best)) if best >= 0 else None,
        candidate(near) if near >= 0 else None,
        candidate(rough) if rough >= 0 else None,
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
    if _lacks_an_integer(model):
        return None
    if value.troubles[0, 0] & UNDEFINED:
        return _on_an_edge(model, lo)
    return Incumbent(float(value.hi[0, 0]), lo[:, 0], hi[:, 0])


def _may_be_undefined(model: Model) -> bool:
    troubles = evaluate(model.derived(values_tape), model.lo[:, None].copy(), model.hi[:, None].copy()).troubles
    return bool((troubles & UNDEFINED).any())


def _lacks_an_integer(model: Model) -> bool:
    return bool((model.integer & (model.inner_lo > model.inner_hi)).any())


@Kernel
def into_domain(
    points: Matrix, lo: Floats, inner_lo: Floats, inner_hi: Floats, hi: Floats, integer: Bools
) -> tuple[Matrix, Matrix]:
    """For any points, NaN included, boxes nearby that hold a point of the true domain.

    They are points themselves, but for a variable whose range holds no float: that keeps its whole range.
    """
    lows, highs = np.empty(points.shape), np.empty(points.shape)
    for i in range(len(points)):
        least, most = max(inner_lo[i], -LARGEST), min(inner_hi[i], LARGEST)
        for column in range(points.shape[1]):
            x = np.rint(points[i, column]) if integer[i] else points[i, column]
            x = min(x, most) if x > least else least
            lows[i, column] = x + 0.0 if least <= most else lo[i]
            highs[i, column] = x + 0.0 if least <= most else hi[i]
    return lows, highs


@Kernel
def best_feasible(points: Matrix, lo: Matrix, hi: Matrix, troubles: IntMatrix, allowed: Matrix) -> tuple[int, int, int]:
    """The boxes whose objective has the least upper end, or −1: of those feasible throughout, nearly, and roughly.

    The rows of the values are the objective's, then the constraints'.
    """
    best, least, near, nearly_least, rough, roughly_least = -1, inf, -1, inf, -1, inf
    for column in range(lo.shape[1]):
        if (hi[0, column] < least or best < 0) and not troubles[0, column] & UNDEFINED:
            is_inside, is_near, size = True, True, 0.0
            for i in range(len(points)):
                size = max(size, abs(points[i, column]))
            for k in range(allowed.shape[1]):
                a, b = lo[k + 1, column], hi[k + 1, column]
                miss = max(a - allowed[1, k], allowed[0, k] - b)
                # The width and the largest variable tell of the size of the terms.
                if troubles[k + 1, column] & UNDEFINED or miss > 1e-4 + 1e-6 * size + 1e9 * (b - a):
                    break
                is_near &= not miss > 1e-9 + 1e3 * (b - a)
                is_inside &= allowed[0, k] <= a and b <= allowed[1, k]
            else:
                if is_inside:
                    best, least = column, hi[0, column]
                elif is_near and hi[0, column] < nearly_least:
                    near, nearly_least = column, hi[0, column]
                elif not is_near and hi[0, column] < roughly_least:
                    rough, roughly_least = column, hi[0, column]
    return best, near, rough
