"""What stops a search early: the clock, the count of boxes, a callback, Ctrl-C."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bnb.imports import clock

INTERRUPTED = "it was interrupted"


class Limits:
    def __init__(self, seconds: float, boxes: float) -> None:
        self._start, self._seconds, self.most_boxes = clock(), seconds, boxes
        self.reason: str | None = None

    @property
    def elapsed(self) -> float:
        return clock() - self._start

    def stop(self, reason: str) -> None:
        self.reason = self.reason or reason

    def must_stop(self) -> bool:
        if self.elapsed >= self._seconds:
            self.stop(f"the time limit of {self._seconds:g} s was reached")
        return self.reason is not None

    def boxes_left(self, used: int) -> float:
        if self.most_boxes - used < 2:  # a split makes two
            self.stop(f"the limit of {self.most_boxes:,.0f} boxes was reached")
        return self.most_boxes - used

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Ctrl-C stops the search between two batches, where its bounds are whole. A second one raises."""
        is_ours = threading.current_thread() is threading.main_thread()
        if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def on_interrupt(*_: Any) -> None:
            self.stop(INTERRUPTED)
            signal.signal(signal.SIGINT, on_second_interrupt)

        def on_second_interrupt(*_: Any) -> None:
            raise Abandoned

        signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


class Abandoned(KeyboardInterrupt):
    """A second Ctrl-C, which may land anywhere: no bound can be reported after it."""
