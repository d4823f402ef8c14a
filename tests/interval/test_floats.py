import math
from decimal import Decimal
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import interval
from interval import Interval
from interval.numbers.operand import apply
from interval.numbers.table import OPERATIONS
from tests.oracle import exact, mp

PUBLIC = sorted(set(interval.__all__) & set(OPERATIONS))


def points(name):
    random = Random(name)
    numbers = [-2.5, -1, -0.5, 0, 0.3, 0.5, 1, 1.7, 2.5, 3]
    if name == "pown":
        return [(x, n) for x in numbers for n in (-3, -2, 0, 3)]
    return [[random.choice(numbers) for _ in range(OPERATIONS[name].arity)] for _ in range(60)]


@pytest.mark.parametrize("name", sorted(OPERATIONS))
def test_floats_and_arrays_give_the_ordinary_value(name):
    for point in points(name):
        value, result = exact(name, *point), apply(name, *point)
        assert type(result) is float
        if value is None:
            assert math.isnan(result), point
        else:
            assert result == pytest.approx(float(value), rel=1e-14, abs=1e-15), point
            assert apply(name, np.array([point[0]] * 2), *point[1:]) == pytest.approx([result] * 2), point


def test_overflow_gives_a_signed_infinity():
    assert interval.exp(1000) == interval.exp10(400) == interval.sqrt(10**400) == math.inf
    assert interval.sinh(-1000) == apply("pown", -2.0, 10**400 + 1) == -math.inf


def test_nan_is_not_hidden():
    assert math.isnan(interval.minimum(0, math.nan))
    assert math.isnan(interval.floor(math.nan))


@pytest.mark.parametrize("two", [Fraction(2), Decimal(2), "2", mp.mpf(2)])
def test_exact_numbers_give_an_interval(two):
    assert interval.sqrt(two) == interval.sqrt(Interval(2))


@pytest.mark.parametrize("name", PUBLIC)
def test_public_functions_apply_their_operation(name):
    args = [Interval(-2.5, 1.5), Interval(0.25, 2), Interval(3)][: OPERATIONS[name].arity]
    for shifted in args, [x + 1 for x in args]:
        assert getattr(interval, name)(*shifted) == apply(name, *shifted)
