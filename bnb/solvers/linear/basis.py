"""Larger programs: HiGHS suggests a basis, and its vertex and multipliers are computed exactly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf, lcm

import numpy as np

from bnb.solvers.linear.lifting import MOST_UNKNOWNS, System
from bnb.solvers.linear.program import Program, Row, Side, rounded
from bnb.system.highs import new_solver, on_own_thread
from interval.graph.interrupts import STRIDE, paced, visited
from interval.loading import heavy

Basis = dict[int, Side]  # the value of each nonbasic variable and row

_ITERATIONS_PER_SIDE = 20
_ITERATIONS_PER_RUN = 1000  # a run cannot be interrupted, but the next goes on from its basis


@dataclass(frozen=True)
class Outcome:
    """`lower` is proved, integers or not. The rest are suggestions."""

    lower: Side = -inf
    point: list[Fraction] | None = None
    ray: list[Fraction] | None = None
    basis: Basis | None = None


def from_highs(program: Program) -> Outcome:
    if outcome := _optimum(program):
        return outcome
    nearest = _optimum(_elastic(program)) or Outcome()
    if nearest.lower > 0:  # every point within the bounds violates some row
        return Outcome(inf)
    steepest = _optimum(recession(program)) or Outcome()
    return Outcome(-inf, nearest.point and nearest.point[: program.size], steepest.point)


def recession(program: Program) -> Program:
    """The directions in which one can go on for ever, with no coordinate beyond 1."""
    lo, hi = ([side if side in (inf, -inf) else 0 for side in sides] for sides in (program.lo, program.hi))
    lo[: program.size] = [max(side, -1) for side in lo[: program.size]]
    hi[: program.size] = [min(side, 1) for side in hi[: program.size]]
    return replace(program, integer=[False] * program.size, lo=lo, hi=hi, offset=Fraction(0))


def dual_bound(program: Program, multipliers: Mapping[int, int], denominator: int) -> Side:
    """For any y, costs · x = (costs − Aᵀy) · x + y · (A x), and each term on the right is least at one of its sides."""
    weights = {index: c * denominator for index, c in program.costs.items()}
    for k, y in multipliers.items():
        if (program.lo if y > 0 else program.hi)[k] not in (inf, -inf):
            weights[k] = y
            for index, c in paced(program.rows[k - program.size].items()):
                weights[index] = weights.get(index, 0) - y * c
    terms = [(weight, (program.lo if weight > 0 else program.hi)[k]) for k, weight in weights.items() if weight]
    if any(side in (inf, -inf) for _, side in terms):
        return -inf
    return program.value(Fraction(sum(weight * side for weight, side in terms), denominator))


def _elastic(program: Program) -> Program:
    """Minimize the sum of the rows' violations."""
    size, extra = program.size, 2 * len(program.rows)
    rows = [{**row, size + 2 * k: _length(row), size + 2 * k + 1: -_length(row)} for k, row in enumerate(program.rows)]
    lo = [*program.lo[:size], *[0] * extra, *program.lo[size:]]
    hi = [*program.hi[:size], *[inf] * extra, *program.hi[size:]]
    return Program([False] * (size + extra), rows, lo, hi, dict.fromkeys(range(size, size + extra), 1))


def _optimum(program: Program) -> Outcome | None:
    try:
        basis = _suggested_basis(program)
    except Exception:  # its C++ exceptions arrive as many different types
        return None
    if basis is None:
        return None
    size = program.size
    columns, active = [j for j in range(size) if j not in basis], [k for k in basis if k >= size]
    if not len(columns) == len(active) <= MOST_UNKNOWNS:
        return None
    rows = [program.rows[k - size] for k in active]
    try:
        system = System([[row.get(j, 0) for j in columns] for row in paced(rows)])
    except ZeroDivisionError:
        return Outcome(basis=basis)
    unit = lcm(*(value.denominator for value in basis.values()))
    whole = {k: int(value * unit) for k, value in basis.items()}
    right = [whole[k] - sum(c * whole.get(j, 0) for j, c in row.items()) for k, row in zip(active, rows, strict=True)]
    numerators, denominator = system.solve(right)
    values = basis | {j: Fraction(n, denominator * unit) for j, n in zip(columns, numerators, strict=True)}
    numerators, denominator = system.solve([program.costs.get(j, 0) for j in columns], transposed=True)
    lower = dual_bound(program, dict(zip(active, numerators, strict=True)), denominator)
    return Outcome(lower, [Fraction(values[j]) for j in range(size)], basis=basis)


def _suggested_basis(program: Program) -> Basis | None:
    api, size = heavy("highspy"), program.size
    solver = new_solver(presolve="off", simplex_iteration_limit=_ITERATIONS_PER_RUN)
    lengths = [1] * size + [_length(row) for row in program.rows]
    lo, hi = (
        np.array([s if s in (inf, -inf) else rounded(Fraction(s, n))[0] for s, n in zip(sides, lengths, strict=True)])
        for sides in (program.lo, program.hi)
    )
    costs, length = program.costs, _length(program.costs)
    solver.addVars(size, lo[:size], hi[:size])
    solver.changeColsCost(len(costs), np.array([*costs], np.int32), np.array([c / length for c in costs.values()]))
    starts = np.cumsum([0, *map(len, program.rows)], dtype=np.int32)
    columns = np.array([j for row in program.rows for j in row], np.int32)
    entries = np.array([c / n for row, n in zip(program.rows, lengths[size:], strict=True) for c in row.values()])
    solver.addRows(len(program.rows), lo[size:], hi[size:], len(entries), starts[:-1], columns, entries)
    for _ in range(0, _ITERATIONS_PER_SIDE * len(program.lo), _ITERATIONS_PER_RUN):
        on_own_thread(solver.run)
        if solver.getModelStatus() != api.HighsModelStatus.kIterationLimit:
            break
        visited(STRIDE)
    if solver.getModelStatus() != api.HighsModelStatus.kOptimal:
        return None
    found, basis = solver.getBasis(), {}
    for k, status in enumerate([*found.col_status, *found.row_status]):
        if status != api.HighsBasisStatus.kBasic:
            side = (program.hi if status == api.HighsBasisStatus.kUpper else program.lo)[k]
            basis[k] = min(max(0, program.lo[k]), program.hi[k]) if side in (inf, -inf) else side
    return basis


def _length(row: Row) -> int:
    return max(map(abs, row.values()), default=1)
