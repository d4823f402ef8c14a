"""What stops a search early: the clock, the count of boxes, memory, a callback, a signal."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bnb.system.memory import Memory
from interval.loading import clock

INTERRUPTED = "it was interrupted"


class Limits:
    def __init__(self, seconds: float, boxes: float, memory: Memory) -> None:
        self._start, self._seconds, self.most_boxes, self.memory = clock(), seconds, boxes, memory
        self.reason: str | None = None

    @property
    def elapsed(self) -> float:
        return clock() - self._start

    @property
    def seconds_left(self) -> float:
        return self._seconds - self.elapsed

    def stop(self, reason: str) -> None:
        self.reason = self.reason or reason

    def must_stop(self) -> bool:
        if self.elapsed >= self._seconds:
            self.stop(f"the time limit of {self._seconds:g} s was reached")
        elif self.memory.room() < 0:
            self.stop(f"the process is about to reach its memory cap of {self.memory.cap / 1e6:,.0f} MB (max_memory)")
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

    @contextmanager
    def catching_termination(self) -> Iterator[None]:
        """SIGTERM stops the search as Ctrl-C does, unless the program handles it. A second one ends the process."""
        is_ours = threading.current_thread() is threading.main_thread()
        if not is_ours or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
            yield
            return
        process = os.getpid()

        def on_termination(*_: Any) -> None:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            if os.getpid() != process:  # a pool's worker, forked with this handler
                signal.raise_signal(signal.SIGTERM)
            self.stop("the process was asked to end (SIGTERM)")

        signal.signal(signal.SIGTERM, on_termination)
        try:
            yield
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


class Abandoned(KeyboardInterrupt):
    """A second Ctrl-C, which may land anywhere: no bound can be reported after it."""
