"""`--plot FILE`: what can be known beforehand is checked before the solve, and nothing after it loses the result."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bnb.front.cli.arguments import BadInput
from bnb.front.plot import api
from bnb.front.plot.history import History
from bnb.problem.functions import Problem
from bnb.problem.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf")
_PAVING_SECONDS = 10.0


def add_flag(command: argparse.ArgumentParser, subject: str) -> None:
    command.add_argument("--plot", metavar="FILE.png", help=f"draw {subject} in a file ({', '.join(_FORMATS)})")


def check(file: str) -> None:
    path = Path(file)
    if path.suffix.lower() not in _FORMATS:
        raise BadInput(f"--plot cannot tell the format of {file!r}: its name must end in one of {', '.join(_FORMATS)}")
    if not os.path.isdir(path.parent):
        raise BadInput(f"--plot cannot write {file}: there is no folder {path.parent}")
    if os.path.isdir(path):
        raise BadInput(f"--plot cannot write {file}: it is a folder")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise BadInput(f"--plot cannot write {file}: permission denied")
    try:
        api.require_matplotlib()
    except ImportError as error:
        raise BadInput(error) from None


def save_solve(file: str, problem: Problem, options: dict[str, Any], history: History, result: Result) -> None:
    def draw() -> Figure:
        from bnb.front.plot import canvas, charts, curves

        size = len(problem.names)
        *beside, ax = canvas.panels(2 if _fits_a_picture(problem) else 1)
        if beside and size == 1:
            curves.draw_function(beside[0], problem._statement, [], result)
        elif beside:
            # The paving is a second search, which goes no further than the first.
            same = {name: options[name] for name in ("atol", "rtol", "eq_tol", "feas_tol") if name in options}
            boxes = min(options.get("max_boxes", api.PAVING_BOXES), api.PAVING_BOXES)
            seconds = min(options.get("time_limit", _PAVING_SECONDS), _PAVING_SECONDS)
            api.paving(problem, ax=beside[0], max_boxes=boxes, time_limit=seconds, **same)
        return charts.draw_bounds(ax, history.ending_in(result), result)

    _save(file, draw)


def save_comparison(file: str, table: Mapping[str, Result]) -> None:
    def draw() -> Figure:
        from bnb.front.plot import canvas

        boxes, seconds = canvas.panels(2)
        api.comparison(table, "boxes", ax=boxes)
        return api.comparison(table, "seconds", ax=seconds)

    _save(file, draw)


def _fits_a_picture(problem: Problem) -> bool:
    size = len(problem.names)
    if size > 2:
        return False
    try:
        api.drawable(problem, size, "the paving" if size == 2 else "the function's graph")
    except ValueError as error:
        print(f"bnb: only the bounds are drawn: {error}", file=sys.stderr)
        return False
    return True


def _save(file: str, draw: Callable[[], Figure]) -> None:
    sys.stdout.flush()
    try:
        draw().savefig(file)
    except (Exception, KeyboardInterrupt) as error:  # the result is printed, and the exit code is still its own
        print(f"bnb: {file} was not drawn: {str(error) or type(error).__name__}", file=sys.stderr)
