"""The existence test: equalities, no more than the free variables, have a common zero in a small box.

With R near a right inverse of the Jacobian, z ↦ z − h(x + Rz) equals −h(x) + (I − JR)z for some J within the
Jacobian's enclosure, by the mean value theorem on each row. If that maps a box or a ball into itself, it has a fixed
point (Brouwer), at which h is zero. This holds for each value of the variables that stay as they are. No basis is
chosen, so a control that steadies unstable dynamics steadies the test too.
"""

from __future__ import annotations

import numpy as np

from bnb.problem.model import Model
from bnb.search.feasibility.linearization import Block, Box, Linearization
from interval.linalg.sparse import SLACK, TINY, UNIT, NormalEquations
from interval.numbers.shapes import Bools, Floats
from interval.numbers.table import NOT_CONTINUOUS

_MOST_DENSE = 10**9  # rows² · columns, where the sparse test has failed
_INFLATIONS = 3
_FLOOR = 1e-100  # of a scaled residual, so that squares do not underflow


def enclose_zero(model: Model, start: Box, is_free: Bools, is_open: Bools, levels: Floats) -> Box | None:
    """A box near `start` in which the open constraints take their levels. Only free sides change: they are points."""
    at, x = Linearization(model, *start), start[0]
    # A variable moves the less, the nearer it is to a bound.
    room = np.where(is_free, 1e6 * np.minimum(x - model.inner_lo, model.inner_hi - x), 0.0)
    block = Block(at, is_open, np.minimum(np.abs(x) + 1e-3, room))
    rows, columns = block.shape
    if rows > columns or not np.bincount(block.rows, block.slopes != 0, rows).all():
        return None
    if not block.is_small:
        # The first scaling evens out the rounding errors, which gives a small ball. The second evens out the
        # columns, which makes up for the step length beside the controls of a discretization.
        lengths = np.sqrt(np.bincount(at.columns[block.entries], at.slopes[block.entries] ** 2, model.size))
        sizes = np.abs(x) + np.abs(x[block.variables]).mean() + 1e-3
        for units, terms in (sizes, at.spread(np.abs(x))), (1 / (lengths + 1e-9), None):
            if box := _in_a_ball(model, start, at, Block(at, is_open, np.minimum(units, room), terms), levels):
                return box
    return _in_a_box(model, start, at, block, levels) if rows * rows * columns <= _MOST_DENSE else None


def _in_a_box(model: Model, start: Box, at: Linearization, block: Block, levels: Floats) -> Box | None:
    """With a dense R, and a bound for each component."""
    matrix = block.dense()
    try:
        orthogonal, triangle = np.linalg.qr(matrix.T)
        if not np.abs(triangle.diagonal()).min() > 1e-15:
            return None
        inverse = np.linalg.solve(triangle, orthogonal.T).T
    except np.linalg.LinAlgError:
        return None
    if (centre := _moved(start, block, inverse @ _misses(at, block, levels))) is None:
        return None
    residuals, sizes = _residuals(Linearization(model, *centre), block, levels), np.abs(inverse)
    defect = np.abs(np.eye(len(matrix)) - matrix @ inverse)
    rounding = UNIT * np.bincount(block.rows)[block.rows] * np.abs(block.slopes)  # in that product; zeros add none
    radii = 1.5 * residuals + 1e-3 * residuals.max()
    for _ in range(_INFLATIONS):
        reach = SLACK * (sizes @ radii) + TINY
        if (box := _widened(centre, block, reach)) is None:
            return None
        slips = (_deviations(model, box, block) + rounding) * reach[block.columns]
        image = SLACK * (residuals + defect @ radii + np.bincount(block.rows, slips)) + TINY
        if (image <= radii).all():
            return box
        radii = 2 * image
    return None


def _in_a_ball(model: Model, start: Box, at: Linearization, block: Block, levels: Floats) -> Box | None:
    """R is the exact pseudo-inverse of the block A, which is never formed: AR = I, and ‖R‖₂ ≤ 1 / σ."""
    equations = NormalEquations(block.sparse())
    sigma = equations.least_singular_value()
    if not sigma > 0 or (centre := _moved(start, block, equations.shortest(_misses(at, block, levels)))) is None:
        return None
    residuals = _residuals(Linearization(model, *centre), block, levels)
    # The ball has twice the residual's length. It is mapped into itself if ‖I − JR‖₂ ≤ ‖J − A‖₂ / σ ≤ ½.
    if (box := _widened(centre, block, 2 * SLACK * np.sqrt(residuals @ residuals) / sigma)) is None:
        return None
    deviations = _deviations(model, box, block) + _FLOOR
    norm = np.sqrt(np.bincount(block.rows, deviations).max() * np.bincount(block.columns, deviations).max())
    return box if 2 * SLACK * norm <= sigma else None


def _misses(at: Linearization, block: Block, levels: Floats) -> Floats:
    return block.scales * (levels - at.middles)[block.constraints]


def _residuals(at: Linearization, block: Block, levels: Floats) -> Floats:
    """Bounds on the scaled |h|, but for one rounding, which SLACK covers."""
    distances = np.maximum(np.abs(at.values.lo - levels), np.abs(at.values.hi - levels))
    return block.scales * distances[block.constraints] + _FLOOR


def _deviations(model: Model, box: Box, block: Block) -> Floats:
    """For each entry, how far the scaled partial on the box may be from it. Not finite where nothing is known."""
    over = Linearization(model, *box)
    if (over.values.troubles[block.constraints] & NOT_CONTINUOUS).any():
        return np.full(len(block.entries), np.inf)
    deviations: Floats = np.abs(over.ends[:, block.entries] * block.factors - block.slopes).max(axis=0) + TINY
    return deviations


def _moved(start: Box, block: Block, step: Floats) -> Box | None:
    lo, hi = start[0].copy(), start[1].copy()
    lo[block.variables] = hi[block.variables] = lo[block.variables] + block.units * step
    return (lo, hi) if np.isfinite(lo[block.variables]).all() else None


def _widened(centre: Box, block: Block, reach: Floats | float) -> Box | None:
    lo, hi = centre[0].copy(), centre[1].copy()
    x, radii = lo[block.variables], block.units * reach + TINY
    lo[block.variables], hi[block.variables] = ends = np.nextafter(x - radii, -np.inf), np.nextafter(x + radii, np.inf)
    return (lo, hi) if np.isfinite(ends).all() else None
