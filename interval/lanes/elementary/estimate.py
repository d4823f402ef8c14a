"""A real number known to about twice the precision of a float, with a proved bound on its error.

The arithmetic carries the bound along, so a formula written in `Estimate`s needs no derivation of its own.
Callers keep the values, and their products, clear of overflow.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from interval.lanes import vectors
from interval.lanes.elementary.exact import ordered_two_sum, two_product, two_sum
from interval.lanes.rounding import add_down, add_up, sub_down
from interval.lanes.span import Span
from interval.lanes.vectors import Lanes, Real, fma, select, subroutine

U = 2.0**-53


class Estimate(NamedTuple):
    """The number is within `error` of head + tail, and |tail| ≤ u·|head|."""

    head: Lanes
    tail: Lanes
    error: Lanes

    def __neg__(self) -> Estimate:
        return Estimate(-self.head, -self.tail, self.error)

    def __add__(self, other: Estimate) -> Estimate:  # type: ignore[override]
        head, lost = two_sum(self.head, other.head)
        # The two sums in the tail are at most u and 2u times `size`, so they lose 3u² of it.
        size = abs(self.head) + abs(other.head)
        error = fma(size, 4 * U**2, self.error + other.error)
        return Estimate(*two_sum(head, lost + (self.tail + other.tail)), padded(error))

    def __sub__(self, other: Estimate) -> Estimate:
        return self + -other

    def __mul__(self, other: Estimate) -> Estimate:  # type: ignore[override]
        head, lost = two_product(self.head, other.head)
        # Relative to the head, the product of the tails is u² and the two roundings lose 2u² and 3u².
        tail = fma(self.head, other.tail, fma(self.tail, other.head, lost))
        inherited = fma(abs(self.head) + self.error, other.error, abs(other.head) * self.error)
        return Estimate(*ordered_two_sum(head, tail), padded(fma(abs(head), 8 * U**2, inherited)))

    def __truediv__(self, other: Estimate) -> Estimate:
        return _quotient(self, other)

    def sqrt(self) -> Estimate:
        """The root of a number above 2⁻¹⁰⁰."""
        root = vectors.sqrt(self.head)
        # One Newton step on a residual of at most 3u·head. Relative to the root, its two roundings lose
        # 3u², and the term it omits is (3u)²/8. An error e moves √x by at most e/√x.
        tail = (fma(-root, root, self.head) + self.tail) / (root + root)
        return Estimate(*ordered_two_sum(root, tail), padded(fma(root, 8 * U**2, self.error / root)))

    def widened(self, extra: Real) -> Estimate:
        return Estimate(self.head, self.tail, padded(self.error + extra))

    def enclosure(self) -> Span:
        return Span(
            add_down(self.head, sub_down(self.tail, self.error)),
            add_up(self.head, add_up(self.tail, self.error)),
        )


@subroutine
def _quotient(a: Estimate, b: Estimate) -> Estimate:
    """a/b for |b| ≥ 2⁻⁷⁰, so that an underflow in the remainder stays within the padding."""
    head = a.head / b.head
    # The remainder is at most 3u·|a|, and its first term is exact. Relative to the head, its two roundings
    # lose 2u² and 3u², the division 3u², and dividing by b.head for b another 3u².
    tail = (fma(-head, b.head, a.head) + fma(-head, b.tail, a.tail)) / b.head
    # Inherited: (a.error + |a/b|·b.error) / (|b| − b.error). The padding covers a small b.error there.
    inherited = fma(abs(head), b.error, a.error) / abs(b.head)
    error = select(b.error <= abs(b.head) * 2.0**-45, padded(fma(abs(head), 16 * U**2, inherited)), inf)
    return Estimate(*ordered_two_sum(head, tail), error)


def padded(error: Lanes) -> Lanes:
    """An error bound, raised to cover the roundings in computing it, and underflow anywhere."""
    return fma(error, 1 + 2.0**-40, 2.0**-1000)


def exactly(x: Real) -> Estimate:
    return Estimate(Lanes.of(x), Lanes.of(0), Lanes.of(0))


def exact_sum(a: Real, b: Real) -> Estimate:
    return Estimate(*two_sum(a, b), Lanes.of(0))


def constant(parts: Sequence[float]) -> Estimate:
    """A constant from its two parts, which miss it by u² of its size."""
    head, tail = parts
    return Estimate(Lanes.of(head), Lanes.of(tail), Lanes.of(abs(head) * 2 * U**2))


def polynomial(x: Lanes, coefficients: Sequence[float]) -> Lanes:
    """c₀ + c₁x + …, within a relative 3u if no term exceeds 1/8 of the one before.

    Step j errs by u·|cⱼ| for the rounded coefficient and u·(8/7)|cⱼ| for its own rounding. Weighted by |x|ʲ
    these sum to 2.45u·|c₀|, and the value is at least (6/7)|c₀|. A relative error u in x adds 0.2u.
    """
    value = Lanes.of(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        value = fma(value, x, coefficient)
    return value
