import math
import operator
from collections import defaultdict
from fractions import Fraction
from functools import partial, reduce
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import interval
from interval import Interval, IntervalArray, UndecidableError, array
from interval.numbers.operand import apply
from interval.numbers.table import OPERATIONS, UFUNC_OPERATIONS
from tests import oracle
from tests.interval.samples import any_interval, members, plain_interval
from tests.interval.test_conformance import OFFERED, as_argument
from tests.itl import read_cases
from tests.kernels.samples import ordinal

EMPTY, ENTIRE = Interval.empty(), Interval.entire()
FINITE = st.floats(allow_nan=False, allow_infinity=False)
INTERVALS = st.one_of(
    st.builds(lambda a, b: Interval(min(a, b), max(a, b)), FINITE, FINITE),
    st.randoms(use_true_random=True).map(any_interval),
    st.randoms(use_true_random=True).map(plain_interval),
    st.sampled_from([EMPTY, ENTIRE]),
)
PAIRS = st.lists(st.tuples(INTERVALS, INTERVALS), min_size=1, max_size=12)
MEASURES = ["mid", "rad", "width", "mag", "mig", "is_empty", "is_entire", "is_point", "is_bounded"]


def assert_close_outside(result, tightest, ulps):
    assert isinstance(result, IntervalArray)
    tightest = array(tightest)
    assert result.shape == tightest.shape
    assert (result.contains(tightest) & (result.is_empty == tightest.is_empty)).all()
    assert (ordinal(result.lo) >= ordinal(tightest.lo) - ulps).all()
    assert (ordinal(result.hi) <= ordinal(tightest.hi) + ulps).all()


@pytest.mark.parametrize("name", [name for name in OPERATIONS if name != "pown"])
def test_operations_against_the_scalar_class_and_the_oracle(name):
    random = Random(name)
    kinds = [any_interval] * 4 + [plain_interval] * 4 + [lambda _: EMPTY]
    rows = [[random.choice(kinds)(random) for _ in range(OPERATIONS[name].arity)] for _ in range(75)]
    result = apply(name, *array(rows).T)
    assert_close_outside(result, [apply(name, *row) for row in rows], OPERATIONS[name].ulps)
    for row, item in zip(rows, result, strict=True):
        if EMPTY not in row:
            value = oracle.exact(name, *(random.choice(members(x, random)) for x in row))
            assert value is None or item.lo <= value <= item.hi


@given(PAIRS)
def test_arithmetic_is_tightest_with_broadcasting(pairs):
    x, y = array(pairs).T
    for function in operator.add, operator.sub, operator.mul, operator.truediv, operator.and_, operator.or_:
        assert function(x[:, None], y).tolist() == [[function(a, b) for b in y] for a in x]
        assert function(x, y[0]).tolist() == [function(a, y[0]) for a in x]
        assert function(x[0], y).tolist() == [function(x[0], b) for b in y]


@given(PAIRS)
def test_measures_and_relations_are_those_of_the_items(pairs):
    x, y = array(pairs).T
    for name in MEASURES:
        np.testing.assert_array_equal(getattr(x, name), [getattr(item, name) for item in x])
    for name in "is_subset", "is_interior", "is_disjoint", "__eq__", "__ne__":
        assert getattr(x, name)(y).tolist() == [getattr(a, name)(b) for a, b in pairs]
    assert x.contains(y).tolist() == [b in a for a, b in pairs]
    assert x.contains(y.lo).tolist() == [b.lo in a for a, b in pairs]


@given(INTERVALS, INTERVALS, st.sampled_from([operator.lt, operator.le, operator.gt, operator.ge]))
def test_order_is_that_of_the_items(a, b, relation):
    try:
        expected = relation(a, b)
    except UndecidableError:
        with pytest.raises(UndecidableError):
            relation(array([a]), array([b]))
    else:
        assert relation(array([a]), array([b])).tolist() == [expected]


