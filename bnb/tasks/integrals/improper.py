"""Finds the singular points, and takes the cells at those and at infinite limits out of the range of integration.

No proof rests on finding them all: an ordinary cell counts only if the integrand is proved defined on it.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import compress
from math import inf, ulp
from typing import NamedTuple

import numpy as np

from bnb.problem.model import Model
from bnb.tasks.integrals.end_cells import End, NoBound, end_cell
from bnb.tasks.integrals.quadrature import uncut_ranges, values_on
from bnb.tasks.paving.stating import Limit
from interval import Interval, pi
from interval.graph.interrupts import STRIDE, paced, visited
from interval.graph.nodes import Graph, Node
from interval.graph.sums import linear_parts
from interval.kernels.evaluation import evaluate
from interval.kernels.tape import Tape
from interval.numbers.shapes import Floats, Matrix
from interval.numbers.table import EMPTY, NOT_CONTINUOUS, UNDEFINED

_PIECES = np.linspace(0, 1, 17)[:, None]
_BATCH = 16  # doubtful cells that are cut at once
_MOST_POINTS = 256
_MOST_ROUNDS = 400  # without finding a singular point


class Place(NamedTuple):
    at: Limit
    zeros: frozenset[Node] = frozenset()  # as in `End`


class Partition:
    """The integral from a to b is the sum of `taken` and the integrals over `segments`."""

    def __init__(self, model: Model, root: Node, a: Limit, b: Limit, atol: float) -> None:
        root = _without_tangents(model.graph, root)
        self._model, self._root, self._atol = model, root, atol or 2.0**-53
        self.segments, self.taken = [(a, b)], list[Interval]()
        if b.is_infinite:
            b = self._take(End(None, 1), max(a.enclosure.hi, 0.0))
        if a.is_infinite:
            a = self._take(End(None, -1), min(b.enclosure.lo, 0.0))
        self.segments = [(a, b)]
        limits = [Place(x, _zeros_at_pi(model.graph) if x.enclosure is pi else frozenset()) for x in (a, b)]
        zeros = [Place(Limit.exactly(x)) for x in sorted(_affine_zeros(model.graph, root))]
        for place in self._suspects([limits[0], *zeros, limits[1]]):
            self._take_around(place)
        self._take_doubts()

    def _take(self, end: End, farthest: float) -> Limit:
        share = self._atol / (len(self.taken) + 4) ** 2  # the shares add up to less than a third
        try:
            cut, integral = end_cell(self._model, self._root, end, farthest, share)
        except NoBound as error:
            if end.point is None:
                raise ValueError(f"the range of integration reaches {end.side * inf}, and {error.cause}") from None
            raise
        self.taken.append(integral)
        return Limit.exactly(Fraction(cut))

    def _suspects(self, places: list[Place]) -> list[Place]:
        """Those beside which the integrand is not proved defined and bounded."""
        places = [place for place in places if self._segment_at(place.at) is not None]
        lo, hi = np.array([(place.at.enclosure.lo, place.at.enclosure.hi) for place in places]).reshape(-1, 2).T
        least, most = self.segments[0][0].enclosure.lo, self.segments[-1][1].enclosure.hi
        found = values_on(
            self._model, np.maximum(np.nextafter(lo, -inf), least), np.minimum(np.nextafter(hi, inf), most)
        )
        are_singular = (found.troubles & UNDEFINED != 0) | ~np.isfinite(found.hi - found.lo)
        return list(compress(places, are_singular))

    def _segment_at(self, x: Limit) -> int | None:
        """None also if it is not known on which side of a limit it lies."""
        for k, (a, b) in enumerate(self.segments):
            if x.is_same(a) or x.is_same(b) or (a.enclosure.hi < x.enclosure.lo and x.enclosure.hi < b.enclosure.lo):
                return k
        return None

    def _take_around(self, place: Place) -> bool:
        x, count = place.at, len(self.taken)
        if (k := self._segment_at(x)) is None:
            return False
        (a, b), point, middle = self.segments[k], x.enclosure if x.exact is None else x.exact, x.enclosure.mid
        segments = []
        try:
            if not x.is_same(a):
                segments.append((a, self._take(End(point, -1, place.zeros), middle / 2 + a.enclosure.hi / 2)))
            if not x.is_same(b):
                segments.append((self._take(End(point, 1, place.zeros), middle / 2 + b.enclosure.lo / 2), b))
        except NoBound as error:
            del self.taken[count:]
            self._refuse_if_needed(x.enclosure, error)
            return False
        self.segments[k : k + 1] = segments
        return True

    def _refuse_if_needed(self, x: Interval, error: NoBound) -> None:
        """Unless the ordinary cells may yet do, as where the trouble is only an overflow or a doubt about rounding."""
        found = values_on(self._model, np.array([x.lo]), np.array([x.hi]))
        is_doubtful = found.troubles[0] & UNDEFINED and (x.is_point or not np.isfinite(found.hi - found.lo)[0])
        if found.troubles[0] & EMPTY:
            words = "is undefined at"
        elif is_doubtful or error.is_certain:
            words = "is singular at" if x.is_point else "is singular near"
        else:
            return
        raise ValueError(f"the integrand {words} x = {x.mid + 0.0:.15g}, and {error.cause}") from None

    def _take_doubts(self) -> None:
        """Cuts the cells on which the integrand is not proved defined, from the left, until each is explained."""
        waiting, rounds = self._doubtful(self._cells()), 0
        while waiting.size and (rounds := rounds + 1) < _MOST_ROUNDS:
            visited(STRIDE)
            lo, hi = waiting[:, 0]
            if len(self.segments) > _MOST_POINTS:
                raise ValueError(f"the integrand has more than {_MOST_POINTS} singular points up to x = {hi:.15g}")
            if np.nextafter(lo, inf) < hi and not values_on(self._model, *waiting[[0, 0], :1]).troubles[0] & UNDEFINED:
                lo, hi = waiting[:, :_BATCH]
                cuts = np.sort(np.clip(lo * (1 - _PIECES) + hi * _PIECES, lo, hi), axis=0)
                pieces = np.array([cuts[:-1].T.ravel(), cuts[1:].T.ravel()])
                waiting = np.hstack([self._doubtful(pieces), waiting[:, _BATCH:]])
            elif any(map(self._take_around, self._suspects(self._candidates(lo)))):
                waiting, rounds = self._doubtful(_overlaps(waiting, self._cells())), 0
            else:
                uncut_ranges(self._model, np.array([lo, lo]), np.array([lo, np.nextafter(lo, inf)]))  # or it is borne
                waiting = waiting[:, 1:]

    def _cells(self) -> Matrix:
        """The floats' part of each segment: a row of lower ends, and one of upper ends."""
        return np.array([(a.enclosure.hi, b.enclosure.lo) for a, b in self.segments]).T

    def _doubtful(self, cells: Matrix) -> Matrix:
        cells = cells[:, cells[0] < cells[1]]
        return cells[:, values_on(self._model, *cells).troubles & UNDEFINED != 0]

    def _candidates(self, x: float) -> list[Place]:
        """For the point that casts doubt on x. Cancellation can blur it over many floats."""
        fractions = dict.fromkeys(Fraction(x).limit_denominator(10**k) for k in range(7))
        simple = [Place(Limit.exactly(fraction)) for fraction in fractions if abs(fraction - x) <= 1e-4 * abs(x)]
        return [*simple, *self._crossings(x), Place(Limit.exactly(Fraction(x)))]

    def _crossings(self, x: float) -> list[Place]:
        """A tiny interval at x on which a node is continuous and changes its sign, and so has a zero."""
        graph = self._model.graph
        nodes = [node for node in graph.below([self._root]) if graph.arguments(node)]
        radii: Floats = ulp(x) * 4.0 ** np.arange(1, 8)
        lo, hi = x - radii, x + radii
        found = evaluate(Tape(graph, 1, nodes), np.r_[lo, hi, lo][None], np.r_[lo, hi, hi][None])
        left, right, whole = np.split(np.arange(3 * len(radii)), 3)
        signs = (found.lo > 0).astype(int) - (found.hi < 0)
        crosses = (signs[:, left] * signs[:, right] < 0) & (found.troubles[:, whole] & NOT_CONTINUOUS == 0)
        return [Place(Limit(Interval(lo[j], hi[j])), frozenset([nodes[k]])) for k, j in np.argwhere(crosses)[:1]]


