"""Records a solve's bounds as it goes."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

from bnb.problem.result import Result
from interval.loading import clock

_PAUSE = 0.02  # between records, as a share of the time so far: about 115 for each factor of ten


class Moment(NamedTuple):
    seconds: float
    lower: float
    upper: float


class History:
    """A callback that keeps ever fewer of the results so far, and passes all of them on to `then`."""

    def __init__(self, then: Callable[[Result], Any] | None = None) -> None:
        self._then, self._moments, self._due = then, list[Moment](), -inf

    def __call__(self, so_far: Result) -> Any:
        if (now := clock()) >= self._due:
            self._moments.append(_moment(so_far))
            self._due = now + _PAUSE * so_far.seconds
        return self._then is not None and self._then(so_far)

    def ending_in(self, result: Result) -> list[Moment]:
        return [*self._moments, _moment(result)]


def _moment(result: Result) -> Moment:
    optimum = result._optimum
    return Moment(result.seconds, *((inf, inf) if optimum.is_empty else (optimum.lo, optimum.hi)))
