"""Points of models on which rounding a linear relaxation leaves an infeasible rest. It proves nothing.

The continuous relaxation is solved locally. A dive then fixes the integers a few at a time, and a pump alternates
between HiGHS's mixed-integer solver on a linearization and local solves with its integers.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import numpy as np

from bnb.plugins.incumbents.interior import (
    Box,
    completed,
    local_minimum,
    narrowed,
    suggestions,
    with_integers_of,
    within_bounds,
)
from bnb.plugins.incumbents.programs import Program, Simplex, mixed_minimizer
from bnb.plugins.incumbents.slp import Ending, linearized, slp_minimum
from bnb.plugins.incumbents.subproblem import FEASIBLE, Subproblem
from bnb.problem.model import Model
from interval.numbers.shapes import Bools, Floats, Matrix

BUDGET = 3e9  # about a second
_PRICE = 1e3  # of violating a tangent, where the objective's greatest slope is 1
_WHOLE = 1e-6
_BACKTRACKS = 8


def diving_points(model: Model, start: Floats, must_stop: Callable[[], bool], meter: list[float]) -> Matrix:
    """As `local_points`, but the integers are chosen too. It gives up after about `BUDGET` of work."""
    end = meter[0] + BUDGET

    def find() -> list[Floats]:
        box = narrowed(model, model.lo, model.hi, meter)
        if box is None:
            return []
        if (box[0] == box[1])[model.integer].all():
            return completed(model, box, within_bounds(model, start), must_stop, meter)
        relaxed = _Relaxed(model, box, within_bounds(model, start), must_stop, meter)
        return relaxed.dive(0.6 * meter[0] + 0.4 * end) or relaxed.pump(end)

    return suggestions(model, find, must_stop)


class _Relaxed:
    """The model with its integers continuous, and a local minimizer of that."""

    def __init__(
        self, model: Model, box: Box, start: Floats, must_stop: Callable[[], bool], meter: list[float]
    ) -> None:
        self._model, self._box, self._must_stop, self._meter = model, box, must_stop, meter
        self._problem, self._simplex = Subproblem(model, *box, start, meter), Simplex(must_stop, meter)
        self._root = local_minimum(self._problem, self._simplex, must_stop)

    def _completed(self, point: Floats) -> list[Floats]:
        box = with_integers_of(self._model, point, self._meter)
        return [] if box is None else completed(self._model, box, point, self._must_stop, self._meter)

    def _solved_on(self, box: Box, z: Floats) -> tuple[Floats, bool]:
        """Roughly; and whether that seems feasible."""
        problem = self._problem
        problem.restrict(*box)
        z, ending = slp_minimum(problem, np.clip(z, problem.lo, problem.hi), self._simplex, 1)
        return z, ending in (Ending.MINIMUM, Ending.CURVED)

    def dive(self, end: float) -> list[Floats]:
        """Depth first. A child rounds several integers up; if it fails, the next rounds one, and the last that down."""
        model = self._model
        waiting, failures = [(self._box, self._root, 0)], 0
        while waiting and failures <= _BACKTRACKS and self._meter[0] < end and not self._must_stop():
            box, z, attempt = waiting.pop()
            x = self._problem.point(z)
            fractional = np.flatnonzero(model.integer & (np.abs(x - np.rint(x)) > _WHOLE))
            if not len(fractional):
                if points := self._completed(x):
                    return points
                failures += 1
                continue
            # Rounding up switches a unit on, which seldom hurts feasibility.
            order = fractional[np.argsort(np.floor(x[fractional]) - x[fractional], kind="stable")]
            count = -(-len(order) // 4)
            attempt = max(attempt, int(count == 1))
            if attempt < 2:
                waiting.append((box, z, attempt + 1))
            child = self._rounded(box, x, order[: 1 if attempt else count].tolist(), attempt < 2)
            if child is not None:
                z, is_feasible = self._solved_on(child, z)
                if is_feasible:
                    waiting.append((child, z, 0))
                else:
                    failures += 1
        return []

    def _rounded(self, box: Box, x: Floats, variables: list[int], is_upward: bool) -> Box | None:
        """None if the first cannot be rounded. Any other that cannot is left alone."""
        for i in variables:
            lo, hi = box[0].copy(), box[1].copy()
            if lo[i] < x[i] < hi[i]:
                lo[i], hi[i] = (np.ceil(x[i]), hi[i]) if is_upward else (lo[i], np.floor(x[i]))
                child = narrowed(self._model, lo, hi, self._meter)
                if child is None and i == variables[0]:
                    return None
                box = child or box
        return box

    def pump(self, end: float) -> list[Floats]:
        """The programs remember each failure: its integers, and the tangents of the constraints that it violated."""
        model, problem, z = self._model, self._problem, self._root
        integer, tangents, refusals = model.integer[problem.free], list[Program](), list[Program]()
        units = np.where(integer, problem.units, 1.0)
        while self._meter[0] < end and not self._must_stop():
            problem.restrict(*self._box)
            linear = _in_whole_units(linearized(problem, z, _reaches(problem, z, integer)), z, units, integer)
            program = reduce(Program.with_rows, [*tangents, *refusals], linear)
            limits = np.zeros(len(program.least))
            limits[: len(limits) - len(refusals)] = np.inf
            limits[np.flatnonzero(~problem.is_curved_row)] = 0.0
            program = program.elastic(_PRICE, limits)
            kinds = np.append(integer, np.zeros(len(program.costs) - len(z), dtype=bool))
            found = mixed_minimizer(program, kinds, self._must_stop, self._meter, end - self._meter[0])
            if found is None:
                break
            found = np.where(integer, np.rint(found[: len(z)]), found[: len(z)])
            x = problem.point(found / units)
            if points := self._completed(x):
                return points
            if tangent := _violated_rows(linear, problem, z):
                tangents.append(tangent)
            refusals.append(_refusal(linear, found, integer))
            lo, hi = np.where(model.integer, np.rint(x), self._box)
            z = self._solved_on((lo, hi), found / units)[0]
        return []


def _reaches(problem: Subproblem, z: Floats, integer: Bools) -> Floats:
    return np.where(problem.is_curved & ~integer, 10 + 10 * np.abs(z), 1e6)


def _in_whole_units(step: Program, z: Floats, units: Floats, integer: Bools) -> Program:
    """The program for a step from z, as one for the point, with the integers unscaled."""
    lo, hi = (np.where(integer, np.rint((end + z) * units), end + z) for end in (step.lo, step.hi))
    shifts = np.bincount(step.rows, step.entries * z[step.columns], len(step.least))
    entries, sides = step.entries / units[step.columns], (step.least + shifts, step.most + shifts)
    return Program(step.costs / units, lo, hi, step.rows, step.columns, entries, *sides)


def _violated_rows(linear: Program, problem: Subproblem, z: Floats) -> Program | None:
    """Of the linearization at z, the sides of nonlinear constraints that z violates."""
    values = problem.values(z)[1:]
    is_low, is_high = values < problem.least - FEASIBLE, values > problem.most + FEASIBLE
    is_kept = (is_low | is_high) & problem.is_curved_row
    if not is_kept.any():
        return None
    chosen = is_kept[linear.rows]
    return linear._replace(
        rows=(is_kept.cumsum() - 1)[linear.rows[chosen]],
        columns=linear.columns[chosen],
        entries=linear.entries[chosen],
        least=np.where(is_low, linear.least, -np.inf)[is_kept],
        most=np.where(is_high, linear.most, np.inf)[is_kept],
    )


def _refusal(linear: Program, x: Floats, integer: Bools) -> Program:
    """Some integer that x has at a bound must leave it."""
    signs = integer * ((x == linear.lo) * 1.0 - (x == linear.hi))
    columns = np.flatnonzero(signs)
    return linear._replace(
        rows=0 * columns,
        columns=columns,
        entries=signs[columns],
        least=np.array([1 + signs @ x]),
        most=np.array([np.inf]),
    )
