"""The last millionth: from a local minimizer to a point that can be proved. It proves nothing itself.

A linear program takes the shortest step that meets every constraint of the model with a margin for rounding. Its
first round also lowers the objective, by the room that tolerances leave.
"""

from __future__ import annotations

import numpy as np

from bnb.plugins.incumbents.chain_rule import Derivatives
from bnb.plugins.incumbents.network import Network
from bnb.plugins.incumbents.programs import Program, Simplex
from bnb.problem.model import Model
from bnb.search.credits import CALL
from interval.numbers.shapes import Floats, Ints

_ROUNDS = 4
_UNIT = 1e-7  # of a step, relative to 1 + |x|; HiGHS's tolerances then lie at the level of rounding
_REACH = 300.0  # in those units
_LEAST_MARGIN = 2e-8  # likewise: above those tolerances
_FRICTION = 1e-4  # the price of a relative step, relative to the objective
_NOISE = 2e-15  # of a constraint's value, relative to its terms
_SPARE = 600.0  # times the noise: beside exact equalities, the inequalities must hold on a small box


def _movable(model: Model) -> tuple[Ints, Derivatives]:
    free = np.flatnonzero(~model.integer & (model.inner_lo < model.inner_hi))
    return free, Derivatives(model.derived(Network), np.arange(1 + len(model.constraints)), free)


def polished(model: Model, point: Floats, simplex: Simplex, meter: list[float]) -> list[Floats]:
    """The point on the bounds that it nearly touches, and what becomes of that."""
    network, (free, derivatives) = model.derived(Network), model.derived(_movable)
    if not len(free):
        return [point]
    points = [_snapped(model, point)]
    (least, most), rows, columns = model.allowed, derivatives.rows, derivatives.columns
    is_exact = least == most
    for turn in range(_ROUNDS):
        meter[0] += 40 * CALL + network.cost + 20 * derivatives.cost
        x = points[-1]
        slots = network.slots_at(x)
        values, widths = slots[:, network.outputs]
        if not np.isfinite(values).all():
            break
        slopes = derivatives.jacobian(derivatives.gradients(network.numbers_at(slots[0])))
        noise = _NOISE * np.bincount(rows, np.abs(slopes * x[free[columns]]), len(values))[1:]
        doubt = 0.5 * widths[1:] + 0.5 * _SPARE * noise * is_exact.any()
        inside = np.minimum(values[1:] - least, most - values[1:])
        if turn and (inside >= np.where(is_exact, -widths[1:] - noise, np.minimum(doubt, 0.2 * (most - least)))).all():
            break
        band = most - least
        margin = np.minimum(2 * doubt + 3 * widths[1:] + noise + np.where(band < 1e-3, 1e-3 * band, 0.0), 0.4 * band)
        # A variable at which a slope is infinite, as that of a root at 0, stays where it is.
        is_held = np.bincount(columns, np.abs(slopes) > 1e14, len(free)) > 0
        units = np.where(is_held, 0.0, _UNIT * (1 + np.abs(x[free])))
        costs = np.bincount(columns, slopes * (rows == 0), len(free)) * units / (_UNIT * max(1.0, abs(values[0])))
        ends = (model.inner[:, free] - x[free]) / np.where(is_held, 1.0, units)
        matrix = rows[rows > 0] - 1, columns[rows > 0], (slopes * units[columns])[rows > 0]
        program = Program(costs * (turn == 0), ends[0], ends[1], *matrix, least - values[1:], most - values[1:])
        step = _shortest_step(program, margin, simplex)
        if step is None or not step.any():
            break
        x = x.copy()
        x[free] = np.where(step <= ends[0], model.inner_lo[free], x[free] + units * step)
        x[free] = np.where(step >= ends[1], model.inner_hi[free], x[free])
        points[1:] = [np.clip(x, model.inner_lo, model.inner_hi)]
        if turn and np.abs(step).max() < 1e-7:  # only rounding is left
            break
    return points


def _snapped(model: Model, point: Floats) -> Floats:
    network, near = model.derived(Network), np.minimum(1e-8 * (1 + np.abs(point)), 1e-4 * (model.hi - model.lo))
    snapped = np.where(point - model.inner_lo < near, model.inner_lo, point)
    snapped = np.where(model.inner_hi - point < near, model.inner_hi, snapped)
    if (snapped == point).all():
        return point
    before, after = (network.slots_at(x)[0, network.outputs] for x in (point, snapped))
    return snapped if (np.abs(after - before) <= 1e-4 * (1 + np.abs(before))).all() else point  # else a pole is near


def _shortest_step(program: Program, margins: Floats, simplex: Simplex) -> Floats | None:
    """A column for each direction lets both have a price. Rows that no step can violate, or change, are freed.

    A margin may be given up, dearly, since inequalities can hide an equality.
    """
    size, rows = len(program.costs), program.rows
    lengths = np.bincount(rows, np.abs(program.entries), len(program.least))
    scales = 1 / np.where(lengths > 0, lengths, np.inf)
    least, most = program.least * scales, program.most * scales
    margins = np.fmin(margins * scales + _LEAST_MARGIN, 0.4 * (most - least))
    least, most = np.where(least > -_REACH, least + margins, -np.inf), np.where(most < _REACH, most - margins, np.inf)
    matters = ((least > -np.inf) | (most < np.inf))[rows]
    rows, columns, entries = rows[matters], program.columns[matters], (program.entries * scales[rows])[matters]
    costs = np.clip(program.costs / _FRICTION, -1e6, 1e6)
    signed = Program(
        1 + np.concatenate([costs, -costs]),
        np.zeros(2 * size),
        np.minimum(np.concatenate([program.hi, -program.lo]), _REACH),
        np.concatenate([rows, rows]),
        np.concatenate([columns, size + columns]),
        np.concatenate([entries, -entries]),
        least,
        most,
    )
    both = simplex.minimizer(signed)
    if both is None:
        both = simplex.minimizer(signed.elastic(1e8, np.nan_to_num(margins)))
    return None if both is None else both[:size] - both[size : 2 * size]
