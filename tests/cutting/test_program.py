"""The sparse program: its simplex methods against HiGHS, and its bounds against fractions."""

from dataclasses import replace
from fractions import Fraction
from math import inf
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.optimize import linprog

from bnb.plugins.cutting import highs
from bnb.plugins.cutting.lifting import lifting
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.rows import joined, rows_of, safe_bound
from bnb.plugins.cutting.tightening import tighten
from tests.cutting.mixed import is_within, model_of, random_program


def linear_program(costs, matrix, lo, hi, bounds):
    listed = [
        ({j: (a, a) for j, a in enumerate(row) if a}, sides)
        for row, sides in zip([costs, *matrix], [(-inf, inf), *zip(lo, hi, strict=True)], strict=True)
    ]
    blank = lifting(model_of(lambda x: sum(x), [(0, 1)] * len(costs)))
    return Program(replace(blank, rows=rows_of(listed)), rows_of(listed), np.array(bounds, dtype=float))


@pytest.mark.parametrize("seed", range(20))
def test_bounds_meet_highs_optimum_as_the_box_moves(seed):
    rng = np.random.default_rng(seed)
    size, count = rng.integers(5, 60, 2)
    matrix = rng.integers(-5, 6, (count, size)) * (rng.random((count, size)) < 0.2) * 10.0 ** rng.integers(-1, 3, size)
    levels, costs = matrix @ rng.integers(0, 3, size), rng.integers(0, 9, size) + 1.0
    lo, hi = levels - rng.choice([1e-8, 1, 5, inf], count), levels + rng.choice([1e-8, 2], count)
    bounds = np.column_stack([np.zeros(size), rng.choice([2, 50, inf], size)])
    program = linear_program(costs, matrix, lo, hi, bounds)
    rows, sides = np.vstack([matrix, -matrix[lo > -inf]]), np.concatenate([hi, -lo[lo > -inf]])
    for _ in range(6):
        program.bounds[:] = bounds
        program.examine(0)
        theirs = linprog(costs, rows, sides, bounds=bounds)
        assert program.bound == (inf if theirs.status == 2 else pytest.approx(theirs.fun, rel=1e-6, abs=1e-5))
        bounds[rng.integers(size), rng.integers(2)] = 1


@pytest.mark.parametrize("seed", range(40))
def test_any_weights_give_a_bound_and_tightening_keeps_every_vertex(seed):
    lifted, bounds, points = random_program(seed)
    rng, program = np.random.default_rng(seed), Program(lifted, joined([lifted.rows]), bounds.copy())
    which, least = np.arange(program.size + 1, program.first_cut), min(map(sum, points))
    for scale in 1e-320, 1e-8, 1.0, 1e90, np.nan:
        weights = scale * rng.normal(size=len(which))
        assert safe_bound(program.rows, program.bounds, program.size, 1.0, which, weights, program.reduced) <= least
    program.examine(0)
    assert program.bound <= least
    with np.errstate(all="ignore"):
        tighten(program, np.arange(program.size), inf)
    assert all(is_within(program.bounds, point) for point in points)


def test_a_bound_does_not_gain_from_rounding():
    """In floats, 0.1 + 0.2 is above the true sum."""
    program = linear_program([1.0, 1.0], [[1.0, 0.0], [0.0, 1.0]], [0.1, 0.2], [inf, inf], [(0, 1)] * 2)
    bound = safe_bound(program.rows, program.bounds, 2, 1.0, np.array([3, 4]), np.ones(2), program.reduced)
    assert 0.3 - 1e-14 < bound <= Fraction(0.1) + Fraction(0.2)


def test_free_columns_that_only_hold_each_other_get_bounds():
    """No row bounds anything by itself, and each bound needs the others because of rounding."""
    matrix = [[0.3, 0.7, 0.1], [0.7, -0.3, 0.2], [0.1, 0.2, -0.9]]
    program = linear_program([0.0] * 3, matrix, [-1.0] * 3, [1.0] * 3, [(-inf, inf)] * 3)
    program.examine(0)
    with np.errstate(all="ignore"):
        tighten(program, np.arange(3), inf)
    reach = np.abs(np.linalg.inv(matrix)).sum(axis=1)
    assert (reach < program.bounds[:, 1]).all()
    assert (program.bounds[:, 0] < -reach).all()
    assert np.abs(program.bounds).max() < 10


def test_columns_that_can_rise_together_at_no_cost_leave_a_bound():
    """Heads of water, of which only differences are limited. Any weight on those rows leaks."""
    matrix = [[0.3, -0.3, 0, 0, 0], [0, 0.7, -0.7, 0, 0], [0, 0, 0, 1, 1]]
    program = linear_program([0, 0, 0, 2.0, 3.0], matrix, [1.0, 1.0, 2.0], [1.0, 1.0, inf], [(0, inf)] * 5)
    program.examine(0)
    heads = np.isin(program.lp.active, [6, 7])
    program.lp.duals[heads], program.bound = 1e-3, -inf
    assert heads.any() and program.safe_bound(5, 1.0) == -inf
    assert 4 - 1e-6 < program.salvaged_bound() <= 4


def test_a_free_column_that_can_escape_gets_none():
    program = linear_program([0.0] * 2, [[1.0, -1.0], [1.0, -1.0 - 1e-14]], [-1.0] * 2, [1.0] * 2, [(-inf, inf)] * 2)
    program.examine(0)
    with np.errstate(all="ignore"):
        tighten(program, np.arange(2), inf)
    assert is_within(program.bounds, [1e13, 1e13])
    assert is_within(program.bounds, [-1e13, -1e13])


@pytest.mark.parametrize("fault", [None, "run", "getBasis"])
def test_a_long_solve_goes_on_from_highs_basis_or_without_it(fault, monkeypatch):
    rng, solvers = np.random.default_rng(0), []
    matrix, costs = rng.integers(0, 5, (30, 30)) * 1.0, rng.integers(1, 9, 30) * 1.0

    def new_solver(original=highs.new_solver, **options):
        solvers.append(Mock(wraps=original(**options)))
        if fault == "run":
            solvers[-1].run.side_effect = RuntimeError
        if fault == "getBasis":
            solvers[-1].getBasis.return_value = Mock(col_status=[1] * 30, row_status=[1, *[2] * 30])
        return solvers[-1]

    monkeypatch.setattr(highs, "new_solver", new_solver)
    monkeypatch.setattr("bnb.plugins.cutting.program._LARGE", 0)
    program = linear_program(costs, matrix, [50.0] * 30, [inf] * 30, [(0, 9)] * 30)
    program._pivots_per_call = 2
    program.examine(0)
    assert solvers[0].run.called
    assert program.bound == pytest.approx(linprog(costs, -matrix, [-50] * 30, bounds=(0, 9)).fun, rel=1e-7)
