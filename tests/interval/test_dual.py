import math
from fractions import Fraction

import numpy as np
import pytest

import interval
from interval import Dual, Interval, UndecidableError, gradient, hessian, jacobian
from tests.oracle import mp

ENTIRE = Interval.entire()


def test_one_variable():
    y = 3 * Dual(Interval(1, 2), 1) ** 2 - 1
    assert (y.value, y.derivative) == (Interval(2, 11), Interval(6, 12))
    assert repr(Dual(1, 2)) == "Dual(Interval(1.0, 1.0), Interval(2.0, 2.0))"


def test_several_variables():
    z = Dual(2, [1, 0, 0]) * Dual(5, [0, 1, 0])
    assert z.value == 10
    assert list(z.derivative) == [5, 2, 0]
    with pytest.raises(ValueError, match="length"):
        z + Dual(1, 1)


def test_nested_duals_give_second_derivatives():
    y = Dual(Dual(2, 1), 1) ** 3
    assert (y.value.value, y.derivative.value, y.derivative.derivative) == (8, 12, 12)


def test_nested_differentiations_are_not_confused():
    assert gradient(lambda x: x[0] * gradient(lambda y: x[0] + y[0], [(1, 1)])[0], [(1, 1)])[0] == 1


def test_constants_are_not_worked_on_in_floating_point():
    slope = (3 ** Dual(0, 1)).derivative
    assert slope.lo < mp.log(3) < slope.hi
    assert Fraction(1, 3) in (Dual(1, 1) / 3).derivative


def test_gradient_and_hessian_against_mpmath():
    def f(x, lib):
        return lib.sin(x[0] * x[1]) + lib.exp(x[2]) / x[0] + x[1] ** x[2] + lib.atan2(x[0], x[2])

    point = [0.75, 1.25, 2.5]
    box = [(t, t) for t in point]
    g, h = gradient(lambda x: f(x, interval), box), hessian(lambda x: f(x, interval), box)
    unit = np.eye(3, dtype=int)
    pairs = [(g[i], unit[i]) for i in range(3)] + [(h[i, j], unit[i] + unit[j]) for i, j in np.ndindex(3, 3)]
    for enclosure, orders in pairs:
        assert enclosure.lo <= mp.diff(lambda *x: f(x, mp), point, orders.tolist()) <= enclosure.hi
        assert enclosure.width < 1e-12


def test_jacobian():
    matrix = jacobian(lambda x: [x[0] * x[1], 7, x[1]], [(1, 2), Interval(3, 4)])
    assert matrix.tolist() == [[Interval(3, 4), Interval(1, 2)], [0, 0], [0, 1]]
    assert matrix[0][1] == matrix[0, 1]
    assert jacobian(np.square, np.array([[1, 2]])).tolist() == [[Interval(2, 4)]]


def test_constant_and_linear_functions():
    assert list(gradient(lambda x: 7, [(0, 1)] * 2)) == [0, 0]
    assert hessian(np.sum, [(0, 1)] * 2).tolist() == [[0, 0], [0, 0]]


@pytest.mark.parametrize(
    ("f", "side"),
    [
        (interval.floor, (0.5, 1.5)),
        (interval.floor, (1, 1.5)),
        (interval.sign, (0, 0)),
        (lambda t: interval.sign(t**2), (0, 0)),
        (lambda t: interval.minimum(interval.floor(t), 0.5), (1, 1.5)),
        (lambda t: interval.atan2(t, -1), (-1, 1)),
        (lambda t: 1 / t, (-1, 1)),
        (lambda t: t**-3, (-1, 1)),
        (interval.tan, (1, 2)),
    ],
)
def test_across_a_jump_or_pole_nothing_is_claimed(f, side):
    box = [side, (1, 2)]
    assert list(gradient(lambda x: f(x[0]) + x[1] ** 2, box)) == [ENTIRE, Interval(2, 4)]
    assert hessian(lambda x: f(x[0]) + x[1] ** 2, box).tolist() == [[ENTIRE, 0], [0, 2]]


def test_between_jumps_the_slope_is_zero():
    assert gradient(lambda x: interval.floor(x[0]), [(1.25, 1.5)])[0] == 0


def test_kinks():
    assert gradient(lambda x: abs(x[0]), [(0, 0)])[0] == Interval(-1, 1)
    assert list(gradient(np.max, [(0, 2), (1, 3)])) == [Interval(0, 1)] * 2
    assert list(gradient(np.min, [(0, 1), (2, 3)])) == [1, 0]
    assert hessian(lambda x: abs(x[0]), [(-1, 1)])[0, 0] == ENTIRE
    assert hessian(lambda x: abs(x[0]), [(1, 2)])[0, 0] == 0
    assert not any(entry.is_bounded for entry in hessian(np.max, [(0, 2), (1, 3)]).flat)


@pytest.mark.parametrize(
    ("f", "side"),
    [
        (interval.sqrt, (0, 1)),
        (interval.sqrt, (0, 0)),
        (interval.sqrt, (-1, 0)),
        (interval.asin, (1, 1)),
        (interval.acosh, (1, 1)),
        (lambda t: t**0.1, (0, 0)),
        (lambda t: t ** Interval(0.5, 2), (0, 0)),
        (lambda t: interval.sqrt(t**2), (0, 0)),
        (lambda t: interval.sqrt(t) ** 2, (0, 0)),
    ],
)
def test_an_infinite_slope_is_unbounded_not_empty(f, side):
    assert gradient(lambda x: f(x[0]), [side])[0].hi == math.inf
    assert hessian(lambda x: f(x[0]), [side])[0, 0].mag == math.inf


def test_a_function_defined_nowhere_has_empty_derivatives():
    assert gradient(lambda x: interval.log(x[0]), [(-2, -1)])[0].is_empty
    assert hessian(lambda x: interval.log(x[0]), [(-2, -1)])[0, 0].is_empty


def test_branches_are_never_guessed():
    assert gradient(lambda x: x[0] if x[0] > 0 else -x[0], [(-2, -1)])[0] == -1
    for question in lambda t: t >= 0, lambda t: t == 0.5, lambda t: t != 0, bool, lambda t: max(t, 0.5):
        with pytest.raises(UndecidableError, match=r"interval\.maximum"):
            question(Dual(Interval(0, 1), 1))
    with pytest.raises(TypeError, match=r"interval\.sin"):
        math.sin(Dual(1, 1))


@pytest.mark.parametrize("box", [[], (0, 1), [(0, 1, 2)], [(1, 0)], Interval(0, 1)])
def test_bad_boxes(box):
    with pytest.raises((ValueError, TypeError), match=r"box|reversed"):
        gradient(np.sum, box)


def test_a_vector_is_no_objective():
    with pytest.raises(ValueError, match="one number"):
        gradient(lambda x: x, [(0, 1)] * 2)