def test_numbers_between_floats_are_compared_exactly():
    third = Fraction(1, 3)
    assert (array([third, 1]) == third).tolist() == [False, False]
    assert (np.array([2**53 + 1]) > array([2**53])).tolist() == [True]
    assert array([0.1, 0], 1).contains("0.1").tolist() == [False, True]
    assert [third, 2] in array(0, [1, 2])
    assert [third, 2] not in array(0, [1, 1])


def test_every_undecorated_case_is_enclosed(shared):
    exact = {"inf", "sup", "mid", "rad", "wid", "mag", "mig", "isEmpty", "isEntire", "isSingleton", "equal"}
    exact |= {"isCommonInterval", "intersection", "convexHull"}
    functions = {name: OFFERED[name] for name in [*OPERATIONS, *exact, "pos", "recip"]}
    relations = {"subset": IntervalArray.is_subset, "interior": IntervalArray.is_interior}
    relations |= {"disjoint": IntervalArray.is_disjoint, "isMember": lambda number, x: x.contains(number)}
    functions |= relations | {"midRad": lambda x: np.stack([x.mid, x.rad], axis=1)}
    groups = defaultdict(list)
    for case in read_cases(shared / "itf1788"):
        if case.operation in functions:
            groups[case.operation].append(case)
    for name, cases in groups.items():
        columns = zip(*([as_argument(arg) for arg in case.args] for case in cases), strict=True)
        result = functions[name](*(array(x) if isinstance(x[0], Interval) else np.array(x) for x in columns))
        expected = [case.results if name == "midRad" else as_argument(case.results[0]) for case in cases]
        if isinstance(result, IntervalArray):
            assert_close_outside(result, expected, OPERATIONS[name].ulps if name in OPERATIONS else 0)
        else:
            np.testing.assert_array_equal(result, expected, err_msg=name)
    assert sum(map(len, groups.values())) == 3618  # so that no case is skipped unnoticed


def test_each_exponent_decides_whether_its_power_is_whole():
    random = Random(1)
    x = array([EMPTY, 0, *(plain_interval(random) for _ in range(20))])
    exponents = [0, 1, 2, 3, 4, 5, -1, -2, -3, 70, 0.5, -1.5, Fraction(1, 3), Interval(1, 2), Interval(3), EMPTY]
    assert_close_outside(x[:, None] ** exponents, [[a**n for n in exponents] for a in x], OPERATIONS["pown"].ulps)
    for n in exponents:
        assert_close_outside(x**n, [a**n for a in x], 0 if n == 2 else OPERATIONS["pown"].ulps)
    assert (array([-1]) ** np.array([2**53 + 1, 2**53 + 2])).tolist() == [-1, 1]
    assert (array([-1]) ** (10**400 + 1)).tolist() == [-1]
    assert (Interval(-2) ** np.arange(4)).tolist() == [1, -2, 4, -8]
    assert (2 ** array([3, -1])).tolist() == [8, 0.5]


def test_no_step_is_done_in_floating_point():
    tenth, tenths = Fraction(0.1), np.array([0.1])
    assert tenth**3 in (tenths ** Interval(3))[0]
    assert tenth**2 in (tenths ** array([2]))[0]
    assert Fraction(1, 3**40) in (Fraction(1, 3) ** array([40]))[0]
    assert 1e200 in np.hypot(np.array([1e200]), array([0]))[0]
    assert 800 in np.logaddexp(np.array([800.0]), array([0]))[0]


@pytest.mark.parametrize("name", [*UFUNC_OPERATIONS, "hypot", "reciprocal", "deg2rad", "remainder", "power"])
def test_ufuncs(name):
    ufunc = getattr(np, name)
    args = [array([0.25, 1.5], [0.5, 1.75]), np.array([3.0, 0.75])][: ufunc.nin]
    for ordered in args, args[::-1]:
        assert_close_outside(ufunc(*ordered), [ufunc(*row) for row in zip(*ordered, strict=True)], 4)


