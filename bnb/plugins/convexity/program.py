"""A model as layers of atoms, each computed from linear forms in what comes before.

The columns are the number 1, the variables, and the atoms in order. At each feasible point of the model, every form has
its value for some coefficients within the given intervals, and keeps to its limits.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from bnb.plugins.convexity.atoms import Atoms, between
from interval import IntervalArray
from interval.kernels.compiler.bridge import broadcast, load, plus, store, times
from interval.kernels.compiler.kernel import Kernel
from interval.lanes.vectors import WIDTH
from interval.numbers.rounding import Ends
from interval.numbers.shapes import Bools, Cube, Floats, Ints, Matrix

Linear = dict[int, Ends]  # a coefficient for each column

MOST_ENTRIES = 5e6  # of a dense matrix
NARROW = 1e-7  # a range that counts as an equality
LONG = 40  # entries of a form whose square is kept out of a sparse matrix
ALWAYS_DENSE = 300  # variables
_SPARSE_COST = 10  # of an entry of a sparse matrix, with its fill, in entries of a dense one
_NEGLIGIBLE = 1e-9  # a weight, beside the others of its layer, that only covers rounding errors


@dataclass(frozen=True)
class Forms:
    """A sparse matrix of intervals: entry k stands in `rows[k]` and `columns[k]`."""

    count: int
    rows: Ints
    columns: Ints
    coefficients: Matrix

    @staticmethod
    def of(forms: Sequence[Linear]) -> Forms:
        rows = np.repeat(np.arange(len(forms)), [len(form) for form in forms])
        columns = np.array([column for form in forms for column in form], dtype=np.int64)
        ends = np.array([end for form in forms for ends in form.values() for end in ends], dtype=float)
        return Forms(len(forms), rows, columns, ends.reshape(-1, 2))

    def at(self, values: IntervalArray) -> Any:
        """Each form, for these values of the columns."""
        totals = np.zeros((2, self.count, 1))
        Forms(len(values), self.columns, self.rows, self.coefficients).pass_on(values, totals)
        return between(*totals[..., 0])

    def summed(self) -> Forms:
        """With one entry for each place, sorted by rows."""
        width = self.columns.max(initial=0) + 1
        places, members = np.unique(self.rows * width + self.columns, return_inverse=True)
        sums = Forms(len(places), members, np.zeros_like(members), self.coefficients).at(between(*np.ones((2, 1))))
        return Forms(self.count, places // width, places % width, np.column_stack([sums.lo, sums.hi]))

    def pass_on(self, weights: IntervalArray, totals: Cube) -> None:
        """Adds the forms, times their weights [form, choice], to the ends [end, column, choice] of `totals`."""
        lo, hi = (np.array(end, order="C").reshape(self.count, -1) for end in (weights.lo, weights.hi))
        _add_transposed(self.rows, self.columns, self.coefficients, lo, hi, totals[0], totals[1])


@Kernel
def _add_transposed(
    rows: Ints, columns: Ints, coefficients: Matrix, lo: Matrix, hi: Matrix, total_lo: Matrix, total_hi: Matrix
) -> None:
    for entry in range(len(rows)):
        row, column = rows[entry], columns[entry]
        coefficient = broadcast(coefficients[entry, 0]), broadcast(coefficients[entry, 1])
        for k in range(0, lo.shape[1], WIDTH):
            share = times(coefficient, (load(lo, row, k), load(hi, row, k)))
            total = plus((load(total_lo, column, k), load(total_hi, column, k)), share)
            store(total_lo, column, k, total[0])
            store(total_hi, column, k, total[1])


@dataclass(frozen=True)
class Layer:
    """Its `arguments` are numbered among all forms from `span.start`, by argument and then by atom."""

    atoms: Atoms
    columns: slice
    arguments: Forms
    span: slice
    ranges: Cube  # of the arguments on the feasible set: [end, argument, atom]

    @property
    def shape(self) -> tuple[int, int]:
        return self.ranges.shape[1], self.ranges.shape[2]

    @property
    def varies(self) -> Bools:
        """For each [argument, atom], whether it is more than a constant."""
        forms = self.arguments
        return (np.bincount(forms.rows, forms.columns > 0, forms.count) > 0).reshape(self.shape)

    @cached_property
    def enclosures(self) -> tuple[IntervalArray, IntervalArray]:
        return self.atoms.enclose(self.ranges[0], self.ranges[1])


@dataclass(frozen=True)
class Program:
    """The forms are the `rows`, of which the first is the objective, and then the arguments of each layer.

    box: the ends of the variables. After the model's own come those that stand for maxima.
    limits: the ends [end, form] that each form keeps to.
    bounds: the rows that are single variables, and only repeat the box.
    epigraphs: for each variable, in how many rows it stands for a maximum.
    idle: variables that are fixed at 0, since each feasible point has a twin with those zeros and the same values.
    """

    box: Matrix
    rows: Forms
    layers: Sequence[Layer]
    limits: Matrix
    bounds: slice
    epigraphs: Floats
    idle: Sequence[int] = ()

    @property
    def size(self) -> int:
        return self.box.shape[1]

    @property
    def columns(self) -> int:
        return self.layers[-1].columns.stop if self.layers else 1 + self.size

    @property
    def is_sparse(self) -> bool:
        return self.entries < self._dense_entries

    @cached_property
    def entries(self) -> float:
        """Of the largest dense matrix that a solve needs, or what its sparse ones cost in those."""
        if self.size <= ALWAYS_DENSE and self._dense_entries <= MOST_ENTRIES:
            return self._dense_entries
        supports, total = np.ones(self.columns), 0.0  # on how many variables each column depends, at most
        supports[0] = 0.0

        def widths(forms: Forms) -> Floats:
            return np.minimum(np.bincount(forms.rows, supports[forms.columns], forms.count), self.size)

        def cost(counts: Floats) -> float:
            return float(np.where(counts > LONG, 2 * counts, counts + counts**2 / _SPARSE_COST).sum())

        for layer in self.layers:
            own = widths(layer.arguments).reshape(layer.shape)
            supports[layer.columns] = np.minimum(own.sum(axis=0), self.size)
            total += cost(own)
        return min(self._dense_entries, _SPARSE_COST * (total + cost(widths(self.rows))))

    @property
    def _dense_entries(self) -> int:
        return self.size * max(self.size, self.limits.shape[1])

    @property
    def is_used(self) -> Bools:
        """For each variable, whether it occurs in any form but its own bounds."""
        columns = [layer.arguments.columns for layer in self.layers]
        columns.append(self.rows.columns[self.rows.rows < self.bounds.start])
        return np.isin(np.arange(1, 1 + self.size), np.concatenate(columns))

    def is_convex(self) -> bool:
        """The composition rules: whatever the multipliers, each convex atom gets a weight ≥ 0 and each concave one ≤ 0.

        This only says whether a solve is worth trying. The bound checks the weights that it uses.
        """
        own: Any = between(-1.0 * (self.limits[0] > -inf), 1.0 * (self.limits[1] < inf))[:, None]
        own[0] = 1.0
        totals = np.zeros((2, self.columns, 1))
        self.rows.pass_on(own[: self.rows.count], totals)
        for layer in reversed(self.layers):
            weights = between(*totals[:, layer.columns])
            signed = weights * layer.atoms.sign
            if (signed.lo < -_NEGLIGIBLE * max(signed.hi.max(), 1e-3 * np.abs(totals[:, 1:]).max())).any():
                return False
            weights = between(*np.maximum([signed.lo, signed.hi], 0.0)) * layer.atoms.sign
            slopes = between(*np.clip([layer.enclosures[1].lo, layer.enclosures[1].hi], -1.0, 1.0))
            layer.arguments.pass_on((slopes[..., None] * weights).reshape(-1, 1) + own[layer.span], totals)
        return bool(((totals[0, 1 : 1 + self.size, 0] + self.epigraphs >= -_NEGLIGIBLE) | (self.epigraphs == 0)).all())
