"""The INTLAB demo problems and the standard set, beside SCIP if it is installed."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from functools import partial

import bnb
from benchmarks import ours, scip
from benchmarks.measure import figure, print_table, require
from benchmarks.outcome import Outcome
from benchmarks.workers import Crew, positive

QUICK = 0.05  # seconds
MINIMIZERS = {"f5": 2, "BR": 3, "L3": 9}
XTOL = 1e-6


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="only these problems")
    parser.add_argument("--time-limit", type=float, default=10.0, help="our seconds for each problem")
    parser.add_argument("--scip-time-limit", type=float, default=10.0, help="SCIP's seconds for each problem")
    parser.add_argument("--no-peers", dest="peers", action="store_false")
    parser.add_argument("--repeats", type=positive, default=3, help="of each solve that takes under a second")
    options = parser.parse_args(argv)
    if unknown := [name for name in options.names if name not in ours.CASES]:
        parser.error(f"unknown problem {unknown[0]!r}; the known ones are {'; '.join(ours.CASES)}")
    names = options.names or list(ours.CASES)
    faults: list[str] = []
    slow: list[str] = []
    header = ["problem", "enclosure", "bnb, ms", "SCIP, ms", "SCIP / bnb", ""]
    print_table("Known minima, on one thread", header, _timed_rows(names, options, faults, slow))
    print(f"Neither faster than SCIP nor under {QUICK * 1e3:g} ms: {'; '.join(slow) or 'none'}.\n")
    if counted := [name for name in MINIMIZERS if name in names]:
        header = ["problem", "known", "boxes", "proved unique", "widest side", "ms"]
        rows = (_minimizers_row(name, options.time_limit, faults) for name in counted)
        print_table(f"All minimizers, with xtol = {XTOL:g}", header, rows)
    require(not faults, "\n".join(faults))


def _timed_rows(
    names: list[str], options: argparse.Namespace, faults: list[str], slow: list[str]
) -> Iterator[list[str]]:
    limit, their_limit = options.time_limit, options.scip_time_limit
    with Crew() as crew:
        for name in names:
            mine = crew.run(ours.warm_up, partial(ours.solve, name, options.repeats, time_limit=limit), limit)
            theirs = Outcome("not run")
            if options.peers and scip.is_installed():
                theirs = crew.run(scip.warm_up, partial(scip.solve, name, their_limit, options.repeats), their_limit)
            faults += [f"{name}: {fault}" for fault in mine.faults]
            if mine.status != "optimal":
                faults.append(f"{name}: not proved ({mine.status}: {mine.note})")
            # If SCIP was stopped, all that is known is that it needs longer than it had.
            timed = theirs.solved(their_limit) or theirs.status in ("limit", "overrun")
            ratio = theirs.charged(their_limit) / mine.seconds if timed and mine.solved(limit) else None
            if not (mine.solved(limit) and (mine.seconds < QUICK or (ratio or 0) > 1)):
                slow.append(name)
            compared = "" if ratio is None else ("" if theirs.solved(their_limit) else "> ") + figure(ratio)
            times = mine.cell(limit, 1e-3), theirs.cell(their_limit, 1e-3)
            yield [name, ours.enclosure(mine), *times, compared, "**slow**" if name in slow else ""]


def _minimizers_row(name: str, limit: float, faults: list[str]) -> list[str]:
    result = bnb.solve(ours.load(name), xtol=XTOL, time_limit=limit, threads=1)
    found = result.minimizers or ()
    if len(found) != MINIMIZERS[name]:
        faults.append(f"{name}: {len(found)} boxes for {MINIMIZERS[name]} minimizers")
    widest = max((side.width for item in found for side in item.box), default=0.0)
    counts = MINIMIZERS[name], len(found), sum(item.unique for item in found)
    return [name, *map(str, counts), f"{widest:.2g}", figure(1e3 * result.seconds)]


if __name__ == "__main__":
    main()
