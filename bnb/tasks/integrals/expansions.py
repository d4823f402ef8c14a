"""A function on a tail as a short sum of terms, each a coefficient times a monomial times a wave.

The sum equals the function at every point of the tail. Coefficients stay exact while they can, so that terms cancel,
as in 1 − cos x. What is cut off is kept as noise: a term whose coefficient varies within its interval.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from bnb.tasks.integrals.monomials import (
    ONE,
    Monomial,
    Rate,
    Rational,
    Tail,
    enclosed,
    greatest,
    product,
    quotient,
    trend,
)
from interval import Interval

Number = Rational | Interval

ORDER = 8  # monomials that are kept
_MOST_TERMS = 40
_EXACT_BITS = 2200
SWING = Interval(-1, 1)


class Wave(NamedTuple):
    """cos(multiple · rate · s^pace), or the sine. The rate is constant, and the multiple positive."""

    multiple: Rational
    pace: Rational = 0
    rate: Rate = Rate()
    is_sine: bool = False


STEADY, NOISE = Wave(0), Wave(-1)  # in place of a wave: the coefficient is a constant, or it varies
Term = tuple[Monomial, Wave, Number]


def plus(x: Number, y: Number) -> Number:
    return tidied(enclosed(x) + enclosed(y) if isinstance(x, Interval) or isinstance(y, Interval) else x + y)


def times(x: Number, y: Number) -> Number:
    return tidied(enclosed(x) * enclosed(y) if isinstance(x, Interval) or isinstance(y, Interval) else x * y)


def tidied(x: Number) -> Number:
    """Exact if it is known exactly and is not too long."""
    if isinstance(x, Interval):
        return Fraction(x.lo) if x.is_point else x
    return x if max(x.numerator.bit_length(), x.denominator.bit_length()) <= _EXACT_BITS else enclosed(x)


def values(wave: Wave, coefficient: Number) -> Interval:
    return enclosed(coefficient) * SWING if wave.pace else enclosed(coefficient)


class Expansion:
    def __init__(self, tail: Tail, terms: Iterable[Term]) -> None:
        self.tail, self.terms = tail, _collected(terms)

    def constant(self, value: Number, wave: Wave = STEADY) -> Expansion:
        return Expansion(self.tail, [(ONE, wave, value)])

    def scaled(self, factor: Number, m: Monomial = ONE) -> Expansion:
        return Expansion(self.tail, ((product(m, n), wave, times(factor, c)) for n, wave, c in self.terms))

    def __add__(self, other: Expansion | Number) -> Expansion:
        terms = other.terms if isinstance(other, Expansion) else [(ONE, STEADY, other)]
        return Expansion(self.tail, [*self.terms, *terms])._shortened()

    def __neg__(self) -> Expansion:
        return self.scaled(-1)

    def __sub__(self, other: Expansion | Number) -> Expansion:
        return self + -other

    def __mul__(self, other: Expansion) -> Expansion:
        terms = (
            (product(m, n), wave, c)
            for m, first, a in self.terms
            for n, second, b in other.terms
            for wave, c in _wave_product(first, second, times(a, b))
        )
        return Expansion(self.tail, terms)._shortened()

    def range(self) -> Interval:
        """The function's values."""
        m, rest = self.factored()
        return self.tail.range(m) * rest._plain_range() & self._plain_range()

    def _plain_range(self) -> Interval:
        return sum((values(wave, c) * self.tail.range(m) for m, wave, c in self.terms), Interval(0))

    def factored(self) -> tuple[Monomial, Expansion]:
        """The leading monomial, and the function divided by it, which has the same sign."""
        m = greatest(m for m, _, _ in self.terms) if self.terms else ONE
        return m, self if m == ONE else self.scaled(1, m.raised(-1))

    def signs(self) -> Interval:
        """Holds, for each value, a number of the same sign."""
        return self.factored()[1]._plain_range()

    def final_sign(self) -> int:
        """1 or −1 if, for all large s, it is proved to be that times the leading monomial within fixed factors."""
        terms = self.factored()[1].terms
        if not all(m == ONE or (trend(m) < 0 and enclosed(c).is_bounded) for m, _, c in terms):
            return 0
        leading = sum((values(wave, c) for m, wave, c in terms if m == ONE), Interval(0))
        return (leading.lo > 0) - (leading.hi < 0)

    def around_limit(self) -> tuple[Number, Expansion] | None:
        """A constant and a rest that is proved to tend to 0, if it is such a sum."""
        limit, rest = self.around_constant()
        return (limit, rest) if all(trend(m) < 0 and enclosed(c).is_bounded for m, _, c in rest.terms) else None

    def around_constant(self) -> tuple[Number, Expansion]:
        constant = next((c for m, wave, c in self.terms if (m, wave) == (ONE, STEADY)), 0)
        return constant, Expansion(self.tail, (term for term in self.terms if term[:2] != (ONE, STEADY)))

    def integral(self) -> Interval:
        """∫ f ds/s over the tail. If it is bounded, the integral exists."""
        total = Interval(0)
        for m, wave, c in self.terms:
            part = self.tail.integral(m)  # the monomial is positive, so noise may be taken out of the integral
            if wave.pace:
                part *= SWING
                frequency = enclosed(wave.multiple) * wave.rate.enclosure
                if m == Monomial(m.power) and m.power < wave.pace and frequency.mig:
                    part &= self.tail.wave_integral(m.power, wave.pace, frequency, wave.is_sine)
            total += enclosed(c) * part
        return total

    def _shortened(self) -> Expansion:
        """The last monomial that is kept, or the first with noise, takes in those below it: c·m = (c·m/last)·last."""
        waiting = dict.fromkeys(m for m, _, _ in self.terms)
        noisy = {m for m, wave, _ in self.terms if wave == NOISE}
        for _ in range(ORDER):
            if not waiting:
                break
            del waiting[last := greatest(waiting)]
            if last in noisy:
                break
        below = {m: self.tail.range(ratio) for m in waiting if trend(ratio := quotient(m, last)) < 0}
        if below:
            terms = ((last, NOISE, values(w, c) * below[m]) if m in below else (m, w, c) for m, w, c in self.terms)
            return Expansion(self.tail, terms)._shortened()
        if len(self.terms) <= _MOST_TERMS:
            return self
        if any(wave.pace for _, wave, _ in self.terms):
            terms = ((m, NOISE, values(w, c)) if w.pace else (m, w, c) for m, w, c in self.terms)
            return Expansion(self.tail, terms)._shortened()
        m, rest = self.factored()
        return Expansion(self.tail, [(m, NOISE, rest._plain_range())])

    def magnitude(self) -> Expansion:
        signs = self.signs()
        if signs.lo >= 0 or signs.hi <= 0:
            return self if signs.lo >= 0 else -self
        return Expansion(self.tail, [(self.factored()[0], NOISE, abs(signs))])


