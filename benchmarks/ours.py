"""Our solver on one problem, with its answer checked."""

from __future__ import annotations

import resource
import sys
from collections.abc import Sequence
from math import inf
from pathlib import Path
from typing import Any

import bnb
from benchmarks import boxqp
from benchmarks.functions import COMPARISON, DEMO, STANDARD, Case, keane
from benchmarks.outcome import GAP, Outcome
from benchmarks.points import point_faults
from interval import Interval
from interval.kernels.ahead import load_all

CASES = DEMO | COMPARISON | STANDARD
Source = Path | str  # a model file or a name in CASES, either of which can be sent to another process


def load(source: Source) -> bnb.Problem:
    if not isinstance(source, Path):
        return CASES[source].problem()
    return boxqp.problem(source) if source.suffix.lower() == boxqp.EXTENSION else bnb.read(source)


def model_files(folders: Sequence[Path]) -> list[Path]:
    files = []
    for folder in folders:
        found = sorted(path for path in folder.rglob("*") if path.suffix.lower() in (".bch", ".nl", boxqp.EXTENSION))
        if not found:
            raise SystemExit(f"error: {folder} is not a folder with .bch, .nl or .in models")
        files += found
    return files


def warm_up() -> None:
    """Loads the kernels, and what the plugins import on first use."""
    load_all("bnb")
    for case in (COMPARISON["f4"], keane(3)):
        bnb.solve(case.problem(), max_boxes=50_000, threads=1)


def solve(source: Source | Case, repeats: int = 1, **options: Any) -> Outcome:
    """A solve that takes under a second is repeated, and the least time counts."""
    case = CASES[source] if isinstance(source, str) else source
    problem = case.problem() if isinstance(case, Case) else load(case)
    options = {"atol": GAP, "rtol": GAP, "threads": 1} | options
    result = bnb.solve(problem, **options)
    again = [bnb.solve(problem, **options).seconds for _ in range(repeats - 1 if result.seconds < 1 else 0)]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    minimum = -result.maximum if problem._statement.maximize else result.minimum
    faults = list(point_faults(problem._statement, result))
    if isinstance(case, Case) and not case.agrees_with(minimum):
        faults.append(f"{minimum} misses the known minimum {case.minimum}")
    lower, upper = (inf, inf) if minimum.is_empty else (minimum.lo, minimum.hi)
    seconds, maximize = min([result.seconds, *again]), problem._statement.maximize
    return Outcome(result.status, seconds, lower, upper, result.message, (*faults,), megabytes, maximize)


def enclosure(outcome: Outcome) -> str:
    """In the model's own sense."""
    if outcome.lower == inf:
        return "empty"
    minimum = Interval(outcome.lower, outcome.upper)
    return f"{-minimum if outcome.maximize else minimum:.10g}"
