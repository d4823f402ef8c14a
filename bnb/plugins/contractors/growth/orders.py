"""Interval arithmetic whose ends are monomials in the distance r, so that ∞ − ∞ and ∞·0 are settled by their orders.

A cell is the points of a box with xᵢ ∈ uᵢ · r ** wᵢ for some r from a radius on. A variable of weight 0 just keeps its
side. Propagation gives each node a range on the cell's hull, and a cell is excluded if some node's order misses that.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.contractors.growth.far import VAST
from bnb.plugins.contractors.growth.monomials import (
    Monomial,
    Pair,
    Radius,
    constant,
    exponential,
    greater,
    in_units,
    lesser,
    logarithm,
    negated,
    power,
    product,
    radius_at,
    total,
)
from interval.kernels.compiler.bridge import over
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Cube, Floats, IntMatrix, Ints, Matrix

# RANGE has only its range, and LESS_IN_SIZE is no further from 0 than its argument. POWER is of a base that is not
# negative, and ODD_POWER keeps the sign: both take the range of their second argument, which has one sign.
RANGE, ADD, NEG, MUL, ABS, POWER, ODD_POWER, EXP, LOG, MAXIMUM, MEET, EITHER, LESS_IN_SIZE = range(13)


class Order(NamedTuple):
    """−below ≤ value ≤ above."""

    below: Monomial
    above: Monomial


@helper
def _mirrored(x: Order) -> Order:
    return Order(x.above, x.below)


@helper
def _most_of_product(x: Order, y: Order, radius: Radius) -> Monomial:
    alike = greater(product(x.above, y.above), product(x.below, y.below), radius)
    unlike = greater(product(negated(x.below), y.above), product(x.above, negated(y.below)), radius)
    return greater(alike, unlike, radius)


@helper
def _power(x: Order, exponent: Pair) -> Order:
    least = negated(x.below) if x.below.factor < 0 else constant(0.0)
    most = x.above if x.above.factor > 0 else constant(0.0)
    if exponent[0] < 0:
        least, most = most, least
    return Order(power(least, exponent, -1.0), power(most, exponent, 1.0))


@helper
def _most_of_odd_power(x: Order, exponent: Pair) -> Monomial:
    if x.below.factor <= 0 or (exponent[0] > 0 and x.above.factor > 0):
        return _power(x, exponent).above
    return _power(_mirrored(x), exponent).below if x.above.factor <= 0 else constant(inf)


@helper
def _applied(kind: int, x: Order, y: Order, exponent: Pair, radius: Radius) -> Order:
    if kind == ADD:
        return Order(total(x.below, y.below, radius), total(x.above, y.above, radius))
    if kind == NEG:
        return _mirrored(x)
    if kind == MUL:
        return Order(_most_of_product(_mirrored(x), y, radius), _most_of_product(x, y, radius))
    if kind == POWER:
        return _power(x, exponent)
    if kind == ODD_POWER:
        return Order(_most_of_odd_power(_mirrored(x), exponent), _most_of_odd_power(x, exponent))
    if kind == EXP:
        return Order(power(exponential(x.below, radius), (-1.0, -1.0), -1.0), exponential(x.above, radius))
    if kind == LOG:
        return Order(logarithm(_power(x, (-1.0, -1.0)).above, radius), logarithm(x.above, radius))
    if kind == MAXIMUM:
        return Order(lesser(x.below, y.below), greater(x.above, y.above, radius))
    if kind == MEET:
        return Order(lesser(x.below, y.below), lesser(x.above, y.above))
    if kind == EITHER:
        return Order(greater(x.below, y.below, radius), greater(x.above, y.above, radius))
    size = greater(x.below, x.above, radius)
    return Order(lesser(lesser(x.below, x.above), constant(0.0)) if kind == ABS else size, size)


@helper
def _capped(end: Monomial, most: float, radius: Radius) -> Monomial:
    """The end, or the constant if that is better. A large one would outweigh the orders at this radius."""
    cap = constant(max(most, -VAST))
    if not -inf < end.factor < inf:
        return cap
    return lesser(end, cap) if most < min(VAST, radius.value) else end


@helper
def _read(orders: Matrix, row: int) -> Order:
    ends = orders[row]
    return Order(Monomial(ends[0], ends[1], ends[2], ends[3]), Monomial(ends[4], ends[5], ends[6], ends[7]))


@helper
def _narrow(orders: Matrix, row: int, order: Order) -> None:
    """An end of −∞ comes only from a function that is undefined, and is taken for no bound."""
    known = _read(orders, row)
    below = lesser(known.below, order.below) if order.below.factor > -inf else known.below
    above = lesser(known.above, order.above) if order.above.factor > -inf else known.above
    for k in range(4):
        orders[row, k], orders[row, 4 + k] = below[k], above[k]


@helper
def _invert(orders: Matrix, instruction: Ints, z: Order, exponent: Pair, radius: Radius) -> None:
    """Narrow the arguments to what gives the result z."""
    kind = instruction[0]
    if kind in (ADD, MUL, MEET):
        for side in range(2):
            other, own = _read(orders, instruction[2 - side]), z
            if kind == ADD:
                own = _applied(kind, z, _mirrored(other), exponent, radius)
            elif kind == MUL:
                if min(other.below.factor, other.above.factor) >= 0:  # it may be 0
                    continue
                own = _applied(kind, z, _applied(ODD_POWER, other, other, (-1.0, -1.0), radius), exponent, radius)
            _narrow(orders, instruction[1 + side], own)
    elif kind in (NEG, POWER, ODD_POWER):
        _narrow(orders, instruction[1], _applied(kind, z, z, over((1.0, 1.0), exponent), radius))
    elif kind == ABS:
        x = _read(orders, instruction[1])
        below = z.below if x.below.factor <= 0 else z.above
        _narrow(orders, instruction[1], Order(below, z.below if x.above.factor <= 0 else z.above))


@helper
def _is_empty(x: Order, radius: Radius) -> bool:
    """For every r: a scale is positive, however small it gets."""
    return min(x.below.factor, x.above.factor) > -inf and total(x.above, x.below, radius).factor < 0


@Kernel
def least_values(
    code: IntMatrix, fixed: Matrix, objective: int, ranges: Cube, directions: Cube, weights: Matrix, radii: Floats
) -> Floats:
    """A lower bound of the objective on each cell: ∞ if it is excluded. It sweeps forward, backward and forward.

    A row of `code` is a kind, two earlier rows, and the slot of `ranges` that holds its values. For −1, the row of
    `fixed` does. The variables come first.
    """
    orders, least, rows = np.empty((len(code), 8)), np.empty(len(radii)), len(code)
    for cell in range(len(radii)):
        radius, least[cell] = radius_at(radii[cell]), inf
        for turn in range(3 * rows):
            row = 2 * rows - 1 - turn if rows <= turn < 2 * rows else turn % rows
            second = code[row, 2]
            exponent = _range(code[second], fixed[second], ranges, cell)
            if rows <= turn < 2 * rows:
                _invert(orders, code[row], _read(orders, row), exponent, radius)
                continue
            order = Order(constant(inf), constant(inf))
            if row < len(weights) and weights[row, cell] > 0:
                below = Monomial(-directions[0, row, cell], 0.0, weights[row, cell], 0.0)
                order = Order(below, Monomial(directions[1, row, cell], 0.0, weights[row, cell], 0.0))
            elif code[row, 0] != RANGE:
                order = _applied(code[row, 0], _read(orders, code[row, 1]), _read(orders, second), exponent, radius)
            lo, hi = _range(code[row], fixed[row], ranges, cell)
            if lo > hi:
                break
            if turn < rows:
                known = Order(constant(-lo), constant(hi))
                for k in range(8):
                    orders[row, k] = inf if k % 4 == 0 else 0.0
            else:
                known = _read(orders, row)
            if _is_empty(Order(known.below, order.above), radius) or _is_empty(Order(order.below, known.above), radius):
                break
            _narrow(orders, row, Order(_capped(order.below, -lo, radius), _capped(order.above, hi, radius)))
            if turn >= rows and _is_empty(known, radius):
                break
        else:
            depth = in_units(_read(orders, objective).below, constant(1.0), radius)
            least[cell] = max(-depth, ranges[0, code[objective, 3], cell])
    return least


@helper
def _range(instruction: Ints, fixed: Floats, ranges: Cube, cell: int) -> Pair:
    slot = instruction[3]
    return (fixed[0], fixed[1]) if slot < 0 else (ranges[0, slot, cell], ranges[1, slot, cell])
