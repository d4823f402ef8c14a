"""Random linear programs with free and half-bounded variables, with and without integers, beside HiGHS.

python -m benchmarks.linear [--programs 300] [--first 0] [--variables 10]
"""

from __future__ import annotations

import argparse
from collections import Counter
from dataclasses import dataclass, replace
from math import inf
from time import process_time
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import bnb

_SECONDS = 1.0
_HIGHS_GAP = 1e-5  # its answers meet rows and integrality only to 1e-6


@dataclass(frozen=True)
class Program:
    costs: Any
    rows: LinearConstraint
    bounds: Bounds
    integer: Any

    def solve(self, **options: Any) -> bnb.Result:
        return bnb.minimize(
            lambda x: self.costs @ x, self.bounds, constraints=self.rows, integrality=self.integer, threads=1, **options
        )


def random_program(seed: int, variables: int = 10) -> Program:
    """Whole, decimal or Gaussian data; sparse or dense; often feasible or bounded by construction, often degenerate."""
    random = np.random.default_rng(seed)
    size = int(random.integers(max(2, variables - 8), variables + 1))
    count, kind = int(random.integers(1, size + 5)), random.choice(["whole", "whole", "decimal", "Gaussian"])

    def numbers(*shape: int) -> Any:
        if kind == "whole":
            return random.integers(-9, 10, shape).astype(float)
        return random.normal(size=shape) if kind == "Gaussian" else np.round(random.uniform(-5, 5, shape), 1)

    matrix = numbers(count, size) * (random.random((count, size)) < random.choice([0.3, 0.6, 1.0]))
    integer = random.random(size) < random.choice([0.0, 0.5, 1.0])
    sides = random.choice(3, size, p=[[1, 0, 0], [0, 1, 0], [0.4, 0.4, 0.2]][random.integers(3)])
    lo, hi = np.where(sides == 1, 0.0, -inf), np.where(sides == 2, 3.0, inf)
    is_equality = random.random(count) < random.choice([0.0, 0.3])
    if kind != "whole":  # in floats, an equality holds exactly only where a continuous variable makes up the rest
        is_equality &= np.cumsum(is_equality) <= (~integer).sum() // 2
        matrix[np.ix_(is_equality, ~integer)] = numbers(is_equality.sum(), (~integer).sum()) + 0.05
    elif count > 2 and random.random() < 0.3:
        matrix[-1] = matrix[0] + matrix[1]
    right = numbers(count)
    if random.random() < 0.7:
        slack = abs(right) * ~is_equality * (kind != "whole" or random.random(count) < 0.7)
        right = matrix @ np.clip(random.integers(-3, 4, size), lo, hi) + slack + 0.25 * (kind != "whole") * ~is_equality
    costs = numbers(size) * (random.random(size) < random.choice([0.0, 0.5, 1.0], p=[0.05, 0.25, 0.7]))
    if random.random() < 0.6 and (kind == "whole" or count >= size):  # the dual is feasible
        weights = random.integers(0, 3, count) if kind == "whole" else random.uniform(0.1, 1, count)
        costs = abs(costs) * np.choose(sides, [0, 1, -1]) - weights @ matrix
    return Program(costs, LinearConstraint(matrix, np.where(is_equality, right, -inf), right), Bounds(lo, hi), integer)


def highs_verdict(program: Program, seconds: float = 5.0) -> tuple[str, float | None]:
    """It cannot always tell infeasible from unbounded, so a point is asked for first."""

    def run(costs: Any, integer: Any) -> Any:
        options = {"time_limit": seconds, "mip_rel_gap": 0.0, "presolve": False}
        return milp(costs, constraints=program.rows, bounds=program.bounds, integrality=integer, options=options)

    if (status := run(0 * program.costs, program.integer).status) != 0:
        return "infeasible" if status == 2 else "unknown", None
    if run(program.costs, None).status == 3:
        return "unbounded", None
    found = run(program.costs, program.integer)
    return ("optimal", found.fun) if found.status == 0 else ("unknown", None)


def our_verdict(result: bnb.Result) -> str:
    return "unbounded" if result.is_unbounded else result.status if result.status != "undecided" else "limit"


def agrees(result: bnb.Result, verdict: str, value: float | None) -> bool:
    if our_verdict(result) != verdict:
        return False
    return value is None or abs(result.minimum.mid - value) <= _HIGHS_GAP * (1 + abs(value))


def differs_by_rounding(program: Program, verdict: str, value: float | None) -> bool:
    """HiGHS overlooks a violation or a slope of 1e-15. So is its verdict proved with a little slack and wide bounds?"""
    rows, sides = program.rows, program.bounds
    slack = replace(program, rows=LinearConstraint(rows.A, rows.lb - 1e-9, rows.ub + 1e-9))
    boxed = replace(slack, bounds=Bounds(np.maximum(sides.lb, -1e6), np.minimum(sides.ub, 1e6)))
    return any(agrees(near.solve(time_limit=5 * _SECONDS), verdict, value) for near in (slack, boxed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--variables", type=int, default=10)
    arguments = parser.parse_args()
    tally, ours, theirs = Counter[str](), [], []
    for seed in range(arguments.first, arguments.first + arguments.programs):
        program, start = random_program(seed, arguments.variables), process_time()
        verdict, value = highs_verdict(program, _SECONDS)
        theirs.append(process_time() - start)
        result = program.solve(time_limit=_SECONDS)
        ours.append(result.seconds)
        if agrees(result, verdict, value):
            tally[f"both {verdict}"] += 1
        elif our_verdict(result) != "limit" and verdict == "unknown":
            tally["proved, where HiGHS gave no verdict"] += 1
        elif our_verdict(result) != "limit" and differs_by_rounding(program, verdict, value):
            tally["proved, where HiGHS's verdict holds only up to rounding"] += 1
        else:
            tally["not proved" if our_verdict(result) == "limit" else "another verdict"] += 1
            print(f"seed {seed}: HiGHS {verdict} {value}, ours {our_verdict(result)} {result.minimum:.9g}")
    for outcome, count in sorted(tally.items()):
        print(f"{count:5} {outcome}")
    for name, seconds in ("ours", ours), ("HiGHS", theirs):
        median, most, longest = 1000 * np.percentile(seconds, [50, 99, 100])
        print(f"{name}: median {median:.1f} ms, 99% within {most:.0f} ms, longest {longest:.0f} ms")


if __name__ == "__main__":
    main()
