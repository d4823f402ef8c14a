"""Heavy libraries and kernels are loaded on first use, and off the clock: most solves never need most of them."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from math import inf
from time import perf_counter
from typing import Any

_lock = threading.RLock()
_pauses = [(0.0, inf)]  # the seconds spent on loading, and since when that goes on
_stamps: dict[str, tuple[int, int]] = {}
after_import: list[Callable[[], None]] = []
if hasattr(os, "register_at_fork"):  # a child must not inherit another thread's half-done import
    # These lock before a fork too, and a library that is loading may need their locks. The hook that is
    # registered last runs first, so ours must come after theirs.
    import_module("logging")
    import_module("concurrent.futures.thread")
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


class KernelError(RuntimeError):
    """The kernels cannot run in this environment."""


@cache
def heavy(name: str) -> Any:
    with off_the_clock():
        module = import_module(name)
        for hook in after_import:
            hook()
        return module


@contextmanager
def off_the_clock() -> Iterator[None]:
    """For loading code. One thread does so at a time, and a fork and Ctrl-C wait for it."""
    with _lock:
        spent, since = _pauses[0]
        if since < inf:  # nested
            yield
            return
        with _without_interrupts():
            since = perf_counter()
            _pauses[0] = spent, since
            try:
                yield
            finally:
                _pauses[0] = spent + (perf_counter() - since), inf


@contextmanager
def _without_interrupts() -> Iterator[None]:
    """Ctrl-C takes effect at the end. Neither LLVM nor a half-done import survives an exception."""
    handler, caught = signal.getsignal(signal.SIGINT), list[int]()
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, noting := lambda number, _: caught.append(number))
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGINT) is noting:  # else a library has set its own
            signal.signal(signal.SIGINT, handler)
        for number in caught:
            if callable(handler := signal.getsignal(number)):  # the first call may have set another
                handler(number, None)


def clock() -> float:
    """Seconds. While one thread loads code it stands still, also for the others, which would else meet a limit."""
    while True:
        spent, since = pauses = _pauses[0]
        now = perf_counter()
        if pauses is _pauses[0]:  # else a whole pause may lie between the two readings
            return min(now, since) - spent


def note_sources(folder: str) -> None:
    """Call this before a package's modules are imported, so that `require_unchanged` knows which files those were."""
    with suppress(OSError), os.scandir(folder) as entries:  # a frozen application has no such folder
        for entry in entries:
            if entry.name.endswith(".py"):
                _stamps[os.path.normpath(entry.path)] = _stamp(entry.path)
            elif entry.is_dir() and entry.name != "__pycache__":
                note_sources(entry.path)


def require_unchanged(path: str) -> None:
    """Code in memory must not be compiled, or stored, in the name of a newer file."""
    if (noted := _stamps.get(os.path.normpath(path))) and noted != _stamp(path):
        raise KernelError(f"{path} has changed since interval-bnb was imported, as in an upgrade: restart Python")


def _stamp(path: str) -> tuple[int, int]:
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return 0, 0
    return status.st_mtime_ns, status.st_size
