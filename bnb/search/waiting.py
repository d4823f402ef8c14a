"""The list of boxes that wait to be split."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.kernels import heap
from interval.kernels.shapes import Matrix


class WaitingList:
    """Columns of `Boxes.data`, given back in the order of their keys."""

    def __init__(self, rows: int) -> None:
        self._boxes = np.empty((0, rows))
        self._heap = np.empty((0, heap.FIELDS))
        self._count = self._arrivals = 0

    def __len__(self) -> int:
        return self._count

    def push(self, data: Matrix) -> None:
        arriving = data.shape[1]
        if self._count + arriving > len(self._heap):
            self._grow(max(self._count + arriving, len(self._heap) * 3 // 2, 16))
        heap.push(self._heap, self._boxes, self._count, self._arrivals, data)
        self._count += arriving
        self._arrivals += arriving

    def pop(self, most: int, cutoff: float) -> tuple[Matrix, float]:
        """The first boxes whose bound is below `cutoff`, and the least bound among those dropped on the way."""
        data, self._count, dropped = heap.pop(self._heap, self._boxes, self._count, most, cutoff)
        return data, dropped

    def least_bound(self) -> float:
        return float(self._heap[: self._count, heap.LOWER].min(initial=inf))

    def _grow(self, capacity: int) -> None:
        before = len(self._heap)
        # In place, so that the old and the new array never take memory together.
        self._boxes.resize((capacity, self._boxes.shape[1]), refcheck=False)
        self._heap.resize((capacity, heap.FIELDS), refcheck=False)
        self._heap[before:, heap.PLACE] = np.arange(before, capacity)
