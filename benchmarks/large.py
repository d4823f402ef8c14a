"""The largest published instances, each in a new process, and how a separable sum scales."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import isnan, nan
from typing import Any

import numpy as np

from benchmarks import ours
from benchmarks.functions import Case, eggholder, keane, michalewicz, rana
from benchmarks.measure import figure, print_table, require
from benchmarks.outcome import Outcome
from benchmarks.workers import Crew, positive


def separable(n: int) -> Case:
    """No two terms are the same problem, yet all are about as hard."""

    def fun(x: Any) -> Any:
        return sum(np.sin((3 + k / n) * t + k) + (t - k / n) ** 2 / 10 for k, t in enumerate(x))

    return Case(fun, [(-10, 10)] * n, nan)


FAMILIES: dict[str, Callable[[int], Case]] = {
    family.__name__: family for family in (michalewicz, eggholder, rana, keane, separable)
}
PUBLISHED = [("michalewicz", 75), ("eggholder", 10), ("rana", 7), ("eggholder", 50)]
SEPARABLE = [("separable", 100), ("separable", 1000)]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", nargs="?", choices=FAMILIES, help="in place of the usual instances")
    parser.add_argument("sizes", nargs="*", type=positive, metavar="SIZE")
    parser.add_argument("--threads", type=positive, default=2)
    parser.add_argument("--time-limit", type=float, default=600.0, help="seconds for each instance")
    options = parser.parse_args(argv)
    if options.family and not options.sizes:
        parser.error("give one size or more after the family")
    instances = [(options.family, size) for size in options.sizes] or PUBLISHED + SEPARABLE
    outcomes: dict[tuple[str, int], Outcome] = {}

    def rows() -> Iterator[list[str]]:
        for family, size in instances:
            task = partial(_solve, family, size, threads=options.threads, time_limit=options.time_limit)
            with Crew() as crew:
                outcome = outcomes[family, size] = crew.run(ours.warm_up, task, options.time_limit)
            known = FAMILIES[family](size).minimum
            proof = [outcome.status, ours.enclosure(outcome), "" if isnan(known) else str(known)]
            yield [family, str(size), *proof, figure(outcome.seconds), figure(outcome.megabytes)]

    header = ["function", "variables", "status", "enclosure", "published", "seconds", "peak memory, MB"]
    print_table(f"Large instances, threads = {options.threads}", header, rows())
    if all(instance in outcomes and outcomes[instance].status == "optimal" for instance in SEPARABLE):
        few, many = (outcomes[instance].seconds for instance in SEPARABLE)
        print(f"Ten times the variables of the separable sum take {figure(many / few)} times as long.")
    faults = [
        f"{family} {size}: {fault}"
        for (family, size), outcome in outcomes.items()
        for fault in ([outcome.note] if outcome.status == "error" else outcome.faults)
    ]
    require(not faults, "\n".join(faults))


def _solve(family: str, size: int, **options: Any) -> Outcome:
    return ours.solve(FAMILIES[family](size), **options)


if __name__ == "__main__":
    main()
