"""The list of boxes that wait to be split.

It is a heap of pages, each a few boxes with neighbouring keys. Workers sort and copy the boxes, so the one
thread that keeps the list handles pages only. With pages of one box the order is exact.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from bnb.search.boxes import Boxes
from interval.numbers.shapes import Matrix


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
        self._least: float | None = inf  # the least bound, unless its page has left
        self._is_by_bound = True  # whether the first page always has it

    def __len__(self) -> int:
        return self._count

    def push(self, pages: Sequence[Page], first: bool = False) -> None:
        """With `first`, they go ahead of all others, in the order given."""
        for page in reversed(pages) if first else pages:
            self._arrivals += 1
            self._count += page.data.shape[1]
            key = -inf if first else page.key
            heapq.heappush(self._heap, (key, -self._arrivals, page))
            self._is_by_bound &= key == page.lower
            if self._least is not None:
                self._least = min(self._least, page.lower)

    def pop(self, count: int, cutoff: float) -> tuple[list[Page], float]:
        """The first pages that make up `count` boxes, and the least bound of those dropped for the cutoff."""
        pages, dropped = [], inf
        while self._heap and count > 0:
            page = heapq.heappop(self._heap)[-1]
            self._count -= page.data.shape[1]
            if page.lower == self._least:
                self._least = None
            if page.lower < cutoff:
                pages.append(page)
                count -= page.data.shape[1]
            else:
                dropped = min(dropped, page.lower)
        return pages, dropped

    def pages(self) -> list[Page]:
        return [entry[-1] for entry in sorted(self._heap)]

    def first_bound(self) -> float:
        return self._heap[0][-1].lower

    def least_bound(self) -> float:
        if self._least is None:
            entries = self._heap[:1] if self._is_by_bound else self._heap
            self._least = min((entry[-1].lower for entry in entries), default=inf)
        return self._least
