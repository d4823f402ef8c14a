"""A duality bound where many variables have no bounds, as the states of a control problem, in one sparse factorization.

The Lagrangian's slope r in those variables is a rounding error, but not 0, so its plane alone has no least value. The
objective exceeds the plane by a *surplus*, a sum of terms that are never negative: each multiplier times its slack, and
each atom's weight times its height over its tangent. Each term confines a linear form in the variables and atoms. If
the matrix of those forms has a least singular value σ > 0, then no step d from the centre gains as much by r · d as it
adds to the surplus, beyond a small one.
"""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

import numpy as np

from bnb.plugins.convexity.atoms import between
from bnb.plugins.convexity.cholesky import least_singular_value, roundoff
from bnb.plugins.convexity.duality import Duals, planes
from bnb.plugins.convexity.factorization import scaled, sparse
from bnb.plugins.convexity.program import LONG, Forms, Layer, Program
from interval.numbers.shapes import Bools, Cube, Floats, Ints

_WIDE = 30  # times a variable's size: a range that says less than the forms may
_CHUNK = 8  # entries of a long form that get a partial sum
_TINY, _HUGE = 1e-100, 1e100  # between which no product of three numbers leaves the floats
_MOST_TRIES = 4


class _Confined(NamedTuple):
    """At a feasible point each form is within its share of the surplus / `rates` of `targets`. A rate may be 0."""

    forms: Forms
    targets: Any
    rates: Floats


def confined_bound(program: Program, duals: Duals, spreads: list[Cube], centre: Floats) -> float:
    """For one choice of `duals`, and any point in the box. A pivot ± its spread names two more tangents of an atom."""
    radii = np.abs(program.box - centre).max(axis=0)
    is_loose = (radii > _WIDE * (1 + np.abs(centre))) & program.is_used
    if not is_loose.any() or (flat := planes(program, duals, is_loose)) is None:
        return -inf
    near = np.where(is_loose, centre, program.box)  # with each atom at any float, to which it is compared
    places = np.hstack([np.ones((2, 1)), near, np.zeros((2, program.columns - 1 - program.size))])
    parts = _by_limits(program, flat.multipliers[:, 0], np.flatnonzero(is_loose))
    for layer, pivots, spread in zip(program.layers, duals.pivots, spreads, strict=True):
        weights = np.maximum((flat.weights[layer.columns, 0] * layer.atoms.sign).lo, 0.0)
        parts += _by_atoms(layer, pivots, spread, weights, places)
    is_unknown = np.concatenate([[False], is_loose, np.ones(program.columns - 1 - program.size, dtype=bool)])
    slopes = np.zeros(program.columns)
    slopes[1 : 1 + program.size] = np.where(is_loose, flat.slopes.mag[:, 0], 0.0)
    loss = _greatest_gain(_stacked(parts), between(*places), is_unknown, slopes, program.size)
    lower = float(flat.lower(near)[0])
    return float((between(np.array([lower]), np.array([inf])) - loss).lo[0]) if loss < inf else -inf


def _by_limits(program: Program, multipliers: Floats, loose: Ints) -> list[_Confined]:
    """A form keeps between two limits. From a single one it is as far as its slack."""
    forms, (lo, hi) = _joined([program.rows, *(layer.arguments for layer in program.layers)]), program.limits
    is_closed, active = hi - lo < 1.0, np.where(multipliers > 0, hi, lo)
    rates = np.where(is_closed, inf, np.where(np.isfinite(active), np.abs(multipliers), 0.0))
    ends = np.where(rates > 0, np.where(is_closed, program.limits, active), 0.0)
    boxed = loose[np.isfinite(program.box[:, loose]).all(axis=0)]
    sides = Forms(len(boxed), np.arange(len(boxed)), 1 + boxed, np.ones((len(boxed), 2)))
    return [
        _Confined(forms, between(*ends), rates),
        _Confined(sides, between(*program.box[:, boxed]), np.full(len(boxed), inf)),
    ]


