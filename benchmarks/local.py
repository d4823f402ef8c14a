"""How often each local or stochastic method reaches the proved minimum, and its time beside that of the proof."""

from __future__ import annotations

import argparse
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

import bnb
import bnb.local
from benchmarks.functions import COMPARISON, HOCK_SCHITTKOWSKI, STANDARD, Case
from benchmarks.measure import best_of, figure, print_table, require
from bnb.plugins.local.method import NAMES
from bnb.problem.errors import Unsuitable

CASES = {
    "Booth": STANDARD["Booth"],
    "Rosenbrock 2": STANDARD["RB2"],
    "six-hump camel": replace(COMPARISON["f5"], bounds=[(-3, 3), (-2, 2)]),
    "Levy 3": STANDARD["L3"],
    "Shekel 5": STANDARD["S5"],
    "HS65": HOCK_SCHITTKOWSKI["HS65"],
}
GAP = 1e-4
VIOLATION = 1e-6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="on each problem, each with its own seed and uniform start")
    parser.add_argument("--methods", nargs="+", choices=NAMES, default=NAMES, metavar="NAME")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be 1 or more")
    proofs = {name: _prove(name, case) for name, case in CASES.items()}
    print(f"Runs that end within {GAP:g} · max(1, |minimum|) of the minimum and {VIOLATION:g} of feasible,")
    print("and their median time over that of the proof on one thread. Both times include tracing.\n")
    rows = (
        [method, *(_cell(method, case, *proofs[name], arguments.runs) for name, case in CASES.items())]
        for method in arguments.methods
    )
    print_table("Local and stochastic methods", ["method", *CASES], rows)
    print_table("The proof", ["", *CASES], [["ms", *(figure(1e3 * seconds) for seconds, _ in proofs.values())]])


def _prove(name: str, case: Case) -> tuple[float, float]:
    seconds, result = best_of(5, lambda: bnb.solve(case.problem(), threads=1))
    require(result.status == "optimal" and case.agrees_with(result.minimum), f"the minimum of {name} is not proved")
    return seconds, result.minimum.hi


def _cell(method: str, case: Case, proof_seconds: float, minimum: float, runs: int) -> str:
    times, reached = [], 0
    for seed in range(runs):
        x0 = np.random.default_rng([seed, 1]).uniform(*np.transpose(case.bounds))  # not the method's own stream
        run = partial(bnb.local.minimize, case.fun, x0, method, bounds=case.bounds, constraints=case.constraints)
        try:
            seconds, result = best_of(1, partial(run, seed=seed))
        except Unsuitable:
            continue
        times.append(seconds)
        reached += result.violation <= VIOLATION and result.fun - minimum <= GAP * max(1, abs(minimum))
    if not times:
        return "refuses"
    refused = f" (refuses {runs - len(times)})" if len(times) < runs else ""
    return f"{reached}/{runs}, {figure(median(times) / proof_seconds)}×{refused}"


if __name__ == "__main__":
    main()
