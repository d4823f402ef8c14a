"""A radius beyond which no point is of interest, by a search over the directions to infinity.

With weights w, a point has the distance r = max |xᵢ| ** (1/wᵢ), and the direction uᵢ = xᵢ / r ** wᵢ on a face of the
unit cube. The faces are cut into cells until each is excluded from some radius on.
"""

from __future__ import annotations

from collections.abc import Callable
from math import gcd, inf, lcm

import numpy as np

from bnb.plugins.contractors.growth.cells import Orders
from bnb.plugins.contractors.growth.far import VAST
from bnb.problem.model import Model, functions
from interval.graph.interrupts import paced
from interval.graph.nodes import Node
from interval.numbers.shapes import Bools, Cube, Floats, Ints

_OCTAVES = np.array([2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 32, 48, 64, 96, 192])  # of the radii that are tried
_MOST_WEIGHT, _MOST_FUNCTIONS, _MOST_ALONE = 60, 3, 4
_ROUND = 2048  # the Python of one round, in nodes on a cell
_SWEEPS = 3
_PROBES, _FEW_CELLS = 8, 32
_MOST_FLOATS = 2**20  # in the ranges of the cells that are examined at once
_FINEST = 2.0**-40
_SLOWER = 1 / 8  # how much less a variable of weight 0 is cut


def degrees(model: Model) -> list[dict[int, int]]:
    """Roughly the degree of each function in each variable. It only suggests weights."""
    graph, found = model.graph, dict[Node, dict[int, int]]()
    for node in paced(graph.below(functions(model))):
        name, args = graph.nodes[node][0], [found[arg] for arg in graph.arguments(node)]
        own = found[node] = {graph.nodes[node][1]: 1} if name == "variable" else {}
        times = 2 if name == "sqr" else max(graph.whole_number(graph.nodes[node][2]) or 0, 1) if name == "pown" else 1
        for arg in () if name in ("sin", "cos", "atan", "tanh") else args:
            for index, degree in arg.items():
                own[index] = own.get(index, 0) + degree if name == "mul" else max(own.get(index, 0), times * degree)
    return [found[node] for node in functions(model)]


