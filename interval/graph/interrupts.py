"""Lets a caller end long work on a graph, which may have millions of nodes."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

STRIDE = 2048  # nodes between two questions


class Interrupted(BaseException):
    """The work was dropped half done. The graph is whole: at most it has some nodes that nothing uses.

    Like KeyboardInterrupt it is no Exception, so that no handler of errors takes it for one.
    """


class _Watch(threading.local):
    must_stop: Callable[[], bool] = bool
    visits = 0


_watch = _Watch()


@contextmanager
def interruptible(must_stop: Callable[[], bool]) -> Iterator[None]:
    """Within it, this thread's work on any graph raises Interrupted soon after `must_stop()` turns true."""
    outer = _watch.must_stop, _watch.visits
    _watch.must_stop, _watch.visits = must_stop, 0
    try:
        yield
    finally:
        _watch.must_stop, _watch.visits = outer


def visited(count: int) -> None:
    """Counted across calls, since many short walks take as long as one long one."""
    _watch.visits += count
    if _watch.visits >= STRIDE:
        _watch.visits = 0
        if _watch.must_stop():
            raise Interrupted


def paced(items: Iterable[T]) -> Iterator[T]:
    """The items, each counted as a visit."""
    count = 0
    for item in items:
        yield item
        count += 1
        if count == STRIDE:
            visited(count)
            count = 0
    visited(count)


def drained(stack: list[T], pop: Callable[[list[T]], T] = list.pop) -> Iterator[T]:
    """Pops until the stack is empty, while the caller may push more. Each item counts as a visit."""
    count = 0
    while stack:
        yield pop(stack)
        count += 1
        if count == STRIDE:
            visited(count)
            count = 0
    visited(count)
