"""Matrix products and linear systems, against exact rational arithmetic."""

import ctypes
import ctypes.util
import platform
from fractions import Fraction
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import interval
from interval import Interval, linalg
from interval.arrays.product import matmul

seeds = st.integers(0, 2**32)
exact = np.frompyfunc(Fraction, 1, 1)


def exact_solution(a, b):
    rows = exact(np.column_stack([a, b]))
    for k in range(len(rows)):
        pivot = next(i for i in range(k, len(rows)) if rows[i, k])
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k] /= rows[k, k]
        for i in set(range(len(rows))) - {k}:
            rows[i] -= rows[i, k] * rows[k]
    return rows[:, len(rows) :].reshape(np.shape(b))


def holds(lo, hi, values):
    return all(a <= v <= b for a, v, b in zip(lo.ravel().tolist(), np.ravel(values), hi.ravel().tolist(), strict=True))


def widened(rng, mid, spread):
    radius = np.abs(mid) * spread * rng.random(np.shape(mid))
    return interval.array(mid - radius, mid + radius)


def corner(rng, items):
    return np.where(rng.random(items.shape) < 0.5, items.lo, items.hi)


@given(seeds, st.sampled_from([0, 1e-15, 0.1, 3]), st.sampled_from([1, 1e-160, 1e-310, 1e150, 1e300]))
def test_product_holds_the_exact_products(seed, spread, scale):
    rng = np.random.default_rng(seed)
    m, k, n = rng.integers(1, 7, 3)
    a = widened(rng, rng.normal(size=(m, k)) * scale * rng.integers(0, 2, (m, k)), spread)
    b = widened(rng, rng.normal(size=(k, n)) * rng.choice([1, scale]), rng.choice([0, spread]))
    product = a @ b
    assert holds(product.lo, product.hi, exact(corner(rng, a)) @ exact(corner(rng, b)))


@pytest.mark.skipif(platform.machine() != "x86_64" or platform.system() != "Linux", reason="uses glibc's x86 modes")
@pytest.mark.parametrize("mode", [0x400, 0x800, 0xC00])
def test_product_does_not_depend_on_the_rounding_mode(mode):
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    a, b = np.random.default_rng(1).random((2, 30, 30))
    libm.fesetround(mode)
    try:
        lo, hi = matmul(a, a, b, b)
    finally:
        libm.fesetround(0)
    assert holds(lo, hi, exact(a) @ exact(b))


def test_product_of_unbounded_and_empty_items():
    a = interval.array([[Interval(1, inf), 2], [0, 1], [Interval.empty(), 1]])
    assert (a @ np.array([1.0, 1.0])).tolist() == [Interval(3, inf), Interval(1), Interval.empty()]
    assert a[0] @ np.array([0.0, 1.0]) == Interval(2)


@given(seeds, st.sampled_from([0, 1e-12, 1e-2, 0.2]), st.sampled_from([linalg.solve, linalg.gauss_elimination]))
def test_solution_holds_that_of_every_corner(seed, spread, method):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 6)
    a = widened(rng, rng.uniform(-1, 1, (n, n)) + 2 * n * np.eye(n), spread)[rng.permutation(n)]
    b = widened(rng, rng.normal(size=[(n,), (n, 2)][seed % 2]), spread)
    x = method(a, b)
    assert x.shape == b.shape
    for _ in range(3):
        assert holds(x.lo, x.hi, exact_solution(corner(rng, a), corner(rng, b)))


def test_an_ill_conditioned_point_system_is_solved_to_a_few_ulps():
    hilbert = 1 / (1 + np.add.outer(np.arange(9), np.arange(9)))
    x = linalg.solve(hilbert, np.ones(9))
    assert holds(x.lo, x.hi, exact_solution(hilbert, np.ones(9)))
    assert (x.width <= 1e-14 * x.mag).all()


def test_inverse():
    a = np.random.default_rng(2).normal(size=(6, 6))
    inverse = linalg.inv(a)
    assert holds(inverse.lo, inverse.hi, exact_solution(a, np.eye(6)))
    assert inverse.width.max() < 1e-13


def test_a_wide_system_holds_its_known_hull():
    a = interval.array([[2, -2], [-1, 2]], [[4, 1], [2, 4]])  # Barth and Nuding's: the hull is [-4, 4]²
    x = linalg.solve(a, interval.array([-2, -2], [2, 2]))
    assert all(Interval(-4, 4) in side and side.mag < 15 for side in x)


@pytest.mark.parametrize("method", [linalg.solve, linalg.gauss_elimination])
@pytest.mark.parametrize(
    "a", [[[1, 2], [2, 4]], [[0, 0], [0, 0]], [[Interval(-1, 3), 0], [0, 1]], [["0.1", "0.2"], ["0.3", "0.6"]]]
)
def test_a_singular_matrix_is_refused(method, a):
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        method(a, [0, 0])


@pytest.mark.parametrize(
    ("a", "b", "cause"),
    [
        ([[1, 2, 3]], [1], "square"),
        ([[1]], [1, 2], "does not match"),
        ([[np.nan]], [1], "NaN"),
        ([[1]], [Interval.empty()], "empty"),
    ],
)
def test_bad_input(a, b, cause):
    with pytest.raises(ValueError, match=cause):
        linalg.solve(a, b)


@given(seeds)
def test_gauss_seidel_keeps_a_solution_even_where_the_diagonal_holds_zero(seed):
    rng = np.random.default_rng(seed)
    a, x = rng.integers(-3, 4, (3, 3)), rng.integers(-5, 6, 3)
    box = linalg.gauss_seidel(
        interval.array(a - rng.random((3, 3)), a), a @ x, interval.array(x - rng.random(3), x + 9), sweeps=3
    )
    assert holds(box.lo, box.hi, x)


def test_gauss_seidel_narrows_and_proves_absence():
    start = interval.array([0, 0], [9, 9])
    assert linalg.gauss_seidel([[4, 1], [1, 4]], [5, 5], start, sweeps=20).width.max() < 1e-14
    assert linalg.gauss_seidel([[4, 1], [1, 4]], [-5, 5], start).is_empty.all()
    assert linalg.gauss_seidel([[Interval(-1, 1)]], [1], [Interval(-0.5, 4)])[0] == Interval(1, 4)


def test_h_matrices():
    assert linalg.is_h_matrix([[1, 9], [0.1, -1]])  # dominant only once scaled
    assert not linalg.is_h_matrix([[1, 1], [1, 1]])
    assert not linalg.is_h_matrix([[1, Interval(-2, 0)], [0.5, 1]])


@given(seeds, st.sampled_from([0, 1e-3, 0.3]))
def test_positive_definiteness_is_never_claimed_wrongly(seed, spread):
    rng = np.random.default_rng(seed)
    root = rng.integers(-3, 4, (4, rng.integers(3, 7)))
    a = widened(rng, root @ root.T, spread)
    if linalg.is_positive_definite(a):
        member = exact(corner(rng, a))
        member = member + member.T
        for k in range(4):  # every pivot of a positive definite matrix is positive
            assert member[k, k] > 0
            member = member - np.outer(member[:, k], member[k]) / member[k, k]
    else:
        assert spread or np.linalg.matrix_rank(root) < 4
