"""The last step inward, for a point at which the nearly active inequalities depend on one another.

Gauss–Newton steps hold each such inequality as an equality, and those may contradict each other: in a minimax
problem, g − t ≤ 0 and −g − t ≤ 0 then pin t. Here they stay inequalities. It proves nothing.
"""

from __future__ import annotations

import numpy as np

from bnb.problem.model import Model, constraint_jacobian
from bnb.search.credits import CALL
from interval.kernels.evaluation import evaluate
from interval.lanes.vectors import WIDTH
from interval.loading import heavy
from interval.numbers.shapes import Floats, Matrix

NOISE = 2e-15  # of a constraint's value, relative to its terms
SPARE = 300.0  # times the noise: beside exact equalities, the inequalities must hold on a small box around the point
_ROUNDS = 2
_MOST_ENTRIES = 500_000  # of the dense system, which has a row for each variable and constraint
_FAR = 1e7  # times the largest violation: a limit that no step will reach


def loosened(model: Model, point: Floats, meter: list[float]) -> Floats:
    """The nearest point that meets the linearized constraints, each inequality with a margin above its rounding."""
    if model.size * (model.size + len(model.constraints)) > _MOST_ENTRIES:
        return point
    pattern, x, free = constraint_jacobian(model), point.copy(), ~model.integer & (model.inner_lo < model.inner_hi)
    (least, most), first = model.allowed, len(pattern.rows) + 1
    is_equality = least == most
    for _ in range(_ROUNDS):
        meter[0] += 10 * CALL + WIDTH * pattern.tape.cost + model.size**2 * (model.size + len(least))
        outputs = evaluate(pattern.tape, x[:, None], x[:, None])
        lo, hi, dense = outputs.lo[first:, 0], outputs.hi[first:, 0], np.zeros((1 + len(least), model.size))
        dense[pattern.rows, pattern.variables] = outputs.hi[: first - 1, 0]
        slopes = np.where(np.abs(dense[1:]) < 1e100, dense[1:], 0.0)
        noise = NOISE * np.abs(slopes) @ np.abs(x)
        room = SPARE * noise * is_equality.any()
        if (is_equality | ((least + room <= lo) & (hi <= most - room))).all():
            break
        margin = np.where(is_equality, -0.1 * noise, np.minimum(4 * (hi - lo) + noise + 2 * room, 0.4 * (most - least)))
        values, units = 0.5 * lo + 0.5 * hi, 1 + np.abs(x[free])
        rows = np.vstack([slopes[:, free] * units, np.diag(units)])
        rises = np.concatenate([least + margin - values, (model.inner_lo - x)[free]])
        falls = np.concatenate([values - (most - margin), (x - model.inner_hi)[free]])
        step = shortest_step(np.vstack([rows, -rows]), np.concatenate([rises, falls]))
        if step is None:
            break
        x[free] = np.clip(x[free] + units * step, model.inner_lo[free], model.inner_hi[free])
    return x


def shortest_step(rows: Matrix, needs: Floats) -> Floats | None:
    """With rows · step ≥ needs, by Lawson and Hanson's reduction to non-negative least squares."""
    lengths = np.linalg.norm(rows, axis=1)
    rows, needs = rows[lengths > 0] / lengths[lengths > 0, None], needs[lengths > 0] / lengths[lengths > 0]
    scale = needs.max(initial=0.0)
    if not 0 < scale < np.inf:
        return None
    near = needs > -_FAR * scale
    system, target = np.vstack([rows[near].T, needs[near] / scale]), np.append(np.zeros(rows.shape[1]), 1.0)
    try:
        residual = system @ heavy("scipy.optimize").nnls(system, target)[0] - target
    except RuntimeError:  # out of iterations
        return None
    return -scale * residual[:-1] / residual[-1] if residual[-1] < -(_FAR**-2) else None
