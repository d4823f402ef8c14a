"""Centred forms over many boxes. Slopes come as the `data` of Enclosures, one output per variable."""

from __future__ import annotations

from math import inf

import numpy as np

from interval.kernels.block import has_trouble
from interval.kernels.compiler.bridge import load, rule, store
from interval.kernels.compiler.kernel import Kernel
from interval.lanes.rounding import add_down
from interval.lanes.span import Span, entire, point
from interval.lanes.vectors import WIDTH, Lanes, Mask, greater, lesser, select
from interval.numbers.rounding import LARGEST
from interval.numbers.shapes import Cube, Floats, Matrix
from interval.numbers.table import NOT_CONTINUOUS


def middle(side: Span) -> Lanes:
    """A finite member: the midpoint, or for an unbounded side the member nearest zero."""
    bounded = (side.lo > -inf) & (side.hi < inf)
    return _clamp(select(bounded, 0.5 * side.lo + 0.5 * side.hi, 0.0), side)


def _clamp(x: Lanes, side: Span) -> Lanes:
    """The finite member nearest x. NaN becomes the lower end."""
    return lesser(greater(x, greater(side.lo, -LARGEST)), lesser(side.hi, LARGEST))


_middle = rule(middle)


@rule
def _lower_centre(side: Span, slope: Span) -> Lanes:
    # Any member of the side is a valid centre, so rounding here costs tightness only.
    share = select(slope.lo == -inf, 1.0, slope.lo / (slope.lo - slope.hi))
    inner = side.lo + share * (side.hi - side.lo)
    centre = select(slope.lo >= 0, side.lo, select(slope.hi <= 0, side.hi, inner))
    return select(abs(centre) < inf, _clamp(centre, side), middle(side))


@rule
def _add_term(total: Lanes, side: Span, slope: Span, centre: Lanes) -> Lanes:
    return add_down(total, (slope * (side - point(centre))).lo)


@rule
def _unless_empty(lower_end: Lanes) -> Lanes:
    """A function that is undefined at the centre may yet be defined elsewhere in the box."""
    return select(lower_end < inf, lower_end, -inf)


@rule
def _usable(slope: Span, broken: Mask) -> Span:
    return select(broken | slope.is_empty(), entire(), slope)


@Kernel
def as_slopes(derivatives: Cube) -> Cube:
    """From outputs (f, ∂f/∂x₀, …), slopes for which the mean value theorem holds, each with f's troubles.

    Across a jump or a gap in the domain that is the whole line. So it is for an empty derivative, as that
    of sqrt at 0.
    """
    outputs, count = derivatives.shape[1:]
    slopes = np.empty((3, outputs - 1, count))
    for column in range(0, count, WIDTH):
        troubles = load(derivatives, 2 * outputs, column)
        broken = has_trouble(troubles, NOT_CONTINUOUS)
        for i in range(outputs - 1):
            slope = _usable((load(derivatives, i + 1, column), load(derivatives, outputs + i + 1, column)), broken)
            store(slopes, i, column, slope[0])
            store(slopes, outputs - 1 + i, column, slope[1])
            store(slopes, 2 * (outputs - 1) + i, column, troubles)
    return slopes


@Kernel
def midpoints(lo: Matrix, hi: Matrix) -> Matrix:
    centres = np.empty(lo.shape)
    for i in range(len(lo)):
        for column in range(0, lo.shape[1], WIDTH):
            store(centres, i, column, _middle((load(lo, i, column), load(hi, i, column))))
    return centres


@Kernel
def lower_centres(lo: Matrix, hi: Matrix, slopes: Cube) -> Matrix:
    """Baumann's centres, which make the lower end of the mean-value form greatest."""
    centres = np.empty(lo.shape)
    for i in range(len(lo)):
        for column in range(0, lo.shape[1], WIDTH):
            side = load(lo, i, column), load(hi, i, column)
            slope = load(slopes, i, column), load(slopes, len(lo) + i, column)
            store(centres, i, column, _lower_centre(side, slope))
    return centres


@Kernel
def mean_value_lower(lo: Matrix, hi: Matrix, slopes: Cube, centres: Matrix, at_centres: Floats) -> Floats:
    """The lower end of f(c) + G·(X − c), given the lower ends of f(c)."""
    bounds = np.empty(lo.shape[1])
    for column in range(0, lo.shape[1], WIDTH):
        total = _unless_empty(load(at_centres, 0, column))
        for i in range(len(lo)):
            side = load(lo, i, column), load(hi, i, column)
            slope = load(slopes, i, column), load(slopes, len(lo) + i, column)
            total = _add_term(total, side, slope, load(centres, i, column))
        store(bounds, 0, column, total)
    return bounds
