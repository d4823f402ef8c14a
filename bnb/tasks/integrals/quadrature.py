"""Encloses the integral over each of many cells.

Where f is smooth on a cell of width h, the four-point Gauss–Legendre rule misses the integral by
h⁹ · (4!)⁴ / (9 · (8!)³) · f⁽⁸⁾(ξ) for some ξ in the cell. Wherever f is defined, the integral is in h times its range.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import fsum, inf, nextafter

import numpy as np

from bnb.problem.model import Model, values_tape
from bnb.tasks.paving.series import taylor_terms
from interval import Interval, IntervalArray, array, sqrt
from interval.kernels.evaluation import Enclosures, evaluate
from interval.kernels.tape import Tape
from interval.numbers.scalar import from_ends
from interval.numbers.shapes import Bools, Floats
from interval.numbers.table import EMPTY, NOT_SMOOTH, UNDEFINED

_ORDER = 8
_REMAINDER = 1 / Interval(44100)  # (4!)⁴ / (9 · (8!)²), the factor of the Taylor term
_NEAR, _FAR = (sqrt((3 + sign * 2 * sqrt(Interval(6) / 5)) / 7) for sign in (-1, 1))
_HEAVY, _LIGHT = ((18 + sign * sqrt(Interval(30))) / 72 for sign in (1, -1))
_PLACES = array([[(1 + node) / 2] for node in (-_FAR, -_NEAR, _NEAR, _FAR)])  # on [0, 1]
_WEIGHTS = array([[_LIGHT], [_HEAVY], [_HEAVY], [_LIGHT]])


@dataclass(frozen=True)
class Cells:
    integrals: IntervalArray  # entire where f is not proved defined
    errors: Floats  # their widths
    can_improve: Bools  # by a cut: the error is not mostly rounding
    gaps: Floats  # where f may be undefined between two adjacent floats


def remainder_tape(model: Model) -> Tape:
    """The integrand, which is the model's objective; then its last Taylor term, for the step in variable 1."""
    return Tape(model.graph, 2, [model.objective], taylor_terms(model.graph, model.objective, _ORDER)[-1:])


def integrate_cells(model: Model, lo: Floats, hi: Floats) -> Cells:
    """Raises ValueError at a point where the integrand is undefined, and at a pole."""
    start, end = IntervalArray._from_ends(lo, lo), IntervalArray._from_ends(hi, hi)
    widths = end - start
    found = evaluate(model.derived(remainder_tape), np.array([lo, widths.lo]), np.array([hi, widths.hi]))
    ranges, last_terms = (IntervalArray._from_ends(found.lo[k], found.hi[k]) for k in (0, 1))
    is_doubtful, is_indivisible = found.troubles[0] & UNDEFINED != 0, np.nextafter(lo, inf) >= hi
    gaps = np.zeros(0)
    if is_doubtful.any():
        tried = lo, hi, 0.5 * lo + 0.5 * hi, np.clip(0.0, lo, hi)  # cuts would take a thousand steps to reach 0
        points = np.concatenate([ends[is_doubtful] for ends in tried])
        uncut_ranges(model, points, points)
        is_gap = is_doubtful & is_indivisible
        ranges[is_gap], gaps = uncut_ranges(model, lo[is_gap], hi[is_gap])
        is_doubtful &= ~is_gap

    nodes = (start + widths * _PLACES) & (start | end)
    at_nodes = values_on(model, nodes.lo.ravel(), nodes.hi.ravel())
    samples = IntervalArray._from_ends(at_nodes.lo.reshape(4, -1), at_nodes.hi.reshape(4, -1))
    rule = widths * (samples * _WEIGHTS).sum(axis=0)
    crude = widths * ranges
    fine = rule + widths * _REMAINDER * last_terms
    is_smooth = (found.troubles[0] & NOT_SMOOTH == 0) & ~fine.is_empty
    least = np.where(is_doubtful, -inf, np.where(is_smooth, np.maximum(crude.lo, fine.lo), crude.lo))
    most = np.where(is_doubtful, inf, np.where(is_smooth, np.minimum(crude.hi, fine.hi), crude.hi))
    # An infinite error is beyond repair only if the values at the nodes overflow too.
    is_noise = (most - least <= 2 * (rule.hi - rule.lo)) & ((most - least < inf) | (samples.mag == inf).any(axis=0))
    can_improve = ~is_indivisible & (is_doubtful | ~is_noise)
    return Cells(IntervalArray._from_ends(least, most), most - least, can_improve, gaps)


def uncut_ranges(model: Model, lo: Floats, hi: Floats) -> tuple[IntervalArray, Floats]:
    """The ranges on cells that cannot be cut, and the places of those on which f is not proved defined.

    Such a doubt is borne only between two adjacent floats with f bounded, as where the pieces of a function join.
    The range then takes in 0, so that any undefined points count for nothing. Any other raises ValueError.
    """
    values = values_on(model, lo, hi)
    is_doubtful = values.troubles & UNDEFINED != 0
    is_borne = (np.nextafter(lo, inf) == hi) & np.isfinite(values.lo) & np.isfinite(values.hi)
    for is_bad, words in (
        (values.troubles & EMPTY != 0, "is undefined at"),
        (is_doubtful & ~is_borne, "is undefined, or cannot be proved defined, near"),
    ):
        if is_bad.any():
            raise ValueError(f"the integrand {words} x = {lo[is_bad][0] + 0.0:.15g}, on the range of integration")
    least = np.where(is_doubtful, np.minimum(values.lo, 0.0), values.lo)
    most = np.where(is_doubtful, np.maximum(values.hi, 0.0), values.hi)
    return IntervalArray._from_ends(least, most), lo[is_doubtful]


def total(integrals: IntervalArray) -> Interval:
    return from_ends(_sum_down(integrals.lo.tolist()) + 0.0, 0.0 - _sum_down((-integrals.hi).tolist()))


def _sum_down(terms: list[float]) -> float:
    """fsum rounds the exact sum once, so a second one gives the sign of its error."""
    try:
        nearest = fsum(terms)
        return nearest if nearest == -inf or fsum([*terms, -nearest]) >= 0 else nextafter(nearest, -inf)
    except OverflowError:
        return -inf


def values_on(model: Model, lo: Floats, hi: Floats) -> Enclosures:
    if not len(lo):
        return Enclosures(np.zeros((3, 0)))
    return evaluate(model.derived(values_tape), np.array([lo]), np.array([hi]))[0]
