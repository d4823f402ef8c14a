"""Exact solutions of square systems in whole numbers, by p-adic lifting (Dixon)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from math import isqrt
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from interval.graph.interrupts import visited
from interval.numbers.shapes import IntMatrix

_BITS = 25
_PRIME = 2**_BITS - 39
MOST_UNKNOWNS = 2000  # a sum of so many products of residues fits in 63 bits


class System:
    """Raises ZeroDivisionError if the matrix is singular modulo the prime."""

    def __init__(self, rows: Sequence[Sequence[int]]) -> None:
        self._matrix = matrix = np.array(rows, dtype=object).reshape(len(rows), len(rows))
        self._inverse = _inverse((matrix % _PRIME).astype(np.int64))
        signs = np.where(matrix < 0, -1, 1)
        rest: NDArray[Any] = abs(matrix)
        self._limbs = []
        while rest.any():
            self._limbs.append(signs * (rest & (2**_BITS - 1)).astype(np.int64))
            rest >>= _BITS

    def solve(self, right: Sequence[int], transposed: bool = False) -> tuple[list[int], int]:
        """The numerators, and their common positive denominator."""
        matrix, inverse, *limbs = (m.T if transposed else m for m in (self._matrix, self._inverse, *self._limbs))
        residual, total = np.array(right, dtype=object), np.zeros(len(right), dtype=object)
        modulus, due = 1, 2
        for digits in count(1):
            visited(8 * len(right))
            digit = inverse @ (residual % _PRIME).astype(np.int64) % _PRIME
            for place, limb in enumerate(limbs):
                residual -= (limb @ digit).astype(object) << place * _BITS
            residual //= _PRIME
            total += digit.astype(object) * modulus
            modulus *= _PRIME
            if digits == due:
                due += 1 + due // 3
                numerators, denominator = _fractions(total.tolist(), modulus)
                products = (sum(map(mul, row, numerators)) for row in matrix)
                if denominator and all(a == denominator * b for a, b in zip(products, right, strict=True)):
                    break
        return numerators, denominator


def _inverse(matrix: IntMatrix) -> IntMatrix:
    size = len(matrix)
    both = np.hstack([matrix, np.eye(size, dtype=np.int64)])
    for k in range(size):
        if not len(candidates := np.flatnonzero(both[k:, k])):
            raise ZeroDivisionError
        both[[k, k + candidates[0]]] = both[[k + candidates[0], k]]
        pivot = both[k] * pow(int(both[k, k]), -1, _PRIME) % _PRIME
        rows = np.flatnonzero(both[:, k])
        visited(len(rows) * size // 64)
        both[rows] = (both[rows] - np.outer(both[rows, k], pivot)) % _PRIME
        both[k] = pivot
    return both[:, size:].copy()


def _fractions(residues: list[int], modulus: int) -> tuple[list[int], int]:
    """Short fractions with these residues, by Euclid's algorithm. The denominator is 0 if there are none."""
    limit, denominator, found = isqrt(modulus >> 16), 1, []
    for residue in residues:
        visited(limit.bit_length() // 16)
        before, numerator, factors = modulus, residue * denominator % modulus, (0, 1)
        while numerator > limit:
            times, rest = divmod(before, numerator)
            before, numerator, factors = numerator, rest, (factors[1], factors[0] - times * factors[1])
        denominator *= abs(factors[1])
        if denominator > limit:
            return [], 0
        found.append((numerator if factors[1] > 0 else -numerator, denominator))
    return [numerator * (denominator // own) for numerator, own in found], denominator
