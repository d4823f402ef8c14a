from random import Random

import numpy as np
import pytest

import interval
from interval import Dual, Interval, IntervalArray, UndecidableError, array, enclose, gradient, hessian, jacobian
from interval.numbers.operand import apply
from interval.numbers.table import OPERATIONS
from tests.interval.samples import plain_interval


def assert_matches(found, expected):
    """The kernels may be a few floats wider than the scalar rules, and that is all."""
    expected = array(expected)
    assert isinstance(found, IntervalArray)
    assert expected in found
    np.testing.assert_allclose([found.lo, found.hi], [expected.lo, expected.hi], rtol=1e-9, atol=1e-12)


def sides(count, seed):
    random = Random(seed)
    return array([0, 1, -1, Interval.empty(), *(plain_interval(random) for _ in range(count))])


@pytest.mark.parametrize("name", OPERATIONS)
def test_each_item_has_the_derivatives_of_a_scalar_dual(name):
    def f(x, y):
        x, y = Dual(x, [1, 0]), Dual(y, [0, 1])
        return x**-3 if name == "pown" else apply(name, *[x, y, x][: OPERATIONS[name].arity])

    x, y = sides(40, 1), sides(40, 2)
    result, expected = f(x, y), list(map(f, x, y))
    assert_matches(result.value, [item.value for item in expected])
    assert_matches(result.derivative.T, [item.derivative for item in expected])


@pytest.mark.parametrize(
    "f",
    [
        lambda t: t * np.exp(t) - 2 / t,
        lambda t: np.sqrt(t**2),
        lambda t: np.sqrt(t) ** 2,
        lambda t: abs(t) * t,
        lambda t: 0 * np.floor(t),
        lambda t: np.log(t) + t,
        lambda t: t**1.5,
    ],
)
def test_compositions_and_second_derivatives_match_too(f):
    x = sides(30, 3)
    assert_matches(f(Dual(x, 1)).derivative, [f(Dual(item, 1)).derivative for item in x])
    second = f(Dual(Dual(x, 1), 1)).derivative.derivative
    expected = [f(Dual(Dual(item, 1), 1)).derivative for item in x]
    assert_matches(second, [item.derivative if isinstance(item, Dual) else item for item in expected])


def test_a_dual_of_arrays_takes_other_arrays_whole():
    t, weights = Dual(np.array([-1.0, 4.0]), 1), np.array([2.0, 3.0])
    for product in t * weights, weights * t, array(weights) * t, t * array(weights), np.multiply(weights, t):
        assert (product.value.tolist(), product.derivative.tolist()) == ([-2, 12], [2, 3])
    assert (t * Dual(2, 1)).derivative.tolist() == [1, 6]
    assert (t * weights[:, None]).derivative.tolist() == [[2, 2], [3, 3]]
    assert (t ** np.array([3, 0.5])).derivative.tolist() == [3, 0.25]
    assert (t > 0).tolist() == (weights - 2 < t).tolist() == [False, True]
    with pytest.raises(UndecidableError):
        _ = t > 4


def test_the_shape_of_a_derivative():
    x = array([1, 2])
    assert Dual(x, np.array([3, 0])).derivative.tolist() == [3, 0]
    assert Dual(x, [3, 0]).derivative.tolist() == [[3, 3], [0, 0]]
    assert Dual(x, np.eye(2)).derivative.tolist() == [[1, 0], [0, 1]]
    with pytest.raises(ValueError, match="shape"):
        Dual(x, np.ones(3))


def test_derivatives_take_and_give_arrays():
    def f(x):
        return x[0] ** 2 * x[1]

    box = array([1, 3], [2, 4])
    g, h, j = gradient(f, box), hessian(f, box), jacobian(lambda x: x * x[0], box)
    assert type(g) is type(h) is type(j) is IntervalArray
    assert (g.lo.tolist(), h.hi.tolist(), j.mid.tolist()) == ([6, 1], [[8, 4], [4, 0]], [[3, 0], [3.5, 1.5]])
    assert enclose(f, box) == Interval(3, 16)
    assert enclose(f, box, "taylor") in f(array(box.mid)) + g @ (box - box.mid)
    assert interval.monotonicity(f, box) == (1, 1)
    with pytest.raises(ValueError, match="one axis"):
        gradient(f, array(np.ones((2, 2))))
