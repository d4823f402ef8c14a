"""Sparse Gaussian elimination in fractions, on polynomials whose monomials count as unknowns."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction

from bnb.problem.polynomials import CONSTANT, Monomial, Polynomial
from interval.graph.interrupts import drained, visited

_PRIME = 2**61 - 1
_WORD = 256  # bits, up to which a product of fractions takes about the same time


class Elimination:
    """Changes each of the `rows` by multiples of those that have become pivots. No coefficient in them is zero.

    Only rows with a rank become pivots, the lowest rank first and then the shortest. Once `work` products are spent
    it stops, and what it has found until then holds.
    """

    def __init__(
        self, rows: dict[int, Polynomial], ranks: Mapping[int, int], is_linear: Callable[[Monomial], bool], work: int
    ) -> None:
        self.rows, self.work = rows, work
        self._pivots: dict[Monomial, Polynomial] = {}
        holders: dict[Monomial, set[int]] = defaultdict(set)
        for k, row in rows.items():
            for term in row:
                holders[term].add(k)
        waiting, done = sorted((rank, len(rows[k]), k) for k, rank in ranks.items() if k in rows), set[int]()
        for _, length, k in drained(waiting, heapq.heappop):
            row = rows[k]
            if k in done or length != len(row) or row.keys() <= {CONSTANT}:
                continue
            if self.work < 0:
                break
            done.add(k)
            for term in row:
                holders[term].discard(k)
            # With the nonlinear terms out of the way, what the rows say of the variables themselves comes to light.
            leading = min((term for term in row if term), key=lambda term: (is_linear(term), len(holders[term])))
            self._pivots[leading] = row
            for other in holders.pop(leading):
                if self.work < 0:  # one long pivot may fill every row
                    return
                self._subtract(other, row, leading, holders)
                if other in ranks:
                    heapq.heappush(waiting, (ranks[other], len(rows[other]), other))

    def _subtract(self, k: int, pivot: Polynomial, leading: Monomial, holders: dict[Monomial, set[int]]) -> None:
        row = self.rows[k]
        factor = row.pop(leading) / pivot[leading]
        self._spend(len(pivot), factor)
        for term, coefficient in pivot.items():
            if term != leading:
                if value := row[term] - factor * coefficient if term in row else -factor * coefficient:
                    row[term] = value
                    holders[term].add(k)
                else:
                    del row[term]
                    holders[term].discard(k)

    def _spend(self, products: int, operand: Fraction) -> None:
        cost = products * (1 + (operand.numerator.bit_length() + operand.denominator.bit_length()) // _WORD)
        self.work -= cost
        visited(cost)

    def determined(self) -> dict[Monomial, Fraction]:
        """The terms that have one value wherever all pivots are zero. It is a guess, if a very good one.

        They are those that vanish in an arbitrary solution of the homogeneous system, modulo a prime.
        """
        residues: dict[Monomial, int] = {CONSTANT: 0}
        for leading, row in reversed(self._pivots.items()):
            total = 0
            for term, coefficient in row.items():
                if term != leading and (residue := residues.setdefault(term, hash((term, 1)))):
                    total += residue * _residue(coefficient.numerator, coefficient.denominator)
            residues[leading] = total and -total * _residue(row[leading].denominator, row[leading].numerator) % _PRIME
        wanted = {term for term in self._pivots if not residues[term]}
        needed, values = set(wanted), {CONSTANT: Fraction(1)}
        for leading, row in self._pivots.items():
            if leading in needed:
                needed.update(row)
        for leading, row in reversed(self._pivots.items()):
            if leading in needed and self.work >= 0:  # the terms that are free count as 0
                parts = (coefficient * values[term] for term, coefficient in row.items() if values.get(term))
                values[leading] = -sum(parts) / row[leading]
                self._spend(len(row), values[leading])
        return {term: value for term, value in values.items() if term in wanted}


def _residue(numerator: int, denominator: int) -> int:
    return numerator if denominator == 1 else numerator * pow(denominator % _PRIME or 1, -1, _PRIME)
