"""A binary heap of boxes. Each entry names the row of `boxes` that holds it; entries past the end name free rows."""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from interval.kernels.compiling import Kernel, helper
from interval.kernels.shapes import Matrix

KEY, ARRIVAL, LOWER, PLACE = range(4)
FIELDS = 4


@helper
def _get(heap: Matrix, position: int) -> tuple[float, float, float, float]:
    return heap[position, KEY], heap[position, ARRIVAL], heap[position, LOWER], heap[position, PLACE]


@helper
def _put(heap: Matrix, position: int, entry: Any) -> None:
    heap[position, KEY], heap[position, ARRIVAL], heap[position, LOWER], heap[position, PLACE] = entry


@helper
def _goes_before(a: Any, b: Any) -> bool:
    return (a[KEY] < b[KEY]) | ((a[KEY] == b[KEY]) & (a[ARRIVAL] > b[ARRIVAL]))


@helper
def _sift_up(heap: Matrix, position: int, entry: Any) -> None:
    while position > 0 and _goes_before(entry, _get(heap, (position - 1) >> 1)):
        _put(heap, position, _get(heap, (position - 1) >> 1))
        position = (position - 1) >> 1
    _put(heap, position, entry)


@helper
def _remove_first(heap: Matrix, count: int) -> Any:
    first, last = _get(heap, 0), _get(heap, count - 1)
    hole = 0
    while 2 * hole + 2 < count:
        child = 2 * hole + 1
        child += _goes_before(_get(heap, child + 1), _get(heap, child))
        _put(heap, hole, _get(heap, child))
        hole = child
    if hole < count - 1:
        _sift_up(heap, hole, last)
    _put(heap, count - 1, first)
    return first


@Kernel
def push(heap: Matrix, boxes: Matrix, count: int, arrivals: int, data: Matrix) -> None:
    for column in range(data.shape[1]):
        place = heap[count + column, PLACE]
        for row in range(len(data)):
            boxes[int(place), row] = data[row, column]
        _sift_up(heap, count + column, (data[-2, column], float(arrivals + column), data[-1, column], place))


@Kernel
def pop(heap: Matrix, boxes: Matrix, count: int, most: int, cutoff: float) -> tuple[Matrix, int, float]:
    places = np.empty(min(most, count), dtype=np.int64)
    taken, dropped = 0, inf
    while count > 0 and taken < most:
        entry = _remove_first(heap, count)
        count -= 1
        if entry[LOWER] < cutoff:
            places[taken] = int(entry[PLACE])
            taken += 1
        else:
            dropped = min(dropped, entry[LOWER])
    data = np.empty((boxes.shape[1], taken))
    for column in range(taken):
        for row in range(len(data)):
            data[row, column] = boxes[places[column], row]
    return data, count, dropped
