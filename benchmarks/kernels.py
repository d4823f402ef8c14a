"""The compiled tape against NumPy with nextafter, and against mpmath.iv."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from mpmath import iv

import interval
from benchmarks import numpy_intervals
from benchmarks.measure import best_of, figure, print_table, require
from interval.graph.nodes import Graph
from interval.graph.tracing import variables
from interval.kernels.evaluation import evaluate
from interval.kernels.tape import Tape

VARIABLES = 4
BOXES = 8192  # few enough for NumPy's temporaries to stay in the processor's cache
MPMATH_BOXES = 256


def _polynomial(x: Any, _: Any) -> Any:
    """No constant, square or shared subexpression, so that all three do the same operations."""
    a, b, c, d = x
    for _ in range(5):
        a, b, c, d = a * b + c, b * c - d, c * d + a, d * a - b
    return a * b + c * d


# Each takes the variables, and the module that has sin and exp for them.
WORKLOADS: dict[str, Callable[[Any, Any], Any]] = {
    "polynomial": _polynomial,
    "sin": lambda x, module: module.sin(x[0]),
    "exp": lambda x, module: module.exp(x[0]),
}


def main() -> None:
    print_table(
        "Nanoseconds per operation and box",
        ["workload", "operations", "tape", "NumPy", "mpmath.iv", "NumPy / tape", "mpmath.iv / tape"],
        map(_row, WORKLOADS),
    )
    print("The targets for the polynomial are 15 times NumPy's speed and 1,000 times mpmath.iv's.")


def _row(name: str) -> list[str]:
    function, generator = WORKLOADS[name], np.random.default_rng(0)
    lo = generator.uniform(-1, 1, (VARIABLES, BOXES)) * (0.5 if function is _polynomial else 10)
    hi = lo + generator.uniform(0, 0.01, lo.shape)
    graph = Graph()
    tape = Tape(graph, VARIABLES, [function(variables(graph, VARIABLES), interval).node])
    arrays = list(map(numpy_intervals.Intervals, lo, hi))
    boxes = [[iv.mpf(side) for side in zip(lo[:, k], hi[:, k], strict=True)] for k in range(MPMATH_BOXES)]

    tape_time, ours = best_of(200, lambda: evaluate(tape, lo, hi))
    numpy_time, by_numpy = best_of(50, lambda: function(arrays, numpy_intervals))
    mpmath_time, by_mpmath = best_of(5, lambda: [function(box, iv) for box in boxes])

    ends = np.array([ours.lo[0], ours.hi[0]])
    mpmath_ends = np.array([(float(value.a), float(value.b)) for value in by_mpmath]).T
    require(_agree(ends, np.array([by_numpy.lo, by_numpy.hi])), f"NumPy disagrees on {name}")
    require(_agree(ends[:, :MPMATH_BOXES], mpmath_ends), f"mpmath.iv disagrees on {name}")

    operations = len(tape) - VARIABLES
    each = [tape_time / BOXES, numpy_time / BOXES, mpmath_time / MPMATH_BOXES]
    times = [figure(1e9 * seconds / operations) for seconds in each]
    return [name, str(operations), *times, *(figure(peer / each[0]) for peer in each[1:])]


def _agree(ours: np.ndarray, theirs: np.ndarray) -> bool:
    return bool(np.isfinite(ours).all() and np.allclose(ours, theirs, rtol=1e-12, atol=1e-12))


if __name__ == "__main__":
    main()
