"""The feasibility proof on degenerate, large and slightly infeasible points. Each box is checked in fractions."""

import random
from fractions import Fraction as F
from math import inf

import numpy as np
import pytest

import bnb
from bnb.problem.model import Model
from bnb.search.feasibility import linearization, newton, projection
from bnb.search.feasibility.elimination import Elimination
from bnb.search.feasibility.proof import best_proved

TINY = F(1, 10**30)


def model_of(bounds, constraints, feas_tol=0.0, **more):
    stated = bnb.Problem(np.sum, bounds, constraints=constraints, **more)._statement
    return Model.from_statement(stated, feas_tol=feas_tol)


def proved(model, point, to_beat=inf):
    return best_proved(model, np.array(point, dtype=float)[:, None], to_beat)


def holds(found, point):
    return all(lo <= x <= hi for lo, x, hi in zip(found.lo.tolist(), point, found.hi.tolist(), strict=True))


@pytest.fixture
def sparse_only(monkeypatch):
    monkeypatch.setattr(linearization, "_MOST_DENSE", -1)
    monkeypatch.setattr(newton, "_MOST_DENSE", -1)


def is_solvable(rows):
    """Whether a·x ≤ b for all rows (*a, b), by Fourier and Motzkin's elimination."""
    while rows and len(rows[0]) > 1:
        ups, downs = ([[c / abs(row[0]) for c in row[1:]] for row in rows if sign * row[0] > 0] for sign in (1, -1))
        sums = {tuple(a + b for a, b in zip(up, down, strict=True)) for up in ups for down in downs}
        rows = [*sums, *(row[1:] for row in rows if not row[0])]
    return all(row[0] >= 0 for row in rows)


def check_degenerate_vertex(rng, size=3):
    """Rows and bounds through one point, some moved by a hair. Returns whether none was, and whether it is proved."""
    point = [F(rng.randint(-3, 9), rng.choice([1, 3, 10])) for _ in range(size)]
    hairs = rng.choice([[0], [0, 0, TINY, -TINY], [0, 0, F(1, 10**15), -F(1, 10**15)]])
    bounds = [(x + rng.choice([rng.choice(hairs), -1]), x + 1) for x in point]
    slopes = [[F(rng.randint(-2, 2), rng.choice([1, 10])) or F(i == 0) for i in range(size)] for _ in range(3)]
    slopes += [[-a - rng.randint(0, 1) * b for a, b in zip(*rng.sample(slopes, 2), strict=True)] for _ in range(2)]
    rows = [(np.array(a), np.dot(a, point) + rng.choice(hairs), rng.random() < 0.3) for a in slopes if any(a)]
    model = model_of(bounds, lambda x: [a @ x == b if is_equality else a @ x <= b for a, b, is_equality in rows])
    if found := proved(model, [float(x) + rng.uniform(-1e-10, 1e-10) for x in point]):
        limits = [(*a, b) for a, b, _ in rows] + [(*-a, -b) for a, b, is_equality in rows if is_equality]
        for unit, (least, most), lo, hi in zip(np.eye(size, dtype=int) * F(1), bounds, found.lo, found.hi, strict=True):
            limits += [(*unit, min(most, F(hi))), (*-unit, -max(least, F(lo)))]
        assert is_solvable(limits) and sum(map(F, found.hi)) <= found.value < sum(point) + 1e-6
    return hairs == [0], bool(found)


def check_degenerate_vertices(count):
    outcomes = [check_degenerate_vertex(random.Random(seed)) for seed in range(count)]
    assert all(is_proved for is_exact, is_proved in outcomes if is_exact)
    assert {is_proved for is_exact, is_proved in outcomes if not is_exact} == {True, False}


def test_degenerate_vertices():
    check_degenerate_vertices(40)


def test_degenerate_vertices_by_the_sparse_test(sparse_only):
    check_degenerate_vertices(20)


def check_isolated_zero(rng):
    size = rng.randint(1, 5)
    point = np.array([F(rng.randint(1, 10**6), 999_983) * F(10) ** rng.randint(-1, 2) for _ in range(size)])
    linear, square = (np.array([[F(rng.randint(-99, 99), 10) for _ in point] for _ in point]) for _ in range(2))

    def h(x):
        return linear @ x + square @ (x * np.roll(x, 1))

    model = model_of([(None, None)] * size, lambda x: h(x) == h(point))
    found = proved(model, [float(x) * (1 + rng.uniform(-1e-9, 1e-9)) for x in point])
    assert not found or holds(found, point)
    return bool(found)


def test_an_isolated_zero_lies_in_the_box():
    assert all(check_isolated_zero(random.Random(seed)) for seed in range(20))


def test_an_isolated_zero_lies_in_the_ball(sparse_only):
    assert sum(check_isolated_zero(random.Random(seed)) for seed in range(20)) >= 18


@pytest.mark.parametrize("is_sparse", [False, True])
@pytest.mark.parametrize("gap", [1e-30, 1e-20, 1e-16])
@pytest.mark.parametrize("offset", [1e-15, 1e-10, 1e-8])
def test_no_zero_is_found_beside_a_near_tangency(offset, gap, is_sparse, request):
    if is_sparse:
        request.getfixturevalue("sparse_only")
    model = model_of([(-1, 1)] * 2, lambda x: [x[1] == (x[0] - 0.25) ** 2 + gap, x[1] == -((x[0] - 0.25) ** 2)])
    assert proved(model, [0.25 + offset, 0]) is None


def switched(x, hair):
    """The switch x[3] shuts x[0], and makes an equality of two big-M rows."""
    gap = x[1] - F(3, 10) * x[2]
    return [x[0] <= 50 * x[3], gap <= 9 * x[3], gap >= hair - 9 * x[3], x[0] + x[1] + x[2] ** 2 == F(19, 100) * 2**2]


