"""The Karush–Kuhn–Tucker conditions at a point, as users ask for them and get them."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnb.problem import Problem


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


def kkt(problem: Problem, x: Any, *, tol: float = 1e-6) -> KKTReport:
    """Estimate the multipliers at `x` and check the conditions for a local optimum. This proves nothing.

    Integer variables are held fixed. A limit is active within `tol`, times the constraint's slope if that exceeds 1.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"kkt takes a Problem, not {type(problem).__name__}: see bnb.Problem and bnb.read")
    if not (isinstance(tol, Real) and 0 <= tol < inf):
        raise ValueError(f"tol must be a finite number, 0 or more, not {tol!r}")
    point = _checked_point(problem, x)
    from bnb.optimality import examine  # loads Numba

    with np.errstate(all="ignore"):  # infinite limits are routine
        return examine(problem._statement, point, float(tol))


def _checked_point(problem: Problem, x: Any) -> NDArray[np.float64]:
    variables = problem._statement.variables
    if x is None:
        raise TypeError("x is None: a result has no point unless one was proved feasible")
    try:
        point = np.atleast_1d(np.array(x, dtype=float))
    except (TypeError, ValueError):
        raise TypeError(f"x must be a sequence of numbers, such as a result's .x, not {type(x).__name__}") from None
    if point.shape != (len(variables),):
        raise ValueError(f"x must hold one number for each of the {len(variables)} variables, not shape {point.shape}")
    if not np.isfinite(point).all():
        raise ValueError("x must be finite, with no NaN")
    for variable, value in zip(variables, point.tolist(), strict=True):
        if variable.integer and not value.is_integer():
            raise ValueError(f"{variable.name} is an integer variable, but x gives it the value {value}")
    return point
