"""Successive linear programs in a trust region, with a filter (Fletcher, Leyffer and Toint). It proves nothing.

Where the minimizer is a vertex, as it is for most nonconvex models, this is Newton's method and ends in a few steps.
It also copes with constraints that leave no interior. Elsewhere it gives the interior-point method a good start.
"""

from __future__ import annotations

from enum import Enum, auto

import numpy as np

from bnb.plugins.incumbents.programs import Program, Simplex
from bnb.plugins.incumbents.subproblem import FEASIBLE, Subproblem
from bnb.search.credits import CALL
from interval.numbers.shapes import Floats

_STEPS = 40
_PRICE = 1e5  # of a unit of violation, where the objective's greatest slope is 1
_REFUSALS = 2  # of steps that would keep the linearized constraints: more show that curvature holds the minimizer


class Ending(Enum):
    MINIMUM = auto()
    CURVED = auto()  # nearly feasible, and not yet at a minimum
    INFEASIBLE = auto()  # at a local minimum of the violation
    EMPTY = auto()  # the linear constraints alone cannot be met
    FAILED = auto()


def linearized(problem: Subproblem, z: Floats, reach: Floats) -> Program:
    """The program for a step of at most `reach`, with the objective's greatest slope scaled to 1."""
    values, slopes, first = problem.values(z)[1:], problem.jacobian(z), int(problem.rows.searchsorted(1))
    costs = problem.gradient(z)
    return Program(
        costs / max(np.abs(costs).max(), 1e-30),
        np.maximum(problem.lo - z, -reach),
        np.minimum(problem.hi - z, reach),
        problem.rows[first:] - 1,
        problem.columns[first:],
        np.minimum(np.maximum(slopes[first:], -1e9), 1e9),
        problem.least - values,
        problem.most - values,
    )


def slp_minimum(problem: Subproblem, z: Floats, simplex: Simplex, refusals: int = _REFUSALS) -> tuple[Floats, Ending]:
    value, excess = _measures(problem, z)
    if excess == np.inf:
        return z, Ending.FAILED
    radius, stalls, limits = 1.0, 0, np.full(len(problem.kept), np.inf)
    passed = [(-np.inf, max(10.0, 2 * excess))]  # the filter: a new point must beat each in one respect
    sizes = np.where(problem.is_curved, np.minimum(problem.hi - problem.lo, 10 + 10 * np.abs(z)), 1e9)
    for turn in range(_STEPS):
        problem.meter[0] += 25 * CALL
        program = linearized(problem, z, np.where(problem.is_curved, radius * sizes, sizes))
        solution = simplex.minimizer(program.elastic(_PRICE, limits))
        if solution is None:
            return z, Ending.FAILED
        step, left = solution[: len(z)], solution[len(z) :].sum()
        gain, is_consistent = -problem.gradient(z) @ step, left <= FEASIBLE
        if excess <= FEASIBLE and gain <= problem.negligible(value) * min(1.0, 1e2 * radius):
            return z, Ending.MINIMUM
        if not is_consistent and turn == 0 and _is_empty(problem, z, simplex):
            return z, Ending.EMPTY
        if not is_consistent and left > (1 - 1e-3 * min(1.0, 1e2 * radius)) * excess:
            return z, Ending.INFEASIBLE
        new_value, new_excess = _measures(problem, z + step)
        if not is_consistent:
            is_accepted = excess - new_excess >= 0.1 * (excess - left)
        else:
            rivals = [*passed, (value, excess)]
            is_accepted = all(new_excess <= 0.9 * e or new_value <= v - 1e-3 * new_excess for v, e in rivals)
            if gain > excess**2:
                is_accepted &= value - new_value >= 0.1 * gain or new_excess < 0.1 * excess - FEASIBLE
            is_accepted |= new_excess <= FEASIBLE < excess
        length = (np.abs(step) / sizes)[problem.is_curved].max(initial=0.0)
        if is_accepted and new_excess < np.inf:
            if is_consistent and gain <= excess**2:
                passed.append((value, excess))
            stalls = stalls + 1 if not is_consistent and new_excess > 0.9 * excess else 0
            z, value, excess = z + step, new_value, new_excess
            radius *= 2.0 if length > 0.99 * radius else 1.0
            if stalls == 6:
                return z, Ending.INFEASIBLE
        else:
            radius, refusals = 0.25 * length, refusals - is_consistent
            if refusals < 0 or radius < 1e-9:
                break
    return z, Ending.CURVED


def _is_empty(problem: Subproblem, z: Floats, simplex: Simplex) -> bool:
    """Most roundings of integers fail so. The program keeps its shape, and so the basis."""
    program = linearized(problem, z, np.full(len(z), np.inf))._replace(costs=np.zeros(len(z)))
    program = program.elastic(1.0, np.full(len(problem.kept), np.inf))
    is_linear = np.zeros(len(program.costs))
    is_linear[program.columns] = ~problem.is_curved_row[program.rows]
    solution = simplex.minimizer(program := program._replace(costs=program.costs * is_linear))
    return solution is not None and float(program.costs @ solution) > 1e-4


def _measures(problem: Subproblem, z: Floats) -> tuple[float, float]:
    """The objective, and the sum of the violations."""
    return float(problem.values(z)[0]), float(problem.excesses(z).sum())
