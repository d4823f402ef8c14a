"""Orders of growth as s → ∞: products of powers of s, of L = log s and of log L, and of exponentials of such products.

Each is positive for s ≥ 16, where L and log L are above 1.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from math import inf
from typing import NamedTuple

import interval
from interval import Interval
from interval.numbers.rounding import enclose_ratio
from interval.numbers.scalar import from_ends

Rational = int | Fraction

LEAST_START = 16
UNIT, POSITIVE = Interval(0, 1), Interval(0, inf)


def enclosed(number: Rational | Interval) -> Interval:
    return number if isinstance(number, Interval) else from_ends(*enclose_ratio(*number.as_integer_ratio()))


class Rate(NamedTuple):
    """A factor that is known only to lie between these ends. Two with one serial number are the same factor."""

    lo: float = 1.0
    hi: float = 1.0
    serial: int = 0

    @property
    def enclosure(self) -> Interval:
        return from_ends(self.lo, self.hi)


class Monomial(NamedTuple):
    """s^power · L^log_power · (log L)^loglog_power · Π exp(k · rate · m) over the items ((m, rate), k).

    Each m tends to infinity, and a rate may vary with s.
    """

    power: Rational = 0
    log_power: Rational = 0
    loglog_power: Rational = 0
    exponentials: frozenset[tuple[tuple[Monomial, Rate], Rational]] = frozenset()

    def raised(self, exponent: Rational) -> Monomial:
        powers = (k * exponent for k in self[:3])
        return _monomial(powers, {factor: k * exponent for factor, k in self.exponentials})

    def rates(self) -> dict[Monomial, Interval]:
        """The logarithm is the sum of these monomials, each times a member of its interval."""
        # 0 ≤ log log L ≤ log L
        rates = {LOG: enclosed(self.power), LOGLOG: enclosed(self.log_power) + enclosed(self.loglog_power) * UNIT}
        for (m, rate), k in self.exponentials:
            rates[m] = rates.get(m, 0) + enclosed(k) * rate.enclosure
        return {m: rate for m, rate in rates.items() if rate.mag}


ONE, S, LOG, LOGLOG = Monomial(), Monomial(1), Monomial(0, 1), Monomial(0, 0, 1)


def _monomial(powers: Iterable[Rational], exponentials: dict[tuple[Monomial, Rate], Rational]) -> Monomial:
    a, b, c = (int(k) if k.denominator == 1 else k for k in powers)  # a Fraction is slow to hash
    return Monomial(a, b, c, frozenset(item for item in exponentials.items() if item[1]))


@lru_cache(4096)
def product(m: Monomial, n: Monomial) -> Monomial:
    exponentials = dict(m.exponentials)
    for factor, k in n.exponentials:
        exponentials[factor] = exponentials.get(factor, 0) + k
    return _monomial((j + k for j, k in zip(m[:3], n[:3], strict=True)), exponentials)


@lru_cache(4096)
def quotient(m: Monomial, n: Monomial) -> Monomial:
    return product(m, n.raised(-1))


def exponential(m: Monomial, k: Rational, rate: Rate) -> Monomial:
    """exp(k · rate · m)."""
    if rate == Rate() and m in (LOG, LOGLOG):
        return (S if m == LOG else LOG).raised(k)
    return _monomial((0, 0, 0), {(m, rate): k})


@lru_cache(4096)
def trend(m: Monomial) -> int:
    """1 if it is proved to tend to infinity, −1 if to zero, and otherwise 0."""
    if not m.exponentials:
        return (m[:3] > (0, 0, 0)) - (m[:3] < (0, 0, 0))
    if not (rates := m.rates()):
        return 0
    first = greatest(rates)
    if all(n == first or (trend(quotient(n, first)) < 0 and rate.is_bounded) for n, rate in rates.items()):
        return (rates[first].lo > 0) - (rates[first].hi < 0)
    return 0


def greatest(monomials: Iterable[Monomial]) -> Monomial:
    first, *others = monomials
    for m in others:
        if trend(quotient(m, first)) > 0:
            first = m
    return first


class Tail:
    """The half-line of all s from some member of `start` on. That is at least `LEAST_START`."""

    def __init__(self, start: Interval) -> None:
        self.start, self._log = start, interval.log(start)
        self._loglog = interval.log(self._log)
        self._ranges, self._serial = {ONE: Interval(1)}, 0

    def new_rate(self, enclosure: Interval) -> Rate:
        self._serial += 1
        return Rate(enclosure.lo, enclosure.hi, self._serial)

    def range(self, m: Monomial) -> Interval:
        if m not in self._ranges:
            self._ranges[m] = self._range_by_rates(m.rates()) if m.exponentials else self._range_by_slope(m)
        return self._ranges[m]

    def _range_by_rates(self, rates: dict[Monomial, Interval]) -> Interval:
        if not rates:
            return Interval(1)
        first = greatest(rates)  # taken out of the sum, which would else be ∞ − ∞
        return interval.exp(self.range(first) * sum(k * self.range(quotient(m, first)) for m, k in rates.items()))

    def _range_by_slope(self, m: Monomial) -> Interval:
        a, b, c = map(enclosed, m[:3])
        # The derivative of log m in L is a + (b + c / log L) / L. Only its sign matters.
        slope = b + c * UNIT / self._loglog if m.log_power else c
        slope = a + slope * UNIT / self._log if m.power else slope
        if slope.lo < 0 < slope.hi:
            return POSITIVE
        at_start = interval.exp(a * self._log + b * self._loglog + (c * interval.log(self._loglog) if m[2] else 0))
        return from_ends(0.0, at_start.hi) if slope.hi <= 0 else from_ends(at_start.lo, inf)

    def integral(self, m: Monomial) -> Interval:
        """∫ m ds/s, which is ∫ m dL."""
        if not m.loglog_power and -64 <= m.log_power <= 64 and all(n == LOG for (n, _), _ in m.exponentials):
            decay = -m.rates().get(LOG, Interval(0))
            if decay.lo > 0:  # a rate that varies gives an integral between those of its two ends
                return self._incomplete_gamma(decay, m.log_power)
            if not decay.mag and m.log_power < -1:
                return self._log ** enclosed(m.log_power + 1) / enclosed(-1 - m.log_power)
        found = POSITIVE
        for spare in 1, Fraction(1, 4), Fraction(1, 64):  # m is (m · s^spare) · s^−spare
            found &= self.range(product(m, S.raised(spare))) * self._incomplete_gamma(enclosed(spare), 0)
        return found

    def _incomplete_gamma(self, decay: Interval, b: Rational) -> Interval:
        """∫ exp(−decay · L) · L^b dL, by parts until b ≤ 0."""
        total, factor = Interval(0), self.start**-decay
        while b > 0:
            total += factor * self._log ** enclosed(b) / decay
            factor, b = factor * enclosed(b) / decay, b - 1
        # Then (L / L₀)^b lies between exp(b · (L − L₀) / L₀) and 1.
        return total + factor * self._log ** enclosed(b) / (decay - enclosed(b) * UNIT / self._log)

    def wave_integral(self, power: Rational, pace: Rational, frequency: Interval, is_sine: bool) -> Interval:
        """∫ s^power · cos(frequency · s^pace) ds/s, or with the sine, for power < pace."""
        # With y = s^pace it is ∫ y^q · cos(frequency · y) dy / pace, and each integration by parts lowers q.
        y, q = self.start ** enclosed(pace), Fraction(power - pace) / pace
        sine, cosine = interval.sin(frequency * y), interval.cos(frequency * y)
        found, total, factor = Interval.entire(), Interval(0), y ** enclosed(q) / enclosed(pace) / frequency
        for _ in range(16):
            found &= total + factor * Interval(-2, 2)  # the second mean value theorem, as y^q falls to 0
            total += factor * (cosine if is_sine else -sine)
            factor *= enclosed(q if is_sine else -q) / y / frequency
            q, is_sine = q - 1, not is_sine
        return found
