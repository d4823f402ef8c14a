"""`bnb.local.minimize`, and its checks."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from numbers import Integral, Real
from typing import Any

import numpy as np

from bnb.plugins.local.method import load
from bnb.plugins.local.result import LocalResult
from bnb.problem.functions import Problem
from interval.loading import off_the_clock


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    method: str,
    *,
    bounds: Any = None,
    constraints: Any = (),
    args: Any = (),
    seed: int = 0,
    max_iterations: int | None = None,
    tol: float = 1e-6,
    **options: Any,
) -> LocalResult:
    """Run one unverified method from x0, moved into the bounds. `bnb.Problem` explains the functions and bounds.

    seed: for the methods that draw random numbers.
    max_iterations: left out, it is the method's own.
    tol: for the method's stopping rule, and for the constraints' violation.
    options: the method's own.
    """
    if x0 is None or not np.size(x0):
        raise ValueError("x0 must hold one number for each variable")
    for name, count in (("seed", seed), ("max_iterations", 0 if max_iterations is None else max_iterations)):
        if not isinstance(count, Integral) or count < 0:
            raise ValueError(f"{name} must be a whole number, 0 or more, not {count!r}")
    if not (isinstance(tol, Real) and 0 <= float(tol) < inf):
        raise ValueError(f"tol must be a finite number, 0 or more, not {tol!r}")
    chosen = load(method)
    chosen.check_options(options)
    sides = [(None, None)] * np.size(x0) if bounds is None else bounds
    stated = Problem(fun, sides, args=args, constraints=constraints, x0=x0)._statement
    with off_the_clock():
        from bnb.plugins.local.driver import solve
    return solve(chosen, stated, seed, max_iterations, tol, options)
