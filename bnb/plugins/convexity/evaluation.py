"""A program's forms and their slopes in floats, dense or sparse. It proves nothing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bnb.plugins.convexity.atoms import Expansion
from bnb.plugins.convexity.factorization import sparse
from bnb.plugins.convexity.newton import combined
from bnb.plugins.convexity.program import Forms
from interval.loading import heavy
from interval.numbers.shapes import Floats

_DENSE_ENTRIES = 20_000


class FloatForms:
    """A constant, a part in the variables, and a part in the atoms. One more variable, the last, shifts the forms."""

    def __init__(self, forms: Forms, size: int, columns: int, is_sparse: bool) -> None:
        middles, is_constant = forms.coefficients.mean(axis=1), forms.columns == 0
        self.constants, self._is_sparse = np.zeros(forms.count), is_sparse
        self.constants[forms.rows[is_constant]] = middles[is_constant]

        def part(chosen: Any, first: int, width: int, is_dense: bool) -> Any:
            places = forms.rows[chosen], forms.columns[chosen] - first
            if not is_dense:
                return sparse((middles[chosen], places), (forms.count, width))
            matrix = np.zeros((forms.count, width))
            matrix[places] = middles[chosen]
            return matrix

        is_nested, atoms = forms.columns > size, columns - size - 1
        self.direct = part(~is_constant & ~is_nested, 1, size + 1, not is_sparse)
        self.nested: Any = None
        if is_nested.any():
            self.nested = part(is_nested, size + 1, atoms, not is_sparse and forms.count * atoms <= _DENSE_ENTRIES)
            self.transposed = self.nested.T

    def shift(self, amounts: Floats) -> None:
        """By these, times the last variable."""
        if not self._is_sparse:
            self.direct[:, -1] = amounts
        elif len(rows := np.flatnonzero(amounts)):
            last = np.full(len(rows), self.direct.shape[1] - 1)
            self.direct = self.direct + sparse((amounts[rows], (rows, last)), self.direct.shape)

    def at(self, x: Floats, atoms: Floats) -> Floats:
        return self.constants + self.direct @ x + (0.0 if self.nested is None else self.nested @ atoms)

    def slopes(self, of_atoms: Any) -> Any:
        """From those of the atoms that come before it."""
        if self.nested is None:
            return self.direct
        return self.direct + (self.nested[:, : of_atoms.shape[0]] if self._is_sparse else self.nested) @ of_atoms


def sparse_slopes(rows: FloatForms, blocks: Sequence[FloatForms], expansions: Sequence[Expansion]) -> Any:
    """Of the rows, and then of each layer's arguments."""
    stack, of_atoms, arguments = heavy("scipy.sparse").vstack, sparse((0, rows.direct.shape[1])), []
    for block, expansion in zip(blocks, expansions, strict=True):
        arguments.append(block.slopes(of_atoms))
        of_atoms = stack([of_atoms, combined(expansion.slopes, arguments[-1])], "csr")
    return stack([rows.slopes(of_atoms), *arguments], "csr")


def dense_slopes(rows: FloatForms, blocks: Sequence[FloatForms], expansions: Sequence[Expansion]) -> Any:
    size, arguments, first = rows.direct.shape[1], [], 0
    of_atoms = np.zeros((sum(len(expansion.values) for expansion in expansions), size))
    for block, expansion in zip(blocks, expansions, strict=True):
        arguments.append(block.slopes(of_atoms))
        own, first = slice(first, first + len(expansion.values)), first + len(expansion.values)
        of_atoms[own] = np.einsum("ak,akj->kj", expansion.slopes, arguments[-1].reshape(*expansion.slopes.shape, -1))
    return np.concatenate([rows.slopes(of_atoms), *arguments])


def lengths_of(rows: Any) -> Floats:
    return np.sqrt((rows * rows).sum(axis=1))
