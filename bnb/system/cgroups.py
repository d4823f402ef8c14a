"""What Linux's control groups, version 1 or 2, leave to this process. A container is such a group."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from math import inf
from pathlib import Path

ROOT = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def free_memory(root: Path, resident: float) -> float:
    """In bytes. All processes of a group count, but not the cached files that the system would drop to make room."""
    least = inf
    for folder in _groups(root, "memory"):
        stat = _statistics(folder / "memory.stat")
        limits = [_number(folder / name) for name in ("memory.max", "memory.high", "memory.limit_in_bytes")]
        limit = min(*limits, stat.get("hierarchical_memory_limit", inf))
        used = min(_number(folder / name) for name in ("memory.current", "memory.usage_in_bytes"))
        # Version 1 gives the sums over the groups below under other names.
        inactive, active = (stat.get(f"total_{name}", stat.get(name, 0)) for name in ("inactive_file", "active_file"))
        mapped = stat.get("total_mapped_file", stat.get("file_mapped", 0))  # above all, code that is running
        reclaimable = inactive + max(active - mapped, 0) + stat.get("slab_reclaimable", 0)
        kept = resident if used == inf else max(used - reclaimable, 0)
        least = min(least, max(limit - kept, 0))
    return least


@cache
def processors(root: Path) -> float:
    """The quota of processor time, in cores."""
    least = inf
    for folder in _groups(root, "cpu"):
        for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
            with suppress(OSError, ValueError):  # absent, or "max"
                quota, period = (int(word) for name in names for word in (folder / name).read_text().split())
                if quota > 0 and period > 0:
                    least = min(least, quota / period)
    return least


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """Our own and those above it, which bind too. A container may see its own as the root, and lack the others."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own, top = Path(group.lstrip("/")), root / controller if controllers else root
                yield from (top / folder for folder in (own, *own.parents))


def _number(path: Path) -> float:
    with suppress(OSError, ValueError):  # absent, or "max"
        return int(path.read_text())
    return inf


def _statistics(path: Path) -> dict[str, float]:
    with suppress(OSError, ValueError):
        return {name: int(value) for name, value in map(str.split, path.read_text().splitlines())}
    return {}