def _by_atoms(layer: Layer, pivots: Cube, spread: Cube, weights: Floats, places: Floats) -> list[_Confined]:
    """Half of an atom's term confines its height over the tangent. The other half, its argument if only one varies.

    The atoms' columns of `places` are filled in.
    """
    (arity, count), forms, sign = layer.shape, layer.arguments, layer.atoms.sign
    tangents = layer.atoms.tangents(np.concatenate([pivots, pivots + spread, pivots - spread], axis=2))
    if tangents is None:
        return []
    offsets: Any = tangents[0]
    slopes: Any = tangents[1]
    arguments: Any = forms.at(between(*places)).reshape(arity, count)
    middles = np.nan_to_num(arguments.mid)
    places[:, layer.columns] = np.nan_to_num(offsets.mid[:, 0] + (slopes.mid[..., 0] * middles).sum(axis=0))
    terms = -slopes[..., 0].reshape(-1)[forms.rows] * between(*forms.coefficients.T)
    rows = np.concatenate([forms.rows % count, np.arange(count)])
    columns = np.concatenate([forms.columns, np.arange(layer.columns.start, layer.columns.stop)])
    heights = Forms(count, rows, columns, np.vstack([np.column_stack([terms.lo, terms.hi]), np.ones((count, 2))]))

    # The atom is beyond the other two tangents too. So its height is at least rise · |u − p| − drop, where p is
    # the middle of the argument u that varies. The other arguments lie in their enclosures.
    varies = layer.varies
    is_alone, own = varies.sum(axis=0) == 1, (varies.argmax(axis=0), np.arange(count))
    at = between(np.where(varies, middles, arguments.lo), np.where(varies, middles, arguments.hi))
    turns = (slopes[..., 1:] - slopes[..., :1]) * sign
    drops = -((offsets[:, 1:] - offsets[:, :1]) * sign + (turns * at[..., None]).sum(axis=0)).lo.min(axis=1)
    rises = np.minimum(turns.lo[(*own, 0)], -turns.hi[(*own, 1)])
    is_alone &= (rises > _TINY) & (drops < _HUGE)
    rates, reach = np.zeros((2, arity, count))
    rates[own] = np.where(is_alone, 0.5 * weights * rises, 0.0)
    reach[own] = np.where(is_alone, np.maximum(drops, _TINY) / rises * (1 + roundoff(0)), 0.0)
    targets = (between(-reach, reach) + middles).reshape(-1)
    return [_Confined(heights, offsets[:, 0], 0.5 * weights), _Confined(forms, targets, rates.ravel())]


def _joined(parts: list[Forms]) -> Forms:
    starts = np.cumsum([0, *(part.count for part in parts)])
    rows = np.concatenate([part.rows + start for part, start in zip(parts, starts[:-1], strict=True)])
    columns = np.concatenate([part.columns for part in parts])
    return Forms(int(starts[-1]), rows, columns, np.vstack([part.coefficients for part in parts]))


def _stacked(parts: list[_Confined]) -> _Confined:
    ends = np.hstack([[part.targets.lo, part.targets.hi] for part in parts])
    rates = np.concatenate([part.rates for part in parts])
    return _Confined(_joined([part.forms for part in parts]).summed(), between(*ends), rates)


