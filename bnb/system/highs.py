"""HiGHS, kept apart from the runs that the user's program makes.

The first run on a thread fixes the size of a pool for that thread, and a later one that asks for another size fails.
So ours run on threads of their own, and start no pool.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread
from typing import Any, TypeVar

from interval.loading import heavy

T = TypeVar("T")
LONGEST_SEARCH = 2.0  # seconds: its mixed-integer solver does not ask whether to stop while it solves a linear program


def new_solver(**options: object) -> Any:
    """Call `run` and `getDualRay`, which may run it too, only through `on_own_thread`."""
    solver = heavy("highspy").Highs()
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(option, value)
    return solver


def on_own_thread(function: Callable[[], T]) -> T:
    """A new thread takes far less time than a linear program, and leaves nothing for a fork to break."""
    outcome: Future[T] = Future()

    def call() -> None:
        try:
            outcome.set_result(function())
        except BaseException as error:
            outcome.set_exception(error)

    thread = Thread(target=call, name="bnb-highs")
    thread.start()
    thread.join()
    return outcome.result()
