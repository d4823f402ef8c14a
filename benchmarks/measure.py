"""Timing and tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from time import perf_counter
from typing import TypeVar

T = TypeVar("T")


def best_of(repeats: int, action: Callable[[], T]) -> tuple[float, T]:
    """The least time that the action took, in seconds, and what it last returned."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        outcome = action()
        times.append(perf_counter() - start)
    return min(times), outcome


def figure(value: float) -> str:
    """Three digits or more, with no exponent on a large value."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Each row is printed as soon as it is ready."""
    print(f"## {title}\n\n{_line(header)}\n{'|---' * len(header)}|")
    for row in rows:
        print(_line(row), flush=True)
    print()


def require(condition: object, fault: str) -> None:
    """A time means nothing if the answer is wrong."""
    if not condition:
        raise SystemExit(f"error: {fault}")


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"
