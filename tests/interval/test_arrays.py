import copy
import operator
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from math import inf, nan
from pathlib import Path

import numpy as np
import pytest

import interval
from interval import Interval, IntervalArray, array
from interval.numbers.vector import Vector, vector
from tests.graph.taping import on_box

MIXED = [Interval("0.1"), Interval(-inf, 2), Interval.empty(), Interval.entire(), Interval(5e-324), Interval(0)]
LO = np.arange(9.0).reshape(3, 3)


@pytest.mark.parametrize(
    "items",
    [
        [0.5, 2**53 + 1],
        ["0.1", "[1, 2]", Fraction(1, 3), Decimal("0.1"), 10**400, *MIXED],
        np.array([2**53 + 1, -(2**63), 7]),
        np.array([2**64 - 1], dtype=np.uint64),
        np.array([0.1], dtype=np.float32),
        np.array([1], dtype=np.longdouble) / 3,
        np.array(["0.1", "1/3"]),
        np.array([True, False]),
        [np.int64(2**62 + 1), np.float32(0.1), np.array(0.5)],
        range(3),
        [],
    ],
)
def test_items_are_enclosed_as_interval_encloses_them(items):
    expected = [Interval(item) for item in items]
    assert array(items).tolist() == list(IntervalArray(items)) == expected
    assert array([items, array(items)]).tolist() == [expected, expected]


def test_ends_broadcast_and_are_copied():
    lo = np.array([0.0, -inf])
    x = array(lo, [[1], [inf]])
    lo[0] = 9
    assert x.tolist() == [[Interval(0, 1), Interval(-inf, 1)], [Interval(0, inf), Interval.entire()]]
    assert (x.shape, x.ndim, x.size, len(x), x.lo.dtype) == ((2, 2), 2, 4, 2, np.float64)
    assert array(["0.1", 1], np.array([2**53 + 1])).tolist() == [Interval("0.1", 2**53 + 1), Interval(1, 2**53 + 1)]
    assert array(1, 2).shape == ()
    assert array(1, 2) + 1 == Interval(2, 3)


@pytest.mark.parametrize(
    ("action", "error", "message"),
    [
        (lambda: array([0, nan]), ValueError, r"index \[1\]: NaN"),
        (lambda: array([0, 0], [1, nan]), ValueError, "NaN"),
        (lambda: array([0, 2], [1, 1]), ValueError, r"index \[1\]: the ends are reversed"),
        (lambda: array([2**53 + 1], [2**53]), ValueError, "reversed"),
        (lambda: array([inf]), ValueError, "real numbers"),
        (lambda: array([0, 0], [1, 1, 1]), ValueError, r"shapes \(2,\) and \(3,\)"),
        (lambda: array([[0, 0], [1]]), ValueError, "same shape"),
        (lambda: array(np.array([1j])), TypeError, "real number"),
        (lambda: array([None]), TypeError, "real number"),
        (lambda: array([1, 2]) + np.ones(3), ValueError, "shapes"),
        (lambda: array([1, 2]) | np.ones(3), ValueError, "shapes"),
        (lambda: array([1, 2]) * np.array([1, nan]), ValueError, "NaN"),
        (lambda: array([1, 2]) + "1", TypeError, "unsupported"),
        (lambda: bool(array([1, 2])), ValueError, "truth value"),
        (lambda: hash(array([1, 2])), TypeError, "unhashable"),
        (lambda: np.asarray(array([1], [2]), dtype=float), TypeError, "not one float"),
        (lambda: operator.iadd(np.ones(2), array([1, 2])), TypeError, "cannot hold intervals"),
        (lambda: np.sort(array([1, 2])), TypeError, "not offered"),
        (lambda: np.add(array([1]), 1, where=True), TypeError, "where="),
        (lambda: np.concatenate([array([0.1])], dtype=np.float32), TypeError, "dtype"),
        (lambda: np.zeros_like(array([0.1]), int), TypeError, "dtype"),
        (lambda: np.where(array([0], [1]), 1, 2), TypeError, "only as its data"),
    ],
)
def test_misuse_is_explained(action, error, message):
    with pytest.raises(error, match=message):
        action()


def test_assignment_and_views():
    x = array(np.zeros((2, 3)))
    row = x[1]
    row[0], row[1:] = "0.1", [Interval(1, 2), Interval.empty()]
    x.T[0, 0] = 2**53 + 1
    x[x == 0] = 7
    row += 0
    row *= -1
    assert x.tolist() == [[Interval(2**53 + 1), 7, 7], [-Interval("0.1"), Interval(-2, -1), Interval.empty()]]
    for twin in x.copy(), copy.copy(x), array(x), +x:
        twin[...] = 1
        assert x[0, 1] == 7


def test_assignment_sets_both_ends_whatever_memory_is_shared():
    x = array([1, 2], [3, 4])
    x[:] = x.lo[::-1]
    assert x.tolist() == [2, 1]
    points = np.zeros(2)
    y = IntervalArray._from_ends(points, points)
    y[0] = Interval(1, 2)
    assert y.tolist() == [Interval(1, 2), 0]


