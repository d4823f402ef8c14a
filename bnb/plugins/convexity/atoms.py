"""The functions that a convex model is made of. Each object stands for many of one kind and arity.

Arrays are indexed [argument, atom], and [argument, atom, choice] where they hold several tangents at once.
A tangent is named by a *pivot*: the point that it touches or, for a norm, its slope. Only `tangents` bears a proof.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any, NamedTuple, Protocol

import numpy as np

from interval import IntervalArray
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Graph, Node
from interval.kernels.evaluation import evaluate
from interval.kernels.tape import Tape
from interval.numbers.shapes import Cube, Floats, Matrix
from interval.numbers.table import NOT_SMOOTH

between = IntervalArray._from_ends


class Expansion(NamedTuple):
    """In floats. `bend` applies each atom's Hessian to changes of its arguments, indexed as for several tangents."""

    values: Floats
    slopes: Matrix
    bend: Callable[[Cube], Cube]
    reach: Matrix  # a change of an argument well below this keeps the expansion good
    parts: tuple[Matrix, Matrix, Matrix] | None = None  # d, l and r, if each Hessian is diag(d) − (lrᵀ + rlᵀ) / 2


class Atoms(Protocol):
    """`sign` times each is convex while its arguments lie strictly between `least` and `most`, [argument].

    At a feasible point they do, or lie on an end at which the atom is continuous.
    """

    @property
    def sign(self) -> int: ...

    @property
    def least(self) -> Floats: ...

    @property
    def most(self) -> Floats: ...

    @property
    def is_positive(self) -> bool:
        """Whether it is plain that no value is negative."""

    def expand(self, arguments: Matrix, pivots: Matrix, smoothing: float) -> Expansion: ...

    def pivots(self, arguments: Matrix, expansion: Expansion, changes: Cube) -> Cube:
        """Those of the tangents whose slopes the expansion predicts."""

    def tangents(self, pivots: Cube) -> tuple[IntervalArray, IntervalArray] | None:
        """Offsets [atom, choice] and slopes that enclose planes under each convex atom, or over each concave one."""

    def enclose(self, lo: Matrix, hi: Matrix) -> tuple[IntervalArray, IntervalArray]:
        """The values and the slopes, for arguments between these ends."""


@dataclass(frozen=True, eq=False)
class Smooth:
    """A node of a small graph, whose variables are the arguments."""

    graph: Graph
    node: Node
    sign: int
    least: Floats
    most: Floats
    is_positive: bool = False

    @cached_property
    def tape(self) -> Tape:
        """The value, the slopes, and the Hessian by rows."""
        graph, arity = self.graph.copy(), range(len(self.least))  # solves on other threads may share this object
        partials = differentiate(graph, self.node)
        slopes = [partials.get(i, graph.zero) for i in arity]
        rows = [differentiate(graph, slope) for slope in slopes]
        hessian = [rows[max(i, j)].get(min(i, j), graph.zero) for i in arity for j in arity]
        return Tape(graph, len(arity), [self.node, *slopes, *hessian])

    def expand(self, arguments: Matrix, pivots: Matrix, smoothing: float) -> Expansion:
        arity, room = len(arguments), np.minimum(arguments - self.least[:, None], self.most[:, None] - arguments)
        found = evaluate(self.tape, arguments, arguments)
        outputs = np.where((room > 0).all(axis=0), found.hi, np.nan)
        hessians = outputs[1 + arity :].reshape(arity, arity, -1)

        def bend(changes: Cube) -> Cube:
            if arity == 1:
                return hessians[0, :, :, None] * changes
            return (hessians.transpose(2, 0, 1) @ changes.transpose(1, 0, 2)).transpose(1, 0, 2)

        return Expansion(outputs[0], outputs[1 : 1 + arity], bend, np.minimum(room, 1 + np.abs(arguments)))

    def pivots(self, arguments: Matrix, expansion: Expansion, changes: Cube) -> Cube:
        return arguments[..., None] + changes

    def tangents(self, pivots: Cube) -> tuple[IntervalArray, IntervalArray] | None:
        points, arity = np.ascontiguousarray(pivots).reshape(len(pivots), -1), len(pivots)
        if not ((self.least[:, None] < points) & (points < self.most[:, None])).all():
            return None
        found = evaluate(self.tape, points, points, self.tape.outputs[: 1 + arity])
        if (found.troubles[0] & NOT_SMOOTH).any() or not np.isfinite(found.data[:2]).all():
            return None
        outputs = between(*found.data[:2].reshape(2, 1 + arity, *pivots.shape[1:]))
        return outputs[0] - (outputs[1:] * pivots).sum(axis=0), outputs[1:]

    def enclose(self, lo: Matrix, hi: Matrix) -> tuple[IntervalArray, IntervalArray]:
        lo, hi = (np.clip(end, self.least[:, None], self.most[:, None]) for end in (lo, hi))
        found = evaluate(self.tape, lo, hi, self.tape.outputs[: 1 + len(lo)])
        is_known = found.lo <= found.hi
        outputs = between(np.where(is_known, found.lo, -inf), np.where(is_known, found.hi, inf))
        return outputs[0], outputs[1:]


