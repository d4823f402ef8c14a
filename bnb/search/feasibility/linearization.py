"""The constraints and their sparse Jacobian on one box."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from bnb.problem.model import Model, constraint_jacobian
from bnb.search.feasibility.inward import NOISE
from interval.kernels.evaluation import Enclosures, evaluate
from interval.linalg.sparse import NormalEquations
from interval.loading import heavy
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

Box = tuple[Floats, Floats]

_NEGLIGIBLE = 1e-11  # a violation, relative to the size of the constraint's terms
_MOST_DENSE = 2 * 10**7  # rows² · columns


class Linearization:
    """Partial e is that of constraint `rows[e]` by variable `columns[e]`, and lies within `ends[:, e]`."""

    def __init__(self, model: Model, lo: Floats, hi: Floats) -> None:
        pattern = constraint_jacobian(model)
        outputs = evaluate(pattern.tape, lo[:, None].copy(), hi[:, None].copy()).data[..., 0]
        first, last = pattern.starts[1], len(pattern.rows)
        self.rows, self.columns = pattern.rows[first:] - 1, pattern.variables[first:]
        self.ends, self.values = outputs[:2, first:last], Enclosures(outputs[:, last + 1 :])
        self.middles = 0.5 * self.values.lo + 0.5 * self.values.hi
        slopes = 0.5 * self.ends[0] + 0.5 * self.ends[1]
        self.slopes = np.where(np.abs(slopes) < 1e100, slopes, 0.0)
        self._sizes = np.abs(lo)

    def times(self, step: Floats) -> Floats:
        return np.bincount(self.rows, self.slopes * step[self.columns], len(self.middles)).astype(float)

    def spread(self, radii: Floats | Bools) -> Floats:
        """Roughly how far each constraint moves if the variables move by so much."""
        return np.bincount(self.rows, np.abs(self.slopes) * radii[self.columns], len(self.middles)).astype(float)

    @cached_property
    def noise(self) -> Floats:
        """How near to a given value floats can be expected to bring each constraint."""
        return NOISE * self.spread(self._sizes) + (self.values.hi - self.values.lo)

    @cached_property
    def negligible(self) -> Floats:
        return _NEGLIGIBLE * self.spread(self._sizes + 1e-3) + 4 * self.noise + 1e-20

    def violations(self, allowed: Matrix) -> Floats:
        return np.maximum(self.values.lo - allowed[1], allowed[0] - self.values.hi)

    def active(self, allowed: Matrix) -> Bools:
        return self.violations(allowed) >= -self.negligible

    def is_nearly_within(self, allowed: Matrix, leeway: float = 1.0) -> bool:
        return bool((self.violations(allowed) <= leeway * self.negligible).all())


class Block:
    """Some rows of the Jacobian in the variables whose unit is above 0, scaled to a length of about 1.

    Its entry e is at (`rows[e]`, `columns[e]`), and is the Jacobian's `entries[e]` times `factors[e]`.
    """

    def __init__(self, at: Linearization, is_chosen: Bools, units: Floats, least_lengths: Floats | None = None) -> None:
        self.entries: Ints = np.flatnonzero(is_chosen[at.rows] & (units > 0)[at.columns])
        is_used = np.zeros(len(units), dtype=bool)
        is_used[at.columns[self.entries]] = True
        self.constraints, self.variables = np.flatnonzero(is_chosen), np.flatnonzero(is_used)
        self.rows = is_chosen.cumsum()[at.rows[self.entries]] - 1
        self.columns = is_used.cumsum()[at.columns[self.entries]] - 1
        self.shape = len(self.constraints), len(self.variables)
        self.is_small = self.shape[0] ** 2 * self.shape[1] <= _MOST_DENSE
        self.units, slopes = _power_of_two(units[self.variables]), at.slopes[self.entries]
        lengths = np.sqrt(np.bincount(self.rows, (slopes * self.units[self.columns]) ** 2, self.shape[0]))
        if least_lengths is not None:
            lengths = np.maximum(lengths, least_lengths[self.constraints])
        self.scales = 1 / _power_of_two(lengths)
        self.factors = self.scales[self.rows] * self.units[self.columns]
        self.slopes = slopes * self.factors

    def dense(self) -> Matrix:
        matrix = np.zeros(self.shape)
        matrix[self.rows, self.columns] = self.slopes
        return matrix

    def sparse(self) -> Any:
        return heavy("scipy.sparse").csr_array((self.slopes, (self.rows, self.columns)), shape=self.shape)

    def shortest(self, changes: Floats) -> Floats:
        """The least move of its variables that changes its constraints by so much, or else comes nearest to that."""
        right = self.scales * changes
        if not self.is_small:
            return self.units * NormalEquations(self.sparse()).shortest(right)
        matrix = self.dense()
        gram = matrix @ matrix.T
        gram.flat[:: len(gram) + 1] += 1e-14  # rows may depend on one another
        try:
            return self.units * (np.linalg.solve(gram, right) @ matrix)
        except np.linalg.LinAlgError:
            return np.zeros(self.shape[1])


def is_met(allowed: Matrix, values: Enclosures) -> Bools:
    return (allowed[0] <= values.lo) & (values.hi <= allowed[1]) & (values.lo <= values.hi)


def _power_of_two(sizes: Floats) -> Floats:
    """Near each size, and 1 for 0. Products and quotients of a few are exact."""
    return np.ldexp(1.0, np.minimum(np.maximum(np.frexp(sizes)[1], -200), 200))
