"""The interval package beside mpmath.iv and NumPy: python -m benchmarks.intervals"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from mpmath import iv

import interval
from benchmarks.measure import best_of, figure, print_table, require
from interval import Interval

PAIRS = 5_000
ITEMS = 1_000_000
ORDER = 500
REPEATS = 15


def random_ends(count: int, seed: int) -> tuple[Any, Any]:
    random = np.random.default_rng(seed)
    lo = random.uniform(-10, 10, count)
    return lo, lo + random.uniform(0, 0.1, count)


def on_pairs(function: Callable[[Any, Any], Any], xs: list[Any], ys: list[Any]) -> list[Any]:
    return list(map(function, xs, ys))


def scalar_rows() -> Iterator[list[str]]:
    ours = [interval.array(*random_ends(PAIRS, seed)).tolist() for seed in (1, 2)]
    theirs = [[iv.mpf([x.lo, x.hi]) for x in side] for side in ours]
    for name, function in (("add", operator.add), ("multiply", operator.mul)):
        mine, results = best_of(REPEATS, partial(on_pairs, function, *ours))
        other, expected = best_of(REPEATS, partial(on_pairs, function, *theirs))
        require(results == [Interval(float(x.a), float(x.b)) for x in expected], f"{name} differs from mpmath.iv")
        yield [name, figure(mine / PAIRS * 1e9), figure(other / PAIRS * 1e9), figure(other / mine)]


def array_rows() -> Iterator[list[str]]:
    arrays = [interval.array(*random_ends(ITEMS, seed)) for seed in (1, 2)]
    points = [x.mid for x in arrays]
    for ufunc in (np.add, np.multiply, np.exp, np.sin):
        mine, results = best_of(REPEATS, partial(ufunc, *arrays[: ufunc.nin]))
        other, values = best_of(REPEATS, partial(ufunc, *points[: ufunc.nin]))
        require(values in results, f"{ufunc.__name__} misses NumPy's values at the midpoints")
        yield [ufunc.__name__, figure(mine * 1e3), figure(other * 1e3), figure(mine / other)]


def solve_rows() -> Iterator[list[str]]:
    random = np.random.default_rng(3)
    # Small whole numbers make the right-hand side exact, so the true solution is known.
    matrix, solution = (random.integers(-99, 100, shape).astype(float) for shape in ((ORDER, ORDER), ORDER))
    right = matrix @ solution
    mine, result = best_of(REPEATS, partial(interval.linalg.solve, matrix, right))
    other, _ = best_of(REPEATS, partial(np.linalg.solve, matrix, right))
    require(solution in result and result.width.max() < 1e-6, "the enclosure misses the solution, or is wide")
    yield [f"{ORDER} × {ORDER}", figure(mine * 1e3), figure(other * 1e3), figure(mine / other)]


def main() -> None:
    print_table("One interval", ["operation", "Interval, ns", "mpmath.iv, ns", "times faster"], scalar_rows())
    print_table("A million intervals", ["operation", "intervals, ms", "NumPy floats, ms", "ratio"], array_rows())
    print_table("A linear system", ["size", "verified, ms", "numpy.linalg.solve, ms", "ratio"], solve_rows())


if __name__ == "__main__":
    main()
