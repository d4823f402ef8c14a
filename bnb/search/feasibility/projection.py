"""The last small steps onto the equalities and just inside the inequalities. It proves nothing."""

from __future__ import annotations

import numpy as np

from bnb.problem.model import Model
from bnb.search.feasibility.linearization import Block, Box, Linearization, is_met
from bnb.system.highs import new_solver, on_own_thread
from interval.graph.interrupts import visited
from interval.loading import heavy
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

MARGIN = 1e-10  # that `centred` leaves to each limit, relative to the terms

_STEPS = 6
_PASSES = 8  # in one step, each with more constraints and bounds held
_NARROW = 1e-6  # a range, relative to the terms, that any step would leave
_FAR = 1e5  # times the largest violation: a limit that no step will reach
_REWARD = 1e4  # for a margin, against the length of the step
_MOST_ENTRIES = 30_000  # of the linear program


def projected(model: Model, start: Box, is_free: Bools, allowed: Matrix, spare: float) -> tuple[Box, Linearization]:
    """By Gauss–Newton steps of least length. Each range keeps `spare` times its noise to the limits, if it can."""
    (least, most), box, last = allowed, start, np.inf
    at, is_held = Linearization(model, *box), np.zeros(len(least), dtype=bool)
    for _ in range(_STEPS):
        units = np.where(is_free, np.abs(box[0]) + 1e-2, 0.0)
        lengths, margins = at.spread(units), np.minimum(2 * spare * at.noise, 0.5 * (most - least))
        rises, falls = least + margins - at.middles, most - margins - at.middles
        excess = np.maximum(rises, -falls) - np.maximum(0.5 * margins, 0.5 * at.noise)
        is_movable = lengths > 0
        violation = (excess / lengths)[is_movable].max(initial=0.0)
        if not 0 < violation < 0.5 * last or is_met(model.allowed, at.values).all():
            break
        is_held |= (rises > 0) | (falls < 0) | (most - least < _NARROW * lengths)
        # A variable near a bound takes a smaller share, or many of them would have to be stopped there.
        room = np.minimum(box[0] - model.inner_lo, model.inner_hi - box[0])
        units = np.minimum(units, np.maximum(0.01 * room / violation, 1e-3 * units))
        x = _stepped(model, at, box[0], units, np.array([rises, falls]), is_held, is_movable)
        if not np.isfinite(x[is_free]).all():
            break
        box, last = (np.where(is_free, x, box[0]), np.where(is_free, x, box[1])), violation
        at = Linearization(model, *box)
    return box, at


def _stepped(
    model: Model, at: Linearization, start: Floats, units: Floats, wanted: Matrix, is_held: Bools, is_movable: Bools
) -> Floats:
    """A variable stops at its bound, and a constraint that the step would violate joins those that are held."""
    step, changes = np.zeros(len(start)), np.zeros(len(is_held))
    down, up = model.inner_lo - start, model.inner_hi - start
    for _ in range(_PASSES):
        visited(len(at.slopes))
        block = Block(at, is_held & is_movable, units)
        needs = np.minimum(np.maximum(changes, wanted[0]), wanted[1]) - changes
        step[block.variables] += block.shortest(needs[block.constraints])
        is_blocked = (units > 0) & ((step < down) | (step > up))
        step[is_blocked], units[is_blocked] = np.minimum(np.maximum(step, down), up)[is_blocked], 0.0
        changes = at.times(step)
        is_new = ~is_held & ((changes < wanted[0]) | (changes > wanted[1]))
        if not is_blocked.any() and not is_new.any():
            break
        is_held |= is_new
    return np.minimum(np.maximum(start + step, model.inner_lo), model.inner_hi)


