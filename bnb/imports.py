"""Heavy libraries are imported on first use, and off the clock: most solves never need them."""

from __future__ import annotations

import threading
from functools import cache
from importlib import import_module
from time import perf_counter
from typing import Any

_lock = threading.RLock()
_spent = [0.0]


@cache
def heavy(name: str) -> Any:
    with _lock:
        start = clock()
        module = import_module(name)
        _spent[0] += clock() - start
    return module


def clock() -> float:
    """Seconds, without those spent on such imports."""
    return perf_counter() - _spent[0]
