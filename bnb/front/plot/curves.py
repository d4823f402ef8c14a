"""A function of one variable, and the plugins' underestimators."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from math import inf, isfinite, nan
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bnb.front.comparison import _label
from bnb.front.plot import canvas
from bnb.front.plot.canvas import GREY, INK, SERIES
from bnb.front.plot.sampling import sample, violated
from bnb.problem import registry
from bnb.problem.errors import Unsuitable
from bnb.problem.model import Model
from bnb.problem.result import Result
from bnb.problem.statement import Statement
from bnb.search.boxes import Boxes
from bnb.search.roles import bounds_from
from interval import Interval
from interval.numbers.shapes import Floats, Matrix

_POINTS = 2001
_DEPTH = 5.0  # how far under the function the picture may reach, in multiples of its range
_DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (6, 1.5)))


def draw_function(ax: Axes, stated: Statement, plugins: Sequence[Any], best: Result | None = None) -> Figure:
    model, sign = Model.from_statement(stated), -1.0 if stated.maximize else 1.0
    points = np.linspace(model.lo, model.hi, _POINTS).T.copy()
    values, x = sample(model, points), points[0]
    keys: list[Artist] = [*ax.plot(x, sign * values[0], color=INK, linewidth=2, label="objective", zorder=3)]
    deepest = inf
    for plugin, colour, dashes in zip(plugins, cycle(SERIES), cycle(_DASHES)):
        heights, bound = _estimate(registry.resolve("bounding", plugin), model, points)
        label = f"{_label(plugin)}: {_in_words(bound, stated.maximize)}"
        keys += ax.plot(x, sign * heights, color=colour, linestyle=dashes, linewidth=1.6, label=label)
        deepest = np.fmin.reduce(heights, initial=deepest)
    if (outside := violated(model, values)).any():
        style: dict[str, Any] = {"color": GREY, "alpha": 0.3, "linewidth": 0, "label": "infeasible"}
        keys.append(ax.fill_between(x, 0, 1, where=outside.tolist(), transform=ax.get_xaxis_transform(), **style))
    if best is not None and best.x is not None and best.fun is not None:
        keys.append(canvas.star(ax, best.x[0], best.fun))
    if np.isnan(values[0]).all():
        canvas.note(ax, "the objective has no finite value at any point drawn")
    elif (least := np.nanmin(values[0])) < (most := np.nanmax(values[0])):
        # One poor bound must not flatten the function. Its value is in the legend.
        least = max(min(least, deepest), least - _DEPTH * (most - least))
        margin = 0.05 * most - 0.05 * least
        ax.set_ylim(*sorted([sign * (least - margin), sign * (most + margin)]))
    ax.margins(x=0)
    ax.grid(alpha=0.25)
    title = f"{'Over' if stated.maximize else 'Under'}estimators on the whole box, and their bounds"
    return canvas.finish(ax, title if best is None else canvas.verdict(best), stated.variables[0].name, "value", keys)


def _estimate(plugin: Any, model: Model, points: Matrix) -> tuple[Floats, float]:
    """A plugin that offers no underestimator is drawn as its bound."""
    box = Boxes.between(model, model.lo[:, None], model.hi[:, None])
    with np.errstate(all="ignore"):
        try:
            bound = float(np.fmax(bounds_from(plugin, box)[0], -inf))
        except Unsuitable:
            bound = -inf
        if isfinite(bound) and hasattr(plugin, "underestimator"):
            return plugin.underestimator(model, box, points), bound
    return np.full(points.shape[1], bound if isfinite(bound) else nan), bound


def _in_words(bound: float, maximize: bool) -> str:
    if not isfinite(bound):
        return "no bound" if bound < 0 else "infeasible"
    # An interval prints rounded outward.
    return f"{Interval(-bound if maximize else bound):.4g}".strip("[]").split(", ")[-1 if maximize else 0]
