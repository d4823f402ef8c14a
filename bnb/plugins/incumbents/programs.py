"""Linear and mixed-integer programs for suggestions, by HiGHS, within limits on work and time.

Call these only within `on_own_thread`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bnb.search.credits import CALL
from bnb.system.highs import HASTE, LONGEST_SEARCH, NO_SUBPROGRAMS, load, new_solver
from interval.loading import heavy
from interval.numbers.shapes import Bools, Floats, Ints

_ACCURATE = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: steepest edges would be computed anew for each program
}
_QUICK = {"mip_max_nodes": 200, "mip_rel_gap": 0.05, "mip_max_improving_sols": 3, **HASTE, **NO_SUBPROGRAMS}
_WATCHED = 10_000  # entries: a smaller linear program ends too soon to be worth a question at each pivot


class Program(NamedTuple):
    """Minimize costs · x over `lo..hi`, with A·x in `least..most`. A has `entries` at `rows` and `columns`."""

    costs: Floats
    lo: Floats
    hi: Floats
    rows: Ints
    columns: Ints
    entries: Floats
    least: Floats
    most: Floats

    def with_rows(self, other: Program) -> Program:
        """Those of another program on the same columns."""
        return self._replace(
            rows=np.concatenate([self.rows, len(self.least) + other.rows]),
            columns=np.concatenate([self.columns, other.columns]),
            entries=np.concatenate([self.entries, other.entries]),
            least=np.concatenate([self.least, other.least]),
            most=np.concatenate([self.most, other.most]),
        )

    def elastic(self, price: float, limits: Floats) -> Program:
        """Each row may be violated up to its limit at a price, through further columns."""
        rises, falls = (np.flatnonzero((np.abs(side) < np.inf) & (limits > 0)) for side in (self.least, self.most))
        count = len(rises) + len(falls)
        return self._replace(
            costs=np.concatenate([self.costs, np.full(count, price)]),
            lo=np.concatenate([self.lo, np.zeros(count)]),
            hi=np.concatenate([self.hi, limits[rises], limits[falls]]),
            rows=np.concatenate([self.rows, rises, falls]),
            columns=np.concatenate([self.columns, len(self.costs) + np.arange(count)]),
            entries=np.concatenate([self.entries, np.ones(len(rises)), -np.ones(len(falls))]),
        )


class Simplex:
    """Solves programs one after another, each from the last basis if it has the same shape."""

    def __init__(self, must_stop: Callable[[], bool], meter: list[float]) -> None:
        self._must_stop, self._meter, self._shape = must_stop, meter, (0, 0)
        self._highs: Any = None
        self._is_watched = False

    def minimizer(self, program: Program) -> Floats | None:
        shape, last = (len(program.least), len(program.costs)), self._shape
        if self._must_stop():
            return None
        self._shape = 0, 0
        try:
            highs = self._highs = self._highs or new_solver(**_ACCURATE)
            basis = highs.getBasis() if shape == last else None
            if not _load(highs, program, np.zeros(shape[1], dtype=bool)):
                return None
            if basis is not None:
                highs.setBasis(basis)
            if len(program.rows) > _WATCHED and not self._is_watched:
                highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(self._must_stop()))
                self._is_watched = True
            highs.setOptionValue("simplex_iteration_limit", 100 + 5 * sum(shape))
            highs.run()
            pivots = max(0, highs.getInfo().simplex_iteration_count)
            self._meter[0] += 25 * CALL + (4000 + 50 * pivots) * sum(shape) + (500 + 8 * pivots) * len(program.rows)
            if highs.getModelStatus() != heavy("highspy").HighsModelStatus.kOptimal:
                return None
            self._shape = shape
            return _solution(highs, program)
        except Exception:  # only a suggestion is lost
            return None


def mixed_minimizer(
    program: Program, integer: Bools, must_stop: Callable[[], bool], meter: list[float], budget: float
) -> Floats | None:
    """A good point, not the best, for about `budget` of work."""
    price, end = 30 * CALL + 5000 * len(program.rows), meter[0] + budget

    def ask(event: Any) -> None:
        meter[0] += price  # it asks about once for each node and each round of cuts
        event.interrupt(meter[0] > end or must_stop())

    try:
        highs = new_solver(time_limit=LONGEST_SEARCH, **_QUICK)
        highs.cbMipInterrupt.subscribe(ask)
        meter[0] += 4 * price
        if must_stop() or not _load(highs, program, integer):
            return None
        highs.run()
        return _solution(highs, program) if highs.getSolution().value_valid else None
    except Exception:  # only a suggestion is lost
        return None


def _load(highs: Any, program: Program, integer: Bools) -> bool:
    if not (np.isfinite(program.entries).all() and np.isfinite(program.costs).all()):
        return False
    order = program.rows.argsort(kind="stable")
    starts = program.rows[order].searchsorted(np.arange(len(program.least) + 1))
    matrix = starts, program.columns[order], program.entries[order]
    return load(highs, program.costs, (program.lo, program.hi), (program.least, program.most), matrix, integer)


def _solution(highs: Any, program: Program) -> Floats | None:
    x = np.array(highs.getSolution().col_value, dtype=float)
    return np.clip(x, program.lo, program.hi) if x.shape == program.costs.shape and np.isfinite(x).all() else None
