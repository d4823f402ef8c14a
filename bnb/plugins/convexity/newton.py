"""The linear system of an interior-point step, dense or sparse. It proves nothing.

    H · step + Aᵀ · prices = forces        A · step − compliance · prices = misses

H is Nᵀ · diag(ratios) · N for the normals N of the inequalities, and each atom's weighted Hessian.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from bnb.plugins.convexity.atoms import Expansion
from bnb.plugins.convexity.factorization import (
    Sparse,
    Unfactorable,
    diagonal,
    factorized,
    pattern_of,
    scaled,
    sparse,
)
from bnb.plugins.convexity.program import LONG
from interval.graph.interrupts import visited
from interval.linalg.ordering import is_crowded, ordering
from interval.loading import heavy
from interval.numbers.shapes import Floats, Ints, Matrix

_PIVOTING_WORK = 3e8  # at worst, beyond which pivots stay on the diagonal
_LAST_RESORT = 2.0**-30  # times a crowded row, which as a pivot would fill all others
_SLIGHT = 1e-15  # a regularization against rows that depend on others
_STATIC = 1e-9  # the regularization that makes any diagonal pivot safe
_MOST_REFINEMENTS = 30


class Curved(NamedTuple):
    """A layer of atoms: the slopes of their arguments, by argument and then by atom, and their weights."""

    slopes: Any
    expansion: Expansion
    weights: Floats


def _units(entries: Floats) -> Floats:
    return 1 / np.sqrt(np.where(entries > 0, entries, entries[entries > 0].min(initial=1.0)))


class DenseSystem:
    def factorize(
        self, normals: Matrix, ratios: Floats, layers: Sequence[Curved], equalities: Matrix, compliance: Floats
    ) -> None:
        """The last variable is held by one more equality."""
        size = normals.shape[1]
        self._hessian = hessian = normals.T @ (normals * ratios[:, None])
        for slopes, expansion, weights in layers:
            bent = expansion.bend(slopes.reshape(*expansion.slopes.shape, size)) * weights[:, None]
            hessian += slopes.T @ bent.reshape(-1, size)
        equalities, compliance = np.vstack([equalities, np.eye(1, size, size - 1)]), np.append(compliance, 0.0)
        units = _units(np.diag(hessian))
        lengths = np.linalg.norm(equalities * units, axis=1) + np.sqrt(compliance)
        self._units = np.concatenate([units, 1 / (lengths + 1e-150)])
        system = np.zeros((len(self._units),) * 2)
        system[:size, :size], system[size:, :size], system[:size, size:] = hessian, equalities, equalities.T
        system *= np.outer(self._units, self._units)
        give = compliance * self._units[size:] * self._units[size:] + np.where(compliance > 0, 1e-15, 1e-30)
        system[np.diag_indices(len(system))] += np.concatenate([np.full(size, 1e-15), -give])
        self._factors = heavy("scipy.linalg.lapack").dgetrf(system)[:2]

    def bend(self, step: Floats) -> Floats:
        return self._hessian @ step

    def solve(self, sides: Matrix) -> Matrix:
        units = self._units[:, None]
        return units * heavy("scipy.linalg.lapack").dgetrs(*self._factors, units * sides)[0]


class SparseSystem:
    """H is Sᵀ · B · S. A long row of S would fill it, so the change of such a form is an unknown of its own."""

    def __init__(self) -> None:
        self.stiffness = 1.0  # a second derivative on the scale of the problem. No variable is scaled as a softer one
        self._ordered = 0, 0  # the size and the entries of the matrix for which the order was found

    def factorize(
        self, normals: Sparse, ratios: Floats, layers: Sequence[Curved], equalities: Sparse, compliance: Floats
    ) -> None:
        blocks, size = heavy("scipy.sparse"), normals.shape[1]
        parts = [(normals, diagonal(ratios)), *map(_curvature, layers)]
        self._forms = forms = blocks.vstack([slopes for slopes, _ in parts], "csr")
        self._middle = middle = sparse(blocks.block_diag([middle for _, middle in parts], "csr"))
        is_long = np.diff(forms.indptr) > LONG
        long, count = np.flatnonzero(is_long), int(is_long.sum())
        own = sparse((np.ones(count), (long, np.arange(count))), (len(is_long), count))
        short = blocks.hstack([diagonal(1.0 * ~is_long) @ forms, own], "csr")
        hessian = sparse(short.T @ (middle @ short))
        held = blocks.vstack([equalities, sparse(([1.0], ([0], [size - 1])), (1, size)), forms[long]], "csr")
        first = held.shape[0] - count
        links = sparse((-np.ones(count), (first + np.arange(count), np.arange(count))), (held.shape[0], count))
        held, compliance = blocks.hstack([held, links], "csr"), np.append(compliance, np.zeros(1 + count))
        units = 1 / np.sqrt(np.maximum(np.abs(hessian.diagonal()), self.stiffness))
        lengths = np.sqrt(held.power(2) @ units**2 + compliance)
        self._units = units = np.concatenate([units, 1 / (lengths + 1e-150)])
        self._given = np.r_[:size, size + count : size + count + first]
        system = blocks.block_array([[hessian, held.T], [held, diagonal(-compliance)]], format="csr")
        signs = np.repeat([1.0, -1.0], [size + count, held.shape[0]])
        slight = np.where(system.diagonal() < 0, 0.0, _SLIGHT * signs)
        slight[len(slight) - count :] = 0.0  # a long form's own row depends on no other, and must not give way
        self._system = system = scaled(system, units, units) + diagonal(slight)
        if not np.isfinite(system.data).all():
            raise Unfactorable
        if len(units) != self._ordered[0] or system.nnz > self._ordered[1]:
            self._order, self._pivots = _plan(system)
            self._ordered = len(units), system.nnz + system.nnz // 50
        self._priorities = np.where(is_crowded(system) & self._pivots, _LAST_RESORT, 1.0)
        system = scaled(system, self._priorities) if self._pivots else system + diagonal(_STATIC * signs)
        self._factors = factorized(system, self._order, self._pivots)

    def bend(self, step: Floats) -> Floats:
        return self._forms.T @ (self._middle @ (self._forms @ step))

    def solve(self, sides: Matrix) -> Matrix:
        whole = np.zeros((len(self._units), sides.shape[1]))
        whole[self._given] = sides
        solution = np.column_stack([self._refined(side * self._units) for side in whole.T])
        return (solution * self._units[:, None])[self._given]

    def _roughly(self, side: Floats) -> Floats:
        solution = np.empty(len(side))
        solution[self._order] = self._factors.solve((side * self._priorities)[self._order])
        return solution

    def _refined(self, side: Floats) -> Floats:
        """By generalized conjugate residuals: the regularization spoils only a few smooth directions."""
        visited(len(side))
        solution = self._roughly(side)
        residual, enough = side - self._system @ solution, 1e-11 * np.linalg.norm(side)
        taken: list[tuple[Floats, Floats]] = []
        while len(taken) < (2 if self._pivots else _MOST_REFINEMENTS):
            if not np.linalg.norm(residual) > enough + 1e-15 * np.linalg.norm(solution):
                break
            change = self._roughly(residual)
            effect = self._system @ change
            for earlier, its_effect in taken:
                share = effect @ its_effect
                change, effect = change - share * earlier, effect - share * its_effect
            if not (length := np.linalg.norm(effect)) > 0:
                break
            taken.append((change / length, effect / length))
            share = residual @ effect / length**2
            solution, residual = solution + share * change, residual - share * effect
        return solution


def _plan(system: Sparse) -> tuple[Ints, bool]:
    """An order, and whether rows may be exchanged. If they are, the Cholesky factor of KᵀK bounds the fill."""
    order, work = ordering(system)
    if work == inf:
        raise Unfactorable
    rows = pattern_of(system)[np.flatnonzero(~is_crowded(system))]
    if work < 0.1 * _PIVOTING_WORK and (np.diff(rows.indptr) ** 2.0).sum() < 0.01 * _PIVOTING_WORK:
        wider = ordering(sparse(rows.T @ rows) + pattern_of(system))
        if wider.work < _PIVOTING_WORK:
            return wider.order, True
    return order, False


def _curvature(layer: Curved) -> tuple[Sparse, Sparse]:
    """Its rows of S, and its block of B."""
    slopes, expansion, weights = layer
    (arity, count), blocks = expansion.slopes.shape, heavy("scipy.sparse")
    if arity > LONG and expansion.parts:
        own, left, right = expansion.parts
        forms = blocks.vstack([slopes, combined(left, slopes), combined(right, slopes)], "csr")
        cross = diagonal(-0.5 * weights)
        return forms, blocks.block_diag([diagonal((own * weights).ravel()), blocks.kron([[0, 1], [1, 0]], cross)])
    hessians = expansion.bend(np.broadcast_to(np.eye(arity)[:, None, :], (arity, count, arity))) * weights[:, None]
    a, atom, b = np.indices(hessians.shape).reshape(3, -1)
    return slopes, sparse((hessians.ravel(), (a * count + atom, b * count + atom)), (arity * count,) * 2)


def combined(factors: Matrix, slopes: Sparse) -> Sparse:
    """For each atom, the sum of its arguments' rows times their `factors` [argument, atom]."""
    arity, count = factors.shape
    columns = np.arange(factors.size).reshape(arity, count).T.ravel()
    return sparse((factors.T.ravel(), columns, arity * np.arange(count + 1)), (count, factors.size)) @ slopes
