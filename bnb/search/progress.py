"""Shows on stderr how a long search is going."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from math import inf
from typing import Any

from bnb.search.limits import Limits
from bnb.search.solver import Steppable
from interval.loading import heavy
from interval.numbers.scalar import from_ends

QUIET_SECONDS = 0.5  # most solves are over by then, and never import rich
_REFRESH_SECONDS, _LOG_SECONDS = 0.25, 5.0
_STREAM_FAULTS = (OSError, ValueError)  # the terminal has gone, or the stream is closed

_terminal = threading.Lock()  # there is one line, and one search at a time has it


@contextmanager
def showing_progress(
    wanted: bool | None, solver: Steppable, limits: Limits, sense: str | None
) -> Iterator[Callable[[], None]]:
    """Gives a function to call between steps. `sense` is "minimum", "maximum", or None to show no bounds."""
    is_live = _is_terminal(sys.stderr) and os.environ.get("TERM") not in ("dumb", "unknown")
    is_shown = is_live if wanted is None else wanted and sys.stderr is not None
    due = QUIET_SECONDS if is_shown else inf
    line, first_boxes, start = _LiveLine(), solver.found.boxes, limits.elapsed

    def refresh() -> None:
        nonlocal due
        seconds = limits.elapsed
        if seconds < due:
            return
        due = seconds + (_REFRESH_SECONDS if is_live else _LOG_SECONDS)
        text = describe(solver, sense, seconds, (solver.found.boxes - first_boxes) / max(seconds - start, 1e-9))
        try:
            if is_live:
                line.show(text)
            else:
                print(text, file=sys.stderr, flush=True)
        except _STREAM_FAULTS:  # no reason to lose a proof
            due = inf

    try:
        yield refresh
    finally:
        with suppress(*_STREAM_FAULTS):
            line.close()


def describe(solver: Steppable, sense: str | None, seconds: float, rate: float) -> str:
    effort = f"{_rounded(solver.found.boxes)} boxes  {_rounded(rate)}/s  {seconds:.1f} s"
    if sense is None or (lower := solver.lower) == inf:
        return effort
    upper = solver.found.upper
    bounds = from_ends(min(lower, upper), upper)
    return f"{sense[:3]} in {-bounds if sense == 'maximum' else bounds:.7g}  gap {bounds.width:.2g}  {effort}"


def _rounded(count: float) -> str:
    """Short enough for the line to fit in 80 columns."""
    for unit, size in ("G", 1e9), ("M", 1e6), ("k", 1e3):
        if count >= size:
            return f"{count / size:.1f}{unit}"
    return f"{count:.0f}"


def _is_terminal(stream: Any) -> bool:
    try:
        return bool(stream.isatty())
    except (AttributeError, *_STREAM_FAULTS):
        return False


class _LiveLine:
    def __init__(self) -> None:
        self._live: Any = None
        self._held = ExitStack()

    def show(self, text: str) -> None:
        if self._live is None:
            if not _terminal.acquire(blocking=False):
                return
            self._held.callback(_terminal.release)
            self._open()
        self._live.update(heavy("rich.text").Text(text, no_wrap=True, overflow="crop"), refresh=True)

    def close(self) -> None:
        self._held.close()

    def _open(self) -> None:
        verbatim = {"markup": False, "highlight": False, "emoji": False, "soft_wrap": True}
        console = heavy("rich.console").Console(
            file=sys.stderr, force_terminal=True, force_interactive=True, force_jupyter=False, **verbatim
        )
        # What a callback prints to the terminal goes above the line. A piped stdout is left alone.
        self._live = heavy("rich.live").Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=_is_terminal(sys.stdout)
        )
        self._held.callback(self._live.stop)
        self._live.start()
        console.show_cursor()  # now, because a process that is killed or suspended could not
