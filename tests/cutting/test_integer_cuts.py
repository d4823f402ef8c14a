"""Rounding cuts, implied bounds and cliques admit every feasible point of the root, wherever they were found."""

import itertools
from fractions import Fraction
from math import inf

import numpy as np

from bnb.plugins.cutting.integer.separators import ImpliedCuts, RoundingCuts
from bnb.plugins.cutting.presolve.root import Presolved, presolve
from bnb.plugins.cutting.rows import joined
from bnb.plugins.cutting.simplex import SOLVED
from bnb.solvers.tree.root import cut, first_program, separators
from interval.kernels.evaluation import evaluate
from tests.cutting.mixed import SIZE, WHOLE, model_of, random_program, violated

SEEDS = range(60)


def count_valid_cuts(program, separator, points, seed):
    """Over some rounds, so that cuts come of cuts."""
    count = 0
    for _ in range(4):
        program.examine(4)
        if program.bound == inf or program.status != SOLVED or not (cuts := separator()):
            break
        assert not violated(cuts, points), seed
        for start, end in itertools.pairwise(cuts.starts[: cuts.filled[0] + 1]):
            assert len(set(cuts.columns[start:end])) == end - start
        count += program.add_cuts(cuts)
    return count


def check_linear(seed, is_rounding):
    """The rows are left as stated, which gives the cuts more to do."""
    lifted, bounds, points = random_program(seed)
    rng, count, presolved = np.random.default_rng(seed), 0, presolve(lifted, bounds, SIZE)
    for turn in range(6 if is_rounding or presolved.implications else 0):
        rows = joined([lifted.rows])
        rows.values[:SIZE] = rng.normal(size=SIZE)
        program = Presolved(lifted, rows, bounds if is_rounding and turn % 2 else presolved.bounds, None).program()
        separator = RoundingCuts(program) if is_rounding else ImpliedCuts(program, presolved.implications)
        if turn >= 4:
            j = rng.integers(WHOLE)
            program.bounds[j] = points[rng.integers(len(points))][j]
        count += count_valid_cuts(program, separator, points, seed)
    return count


def test_rounding_cuts_admit_every_vertex():
    assert sum(check_linear(seed, True) for seed in SEEDS) > len(SEEDS)


def test_implied_bounds_and_cliques_admit_every_vertex():
    assert sum(check_linear(seed, False) for seed in SEEDS) > len(SEEDS) // 4


def check_nonlinear(seed):
    """All values are short dyadic numbers, so the columns of a point on the grid are exact."""
    rng = np.random.default_rng(seed)
    a, b, c = rng.integers(-5, 6, size=(3, 7)).tolist()

    def terms(weights, x):
        parts = x[0], x[1], x[2], x[0] * x[2], x[1] * x[2], x[2] ** 3, x[0] ** 2
        return sum(weight * part for weight, part in zip(weights, parts, strict=True))

    constraints = [lambda x: terms(b, x) <= 2.5, lambda x: terms(c, x) <= 4.25]
    model = model_of(lambda x: terms(a, x), [(-3, 4), (0, 5), (-2, 2)], constraints, 2)
    grid = np.array(list(itertools.product(range(-3, 5), range(6), np.arange(-2, 2.1, 0.5)))).T
    grid = grid[:, (terms(b, grid) <= 2.5) & (terms(c, grid) <= 4.25)].copy()
    program, count = first_program(model), 0
    slots = program.lifting.slots
    values = evaluate(program.lifting.tape, grid, grid, slots)
    if (values.lo != values.hi).any():
        return 0
    points = [list(map(Fraction, x)) for x in values.lo.T.tolist()]
    separator = RoundingCuts(program)
    for _ in range(4):
        program.move(program.root)
        j, x = rng.integers(3), points[rng.integers(len(points))]
        program.bounds[j, rng.integers(2)] = x[j]
        count += count_valid_cuts(program, separator, points, seed)
    return count


def test_envelopes_of_a_part_of_the_root_are_not_rounded():
    assert sum(map(check_nonlinear, range(20))) > 10


def root_bound(model, kind):
    program = first_program(model)
    program.examine(4)
    cut(program, [source for source in separators(model, program) if isinstance(source, kind)], 30)
    return program.bound + program.lifting.offset[0]


def test_flow_covers_close_a_lot_sizing_model():
    """Demands of 3, 4 and 5 are best met from one setup, at 20 + 9 + 5."""
    constraints = [lambda x, t=t: x[3 + t] <= 100 * x[t] for t in range(3)]
    constraints += [lambda x: x[3] - x[6] == 3, lambda x: x[6] + x[4] - x[7] == 4, lambda x: x[7] + x[5] == 5]
    bounds = [(0, 1)] * 3 + [(0, inf)] * 5
    model = model_of(lambda x: 20 * sum(x[:3]) + x[6] + x[7], bounds, constraints, 3, 1e-8)
    assert 34 - 1e-4 < root_bound(model, RoundingCuts) <= 34


def test_a_clique_comes_of_conflicts_in_pairs():
    constraints = [lambda x, i=i, j=j: x[i] + x[j] <= 1 for i, j in itertools.combinations(range(5), 2)]
    assert -1 - 1e-6 < root_bound(model_of(lambda x: -sum(x), [(0, 1)] * 5, constraints, 5), ImpliedCuts) <= -1


def test_a_continuous_model_has_none_of_these_separators():
    model = model_of(lambda x: x[0] * x[1], [(0, 1)] * 2, [lambda x: x[0] + x[1] >= 1])
    assert not any(isinstance(one, RoundingCuts | ImpliedCuts) for one in separators(model, first_program(model)))
