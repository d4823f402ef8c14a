"""One local solve of a convex program, and the two bounds that its answer proves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import zip_longest
from math import inf

import numpy as np

from bnb.plugins.convexity.confinement import confined_bound
from bnb.plugins.convexity.duality import level_box, planes
from bnb.plugins.convexity.factorization import Unfactorable
from bnb.plugins.convexity.interior import InteriorPoint, inside
from bnb.plugins.convexity.program import Program
from bnb.plugins.convexity.screening import ranges_below
from bnb.problem.model import Model
from bnb.search.feasibility.proof import best_proved
from bnb.search.findings import Findings
from bnb.search.tolerance import Tolerance
from interval.graph.sums import read_sum
from interval.numbers.shapes import Floats

_MOST_STEPS, _PATIENCE, _MOST_PROOFS = 150, 60, 4
_SHARE = 0.05  # of the tolerance, for the solver's own gap
_FAR = 1e3  # times a variable's size: an end so far off may multiply the rounding errors beyond the tolerance
_MOST_TILTED = 1e7  # multipliers of all the tilted planes of a sparse program
_GROWTH = 1e20  # of the gap or of the point, at which there seems to be no feasible point or no minimum


def solved_bound(
    model: Model, program: Program, tolerance: Tolerance, found: Findings, must_stop: Callable[[], bool]
) -> float:
    """A lower bound of the minimum. Points go to `found`."""
    lower = -inf
    with suppress(Unfactorable):
        for bound in _bounds(model, program, tolerance, found, must_stop):
            if tolerance.is_reached(lower := max(lower, bound), found.upper):
                break
    return lower


def _bounds(
    model: Model, program: Program, tolerance: Tolerance, found: Findings, must_stop: Callable[[], bool]
) -> Iterator[float]:
    solver = InteriorPoint(program, inside(np.zeros(program.size), program.box, 1e-2))
    proofs, least_gap, furthest = 0, solver.gap(), _GROWTH * (1 + np.abs(solver.x).max())
    last_centred = 0
    for step in range(_MOST_STEPS):
        size = abs(solver.value)
        gap = max(_SHARE * max(tolerance.atol, tolerance.rtol * size), 1e-14 * size, 1e-30)
        if must_stop():
            return
        if not solver.step(gap):
            break
        if np.abs(solver.x).max() > furthest:
            return
        least_gap, last_centred = min(least_gap, solver.gap()), step if solver.is_centred else last_centred
        if solver.gap() > _GROWTH * least_gap > 0 or step - last_centred > _PATIENCE:
            break
        if solver.is_centred and solver.gap() <= gap and solver.decrement <= 0.1 * gap:
            _offer(model, solver.x, found)
            if program.is_sparse and solver.value + gap < found.upper < inf:
                _offer(model.derived(_summed_in_pairs), solver.x, found)
            yield _bound(model, program, solver, solver.value + gap, solver.value - 4 * gap)
            if (proofs := proofs + 1) == _MOST_PROOFS:
                return
    _offer(model, solver.x, found)
    yield _bound(model, program, solver, found.upper, tolerance.cutoff(found.upper))


def _offer(model: Model, x: Floats, found: Findings) -> None:
    """The point, and the same with what is all but on a bound or zero put there."""
    x = neat = x[: model.size]
    for level in (0.0, model.inner_lo, model.inner_hi):
        neat = np.where(np.abs(x - level) < 1e-6, level, neat)
    for point in (x, neat) if (neat != x).any() else (x,):
        found.offer(best_proved(model, point[:, None], found.upper))


def _summed_in_pairs(model: Model) -> Model:
    """The same problem. Thousands of terms that are added one by one may round by more than the gap."""
    graph, found = model.graph, read_sum(model.graph, model.objective)
    parts = [found.constant, *(graph.apply("mul", coefficient, term) for term, coefficient in found.terms.items())]
    while len(parts) > 1:
        parts = [graph.apply("add", *pair) for pair in zip_longest(parts[::2], parts[1::2], fillvalue=graph.zero)]
    return Model(graph, model.variables, parts[0], model.constraints)


def _bound(model: Model, program: Program, solver: InteriorPoint, level: float, enough: float) -> float:
    """The tangents' bound on the box, or on a smaller one outside which the objective is above `level`."""
    if (flat := planes(program, duals := solver.duals())) is None:
        return -inf
    if (lower := float(flat.lower(program.box)[0])) >= enough or not abs(level) < inf:
        return lower
    centre = np.clip(solver.x, *program.box)
    if program.is_sparse and (lower := max(lower, confined_bound(program, duals, solver.spreads(), centre))) >= enough:
        return lower
    box, (lo, hi) = program.box.copy(), ranges_below(model, level)[:, : model.size]
    box[:, : model.size] = np.maximum(box[0, : model.size], lo), np.minimum(box[1, : model.size], hi)
    if (box[0] <= box[1]).all() and (lower := max(lower, min(level, float(flat.lower(box)[0])))) >= enough:
        return lower
    ends, variables = np.nonzero((np.abs(program.box - centre) > _FAR * (1 + np.abs(centre))) & program.is_used)
    if not len(ends) or (program.is_sparse and len(ends) * program.limits.shape[1] > _MOST_TILTED):
        return lower
    tilts = np.zeros((program.size, len(ends)))
    tilts[variables, np.arange(len(ends))] = 2.0 * ends - 1.0
    tilted = planes(program, solver.duals(tilts))
    near = None if tilted is None else level_box(program.box, centre, (ends, variables), tilted, level)
    return lower if near is None else max(lower, min(level, float(flat.lower(near)[0])))
