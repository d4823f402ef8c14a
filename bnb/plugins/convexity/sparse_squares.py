"""A large sparse quadratic form of one sign as a sum of squares that are sparse too."""

from __future__ import annotations

from typing import Any

import numpy as np

from bnb.plugins.convexity.algebra import Unrecognised
from bnb.plugins.convexity.atoms import between
from bnb.plugins.convexity.cholesky import roundoff, shifted_cholesky
from bnb.plugins.convexity.factorization import Unfactorable, sparse
from bnb.plugins.convexity.program import Forms, Linear
from interval.graph.interrupts import paced
from interval.numbers.rounding import Ends
from interval.numbers.shapes import Floats

Square = tuple[Ends, Linear]

_MOST_ENTRIES = 1_000_000  # of the form, multiplied out, and of its factor


def pair_count(left: Forms, right: Forms) -> int:
    return int(np.bincount(left.rows, minlength=left.count) @ np.bincount(right.rows, minlength=right.count))


def sparse_squares(factors: Any, left: Forms, right: Forms) -> tuple[Linear, list[Square], bool]:
    """Σ factor · left · right as an affine part and squares, and whether no coefficient may have the wrong sign."""
    if pair_count(left, right) > _MOST_ENTRIES:
        raise Unrecognised
    form = _multiplied_out(factors, left, right)
    if not np.isfinite(form.coefficients).all():
        raise Unrecognised
    is_affine, is_quadratic = form.rows == 0, (form.rows > 0) & form.coefficients.any(axis=1)
    ends = map(tuple, form.coefficients[is_affine].tolist())
    affine = {column: c for column, c in zip(form.columns[is_affine].tolist(), ends, strict=True) if any(c)}
    members, places = np.unique([form.rows[is_quadratic], form.columns[is_quadratic]], return_inverse=True)
    (i, j), entries = places.reshape(2, -1), between(*form.coefficients[is_quadratic].T)
    sign = 1.0 if entries.mid[i == j].sum() >= 0 else -1.0
    upper = Forms(len(members), i, j, np.column_stack([(entries * sign).lo, (entries * sign).hi]))
    bases, weights, diagonal = _by_dominance(upper) or _by_cholesky(upper)
    linears: list[Linear] = [{} for _ in range(bases.count)]
    for row, column, (lo, hi) in paced(
        zip(bases.rows.tolist(), members[bases.columns].tolist(), bases.coefficients.tolist(), strict=True)
    ):
        linears[row][column] = lo, hi
    linears += [{member: (1.0, 1.0)} for member in members.tolist()]
    signed = between(np.append(weights.lo, diagonal.lo), np.append(weights.hi, diagonal.hi)) * sign
    terms = zip(signed.lo.tolist(), signed.hi.tolist(), linears, strict=True)
    return affine, [((lo, hi), base) for lo, hi, base in terms if lo or hi], bool((diagonal.lo >= 0).all())


def _multiplied_out(factors: Any, left: Forms, right: Forms) -> Forms:
    """The coefficient of each product of two columns, with the lesser as its row."""
    counts = np.bincount(right.rows, minlength=right.count)
    repeats = counts[left.rows]
    a = np.repeat(np.arange(len(left.rows)), repeats)
    b = (np.cumsum(counts) - counts)[left.rows[a]] + np.arange(len(a)) - (np.cumsum(repeats) - repeats)[a]
    terms = factors[left.rows[a]] * between(*left.coefficients[a].T) * between(*right.coefficients[b].T)
    rows, columns = np.sort([left.columns[a], right.columns[b]], axis=0)
    return Forms(rows.max(initial=0) + 1, rows, columns, np.column_stack([terms.lo, terms.hi])).summed()


def _by_dominance(upper: Forms) -> tuple[Forms, Any, Any] | None:
    """c · x · y = |c| / 2 · ((x ± y)² − x² − y²), if that leaves no diagonal entry negative. It makes no fill."""
    is_off, entries = upper.rows != upper.columns, between(*upper.coefficients.T)
    if ((entries.lo < 0) & (entries.hi > 0))[is_off].any():
        return None
    signs, i, j = np.where(entries.lo[is_off] < 0, -1.0, 1.0), upper.rows[is_off], upper.columns[is_off]
    weights, pairs = entries[is_off] * (0.5 * signs), np.tile(np.arange(len(i)), 2)
    owners = np.concatenate([upper.rows[~is_off], i, j])
    shares = np.vstack([upper.coefficients[~is_off], -np.column_stack([weights.hi, weights.lo])[pairs]])
    diagonal = Forms(upper.count, owners, np.zeros_like(owners), shares).at(between(*np.ones((2, 1))))
    if not (diagonal.lo >= 0).all():
        return None
    return Forms(len(i), pairs, np.append(i, j), _points(np.append(np.ones(len(i)), signs))), weights, diagonal


def _by_cholesky(upper: Forms) -> tuple[Forms, Any, Any]:
    """In variables that are scaled by powers of two, so that the diagonal is near 1."""
    size, i, j = upper.count, upper.rows, upper.columns
    own = np.bincount(i, np.where(i == j, upper.coefficients[:, 0], 0.0), size)
    if not ((own > 1e-100) & (own < 1e100)).all():
        raise Unrecognised
    units = np.ldexp(1.0, np.frexp(np.sqrt(own))[1] - 1)
    halves = between(*upper.coefficients.T) * (0.5 / (units[i] * units[j]))
    middle, radius = (sparse((part, (i, j)), (size, size)) for part in (halves.mid, (halves - halves.mid).mag))
    try:
        factor, shift, errors = shifted_cholesky(middle + middle.T)  # each sum is with 0 or a doubling, so exact
    except Unfactorable:
        raise Unrecognised from None
    if factor.nnz > _MOST_ENTRIES:
        raise Unrecognised
    # |2 zᵢzⱼ| ≤ zᵢ² + zⱼ², so the radii go to the diagonal.
    errors = (errors + radius.sum(axis=0) + radius.sum(axis=1)) * (1 + roundoff(2 * size))
    factor = factor.tocoo()
    entries = between(factor.data, factor.data) * units[factor.row]
    bases = Forms(size, factor.col, factor.row, np.column_stack([entries.lo, entries.hi]))
    return bases, between(*np.ones((2, size))), (between(-errors, errors) + shift) * (units * units)


def _points(values: Floats) -> Floats:
    return np.column_stack([values, values])
