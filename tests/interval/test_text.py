import math
import pickle
from copy import deepcopy
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from random import Random

import numpy as np
import pytest

import interval
from interval import Interval
from interval.numbers.exact import exact_value
from interval.numbers.text import format_down, format_up
from tests.interval.samples import LARGEST, any_float, any_interval
from tests.oracle import mp

inf = math.inf


@pytest.mark.parametrize(
    ("text", "lo", "hi"),
    [
        (" [ 1 , 2 ] ", 1, 2),
        ("[-.5,]", -0.5, inf),
        ("[, 0x1.8p1]", -inf, 3),
        ("[-Inf, 3/4]", -inf, 0.75),
        ("-10??u", -10, inf),
        ("-10?d", -10.5, -10),
        ("2.5?5e1", 20, 30),
        ("1e999999999", LARGEST, inf),
        ("-1e-99999999999999999999999", -5e-324, 0),
        ("0e999999999", 0, 0),
        ("0x1p-999999999", 0, 5e-324),
        ("1?1e999999999", 0, inf),
        pytest.param("1" + "0" * 6000 + "e-6000", 1, 1, id="many zeros"),
        pytest.param("1." + "0" * 6000 + "1", 1, 1 + 2**-52, id="many digits"),
    ],
)
def test_literals(text, lo, hi):
    assert Interval(text) == Interval(lo, hi)


def test_other_numbers_with_huge_exponents():
    assert Interval(Decimal("1e999999999")) == Interval(mp.ldexp(1, 10**12)) == Interval(LARGEST, inf)


@pytest.mark.parametrize(
    "text",
    ["", ".", "one", "nan", "inf", "1/0", "1e", "0x", "[1, 2", "[1 2]", "[1, 2, 3]", "[2, 1]", "[inf,]", "?1",
     "[0.10000000000000000001, 0.1]"],
)  # fmt: skip
def test_malformed_text(text):
    with pytest.raises(ValueError, match="cannot read"):
        Interval(text)


@pytest.mark.parametrize(
    ("spec", "text"),
    [
        (".5g", "[2.7182, 2.7183]"),
        (".5", "[2.7182, 2.7183]"),
        (".2f", "[2.71, 2.72]"),
        (".0f", "[2, 3]"),
        (".1E", "[2.7E+00, 2.8E+00]"),
        ("+.1g", "[+2, +3]"),
        ("*>8.1g", "**[2, 3]"),
        ("f", "[2.718281, 2.718282]"),
    ],
)
def test_format(spec, text):
    assert format(interval.exp(Interval(1)), spec) == text


def test_format_edges():
    assert f"{Interval(-9.999, 9.999):.2e}" == "[-1.00e+01, 1.00e+01]"
    assert f"{Interval(-1e-9, 1e-9):.1f}" == "[-0.1, 0.1]"
    assert str(Interval(0, 1500)) == "[0, 1500]"
    assert (str(Interval.empty()), str(Interval.entire())) == ("[empty]", "[-inf, inf]")
    with pytest.raises(ValueError, match="invalid format"):
        format(Interval(1), "d")


@pytest.mark.parametrize("style", "efg")
def test_digits_round_outward_and_no_further(style):
    random = Random(style)
    for _ in range(500):
        value, digits = any_float(random) + 0.0, random.randint(0, 18)
        down, up = format_down(value, digits, style), format_up(value, digits, style)
        assert Fraction(down) <= value <= Fraction(up)
        nearest = format(value, f".{digits}{style}")
        assert nearest in (down, up) or Fraction(nearest) == 0 == Fraction(down) * Fraction(up)


def test_printed_intervals_read_back():
    random = Random(0)
    for _ in range(300):
        x = any_interval(random)
        assert eval(repr(x)) == x
        assert x in Interval(str(x))


ASCENDING = [
    *("-1e99999", "-2e9999", -1, "-2e-9999", "-1e-9999", 0, "1e-" + "9" * 30, "0x1p-33220", "1e-10000", "0x1p-33219"),
    *("1e-9999", "1.00000000000000000000000000000000000000001e-9999", "2e-9999", Fraction(1, 10**9000), "1e-5001"),
    *(5e-324, LARGEST, "0x1p5001", "99e5000", "9e9999", 10**10000, "1e10001", mp.ldexp(1, 10**12), "1e" + "9" * 30),
]


def test_ends_far_outside_the_floats_keep_their_order():
    for lo, hi in combinations(ASCENDING, 2):
        assert Interval(lo, hi) == Interval(lo) | Interval(hi)
        with pytest.raises(ValueError, match="reversed"):
            Interval(hi, lo)
    assert Interval("[1e-9999, 2e-9999]") == Interval(Decimal("1e-9999"), Decimal("2e-9999")) == Interval(0, 5e-324)


def test_a_far_number_is_equal_to_its_other_spellings_only():
    far = exact_value("1e-9999")
    assert far == exact_value("100e-10001") == Fraction(1, 10**9999)
    assert far != exact_value("1e-9998") and -inf < -far < far < inf
    assert pickle.loads(pickle.dumps(far)) == deepcopy(far) == exact_value(str(far)) == far


def test_a_masked_item_is_no_number():
    for masked in np.ma.masked, np.ma.array(1.0, mask=True):
        with pytest.raises(TypeError, match="real number"):
            Interval(masked, 2)
