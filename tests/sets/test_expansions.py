"""An expansion must hold the function's true value at every point of its tail, and so prove it defined there."""

from fractions import Fraction
from functools import cache
from random import Random

import mpmath as mp
import pytest

from bnb.tasks.integrals.elementary import NotProvedDefined, expand
from bnb.tasks.integrals.expansions import NOISE, STEADY, Expansion
from bnb.tasks.integrals.monomials import LOG, ONE, Monomial, Rate, S, Tail, enclosed, exponential
from interval import Interval

UNARY = {
    name: getattr(mp, name)
    for name in "exp expm1 log log1p log10 sqrt sin cos atan asin acos sinh cosh tanh asinh acosh atanh sign".split()  # noqa: SIM905
}
UNARY |= {"abs": abs, "sqr": lambda x: x * x, "neg": lambda x: -x, "floor": mp.floor, "exp2": lambda x: 2**x}
UNARY |= {"cbrt": lambda x: mp.sign(x) * mp.cbrt(abs(x)), "xlogx": lambda x: x * mp.log(x) if x else mp.nan}
BINARY = {"add": mp.fadd, "sub": mp.fsub, "mul": mp.fmul, "div": mp.fdiv, "minimum": min, "maximum": max}
BINARY |= {"pow": lambda x, y: x**y if x > 0 or (x == 0 and y > 0) else mp.nan}


def real(number):
    return mp.mpf(number.numerator) / number.denominator


def between(x):
    return mp.iv.mpf([x.lo, x.hi])


def exactly(number):
    return between(number) if isinstance(number, Interval) else mp.iv.mpf(number.numerator) / number.denominator


@cache
def monomial_at(m, s):
    iv = mp.iv
    value = s ** exactly(m.power) * iv.log(s) ** exactly(m.log_power) * iv.log(iv.log(s)) ** exactly(m.loglog_power)
    for (n, rate), k in m.exponentials:
        if abs(exponent := exactly(k) * between(rate) * monomial_at(n, s)).b > 1e9:
            return iv.mpf([0, mp.inf])
        value *= iv.exp(exponent)
    return value


def expansion_at(u, s):
    total = mp.iv.mpf(0)
    for m, wave, c in u.terms:
        angle = exactly(wave.multiple) * between(wave.rate) * s ** exactly(wave.pace)
        factor = 1 if wave in (STEADY, NOISE) else (mp.iv.sin if wave.is_sine else mp.iv.cos)(angle)
        total += exactly(c) * monomial_at(m, s) * factor
    return total


def check_random_operations(seed):
    """Returns how many results were checked."""
    random, checked = Random(seed), 0
    start = random.choice([16, 17, 40, 1000])
    tail, points = Tail(Interval(start)), [mp.mpf(start * k) for k in (1, 1.0625, 2.5, 30)]
    pool = [
        (Expansion(tail, [(S.raised(k), STEADY, c)]), [real(c) * s**k for s in points])
        for k in (1, -1)
        for c in (Fraction(1), Fraction(random.randint(-9, 9), 4))
    ]

    def constant(*choices):
        c = Fraction(random.choice(choices))
        return pool[0][0].constant(c), [real(c)] * len(points)

    for _ in range(12):
        args, kind = [random.choice(pool)], random.random()
        if kind < 0.45:
            name, function = random.choice(list(UNARY.items()))
        elif kind < 0.55:
            name, function, args = "pown", mp.power, [*args, constant(-400, -3, -2, 0, 3, 20)]
        elif kind < 0.6:
            name, function, args = "select", lambda t, x, y: x if t <= 0 else y, random.choices(pool, k=3)
        else:
            name, function = random.choice(list(BINARY.items()))
            args.append(random.choice([*pool, *(constant(1, -1, 0.5, -1.5, 2, 300) for _ in pool)]))
        try:
            result = expand(name, *(u for u, _ in args))
        except NotProvedDefined:
            continue
        values = [function(*at_point) for at_point in zip(*(values for _, values in args), strict=True)]
        for s, value in zip(points, values, strict=True):
            assert isinstance(value, mp.mpf) and mp.isfinite(value), (seed, name)
            slack = (abs(value) + 1) * mp.mpf(2) ** -300  # for the oracle's own rounding
            for found in expansion_at(result, mp.iv.mpf(s)), between(result.range()):
                assert found.a <= value + slack and value - slack <= found.b, (seed, name)
        checked += 1
        # The oracle could not follow further from a huge value, or from one that rounding may put beside an edge.
        is_clear = not result.terms[1:] or all(abs(v - mp.nint(v)) > 1e-18 for v in values)
        if is_clear and all(1e-60 < abs(v) < 1e6 for v in values):
            pool.append((result, values))
    return checked


@pytest.fixture(autouse=True)
def precise(monkeypatch):
    monkeypatch.setattr(mp.iv, "prec", 600)
    with mp.workprec(600):
        yield


def test_random_operations_against_the_oracle():
    assert sum(map(check_random_operations, range(20))) > 180


@pytest.mark.parametrize(
    "m",
    [
        Monomial(Fraction(-1, 10)),
        Monomial(-1, 3),
        Monomial(-1, Fraction(5, 2)),
        Monomial(Fraction(-1, 2), Fraction(-3, 2)),
        Monomial(0, -3),
        Monomial(-1, 0, 1),
        exponential(LOG, -1, Rate(1.5, 1.5, 1)),
        exponential(LOG.raised(2), -1, Rate())._replace(power=2),
    ],
)
@mp.workprec(80)
def test_the_integral_of_a_monomial(m):
    def at(log):
        rest = sum(real(k) * rate.lo * log ** real(n.log_power) for (n, rate), k in m.exponentials)
        return mp.exp(real(m.power) * log + rest) * log ** real(m.log_power) * mp.log(log) ** real(m.loglog_power)

    found = Tail(Interval(100)).integral(m)
    assert found.is_bounded and found.lo <= mp.quad(at, [mp.log(100), 10, 100, mp.inf]) <= found.hi


@pytest.mark.parametrize("m", [ONE, Monomial(0, -1), Monomial(0, -1, -1), Monomial(Fraction(1, 1000), -50)])
def test_a_divergent_monomial_has_no_bound(m):
    assert not Tail(Interval(1e9)).integral(m).is_bounded


@pytest.mark.parametrize("frequency", [0.01, -0.3, 2])
@pytest.mark.parametrize(("power", "pace"), [(Fraction(1, 2), 1), (-2, 1), (1, 2), (0, Fraction(1, 2))])
@mp.workprec(120)
def test_the_integral_of_a_wave(power, pace, frequency):
    # With y = s^pace, it is an incomplete gamma function of −i · frequency · y.
    order, z = real(Fraction(power) / pace), mp.mpc(0, -frequency)
    value = mp.gammainc(order, z * 16 ** real(pace)) / z**order / real(pace)
    for is_sine, part in (False, value.real), (True, value.imag):
        found = Tail(Interval(16)).wave_integral(power, pace, enclosed(Fraction(frequency)), is_sine)
        assert found.is_bounded and found.lo <= part <= found.hi
