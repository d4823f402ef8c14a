"""The classic search on f1 to f5, beside the published iteration counts and the default strategy."""

from __future__ import annotations

import argparse
from collections.abc import Iterator

import bnb
from benchmarks.functions import COMPARISON
from benchmarks.measure import figure, print_table, require
from interval import Interval

ORDERINGS = ("best", "largest", "oldest", "midpoint", "depth")
MAX_BOXES = 32_000  # two boxes an iteration: just above the largest published count
PUBLISHED = {
    "natural": (15492, 11672, 2837, None, None),
    "taylor": (33, 25, 27, 5280, 647),
    "baumann": (28, 25, 24, 3721, 483),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-boxes", type=int, default=MAX_BOXES, help="the limit of each run")
    max_boxes = parser.parse_args().max_boxes
    default = _solve_all(bnb.Strategy(), max_boxes, repeats=5)
    print(f"Iterations and time. A `>` marks a run that was stopped at {max_boxes:,} boxes.\n")
    header = ["ordering", *COMPARISON]
    for form in PUBLISHED:
        print_table(f"The {form} form (time, and its ratio to the default's)", header, _rows(form, default, max_boxes))
    print_table("The default strategy", ["", *COMPARISON], [["default", *map(_effort, default)]])


def _rows(form: str, default: list[bnb.Result], max_boxes: int) -> Iterator[list[str]]:
    yield ["published", *("no result" if count is None else f"{count:,}" for count in PUBLISHED[form])]
    for ordering in ORDERINGS:
        pairs = zip(_solve_all(bnb.Strategy.textbook(form, ordering), max_boxes), default, strict=True)
        yield [ordering, *(f"{_effort(ours)} ({figure(ours.seconds / peer.seconds)}×)" for ours, peer in pairs)]


def _solve_all(strategy: bnb.Strategy, max_boxes: int, repeats: int = 1) -> list[bnb.Result]:
    results = []
    for name, case in COMPARISON.items():
        problem = bnb.Problem(case.fun, case.bounds)
        runs = [bnb.solve(problem, strategy=strategy, max_boxes=max_boxes, threads=1) for _ in range(repeats)]
        results.append(min(runs, key=lambda run: run.seconds))
        known = Interval.midrad(case.minimum, 1e-10 * abs(case.minimum))
        require(not (results[-1].minimum & known).is_empty, f"{strategy} misses the minimum of {name}")
    return results


def _effort(result: bnb.Result) -> str:
    mark = {"optimal": "", "limit": "> "}.get(result.status, f"{result.status}: ")
    return f"{mark}{result.nit:,} in {figure(1e3 * result.seconds)} ms"


if __name__ == "__main__":
    main()
