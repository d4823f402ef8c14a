"""Heavy libraries and kernels are loaded on first use, and off the clock: most solves never need most of them."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from math import inf
from time import perf_counter
from typing import Any

_lock = threading.RLock()
_pauses = [(0.0, inf)]  # the seconds spent on loading, and since when that goes on
after_import: list[Callable[[], None]] = []
if hasattr(os, "register_at_fork"):  # a child must not inherit another thread's half-done import
    # These lock before a fork too, and a library that is loading may need their locks. The hook that is
    # registered last runs first, so ours must come after theirs.
    import_module("logging")
    import_module("concurrent.futures.thread")
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


@cache
def heavy(name: str) -> Any:
    with off_the_clock():
        module = import_module(name)
        for hook in after_import:
            hook()
        return module


@contextmanager
def off_the_clock() -> Iterator[None]:
    """For loading code. One thread does so at a time, and a fork waits for it."""
    with _lock:
        spent, since = _pauses[0]
        if since < inf:  # nested
            yield
            return
        since = perf_counter()
        try:
            _pauses[0] = spent, since
            yield
        finally:
            _pauses[0] = spent + (perf_counter() - since), inf


def clock() -> float:
    """Seconds. While one thread loads code it stands still, also for the others, which would else meet a limit."""
    while True:
        spent, since = pauses = _pauses[0]
        now = perf_counter()
        if pauses is _pauses[0]:  # else a whole pause may lie between the two readings
            return min(now, since) - spent


class KernelError(RuntimeError):
    """The kernels cannot run in this environment."""