def pooled(x, hair):
    """The last row is a multiple of the first only as a polynomial."""
    return [x[0] + x[1] == F(7, 10), x[2] == x[0] * x[3], F(7, 10) * x[3] - x[2] == x[1] * x[3] + hair]


def mixed(x, hair):
    """With x[3] on its bound, the products cancel. Simplification spells them in two ways."""
    return [x[0] * x[3] - x[0] * x[1] == F(1, 3), x[2] * x[3] - x[0] * x[1] == F(1, 3) + hair, x[0] == x[2]]


ROOT = (0.0225 + 0.76) ** 0.5 - 0.15
DEGENERATE = {
    "big-M rows": (switched, [1e-10, 0.3 * ROOT, ROOT, 1e-10], [0, 0, 0, 1]),
    "pooling": (pooled, [0.7 - ROOT / 3, ROOT / 3, (0.7 - ROOT / 3) * ROOT, ROOT], 0),
    "cancelling products": (mixed, [ROOT, 1 - 1 / 3 / ROOT, ROOT, 1], 0),
}


@pytest.mark.parametrize("hair", [0, TINY])
@pytest.mark.parametrize("name", DEGENERATE)
def test_dependent_rows_are_proved_unless_they_miss_by_a_hair(name, hair):
    constraints, point, integrality = DEGENERATE[name]
    model = model_of([(0, 1)] * 4, lambda x: constraints(x, hair), integrality=integrality)
    for each in model, model.simplified():
        found = proved(each, point)
        assert found is None if hair else found.x == pytest.approx(point, abs=1e-9)


def test_a_long_chain_holds_its_exact_trajectory():
    steps, rate = 400, F(999, 1000)
    path = [F(1)]
    for _ in range(steps):
        path.append(rate * path[-1] + F(1, 7))
    model = model_of([(None, None)] * (steps + 1), lambda x: [x[0] == 1, x[1:] == rate * x[:-1] + F(1, 7)])
    found = proved(model, np.array(path, dtype=float) + 1e-9)
    assert holds(found, path) and (found.hi - found.lo).max() < 1e-8


def test_controls_steady_unstable_dynamics():
    steps = 400  # over which an error grows by 10³¹
    states = np.cos(np.arange(steps + 1) / 50)
    point = np.append(states, states[1:] - 1.2 * states[:-1] - states[:-1] ** 3 / 100)

    def dynamics(x):
        return [x[0] == 1, x[1 : steps + 1] == 1.2 * x[:steps] + x[:steps] ** 3 / 100 + x[steps + 1 :]]

    found = proved(model_of([(-2, 2)] * len(point), dynamics), point + 1e-9)
    assert found.x == pytest.approx(point, abs=1e-8) and (found.hi - found.lo).max() < 1e-11


@pytest.mark.parametrize("hair", [0, TINY])
def test_a_long_cycle_of_balances(hair):
    supplies = np.array([F(k % 7 - 3, 10) for k in range(350)])
    flows = 2 + supplies.cumsum()
    supplies[0] += hair
    model = model_of([(0, 9)] * len(flows), lambda x: x - np.roll(x, 1) == supplies)
    found = proved(model, flows.astype(float) + 1e-10 * np.sin(np.arange(len(flows))))
    if hair:
        assert found is None
    else:  # the solutions are these flows plus any one number
        assert max([*map(F, found.lo)] - flows) <= min([*map(F, found.hi)] - flows)


def test_a_point_that_misses_widened_ranges_is_repaired():
    model = model_of([(0, 1)] * 3, lambda x: [x.sum() == 1, x[0] * x[1] >= 0.1, x[0] <= x[1], x[1] <= x[0]], 1e-8)
    found = proved(model, [0.1**0.5 - 1e-6, 0.1**0.5, 1 - 2 * 0.1**0.5])
    x, y, z = map(F, found.lo)
    assert (found.lo == found.hi).all() and max(abs(x + y + z - 1), F(0.1) - x * y, abs(x - y)) <= 1e-8


def test_a_range_that_no_float_can_hit():
    total, root = F(2 * 10**12), F(14142135623730950488, 10**13)
    found = proved(model_of([(0, None)], lambda x: x[0] ** 2 == total, 1e-8), [float(root) + 1e-4])
    assert F(found.lo[0]) ** 2 < total < F(found.hi[0]) ** 2 and found.hi[0] - found.lo[0] < 1e-8


def test_no_repair_is_worse_than_the_incumbent():
    model = model_of([(0, 1)] * 2, lambda x: x.sum() >= 1)
    assert proved(model, [0.5, 0.5 - 1e-6], 1.1) and proved(model, [0.5, 0.5 - 1e-6], 1 - 1e-9) is None


@pytest.mark.parametrize("answer", [np.nan, np.inf, 1e300, -1.0])
def test_nonsense_from_the_linear_program_proves_nothing(answer, monkeypatch):
    calls = []
    monkeypatch.setattr(projection, "_solved", lambda _, size, *rest: calls.append(size) or np.full(size, answer))
    model = model_of([(None, None)] * 2, lambda x: [x[0] - x[1] >= 1e-9, x[0] <= x[1]])
    assert proved(model, [0.3, 0.3]) is None and calls


def test_elimination_keeps_to_its_work_within_one_pivot():
    size, square = 200, (0, 0)
    rows = {k: {square: F(1), (size + k,): F(1)} for k in range(1, size)}
    rows[0] = {square: F(1)} | {(i,): F(1) for i in range(1, size)}
    elimination = Elimination(rows, {0: 0}, lambda term: len(term) < 2, 1000)
    assert -size <= elimination.work < 0 and sum(map(len, rows.values())) < 2000
