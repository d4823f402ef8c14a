"""A problem with its published minimum."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any

import bnb
from interval import Interval


@dataclass(frozen=True)
class Case:
    """`minimum` is the published value, or NaN if there is none. It is good to within `error`."""

    fun: Callable[[Any], Any]
    bounds: Sequence[tuple[Any, Any]]
    minimum: float
    constraints: Sequence[Callable[[Any], Any]] = ()
    x0: tuple[float, ...] | None = None
    error: float = 1e-10

    def problem(self) -> bnb.Problem:
        """Without `x0`, which is a start for local methods."""
        return bnb.Problem(self.fun, self.bounds, constraints=self.constraints)

    def agrees_with(self, enclosure: Interval) -> bool:
        known = Interval.entire() if isnan(self.minimum) else Interval.midrad(self.minimum, self.error)
        return not (enclosure & known).is_empty
