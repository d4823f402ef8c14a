"""What `roots` and `invert` proved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnb.problem.result import Minimizer, Status
from interval import Interval
from interval.numbers.scalar import from_ends

Box = tuple[Interval, ...]

_BOXES_SHOWN = 20


@dataclass(frozen=True)
class Root(Minimizer):
    """A `box` that may hold zeros; it is `unique` if it is proved to hold exactly one."""


class BoxList(Sequence[Box]):
    """Boxes whose Intervals are made on demand. `lo` and `hi` are arrays with a row for each box."""

    def __init__(self, lo: NDArray[np.float64], hi: NDArray[np.float64]) -> None:
        self.lo, self.hi = lo + 0.0, hi + 0.0  # copies, without −0.0
        self.lo.flags.writeable = self.hi.flags.writeable = False

    def __len__(self) -> int:
        return len(self.lo)

    def __getitem__(self, index: Any) -> Any:
        lo, hi = self.lo[index], self.hi[index]
        return BoxList(lo, hi) if lo.ndim == 2 else tuple(map(from_ends, lo.tolist(), hi.tolist()))

    def __iter__(self) -> Iterator[Box]:
        return (tuple(map(from_ends, lo.tolist(), hi.tolist())) for lo, hi in zip(self.lo, self.hi, strict=True))

    def __add__(self, other: BoxList) -> BoxList:
        if not isinstance(other, BoxList):
            return NotImplemented
        return BoxList(np.vstack([self.lo, other.lo]), np.vstack([self.hi, other.hi]))

    def __repr__(self) -> str:
        return f"<{counted(len(self))}>"


@dataclass(frozen=True, eq=False, repr=False)
class _Outcome:
    status: Status
    message: str
    names: tuple[str, ...]
    boxes: int
    seconds: float

    @property
    def success(self) -> bool:
        return self.status == "optimal"

    def _details(self) -> list[str]:
        return []

    def __repr__(self) -> str:
        effort = f"{counted(self.boxes)} examined in {self.seconds:.3g} s"
        return "\n".join([f"{self.status}: {self.message}", *self._details(), effort])


@dataclass(frozen=True, eq=False, repr=False)
class Roots(_Outcome):
    """Under every status, the boxes of `roots` cover every zero.

    status: "optimal" if each box is within xtol or proved unique; "infeasible" if there is no zero; "limit" if
        the search was stopped; "undecided" if it ended with a wider box.
    boxes, seconds: how many boxes were examined, and the time that took.
    """

    roots: tuple[Root, ...]

    def _details(self) -> list[str]:
        lines = []
        for root in self.roots[:_BOXES_SHOWN]:
            sides = ", ".join(f"{name} in {side:.12g}" for name, side in zip(self.names, root.box, strict=True))
            lines.append(f"  {'unique  ' if root.unique else 'possible'} {sides}")
        more = len(self.roots) - _BOXES_SHOWN
        return [*lines, f"  and {more:,} more"] if more > 0 else lines


@dataclass(frozen=True, eq=False, repr=False)
class Paving(_Outcome):
    """Under every status, `inside` lies within the preimage, and together with `boundary` covers it.

    status: "optimal" if each boundary box is within xtol; "infeasible" if the preimage is empty; "limit" if the
        search was stopped; "undecided" if it ended with a wider boundary box.
    """

    inside: BoxList
    boundary: BoxList


def counted(boxes: int) -> str:
    return "1 box" if boxes == 1 else f"{boxes:,} boxes"
