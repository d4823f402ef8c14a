"""One thread against two: on a search that ends in a proof, and on one whose list only grows."""

from __future__ import annotations

import argparse

import bnb
from benchmarks.functions import ring
from benchmarks.measure import figure, print_table, require

SIZES = (4, 12)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-boxes", type=int, default=2_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print_table(
        "Rana's function around a ring, with identical results",
        ["variables", "status", "boxes", "one thread, s", "two, s", "speed-up"],
        (_row(size, arguments.max_boxes, arguments.repeats) for size in SIZES),
    )


def _row(size: int, max_boxes: int, repeats: int) -> list[str]:
    problem = ring(size).problem()
    # In turns, so that a slow spell of the machine does not fall on one side alone.
    runs = [bnb.solve(problem, max_boxes=max_boxes, threads=threads) for threads in (1, 2) * repeats]
    require(len(set(map(_outcome, runs))) == 1, "the result depends on the number of threads")
    alone, shared = (min(run.seconds for run in runs[first::2]) for first in (0, 1))
    return [str(size), runs[0].status, f"{runs[0].boxes:,}", *map(figure, (alone, shared, alone / shared))]


def _outcome(result: bnb.Result) -> tuple[object, ...]:
    return result.status, result.minimum, None if result.x is None else result.x.tobytes(), result.nit, result.boxes


if __name__ == "__main__":
    main()
