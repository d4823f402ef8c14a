"""CONLIN's iterations on five Hock–Schittkowski problems, plain and safeguarded."""

from __future__ import annotations

import argparse

import numpy as np

import bnb
from benchmarks.functions.case import Case
from benchmarks.functions.hock_schittkowski import HOCK_SCHITTKOWSKI
from benchmarks.measure import print_table

VARIANTS = ("plain", "line-search", "safeguarded")
ACCURACY = 1e-4


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(f"Iterations until the method stops; in brackets, until it is within {ACCURACY:g} of the minimum.")
    print("A `>` marks a run that ended without meeting its stopping rule.\n")
    rows = ([variant, *(_cell(case, variant) for case in HOCK_SCHITTKOWSKI.values())] for variant in VARIANTS)
    print_table("CONLIN from the standard starts", ["variant", *HOCK_SCHITTKOWSKI], rows)


def _cell(case: Case, variant: str) -> str:
    def run(iterations: int | None) -> bnb.local.LocalResult:
        return bnb.local.minimize(
            case.fun,
            case.x0,
            "conlin",
            max_iterations=iterations,
            variant=variant,
            bounds=case.bounds,
            constraints=case.constraints,
        )

    result = run(None)
    errors = np.array([abs(case.fun(x) - case.minimum) for x in result.path])
    near = np.flatnonzero(errors <= ACCURACY * max(1.0, abs(case.minimum))).tolist()
    first = next((str(k) for k in near if run(k).violation <= ACCURACY), "never")
    return f"{'' if result.converged else '>'}{result.nit} ({first})"


if __name__ == "__main__":
    main()
