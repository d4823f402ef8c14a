"""The multilinear interpolant of a box's corners less ½K Σ (x_i − l_i)(u_i − x_i), for Brent's bound and QLB.

Along one axis, f is above its chord less ½K (x − l)(u − x) if f″ ≤ K. Interpolating one axis after another adds these
terms up. A point is given by its shares t of the sides: x = l + t·w.
"""

from __future__ import annotations

from functools import cache
from math import inf, nan

import numpy as np

from bnb.search.boxes import Boxes
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Graph
from interval.graph.tracing import Traced
from interval.kernels.evaluation import Enclosures, evaluate
from interval.kernels.forms import as_slopes, mean_value_lower
from interval.kernels.tape import Tape
from interval.numbers.shapes import Cube, Floats, Matrix

_MOST_SWEEPS, _SETTLED = 8, 1e-4


@cache
def _tape(size: int) -> Tape:
    """The function and its partials in t. The inputs are t, l, u, K and the corners' values."""
    graph, count = Graph(), 3 * size + 1 + 2**size
    inputs = [Traced(graph, graph.variable(index)) for index in range(count)]
    shares, lo, hi = (inputs[k * size : (k + 1) * size] for k in range(3))
    constant, *values = inputs[3 * size :]
    for t in shares:
        values = [a + t * (b - a) for a, b in zip(values[::2], values[1::2], strict=True)]
    sag = sum((b - a) ** 2 * (t * (1 - t)) for t, a, b in zip(shares, lo, hi, strict=True))
    root = (values[0] - constant / 2 * sag).node
    partials = differentiate(graph, root)
    return Tape(graph, count, [root], [partials.get(index, graph.zero) for index in range(size)])


class Interpolant:
    """Over the sides `lo..hi` of each box. The constant K is +∞ for a box on which none is known.

    corners: indexed [variable, corner, box]. Bit i of a corner's number tells whether it has the upper end of side i.
    """

    def __init__(self, boxes: Boxes, corners: Cube, lo: Matrix, hi: Matrix, constant: Floats) -> None:
        self.size, self.known = len(lo), constant < inf
        corners = np.where(self.known, corners, boxes.mid[:, None])
        values = boxes.objective_at(np.ascontiguousarray(corners.reshape(len(corners), -1)))
        self._tape, self._bend = _tape(self.size), constant * (hi - lo) ** 2
        ends = (end.reshape(corners.shape[1:]) for end in (values.lo, values.hi))
        inputs = [np.concatenate([np.zeros(lo.shape), lo, hi, constant[None], end]) for end in ends]
        self._inputs = np.ascontiguousarray(np.where(self.known, inputs, 0.0))

    def least(self) -> tuple[Floats, Matrix]:
        """Lower bounds, and the shares that about attain them. K must make the function convex.

        Its tangent plane at any point is then below it, so the descent need not be exact.
        """
        shares = np.full(self._bend.shape, 0.5)
        for _ in range(_MOST_SWEEPS if self.size > 1 else 1):
            before = shares.copy()
            for i in range(self.size):  # along each axis it is a parabola, or a line
                step = self._at(shares).lo[1 + i] / self._bend[i]
                shares[i] = np.fmin(np.fmax(shares[i] - step, 0.0), 1.0)
            if abs(shares - before).max(initial=0.0) < _SETTLED:
                break
        tangent, lo, hi = self._at(shares), np.zeros(shares.shape), np.ones(shares.shape)
        bounds = mean_value_lower(lo, hi, as_slopes(tangent.data), shares, tangent.lo[0])
        return np.where(self.known, bounds, -inf), np.where(self.known, shares, nan)

    def heights(self, offsets: Matrix, widths: Matrix) -> Floats:
        """For pictures: on one box, at the points that lie so far from its lower corner."""
        inputs = np.repeat(self._inputs, offsets.shape[1], axis=2)
        inputs[:, : self.size] = np.where(self.known & (widths > 0), offsets / widths, 0.0)
        return np.where(self.known, evaluate(self._tape, *inputs).lo[0], nan)

    def _at(self, shares: Matrix) -> Enclosures:
        # The corners' values stay intervals: only the interpolant of the true ones is known to be convex.
        self._inputs[:, : self.size] = shares
        return evaluate(self._tape, self._inputs[0], self._inputs[1])
