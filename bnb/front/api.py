"""The functions that users call. What loads Numba is imported on first use."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from bnb.problem import registry
from bnb.problem.functions import Problem
from bnb.problem.options import Options
from bnb.problem.result import Result
from bnb.problem.trace import Trace
from bnb.tasks.paving import stating
from bnb.tasks.paving.results import Paving, Roots
from interval import Interval
from interval.loading import heavy, off_the_clock

_TOLERANCE = 1e-8
_ROOTS_CHECKED = 4


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    x0: Any = None,
    **options: Any,
) -> Result:
    """Enclose the global minimum of `fun(x, *args)`. `Problem` explains the arguments, `solve` the options."""
    return solve(Problem(fun, bounds, args=args, constraints=constraints, integrality=integrality, x0=x0), **options)


def maximize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    x0: Any = None,
    **options: Any,
) -> Result:
    """As `minimize`; the enclosure is the result's `maximum`."""
    problem = Problem(fun, bounds, args=args, constraints=constraints, integrality=integrality, x0=x0, maximize=True)
    return solve(problem, **options)


def solve(problem: Problem, **options: Any) -> Result | Any:
    """Enclose the problem's optimum. For a file without an objective, return what `roots` does.

    atol, rtol: "optimal" means a width of at most max(atol, rtol · the least magnitude in the enclosure).
    eq_tol: if above 0, each equality h = 0 is replaced by |h| ≤ eq_tol.
    feas_tol: if above 0, the range of every constraint is widened by so much. Bounds and integrality stay exact.
    xtol: if given, the result's `minimizers` cover every global minimizer with boxes about this wide.
    time_limit, max_boxes: stop with the status "limit" after so many seconds or boxes.
    max_memory: a cap on the process's resident size, in bytes or as "500MB". The default follows the machine.
    checkpoint: a file to save the search in as it goes, and to resume from if it exists.
    executor: a Dask client or a `concurrent.futures` executor, to spread the search over.
    callback: receives the Result so far after each step, and stops the search by returning True.
    progress: whether to show a live line on stderr; by default, only on a terminal.
    threads: defaults to the cores available. The result does not depend on it.
    seed: for the plugins that draw random numbers.
    strategy: a `Strategy`.
    check: whether to run the functions on floats at a few points, and raise TraceError if tracing changed them.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"solve takes a Problem, not {type(problem).__name__}: see bnb.read and bnb.minimize")
    if not problem._statement.has_objective:
        return roots(problem, **options)
    checked = Options.from_keywords(options)
    check_at = _check_on_floats(problem._trace, checked.check)
    with off_the_clock():
        from bnb.tasks.minimum.driver import optimize
    result = optimize(problem._statement, checked)
    check_at([result.x])
    return result


def lower_bound(
    fun: Callable[..., Any], bounds: Any, method: Any, constraints: Any = (), *, check: bool = True
) -> float:
    """One bounding plugin's bound on the whole box, for the function as it is written.

    It is −∞ if the method's assumption cannot be proved there, and +∞ if it proves that no point is feasible.
    """
    registry.check("bounding", method)
    problem = Problem(fun, bounds, constraints=constraints)
    _check_on_floats(problem._trace, check)
    with off_the_clock():
        from bnb.tasks.minimum.driver import bound_once
    return bound_once(problem._statement, registry.resolve("bounding", method))


def read(path: str | os.PathLike[str]) -> Problem:
    """The problem in a Minibex or AMPL .nl file. A fault in it raises ModelError."""
    from bnb.front.formats.reading import read_model

    return read_model(path)


def roots(
    fun: Callable[..., Any] | Problem, bounds: Any = None, xtol: float | None = _TOLERANCE, **options: Any
) -> Roots:
    """BoxSet every zero of `fun` within the bounds by boxes about `xtol` wide or less.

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
    with off_the_clock():
        from bnb.tasks.zeros.driver import find_zeros

    check_at = _check_on_floats(trace, checked.check)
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
    with off_the_clock():
        from bnb.tasks.inversion import pave

    _check_on_floats(trace, checked.check)
    return pave(stated, targets, checked)


def integrate(fun: Callable[..., Any], a: Any, b: Any, atol: float | None = _TOLERANCE, **options: Any) -> Interval:
    """An Interval that holds the integral of `fun`, a function of one number, from a to b.

    It is at most `atol` wide, or else comes with a RuntimeWarning that says why not. `fun` may be undefined
    at isolated points, as log(x) and sin(x)/x are at 0. A ValueError names the place and the cause if the integral
    is not proved to converge at such a point or at infinity, or if `fun` is undefined on a whole stretch.

    a, b: numbers, ±np.inf, exact decimals such as "0.1", or Intervals such as `interval.pi`.
    options: time_limit, max_boxes, threads, progress and check, as in `solve`.
    """
    checked = stating.checked_options("integration", options, atol=_TOLERANCE if atol is None else atol)
    start, end = stating.limit_of_integration("a", a), stating.limit_of_integration("b", b)
    node, trace = stating.integrand(fun, start.enclosure | end.enclosure)
    if start.is_same(end):
        return Interval(0)
    with off_the_clock():
        from bnb.tasks.integrals.driver import enclose_integral

    _check_on_floats(trace, checked.check)
    integral, cautions = enclose_integral(trace.graph, node, start, end, checked)
    for caution in cautions:
        warnings.warn(caution, RuntimeWarning, stacklevel=2)
    return integral


def _check_on_floats(trace: Trace | None, is_wanted: bool) -> Callable[[Iterable[Any]], None]:
    """Compare the graph with the functions at a few points now. What is returned compares them at more."""
    if trace is None or not is_wanted:
        return lambda points: None
    heavy("numpy.random")  # NumPy would import it later, where a fork could find it half loaded
    with off_the_clock():
        from bnb.problem.agreement import Agreement
    check = Agreement(trace)
    check.at(check.probes())
    check.at(check.landmarks(), are_special=True)
    return check.at