def weights_to_try(model: Model, far: Bools) -> list[tuple[int, ...]]:
    """Equal ones; those that give a function's highest powers one order; and each variable alone, if they are few."""
    tried = [tuple(far.astype(int).tolist())]
    for function in model.derived(degrees):
        if len(tried) <= _MOST_FUNCTIONS and (own := {i: degree for i, degree in function.items() if far[i]}):
            common = lcm(*own.values())
            weights = [common // own[i] if i in own else 0 for i in range(model.size)]
            if max(weights) <= _MOST_WEIGHT * (unit := gcd(*weights)):
                tried = list(dict.fromkeys([*tried, tuple(weight // unit for weight in weights)]))
    if far.sum() <= _MOST_ALONE:
        tried += [tuple(int(i == k) for i in range(model.size)) for k in np.flatnonzero(far)]
    return list(dict.fromkeys(tried))


class DirectionSearch:
    """In one box, a round at a time. `work` is what it has spent, in nodes on a cell."""

    def __init__(self, model: Model, lo: Floats, hi: Floats, weights: tuple[int, ...], cutoff: float) -> None:
        self._orders, self._weights, self._cutoff = model.derived(Orders), np.array(weights)[:, None], cutoff
        # A vast bound would exclude every direction, at a radius that is of no use.
        self._lo, self._hi = np.where(lo < -VAST, -inf, lo)[:, None], np.where(hi > VAST, inf, hi)[:, None]
        self._widths = np.where(self._weights > 0, 1.0, (self._hi - self._lo) / _SLOWER + 1e-300)
        self._cells, self._excluded, self.work = self._faces(), list[Cube](), 0

    @property
    def price(self) -> int:
        """Of the next round."""
        return _ROUND + _SWEEPS * int(self._cells.shape[2]) * len(self._orders.tape)

    def step(self) -> bool:
        """Whether it is over: no cell is left, or some single direction cannot be excluded."""
        self.work += self.price
        count = self._cells.shape[2]
        probed = np.arange(0, count, -(-count // _PROBES))
        probes = self._cells[:, :, probed]
        is_bounded = np.isfinite(probes).all(axis=0)
        probes = np.where(is_bounded, np.where(is_bounded, probes, 0.0).mean(axis=0), probes)
        is_out = self._are_excluded(np.concatenate([self._cells, probes], axis=2), _OCTAVES[-1])
        self._excluded.append(self._cells[:, :, is_out[:count]])
        self._cells = self._cells[:, :, ~is_out[:count]]
        if not self._cells.size or not (is_out[probed] | is_out[count:]).all():
            return True
        for _ in range(max(1, (_FEW_CELLS // self._cells.shape[2]).bit_length() - 1)):
            shares = np.where(self._widths < inf, self._cells[1] - self._cells[0], 0.0) / self._widths
            if shares.max(axis=0).min() < _FINEST:
                return True
            self._cells = _halved(self._cells, shares.argmax(axis=0))
        return False

    def bounds(self, must_stop: Callable[[], bool]) -> tuple[Floats, Floats]:
        """Ends around every feasible point of the box that is within the cutoff.

        Each lies in a cell that is left, or at a distance below the radius from which its cell is excluded.
        """
        left, done = self._cells, np.concatenate(self._excluded, axis=2)
        is_open = np.array([(left[0] < 0).any(axis=1), (left[1] > 0).any(axis=1)]) | (self._weights.T == 0)
        ends = np.full(is_open.shape, inf)
        if (~is_open & np.isinf([self._lo[:, 0], self._hi[:, 0]])).any():
            with np.errstate(over="ignore"):
                reach = np.ldexp(done * [[[-1.0]], [[1.0]]], self._weights * self._least_octaves(done, must_stop))
            ends = np.where(is_open, inf, reach.max(axis=2, initial=0.0))
        return -ends[0], ends[1]

    def _faces(self) -> Cube:
        """As [end, variable, cell]. A variable of weight 0 has its own side for a direction."""
        sides, moves = np.array([self._lo, self._hi]), self._weights > 0
        cube = np.where(moves, np.array([-1.0 * (self._lo < 0), 1.0 * (self._hi > 0)]), sides)
        ends, variables = np.nonzero((moves & (cube != 0))[:, :, 0])
        faces = cube.repeat(len(ends), axis=2)
        faces[:, variables, np.arange(len(ends))] = 2.0 * ends - 1.0
        return faces

    def _are_excluded(self, cells: Cube, octaves: Ints) -> Bools:
        count, moves, size = cells.shape[2], self._weights > 0, len(self._orders.tape)
        lo, hi = np.where(moves, self._lo, cells[0]), np.where(moves, self._hi, cells[1])
        weights, octaves = self._weights.repeat(count, axis=1), np.broadcast_to(octaves, count)
        at_once, least = max(_MOST_FLOATS // size, 1), np.empty(count)
        for first in range(0, count, at_once):
            k = np.s_[..., first : first + at_once]
            least[k] = self._orders.least(lo[k], hi[k], cells[k], weights[k], octaves[k], self._cutoff)
        return least == inf

    def _least_octaves(self, cells: Cube, must_stop: Callable[[], bool]) -> Ints:
        """By bisection, in which `enough` is always a radius that has been proved."""
        too_few, enough = np.full(cells.shape[2], -1), np.full(cells.shape[2], len(_OCTAVES) - 1)
        while (enough - too_few > 1).any() and not must_stop():
            middle = (too_few + enough + 1) // 2
            is_out = self._are_excluded(cells, _OCTAVES[middle])
            too_few, enough = np.where(is_out, too_few, middle), np.where(is_out, middle, enough)
        return np.asarray(_OCTAVES[enough])


def _halved(cells: Cube, sides: Ints) -> Cube:
    lower, upper, each = cells.copy(), cells.copy(), np.arange(len(sides))
    lo, hi = cells[:, sides, each]
    lower[1, sides, each] = upper[0, sides, each] = np.clip(0.5 * lo + 0.5 * hi, lo, hi)
    return np.concatenate([lower, upper], axis=2)
