"""How much more memory the process may take."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from math import inf
from pathlib import Path
from time import perf_counter

from bnb.imports import heavy

_DEFAULT_SHARE = 0.6  # of what is free when a solve begins
_RESERVE, _RESERVE_PER_THREAD = 24e6, 8e6  # for the batches in hand, and for saving
_FIRST_LOOK, _INTERVAL = 0.02, 0.004  # seconds; most solves are over before the first
_CGROUPS = Path("/sys/fs/cgroup")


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
                self.cap = resident + _DEFAULT_SHARE * min(_free_amounts())
            self._room, self._next_look = self.cap - self._reserve - resident, now + _INTERVAL
        return self._room


def _free_amounts() -> Iterator[float]:
    """On the machine, in the container, and under `ulimit -v`."""
    psutil = heavy("psutil")
    process = psutil.Process()
    used = process.memory_info()
    yield psutil.virtual_memory().available
    yield from (limit - used.rss for limit in _cgroup_limits())
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        yield limit - used.vms


def _cgroup_limits() -> Iterator[int]:
    """A group is bound by those above it too."""
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                root, name = (_CGROUPS / "memory", "memory.limit_in_bytes") if controllers else (_CGROUPS, "memory.max")
                for folder in (own := Path(group.lstrip("/")), *own.parents):
                    with suppress(OSError, ValueError):  # absent, or "max"
                        yield int((root / folder / name).read_text())
