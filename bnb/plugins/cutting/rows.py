"""Sparse rows that hold in exact arithmetic, and the bounds that any multipliers give for them.

A coefficient is a value with a radius. A row says that at each point of interest, some coefficients within those radii
put the sum between its two sides. The sums here are in plain floats, with a running bound on their rounding errors.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.rounding import Ends
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

ROUNDING = 2.0**-52  # twice what one operation can lose, which also covers the rounding of the error terms themselves
UNDERFLOW = 1e-300  # more than a product can lose below the normal floats
LARGEST = 1e100  # a row with a larger coefficient is left out


class Rows(NamedTuple):
    """Row r has the entries from `starts[r]` to `starts[r + 1]`. The arrays may have room beyond `filled[0]` rows."""

    filled: Ints
    starts: Ints
    columns: Ints
    values: Floats
    radii: Floats
    sides: Matrix


def is_moderate(coefficients: Iterable[Ends]) -> bool:
    return all(lo > -LARGEST and hi < LARGEST for lo, hi in coefficients)


def rows_of(rows: Iterable[tuple[dict[int, Ends], Ends]]) -> Rows:
    """From the ends of each column's coefficient, and the sides. A row with a huge coefficient says nothing."""
    listed = [(terms, sides) if is_moderate(terms.values()) else ({}, (-inf, inf)) for terms, sides in rows]
    lo, hi = np.array([ends for terms, _ in listed for ends in terms.values()], dtype=float).reshape(-1, 2).T
    values = np.where(lo == hi, lo, 0.5 * lo + 0.5 * hi)
    return Rows(
        np.array([len(listed)]),
        np.cumsum([0, *(len(terms) for terms, _ in listed)]),
        np.array([column for terms, _ in listed for column in terms], dtype=np.int64),
        values,
        np.where(lo == hi, 0.0, np.nextafter(np.maximum(hi - values, values - lo), inf)),
        np.array([sides for _, sides in listed], dtype=float).reshape(-1, 2),
    )


def joined(parts: Sequence[Rows], more_rows: int = 0, more_entries: int = 0) -> Rows:
    """A copy of the parts' rows in turn, with room for more."""
    counts = [int(part.filled[0]) for part in parts]
    lengths = np.concatenate([np.diff(part.starts[: count + 1]) for part, count in zip(parts, counts, strict=True)])

    def entries(field: int) -> np.ndarray:
        pieces = [part[field][: part.starts[count]] for part, count in zip(parts, counts, strict=True)]
        return np.concatenate([*pieces, np.zeros(more_entries, dtype=pieces[0].dtype)])

    starts = np.cumsum(np.concatenate([[0], lengths, np.zeros(more_rows, dtype=np.int64)]))
    sides = [part.sides[:count] for part, count in zip(parts, counts, strict=True)]
    return Rows(
        np.array([sum(counts)]),
        starts,
        entries(2),
        entries(3),
        entries(4),
        np.vstack([*sides, np.zeros((more_rows, 2))]),
    )


def selected(rows: Rows, which: Ints) -> Rows:
    lengths = rows.starts[which + 1] - rows.starts[which]
    starts = np.concatenate([[0], np.cumsum(lengths)])
    entries = np.repeat(rows.starts[which] - starts[:-1], lengths) + np.arange(starts[-1])
    return Rows(
        np.array([len(which)]),
        starts,
        rows.columns[entries],
        rows.values[entries],
        rows.radii[entries],
        rows.sides[which],
    )


@helper
def activity(rows: Rows, row: int, point: Floats) -> float:
    total = 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        total += rows.values[entry] * point[rows.columns[entry]]
    return total


@helper
def _least_product(cost: float, lo: float, hi: float) -> float:
    return cost * lo if cost > 0 else cost * hi if cost < 0 else 0.0 if cost == 0 else -inf


@helper
def _subtract_row(rows: Rows, row: int, weight: float, reduced: Matrix) -> None:
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        if rows.values[entry] != 0.0 or rows.radii[entry] != 0.0:
            j, term = rows.columns[entry], weight * rows.values[entry]
            reduced[j, 0] -= term
            spread = abs(weight) * rows.radii[entry]
            reduced[j, 1] += spread + ROUNDING * (abs(term) + abs(reduced[j, 0]) + 2.0 * (spread + reduced[j, 1]))
            reduced[j, 1] += UNDERFLOW


@helper
def bound_by(
    rows: Rows, bounds: Matrix, target: int, sense: float, which: Ints, weights: Floats, reduced: Matrix
) -> float:
    """A lower bound of `sense` times the row `target`, within `bounds`, whatever the weights (Neumaier and Shcherbina).

    That is (sense·target − Σ yᵣaᵣ)·x + Σ yᵣ(aᵣ·x), and each aᵣ·x lies between its sides. The ends of the first bracket,
    the reduced costs, are left in `reduced`. The first rows are the columns themselves, and get no weight.
    """
    size, total, error = len(reduced), 0.0, 0.0
    for j in range(size):
        reduced[j, 0] = reduced[j, 1] = 0.0  # a value and its error, for now
    if sense != 0.0:
        _subtract_row(rows, target, -sense, reduced)
    for k in range(len(which)):
        row, weight = which[k], weights[k]
        if row >= size and 0.0 < abs(weight) < LARGEST and abs(rows.sides[row, int(weight < 0)]) < LARGEST:
            term = weight * rows.sides[row, int(weight < 0)]
            total += term
            error += ROUNDING * (abs(term) + abs(total)) + UNDERFLOW
            _subtract_row(rows, row, weight, reduced)
    for j in range(size):
        value, radius = reduced[j, 0], reduced[j, 1] + ROUNDING * (abs(reduced[j, 0]) + 2.0 * reduced[j, 1])
        reduced[j, 0], reduced[j, 1] = value - radius, value + radius
        if radius != 0.0:
            lo, hi = bounds[j, 0], bounds[j, 1]
            term = min(_least_product(reduced[j, 0], lo, hi), _least_product(reduced[j, 1], lo, hi))
            total += term
            error += ROUNDING * (abs(term) + abs(total)) + UNDERFLOW
    bound = total - 2.0 * error
    return bound if bound < inf else -inf  # NaN and overflow prove nothing


@Kernel
def safe_bound(
    rows: Rows, bounds: Matrix, target: int, sense: float, which: Ints, weights: Floats, reduced: Matrix
) -> float:
    return bound_by(rows, bounds, target, sense, which, weights, reduced)


@helper
def quotient_up(dividend: float, divisor: float) -> float:
    """Above the true quotient, also if each of the two has been rounded once."""
    quotient = dividend / divisor
    return quotient + 4.0 * ROUNDING * abs(quotient) + UNDERFLOW * (dividend != 0.0)


@helper
def narrow_by_reduced_costs(bounds: Matrix, integer: Bools, reduced: Matrix, bound: float, limit: float) -> None:
    """No term of a safe bound can rise by more than limit − bound."""
    if not -inf < bound <= limit < inf:
        return
    for j in range(len(reduced)):
        for side in range(2):
            # With the column mirrored for side 1, its cost is positive and it rises from `start`.
            sign = 1.0 - 2.0 * side
            cost, start, end = sign * reduced[j, side], sign * bounds[j, side], sign * bounds[j, 1 - side]
            if cost > 0.0 and abs(start) < inf:
                reach = quotient_up(limit - bound, cost)
                new = start + reach + 2.0 * ROUNDING * (abs(start) + reach)
                new = np.floor(new) if integer[j] else new
                if new < end and new - start < 0.95 * (end - start) and reach < LARGEST:
                    bounds[j, 1 - side] = sign * new
