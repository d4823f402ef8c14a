from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings

import bnb
import interval
from bnb.tasks.paving.series import taylor_terms
from bnb.tasks.paving.stating import integrand
from interval import Interval, pi
from tests.expressions import randoms

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SMOOTH = ["sqrt", "exp", "expm1", "log", "log10", "log1p", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh"]
SMOOTH += ["tanh", "asinh", "atanh"]


def oscillating(x):
    return np.sin(x + np.exp(x))


@mp.workprec(200)
def oscillating_integral():
    """With u = eˣ it is Im ∫ uⁱ·exp(iu)/u du, an incomplete gamma function."""
    return (mp.exp(-mp.pi / 2) * (mp.gammainc(1j, -1j) - mp.gammainc(1j, -1j * mp.exp(8)))).imag


@pytest.mark.parametrize("atol", [1e-6, 1e-10])
def test_an_oscillating_integrand(atol):
    integral = bnb.integrate(oscillating, 0, 8, atol)
    assert integral.lo <= oscillating_integral() <= integral.hi and integral.width <= atol


@pytest.mark.parametrize(
    ("fun", "a", "b", "value"),
    [
        (np.sqrt, 0, 1, Fraction(2, 3)),
        (abs, -1, 2, 2.5),
        (np.floor, 0, 10.5, 50),
        (np.sin, pi, 0, -2),
        (np.sin, pi, pi, 0),
        (np.sin, 1, 1, 0),
        (lambda x: 3, "0.1", Fraction(1, 3), Fraction(7, 10)),
        (lambda x: 1e-100 / x**2, 1e-100, 1, 1 - Fraction(1e-100)),
        (lambda x: 1 / (np.exp(x) - np.exp(x) / 2 - np.exp(x) / 2 + 1), 0, 3, 3),
    ],
)
def test_exact_values(fun, a, b, value):
    integral = bnb.integrate(fun, a, b)
    assert value in integral and integral.width <= 1e-8


def test_the_remainder_is_exact_for_the_eighth_power():
    integral = bnb.integrate(lambda x: x**8, 0, 3, atol=1e9)
    assert 3**7 in integral and integral.width < 1e-10


@pytest.mark.parametrize("name", SMOOTH)
@mp.workprec(200)
def test_each_function_with_a_coarse_and_a_fine_rule(name):
    def fun(x, lib):
        return getattr(lib, name)(x * x / (1 + x)) * x**-3

    value = mp.quad(lambda x: fun(x, mp), [0.5, 1.25], method="gauss-legendre")
    for atol in 1e-3, 1e-12:
        integral = bnb.integrate(lambda x: fun(x, interval), 0.5, 1.25, atol)
        assert integral.lo <= value <= integral.hi and integral.width <= atol


@settings(max_examples=25)
@given(randoms())
@mp.workprec(200)
def test_against_the_oracle(random):
    a, b, kink, jump, pace = (random.uniform(-3, 3) for _ in range(5))

    def fun(x, lib):
        return abs(x - kink) * lib.sin(pace * x * x) + lib.sign(x - jump) * lib.exp(x) / (1 + x * x)

    cuts = sorted([a, b, *(x for x in (kink, jump) if min(a, b) < x < max(a, b))], reverse=a > b)
    value = mp.quad(lambda x: fun(x, mp), cuts, method="gauss-legendre")
    integral = bnb.integrate(lambda x: fun(x, interval), a, b, atol := 10.0 ** random.randint(-11, 0))
    assert integral.lo <= value <= integral.hi and integral.width <= atol


def test_the_graph_grows_linearly_with_nesting():
    def size(depth):
        def nested(x):
            for _ in range(depth):
                x = np.sin(x) / (2 + x * x)
            return x

        node, trace = integrand(nested, Interval(0, 1))
        return len(trace.graph.below(taylor_terms(trace.graph, node, 8)))

    assert size(40) < 2.2 * size(20)


@pytest.mark.parametrize(
    ("options", "words"), [({"max_boxes": 50}, "50 boxes"), ({"time_limit": 0}, "time"), ({"atol": 0}, "rounding")]
)
def test_a_wider_enclosure_comes_with_a_warning(options, words):
    with pytest.warns(RuntimeWarning, match=words):
        integral = bnb.integrate(oscillating, 0, 8, **options)
    assert integral.lo <= oscillating_integral() <= integral.hi


def test_wide_limits_hold_every_integral():
    with pytest.warns(RuntimeWarning, match="width of a limit"):
        integral = bnb.integrate(lambda x: 2 * x, Interval(0, 1), Interval(2, 3))
    assert Interval(3, 9) in integral


def test_threads_change_nothing():
    assert bnb.integrate(oscillating, 0, 11, threads=1) == bnb.integrate(oscillating, 0, 11, threads=4)


@pytest.mark.parametrize(
    ("fun", "a", "b", "words"),
    [
        (np.sqrt, -1, 1, "undefined at x = -1"),
        (lambda x: 1 / x**2, -1, 2, "undefined at x = 0"),
        (lambda x: interval.where(x < 1, 0, np.sqrt(x - 1.5)), 0, 2, "undefined at x = 1"),
        (np.tan, 0, 2, "near x = 1.5707"),
        (lambda x: np.sqrt(abs(x - 0.3) - 1e-9), 0, 1, "undefined at x = 0.[23]"),
        (np.exp, Interval(-np.inf, 0), 1, "a is unbounded"),
        (np.exp, 0, "inf", "limit b must be a finite"),
        (lambda x: [x, x], 0, 1, "one number"),
    ],
)
def test_bad_input(fun, a, b, words):
    with pytest.raises(ValueError, match=words):
        bnb.integrate(fun, a, b)


def test_a_piecewise_integrand():
    integral = bnb.integrate(lambda x: interval.where(x < 1, 3 * x * x, -x), 0, 2)
    assert -0.5 in integral and integral.width <= 1e-8


@pytest.mark.parametrize(
    ("fun", "a", "b", "value"),
    [
        (lambda x: interval.where(x < 1, x * x, 1 + np.sqrt(x - 1)), 0, 2, 2),
        (lambda x: interval.where(x < 0, 1, np.sqrt(x)), -1, 1, Fraction(5, 3)),
        (lambda x: np.sqrt(x - Fraction(1, 10)), "0.1", "1.1", Fraction(2, 3)),
    ],
)
def test_a_domain_that_ends_at_a_join_or_a_limit(fun, a, b, value):
    integral = bnb.integrate(fun, a, b)
    assert value in integral and integral.width <= 1e-8


def test_a_doubt_between_adjacent_floats_is_told():
    tenth = Interval("0.1")  # as a constant and as a limit, it need not stand for the same number
    with pytest.warns(RuntimeWarning, match="adjacent floats"):
        integral = bnb.integrate(lambda x: np.sqrt(x - Fraction(1, 10)), tenth, "1.1")
    assert Fraction(2, 3) in integral and integral.width <= 1e-8


@mp.workprec(200)
def test_a_sign_that_changes_between_a_limit_and_the_next_float():
    start, tenth, end = Fraction(1, 10) - Fraction(8, 10**18), Fraction(1, 10), np.nextafter(0.1, 1)

    def fun(x, zero, lib):  # x − zero is positive on all floats in the range, but most of the weight lies before them
        return (x - zero) * lib.log(abs(x - zero)) * ((end - x) * 1e17) ** 8

    a, zero, b = (mp.mpf(x.numerator) / x.denominator for x in (start, tenth, Fraction(end)))
    value = mp.quad(lambda x: fun(x, zero, mp), [a, zero, b], method="gauss-legendre", maxdegree=4)
    with pytest.warns(RuntimeWarning, match="adjacent floats"):
        integral = bnb.integrate(lambda x: fun(x, tenth, interval), start, end)
    assert integral.lo <= value <= integral.hi