def _greatest_gain(confined: _Confined, places: Any, is_unknown: Bools, slopes: Floats, size: int) -> float:
    """An upper bound of |slopes · d| − surplus, where d is the step of the unknown columns from their `places`.

    Row k has |Mₖ · d| ≤ bₖ + surplusₖ / rateₖ. So for any row weights W, σ‖d‖ ≤ ‖Wb‖ + max(W / rate) · surplus,
    where σ is that of WM. With τ = ‖slopes‖ / σ, the gain is at most τ‖Wb‖ as long as τ · max(W / rate) ≤ 1.
    """
    forms, targets, rates = confined
    misses = (forms.at(places) - targets).mag
    is_kept = _needed(forms, (rates > _TINY) & (misses < _HUGE), is_unknown, size)
    chosen = is_kept[forms.rows] & is_unknown[forms.columns]
    entries = between(*forms.coefficients[chosen].T)
    if not slopes.any() or not (chosen.any() and entries.mag.max() < _HUGE and slopes.max() < _HUGE):
        return inf if slopes.any() else 0.0
    # All scalings are by powers of two, which is exact but for an underflow that the singular value allows for.
    rows, columns = forms.rows[chosen], forms.columns[chosen]
    units = _inverse_powers(np.bincount(rows, entries.mag**2, forms.count))
    parts = np.array([entries.mid, (entries - entries.mid).mag]) * units[rows]
    rows, columns, parts, sums = _with_partial_sums(rows, columns, parts, forms.count, len(slopes))
    rates = np.append(np.where(is_kept, rates / units, 0.0), np.full(sums, inf))
    misses = np.append(np.where(is_kept, misses * units, 0.0), np.zeros(sums))
    slopes = np.append(slopes, np.zeros(sums))
    used, columns = np.unique(columns, return_inverse=True)
    if np.count_nonzero(slopes[used]) < np.count_nonzero(slopes):
        return inf
    middle, radius = (sparse((part, (rows, columns)), (len(rates), len(used))) for part in parts)
    least_rate = 100 * _norm(slopes)
    for _ in range(_MOST_TRIES):
        wanted = np.minimum(rates / least_rate, 1 / np.maximum(misses, 1.0))
        weights = np.where(wanted > 1e-30, np.ldexp(0.5, np.frexp(wanted)[1]), 0.0)  # at most rate / least_rate
        scales = _inverse_powers(scaled(middle, weights).power(2).sum(axis=0))
        if not (least := least_singular_value(scaled(middle, weights, scales), scaled(radius, weights, scales))):
            return inf
        tilt = 1.001 * _norm(slopes[used] * scales) / least  # with room for the roundings of rates and weights
        if tilt <= least_rate:
            return tilt * _norm(weights * misses)
        least_rate = 8 * tilt
    return inf


def _needed(forms: Forms, is_valid: Bools, is_unknown: Bools, size: int) -> Bools:
    """Any rows may be left out. These are: those with an atom that too few confine, since it would take up any step."""
    is_atom = forms.columns > size
    rows, atoms = forms.rows[is_atom], forms.columns[is_atom]
    is_kept = is_valid & (np.bincount(forms.rows, is_unknown[forms.columns], forms.count) > 0)
    while (is_lone := is_kept[rows] & (np.bincount(atoms, is_kept[rows])[atoms] == 1)).any():
        is_kept[rows[is_lone]] = False
    return is_kept


def _with_partial_sums(rows: Ints, columns: Ints, parts: Floats, height: int, width: int) -> tuple[Any, Any, Any, int]:
    """A long row would fill the Gram matrix. Each chunk of it becomes a new column, with a row that defines that.

    The entries come sorted by rows. The last result is the number of new rows, which is that of the new columns.
    """
    sums = 0
    while len(long := np.flatnonzero(np.bincount(rows)[rows] > LONG)):
        owners = rows[long]
        is_first = (np.arange(len(long)) - owners.searchsorted(owners)) % _CHUNK == 0
        new = sums + np.arange(np.count_nonzero(is_first))
        rows[long] = height + sums + np.cumsum(is_first) - 1
        rows = np.concatenate([rows, height + new, owners[is_first]])
        columns = np.concatenate([columns, width + new, width + new])
        parts = np.hstack([parts, np.repeat([[-1.0, 1.0], [0.0, 0.0]], len(new), axis=1)])
        sums += len(new)
    return rows, columns, parts, sums


def _inverse_powers(squares: Any) -> Floats:
    """Powers of two near 1 / √squares."""
    return np.ldexp(1.0, -np.frexp(np.sqrt(np.clip(squares, 1e-60, 1e60)))[1])


def _norm(vector: Floats) -> float:
    """An upper bound."""
    return float(np.sqrt(vector @ vector + 1e-200) * (1 + roundoff(len(vector))))
