"""A primal-dual interior-point method for a convex program, with exact second derivatives. It proves nothing.

It starts anywhere: inequalities have slacks, and an argument outside its atom's domain is shifted inside by a multiple
of one more variable, which an equality drives to zero.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.convexity.atoms import Expansion, Norms
from bnb.plugins.convexity.bands import Bands
from bnb.plugins.convexity.duality import Duals
from bnb.plugins.convexity.evaluation import FloatForms, dense_slopes, lengths_of, sparse_slopes
from bnb.plugins.convexity.factorization import scaled
from bnb.plugins.convexity.newton import Curved, DenseSystem, SparseSystem
from bnb.plugins.convexity.program import NARROW, Program
from bnb.search.feasibility.existence import independent_columns
from interval.numbers.shapes import Cube, Floats, Matrix

_TO_BOUNDARY = 0.995
_SHRINK = 0.1  # of the barrier, after a full step
_BAND = 1e-3  # the widest range of a row that is held as an equality with some room


class _Direction(NamedTuple):
    step: Floats
    slack_step: Floats
    duals: Floats  # the new multipliers of the inequalities
    prices: Floats  # and of the equalities


@dataclass
class _Point:
    x: Floats
    values: Floats  # of every form
    expansions: list[Expansion]


class InteriorPoint:
    """Inequality k is signs[k] · (form − levels[k]) + slacks[k] = 0."""

    def __init__(self, program: Program, start: Floats) -> None:
        self._program, size = program, program.size
        self._is_sparse = is_sparse = program.is_sparse
        self._system = SparseSystem() if is_sparse else DenseSystem()
        self._rows = FloatForms(program.rows, size, program.columns, is_sparse)
        self._blocks = [FloatForms(layer.arguments, size, program.columns, is_sparse) for layer in program.layers]
        self._own = [slice(layer.columns.start - size - 1, layer.columns.stop - size - 1) for layer in program.layers]
        lo, hi = program.limits
        is_equality = hi - lo < NARROW * np.minimum(1 + np.abs(lo), 1e3)
        is_band = (hi - lo > 1e-14 * np.abs(lo)) & (hi - lo < _BAND)
        is_band[program.bounds] &= is_equality[program.bounds]
        is_band[program.bounds.stop :] = False
        needs_room = is_band.any() and (is_sparse or (is_band & ~is_equality).any())
        is_equality |= is_band
        varies = np.arange(len(lo)) >= program.rows.count
        varies[program.rows.rows[program.rows.columns > 0]] = True
        ends, self._limited = np.nonzero(np.isfinite(program.limits) & ~is_equality & varies)
        self._signs, self._levels = 2.0 * ends - 1.0, program.limits[ends, self._limited]
        self._equal = self._all_equal = np.flatnonzero(is_equality & varies)
        self._widths = np.where(is_band, 0.5 * hi - 0.5 * lo, 0.0)
        self._bands: Bands | None = None
        self._spare = 0.0  # of each band, as much as the gap can afford
        self._pivots = [np.zeros(layer.shape) for layer in program.layers]
        self._smoothing = [0.0] * len(program.layers)
        self.point = self._evaluate(np.append(start, 1.0), is_first=True)
        self._differentiate()
        if not is_sparse:  # there the regularization copes with rows that depend on others
            self._equal = self._equal[independent_columns(_normalized(self._slopes[self._equal]).T, 1e-9)]
        self._targets = 0.5 * lo[self._equal] + 0.5 * hi[self._equal]
        self._is_lenient = any(self._smoothing) and bool(program.rows.rows[program.rows.columns > size].any())
        self._measure_smoothing()
        self._begin()
        if needs_room:
            self._open_bands()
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
        if bands := self._bands:
            return float(self._slacks @ self._duals + sum(kinks) + (bands.slacks * bands.duals).sum())
        return float(self._slacks @ self._duals + sum(kinks))

    def _evaluate(self, x: Floats, is_first: bool = False) -> _Point:
        program = self._program
        values, atoms, expansions = np.empty(program.limits.shape[1]), np.zeros(program.columns - len(x)), []
        for k, (layer, block) in enumerate(zip(program.layers, self._blocks, strict=True)):
            arguments = block.at(x, atoms)
            if is_first:
                shifted = inside(arguments, program.limits[:, layer.span], 1e-6)
                block.shift(shifted - arguments)
                arguments = shifted
                self._smoothing[k] = (np.abs(arguments).mean() or 1.0) if isinstance(layer.atoms, Norms) else 0.0
            values[layer.span] = arguments
            expansions.append(layer.atoms.expand(arguments.reshape(layer.shape), self._pivots[k], self._smoothing[k]))
            atoms[self._own[k]] = expansions[-1].values
        values[: program.rows.count] = self._rows.at(x, atoms)
        return _Point(x, values, expansions)

    def _differentiate(self) -> None:
        slopes_of = sparse_slopes if self._is_sparse else dense_slopes
        self._slopes = slopes_of(self._rows, self._blocks, self.point.expansions)
        self._gradient = self._slopes[:1].toarray()[0] if self._is_sparse else self._slopes[0]

    def _begin(self) -> None:
        """Slacks and a barrier on the scale of the distance that is to be covered."""
        values, lengths = self.point.values, lengths_of(self._slopes) + 1e-300
        room, misses = self._room(), np.abs(values[self._equal] - self._targets)
        distances = np.concatenate([-room / lengths[self._limited], misses / lengths[self._equal]])
        distance = max(1.0, distances[distances < 1e12].max(initial=0.0))
        is_exact = (self._limited >= self._program.bounds.start) & (room > 0)  # bounds and domains stay strictly met
        self._slacks = np.where(is_exact, room, np.maximum(np.abs(room), distance * lengths[self._limited]))
        slope = np.abs(self._gradient).max() or 1.0
        self.barrier = slope * min(distance, np.median(self._slacks / lengths[self._limited]) if len(room) else 1.0)
        self._duals, self._prices = self.barrier / self._slacks, np.zeros(len(self._equal))
        self._weigh()

    def _open_bands(self) -> None:
        """A row that depends on others comes back, since its band does not."""
        prices, (lo, hi) = np.zeros(len(self._widths)), self._program.limits[:, self._all_equal]
        prices[self._equal], self._equal, self._targets = self._prices, self._all_equal, 0.5 * lo + 0.5 * hi
        self._prices, members = prices[self._equal], np.flatnonzero(self._widths[self._equal])
        if not len(self._limited):
            self.barrier = (self._widths * np.abs(prices)).max() or self.barrier * self._widths.max()
        self._bands, self.is_centred = Bands(members, self._widths[self._equal[members]], self.barrier), False

    def _is_room_wanted(self, gap: float) -> bool:
        gains = self._widths[self._equal] * np.abs(self._prices)
        return bool(gains.sum() > gap and (self.gap() <= gap or gains.max() > _SHRINK * self.barrier))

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
        slopes, layers = self._slopes, self._program.layers
        normals, self._equalities = slopes[self._limited], slopes[self._equal]
        self._normals = scaled(normals, self._signs) if self._is_sparse else normals * self._signs[:, None]
        self._compliance = np.zeros(len(self._equal))
        if bands := self._bands:
            rows, ones = self._equalities[bands.members], np.ones(len(self.point.x))
            sizes = abs(rows) @ np.abs(self.point.x) + np.abs(self._rows.constants[self._equal[bands.members]])
            bands.leave(1e-16 * (6 + (rows != 0) @ ones) * sizes, self._spare)
            self._compliance[bands.members] = bands.compliance()
        if isinstance(self._system, SparseSystem):
            self._system.stiffness = (np.abs(self._gradient).mean() or 1.0) / (1 + np.abs(self.x).mean())
        curved = map(Curved, (slopes[layer.span] for layer in layers), self.point.expansions, self._weights)
        ratios = self._duals / self._slacks
        self._system.factorize(self._normals, ratios, list(curved), self._equalities, self._compliance)

    def _solve(self, forces: Matrix, misses: Matrix) -> tuple[Matrix, Matrix]:
        """The step in x, and the multipliers of the equalities."""
        solution = self._system.solve(np.vstack([forces, misses]))
        return solution[: len(forces)], solution[len(forces) : -1]

    def _direction(self) -> _Direction:
        ratios, residuals = self._duals / self._slacks, self._slacks - self._room()
        pulls = self.barrier / self._slacks + ratios * residuals
        misses = np.append(self._targets - self.point.values[self._equal], -self.point.x[-1])
        if self._bands:
            misses[self._bands.members] += self._bands.offsets(self.barrier)
        forces, step = -(self._gradient + pulls @ self._normals), np.zeros(len(self.point.x))
        equalities, prices = self._equalities, self._prices
        for _ in range(2):  # the second pass mends the errors of the first
            left = misses - np.append(equalities @ step - self._compliance * prices, step[-1])
            unmet = forces - prices @ equalities - self._system.bend(step)
            change, more = self._solve(unmet[:, None], left[:, None])
            step, prices = step + change[:, 0], prices + more[:, 0]
        rates = self._normals @ step
        return _Direction(step, -residuals - rates, pulls + ratios * rates, prices)

    def step(self, gap: float) -> bool:
        """One step of Newton's method, towards a point with this gap. False if no step can be made."""
        if self.is_centred and self.gap() > gap:
            self._tighten(max(_SHRINK, 0.5 * gap / self.gap()))
        self._spare = 0.2 * gap / (np.abs(self._prices).sum() + 1e-300)
        self._is_lenient &= self.gap() > gap
        self._measure_smoothing()
        self._factorize()
        step, slack_step, duals, prices = self._direction()
        curvature = float(step @ self._system.bend(step))
        if not np.isfinite(curvature):
            return False
        share, dual_share = _longest(self._slacks, slack_step), _longest(self._duals, duals - self._duals)
        if bands := self._bands:
            moves, changes = bands.steps(prices, self.barrier)
            share = min(share, _longest(bands.slacks.ravel(), moves))
            dual_share = min(dual_share, _longest(bands.duals.ravel(), changes))
        duals = self._duals + dual_share * (duals - self._duals)
        if (found := self._line_search(step, slack_step / self._slacks, share, curvature, duals)) is None:
            return False
        share, following = found
        self._move_pivots(step, share)
        self._duals, self._prices = duals, self._prices + dual_share * (prices - self._prices)
        self._slacks = self._slacks + share * slack_step
        if bands:
            bands.slacks += share * moves.reshape(2, -1)
            bands.duals += dual_share * changes.reshape(2, -1)
        self.decrement = curvature
        self.is_centred = min(share, dual_share) > 0.5 and curvature < max(self.gap(), 0.1 * gap)
        self.point = self._evaluate(following.x) if any(self._smoothing) else following
        self._differentiate()
        self._weigh()
        if not self._bands and self.is_centred and self._is_room_wanted(gap):
            self._open_bands()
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
        allowance = 1e-14 * np.abs(multipliers) @ (np.abs(values) + abs(self._slopes) @ np.abs(self.point.x))
        # Among thousands of slacks and kinks, some always leave their tangents. The gap is the measure of that.
        allowance += 0.3 * self.gap() if self._is_sparse else 0.0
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
            reach = np.full(len(self.point.values), inf)
            for layer, expansion in zip(self._program.layers, self.point.expansions, strict=True):
                reach[layer.span] = expansion.reach.ravel()
            np.minimum.at(reach, self._limited, self._slacks)
            strains = (np.abs(self._slopes @ turns) / reach[:, None]).max(axis=0)
            sizes = 1e-4 / np.maximum(strains, 1e-2 / (np.abs(self._gradient).max() + abs(self.value) + 1.0))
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

    def spreads(self) -> list[Cube]:
        """For each layer, how its pivots change as the arguments rise by a small part of their reach."""
        spreads = []
        for layer, expansion in zip(self._program.layers, self.point.expansions, strict=True):
            changes = (1e-2 * expansion.reach * layer.varies)[..., None] * [1.0, 0.0]
            pivots = layer.atoms.pivots(self.point.values[layer.span].reshape(layer.shape), expansion, changes)
            spreads.append(pivots[..., :1] - pivots[..., 1:])
        return spreads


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
