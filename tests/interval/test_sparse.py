"""The bound on a sparse matrix's least singular value, against exact elimination."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array, diags_array, eye_array, hstack, kron

from interval.linalg import ordering, sparse
from interval.linalg.sparse import NormalEquations


def is_below_singular_values(matrix, bound):
    """Whether AAᵀ − bound² is positive definite."""
    exact = np.vectorize(Fraction, otypes=[object])(matrix)
    rest = exact @ exact.T - np.diag([Fraction(bound) ** 2] * len(matrix))
    while len(rest) and rest[0, 0] > 0:
        rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:]) / rest[0, 0]
    return not len(rest)


@pytest.mark.parametrize("few_rows", [0, 2000])
@pytest.mark.parametrize("long_column", [3, 60])
@pytest.mark.parametrize("distance", [1, 1e-3, 1e-5, 1e-7, 3e-8, 1e-9, 0])
def test_the_least_singular_value_is_bounded_from_below(distance, long_column, few_rows, monkeypatch):
    monkeypatch.setattr(sparse, "_FEW_ROWS", few_rows)
    monkeypatch.setattr(sparse, "_LONG_COLUMN", long_column)
    rng = np.random.default_rng(1)
    for _ in range(6):
        matrix = (rng.integers(-8, 9, (6, 9)) * (rng.random((6, 9)) < 0.4) + 9 * np.eye(6, 9)) / 16
        matrix[-1] = matrix[0] - matrix[1] + distance * matrix[-1]
        bound = NormalEquations(csr_array(matrix)).least_singular_value()
        assert bound == 0 or is_below_singular_values(matrix, bound)
        assert distance < 1e-3 or bound > 0.5 * np.linalg.svd(matrix, compute_uv=False)[-1]


def test_a_wrong_estimate_gives_no_wrong_bound(monkeypatch):
    matrix = np.array([[1, 0, 0], [1, 1e-4, 0]])
    monkeypatch.setattr(NormalEquations, "_solve", lambda self, right: right)
    assert NormalEquations(csr_array(matrix)).least_singular_value() == 0


def test_the_shortest_solution_beside_a_full_column():
    rng = np.random.default_rng(2)
    matrix, right = np.eye(100, 101) - 0.9 * np.eye(100, 101, -1), rng.normal(size=100)
    matrix[:, -1] = rng.normal(size=100)
    assert NormalEquations(csr_array(matrix)).shortest(right) == pytest.approx(np.linalg.pinv(matrix) @ right)


def test_a_system_that_would_fill_is_not_factored(monkeypatch):
    rng, size = np.random.default_rng(3), 6000
    places = np.repeat(np.arange(size), 6), rng.integers(0, size + 500, 6 * size)
    matrix = csr_array((rng.normal(size=6 * size), places), shape=(size, size + 500))
    monkeypatch.setattr("scipy.sparse.linalg.splu", lambda *_, **__: pytest.fail("factored"))
    equations = NormalEquations(matrix)
    assert equations.least_singular_value() == 0
    assert not equations.shortest(np.ones(size)).any()


@pytest.mark.parametrize("shape", ["band", "grid", "bordered"])
def test_large_systems_with_little_fill_are_factored(shape):
    """Each is [K, I] for a singular K, so its least singular value is 1, or near that with one more column."""
    side = 100 if shape == "grid" else 10_000
    steps = diags_array([-1.0, 1.0], offsets=[0, 1], shape=(side - 1, side))
    square = steps.T @ steps
    if shape == "grid":
        square = kron(square, eye_array(side)) + kron(eye_array(side), square)
    border = [csr_array(np.full((10_000, 1), 0.5))] * (shape == "bordered")
    matrix, right = hstack([square, eye_array(10_000), *border]).tocsr(), np.cos(np.arange(10_000))
    equations = NormalEquations(matrix)
    assert 0.5 < equations.least_singular_value() <= 1
    assert matrix @ equations.shortest(right) == pytest.approx(right, abs=1e-9)


def test_a_pattern_that_fills_in_is_declined_on_a_part_of_it(monkeypatch):
    sizes, original = [], ordering._minimum_degree
    monkeypatch.setattr(ordering, "_minimum_degree", lambda *args: sizes.append(len(args[1])) or original(*args))
    monkeypatch.setattr(ordering, "_QUICK", 100)
    monkeypatch.setattr(ordering, "_MOST_WORK", 1e5)
    rows, columns = np.repeat(np.arange(2000), 5), np.random.default_rng(0).integers(2000, size=10_000)
    assert ordering.ordering(csr_array((np.ones(10_000), (rows, columns)))).work == np.inf and max(sizes) <= 1000
    assert ordering.ordering(diags_array([1.0, 1.0], offsets=[0, 1], shape=(2000, 2000)).tocsr()).work < 1e5
