"""When an enclosure is narrow enough."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from interval.numbers.rounding import LARGEST, add_up
from interval.numbers.scalar import from_ends

_MARGIN = 0.99  # keeps the enclosure within the tolerance when it is printed outward


@dataclass(frozen=True)
class Tolerance:
    atol: float
    rtol: float

    def is_met(self, lower: float, upper: float) -> bool:
        if not -inf < lower <= upper < inf:
            return False
        enclosure = from_ends(lower, upper)
        return enclosure.width <= max(self.atol, (from_ends(enclosure.mig, enclosure.mig) * self.rtol).lo)

    def is_reached(self, lower: float, upper: float) -> bool:
        """Whether the bounds settle the problem, as optimal or as infeasible."""
        return lower == inf or self.is_met(min(lower, upper), upper)

    def at_least(self, other: Tolerance) -> Tolerance:
        return Tolerance(max(self.atol, other.atol), max(self.rtol, other.rtol))

    def cutoff(self, upper: float) -> float:
        """A lower bound that would meet the tolerance. It falls with `upper`, so it meets any later one too."""
        if abs(upper) == inf:
            return upper
        relative = self.rtol / (1 + self.rtol) * upper if upper > 0 else self.rtol * -upper
        return add_up(upper, -_MARGIN * min(max(self.atol, relative), LARGEST))

    def guided_cutoff(self, guide: float) -> float:
        """Halfway into the tolerance of an unproved value, which leaves room for a proved point beside it."""
        return 0.5 * self.cutoff(guide) + 0.5 * guide
