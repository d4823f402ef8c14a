"""The tree's simplex method beside HiGHS's, on the programs of its nodes and from the same bases."""

from __future__ import annotations

import argparse
from math import inf
from pathlib import Path
from time import perf_counter
from unittest.mock import patch

import highspy
import numpy as np

import bnb
from benchmarks.measure import figure, print_table
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.simplex import PIVOTS
from bnb.plugins.cutting.solving import COLD, MOVED
from bnb.plugins.cutting.suggestions import pass_rows
from interval.kernels.ahead import load_all

NODES = 200


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+", type=Path, metavar="FILE")
    paths = parser.parse_args().models
    load_all("bnb")
    header = ["model", "programs", "pivots", "HiGHS's", "µs", "HiGHS's", "ratio"]
    print_table("Means for one program. Handing it to HiGHS is not counted", header, map(_compared, paths))


def _compared(path: Path) -> list[str]:
    runs, relax, highs = [], Program._relax, highspy.Highs()
    for option, value in {"output_flag": False, "presolve": "off", "threads": 1}.items():
        highs.setOptionValue(option, value)

    def both(program: Program, start: int, rounds: int, pivots: int) -> None:
        if start == MOVED and not pivots:
            basis = program.basis()
            relax(program, MOVED, 0, -1)  # no pivot: only the rows follow the bounds
            if program.bound == inf:
                return
            program.lp.active[:], program.lp.is_upper[basis.active] = basis[:2]
            _pass(highs, program)
            before, first = program.lp.report[PIVOTS], perf_counter()
            relax(program, COLD, 0, 0)
            second = perf_counter()
            highs.run()
            seconds = second - first, perf_counter() - second
            runs.append((program.lp.report[PIVOTS] - before, highs.getInfo().simplex_iteration_count, *seconds))
            start = COLD
        if program.bound < inf:
            relax(program, start, rounds, pivots)

    with patch.object(Program, "_relax", both):
        bnb.solve(bnb.read(path), feas_tol=1e-8, threads=1, max_boxes=NODES)
    means = np.mean(runs, axis=0) * [1, 1, 1e6, 1e6] if runs else np.full(4, np.nan)
    return [path.stem, str(len(runs)), *map(figure, [*means, means[3] / means[2]])]


def _pass(highs: highspy.Highs, program: Program) -> None:
    size, lp, statuses = program.size, program.lp, highspy.HighsBasisStatus
    has_a_side = np.isfinite(program.rows.sides[: program.rows.count[0]]).any(axis=1)
    which = np.union1d(np.flatnonzero(has_a_side), lp.active)
    which = np.append(size, which[which > size])
    pass_rows(highs, program, which, np.zeros(0, dtype=np.int64))
    highs.changeRowBounds(0, -inf, inf)
    highs.setOptionValue("objective_bound", program.limit)
    held = {row: statuses.kUpper if lp.is_upper[row] else statuses.kLower for row in lp.active.tolist()}
    basis = highspy.HighsBasis()
    basis.col_status = [held.get(j, statuses.kBasic) for j in range(size)]
    basis.row_status = [held.get(row, statuses.kBasic) for row in which.tolist()]
    highs.setBasis(basis)


if __name__ == "__main__":
    main()
