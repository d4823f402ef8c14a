"""The values of which a stored state is made: what JSON has, and tables of floats."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import isinf
from typing import Any

import numpy as np

from interval.kernels.shapes import Matrix

State = dict[str, Any]

CHUNK_BYTES = 2**21


@dataclass(frozen=True)
class Table:
    """It comes in chunks of rows, because a search near its memory cap has no room for a copy of its list."""

    rows: int
    columns: int
    chunks: Callable[[], Iterable[Matrix]]

    @staticmethod
    def of(rows: Matrix) -> Table:
        return Table(len(rows), rows.shape[1], lambda: [rows])

    @staticmethod
    def of_boxes(size: int, pages: Sequence[Matrix]) -> Table:
        """A row for each box of some `Boxes.data`: its lower ends, its upper ends and its bound."""
        kept = [*range(2 * size), -1]

        def chunks() -> Iterator[Matrix]:
            together, held = [], 0
            for k, page in enumerate(pages, 1):
                together.append(page)
                held += page.nbytes
                if held >= CHUNK_BYTES or k == len(pages):
                    yield np.hstack(together)[kept].T
                    together, held = [], 0

        return Table(sum(page.shape[1] for page in pages), len(kept), chunks)

    @staticmethod
    def rows_in_a_chunk(columns: int) -> int:
        return max(1, CHUNK_BYTES // (8 * columns))

    def whole(self) -> Matrix:
        return np.vstack([np.zeros((0, self.columns)), *self.chunks()])


def number(value: float) -> float | str:
    """JSON has no infinity. `float` reads either form back exactly."""
    return str(float(value)) if isinf(value) else float(value)


def numbers(values: Iterable[float]) -> list[float | str]:
    return list(map(number, values))
