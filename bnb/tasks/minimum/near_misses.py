"""Whether rounded constants change the answer: a short search of the widened problem, beside the exact one.

It changes nothing but the message. When to search is a guess, but what the message says of it is proved.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from math import inf

import numpy as np

from bnb.problem.model import Model
from bnb.problem.options import Options
from bnb.problem.statement import Statement
from bnb.problem.strategy import Strategy
from bnb.search.credits import CALL
from bnb.search.feasibility.proof import best_proved
from bnb.search.running import Run
from bnb.search.solver import Solver
from bnb.search.tolerance import Tolerance
from bnb.solvers.factory import SolverFactory
from bnb.tasks.minimum.faulty_constraints import short
from bnb.tasks.minimum.ordered_sets import with_switches
from bnb.tasks.minimum.rounded_constants import is_sensitive, rounded_sizes, tolerance_for
from interval.graph.interrupts import Interrupted, interruptible

_MOST_NODES = 100_000
_MUCH = 1e-3  # of 1 + |value|: less may be what any widening gains
_PATIENCE = 30_000 * CALL  # work of the exact search before the other runs beside it
_SHARE = 0.1  # of that work, beside it
_LAST_SHARE, _GRANT = 0.3, 3000 * CALL  # in all, once it has ended
_STEP = 30 * CALL  # the least that a step counts for, since some solvers report no work


class NearMisses:
    """`exact` gives the model that `solver` searches, in the best form that it has by then."""

    def __init__(
        self, stated: Statement, options: Options, run: Run, solver: Solver, exact: Callable[[], Model]
    ) -> None:
        self._stated, self._options, self._run, self._solver, self._exact = stated, options, run, solver, exact
        self._applies = (
            not options.feas_tol
            and options.strategy == Strategy()  # whoever chooses the methods wants no others at work
            and len(stated.graph.nodes) <= _MOST_NODES
            and not all(constraint.is_exact for constraint in stated.constraints)
        )
        self._widened: Solver | None = None
        self._earlier_work, self._spent = solver.work, 0.0

    def keep_up(self) -> None:
        """After a step of the exact search, which a limit may end at any time."""
        solver = self._solver
        if self._applies and (work := solver.work - self._earlier_work) > _PATIENCE and not solver.is_over:
            with self._run.until_stopped():
                if solver.found.incumbent is None or self._is_suspect:
                    self._search(_SHARE * work, self._run.limits.most_boxes, self._run.limits.must_stop)

    def finish(self) -> None:
        """After the last step. It leaves time to spare, so that a proof does not come late for its sake."""
        solver, limits = self._solver, self._run.limits
        if not self._applies or limits.reason or solver.found.is_unbounded or limits.seconds_left < limits.elapsed / 4:
            return
        work, spare = solver.work - self._earlier_work, limits.seconds_left / 2

        def must_stop() -> bool:
            return limits.seconds_left < spare or limits.must_stop()

        with suppress(Interrupted), interruptible(must_stop):
            if not self._is_optimal or self._may_beat(self._target, work) or (self._widened and self._is_suspect):
                self._search(_GRANT + _LAST_SHARE * work, limits.most_boxes - solver.found.boxes, must_stop)

    def hint(self) -> str:
        if self._widened is None or not self._widened.found.upper < self._target or self._solver.found.is_unbounded:
            return ""
        value = self._widened.found.upper * (-1 if self._stated.maximize else 1) + 0.0
        proof = f"with feas_tol={short(self._feas_tol)}, a point with a value of about {value:.7g} is proved feasible"
        if self._solver.lower == inf:
            return f"But it is infeasible by no more than rounded constants could explain: {proof}."
        if self._widened.found.upper < self._well_below(self._solver.lower):
            return (
                f"A much better point misses the constraints by no more than rounded constants could explain: {proof}."
            )
        return f"A tolerance may help: {proof}, and there may be better ones."

    @property
    def _is_optimal(self) -> bool:
        return Tolerance(self._options.atol, self._options.rtol).is_met(self._solver.lower, self._solver.found.upper)

    @property
    def _target(self) -> float:
        """Below it a point is news. While the exact search goes on, it may yet find any that beats its own."""
        solver = self._solver
        is_stuck = solver.is_over and not self._is_optimal
        return self._well_below(solver.found.upper if is_stuck or solver.found.incumbent is None else solver.lower)

    @staticmethod
    def _well_below(value: float) -> float:
        return value if abs(value) == inf else value - _MUCH * (1 + abs(value))

    @cached_property
    def _rounded(self) -> list[float]:
        return rounded_sizes(self._stated)

    @cached_property
    def _feas_tol(self) -> float:
        return tolerance_for(self._rounded)

    @cached_property
    def _is_suspect(self) -> bool:
        return self._may_beat(inf, _PATIENCE)

    def _may_beat(self, target: float, work: float) -> bool:
        return bool(self._rounded) and is_sensitive(self._exact(), self._feas_tol, target, _SHARE * work)

    def _search(self, work: float, boxes: float, must_stop: Callable[[], bool]) -> None:
        widened = self._widened = self._widened or self._build()
        runtime = replace(self._run.runtime, must_stop=must_stop)
        while self._spent < work and boxes - widened.found.boxes >= 2 and not widened.is_over and not must_stop():
            if self._solver.is_over and widened.lower >= self._target:
                return
            # After a first point, it goes on only if there is a sign of one that beats the exact bound.
            upper = widened.found.upper
            if upper < self._target and (upper < self._well_below(self._solver.lower) or not self._is_suspect):
                return
            before = widened.work
            widened.step(boxes - widened.found.boxes, runtime)
            self._spent += max(widened.work - before, _STEP)

    def _build(self) -> Solver:
        options, factory = replace(self._options, feas_tol=self._feas_tol), SolverFactory(Strategy())
        stated = with_switches(self._stated, options)
        model = Model.from_statement(stated, options.eq_tol, options.seed, feas_tol=options.feas_tol)
        if not factory.starts_as_written(model):
            model = factory.prepare(model)
        incumbent = None if stated.start is None else best_proved(model, np.array(stated.start)[:, None])
        return factory.solver(model, Tolerance(_MUCH / 10, _MUCH / 10), incumbent, None)
