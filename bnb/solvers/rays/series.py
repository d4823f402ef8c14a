"""Functions of t for all large t, as sums of terms in the order of their growth."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from math import inf
from operator import add
from typing import Any

from bnb.search.feasibility.rational import enclosure
from interval import Interval
from interval.graph.interrupts import visited
from interval.numbers.rounding import LARGEST, SMALLEST
from interval.numbers.scalar import from_ends

Scale = tuple[Any, ...]  # rational (a, b, c, d) for exp(t)ᵃ · tᵇ · (log t)ᶜ · (log log t)ᵈ: the greater grows faster
Factor = Fraction | Interval

ONE: Scale = (0, 0, 0, 0)
EXP, T, LOG, LOG_LOG = (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)

_VANISHING = from_ends(0.0, SMALLEST)  # holds the ratio of a lesser scale to a greater one, for large t
_GROWING = from_ends(LARGEST, inf)  # and its inverse
_MOST_TERMS, _MOST_BITS = 10, 20_000


class Series:
    """From some t on, the function is defined and equals Σ factor · scale.

    A factor that is an Interval may vary with t within it. Only Fractions can cancel.
    """

    def __init__(self, terms: Iterable[tuple[Scale, Factor]]) -> None:
        merged: dict[Scale, Factor] = {}
        for scale, factor in terms:
            merged[scale] = _sum(merged[scale], factor) if scale in merged else factor
        visited(8 * len(merged))
        tidy = ((scale, _tidied(merged[scale])) for scale in sorted(merged, reverse=True))
        self.terms = [(scale, factor) for scale, factor in tidy if isinstance(factor, Interval) or factor]
        if len(self.terms) > _MOST_TERMS:
            self.terms[_MOST_TERMS - 1 :] = [_as_one_term(self.terms[_MOST_TERMS - 1 :])]

    @staticmethod
    def constant(factor: Factor) -> Series:
        return Series([(ONE, factor)])

    def __add__(self, other: Series) -> Series:
        return Series([*self.terms, *other.terms])

    def __neg__(self) -> Series:
        return Series((scale, -factor) for scale, factor in self.terms)

    def __sub__(self, other: Series) -> Series:
        return self + -other

    def __mul__(self, other: Series) -> Series:
        return Series((tuple(map(add, s, r)), _product(a, b)) for s, a in self.terms for r, b in other.terms)

    @property
    def leading(self) -> tuple[Scale, Interval]:
        """The whole function as one term."""
        return _as_one_term(self.terms) if self.terms else (ONE, from_ends(0.0, 0.0))

    @property
    def range(self) -> Interval:
        scale, factor = self.leading
        return factor if scale == ONE else factor * (_GROWING if scale > ONE else _VANISHING)

    @property
    def exact(self) -> Fraction | None:
        """Its value, if it is a known constant."""
        if not self.terms:
            return Fraction(0)
        (scale, factor), *rest = self.terms
        return factor if scale == ONE and not rest and isinstance(factor, Fraction) else None

    @property
    def falls_without_limit(self) -> bool:
        scale, factor = self.leading
        return scale > ONE and factor.hi < 0


def _as_one_term(terms: list[tuple[Scale, Factor]]) -> tuple[Scale, Interval]:
    (scale, first), *rest = terms
    return scale, sum((enclosure(factor) * _VANISHING for _, factor in rest), enclosure(first))


def _sum(a: Factor, b: Factor) -> Factor:
    return a + b if isinstance(a, Fraction) and isinstance(b, Fraction) else enclosure(a) + enclosure(b)


def _product(a: Factor, b: Factor) -> Factor:
    return a * b if isinstance(a, Fraction) and isinstance(b, Fraction) else enclosure(a) * enclosure(b)


def _tidied(factor: Factor) -> Factor:
    if isinstance(factor, Interval):
        return Fraction(factor.lo) if factor.is_point else factor
    is_long = max(factor.numerator.bit_length(), factor.denominator.bit_length()) > _MOST_BITS
    return enclosure(factor) if is_long else factor
