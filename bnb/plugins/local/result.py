"""What an unverified method returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from interval.numbers.shapes import Floats, Matrix


@dataclass(frozen=True, eq=False, repr=False)
class LocalResult:
    """A point found in floating point. It is not proved to be a minimizer, nor even to be feasible.

    x, fun: the last iterate, or for a method that wanders the best one, and the objective there.
    violation: the most by which a constraint fails at x.
    converged: whether the method met its own stopping rule.
    path: the iterates as rows, the start first. There are `nit` + 1.
    """

    method: str
    x: Floats
    fun: float
    violation: float
    converged: bool
    message: str
    path: Matrix

    @property
    def nit(self) -> int:
        return len(self.path) - 1

    def __repr__(self) -> str:
        return f"<{self.method}: fun={self.fun:.10g} at x={self.x}, nit={self.nit}. {self.message}>"
