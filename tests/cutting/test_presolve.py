"""Presolve keeps every feasible point, and makes the reductions that it is meant to."""

from __future__ import annotations

import itertools
from fractions import Fraction
from math import inf

import numpy as np
import pytest

from bnb.plugins.cutting.presolve.activities import product_down, sum_down
from bnb.plugins.cutting.presolve.reductions import reduced
from bnb.plugins.cutting.presolve.root import presolve
from bnb.plugins.cutting.rows import rows_of
from bnb.solvers.tree.root import first_program
from interval.kernels.compiler.kernel import Kernel
from interval.numbers.exact import enclose_exact
from tests.cutting.mixed import SIZE, is_within, model_of, random_program, violated

SEEDS = range(60)


@Kernel
def _sum_and_product(a: float, b: float) -> tuple[float, float]:
    return sum_down(a, b), product_down(a, b)


def check_presolve(seed):
    lifted, bounds, points = random_program(seed)
    presolved = presolve(lifted, bounds, SIZE)
    assert not violated(presolved.rows, points), seed
    assert all(is_within(presolved.bounds, x) for x in points), seed
    for binary, value, column, ends in zip(*presolved.implications or [], strict=True):
        assert all(float(ends[0]) <= x[column] <= float(ends[1]) for x in points if x[binary] == value), seed
    return lifted.rows.filled[0] - presolved.rows.filled[0]


def test_no_vertex_of_a_random_program_is_lost():
    assert sum(map(check_presolve, SEEDS)) > len(SEEDS)


def test_sums_and_products_are_rounded_down_and_stay_exact_where_they_can():
    rng = np.random.default_rng(0)
    numbers = [*rng.normal(size=12), *np.ldexp(rng.normal(size=12), rng.integers(-1074, 1020, 12)), 2.0**26 + 1]
    numbers += [0.0, 1.0, -0.5, 3.0, 2.0**27 - 1, 5e-324, 2.0**-540, -(2.0**-1022), 1.7e308, -1.7e308]
    for a, b in itertools.product(map(float, numbers), repeat=2):
        total, product = _sum_and_product(a, b)
        assert total <= Fraction(a) + Fraction(b)
        assert product <= Fraction(a) * Fraction(b)
    assert _sum_and_product(3.0, -7.0) == (-4, -21)
    assert _sum_and_product(0.0, -inf) == (-inf, 0)


def after(rows, bounds, whole):
    rows = [({j: enclose_exact(Fraction(c)) for j, c in terms.items()}, sides) for terms, sides in rows]
    bounds = np.array(bounds, dtype=float)
    result = reduced(rows_of([({}, (-inf, inf)), *rows]), bounds, np.arange(len(bounds)) < whole)
    parts = [slice(*result.starts[row : row + 2]) for row in range(1, result.filled[0])]
    terms = [dict(zip(result.columns[part].tolist(), result.values[part].tolist(), strict=True)) for part in parts]
    return list(zip(terms, map(tuple, result.sides[1:].tolist()), strict=True)), bounds.tolist()


@pytest.mark.parametrize(
    ("rows", "bounds", "whole", "expected"),
    [
        ([({0: -1000, 1: 1}, (-inf, 0))], [(0, 1), (0, 7)], 1, [({0: -7, 1: 1}, (-inf, 0))]),
        ([({0: -1000, 1: -1}, (-1002, inf))], [(0, 1), (0, 7)], 1, [({0: -5, 1: -1}, (-7, inf))]),
        ([({0: "0.6", 1: "0.9"}, (-inf, 4))], [(0, 9), (0, 9)], 2, [({0: 2, 1: 3}, (-inf, 13))]),
        ([({0: 3, 1: -6}, (3 - 1e-8, 3 + 1e-8))], [(0, inf), (0, inf)], 2, [({0: 1, 1: -2}, (1, 1))]),
        ([({0: 1, 1: 2}, (-inf, 3)), ({1: -2, 0: -1}, (-inf, -2))], [(0, 9)] * 2, 0, [({0: 1, 1: 2}, (2, 3))]),
        ([({0: 1, 1: 2, 2: 5}, (-inf, 13))], [(0, 9), (0, 9), (2, 2)], 0, [({0: 1, 1: 2}, (-inf, 3))]),
        ([({0: 1, 1: 2}, (-inf, 27))], [(0, 9)] * 2, 0, []),
    ],
)
def test_a_row_is_reduced(rows, bounds, whole, expected):
    assert after(rows, bounds, whole)[0] == expected


def test_opposite_rows_whose_ranges_are_apart_stay_two():
    rows = [({0: 1, 1: -1}, (-inf, 1)), ({0: -1, 1: 1}, (-inf, -2))]
    assert after(rows, [(0, 9)] * 2, 0)[0] == rows


def test_rows_that_differ_only_in_a_radius_stay_two():
    rows = rows_of([({}, (-inf, inf)), *(({0: (1 - r, 1 + r), 1: (1.0, 1.0)}, (2 + r, 5.0)) for r in (0.0, 0.25))])
    assert reduced(rows, np.array([[0.0, 9.0]] * 2), np.zeros(2, dtype=bool)).filled[0] == 3


def test_a_row_of_one_column_becomes_its_bounds():
    assert after([({0: -2}, (-7, 3)), ({1: 4}, (1, inf))], [(-9, 9)] * 2, 1) == ([], [[-1, 3], [0.25, 9]])


def test_sides_with_no_multiple_of_the_divisor_between_them_leave_no_point():
    (lo, hi), _ = after([({0: 2, 1: -4}, (0.5, 1.5))], [(0, inf)] * 2, 2)[1]
    assert lo > hi


def test_probing_fixes_a_binary_and_keeps_what_holds_either_way():
    constraints = [
        lambda x: x[0] <= x[1],
        lambda x: x[0] + x[1] <= 1,
        lambda x: x[3] >= 2 * x[2],
        lambda x: x[3] >= 3 - 3 * x[2],
    ]
    root = first_program(model_of(lambda x: x[3], [(0, 1)] * 3 + [(0, 9)], constraints, 3)).root
    assert root[:3].tolist() == [[0, 0], [0, 1], [0, 1]]
    assert 2 - 1e-9 < root[3, 0] <= 2


@pytest.mark.parametrize("feas_tol", [0.0, 1e-8])
@pytest.mark.parametrize("off", [0, 1])
def test_a_switch_gives_the_bound_of_the_perspective(off, feas_tol):
    """The minimum is −1, where the last variable is 2. Without the perspective the bound is near −3.4."""

    def on(x):
        return 1 - x[0] if off else x[0]

    constraints = [lambda x: x[1] <= 10 * on(x)]
    model = model_of(lambda x: x[1] ** 2 - 4 * x[1] + 3 * on(x), [(0, 1), (0, 10)], constraints, 1, feas_tol)
    program = first_program(model)
    program.examine(30)
    assert -1.05 < program.bound + program.lifting.offset[0] <= -1
