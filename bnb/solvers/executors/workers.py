"""A Dask client or a `concurrent.futures` executor, as one solve uses it."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from bnb.search.limits import Limits
from interval.kernels.ahead import load_all

_MOST_FAILURES = 3  # in a row, for each worker
_SHORTEST_SLICE, _LONGEST_SLICE = 0.05, 1.0  # seconds
_RECOUNT = 2.0  # seconds


class Workers:
    def __init__(self, executor: Any, threads: int, limits: Limits) -> None:
        load_all("bnb")  # a worker that shares our cache then compiles nothing while our clock runs
        is_dask = hasattr(executor, "get_executor")
        self._executor = executor.get_executor(pure=False) if is_dask else executor
        self._client = executor if is_dask else getattr(executor, "_client", None)
        self._count: int = getattr(executor, "_max_workers", None) or threads
        self._limits, self._counted_at, self._failures = limits, -_RECOUNT, 0
        self._answers = 0
        self._out: set[Future[Any]] = set()
        self.failure = ""  # why they are no longer used

    @property
    def count(self) -> int:
        if self._client is not None and self._limits.elapsed >= self._counted_at + _RECOUNT:
            self._counted_at = self._limits.elapsed
            try:
                self._count = max(1, sum(self._client.nthreads().values()))  # a cluster may grow and shrink
            except Exception as error:
                self.give_up(error)
        return self._count

    @property
    def slots(self) -> int:
        """How many tasks to keep out: more than there are workers, so that none waits for us."""
        return self.count + (self.count + 1) // 2

    @property
    def are_untried(self) -> bool:
        """The first tasks make the workers load the kernels, and show at once if the executor is of no use."""
        return self._answers < self.slots

    @property
    def seconds_left(self) -> float:
        return self._limits.seconds_left

    @property
    def time_slice(self) -> float:
        """For a search on a worker. Short at first, while there are few boxes and the incumbent changes often."""
        wanted = min(self._limits.elapsed / 10, _LONGEST_SLICE, self._limits.seconds_left / 2)
        return max(wanted, _SHORTEST_SLICE)

    def submit(self, function: Callable[..., Any], *args: Any) -> Future[Any] | None:
        try:
            future: Future[Any] = self._executor.submit(function, *args)
        except Exception as error:  # it is broken or shut down
            self.give_up(error)
            return None
        self._out.add(future)
        return future

    def result(self, future: Future[Any]) -> Any:
        """Of a task that is done; None if it was lost."""
        self._out.discard(future)
        error = RuntimeError("a task was cancelled") if future.cancelled() else future.exception()
        self._failures = self._failures + 1 if error else 0
        self._answers += not error
        if error and self._failures >= _MOST_FAILURES * self._count:
            self.give_up(error)
        return None if error else future.result()

    def give_up(self, error: BaseException) -> None:
        if not self.failure:
            self.failure = f"The executor failed ({type(error).__name__}: {error}), so this process went on alone."
            warnings.warn(self.failure, RuntimeWarning, stacklevel=1)

    def close(self) -> None:
        """The executor is the user's and stays open. A task that has begun runs to its end."""
        for future in self._out:
            future.cancel()
