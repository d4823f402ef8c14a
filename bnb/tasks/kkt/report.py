"""The Karush–Kuhn–Tucker conditions at a point, as users get them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class KKTReport:
    """Floating-point estimates at one point. Nothing here is verified.

    active, active_bounds: the indices of the constraints, and of the continuous variables, that are at or
        beyond a limit. Each item of an array of comparisons counts as one constraint.
    multipliers, bound_multipliers: for each constraint and each variable, how fast the optimum changes as the
        right-hand side or the active bound rises; 0 where none is active. If the active gradients depend on one
        another, these are one choice of many.
    residual: the largest entry of the objective's gradient that the multipliers leave unexplained.
    violation: the most by which the point misses a constraint or a bound.
    second_order: whether the Lagrangian curves strictly upward (for a maximum, downward) in all directions along
        the equalities and the limits that have a multiplier. With no residual and no violation, that suffices
        for a strict local optimum.
    """

    active: tuple[int, ...]
    multipliers: NDArray[np.float64]
    active_bounds: tuple[int, ...]
    bound_multipliers: NDArray[np.float64]
    residual: float
    violation: float
    second_order: bool

    def __repr__(self) -> str:
        def listed(indices: tuple[int, ...], multipliers: NDArray[np.float64]) -> str:
            return ", ".join(f"{k} (multiplier {multipliers[k]:.6g})" for k in indices) or "none"

        rows = {
            "active": listed(self.active, self.multipliers),
            "active_bounds": listed(self.active_bounds, self.bound_multipliers),
            "residual": f"{self.residual:.3g}",
            "violation": f"{self.violation:.3g}",
            "second_order": self.second_order,
        }
        return "\n".join(["KKT report (unverified)", *(f"{label:>13}: {text}" for label, text in rows.items())])
