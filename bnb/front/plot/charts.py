"""Pictures of effort: bounds against time, and strategies side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bnb.front.plot import canvas
from bnb.front.plot.canvas import BLUE, GREY, INK, ORANGE, SKY, VERMILION
from bnb.front.plot.history import Moment
from bnb.problem.result import Result

MEASURES = {"boxes": "boxes examined", "nit": "boxes split", "peak_list": "most boxes waiting", "seconds": "seconds"}
_PROVED: dict[str, Any] = {"facecolor": BLUE, "label": "proved"}
_UNPROVED: dict[str, Any] = {"facecolor": ORANGE, "hatch": "//", "edgecolor": "white", "label": "ended without a proof"}
_LARGEST = 1e300  # beyond it, an axis overflows


def draw_bounds(ax: Axes, moments: Sequence[Moment], result: Result) -> Figure:
    table = np.array(moments)
    seconds, lower, upper = np.where(abs(table) < _LARGEST, table, np.nan).T
    gap = np.where(upper > lower, upper - lower, np.nan)
    style: dict[str, Any] = {"drawstyle": "steps-post", "markersize": 3.5 if len(moments) < 40 else 0}
    keys: list[Artist] = []
    for heights, name, colour, marker in (upper, "upper bound", VERMILION, "v"), (lower, "lower bound", BLUE, "^"):
        label = f"{name}: none to draw" if np.isnan(heights).all() else name
        keys += ax.plot(seconds, heights, color=colour, marker=marker, linewidth=1.8, label=label, **style)
    ax.fill_between(seconds, lower, upper, step="post", color=SKY, alpha=0.18, linewidth=0)
    if np.isnan([lower, upper]).all():
        canvas.note(ax, "no bound to draw")
        ax.set_yticks([])
        ax.set_xlim(0, max(seconds[-1], 1e-6))
    elif seconds[-1] > 30 * seconds[0] > 0:
        ax.set_xscale("log")
    else:
        ax.locator_params(axis="x", nbins=5)
    if not np.isnan(gap).all():
        right = ax.twinx()
        keys += right.plot(seconds, gap, ":", color=INK, marker="o", linewidth=1.3, label="gap (right axis)", **style)
        right.set(yscale="log", ylabel="gap")
        right.margins(y=0.15)  # so that its first and last points do not lie on the bounds
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.grid(alpha=0.25)
    return canvas.finish(ax, canvas.verdict(result), "seconds", f"bounds on the {result._sense}", keys)


def draw_comparison(ax: Axes, table: Mapping[str, Result], measure: str) -> Figure:
    refused = list(getattr(table, "refused", ()))
    amounts = [getattr(result, measure) for result in table.values()]
    styles = [_PROVED if result.status in ("optimal", "infeasible") else _UNPROVED for result in table.values()]
    positive = [amount for amount in amounts if amount > 0] or [1]
    left, right = min(positive) / 3, max(positive)
    ax.set(xscale="log", xlim=(left, right * (right / left) ** 0.2))
    for row, (amount, style) in enumerate(zip(amounts, styles, strict=True)):
        ax.barh(row, amount, height=0.62, **style)
        _beside(ax, max(amount, left), row, f"{amount:.3g}" if measure == "seconds" else f"{amount:,}", INK)
    for row in range(len(table), len(table) + len(refused)):
        _beside(ax, left, row, "refused: does not suit the problem", GREY)
    labels = [canvas.literal(label) for label in (*table, *refused)]
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    ax.set_axisbelow(True)
    ax.grid(axis="x", alpha=0.25)
    keys = [Patch(**style) for style in (_PROVED, _UNPROVED) if style in styles]
    return canvas.finish(ax, "Effort of each strategy", MEASURES[measure], "", keys)


def _beside(ax: Axes, end: float, row: int, text: str, colour: str) -> None:
    style: dict[str, Any] = {"va": "center", "fontsize": "small", "color": colour, "annotation_clip": False}
    ax.annotate(text, (end, row), xytext=(4, 0), textcoords="offset points", **style)
