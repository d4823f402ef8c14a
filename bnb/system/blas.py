"""BLAS keeps to the calling thread while a solve runs.

The search has threads of its own, and BLAS's would only compete with them. It also rounds differently on different
numbers of threads, which would change the path of a search.
"""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController

from interval.loading import after_import, off_the_clock


class _Libraries:
    """The user's settings come back when the last solve ends. All changes are made under the lock for imports."""

    def __init__(self) -> None:
        self.users = set[object]()
        self.of_process: list[Any] = []
        self.of_thread: list[Any] = []  # those with a setting for each thread
        self._modules, self._settings = 0, dict[str, int]()

    def is_stale(self) -> bool:
        return self._modules != len(sys.modules)

    def limit(self) -> None:
        if self.is_stale():  # looking takes milliseconds, so only after an import
            self._modules = len(sys.modules)
            found = ThreadpoolController().select(user_api="blas").lib_controllers
            self.of_thread = [library for library in found if _has_thread_settings(library)]
            self.of_process = [library for library in found if not _has_thread_settings(library)]
        _limit(self.of_process, self._settings)

    def restore(self) -> None:
        _restore(self.of_process, self._settings)


_libraries = _Libraries()
_local = threading.local()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Solves may nest, and overlap in several threads."""
    user = object()
    try:
        with off_the_clock():
            _libraries.users.add(user)
            _libraries.limit()
        with in_this_thread():
            yield
    finally:
        with off_the_clock():
            _libraries.users.discard(user)
            if not _libraries.users:
                _libraries.restore()


@contextmanager
def in_this_thread() -> Iterator[None]:
    """For each further thread of a solve."""
    outer = getattr(_local, "settings", None)
    _local.settings = {} if outer is None else outer
    try:
        _limit(_libraries.of_thread, _local.settings)
        yield
    finally:
        if outer is None:
            _restore(_libraries.of_thread, _local.settings)
        _local.settings = outer


def limit_new_libraries() -> None:
    """SciPy has a BLAS of its own, which may be loaded in the middle of a solve."""
    if _libraries.users and _libraries.is_stale():
        with off_the_clock():
            if _libraries.users:
                _libraries.limit()
    if (settings := getattr(_local, "settings", None)) is not None:
        _limit(_libraries.of_thread, settings)


def _has_thread_settings(library: Any) -> bool:
    is_openmp = library.internal_api == "openblas" and library.threading_layer == "openmp"
    return bool(library.internal_api == "mkl" or (is_openmp and sys.platform != "win32"))


def _limit(libraries: list[Any], settings: dict[str, int]) -> None:
    for library in libraries:
        if (count := library.num_threads) not in (1, None):
            settings[library.filepath] = count
            _set(library, 1)


def _restore(libraries: list[Any], settings: dict[str, int]) -> None:
    for library in libraries:
        if (count := settings.pop(library.filepath, None)) and library.num_threads == 1:  # else it was set anew since
            _set(library, count)


def _set(library: Any, count: int) -> None:
    """threadpoolctl heeds only the first thread that sets OpenBLAS, but a solve may end in any."""
    disown = getattr(library, "clear_controlling_thread", lambda force: None)
    disown(force=True)
    library.set_num_threads(count)
    disown(force=False)


def _leave_to_parent() -> None:
    """In a forked child, such as a pool's worker, the parent's solves would never end."""
    _libraries.users.clear()
    _libraries.restore()


after_import.append(limit_new_libraries)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_to_parent)
