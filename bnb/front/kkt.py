"""`bnb.kkt`, and its checks."""

from __future__ import annotations

from math import inf
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnb.problem.functions import Problem
from bnb.tasks.kkt.report import KKTReport
from interval.loading import off_the_clock


def kkt(problem: Problem, x: Any, *, tol: float = 1e-6) -> KKTReport:
    """Estimate the multipliers at `x` and check the conditions for a local optimum. This proves nothing.

    Integer variables are held fixed. A limit is active within `tol`, times the constraint's slope if that exceeds 1.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"kkt takes a Problem, not {type(problem).__name__}: see bnb.Problem and bnb.read")
    if not (isinstance(tol, Real) and 0 <= tol < inf):
        raise ValueError(f"tol must be a finite number, 0 or more, not {tol!r}")
    point = _checked_point(problem, x)
    with off_the_clock():
        from bnb.tasks.kkt.multipliers import examine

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
