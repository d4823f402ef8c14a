"""What every kind of search runs within: limits, signals and threads."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnb.problem.options import Options
from bnb.search.limits import INTERRUPTED, Abandoned, Limits
from bnb.search.progress import showing_progress
from bnb.search.solver import Mapper, Runtime, Steppable
from bnb.system import blas
from bnb.system.memory import Memory, keep_freed_memory
from interval.graph.interrupts import Interrupted, interruptible
from interval.loading import heavy
from interval.numbers.rounding import check_processor


@dataclass(frozen=True)
class Run:
    limits: Limits
    runtime: Runtime
    progress: bool | None = False

    @contextmanager
    def until_stopped(self) -> Iterator[None]:
        """Long work on a graph is dropped, without an error, once a limit is reached."""
        with suppress(Interrupted), interruptible(self.limits.must_stop):
            yield

    def drive(self, solver: Steppable, after_step: Callable[[], object] = bool, sense: str | None = None) -> str | None:
        """Step it until it is over, and return None; or until it must stop, and return why.

        With a `sense`, "minimum" or "maximum", the progress line shows the bounds too.
        """
        limits, first = self.limits, solver.found.boxes
        try:
            budget = limits.most_boxes
            with showing_progress(self.progress, solver, limits, sense) as show_progress:
                while budget >= 1 and not solver.is_over and not limits.must_stop():
                    show_progress()
                    blas.limit_new_libraries()  # a callback or a plugin may have loaded one
                    with self.until_stopped():  # a step that raises loses no box
                        solver.step(budget, self.runtime)
                    budget = limits.boxes_left(solver.found.boxes - first)
                    after_step()
        except Abandoned:
            raise
        except KeyboardInterrupt:  # raised by a callback, a plugin or another signal handler
            limits.stop(INTERRUPTED)
        limits.boxes_left(solver.found.boxes - first)
        return None if solver.is_over else limits.reason


@contextmanager
def running(options: Options) -> Iterator[Run]:
    """The clock starts here."""
    check_processor()
    heavy("numpy.random")
    keep_freed_memory()
    limits = Limits(options.time_limit, options.max_boxes, Memory(options.max_memory, options.threads))
    with (
        blas.single_threaded(),
        limits.catching_interrupts(),
        _threads(options.threads, limits) as run_all,
        np.errstate(all="ignore"),
    ):
        yield Run(
            limits,
            Runtime(run_all, limits.must_stop, limits.memory.room, lambda: limits.seconds_left),
            options.progress,
        )


@contextmanager
def _threads(count: int, limits: Limits) -> Iterator[Mapper]:
    """An ordered `map` over threads, which start only when there is work for two."""

    def quietly(function: Callable[[Any], Any], item: Any) -> Any:
        # Infinite ends are routine.
        with interruptible(limits.must_stop), blas.in_this_thread(), np.errstate(all="ignore"):
            return function(item)

    def run_all(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterable[Any]:
        items = list(items)
        if count == 1 or len(items) < 2:
            return map(function, items)
        return pool.map(quietly, [function] * len(items), items)

    with ThreadPoolExecutor(count, thread_name_prefix="bnb") as pool:
        yield run_all
