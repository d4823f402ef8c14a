"""Heavy libraries are imported on first use, and off the clock: most solves never need them."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from time import perf_counter
from typing import Any

_lock = threading.RLock()
_spent = [0.0]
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
        start = clock()
        try:
            yield
        finally:
            _spent[0] += clock() - start


def clock() -> float:
    """Seconds, without those spent on such imports."""
    return perf_counter() - _spent[0]
