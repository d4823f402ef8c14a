"""Each registered bound: how its gap shrinks with the box's width, and a classic search on it alone."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any

import numpy as np

import bnb
from benchmarks.functions import COMPARISON, METHODS, STANDARD, Case
from benchmarks.measure import figure, print_table, require
from bnb.problem.errors import Unsuitable
from bnb.problem.registry import PLUGINS

# The order at a minimizer. Cones are of first order for a fixed constant, but here K = mag G shrinks with the box.
THEORY = {
    "natural": "1",
    **dict.fromkeys(["taylor", "baumann", "lagrangian", "affine", "linear", "piyavskii", "grid"], "2"),
    **dict.fromkeys(["brent", "qlb", "alphabb", "gamma-bb", "dc", "outer"], "2 or more"),
    "taylor2": "3 in one variable, else 2",
}
DEFAULTS = ["natural", "baumann"]
WIDTHS = 2.0 ** -np.arange(4, 10)
NOISE = 1e-12  # a smaller gap is rounding

# Each function has its minimum, 0, at a known point, so the gap is exact. The last is not convex around it.
SHAPES: dict[str, tuple[Any, list[float]]] = {
    "1 variable": (lambda x: np.exp(x[0]) - x[0] + np.sin(x[0]) ** 2 + np.cos(x[0]) - 2, [0]),
    "2 variables": (lambda x: np.exp(x[0] + x[1]) - x[0] - x[1] - np.cos(x[0] - x[1]) + x[0] * x[1] / 2, [0, 0]),
    "curved valley": (lambda x: np.exp(x[0] - np.sin(x[1])) - x[0] + np.sin(x[1]) - 1, [np.sin(0.5), 0.5]),
}
EXAMPLES = {name: case for name, case in METHODS.items() if len(case.bounds) <= 2}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(PLUGINS["bounding"]), help="the bounds; all by default")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each search")
    options = parser.parse_args()
    if unknown := set(options.names) - set(PLUGINS["bounding"]):
        parser.error(f"unknown bounds {', '.join(sorted(unknown))}; the known are {', '.join(PLUGINS['bounding'])}")
    print_table(
        f"The fitted order of the gap around a minimizer (and the gap at width 1/{1 / WIDTHS[0]:.0f})",
        ["bound", "theory", *SHAPES],
        ([name, THEORY.get(name, "?"), *_orders(name)] for name in options.names),
    )
    print_table(
        "Iterations and time of the classic search, to a width of 0.01",
        ["bound", *EXAMPLES],
        ([name, *(_effort(name, case, options.time_limit) for case in EXAMPLES.values())] for name in options.names),
    )
    boxes, seconds = _beside_the_defaults([])
    added = ((name, _beside_the_defaults([name])) for name in options.names if name not in DEFAULTS)
    print_table(
        "Each bound beside natural and baumann, on f1 to f5 and the standard set: ratios of the geometric means",
        ["bound", "boxes", "time"],
        ([name, figure(ours[0] / boxes), figure(ours[1] / seconds)] for name, ours in added),
    )


def _beside_the_defaults(names: list[str]) -> tuple[float, float]:
    """Each run has a second. Where the bound refuses a problem, the run is without it."""
    strategy, runs = bnb.Strategy(bounding=[*DEFAULTS, *names]), []
    for case in (COMPARISON | STANDARD).values():
        try:
            result = bnb.solve(case.problem(), strategy=strategy, time_limit=1, threads=1)
        except Unsuitable:
            result = bnb.solve(case.problem(), strategy=bnb.Strategy(bounding=DEFAULTS), time_limit=1, threads=1)
        require(case.agrees_with(result.minimum), f"{names} misses the minimum {case.minimum}")
        runs.append(result)
    return geometric_mean(run.boxes or 1 for run in runs), geometric_mean(run.seconds for run in runs)


def _orders(name: str) -> Iterator[str]:
    for shape, (fun, point) in SHAPES.items():
        shares = 0.3, 0.6  # off the centre, where some forms are exact by luck
        boxes = ([(c - s * w, c + (1 - s) * w) for c, s in zip(point, shares, strict=False)] for w in WIDTHS)
        gaps = -np.array([bnb.lower_bound(fun, box, name) for box in boxes])
        require((gaps >= 0).all(), f"{name} is above the minimum of the function '{shape}'")
        if np.isinf(gaps).any():
            yield "no bound"
        elif (seen := gaps > NOISE).sum() < 2:
            yield "exact"
        else:
            yield f"{np.polyfit(np.log(WIDTHS[seen]), np.log(gaps[seen]), 1)[0]:.1f} ({gaps[0]:.1e})"


def _effort(name: str, case: Case, time_limit: float) -> str:
    options: dict[str, Any] = {"strategy": bnb.Strategy.textbook(name), "atol": 1e-2, "rtol": 0, "threads": 1}
    try:
        bnb.solve(case.problem(), max_boxes=3, **options)  # loads the kernels
        result = bnb.solve(case.problem(), time_limit=time_limit, **options)
    except Unsuitable:
        return "refuses"
    require(case.agrees_with(result.minimum), f"{name} misses the minimum {case.minimum}")
    mark = {"optimal": "", "limit": "> "}.get(result.status, f"{result.status}: ")
    return f"{mark}{result.nit:,} in {figure(1e3 * result.seconds)} ms"


if __name__ == "__main__":
    main()
