"""The list of boxes that wait to be split.

It is a heap of pages, each a few boxes with neighbouring keys. Workers sort and copy the boxes, so the one
thread that keeps the list handles pages only. With pages of one box the order is exact.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from bnb.search.boxes import Boxes
from interval.kernels.shapes import Matrix


class Page(NamedTuple):
    key: float  # the least of its boxes'
    lower: float  # likewise
    data: Matrix


def paginate(boxes: Boxes, size: int) -> list[Page]:
    order = boxes.keys.argsort()
    pages = (boxes.take(order[at : at + size]) for at in range(0, len(order), size))
    return [Page(float(page.keys[0]), float(page.lower.min()), page.data) for page in pages]


class WaitingList:
    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Page]] = []
        self._count = self._arrivals = 0

    def __len__(self) -> int:
        return self._count

    def push(self, pages: Iterable[Page]) -> None:
        for page in pages:
            self._arrivals += 1
            self._count += page.data.shape[1]
            heapq.heappush(self._heap, (page.key, -self._arrivals, page))

    def pop(self, count: int, cutoff: float) -> tuple[list[Page], float]:
        """The first pages that make up `count` boxes, and the least bound of those dropped for the cutoff."""
        pages, dropped = [], inf
        while self._heap and count > 0:
            page = heapq.heappop(self._heap)[-1]
            self._count -= page.data.shape[1]
            if page.lower < cutoff:
                pages.append(page)
                count -= page.data.shape[1]
            else:
                dropped = min(dropped, page.lower)
        return pages, dropped

    def pages(self) -> list[Page]:
        return [entry[-1] for entry in self._heap]

    def first_bound(self) -> float:
        return self._heap[0][-1].lower

    def least_bound(self) -> float:
        return min((entry[-1].lower for entry in self._heap), default=inf)
