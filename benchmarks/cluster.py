"""One Dask worker against two, each with one thread, and what a task costs the coordinator."""

from __future__ import annotations

import argparse
import os
import signal
from time import process_time
from typing import Any

from distributed import Client, LocalCluster

import bnb
from benchmarks.functions import ring
from benchmarks.measure import figure, print_table, require


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=5)
    parser.add_argument("--rtol", type=float, default=0.12, help="how near to close: the default takes about a minute")
    parser.add_argument("--kill", action="store_true", help="also kill one of two workers in mid-run")
    options = parser.parse_args()
    problem = ring(options.variables).problem()
    runs = {"1": _run(problem, options.rtol, 1), "2": _run(problem, options.rtol, 2)}
    alone = runs["1"][0]
    if options.kill:
        runs["2, one killed and restarted"] = _run(problem, options.rtol, 2, kill_at=alone.boxes // 3)
    for result, *_ in runs.values():
        require(result.success and not (result.minimum & alone.minimum).is_empty, "a run ended without the proof")
    print_table(
        f"Rana's function around a ring of {options.variables} variables, to rtol = {options.rtol:g}",
        ["workers", "boxes", "seconds", "speed-up", "tasks", "coordinator, ms a task", "saturates at (estimate)"],
        (
            [
                *(label, f"{result.boxes:,}", figure(result.seconds), figure(alone.seconds / result.seconds)),
                *(str(tasks), figure(1e3 * busy / tasks), figure(int(label[0]) * result.seconds / busy)),
            ]
            for label, (result, tasks, busy) in runs.items()
        ),
    )


def _run(problem: bnb.Problem, rtol: float, workers: int, kill_at: int | None = None) -> tuple[bnb.Result, int, float]:
    """The result, the number of tasks, and the processor time of this process, which also holds the scheduler."""
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=workers, **settings) as cluster, Client(cluster) as client:
        victims = list(client.run(_warm_up).values())[:1]
        _warm_up()

        def kill_one(result: bnb.Result) -> None:
            if kill_at and result.boxes > kill_at and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        start, first = process_time(), client.run_on_scheduler(_tasks_so_far)
        result = bnb.solve(problem, executor=client, threads=1, rtol=rtol, callback=kill_one if kill_at else None)
        return result, client.run_on_scheduler(_tasks_so_far) - first, process_time() - start


def _warm_up() -> int:
    bnb.solve(ring(3).problem(), max_boxes=1000)
    return os.getpid()


def _tasks_so_far(dask_scheduler: Any) -> int:
    return int(dask_scheduler.n_tasks)


if __name__ == "__main__":
    main()
