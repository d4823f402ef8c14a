"""A primal-dual interior-point method for a convex program, with exact second derivatives. It proves nothing.

It starts anywhere: inequalities have slacks, and an argument outside its atom's domain is shifted inside by a multiple
of one more variable, which an equality drives to zero.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from bnb.plugins.convexity.atoms import Expansion, Norms
from bnb.plugins.convexity.duality import Duals
from bnb.plugins.convexity.program import NARROW, Forms, Program
from bnb.search.feasibility.existence import independent_columns
from interval.loading import heavy
from interval.numbers.shapes import Floats, Matrix

_DENSE_ENTRIES = 20_000
_TO_BOUNDARY = 0.995
_SHRINK = 0.1  # of the barrier, after a full step


class _Floats:
    """Forms in floats: a constant, a dense part in the variables, and a part in the atoms."""

    def __init__(self, forms: Forms, size: int, columns: int) -> None:
        middles, is_direct = forms.coefficients.mean(axis=1), forms.columns <= size
        direct = np.zeros((forms.count, size + 2))
        direct[forms.rows[is_direct], forms.columns[is_direct]] = middles[is_direct]
        self.constants, self.direct = direct[:, 0].copy(), direct[:, 1:].copy()
        self.nested: Any = None
        if not is_direct.all():
            places = forms.rows[~is_direct], forms.columns[~is_direct] - size - 1
            shape = forms.count, columns - size - 1
            if shape[0] * shape[1] <= _DENSE_ENTRIES:
                self.nested = np.zeros(shape)
                self.nested[places] = middles[~is_direct]
            else:
                self.nested = heavy("scipy.sparse").csr_array((middles[~is_direct], places), shape=shape)
            self.transposed = self.nested.T

    def at(self, x: Floats, atoms: Floats) -> Floats:
        return self.constants + self.direct @ x + (0.0 if self.nested is None else self.nested @ atoms)

    def slopes(self, of_atoms: Matrix) -> Matrix:
        return self.direct if self.nested is None else self.direct + self.nested @ of_atoms


@dataclass
class _Point:
    x: Floats
    values: Floats  # of every form
    expansions: list[Expansion]


class InteriorPoint:
    """Inequality k is signs[k] · (form − levels[k]) + slacks[k] = 0."""

    def __init__(self, program: Program, start: Floats) -> None:
        self._program, size = program, program.size
        self._rows = _Floats(program.rows, size, program.columns)
        self._blocks = [_Floats(layer.arguments, size, program.columns) for layer in program.layers]
        self._own = [slice(layer.columns.start - size - 1, layer.columns.stop - size - 1) for layer in program.layers]
        lo, hi = program.limits
        is_equality = hi - lo < NARROW * np.minimum(1 + np.abs(lo), 1e3)
        varies = np.arange(len(lo)) >= program.rows.count
        varies[program.rows.rows[program.rows.columns > 0]] = True
        ends, self._limited = np.nonzero(np.isfinite(program.limits) & ~is_equality & varies)
        self._signs, self._levels = 2.0 * ends - 1.0, program.limits[ends, self._limited]
        self._equal = np.flatnonzero(is_equality)
        self._targets = 0.5 * lo[self._equal] + 0.5 * hi[self._equal]
        self._pivots = [np.zeros(layer.shape) for layer in program.layers]
        self._smoothing = [0.0] * len(program.layers)
        self.point = self._evaluate(np.append(start, 1.0), is_first=True)
        self._differentiate()
        independent = independent_columns(_normalized(self._slopes[self._equal]).T, 1e-9)
        self._equal, self._targets = self._equal[independent], self._targets[independent]
        self._is_lenient = any(self._smoothing) and bool(program.rows.rows[program.rows.columns > size].any())
        self._measure_smoothing()
        self._begin()
        self.is_centred = False

    @property
    def x(self) -> Floats:
        return self.point.x[:-1]

    @property
    def value(self) -> float:
        return float(self.point.values[0])

    def gap(self) -> float:
        """Roughly how far a centred point is from the optimum."""
        kinks = [np.abs(w).sum() * smoothing for w, smoothing in zip(self._weights, self._smoothing, strict=True)]
        return float(self._slacks @ self._duals + sum(kinks))

    def _evaluate(self, x: Floats, is_first: bool = False) -> _Point:
        program = self._program
        values, atoms, expansions = np.empty(program.limits.shape[1]), np.zeros(program.columns - len(x)), []
        for k, (layer, block) in enumerate(zip(program.layers, self._blocks, strict=True)):
            arguments = block.at(x, atoms)
            if is_first:
                shifted = inside(arguments, program.limits[:, layer.span], 1e-6)
                block.direct[:, -1], arguments = shifted - arguments, shifted
                self._smoothing[k] = (np.abs(arguments).mean() or 1.0) if isinstance(layer.atoms, Norms) else 0.0
            values[layer.span] = arguments
            expansions.append(layer.atoms.expand(arguments.reshape(layer.shape), self._pivots[k], self._smoothing[k]))
            atoms[self._own[k]] = expansions[-1].values
        values[: program.rows.count] = self._rows.at(x, atoms)
        return _Point(x, values, expansions)

    def _differentiate(self) -> None:
        program, point = self._program, self.point
        self._slopes = slopes = np.empty((len(point.values), len(point.x)))
        of_atoms = np.zeros((program.columns - len(point.x), len(point.x)))
        for layer, block, own, expansion in zip(program.layers, self._blocks, self._own, point.expansions, strict=True):
            slopes[layer.span] = block.slopes(of_atoms)
            of_atoms[own] = np.einsum("ak,akj->kj", expansion.slopes, slopes[layer.span].reshape(*layer.shape, -1))
        slopes[: program.rows.count] = self._rows.slopes(of_atoms)

    def _begin(self) -> None:
        """Slacks and a barrier on the scale of the distance that is to be covered."""
        values, lengths = self.point.values, np.linalg.norm(self._slopes, axis=1) + 1e-300
        room, misses = self._room(), np.abs(values[self._equal] - self._targets)
        distances = np.concatenate([-room / lengths[self._limited], misses / lengths[self._equal]])
        distance = max(1.0, distances[distances < 1e12].max(initial=0.0))
        is_exact = (self._limited >= self._program.bounds.start) & (room > 0)  # bounds and domains stay strictly met
        self._slacks = np.where(is_exact, room, np.maximum(np.abs(room), distance * lengths[self._limited]))
        slope = np.abs(self._slopes[0]).max() or 1.0
        self.barrier = slope * min(distance, np.median(self._slacks / lengths[self._limited]) if len(room) else 1.0)
        self._duals, self._prices = self.barrier / self._slacks, np.zeros(len(self._equal))
        self._weigh()

    def _room(self) -> Floats:
        return self._signs * (self._levels - self.point.values[self._limited]) + self._excess

    def _measure_smoothing(self) -> None:
        """What rounding off the kinks adds to each inequality. It is forgiven at first, or no point might meet them."""
        self._excess = np.zeros(len(self._levels))
        if self._is_lenient:
            smoothing, self._smoothing = self._smoothing, [0.0] * len(self._smoothing)
            change = self.point.values - self._evaluate(self.point.x).values
            self._smoothing, self._excess = smoothing, np.fmax(self._signs * change[self._limited], 0.0)

    def _multipliers(self, duals: Matrix) -> Matrix:
        multipliers = np.zeros((len(self.point.values), duals.shape[1]))
        np.add.at(multipliers, self._limited, self._signs[:, None] * duals)
        multipliers[0] = 1.0
        return multipliers

    def _weigh(self) -> None:
        """Each atom's weight in the Lagrangian."""
        program, multipliers = self._program, self._multipliers(self._duals[:, None])[:, 0]
        weights = np.zeros(program.columns - len(self.point.x))
        if self._rows.nested is not None:
            weights += self._rows.transposed @ multipliers[: program.rows.count]
        for k, layer in reversed(list(enumerate(program.layers))):
            if self._blocks[k].nested is not None:
                pulls = (self.point.expansions[k].slopes * weights[self._own[k]]).ravel() + multipliers[layer.span]
                weights += self._blocks[k].transposed @ pulls
        signs = [layer.atoms.sign for layer in program.layers]
        self._weights = [s * np.maximum(s * weights[own], 0.0) for s, own in zip(signs, self._own, strict=True)]

    def _factorize(self) -> None:
        slopes, size = self._slopes, len(self.point.x)
        self._normals = slopes[self._limited] * self._signs[:, None]
        self._hessian = hessian = self._normals.T @ (self._normals * (self._duals / self._slacks)[:, None])
        for layer, weights, expansion in zip(self._program.layers, self._weights, self.point.expansions, strict=True):
            bent = expansion.bend(slopes[layer.span].reshape(*layer.shape, size)) * weights[:, None]
            hessian += slopes[layer.span].T @ bent.reshape(-1, size)
        equalities, diagonal = np.vstack([slopes[self._equal], np.eye(1, size, size - 1)]), np.diag(hessian)
        units = 1 / np.sqrt(np.where(diagonal > 0, diagonal, diagonal[diagonal > 0].min(initial=1.0)))
        self._units = np.concatenate([units, 1 / (np.linalg.norm(equalities * units, axis=1) + 1e-150)])
        system = np.zeros((len(self._units),) * 2)
        system[:size, :size], system[size:, :size], system[:size, size:] = hessian, equalities, equalities.T
        system *= np.outer(self._units, self._units)
        system[np.diag_indices(len(system))] += np.repeat([1e-15, -1e-30], [size, len(equalities)])
        self._factors = heavy("scipy.linalg.lapack").dgetrf(system)[:2]

    def _solve(self, forces: Matrix, misses: Matrix) -> tuple[Matrix, Matrix]:
        """The step in x, and the multipliers of the equalities."""
        units = self._units[:, None]
        solution = units * heavy("scipy.linalg.lapack").dgetrs(*self._factors, units * np.vstack([forces, misses]))[0]
        return solution[: len(forces)], solution[len(forces) : -1]

    def _direction(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The steps of x and of the slacks, and the new multipliers of the inequalities and the equalities."""
        ratios, residuals = self._duals / self._slacks, self._slacks - self._room()
        pulls = self.barrier / self._slacks + ratios * residuals
        misses = np.append(self._targets - self.point.values[self._equal], -self.point.x[-1])
        forces, step = -(self._slopes[0] + pulls @ self._normals), np.zeros(len(self.point.x))
        equalities, prices = self._slopes[self._equal], self._prices
        for _ in range(2):  # the second pass mends the errors of the first
            left = misses - np.append(equalities @ step, step[-1])
            change, more = self._solve((forces - prices @ equalities - self._hessian @ step)[:, None], left[:, None])
            step, prices = step + change[:, 0], prices + more[:, 0]
        rates = self._normals @ step
        return step, -residuals - rates, pulls + ratios * rates, prices

    def step(self, gap: float) -> bool:
        """One step of Newton's method, towards a point with this gap. False if no step can be made."""
        if self.is_centred and self.gap() > gap:
            self._tighten(max(_SHRINK, 0.5 * gap / self.gap()))
        self._is_lenient &= self.gap() > gap
        self._measure_smoothing()
        self._factorize()
        step, slack_step, duals, prices = self._direction()
        curvature = float(step @ self._hessian @ step)
        if not np.isfinite(curvature):
            return False
        share, dual_share = _longest(self._slacks, slack_step), _longest(self._duals, duals - self._duals)
        duals = self._duals + dual_share * (duals - self._duals)
        if (found := self._line_search(step, slack_step / self._slacks, share, curvature, duals)) is None:
            return False
        share, following = found
        self._move_pivots(step, share)
        self._duals, self._prices = duals, self._prices + dual_share * (prices - self._prices)
        self._slacks = self._slacks + share * slack_step
        self.decrement = curvature
        self.is_centred = min(share, dual_share) > 0.5 and curvature < max(self.gap(), 0.1 * gap)
        self.point = self._evaluate(following.x) if any(self._smoothing) else following
        self._differentiate()
        self._weigh()
        return True

    def _tighten(self, factor: float) -> None:
        self.barrier *= factor
        if any(self._smoothing):
            self._smoothing = [factor * smoothing for smoothing in self._smoothing]
            self.point = self._evaluate(self.point.x)
            self._differentiate()
            self._weigh()

    def _line_search(
        self, step: Floats, growth: Floats, share: float, curvature: float, duals: Floats
    ) -> tuple[float, _Point] | None:
        """A step over which the Lagrangian and the barrier leave their tangent by less than the step should gain."""
        multipliers, values = self._multipliers(np.maximum(self._duals, duals)[:, None])[:, 0], self.point.values
        rates = self._slopes @ step
        allowance = 1e-14 * np.abs(multipliers) @ (np.abs(values) + np.abs(self._slopes) @ np.abs(self.point.x))
        for _ in range(60):
            following = self._evaluate(self.point.x + share * step)
            excess = multipliers @ (following.values - values - share * rates)
            excess += self.barrier * (share * growth - np.log1p(share * growth)).sum()
            if excess <= 0.9 * share * curvature + allowance + 0.01 * self.barrier:
                return share, following
            share *= 0.5 if excess < 1e3 * share * curvature else 0.2
        return None

    def _move_pivots(self, step: Floats, share: float) -> None:
        """A norm's slope goes towards its prediction, and stays inside the unit ball."""
        for k, layer in enumerate(self._program.layers):
            if self._smoothing[k]:
                changes = (self._slopes[layer.span] @ step).reshape(*layer.shape, 1)
                arguments = self.point.values[layer.span].reshape(layer.shape)
                wanted = layer.atoms.pivots(arguments, self.point.expansions[k], share * changes)[..., 0]
                most = 1 - 0.05 * (1 - np.linalg.norm(self._pivots[k], axis=0))
                self._pivots[k] = wanted * np.minimum(1.0, most / (np.linalg.norm(wanted, axis=0) + 1e-300))

    def duals(self, tilts: Matrix | None = None) -> Duals:
        """Those that the next step predicts: they make the Lagrangian far more nearly flat than any point does.

        With `tilts` [variable, choice], they give it a small slope in each of these directions.
        """
        self._factorize()
        step, _, duals, prices = (part[:, None] for part in self._direction())
        if tilts is not None:
            turns, more = self._solve(np.vstack([tilts, 0 * tilts[:1]]), np.zeros((len(prices) + 1, tilts.shape[1])))
            reach = np.full(len(self._slopes), inf)
            for layer, expansion in zip(self._program.layers, self.point.expansions, strict=True):
                reach[layer.span] = expansion.reach.ravel()
            np.minimum.at(reach, self._limited, self._slacks)
            strains = (np.abs(self._slopes @ turns) / reach[:, None]).max(axis=0)
            sizes = 1e-4 / np.maximum(strains, 1e-2 / (np.abs(self._slopes[0]).max() + abs(self.value) + 1.0))
            step, prices = step + sizes * turns, prices + sizes * more
            duals = duals + (self._duals / self._slacks)[:, None] * (self._normals @ turns) * sizes
        multipliers, changes = self._multipliers(np.maximum(duals, 0.0)), self._slopes @ step
        multipliers[self._equal] = prices
        pivots = [
            layer.atoms.pivots(self.point.values[span].reshape(shape), expansion, changes[span].reshape(*shape, -1))
            for layer, expansion in zip(self._program.layers, self.point.expansions, strict=True)
            for span, shape in [(layer.span, layer.shape)]
        ]
        return Duals(multipliers, pivots)


def inside(points: Floats, ends: Matrix, nearest: float) -> Floats:
    """The points, with each that is not clear of its ends moved well between them."""
    lo, hi = ends
    half = 0.5 * hi - 0.5 * lo
    depth = np.minimum(half, np.maximum(1.0, np.maximum(lo - points, points - hi)))
    is_clear = np.minimum(points - lo, hi - points) > nearest * np.minimum(half, 1.0)
    return np.where(is_clear, points, np.clip(points, lo + depth, hi - depth))


def _normalized(rows: Matrix) -> Matrix:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)


def _longest(positive: Floats, step: Floats) -> float:
    return float(_TO_BOUNDARY / max((-step / positive).max(initial=0.0), _TO_BOUNDARY))