def test_an_infinite_limit_clips_nothing():
    x = array([-3, 1], [2, 5])
    assert np.clip(x, np.array([0, -np.inf]), np.inf).tolist() == [Interval(0, 2), Interval(1, 5)]
    assert interval.minimum(math.inf, x).tolist() == x.tolist()
    assert np.clip(np.array([0.0, 9.0]), x, np.inf).tolist() == [Interval(0, 2), 9]


@pytest.mark.parametrize("axis", [None, 0, -1, (0, 2), ()])
@pytest.mark.parametrize("function", [np.sum, np.prod, np.mean, np.min, np.max, np.var], ids=lambda f: f.__name__)
def test_reductions_enclose_the_exact_result_closely(function, axis):
    points = np.random.default_rng(1).uniform(0.5, 2, (3, 2, 7))
    exact = function(np.frompyfunc(Fraction, 1, 1)(points), axis=axis)
    result = array(function(array(points), axis=axis))
    assert result.shape == np.shape(exact)
    assert exact in result
    assert (result.width <= 1e-13 * result.mag).all()
    assert function(array(points), axis=axis, keepdims=True).shape == function(points, axis=axis, keepdims=True).shape


@given(st.lists(INTERVALS, max_size=9))
def test_a_sum_holds_the_exact_sums_of_the_ends(items):
    total = array(items).sum()
    assert total.is_empty == (EMPTY in items)
    for end in "lo", "hi":
        ends = [getattr(item, end) for item in items]
        if not total.is_empty and all(map(math.isfinite, ends)):
            assert sum(map(Fraction, ends)) in total
        elif not total.is_empty:
            assert math.isinf(getattr(total, end))


def test_reductions_of_nothing():
    nothing = array(np.zeros((0, 2)))
    assert (nothing.sum(axis=0).tolist(), nothing.prod(), nothing.sum(axis=1).shape) == ([0, 0], 1, (0,))
    for function in np.min, np.mean:
        with pytest.raises(ValueError, match="no items"):
            function(nothing)


@pytest.mark.parametrize(
    "function",
    [
        *[np.cumsum, np.cumprod, partial(np.cumsum, axis=1), np.add.accumulate, np.add.reduce, np.trace, np.diff],
        *[lambda a: a @ a, lambda a: a[0] @ a[1], lambda a: np.eye(3) @ a, lambda a: a @ [1, 2, 3]],
        *[lambda a: np.dot(a, 2), lambda a: a.dot(a[0]), lambda a: np.dot(a, np.stack([a, a.T]))],
        *[lambda a: np.outer(a[0], [1, 2]), lambda a: np.subtract.outer(a[0], a[1]), lambda a: np.kron(a, a)],
        *[lambda a: np.cross(a[0], a[1]), lambda a: np.polyval(a[0], a), lambda a: np.vecdot(a, a)],
        *[lambda a: np.inner(a, a), lambda a: np.tensordot(a, a), lambda a: np.convolve(a[0], a[1])],
        *[lambda a: np.linalg.norm(a, 1, axis=0), lambda a: np.linalg.norm(a[0, 1:]), lambda a: np.round(a / 4)],
        *[lambda a: np.vdot(a, a), lambda a: np.std(a[0, 1:]), lambda a: reduce(np.maximum, a)],
    ],
)
def test_computed_functions_agree_with_numpy_on_small_whole_numbers(function):
    points = np.array([[1.0, 3, 4], [-2, 5, 0], [7, 1, -1]])
    result, expected = function(array(points)), function(points)
    assert type(result) is (IntervalArray if np.ndim(expected) else Interval)
    assert np.shape(result) == np.shape(expected)
    assert expected in result
    assert np.max(result.width) < 1e-12


@pytest.mark.parametrize("size", [0, 1, 7, 8, 257, 4999])
def test_every_item_of_a_long_array_is_computed(size):
    k = np.arange(size)
    x = array(k, k + 1)
    assert np.array_equal(x * 2 - x, array(k - 1, k + 2))
    assert np.array_equal(interval.fma(x, 2, x) / 3, x)
