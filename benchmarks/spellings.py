"""Equivalent spellings: convex problems beside SCIP, and the applications that have a rewritten twin."""

from __future__ import annotations

import argparse
import runpy
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import bnb
from benchmarks import ours, scip
from benchmarks.functions.convex import KINDS, convex_problem
from benchmarks.measure import figure, print_table, require

_NOTICEABLE = 0.1  # seconds


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="*", type=int, default=[10, 30, 100])
    parser.add_argument("--applications", type=Path, metavar="FILE", help="a module with a table PROBLEMS")
    parser.add_argument("--time-limit", type=float, default=10.0)
    options = parser.parse_args(argv)
    ours.warm_up()
    header = ["kind", "variables", "most boxes", "least s", "most s", "SCIP's least s", "slower than SCIP and 0.1 s"]
    print_table("Three spellings, with and without bounds", header, _convex_rows(options.sizes, options.time_limit))
    if options.applications:
        header = ["problem", "boxes", "s", "twin's boxes", "twin's s", "ratio"]
        print_table("Twins", header, _twin_rows(options.applications, options.time_limit))


def _convex_rows(sizes: list[int], limit: float) -> Iterator[list[str]]:
    """SCIP is stopped once it has taken twice our time, or a second. Its quickest spelling counts for all.

    It does not get the third, since a long chain of maxima is exponentially large in its expression trees.
    """
    for kind, size in product(KINDS, sizes):
        problems = [convex_problem(kind, size, *form) for form in product(range(3), (True, False))]
        results = [_best(problem, time_limit=limit) for problem in problems]
        require(all(result.success for result in results), f"{kind} in {size} variables is not proved")
        times, peer, slower = [result.seconds for result in results], "", ""
        if scip.is_installed():
            allowed = max(2 * max(times), 1.0)
            theirs = [scip.solve(problem, allowed).charged(allowed) for problem in problems[:4]]
            peer = ("over " if min(theirs) == allowed else "") + figure(min(theirs))
            slower = str(sum(own > max(min(theirs), _NOTICEABLE) for own in times))
        boxes = max(result.boxes for result in results)
        yield [kind, str(size), str(boxes), figure(min(times)), figure(max(times)), peer, slower]


def _twin_rows(path: Path, limit: float) -> Iterator[list[str]]:
    makers = runpy.run_path(str(path))["PROBLEMS"]
    for twin in (name for name in makers if name.startswith("rewritten/")):
        (name,) = (other for other in makers if other != twin and other.split("/")[1] == twin.split("/")[1])
        cells, times = [name], []
        for fun, bounds, options, _ in (makers[name](), makers[twin]()):
            result = _best(bnb.Problem(fun, bounds, **options), time_limit=limit)
            times.append(result.seconds)
            cells += [f"{result.boxes:,}", figure(result.seconds) + ("" if result.success else f" ({result.status})")]
        yield [*cells, figure(times[0] / times[1])]


def _best(problem: bnb.Problem, time_limit: float) -> bnb.Result:
    """A solve that takes under a second is repeated, and the quickest counts."""
    first = bnb.solve(problem, threads=1, time_limit=time_limit)
    again = [bnb.solve(problem, threads=1, time_limit=time_limit) for _ in range(2 * (first.seconds < 1))]
    return min([first, *again], key=lambda result: result.seconds)


if __name__ == "__main__":
    main()
