"""What the driver asks of anything that proves a minimum: the search, or what presolve puts in its place."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import inf
from typing import Any, Protocol

from bnb.problem.stored import State
from bnb.search.findings import Findings
from bnb.search.tolerance import Tolerance

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Runtime:
    run_all: Mapper  # an ordered `map`, perhaps on threads
    must_stop: Callable[[], bool]
    room: Callable[[], float] = lambda: inf  # the bytes of memory that may still be taken
    seconds_left: Callable[[], float] = lambda: inf  # for a library that cannot be asked to stop


class Steppable(Protocol):
    found: Findings  # its incumbent may be improved from outside between steps
    tolerance: Tolerance  # may be loosened from outside between steps

    @property
    def lower(self) -> float:
        """A bound on the model's minimum that is valid between any two steps; +∞ if it is infeasible."""

    @property
    def is_over(self) -> bool:
        """Whether further steps are of no use: the tolerance is met, or cannot be."""

    @property
    def work(self) -> float:
        """The effort so far, in units of `Tape.cost`."""

    def step(self, budget: float, runtime: Runtime) -> None:
        """Go on for a while, examining at most `budget` more boxes, which is 2 or more after the first step."""


class Solver(Steppable, Protocol):
    def save(self) -> State | None:
        """What is left to do, for a checkpoint; None if that is everything. Its tables last until the next step."""
