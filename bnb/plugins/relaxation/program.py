"""A linear program that holds in exact arithmetic, and the bounds that any multipliers give for it.

A coefficient is an interval. A row says that at each point of interest, some coefficients within those
intervals put the sum between its two sides.
"""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

import numpy as np

from interval.kernels.compiler.bridge import minus, over, plus, times
from interval.kernels.compiler.translation import allocating_helper, helper
from interval.numbers.shapes import Floats, Ints, Matrix

# Kinds of nonlinear column. From CURVE on, they are functions of one argument.
OTHER, PRODUCT, QUOTIENT, CURVE, ABSOLUTE, BROKEN_AT_ZERO = range(6)
ABSENT = -1
ONE, ZERO = (1.0, 1.0), (0.0, 0.0)


class Forms(NamedTuple):
    """Form f is `constants[f]` plus the terms from `starts[f]` on."""

    starts: Ints
    columns: Ints
    coefficients: Matrix
    constants: Matrix
    functions: int  # how many, after the columns


class Program(NamedTuple):
    """Its first rows are the columns' bounds, the next ones the objective and the constraints, and the rest cuts."""

    filled: Ints  # one item: the number of rows so far
    starts: Ints
    columns: Ints
    coefficients: Matrix
    sides: Matrix
    owners: Ints  # the column that a cut describes


@allocating_helper
def new_program(rows: int, entries: int) -> Program:
    counts, starts = np.zeros(1, dtype=np.int64), np.zeros(rows + 1, dtype=np.int64)
    columns, owners = np.zeros(entries, dtype=np.int64), np.zeros(rows, dtype=np.int64)
    return Program(counts, starts, columns, np.empty((entries, 2)), np.empty((rows, 2)), owners)


@helper
def pair(items: Matrix, k: int) -> tuple[float, float]:
    return items[k, 0], items[k, 1]


@helper
def add_row(program: Program, forms: Forms, which: Any, factors: Any, sides: Any, owner: int) -> None:
    """Add sides[0] ≤ Σ factor · form ≤ sides[1] for three forms, some ABSENT. A row that says nothing is left out.

    A row without an owner has a fixed place, so it is never left out.
    """
    row = program.filled[0]
    end, constant, size = program.starts[row], ZERO, 0.0
    if row == len(program.owners):
        return
    for k in range(3):
        form, factor = which[k], factors[k]
        if form == ABSENT:
            continue
        if end + forms.starts[form + 1] - forms.starts[form] > len(program.columns):
            return
        size += abs(factor[0]) + abs(factor[1])
        constant = plus(constant, times(factor, pair(forms.constants, form)))
        for entry in range(forms.starts[form], forms.starts[form + 1]):
            lo, hi = times(factor, pair(forms.coefficients, entry))
            program.columns[end], program.coefficients[end, 0], program.coefficients[end, 1] = (
                forms.columns[entry],
                lo,
                hi,
            )
            size += abs(lo) + abs(hi)
            end += 1
    lo, hi = minus(sides, constant)
    if not (size < 1e150 and lo < inf and hi > -inf and (lo > -inf or hi < inf)):  # true for any NaN
        if owner != ABSENT:
            return
        end, lo, hi = end if size < 1e150 else program.starts[row], -inf, inf
    program.sides[row, 0], program.sides[row, 1] = lo, hi
    program.starts[row + 1], program.owners[row], program.filled[0] = end, owner, row + 1


@helper
def safe_bound(program: Program, bounds: Matrix, multipliers: Floats, costs: Matrix) -> float:
    """A lower bound of costs·z over the program's points, whatever the multipliers (Neumaier and Shcherbina).

    costs·z = (costs + Σ yᵣaᵣ)·z − Σ yᵣ(aᵣ·z), and each aᵣ·z lies between its sides. The first bracket, the
    reduced costs, is left in `costs`.
    """
    total = ZERO
    for row in range(len(costs), program.filled[0]):
        y = multipliers[row]
        if 0.0 < abs(y) < inf and abs(program.sides[row, int(y > 0)]) < inf:
            total = minus(total, times((y, y), pair(program.sides, row)))
            for entry in range(program.starts[row], program.starts[row + 1]):
                j = program.columns[entry]
                costs[j, 0], costs[j, 1] = plus(pair(costs, j), times((y, y), pair(program.coefficients, entry)))
    for j in range(len(costs)):
        total = plus(total, times(pair(costs, j), pair(bounds, j)))
    return total[0]


@helper
def narrow_by_reduced_costs(bounds: Matrix, reduced: Matrix, bound: float, cutoff: float, variables: int) -> None:
    """Each term of the safe bound can rise above its least value by no more than cutoff − bound."""
    if not (bound > -inf and cutoff < inf):
        return
    room = minus((cutoff, cutoff), (bound, bound))
    for j in range(variables):
        cost = pair(reduced, j)
        if cost[0] > 0 or cost[1] < 0:
            least = times(cost, pair(bounds, j))[0]
            lo, hi = over((-inf, plus((least, least), room)[1]), cost)
            bounds[j, 0], bounds[j, 1] = max(bounds[j, 0], lo), min(bounds[j, 1], hi)


@helper
def clear(costs: Matrix) -> None:
    for j in range(len(costs)):
        costs[j, 0] = costs[j, 1] = 0.0
