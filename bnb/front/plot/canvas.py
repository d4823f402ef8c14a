"""What the pictures share: colours, figures, legends and rectangles. Nothing here touches pyplot or rcParams."""

from __future__ import annotations

import io
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from bnb.problem.result import Result

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
YELLOW, GREY, INK = "#F0E442", "#8C8C8C", "#1A1A1A"
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
PANEL = (6.8, 5.4)  # inches

_LEGEND_DROP = 36  # points under the axes, which clears the ticks and the label
_LEGEND_LETTERS = 76  # in a row


def check(ax: Axes | None) -> None:
    if ax is not None and not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")


def axes(ax: Axes | None) -> Axes:
    check(ax)
    return panels(1)[0] if ax is None else ax


def panels(count: int) -> list[Axes]:
    figure = Figure(figsize=(PANEL[0] * count, PANEL[1]), dpi=120, layout="constrained")
    vars(figure)["_repr_png_"] = partial(_png, figure)  # a notebook shows it, though pyplot was never loaded
    return list(figure.subplots(1, count, squeeze=False)[0])


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return image.getvalue()


def literal(text: object) -> str:
    """Between dollar signs, matplotlib would read a formula."""
    return str(text).replace("$", r"\$")


def verdict(result: Result) -> str:
    if result.status == "infeasible":
        return "proved infeasible"
    enclosure = f"{result._sense} in {result._optimum:.8g}"
    return enclosure if result.status == "optimal" else f"{enclosure} ({result.status})"


def finish(ax: Axes, title: str, across: str, up: str, keys: Sequence[Artist] = ()) -> Figure:
    """Label the axes, and put the legend under them, where it hides nothing."""
    ax.set_title(literal(title), loc="left", fontsize="medium")
    ax.set_xlabel(literal(across))
    ax.set_ylabel(literal(up))
    figure: Any = ax.figure.figure  # the whole, if the axes lie in a subfigure
    if keys:
        labels = [literal(key.get_label()) for key in keys]
        ax.legend(
            keys,
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=offset_copy(ax.transAxes, figure, y=-_LEGEND_DROP, units="points"),
            ncols=min(max(_LEGEND_LETTERS // (max(map(len, labels)) + 1), 1), 4),
            frameon=False,
            fontsize="small",
            columnspacing=1.4,
        )
    return figure


def note(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=INK)


def rectangles(ax: Axes, rows: Any, label: str, **style: Any) -> PolyCollection:
    """Each row is left, bottom, right, top."""
    corners = np.asarray(rows, dtype=float).reshape(-1, 4)[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
    collection = PolyCollection(list(corners), label=label, **style)
    ax.add_collection(collection)
    return collection


def star(ax: Axes, x: float, y: float) -> Artist:
    style: dict[str, Any] = {"markersize": 13, "color": INK, "markeredgecolor": "white", "markeredgewidth": 0.8}
    return ax.plot([x], [y], "*", label="best point", zorder=6, clip_on=False, **style)[0]
