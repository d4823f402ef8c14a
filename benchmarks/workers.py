"""Solvers in processes of their own, so that a crash or a hang costs one problem and not the run."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any, Self, TypeVar

from benchmarks.outcome import Outcome

T = TypeVar("T")
R = TypeVar("R")

GRACE = 20.0  # seconds past a solver's limit, for reading the problem and checking the answer
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Worker:
    """A process that runs `warm_up` off the clock, and is replaced after a crash or an overrun."""

    def __init__(self, warm_up: Callable[[], object]) -> None:
        self._warm_up = warm_up
        self._process: Any = None

    def run(self, task: Callable[[], Outcome], deadline: float) -> Outcome:
        try:
            if self._process is None:
                self._start()
            self._pipe.send(task)
            if self._pipe.poll(deadline):
                return self._pipe.recv()
            status = "overrun"
        except (EOFError, OSError):
            status = "crash"
        self.close()
        return Outcome(status)

    def close(self) -> None:
        if (process := self._process) is not None:
            self._process = None
            process.kill()
            process.join()

    def _start(self) -> None:
        os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._warm_up), daemon=True)
        process.start()
        self._process = process
        theirs.close()
        self._pipe.recv()


def _serve(pipe: Connection, warm_up: Callable[[], object]) -> None:
    os.dup2(2, 1)  # what a solver prints must not end up in the tables
    warm_up()
    pipe.send(None)
    while True:
        try:
            task = pipe.recv()
        except EOFError:
            return
        try:
            outcome = task()
        except Exception as error:
            outcome = Outcome("error", note=f"{type(error).__name__}: {error}")
        pipe.send(outcome)


class Crew:
    """Runs `jobs` problems side by side. Each job has one worker for each solver, and uses one at a time."""

    def __init__(self, jobs: int = 1) -> None:
        self._threads = ThreadPoolExecutor(jobs)
        self._workers: dict[object, Worker] = {}

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        return self._threads.map(function, items)

    def run(self, warm_up: Callable[[], object], task: Callable[[], Outcome], limit: float) -> Outcome:
        worker = self._workers.setdefault((threading.get_ident(), warm_up), Worker(warm_up))
        return worker.run(task, limit + GRACE)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.close()


def positive(text: str) -> int:
    """The type of a command's count."""
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)
