"""A long proof under stress: killed at random moments, or held under a memory cap."""

from __future__ import annotations

import argparse
import multiprocessing
import random
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any

import bnb
from benchmarks.functions import ring
from benchmarks.measure import figure, print_table, require
from bnb.solvers.checkpoint import file

SPAWN = multiprocessing.get_context("spawn")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    kills = commands.add_parser("kills", help="SIGKILL and resume, again and again")
    kills.add_argument("--variables", type=int, default=5)
    kills.add_argument("--rtol", type=float, default=0.12, help="how near to close: the default takes about a minute")
    kills.add_argument("--times", type=int, default=20)
    kills.set_defaults(run=lambda given: _kills(given.variables, given.rtol, given.times))
    memory = commands.add_parser("memory", help="a model that does not close, under a cap and with checkpoints")
    memory.add_argument("--megabytes", type=float, default=500)
    memory.add_argument("--seconds", type=float, default=300)
    memory.set_defaults(run=lambda given: _memory(given.megabytes, given.seconds))
    given = parser.parse_args()
    given.run(given)


def _kills(variables: int, rtol: float, times: int) -> None:
    moments, problem = random.Random(0), ring(variables).problem()
    with tempfile.TemporaryDirectory() as folder:
        options = {"checkpoint": Path(folder, "proof"), "rtol": rtol, "threads": 1}
        seen = [bnb.solve(problem, max_boxes=0, **options)]
        for _ in range(times):
            process = SPAWN.Process(target=_solve, args=(variables,), kwargs=options)
            process.start()
            process.join(moments.uniform(1, 6))
            require(process.is_alive(), "the proof ended before the last kill: it needs a harder problem")
            process.kill()
            process.join()
            seen.append(bnb.solve(problem, max_boxes=0, **options))
        seen.append(result := bnb.solve(problem, **options))
    for earlier, later in pairwise(seen):
        require(later.minimum in earlier.minimum and later.boxes >= earlier.boxes, "a resumed run went backwards")
    require(result.success, "it ended without a proof")
    row = [str(times), f"{seen[-2].boxes:,}", f"{result.boxes:,}", result.status, f"{result.minimum:.12g}"]
    print_table("Killed and resumed", ["kills", "boxes at the last", "boxes in all", "status", "enclosure"], [row])


def _memory(megabytes: float, seconds: float) -> None:
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, SPAWN) as fresh:
        path = Path(folder, "proof")
        run = fresh.submit(_solve, 12, checkpoint=path, max_memory=megabytes * 1e6, time_limit=seconds)
        (message, boxes, elapsed), peak, saves = run.result()
        size = path.stat().st_size / 1e6
    print_table(
        f"Rana's function around a ring of 12 variables, under a cap of {megabytes:g} MB",
        ["seconds", "boxes", "peak memory, MB", "saves", "last file, MB", "share of the time spent saving"],
        [[figure(elapsed), f"{boxes:,}", figure(peak), str(len(saves)), figure(size), f"{sum(saves) / elapsed:.1%}"]],
    )
    require(peak <= megabytes and "time limit" in message, message)


def _solve(variables: int, **options: Any) -> tuple[tuple[str, int, float], float, list[float]]:
    """In a process of its own: the outcome, the peak memory in MB, and the time of each save."""
    write, saves = file.write, []

    def timed(*args: Any) -> None:
        start = time.perf_counter()
        write(*args)
        saves.append(time.perf_counter() - start)

    file.write = timed  # type: ignore[assignment]
    result = bnb.solve(ring(variables).problem(), **options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return (result.message, result.boxes, result.seconds), peak, saves


if __name__ == "__main__":
    main()
