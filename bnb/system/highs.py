"""HiGHS, kept apart from the runs that the user's program makes.

The first run on a thread fixes the size of a pool for that thread, and a later one that asks for another size fails.
So ours run on threads of their own, and start no pool.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Future
from threading import Thread
from typing import Any, TypeVar

import numpy as np

from interval.loading import heavy
from interval.numbers.shapes import Bools, Floats, Ints

T = TypeVar("T")
Sides = Iterable[Floats]  # the lower ends, then the upper
ByRows = tuple[Ints, Ints, Floats]  # where each row starts, then the columns and the entries
LONGEST_SEARCH = 2.0  # seconds: its mixed-integer solver does not ask whether to stop while it solves a linear program
HASTE: dict[str, object] = {"mip_pscost_minreliable": 0, "mip_allow_restart": False}
# These heuristics solve smaller programs of their own, and do not ask meanwhile whether to stop.
NO_SUBPROGRAMS = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}


def new_solver(**options: object) -> Any:
    """Call `run` and `getDualRay`, which may run it too, only through `on_own_thread`."""
    solver = heavy("highspy").Highs()
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(option, value)
    return solver


def load(solver: Any, costs: Floats, bounds: Sides, sides: Sides, matrix: ByRows, integer: Bools) -> bool:
    """Minimize costs · x within the bounds, with each row between its sides. False if the program is refused."""
    (starts, columns, entries), by_rows, minimize = matrix, 2, 1
    status = solver.passModel(
        *(len(costs), len(starts) - 1, len(entries), by_rows, minimize, 0.0, costs, *bounds, *sides),
        *(starts.astype(np.int32), columns.astype(np.int32), entries, integer.astype(np.int32)),
    )
    return bool(status != heavy("highspy").HighsStatus.kError)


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
