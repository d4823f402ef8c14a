"""Branch and cut as a whole: known optima, limits, checkpoints, and a faulty HiGHS."""

import itertools
from fractions import Fraction
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

import bnb
from bnb.plugins.cutting import highs as outside
from bnb.search.feasibility.proof import Incumbent
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.solvers.tree import points
from bnb.solvers.tree.narrowing import Narrowing
from bnb.solvers.tree.solver import Tree
from tests.cutting.mixed import model_of

SIZE = 12


def knapsack(seed):
    """A nonconvex objective of binaries, its constraint, and its exact minimum."""
    rng = np.random.default_rng(seed)
    pairs, weights = rng.integers(-9, 10, (SIZE, SIZE)), rng.integers(3, 30, SIZE)
    grid = np.array(list(itertools.product([0, 1], repeat=SIZE)))
    grid = grid[grid @ weights <= weights.sum() // 2]
    least = Fraction(int(np.einsum("ki,ij,kj->k", grid, pairs, grid).min()), 4) + Fraction(1, 3)
    return (lambda x: x @ pairs @ x / 4 + Fraction(1, 3)), [lambda x: weights @ x <= weights.sum() // 2], least


def tree_of(seed):
    objective, constraints, least = knapsack(seed)
    return Tree(model_of(objective, [(0, 1)] * SIZE, constraints, whole=SIZE), Tolerance(1e-9, 0.0)), least


def run(tree, least, steps=10_000, room=inf):
    with np.errstate(all="ignore"):
        for _ in range(steps):
            if not tree.is_over:
                tree.step(1, Runtime(map, bool, lambda: room))
                assert tree.lower <= least <= tree.found.upper


@pytest.mark.parametrize("room", [inf, 0.0])
@pytest.mark.parametrize("seed", range(5))
def test_the_minimum_is_found_with_no_heuristic_and_with_little_memory(seed, room, monkeypatch):
    monkeypatch.setattr(points.Points, "at_fraction", lambda self: None)
    tree, least = tree_of(seed)
    run(tree, least, room=room)
    assert tree.found.upper - tree.lower < 1e-9


@pytest.mark.parametrize("steps", [1, 2, 4])
def test_a_stored_tree_goes_on_to_the_minimum(steps, monkeypatch):
    monkeypatch.setattr(points.Points, "at_fraction", lambda self: None)
    (first, least), (second, _) = tree_of(1), tree_of(1)
    run(first, least, steps)
    assert not first.is_over
    second.restore(first.save())
    run(second, least)
    assert second.found.upper - second.lower < 1e-9


def test_a_checkpoint_holds_the_tree(tmp_path, monkeypatch):
    monkeypatch.setattr(points.Points, "at_fraction", lambda self: None)
    objective, constraints, least = knapsack(1)
    options = {"constraints": constraints, "integrality": [True] * SIZE, "checkpoint": tmp_path / "run.bnb"}
    assert bnb.minimize(objective, [(0, 1)] * SIZE, max_boxes=3, **options).status == "limit"
    result = bnb.minimize(objective, [(0, 1)] * SIZE, **options)
    assert result.status == "optimal"
    assert result.minimum.lo <= least <= result.minimum.hi


@pytest.mark.parametrize("scale", [1e99, 1e100, 1e300])
def test_an_objective_too_large_for_a_row_is_not_taken_for_zero(scale):
    model = model_of(lambda x: scale * x[0] * x[1] - x[2], [(-1, 1)] * 3, [lambda x: x @ x <= 1])
    tree = Tree(model, Tolerance(1e-6, 1e-6))
    with np.errstate(all="ignore"):
        while not tree.is_over and tree.found.boxes < 10:
            tree.step(5, Runtime(map, bool))
    assert tree.lower <= -0.5 * scale


def test_a_step_that_raises_loses_no_node(monkeypatch):
    tree, least = tree_of(1)
    monkeypatch.setattr(points.Points, "at_fraction", lambda self: None)
    run(tree, least, 2)
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr(points.Points, "at_fraction", lambda self: 1 / 0)
        run(tree, least)
    run(tree, least)
    assert tree.found.upper - tree.lower < 1e-9


@pytest.mark.parametrize("answer", [None, [np.nan] * 200, [1.0], [1e300] * 200, [1.0] * 200])
def test_a_faulty_highs_costs_only_points(answer, monkeypatch):
    calls = []

    def faulty(original=outside.new_solver, **options):
        highs = original(**options)
        calls.append(options)
        size = tree._search.program.size if tree._search else len(answer or ())
        return SimpleNamespace(
            **{name: getattr(highs, name) for name in ("passModel", "cbMipInterrupt", "getInfo")},
            run=lambda: answer[0],
            getSavedMipSolutions=lambda: [SimpleNamespace(col_value=answer[:size])],
        )

    monkeypatch.setattr(outside, "new_solver", faulty)
    monkeypatch.setattr(points, "_DEBTS", (0.0, inf, 0.0, inf, 0.0))
    tree, least = tree_of(1)
    run(tree, least)
    assert calls
    assert tree.found.upper - tree.lower < 1e-9


def test_free_columns_are_bounded_even_if_the_limit_leaves_no_vertex(monkeypatch):
    """The best line through these points of a parabola misses the first, the middle and the last by 9/8."""
    times = [Fraction(k, 10) for k in range(-7, 24, 5)]
    minimizer = [Fraction(97, 200), Fraction(8, 5), Fraction(9, 8)]

    def misses(x):
        return [sign * (x[0] + x[1] * t - t * t) <= x[2] for t in times for sign in (1, -1)]

    assert all(misses(minimizer))
    tree = Tree(model_of(lambda x: x[2], [(None, None)] * 3, [misses]), Tolerance(1e-6, 0.0))
    tree.found.offer(Incumbent(9 / 8, *[np.array(minimizer, dtype=float)] * 2))
    boxes, original = [], Narrowing._bound_free_columns
    monkeypatch.setattr(
        Narrowing, "_bound_free_columns", lambda s: original(s) or boxes.append(s._program.bounds.copy())
    )
    run(tree, Fraction(9, 8), steps=1)
    assert all(-inf < lo <= x <= hi < inf for (lo, hi), x in zip(boxes[0][:2].tolist(), minimizer[:2], strict=True))
    assert tree.is_over and tree.lower > 9 / 8 - 1e-6


def test_minimizers_that_err_only_in_the_objective_are_tried(monkeypatch):
    monkeypatch.setattr(points, "local_points", lambda model, *_: np.empty((model.size, 0)))
    monkeypatch.setattr(points, "_BATCH", 1)
    model = model_of(lambda x: np.sqrt(x) @ [3, 4, 5], [(0, 4)] * 3, [lambda x: x.sum() >= 5])
    tree = Tree(model, Tolerance(1e-6, 0.0))
    run(tree, 10, steps=1)
    assert tree.found.upper == pytest.approx(10)


def test_highs_is_told_how_little_time_is_left(monkeypatch):
    limits, original = [], outside.new_solver
    monkeypatch.setattr(outside, "new_solver", lambda **o: limits.append(o["time_limit"]) or original(**o))
    monkeypatch.setattr(points, "_DEBTS", (0.0, inf, 0.0, inf, 0.0))
    tree, _ = tree_of(1)
    with np.errstate(all="ignore"):
        tree.step(1, Runtime(map, bool, seconds_left=lambda: 0.25))
    assert limits and max(limits) <= 0.25
