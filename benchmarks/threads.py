"""One thread against two, on a search that is stopped after a fixed number of boxes."""

from __future__ import annotations

import argparse

import bnb
from benchmarks.functions import ring
from benchmarks.measure import figure, print_table, require

VARIABLES = 12


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-boxes", type=int, default=2_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    problem = ring(VARIABLES).problem()
    bnb.solve(problem, max_boxes=100)  # loads the kernels

    # In turns, so that a slow spell of the machine does not fall on one side alone.
    turns = [
        {threads: bnb.solve(problem, max_boxes=arguments.max_boxes, threads=threads) for threads in (1, 2)}
        for _ in range(arguments.repeats)
    ]
    runs = {threads: min((turn[threads] for turn in turns), key=lambda result: result.seconds) for threads in (1, 2)}
    expected = runs[1]
    require(expected.status == "limit", "the search ended before its limit: it needs a harder function")
    require(_outcome(runs[2]) == _outcome(expected), "the result depends on the number of threads")
    print_table(
        f"Rana's function around a ring of {VARIABLES} variables, with identical results",
        ["threads", "boxes", "seconds", "speed-up"],
        (
            [str(threads), f"{result.boxes:,}", figure(result.seconds), figure(expected.seconds / result.seconds)]
            for threads, result in runs.items()
        ),
    )


def _outcome(result: bnb.Result) -> tuple[object, ...]:
    return result.status, result.minimum, None if result.x is None else result.x.tolist(), result.nit, result.boxes


if __name__ == "__main__":
    main()