def _overlaps(cells: Matrix, segments: Matrix) -> Matrix:
    return np.array([np.maximum.outer(cells[0], segments[0]).ravel(), np.minimum.outer(cells[1], segments[1]).ravel()])


def _without_tangents(graph: Graph, root: Node) -> Node:
    """With sin/cos for tan, which has the same domain, a pole is the zero of a node."""
    new: dict[Node, Node] = {}
    for node in paced(graph.below([root])):
        name, args = graph.nodes[node][0], [new[arg] for arg in graph.arguments(node)]
        if name == "tan" and args:
            new[node] = graph.apply("div", graph.apply("sin", *args), graph.apply("cos", *args))
        else:
            new[node] = graph.apply(name, *args) if args else node
    return new[root]


def _affine_zeros(graph: Graph, root: Node) -> set[Fraction]:
    """The zeros of the nodes that are exactly of the form slope · x + offset."""
    lines = {graph.variable(0): (Fraction(1), Fraction(0))}
    for node in paced(graph.below([root])):
        parts = linear_parts(graph, node)
        if node in graph.ratios:
            lines[node] = Fraction(0), Fraction(*graph.ratios[node])
        elif parts and all(arg in lines and factor in graph.ratios for arg, factor in parts):
            scaled = [[Fraction(*graph.ratios[factor]) * part for part in lines[arg]] for arg, factor in parts]
            slope, offset = (sum(column, Fraction(0)) for column in zip(*scaled, strict=True))
            lines[node] = slope, offset
    return {-offset / slope for slope, offset in lines.values() if slope}


def _zeros_at_pi(graph: Graph) -> frozenset[Node]:
    x, constant = graph.variable(0), graph.constant(pi)
    return frozenset([graph.apply("sin", x), graph.apply("sub", x, constant), graph.apply("sub", constant, x)])
