"""What one solver did on one problem, and the measures over many."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from statistics import geometric_mean

from benchmarks.measure import figure

GAP = 1e-6  # absolute and relative, for every solver
SHIFT = 0.1  # seconds


@dataclass(frozen=True)
class Outcome:
    """`lower` and `upper` bound the minimum, or the negated maximum. Both are +∞ for an infeasible problem."""

    status: str
    seconds: float = inf
    lower: float = -inf
    upper: float = inf
    note: str = ""
    faults: tuple[str, ...] = ()
    megabytes: float = 0.0  # the peak of the solver's process so far
    maximize: bool = False

    def solved(self, limit: float) -> bool:
        return self.status in ("optimal", "infeasible") and self.seconds <= limit

    def lacks_a_point(self, limit: float) -> bool:
        return not self.solved(limit) and self.upper == inf

    def charged(self, limit: float) -> float:
        return self.seconds if self.solved(limit) else limit

    def cell(self, limit: float, unit: float = 1.0) -> str:
        if not self.solved(limit):
            return "overrun" if self.status in ("optimal", "infeasible") else self.status
        return figure(self.seconds / unit) + ("" if self.status == "optimal" else f" ({self.status})")


def shifted_mean(outcomes: Sequence[Outcome], limit: float) -> float:
    """The shifted geometric mean of the times, with an unsolved problem counted as the limit."""
    return geometric_mean([outcome.charged(limit) + SHIFT for outcome in outcomes]) - SHIFT
