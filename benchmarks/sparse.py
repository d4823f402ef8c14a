"""Sparse convex models at two sizes, each in a new process, with SCIP beside us if it is installed."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter

from benchmarks import ours, scip
from benchmarks.functions.sparse import MODELS
from benchmarks.measure import figure, print_table, require
from benchmarks.outcome import Outcome
from benchmarks.workers import Crew, positive

_WARM_SIZE = 400


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=f"some of: {', '.join(MODELS)}")
    parser.add_argument("--sizes", nargs=2, type=positive, default=[1000, 10_000], metavar="SIZE")
    parser.add_argument("--feas-tol", type=float, default=1e-8)
    parser.add_argument("--time-limit", type=float, default=60.0, help="seconds for each instance")
    parser.add_argument("--no-scip", action="store_true")
    options = parser.parse_args(argv)
    if unknown := sorted(set(options.models) - MODELS.keys()):
        parser.error(f"no such model: {', '.join(unknown)}")
    limit, has_scip, faults = options.time_limit, scip.is_installed() and not options.no_scip, list[str]()

    def rows() -> Iterator[list[str]]:
        for name in options.models or MODELS:
            own, theirs = [], []
            for size in options.sizes:
                with Crew() as crew:
                    warm_up = partial(_solve, name, min(size, _WARM_SIZE), options.feas_tol, limit)
                    own.append(found := crew.run(warm_up, partial(_solve, name, size, options.feas_tol, limit), limit))
                    if has_scip:
                        theirs.append(crew.run(scip.warm_up, partial(_by_scip, name, size, limit), limit).cell(limit))
                notes = [found.note] if found.status == "error" else found.faults
                faults.extend(f"{name} {size}: {note}" for note in notes)
            few, many = own
            ratio = figure(many.seconds / few.seconds) if few.solved(limit) and many.solved(limit) else ""
            yield [name, few.cell(limit), many.cell(limit), ratio, figure(many.megabytes), *theirs]

    header = ["model", *(f"{size:,}" for size in options.sizes), "ratio", "peak memory, MB"]
    header += [f"SCIP, {size:,}" for size in options.sizes if has_scip]
    print_table(f"Seconds by the number of variables, feas_tol = {options.feas_tol:g}", header, rows())
    require(not faults, "\n".join(faults))


def _solve(name: str, size: int, feas_tol: float, time_limit: float) -> Outcome:
    """Tracing counts in our time."""
    case, start = MODELS[name](size), perf_counter()
    case.problem()
    tracing = perf_counter() - start
    outcome = ours.solve(case, feas_tol=feas_tol, time_limit=time_limit)
    return replace(outcome, seconds=outcome.seconds + tracing)


def _by_scip(name: str, size: int, time_limit: float) -> Outcome:
    return scip.solve(MODELS[name](size).problem(), time_limit)


if __name__ == "__main__":
    main()
