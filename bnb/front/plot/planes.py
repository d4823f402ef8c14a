"""Pictures in two variables: a paving, local paths, and a set inversion."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bnb.front.plot import canvas
from bnb.front.plot.canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SERIES, SKY, VERMILION, YELLOW
from bnb.front.plot.sampling import sample, violated
from bnb.front.plot.tiling import BEATEN, INFEASIBLE, MONOTONE, TOO_SMALL, WAITING, Tiles
from bnb.plugins.local.result import LocalResult
from bnb.problem.model import Model
from bnb.problem.result import Result
from bnb.problem.statement import Statement
from interval.numbers.shapes import Floats, Matrix

_GRID, _LEVELS = 241, 12
# A colour, and how much of it the fill takes.
_FILLS = {
    BEATEN: (SKY, 0.45),
    INFEASIBLE: (GREY, 0.3),
    MONOTONE: (ORANGE, 0.6),
    "cut by propagation": (YELLOW, 0.4),
    "cut by stationarity": (PURPLE, 0.6),
    "cut by shaving": (GREEN, 0.35),
    WAITING: (VERMILION, 0.8),
    TOO_SMALL: (INK, 0.8),
}
_SPARE_FILLS = ((BLUE, 0.7), (GREEN, 0.85), (YELLOW, 1.0), (PURPLE, 1.0), (INK, 0.5), (PURPLE, 0.25), (BLUE, 1.0))


def draw_paving(ax: Axes, stated: Statement, tiles: Tiles, result: Result) -> Figure:
    model, spare = Model.from_statement(stated), cycle(_SPARE_FILLS)
    keys: list[Artist] = []
    for fate in [*(fate for fate in _FILLS if fate in tiles), *(fate for fate in tiles if fate not in _FILLS)]:
        keys.append(_tile(ax, tiles[fate], fate, *(_FILLS.get(fate) or next(spare))))
    keys += _landscape(ax, model, model.lo - 0.5 * model.integer, model.hi + 0.5 * model.integer, shaded=False)
    if result.x is not None:
        keys.append(canvas.star(ax, *result.x))
    return canvas.finish(
        ax, f"{_count(result.boxes)}: {canvas.verdict(result)}", result.names[0], result.names[1], keys
    )


def draw_paths(ax: Axes, stated: Statement, runs: Sequence[LocalResult]) -> Figure:
    model = Model.from_statement(stated)
    keys: list[Artist] = []
    for run, colour, marker in zip(runs, cycle(SERIES), cycle("os^Dv")):
        label = f"{run.method}: {run.fun:.4g} after {run.nit:,} step{'s' * (run.nit != 1)}"
        keys += ax.plot(*run.path.T, color=colour, marker=marker, markersize=3, linewidth=1.3, label=label, zorder=4)
    starts, ends = np.array([run.path[0] for run in runs]), np.array([run.x for run in runs])
    style: dict[str, Any] = {"color": INK, "zorder": 5, "clip_on": False}
    keys += ax.plot(*starts.T, "o", markersize=8, markerfacecolor="white", label="start", **style)
    keys += ax.plot(*ends.T, "X", markersize=9, markeredgecolor="white", label="end", **style)
    keys += _landscape(ax, model, *_window(model, np.vstack([run.path for run in runs])), shaded=True)
    across, up = (variable.name for variable in stated.variables)
    return canvas.finish(ax, "Local search, which proves nothing", across, up, keys)


def draw_inversion(ax: Axes, inside: Matrix, boundary: Matrix, names: Sequence[str]) -> Figure:
    keys = [
        _tile(ax, inside, f"inside: {_count(len(inside))}", SKY, 0.6),
        _tile(ax, boundary, f"boundary: {_count(len(boundary))}", VERMILION, 1.0),
    ]
    if not len(inside) + len(boundary):
        canvas.note(ax, "the set is proved empty")
    ax.autoscale_view()
    least, more = (float(np.prod(rows[:, 2:] - rows[:, :2], axis=1).sum()) for rows in (inside, boundary))
    return canvas.finish(ax, f"Area inside {least:.4g}, on the boundary {more:.3g}", names[0], names[1], keys)


def _count(boxes: int) -> str:
    return f"{boxes:,} box{'es' * (boxes != 1)}"


def _tile(ax: Axes, rows: Any, label: str, colour: str, strength: float) -> Artist:
    full = np.array(to_rgb(colour))
    style: dict[str, Any] = {"facecolor": tuple(1 - strength * (1 - full)), "edgecolor": tuple(0.7 * full)}
    canvas.rectangles(ax, rows, label, linewidth=0.4, **style)
    return Patch(label=label, linewidth=0.6, **style)


def _window(model: Model, points: Matrix) -> tuple[Floats, Floats]:
    """The problem's box, widened to hold the points. Where it has no end, the window ends a little beyond them."""
    points = points[np.isfinite(points).all(axis=1)]
    least, most = points.min(axis=0), points.max(axis=0)
    margin = 0.25 * np.where(most > least, most - least, 1 + abs(most))
    lo = np.where(np.isfinite(model.lo), np.minimum(model.lo, least), least - margin)
    return lo, np.where(np.isfinite(model.hi), np.maximum(model.hi, most), most + margin)


def _landscape(ax: Axes, model: Model, lo: Floats, hi: Floats, shaded: bool) -> list[Artist]:
    """The objective's contours and the constraints' borders. Returns their keys."""
    x, y = np.meshgrid(*np.linspace(lo, hi, _GRID).T)
    values = sample(model, np.array([x.ravel(), y.ravel()]))
    objective, *constraints = (np.ma.masked_invalid(row.reshape(x.shape)) for row in values)
    keys: list[Artist] = []
    if objective.count() and objective.min() < objective.max():
        # Quantiles, closer at the low end, show the valleys however steep the rest is.
        levels = np.unique(np.quantile(objective.compressed(), np.linspace(0.07, 0.96, _LEVELS) ** 2))
        ax.contour(x, y, objective, levels, colors=INK, linewidths=0.6, linestyles="solid", alpha=0.45, zorder=2)
        keys.append(Line2D([], [], color=INK, linewidth=0.6, alpha=0.45, label="objective's contours"))
    if shaded and (outside := violated(model, values)).any():
        ax.contourf(x, y, outside.reshape(x.shape).astype(float), [0.5, 1.5], colors=GREY, alpha=0.3)
        keys.append(Patch(facecolor=GREY, alpha=0.3, label=INFEASIBLE))
    borders = [
        ax.contour(x, y, heights, [limit], colors=INK, linewidths=1.6, linestyles="solid", zorder=3)
        for heights, limits in zip(constraints, model.allowed.T, strict=True)
        for limit in np.unique(limits)
        if heights.count() and heights.min() < limit < heights.max()
    ]
    if borders:
        keys.append(Line2D([], [], color=INK, linewidth=1.6, label="constraint's border"))
    ax.set(xlim=(lo[0], hi[0]), ylim=(lo[1], hi[1]))
    return keys
