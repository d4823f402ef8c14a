"""One box's relaxation: how it is set up, and what is concluded from an answer, whichever solver gave that."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.relaxation.attribution import attribute_errors, measure_errors
from bnb.plugins.relaxation.cuts import Curves, add_tangent, build_program
from bnb.plugins.relaxation.program import (
    CURVE,
    Forms,
    Program,
    clear,
    narrow_by_reduced_costs,
    new_program,
    pair,
    safe_bound,
)
from interval.kernels.compiler.bridge import plus
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import allocating_helper, helper
from interval.numbers.shapes import Cube, Floats, IntMatrix, Matrix

ROUNDS = 12  # of tangents
_PATIENCE = 2


class State(NamedTuple):
    ranges: Matrix  # of every form
    sides: Matrix  # of the columns, which narrow as the work goes on, then of the objective and the constraints
    costs: Matrix
    values: Floats  # of every form, at the program's minimizer
    errors: Floats
    scores: Floats
    bound: Floats  # and then how many rounds in a row have hardly raised it


@allocating_helper
def allocate(forms: Forms, nodes: IntMatrix, variables: int) -> tuple[Program, State]:
    size, count = variables + len(nodes), len(forms.constants)
    rows, entries = count, len(forms.columns)
    for k in range(len(nodes)):
        x, y = nodes[k, 1], nodes[k, 1] if nodes[k, 0] >= CURVE else nodes[k, 2]
        cuts = 8 + ROUNDS if nodes[k, 0] >= CURVE else 4
        rows += cuts
        entries += cuts * (1 + forms.starts[x + 1] - forms.starts[x] + forms.starts[y + 1] - forms.starts[y])
    ranges, sides, costs = np.zeros((count, 2)), np.zeros((size + forms.functions, 2)), np.zeros((size, 2))
    state = State(ranges, sides, costs, np.zeros(count), np.zeros(size), np.zeros(size), np.zeros(2))
    return new_program(rows, entries), state


@helper
def set_up(
    program: Program,
    state: State,
    forms: Forms,
    nodes: IntMatrix,
    curves: Curves,
    ranges: Cube,
    box: int,
    allowed: Matrix,
    cutoff: float,
    chosen: Floats,
) -> None:
    size = len(state.costs)
    for side in range(2):
        for form in range(len(state.ranges)):
            state.ranges[form, side] = ranges[side, form, box]
        for form in range(size):
            state.sides[form, side] = ranges[side, form, box]
        for k in range(allowed.shape[1]):
            state.sides[size + 1 + k, side] = allowed[side, k]
    state.sides[size, 0], state.sides[size, 1], state.bound[0], state.bound[1] = -inf, cutoff, -inf, 0
    build_program(program, forms, nodes, curves, state.ranges, state.sides, chosen)


@helper
def is_refuted(program: Program, state: State, ray: Floats) -> bool:
    """With no costs, a positive bound says 0 > 0."""
    clear(state.costs)
    if safe_bound(program, state.sides, ray, state.costs) > 0:
        state.bound[0] = inf
    return state.bound[0] == inf


@helper
def take_answer(
    program: Program, state: State, forms: Forms, nodes: IntMatrix, curves: Curves, multipliers: Floats, may_cut: bool
) -> bool:
    """Raise the bound and narrow the variables. `state.values` has the columns. True if tangents were added."""
    size, costs = len(state.costs), state.costs
    before, cutoff, rows = state.bound[0], state.sides[size, 1], program.filled[0]
    clear(costs)
    for entry in range(forms.starts[size], forms.starts[size + 1]):
        costs[forms.columns[entry], 0], costs[forms.columns[entry], 1] = pair(forms.coefficients, entry)
    latest = plus((safe_bound(program, state.sides, multipliers, costs), inf), pair(forms.constants, size))[0]
    bound = state.bound[0] = latest if latest > before else before
    if bound >= cutoff:
        return False
    narrow_by_reduced_costs(state.sides, costs, latest, cutoff, size - len(nodes))
    measure_errors(forms, nodes, curves, state.ranges, state.values, state.errors)
    # A flat relaxation, as of a sum of squares, may take a few rounds to move at all.
    state.bound[1] = 0 if bound - before > 0.1 * min(cutoff - bound, abs(bound)) + 1e-12 else state.bound[1] + 1
    if may_cut and state.bound[1] < _PATIENCE:
        for k in range(len(nodes)):
            column = size - len(nodes) + k
            error, width = state.errors[column], state.ranges[column, 1] - state.ranges[column, 0]
            if nodes[k, 0] >= CURVE and abs(error) > 1e-9 * min(width, 1e-2 + abs(state.values[column])):
                add_tangent(program, forms, curves, column, nodes[k], state.ranges, np.sign(error))
    return program.filled[0] > rows


@helper
def record_hints(
    program: Program, state: State, forms: Forms, nodes: IntMatrix, multipliers: Floats, results: Matrix, box: int
) -> None:
    """The rows of `results` are: lower ends, upper ends, the minimizer, scores, multipliers, and the bound."""
    size = len(state.costs)
    variables = size - len(nodes)
    attribute_errors(program, forms, nodes, state.ranges, multipliers, state.errors, state.scores)
    for j in range(variables):
        results[2 * variables + j, box], results[3 * variables + j, box] = state.values[j], state.scores[j]
    for k in range(forms.functions - 1):
        results[4 * variables + k, box] = multipliers[size + 1 + k]


@helper
def record_bounds(state: State, variables: int, results: Matrix, box: int) -> None:
    results[-1, box] = state.bound[0]
    for j in range(variables):
        results[j, box], results[variables + j, box] = pair(state.sides, j)


@Kernel
def program_of(
    forms: Forms,
    nodes: IntMatrix,
    curves: Curves,
    ranges: Cube,
    box: int,
    allowed: Matrix,
    cutoff: float,
    chosen: Floats,
    variables: int,
) -> tuple[Program, State]:
    """For a solver that Python calls."""
    program, state = allocate(forms, nodes, variables)
    set_up(program, state, forms, nodes, curves, ranges, box, allowed, cutoff, chosen)
    return program, state


@Kernel
def conclude(
    program: Program,
    state: State,
    forms: Forms,
    nodes: IntMatrix,
    curves: Curves,
    multipliers: Floats,
    is_ray: bool,
    results: Matrix,
    box: int,
) -> bool:
    """Record what that solver's answer proves. True if rows were added, so that it should solve again."""
    goes_on = False
    if is_ray:
        is_refuted(program, state, multipliers)
    else:
        goes_on = take_answer(program, state, forms, nodes, curves, multipliers, not is_ray)
        record_hints(program, state, forms, nodes, multipliers, results, box)
    record_bounds(state, len(state.costs) - len(nodes), results, box)
    return goes_on
