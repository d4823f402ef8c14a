import copy
import math
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest

import interval
from interval import Interval, UndecidableError
from interval.numbers.operand import Operand
from tests.oracle import floats_around, mp

inf = math.inf
THIRD = Fraction(1, 3)


@pytest.mark.parametrize(
    ("number", "value"),
    [
        (0.1, Fraction(0.1)),
        (2**53 + 1, Fraction(2**53 + 1)),
        (-(10**400), Fraction(-(10**400))),
        (THIRD, THIRD),
        (Decimal("0.1"), Fraction(1, 10)),
        ("0.1", Fraction(1, 10)),
        (np.int64(2**62 + 1), Fraction(2**62 + 1)),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (np.float64(0.1), Fraction(0.1)),
        (np.longdouble(1) / 3, Fraction(*(np.longdouble(1) / 3).as_integer_ratio())),
        (np.array(0.5), Fraction(1, 2)),
        (mp.mpf(-1) / 3, -THIRD),
        (mp.mpf(0), Fraction(0)),
        (mpmath.pi, +mp.pi),
    ],
    ids=lambda value: type(value).__name__,
)
def test_numbers_are_enclosed_exactly(number, value):
    for x in Interval(number), Interval(number, number):
        assert (x.lo, x.hi) == floats_around(value)
        assert type(x.lo) is type(x.hi) is float


@pytest.mark.parametrize(
    "args",
    [
        (math.nan,), (0, math.nan), (Decimal("NaN"),), (mpmath.nan,), (np.float32("nan"),),
        (2, 1), (2**53 + 1, 2**53), (0.1, "0.1"), (inf,), (inf, inf), (-inf, -inf), (inf, -inf),
    ],
)  # fmt: skip
def test_bad_ends(args):
    with pytest.raises(ValueError, match=r"NaN|reversed|real numbers"):
        Interval(*args)


@pytest.mark.parametrize("args", [(None,), (1j,), ([1, 2],), (1, None)])
def test_things_that_are_not_real_numbers(args):
    with pytest.raises(TypeError, match="real number"):
        Interval(*args)


def test_midrad():
    assert Interval.midrad(1, 0.5) == Interval(0.5, 1.5)
    assert Interval("[0.9, 1.1]") in Interval.midrad(1, "0.1")
    assert Interval.midrad(0, inf).is_entire
    with pytest.raises(ValueError, match="negative"):
        Interval.midrad(0, -1)


@pytest.mark.parametrize("x", [Interval("0.1"), Interval(-inf, 2), Interval.empty(), Interval.entire()])
def test_is_a_value(x):
    for twin in pickle.loads(pickle.dumps(x)), copy.deepcopy(x), Interval(x), eval(repr(x)):
        assert twin == x
        assert hash(twin) == hash(x)
    for name in "lo", "hi", "other":
        with pytest.raises(AttributeError):
            setattr(x, name, 0.0)


def test_a_point_equals_its_number():
    assert Interval(2) == 2
    assert hash(Interval(2)) == hash(2)
    assert Interval(THIRD) != THIRD
    assert Interval(2**53) != 2**53 + 1
    assert Interval(1, 2) != "[1, 2]"


def test_membership_is_exact():
    assert "0.1" not in Interval(0.1, 1)
    assert Decimal("0.1") in Interval(0, 0.1)
    assert 10**400 in Interval(0, inf)
    assert Interval(1, 2) in Interval(1, 3)
    assert Interval.empty() in Interval.empty()
    assert not any(number in Interval.entire() for number in (inf, -inf, math.nan))


def test_decidable_comparisons():
    assert Interval(0, 1) < Interval(2, 3)
    assert Interval(0, 1) <= 1
    assert not Interval(0, 1) > 1
    assert not Interval(1, 2) < 1
    assert Interval(0, 1) < inf
    below, above = map(Interval, floats_around(THIRD))
    assert below < THIRD < above
    assert below <= THIRD <= above
    assert not (below >= THIRD or above <= THIRD or below > THIRD or above < THIRD)


@pytest.mark.parametrize(
    "question",
    [
        lambda x: x < 1,
        lambda x: x > 0,
        lambda x: x <= x,
        lambda x: min(x, 0.5),
        lambda x: np.float64(0.5) >= x,
        lambda x: Interval.empty() < x,
    ],
)
def test_undecidable_comparisons(question):
    with pytest.raises(UndecidableError, match=r"interval\.minimum"):
        question(Interval(0, 1))


@pytest.mark.parametrize("convert", [float, int, bool, math.sin])
def test_only_a_point_becomes_a_number(convert):
    assert convert(Interval(2.5)) == convert(2.5)
    for x in Interval(1, 2), Interval.empty():
        with pytest.raises(TypeError):
            convert(x)


def test_a_higher_rank_wins():
    class Higher(Operand):
        _rank = 2

        @classmethod
        def _apply(cls, name, args):
            return name

    x, y = Interval(1, 2), Higher()
    assert [x + y, x - y, x * y, x / y, x**y] == ["add", "sub", "mul", "div", "pow"]
    assert interval.minimum(x, y) == "minimum"


@pytest.mark.parametrize("two", [np.float64(2), np.float32(2), np.int64(2), Fraction(2), Decimal(2)])
def test_other_numbers_mix_on_either_side(two):
    x = Interval(1, 2)
    assert two * x == x * two == Interval(2, 4)
    assert two + x == x + two == Interval(3, 4)
    assert (two - x, two / x, two**x) == (Interval(0, 1), Interval(1, 2), Interval(2, 4))


def test_whole_point_exponents_are_exact_powers():
    assert Interval(-2, 1) ** Interval(3) == Interval(-2, 1) ** 3.0 == Interval(-8, 1)
    assert Interval(-2, 4) ** 0.5 == Interval(0, 2)


def test_hard_cases():
    pi = interval.pi.hi
    assert interval.exp(Interval(3893924827815215 / 2**50)) == Interval(31.769286826103926, 31.76928682610393)
    assert interval.minimum(Interval(0, 1), 0.5) == Interval(0, 0.5)
    assert Interval(0) ** 0 == Interval(1)
    assert Interval(0, 1) / Interval(0, 1) == Interval(0, inf)
    assert (Interval(1, 2) / Interval(0)).is_empty
    assert Fraction(1, 1000) in Interval("1.001") - 1
    assert interval.atan2(Interval(-2, 0), Interval(-2, 1)) == Interval(-pi, pi)
    assert interval.atan2(Interval(0.1, 1), Interval.entire()) == Interval(0, pi)
    assert interval.atanh(Interval(1)).is_empty
    assert interval.sin(Interval(-3.141592653589793, 0)) == Interval(-1, 0)
    assert interval.sin(Interval(1e22)) == Interval(-0.8522008497671889, -0.8522008497671888)


def test_import_is_light():
    code = "import sys, interval; interval.Interval(1) / 3; print({'numba', 'mpmath'} & set(sys.modules))"
    root = Path(interval.__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).strip() == "set()"
