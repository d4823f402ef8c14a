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
from bnb.plugins.cutting.highs import pass_vertex
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.simplex import PIVOTS
from bnb.plugins.cutting.solving import COLD, MOVED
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
            pass_vertex(highs, program.rows, program.lp)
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


if __name__ == "__main__":
    main()
