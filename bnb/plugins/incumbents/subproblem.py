"""What is left of a model on a box for a local solver: the free variables and the rows that can fail, scaled."""

from __future__ import annotations

import numpy as np

from bnb.plugins.incumbents.chain_rule import MOST_ENTRIES, Derivatives
from bnb.plugins.incumbents.network import Network
from bnb.problem.model import Model, values_tape
from bnb.search.credits import CALL
from interval.kernels.evaluation import evaluate
from interval.numbers.shapes import Floats, IntMatrix, Ints
from interval.numbers.table import UNDEFINED

FEASIBLE = 1e-7  # a violation of scaled constraints that counts as none
NARROW = 1e-6  # relative: a range that counts as one number, until the last step makes use of it
_STEEP = 10.0  # a function is scaled down to this slope at the start
_DRAWS = 60
_FAR = 1e15  # a bound that counts as none


class Subproblem:
    """Minimize function 0 of z in `lo..hi`, with the others in `least..most`. Evaluations go on the meter."""

    def __init__(self, model: Model, lo: Floats, hi: Floats, start: Floats, meter: list[float]) -> None:
        self._network, self.meter = model.derived(Network), meter
        lo, hi = np.clip([lo, hi], model.inner_lo, model.inner_hi)
        width = hi - lo
        is_narrow = width <= np.minimum(NARROW * (1 + np.abs(start)), 1e-3 * (model.hi - model.lo))
        # Tolerances leave a sliver beside a bound or around 0, where the variable is meant to be.
        meant = np.where(lo == model.inner_lo, lo, np.where(hi == model.inner_hi, hi, 0.5 * lo + 0.5 * hi))
        self._point = np.where(is_narrow, np.where((lo <= 0) & (hi >= 0), 0.0, meant), np.clip(start, lo, hi))
        lo, hi = np.where(is_narrow, self._point, [lo, hi])
        self.free = np.flatnonzero(lo < hi)
        self.kept = _rows_that_can_fail(model, lo, hi)
        functions = np.append(0, 1 + self.kept)
        self._derivatives = derivatives = Derivatives(self._network, functions, self.free)
        self._outputs, self.rows, self.columns = self._network.outputs[functions], derivatives.rows, derivatives.columns
        self.is_linear = not derivatives.products
        self.is_curved, self.is_curved_row = derivatives.curved_variables(), derivatives.curved_functions()[1:]
        self._box = lo[self.free], hi[self.free]
        least, most = model.allowed[:, self.kept]
        is_equality = (most - least <= NARROW * (1 + np.minimum(abs(least), abs(most)))) & (most - least < np.inf)
        self._ranges = np.where(is_equality, 0.5 * least + 0.5 * most, [least, most])
        self._at: bytes | None = None
        self._numbers: tuple[Floats, Floats] | None = None
        self.units = np.ones(len(self.free))
        self.start = self.rescaled(_inside(self._point[self.free], *self._box))
        self.start = self._defined(self.start)
        meter[0] += 60 * CALL

    def _defined(self, z: Floats) -> Floats:
        """The variables of functions that are undefined or huge there are drawn anew, ever further away."""
        faulty = ~(np.abs(self.values(z) / self.weights) < _FAR)
        if not faulty.any():
            return z
        random = np.random.default_rng(0)
        for reach in np.geomspace(0.03, 30.0, _DRAWS):
            lo, hi = np.maximum(self.lo, z - reach), np.minimum(self.hi, z + reach)
            is_drawn = np.bincount(self.columns, faulty[self.rows], len(z)) > 0
            trial = np.where(is_drawn, lo + random.random(len(z)) * (hi - lo), z)
            left = ~(np.abs(self.values(trial) / self.weights) < _FAR)
            if left.sum() <= faulty.sum():
                z, faulty = trial, left
            if not faulty.any():
                break
        return self.rescaled(z)

    def rescaled(self, z: Floats) -> Floats:
        """Choose the units that suit this point, and give it in those."""
        x, (lo, hi) = z * self.units, self._box
        self.units, self._at = np.minimum(hi - lo, np.maximum(1.0, np.abs(x))), None
        self.lo, self.hi = (np.where(abs(end) < _FAR, end, end * np.inf) / self.units for end in self._box)
        z, self._scales, slopes = x / self.units, self.units[self.columns], np.zeros(len(self._outputs))
        np.maximum.at(slopes, self.rows, np.abs(self.jacobian(z)))
        self.weights = np.clip(np.clip(slopes, 1.0, _STEEP) / np.where(slopes > 0, slopes, 1.0), 1e-10, 1e2)
        self._scales *= self.weights[self.rows]
        self.least, self.most = self._ranges * self.weights[1:]
        return z

    def restrict(self, lo: Floats, hi: Floats) -> None:
        """To a part of the box, until the next call or rescaling."""
        self.lo, self.hi = (np.clip(end[self.free], *self._box) / self.units for end in (lo, hi))

    def point(self, z: Floats) -> Floats:
        """All variables of the model."""
        point = self._point.copy()
        point[self.free] = np.minimum(np.maximum(z * self.units, self._box[0]), self._box[1])
        return point

    def _move_to(self, z: Floats) -> None:
        if (key := z.tobytes()) != self._at:
            self._slots, self._numbers, self._at = self._network.slots_at(self.point(z))[0], None, key
            self.meter[0] += CALL + self._network.cost

    def _slopes_at(self, z: Floats) -> tuple[Floats, Floats]:
        self._move_to(z)
        if self._numbers is None:
            numbers = self._network.numbers_at(self._slots)
            self._numbers = numbers, self._derivatives.gradients(numbers)
            self.meter[0] += 2 * CALL + 10 * self._derivatives.cost
        return self._numbers

    def values(self, z: Floats) -> Floats:
        """NaN where a function is undefined."""
        self._move_to(z)
        return self._slots[self._outputs] * self.weights

    def jacobian(self, z: Floats) -> Floats:
        """At `rows` and `columns`."""
        return self._derivatives.jacobian(self._slopes_at(z)[1]) * self._scales

    def gradient(self, z: Floats) -> Floats:
        first = self.rows.searchsorted(1)
        return np.bincount(self.columns[:first], self.jacobian(z)[:first], len(z)).astype(float)

    @property
    def has_hessian(self) -> bool:
        """If not, it is too dense to be worth having."""
        return self._derivatives.products <= MOST_ENTRIES and self.hessian_places.shape[1] <= 200_000 + 20 * len(
            self.lo
        )

    @property
    def hessian_places(self) -> IntMatrix:
        return self._derivatives.hessian_places

    def hessian(self, z: Floats, multipliers: Floats) -> Floats:
        """The lower triangle for the sum of the functions, each times its multiplier."""
        rows, columns = self.hessian_places
        self.meter[0] += 2 * CALL + 5 * self._derivatives.products
        entries = self._derivatives.hessian(*self._slopes_at(z), multipliers * self.weights)
        return entries * self.units[rows] * self.units[columns]

    def excesses(self, z: Floats) -> Floats:
        """By how much each constraint is violated, and ∞ for an undefined function."""
        values = self.values(z)
        if not np.isfinite(values).all():
            return np.array([np.inf])
        return np.maximum(np.maximum(self.least - values[1:], values[1:] - self.most), 0.0)

    def violation(self, z: Floats) -> float:
        return float(self.excesses(z).max(initial=0.0))

    def rank(self, z: Floats) -> tuple[float, float]:
        """Less is better."""
        return max(self.violation(z), FEASIBLE), float(self.values(z)[0])

    def negligible(self, value: float) -> float:
        """A change in the objective that matters to no usual tolerance."""
        return 1e-9 * max(abs(value), self.weights[0])


def _rows_that_can_fail(model: Model, lo: Floats, hi: Floats) -> Ints:
    """By more than a sliver, and through the variables that are free."""
    ranges = evaluate(model.derived(values_tape), lo[:, None].copy(), hi[:, None].copy())
    low, high, (least, most) = ranges.lo[1:, 0], ranges.hi[1:, 0], model.allowed
    holds = (low >= least - 1e-10 * (1 + abs(least))) & (high <= most + 1e-10 * (1 + abs(most)))
    return np.flatnonzero((~holds & ~(high - low <= 1e-10)) | (ranges.troubles[1:, 0] & UNDEFINED != 0))


def _inside(z: Floats, lo: Floats, hi: Floats) -> Floats:
    """A little off the bounds, where poles are, and off the symmetries, where poles and saddles are."""
    push = 1e-2 * np.minimum(np.maximum(1.0, abs(z)), hi - lo)
    return np.clip(z, lo + push, hi - push) + push * np.random.default_rng(0).uniform(-0.5, 0.5, len(z))
