"""The functions that users call, and their checks. What draws is imported on first use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from bnb.front.api import solve
from bnb.front.plot.history import History
from bnb.plugins.local.result import LocalResult
from bnb.problem import registry
from bnb.problem.domain import Domain
from bnb.problem.functions import Problem
from bnb.problem.options import Options
from bnb.problem.result import Result
from bnb.problem.statement import Statement
from bnb.tasks.paving.results import Paving
from interval.loading import off_the_clock

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_USUAL_BOUNDS = ("natural", "taylor", "baumann", "piyavskii", "alphabb", "qlb")
_MOST_BOXES_DRAWN = 500_000
PAVING_BOXES = 5000


def bounds(problem: Problem, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Solve the problem, with the options of `bnb.solve`, and draw both bounds and their gap against time."""
    require_matplotlib()
    with off_the_clock():
        from bnb.front.plot import canvas, charts

    canvas.check(ax)
    history = History(Options.from_keywords(options).callback)
    result = solve(problem, **{**options, "callback": history})
    return charts.draw_bounds(canvas.axes(ax), history.ending_in(result), result)


def paving(problem: Problem, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Search a problem in two variables, and colour each part of its box by why it went.

    The options are those of `bnb.solve`, but for `xtol` and `callback`. `max_boxes` is 5,000 unless it is given.
    """
    require_matplotlib()
    stated = drawable(problem, 2, "a paving")
    for name in ("xtol", "callback", "checkpoint", "executor"):
        if options.get(name) is not None:
            raise TypeError(f"paving takes no {name}=: it draws one plain search for the optimum")
    if options.get("max_boxes") is None:
        options["max_boxes"] = PAVING_BOXES
    with off_the_clock():
        from bnb.front.plot import canvas, planes, tiling

    canvas.check(ax)
    tiles, result = tiling.record(stated, Options.from_keywords(options))
    return planes.draw_paving(canvas.axes(ax), stated, tiles, result)


def underestimators(problem: Problem, bounding: Any = _USUAL_BOUNDS, *, ax: Axes | None = None) -> Figure:
    """A function of one variable, and what each bounding plugin puts under it (over it, for a maximum)."""
    require_matplotlib()
    stated = drawable(problem, 1, "a plot of underestimators")
    several = bounding if isinstance(bounding, Iterable) and not isinstance(bounding, str) else [bounding]
    plugins = [registry.check("bounding", plugin) for plugin in several]
    with off_the_clock():
        from bnb.front.plot import canvas, curves

    return curves.draw_function(canvas.axes(ax), stated, plugins)


def path(problem: Problem, runs: LocalResult | Iterable[LocalResult], *, ax: Axes | None = None) -> Figure:
    """The iterates of one or more runs of `bnb.local.minimize`, over the contours of a problem in two variables."""
    require_matplotlib()
    stated = drawable(problem, 2, "a plot of paths", may_be_unbounded=True)
    listed = list(runs) if isinstance(runs, Iterable) else [runs]
    if not listed or not all(isinstance(run, LocalResult) for run in listed):
        raise TypeError("path takes what bnb.local.minimize returns, or a list of one or more such results")
    for run in listed:
        if run.path.shape[1] != 2:
            raise ValueError(f"a plot of paths needs 2 variables, but the run of {run.method} has {run.path.shape[1]}")
    with off_the_clock():
        from bnb.front.plot import canvas, planes

    return planes.draw_paths(canvas.axes(ax), stated, listed)


def inversion(result: Paving, *, ax: Axes | None = None) -> Figure:
    """The inside and boundary boxes of `bnb.invert`, in two variables."""
    require_matplotlib()
    if not isinstance(result, Paving):
        raise TypeError(f"inversion takes what bnb.invert returns, not {type(result).__name__}")
    if len(result.names) != 2:
        raise ValueError(f"a plot of a set inversion needs 2 variables, but there are {len(result.names)}")
    if (count := len(result.inside) + len(result.boundary)) > _MOST_BOXES_DRAWN:
        raise ValueError(f"{count:,} boxes are too many to draw, the most is {_MOST_BOXES_DRAWN:,}: use a larger xtol")
    inside, boundary = (np.hstack([boxes.lo, boxes.hi]) for boxes in (result.inside, result.boundary))
    if not (np.isfinite(inside).all() and np.isfinite(boundary).all()):
        raise ValueError("a plot of a set inversion needs finite bounds, but a box is unbounded")
    with off_the_clock():
        from bnb.front.plot import canvas, planes

    return planes.draw_inversion(canvas.axes(ax), inside, boundary, result.names)


def comparison(table: Mapping[str, Result], measure: str = "boxes", *, ax: Axes | None = None) -> Figure:
    """A bar for each strategy of `bnb.compare`. The measure is "boxes", "nit", "peak_list" or "seconds"."""
    require_matplotlib()
    with off_the_clock():
        from bnb.front.plot import canvas, charts

    if not (isinstance(table, Mapping) and all(isinstance(result, Result) for result in table.values())):
        raise TypeError(f"comparison takes what bnb.compare returns, not {type(table).__name__}")
    if measure not in charts.MEASURES:
        raise ValueError(f"unknown measure {measure!r}; the known ones are {', '.join(charts.MEASURES)}")
    return charts.draw_comparison(canvas.axes(ax), table, measure)


def require_matplotlib() -> None:
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError as error:
        raise ImportError("plots need matplotlib, from the `plot` extra: pip install matplotlib") from error


def drawable(problem: Problem, size: int, picture: str, may_be_unbounded: bool = False) -> Statement:
    """The problem's statement, if its box fits the picture."""
    if not isinstance(problem, Problem):
        raise TypeError(f"{picture} takes a Problem, not {type(problem).__name__}: see bnb.Problem and bnb.read")
    stated = problem._statement
    if len(stated.variables) != size:
        raise ValueError(f"{picture} needs {size} variable{'s' * (size > 1)}, but there are {len(stated.variables)}")
    for variable, (lo, inner_lo, inner_hi, hi) in zip(stated.variables, Domain(stated.variables).ends.T, strict=True):
        if hi - lo == inf and not may_be_unbounded:
            raise ValueError(f"{picture} needs finite bounds, but {variable.name} is unbounded")
        if inner_lo >= inner_hi and not variable.integer:
            raise ValueError(f"{picture} needs sides of some width, but {variable.name} is fixed")
        if variable.integer and lo > hi:
            raise ValueError(f"{picture} needs a box with a point in it, but {variable.name} has no whole value")
    return stated