class _Everywhere:
    sign, is_positive = 1, False

    def __init__(self, arity: int) -> None:
        self.least, self.most = np.full(arity, -inf), np.full(arity, inf)


class Norms(_Everywhere):
    """‖u‖ + tilt · Σu: an absolute value with one argument, and twice a hinge if that is tilted by 1.

    In floats the kink is rounded off, and the slope is a variable of its own, which keeps Newton's steps short there
    (Andersen, Christiansen, Conn and Overton).
    """

    is_positive = True

    def __init__(self, arity: int, tilt: float = 0.0) -> None:
        super().__init__(arity)
        self._tilt = tilt

    def expand(self, arguments: Matrix, pivots: Matrix, smoothing: float) -> Expansion:
        lengths = np.sqrt((arguments * arguments).sum(axis=0) + smoothing * smoothing)
        units = arguments / lengths
        u, s, size = units[..., None], pivots[..., None], lengths[:, None]

        def bend(changes: Cube) -> Cube:
            if len(arguments) == 1:
                return np.maximum(1 - u * s, 0.5 * (smoothing / size) ** 2) / size * changes
            return (changes - 0.5 * (s * (u * changes).sum(axis=0) + u * (s * changes).sum(axis=0))) / size

        values = lengths + self._tilt * arguments.sum(axis=0)
        reach = np.broadcast_to(lengths, arguments.shape)
        return Expansion(values, units + self._tilt, bend, reach, (1 / reach, pivots / reach, units))

    def pivots(self, arguments: Matrix, expansion: Expansion, changes: Cube) -> Cube:
        return (expansion.slopes - self._tilt)[..., None] + expansion.bend(changes)

    def tangents(self, pivots: Cube) -> tuple[IntervalArray, IntervalArray] | None:
        """‖u‖ ≥ s · u whenever ‖s‖ ≤ 1."""
        if not (np.abs(pivots) < 1e100).all():
            return None
        slopes: Any = between(pivots, pivots)
        lengths = np.abs(pivots[0]) if len(pivots) == 1 else np.sqrt((slopes * slopes).sum(axis=0)).hi
        zeros = np.zeros(pivots.shape[1:])
        return between(zeros, zeros), slopes / np.maximum(lengths, 1.0) + self._tilt

    def enclose(self, lo: Matrix, hi: Matrix) -> tuple[IntervalArray, IntervalArray]:
        slopes = between(np.where(lo < 0, -1.0, 0.0) + self._tilt, np.where(hi > 0, 1.0, 0.0) + self._tilt)
        return between(np.zeros(lo.shape[1]), np.full(lo.shape[1], inf)), slopes


class LogSumExps(_Everywhere):
    def expand(self, arguments: Matrix, pivots: Matrix, smoothing: float) -> Expansion:
        top = arguments.max(axis=0)
        terms = np.exp(arguments - top)
        total = terms.sum(axis=0)
        shares = (terms / total)[..., None]

        def bend(changes: Cube) -> Cube:
            return shares * (changes - (shares * changes).sum(axis=0))

        return Expansion(top + np.log(total), shares[..., 0], bend, np.ones(arguments.shape), (shares[..., 0],) * 3)

    def pivots(self, arguments: Matrix, expansion: Expansion, changes: Cube) -> Cube:
        return arguments[..., None] + changes

    def tangents(self, pivots: Cube) -> tuple[IntervalArray, IntervalArray] | None:
        """At the pivot less its greatest entry, where nothing overflows. Any float point would serve."""
        points = np.maximum(pivots - pivots.max(axis=0), -700.0)
        if not np.isfinite(points).all():
            return None
        terms: Any = np.exp(between(points, points))
        total = terms.sum(axis=0)
        slopes = terms / total
        return np.log(total) - (slopes * points).sum(axis=0), slopes

    def enclose(self, lo: Matrix, hi: Matrix) -> tuple[IntervalArray, IntervalArray]:
        values = between(np.full(lo.shape[1], -inf), np.full(lo.shape[1], inf))
        return values, between(np.zeros(lo.shape), np.ones(lo.shape))