def centred(model: Model, start: Box, is_free: Bools) -> Box | None:
    """A point nearby with a margin to every limit and bound that allows one, by linear programs.

    Unlike Gauss–Newton steps, they can tell which of many active limits to leave. Those that are still active
    afterwards are equalities in disguise.
    """
    box, at = start, Linearization(model, *start)
    for _ in range(3):
        if (step := _by_program(model, at, box[0], is_free)) is None:
            return None
        x = np.clip(box[0] + step, model.inner_lo, model.inner_hi)
        if not np.isfinite(x[is_free]).all():
            return None
        box = np.where(is_free, x, box[0]), np.where(is_free, x, box[1])
        last, at = at, Linearization(model, *box)
        if at.is_nearly_within(model.allowed):
            return box
        if not at.violations(model.allowed).max() < 0.1 * last.violations(model.allowed).max():
            break
    return None


def _by_program(model: Model, at: Linearization, x: Floats, is_free: Bools) -> Floats | None:
    """Each near limit is a row, ±slopes · (up − down) − margin ≥ need, scaled so that the greatest need is 1."""
    units, count = np.where(is_free, np.abs(x) + 1, 0.0), len(at.middles)
    lengths = at.spread(units)
    if len(at.slopes) > _MOST_ENTRIES or not (at.violations(model.allowed) <= at.negligible)[lengths == 0].all():
        return None
    # The bounds follow the constraints, as rows with one entry.
    rows, columns = np.append(at.rows, count + np.arange(len(x))), np.append(at.columns, np.arange(len(x)))
    lengths, (least, most) = np.append(lengths, units), np.hstack([model.allowed, model.inner])
    slopes = np.append(at.slopes, np.ones(len(x))) * units[columns] / lengths[rows]
    values, noise = np.append(at.middles, x), np.append(at.noise, np.zeros(len(x)))
    needs = np.where(lengths > 0, (np.array([least - values, values - most]) - noise) / lengths, -np.inf)
    scale = max(needs.max(), MARGIN)
    sides, near = np.nonzero(needs > -_FAR * scale)
    if not (len(near) and scale < np.inf):
        return None
    places = np.full((2, len(values)), -1)
    places[sides, near] = np.arange(len(near))
    signs, entries = np.nonzero((places[:, rows] >= 0) & is_free[columns])
    matrix = places[signs, rows[entries]], is_free.cumsum()[columns[entries]] - 1, (1 - 2 * signs) * slopes[entries]
    margins = np.minimum(MARGIN, (0.25 * (most - least) / lengths)[near])
    if (solution := _solved(matrix, int(is_free.sum()), needs[sides, near] / scale, margins / scale)) is None:
        return None
    step = np.zeros(len(x))
    step[is_free] = solution
    return scale * units * step


def _solved(matrix: tuple[Ints, Ints, Floats], size: int, needs: Floats, margins: Floats) -> Floats | None:
    """The matrix is given by rows, columns and entries. The step is the difference of two that are not negative."""
    (rows, columns, entries), count = matrix, len(needs)
    rows = np.concatenate([rows, rows, np.arange(count)])
    columns = np.concatenate([columns, size + columns, 2 * size + np.arange(count)])
    entries, order = np.concatenate([entries, -entries, -np.ones(count)]), rows.argsort(kind="stable")
    starts, width = np.searchsorted(rows[order], np.arange(count)), 2 * size + count
    solver = new_solver(simplex_iteration_limit=1000 + 2 * width, presolve="off", small_matrix_value=1e-12)
    solver.addVars(width, np.zeros(width), np.append(np.full(2 * size, _FAR), margins))
    solver.changeColsCost(width, np.arange(width), np.repeat([1.0, -_REWARD], [2 * size, count]))
    solver.addRows(count, needs, np.full(count, np.inf), len(order), starts, columns[order], entries[order])
    on_own_thread(solver.run)
    solution = np.array(solver.getSolution().col_value)
    is_optimal = solver.getModelStatus() == heavy("highspy").HighsModelStatus.kOptimal
    return solution[:size] - solution[size : 2 * size] if is_optimal and solution.shape == (width,) else None
