"""Cuts and tightening: in full at the root, and at other nodes while they pay."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.lifting import FIRST
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.simplex import SOLVED
from bnb.plugins.cutting.tightening import tighten
from bnb.problem.model import Model
from bnb.search.credits import CALL
from bnb.solvers.tree.nodes import Snapshot
from bnb.solvers.tree.root import by_graph, cut, separators
from interval.kernels.evaluation import evaluate
from interval.numbers.shapes import Floats, Ints

ROOT_ROUNDS, NODE_ROUNDS = 30, 6  # of tangents
_INCOME, _REWARD = 0.04, 10.0  # in nodes' work: at each node, and for closing one
_MOST_TIGHTENING = 2e8  # work in one round
_CUTS, _TIGHTENING = range(2)


class Narrowing:
    def __init__(self, model: Model, program: Program) -> None:
        self._model, self._program, self._separators = model, program, separators(model, program)
        self._credits, self._incomes = [0.0, 0.0], [_INCOME * bool(self._separators), _INCOME]
        self._claimed = -inf  # the root's first value
        self._root: Snapshot | None = None
        self._root_value, self._root_limit, self._root_work = -inf, inf, 0.0

    def cut_root(self) -> None:
        program = self._program
        program.bounds[:] = program.root
        program.examine(ROOT_ROUNDS)
        before = program.value
        cut(program, self._separators, 30, is_root=True)
        if program.bound < inf and program.rows.filled[0] > program.first_cut:
            program.drop_idle_cuts()
            program.solve(0, is_warm=False)
        if not program.value - before > 1e3 * program.resolution:  # then they mostly slow the nodes down
            self._incomes[_CUTS] *= 0.1
        self._root, self._claimed = Snapshot(program), program.value

    def is_root_due(self) -> bool:
        """Whether the limit has fallen by enough to narrow the root anew, and with it every node."""
        limit, before = self._program.limit, self._root_limit
        if not limit < before or before == inf:
            return limit < before
        is_cheap = self._root_work < 0.3 * self._program.work
        return is_cheap and (self._root_value == -inf or before - limit > 0.2 * (before - self._root_value))

    def narrow_root(self, cutoff: float, best: Floats | None) -> None:
        """It leaves the program examined there."""
        program, model, start = self._program, self._model, self._program.work
        assert self._root
        self._root.restore(program)
        self._root_limit = program.limit
        if self._root_value == -inf and program.limit < inf:
            self._bound_free_columns()
        if cutoff < inf:
            program.spend(400 * program.lifting.tape.cost)
            if (
                bounds := by_graph(model, program.bounds[: model.size, 0], program.bounds[: model.size, 1], cutoff)
            ) is None:
                program.bound = inf
                return
            np.maximum(program.bounds[:, 0], bounds[:, 0], out=program.bounds[:, 0])
            np.minimum(program.bounds[:, 1], bounds[:, 1], out=program.bounds[:, 1])
        program.examine(ROOT_ROUNDS)
        if best is not None and program.bound < inf:  # with the tangents there, a convex problem closes at once
            lifted = program.lifting
            program.touch(evaluate(lifted.tape, best[:, None], best[:, None], lifted.slots).lo[:, 0])
            program.examine(ROOT_ROUNDS)
        for _ in range(3):
            if program.bound == inf or program.status != SOLVED or not len(wanted := self._worth_tightening()):
                break
            halvings = tighten(program, wanted, _MOST_TIGHTENING)
            program.examine(ROOT_ROUNDS)
            if halvings < 0.1 * len(wanted):
                break
        if program.bound < inf:
            program.root[:] = program.bounds
            self._root, self._root_value = Snapshot(program), program.bound
        self._root_work += program.work - start

    def _bound_free_columns(self) -> None:
        """The true limit may leave no vertex to start from, and no way to prove so. A higher one admits more points."""
        program, limit = self._program, self._program.limit
        if np.isinf(program.bounds).all(axis=1).any() and self._claimed < inf:
            try:
                program.limit = max(limit, self._claimed) + 1e4 * program.resolution
                program.move(program.root)  # the true limit may have narrowed the objective's own columns
                program.examine(ROOT_ROUNDS)
                if program.status == SOLVED and program.bound == -inf:
                    tighten(program, np.flatnonzero(np.isinf(program.bounds).all(axis=1)), _MOST_TIGHTENING)
            finally:
                program.limit = limit

    def narrow_node(self, cost: float) -> None:
        """An examined node, which took this much work. Each step is credited by the share of the gap that it closes."""
        program, credits = self._program, self._credits
        for step, income in enumerate(self._incomes):
            credits[step] += income * cost
            if credits[step] <= 0 or program.bound == inf or program.status != SOLVED:
                continue
            work, value = program.work, program.value
            program.spend(2 * CALL)
            if step == _CUTS:
                cut(program, self._separators, 2)
            elif len(wanted := self._worth_tightening()):
                tighten(program, wanted, _MOST_TIGHTENING)
                program.examine(NODE_ROUNDS)
            closed = 1.0 if program.bound == inf else (program.value - value) / (program.limit - value + 1e-300)
            reward = cost * _REWARD * min(closed, 1.0) if closed > 0 else 0.0
            credits[step] = min(credits[step] + reward - (program.work - work), 1000 * cost)

    def _worth_tightening(self) -> Ints:
        """The arguments of the nodes with errors that no tangent removes, and the columns that spoil the bound."""
        program, (lo, hi) = self._program, self._program.bounds.T
        is_wanted = np.zeros(program.size + 1, dtype=bool)
        is_wanted[program.lifting.nodes.table[program.envelopes.has_erred, FIRST:]] = True
        is_wanted = is_wanted[:-1] & (hi - lo > 1e-6 + program.lifting.integer)
        if program.bound == -inf:
            is_wanted |= np.isinf(program.bounds).all(axis=1) | program.leaks().any(axis=1)
        return np.flatnonzero(is_wanted)
