import math
import operator
from fractions import Fraction
from random import Random

import mpmath
import pytest

import interval
from interval import Interval
from interval.numbers.operand import apply
from interval.numbers.rounding import enclose_ratio
from interval.numbers.table import OPERATIONS
from tests.interval.samples import LANDMARKS, LARGEST, any_float, any_interval, members
from tests.oracle import EXACT_BITS, FUNCTIONS, exact, floats_around, mp

EXPONENTS = [0, 1, 2, 3, -1, -2, -3, 7, 60, -61, 1023, -1074, 10**9, -(10**9) - 1, 2**62 + 1]
OPERATORS = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv}


def arguments(name, draw, random):
    if name == "pown":
        return [draw(random), random.choice(EXPONENTS)]
    return [draw(random) for _ in range(OPERATIONS[name].arity)]


def tightest(name, point):
    """The right ends at a point, or None outside the domain."""
    value = exact(name, *point)
    if value is None:
        return None
    nearby = [floats_around(value * (1 + side * mp.ldexp(1, -380))) for side in (-1, 1)]
    ends = floats_around(value if nearby[0] == nearby[1] else exact(name, *point, bits=EXACT_BITS))
    # These come nearer to their asymptote than any precision can show.
    if name in ("tanh", "expm1") and ends == (-1, -1):
        return -1, math.nextafter(-1, 0)
    return (math.nextafter(1, 0), 1) if name == "tanh" and ends == (1, 1) else ends


def test_every_operation_has_an_oracle():
    assert set(OPERATIONS) == set(FUNCTIONS)


@pytest.mark.parametrize("name", sorted(set(OPERATIONS) - {"abs_slope"}))
def test_tightest_at_points(name):
    random = Random(name)
    points = [arguments(name, any_float, random) for _ in range(150 * OPERATIONS[name].arity)]
    if OPERATIONS[name].arity == 1:
        points += [[side * x] for x in LANDMARKS for side in (1, -1)]
    for point in points:
        result = apply(name, Interval(point[0]), *point[1:])
        assert (None if result.is_empty else (result.lo, result.hi)) == tightest(name, point), point


@pytest.mark.parametrize("name", sorted(OPERATIONS))
def test_encloses_values_at_members(name):
    random = Random(name)
    for _ in range(60):
        args = arguments(name, any_interval, random)
        result = apply(name, *args)
        for _ in range(6):
            point = [x if isinstance(x, int) else random.choice(members(x, random)) for x in args]
            value = exact(name, *point)
            assert value is None or result.lo <= value <= result.hi, (args, point)


@pytest.mark.parametrize("name", OPERATORS)
def test_operators_are_tightest(name):
    random, operate = Random(name), OPERATORS[name]
    for _ in range(2500):
        x, y = (Interval(*sorted([any_float(random), any_float(random)])) for _ in range(2))
        if name != "div" or 0 not in y:
            corners = [operate(Fraction(a), Fraction(b)) for a in (x.lo, x.hi) for b in (y.lo, y.hi)]
            expected = Interval(floats_around(min(corners))[0], floats_around(max(corners))[1])
            assert repr(operate(x, y)) == repr(expected), (x, y)


@pytest.mark.parametrize("name", OPERATORS)
def test_short_cuts_agree_with_the_rules(name):
    random, operate = Random(name), OPERATORS[name]
    for _ in range(1500):
        x = any_interval(random) if random.random() < 0.95 else Interval.empty()
        y = random.choice([any_interval(random), -x, any_float(random), 3, 2**53 + 1, Fraction(1, 3)])
        assert operate(x, y) == apply(name, x, y), (x, y)
        assert operate(y, x) == apply(name, y, x), (x, y)


def test_products_whose_error_is_tiny_or_zero():
    random = Random(0)
    for _ in range(3000):
        a, b = (2.0 ** random.randint(0, 52) + random.randint(-3, 3) for _ in range(2))
        a = math.ldexp(a, random.choice([0, -1074, -1000, -940, 900, 970]))
        result = Interval(a) * b
        assert (result.lo, result.hi) == floats_around(Fraction(a) * Fraction(b)), (a, b)


def test_enclose_ratio_is_tightest():
    random = Random(0)
    for _ in range(1000):
        top, bottom = (random.getrandbits(random.choice([3, 53, 60, 1100])) + 1 for _ in range(2))
        top, bottom = top * random.choice([1, -1, 0]), bottom * random.choice([1, -1])
        assert enclose_ratio(top, bottom) == floats_around(Fraction(top, bottom))


@pytest.mark.parametrize("name", ["sin", "cos", "tan"])
def test_turning_points_are_found_between_neighbouring_floats(name):
    for k in [*range(-8, 9), *(10**14 + k for k in range(4))]:
        lo, hi = floats_around(k * mp.pi / 2)
        result = apply(name, Interval(lo, hi))
        if name == "tan":
            assert result.is_entire == (k % 2 == 1)
        else:
            assert round(FUNCTIONS[name](k * mp.pi / 2)) in result
            assert result.width < 0.1


def test_abs_slope():
    sides = [(1, 2), (-2, -1), (0, 0), (0, 1), (-1, 0)]
    assert [apply("abs_slope", Interval(*x)) for x in sides] == [1, -1, *[Interval(-1, 1)] * 3]


def test_exact_results_stay_exact():
    assert interval.pow(Interval(81), 0.75) == 27
    assert interval.pow(Interval(2.0**-1024), -1 / 1024) == 2
    assert Interval(3) ** 33 == 3**33
    assert interval.exp10(Interval(22)) == 10**22
    assert interval.log10(Interval(1e22)) == 22
    assert interval.log2(Interval(5e-324)) == -1074
    assert interval.exp2(Interval(-1074)) == 5e-324


def test_extreme_arguments():
    overflow, underflow = Interval(LARGEST, math.inf), Interval(0, 5e-324)
    assert interval.exp(Interval(1e308)) == Interval(1.5) ** 10**400 == Interval(2) ** 10**400 == overflow
    assert interval.exp(Interval(-1e308)) == Interval(3) ** -(10**400) == underflow
    assert Interval(-1) ** (10**400 + 1) == -1
    hardest_reduction = math.ldexp(6381956970095103, 797)
    assert interval.cos(Interval(hardest_reduction)) == Interval(*tightest("cos", [hardest_reduction]))


def test_pi():
    assert (interval.pi.lo, interval.pi.hi) == floats_around(+mp.pi)


def test_global_precision_is_neither_read_nor_changed():
    expected = interval.exp(Interval(0.3)), Interval(mpmath.e)
    with mpmath.workprec(5):
        assert (interval.exp(Interval(0.3)), Interval(mpmath.e)) == expected
        assert mpmath.mp.prec == 5
