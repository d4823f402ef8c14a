"""The functions that users call."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

from bnb.problem import Problem
from bnb.sets import stating
from bnb.sets.results import Paving, Roots
from bnb.trace import check_on_floats
from interval import Interval

_TOLERANCE = 1e-8
_ROOTS_CHECKED = 4


def roots(
    fun: Callable[..., Any] | Problem, bounds: Any = None, xtol: float | None = _TOLERANCE, **options: Any
) -> Roots:
    """Cover every zero of `fun` within the bounds by boxes about `xtol` wide or less.

    fun: takes the vector x, and returns a number or an `==` comparison, or a list or an array of them.
        A Problem that was read from a file without an objective may stand for both `fun` and `bounds`.
    options: time_limit, max_boxes, threads, progress and check, as in `solve`.
    """
    checked = stating.checked_options("a search for zeros", options, xtol=_TOLERANCE if xtol is None else xtol)
    if not isinstance(fun, Problem):
        stated, trace = stating.equations(fun, bounds)
    elif fun._statement.has_objective:
        raise ValueError("this problem has an objective: pass it to bnb.solve")
    elif bounds is not None:
        raise TypeError("a Problem has its own bounds: leave out `bounds`, and pass xtol by name")
    else:
        stated, trace = fun._statement, None
    from bnb.sets.zeros import find_zeros  # loads Numba

    check_at = check_on_floats(trace, checked.check)
    found = find_zeros(stated, checked)
    check_at([side.mid for side in root.box] for root in found.roots[:_ROOTS_CHECKED])
    return found


def invert(fun: Callable[..., Any], target: Any, bounds: Any, xtol: float, **options: Any) -> Paving:
    """Pave the set of x within the bounds at which `fun(x)` is defined and lies in the target.

    target: an Interval or a (lower, upper) pair; or a sequence of them, one for each value that `fun` returns.
    xtol: the greatest width of a boundary box.
    options: time_limit, max_boxes, threads, progress and check, as in `solve`.
    """
    if xtol is None:
        raise TypeError("xtol must be a number, not None")
    checked = stating.checked_options("set inversion", options, xtol=xtol)
    stated, trace, targets = stating.inclusions(fun, target, bounds)
    from bnb.sets.inversion import pave  # loads Numba

    check_on_floats(trace, checked.check)
    return pave(stated, targets, checked)


def integrate(fun: Callable[..., Any], a: Any, b: Any, atol: float | None = _TOLERANCE, **options: Any) -> Interval:
    """An Interval that holds the integral of `fun`, a function of one number, from a to b.

    It is at most `atol` wide, or else comes with a RuntimeWarning that says why not. A ValueError is raised if
    `fun` is undefined somewhere on the range.

    a, b: finite numbers, exact decimals such as "0.1", or Intervals such as `interval.pi`.
    options: time_limit, max_boxes, threads, progress and check, as in `solve`.
    """
    checked = stating.checked_options("integration", options, atol=_TOLERANCE if atol is None else atol)
    start, end = stating.limit_of_integration("a", a), stating.limit_of_integration("b", b)
    node, trace = stating.integrand(fun, start | end)
    if start == end and start.is_point:
        return Interval(0)
    from bnb.sets.integration import enclose_integral  # loads Numba

    check_on_floats(trace, checked.check)
    integral, cautions = enclose_integral(trace.graph, node, start, end, checked)
    for caution in cautions:
        warnings.warn(caution, RuntimeWarning, stacklevel=2)
    return integral
