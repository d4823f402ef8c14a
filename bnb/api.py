"""The functions that users call."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from bnb import registry
from bnb.options import Options
from bnb.problem import Problem
from bnb.result import Result
from bnb.sets.api import roots
from bnb.trace import check_on_floats
from interval.loading import heavy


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
    check_at = check_on_floats(problem._trace, checked.check)
    result: Result = heavy("bnb.driver").optimize(problem._statement, checked)  # loads Numba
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
    check_on_floats(problem._trace, check)
    return float(heavy("bnb.driver").bound_once(problem._statement, registry.resolve("bounding", method)))


def read(path: str | os.PathLike[str]) -> Problem:
    """The problem in a Minibex or AMPL .nl file. A fault in it raises ModelError."""
    from bnb.formats.reading import read_model

    return read_model(path)