def _collected(terms: Iterable[Term]) -> list[Term]:
    sums: dict[tuple[Monomial, Wave], Number] = {}
    for m, wave, c in terms:
        key = m, wave
        sums[key] = plus(sums[key], c) if key in sums else c
    return [(m, wave, c) for (m, wave), c in sums.items() if (c.mag if isinstance(c, Interval) else c)]


def _wave_product(u: Wave, v: Wave, c: Number) -> Iterator[tuple[Wave, Number]]:
    """c · u · v as a sum."""
    if STEADY in (u, v):
        yield v if u == STEADY else u, c
    elif not u.pace or (u.pace, u.rate) != (v.pace, v.rate):
        yield NOISE, values(u, values(v, c))
    else:
        if v.is_sine and not u.is_sine:
            u, v = v, u
        # 2 cos u cos v = cos(u − v) + cos(u + v), 2 sin u cos v = sin(u − v) + sin(u + v),
        # and 2 sin u sin v = cos(u − v) − cos(u + v).
        half, is_sine, gap = times(c, Fraction(1, 2)), u.is_sine != v.is_sine, u.multiple - v.multiple
        yield Wave(u.multiple + v.multiple, u.pace, u.rate, is_sine), -half if v.is_sine else half
        if gap:
            yield Wave(max(gap, -gap), u.pace, u.rate, is_sine), -half if is_sine and gap < 0 else half
        elif not is_sine:
            yield STEADY, half
