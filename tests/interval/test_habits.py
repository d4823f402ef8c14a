import operator
from decimal import Decimal
from fractions import Fraction
from math import inf

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import interval
from interval import Interval
from tests.graph.taping import on_box
from tests.interval.samples import any_interval

NUMBERS = [
    3, True, 0.1, Fraction(1, 3), Decimal("0.1"), mpmath.mpf(1) / 3,
    np.float32(0.1), np.float64(0.1), np.longdouble(1) / 3, np.int64(2**53 + 1), np.uint8(3),
]  # fmt: skip


@pytest.mark.parametrize("number", NUMBERS, ids=lambda number: type(number).__name__)
@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv", "pow", "mod", "and_", "or_", "lt", "ge", "eq"])
def test_a_number_on_either_side_acts_as_its_enclosure(name, number):
    function, x = getattr(operator, name), Interval(2)
    assert function(x, number) == function(x, Interval(number))
    assert function(number, x) == function(Interval(number), x)


def test_no_step_is_done_in_floating_point():
    assert Fraction(0.1) ** 3 in 0.1 ** Interval(3)
    assert 1e200 in np.hypot(1e200, Interval(0))
    assert 800 in np.logaddexp(800.0, Interval(0))


def test_a_fraction_is_not_rounded_as_a_base():
    third, exact = Fraction(1, 3), Fraction(1, 3**40)
    assert exact in third ** Interval(40)
    for f in lambda x: third ** x[0], lambda x: np.sum(third**x):
        assert exact in on_box(f, [(40, 40)])[0]
        assert exact in interval.enclose(f, [(40, 40)])


@given(st.randoms(use_true_random=True).map(any_interval), st.sampled_from(["#", "#.1", "#.3f", "#.0f", "+#.5E"]))
def test_a_printed_ball_encloses(x, spec):
    mid, rad = format(x, spec).split(" ± ")
    assert rad == "inf" or Fraction(mid) - Fraction(rad) <= x.lo <= x.hi <= Fraction(mid) + Fraction(rad)


def test_balls_as_text():
    assert f"{interval.pi:#.5}" == "3.1416 ± 7.4e-06"
    assert f"{Interval(1, 2):>#12}" == "   1.5 ± 0.5"
    assert [f"{x:#}" for x in (Interval(2), Interval(1, inf), Interval.empty())] == ["2 ± 0", "0 ± inf", "[empty]"]
