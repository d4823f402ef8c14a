"""How much more memory the process may take."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from math import inf
from time import perf_counter

import numpy as np

from bnb.system import cgroups
from interval.loading import heavy

_DEFAULT_SHARE = 0.6  # of what is free when a solve begins
_RESERVE, _RESERVE_PER_THREAD = 24e6, 8e6  # for the batches in hand, and for saving
_FIRST_LOOK, _INTERVAL, _LONGEST_INTERVAL = 0.02, 0.004, 0.05  # seconds; most solves are over before the first
_FASTEST_GROWTH = 5e10  # bytes a second, far more than the system can hand out


class Memory:
    """The cap is on the resident size of the whole process, as the system's own limits are."""

    def __init__(self, cap: float | None, threads: int) -> None:
        self.cap, self._reserve = cap or inf, _RESERVE + _RESERVE_PER_THREAD * threads
        self._is_default = cap is None
        self._room, self._next_look = inf, perf_counter() + _FIRST_LOOK * self._is_default

    def room(self) -> float:
        """In bytes. Below 0 the search must stop."""
        if (now := perf_counter()) >= self._next_look:
            process = heavy("psutil").Process()
            resident = process.memory_info().rss
            if self.cap == inf and self._is_default:
                allowed = _DEFAULT_SHARE * min(_free_amounts())
                self.cap = resident + allowed
                self._reserve = min(self._reserve, allowed / 2)  # with little free, a small search can still run
            self._room = self.cap - self._reserve - resident
            self._next_look = now + min(max(self._room / _FASTEST_GROWTH, _INTERVAL), _LONGEST_INTERVAL)
        return self._room


def _free_amounts() -> Iterator[float]:
    """On the machine, in the container, and under `ulimit -v`."""
    psutil = heavy("psutil")
    process = psutil.Process()
    used = process.memory_info()
    yield psutil.virtual_memory().available
    yield cgroups.free_memory(cgroups.ROOT, used.rss)
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        yield limit - used.vms


@cache
def keep_freed_memory() -> None:
    """Once it has freed a block this large, glibc keeps smaller ones for reuse.

    Otherwise it returns each batch's arrays to the system, and the page faults take as long as the search.
    """
    np.empty(31 << 20, dtype=np.uint8)