@pytest.mark.parametrize(
    "function",
    [
        *[np.diag, np.tril, np.ravel, np.flip, np.transpose, np.atleast_3d, np.zeros_like, np.ones_like],
        *[lambda a: a.T, lambda a: a.reshape(1, -1).squeeze(), lambda a: a[::-1, [2, 0]], lambda a: a[LO > 3]],
        *[lambda a: np.diag(a[0]), lambda a: np.tile(a, 2), lambda a: np.roll(a, 1, axis=0), lambda a: a.flatten()],
        *[lambda a: np.concatenate([a, LO], axis=1), lambda a: np.stack((LO, a)), lambda a: np.vstack([a, [1, 2, 3]])],
        *[lambda a: np.block([[a, LO], [LO, a]]), lambda a: np.where(LO > 3, a, 0), lambda a: np.append(a, 4)],
        *[lambda a: np.insert(a, 1, a[0], axis=0), lambda a: np.split(a, 3)[1], lambda a: np.full_like(a, a[1, 1])],
    ],
)
def test_structural_functions_move_both_ends(function):
    result = function(array(LO, LO + 0.5))
    assert isinstance(result, IntervalArray)
    assert np.array_equal(result, array(function(LO), function(LO + 0.5)))


@pytest.mark.parametrize("x", [array(MIXED), array(MIXED).reshape(2, 3).T, array(1, 2), array([]).reshape(2, 0, 3)])
def test_pickle_and_repr_read_back_exactly(x):
    for twin in pickle.loads(pickle.dumps(x)), copy.deepcopy(x), eval(repr(x)):
        assert (twin.shape, twin.tolist()) == (x.shape, x.tolist())


def test_printing_rounds_outward():
    x = array(["1/3", "[1, 2]", "[empty]"])
    assert f"{x:.2f}" == "[[0.33, 0.34], [1.00, 2.00], [empty]]"
    assert f"{x:#.2f}" == "[0.33 ± 0.0034, 1.50 ± 0.5, [empty]]"
    assert str(array(np.zeros(5000))) == "[[0, 0], [0, 0], [0, 0], ..., [0, 0], [0, 0], [0, 0]]"


@pytest.mark.parametrize("two", [2, 2.0, Fraction(2), Decimal(2), np.float32(2), Interval(2), np.full(2, 2), [2, 2]])
def test_mixing_on_either_side_gives_an_array(two):
    x = array([1, 4], [2, 8])
    for function in operator.add, operator.sub, operator.mul, operator.truediv, operator.pow, operator.or_:
        left, right = function(two, x), function(x, two)
        assert type(left) is type(right) is IntervalArray
        assert left.tolist() == [function(Interval(2), item) for item in x]
        assert right.tolist() == [function(item, Interval(2)) for item in x]


def test_an_interval_and_a_float_array_give_an_array():
    x, points = Interval(1, 2), np.array([1.0, 4.0])
    for function in operator.sub, operator.truediv, operator.pow, operator.or_, np.maximum, interval.minimum:
        assert type(function(x, points)) is type(function(points, x)) is IntervalArray
        assert function(points, x).tolist() == [function(point, x) for point in (1.0, 4.0)]
    assert type(x * np.array(2.0)) is Interval


def test_a_vector_takes_an_array_item_by_item():
    x, items = array([1, 2]), vector([Interval(3), Interval(4)])
    for result in x * items, items * x, np.concatenate([x + 2, items * 2])[::3]:
        assert type(result) is Vector
        assert result.tolist() == [3, 8]


@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.sum(interval.pi * np.arange(3) * x),
        lambda x: np.sum(x * (np.arange(3) * interval.pi)),
        lambda x: np.sum(x[0] * (np.arange(3) * interval.pi)),
        lambda x: np.sum((np.arange(3) * interval.pi) ** x[0]),
        lambda x: (interval.pi * np.arange(3)) @ x,
        lambda x: x @ (interval.pi * np.arange(3)),
        lambda x: np.dot(interval.pi * np.arange(3), [x[0], x[1], 1]),
        lambda x: np.sum(operator.imul(interval.pi * np.arange(3), x)),
    ],
)
def test_arrays_are_constants_to_traced_values_and_duals(f):
    for value in on_box(f, [(1, 1)] * 3)[0], interval.enclose(f, [(1, 1)] * 3):
        assert 3 * Fraction("3.14159265358979323846264338") in value
        assert value.width < 1e-13


def test_only_arithmetic_loads_the_kernels():
    code = """
import sys, interval
assert "interval.linalg" not in sys.modules
x = interval.array([1, 2], [3, 4])
g = interval.hessian(lambda x: x[0] * x[1], x)
print(g[0, 1], g.T.mid.sum(), (x | 0).rad.max(), "numba" in sys.modules, callable(interval.linalg.solve))
"""
    output = subprocess.check_output([sys.executable, "-c", code], cwd=Path(interval.__file__).parents[1], text=True)
    assert output.strip() == "[1, 1] 2.0 2.0 False True"
