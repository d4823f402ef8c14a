"""The open nodes of the tree, and the order in which they are taken."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from math import inf

import numpy as np

from bnb.plugins.cutting.program import Basis, Program
from interval.numbers.shapes import Matrix

_PLUNGE = 0.3  # the share of the gap by which a plunge may rise above the least bound
_PATIENCE = 3  # nodes in a plunge without a point, over its depth


@dataclass(slots=True)
class Split:
    """The children have `column` at most `ends[0]` and at least `ends[1]`."""

    column: int
    ends: tuple[float, float]
    kind: int  # FRACTION or ERROR
    distances: tuple[float, float]  # what pseudo-costs are multiplied by
    bounds: list[float]  # proved for the children
    gains: list[float]  # expected

    def narrow(self, bounds: Matrix, side: int) -> None:
        j = self.column
        bounds[j, 1 - side] = max(bounds[j, 0], self.ends[1]) if side else min(bounds[j, 1], self.ends[0])


class Snapshot:
    """A program's bounds and basis, which siblings share. One that must wait keeps only what differs from the usual."""

    __slots__ = ("_basis", "_bounds", "_places", "_root")

    def __init__(self, program: Program) -> None:
        self._bounds, self._basis = program.bounds.copy(), program.basis()
        self._root: Matrix | None = None

    def pack(self, root: Matrix) -> None:
        """`root` must never change."""
        if self._root is None:
            active, is_upper, touching = self._basis
            ends, tangents = np.flatnonzero(self._bounds != root), np.flatnonzero(touching[:, 1])
            self._places, self._root = (ends.astype(np.int32), tangents.astype(np.int32)), root
            self._bounds, self._basis = (
                self._bounds.take(ends),
                Basis(active.astype(np.int32), is_upper, touching[tangents]),
            )

    def bounds(self) -> Matrix:
        if self._root is None:
            return self._bounds
        bounds = self._root.copy()
        bounds.put(self._places[0], self._bounds)
        return bounds

    def restore(self, program: Program) -> None:
        basis = self._basis
        if self._root is not None:
            basis = Basis(basis.active, basis.is_upper, np.zeros((program.size, 2)))
            basis.touching[self._places[1]] = self._basis.touching
        program.move(self.bounds(), basis)


@dataclass(slots=True)
class Node:
    """What is left of a snapshot within one side of a split, and within a `box` of the variables from a checkpoint."""

    bound: float
    value: float  # what the parent's program claimed
    snapshot: Snapshot
    split: Split | None = None
    side: int = 0
    depth: int = 0
    failures: int = 0  # how many ancestors in a row have had no answer to act on
    box: Matrix | None = None

    def narrow(self, bounds: Matrix) -> None:
        if self.split:
            self.split.narrow(bounds, self.side)
        if self.box is not None:
            own = bounds[: len(self.box)]
            own[:] = np.column_stack([np.maximum(own[:, 0], self.box[:, 0]), np.minimum(own[:, 1], self.box[:, 1])])


class OpenNodes:
    """Best bound first, with plunges, which are depth-first. Parked nodes wait for a lower limit."""

    def __init__(self) -> None:
        self.plunge: list[Node] = []
        self.parked: list[Node] = []
        self._heap: list[tuple[float, int, Node]] = []
        self._order, self._length = count(0, -1), 0

    def __len__(self) -> int:
        """Of those that are not parked."""
        return len(self._heap) + len(self.plunge)

    def __iter__(self) -> Iterator[Node]:
        yield from (*self.plunge, *self.parked)
        yield from (node for _, _, node in self._heap)

    def least_bound(self) -> float:
        least = min((node.bound for node in (*self.plunge, *self.parked)), default=inf)
        return min(least, self._heap[0][0]) if self._heap else least

    def clear(self) -> None:
        self.plunge, self.parked, self._heap = [], [], []

    def push(self, node: Node) -> None:
        heapq.heappush(self._heap, (node.bound, next(self._order), node))

    def unpark(self) -> None:
        while self.parked:
            self.push(self.parked.pop())

    def select(self, limit: float, root: Matrix, is_short_of_memory: bool) -> Node | None:
        """The next node, which stays last in the plunge. Those above the limit are dropped on the way."""
        heap, plunge = self._heap, self.plunge
        while plunge and plunge[-1].bound > limit:
            plunge.pop()
        if plunge:
            bound, least = plunge[-1].bound, min(heap[0][0] if heap else inf, plunge[0].bound)
            self._length += 1
            if limit == inf:  # until there is a point, back up for a while
                goes_on = self._length < _PATIENCE * (10 + plunge[-1].depth)
            else:
                goes_on = bound <= least or bound - least < _PLUNGE * (limit - least)
            if goes_on or is_short_of_memory:
                return plunge[-1]
        while plunge:
            if plunge[0].bound <= limit:
                plunge[0].snapshot.pack(root)
                self.push(plunge[0])
            del plunge[0]
        if not heap or heap[0][0] > limit:
            heap.clear()
            return None
        plunge.append(heapq.heappop(heap)[2])
        self._length = 0
        return plunge[-1]
