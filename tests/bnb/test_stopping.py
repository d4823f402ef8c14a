"""The time limit holds inside presolve and the building of derivatives, by a clock that counts its readings."""

from itertools import count

import numpy as np
import pytest

import bnb
from bnb.problem.model import Model
from bnb.search import limits
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.solvers.factory import SolverFactory
from bnb.solvers.presolve.separation import separation
from interval.graph import interrupts, nodes
from interval.graph.interrupts import STRIDE, Interrupted

# Each with its minimum. In the first, a lost group would raise the lower bound above it.
PROBLEMS = {
    "groups": (lambda x: sum(x[k] ** 2 - 2 * (k + 1) * x[k] for k in range(4)), None, -30),
    "chain": (lambda x: sum((x[k] - x[k + 1]) ** 2 for k in range(3)) + x[0] * (x[0] - 2), None, -1),
    "constrained": (lambda x: x.sum(), lambda x: [x @ x <= 4], -4),
}


@pytest.fixture
def ticking(monkeypatch):
    monkeypatch.setattr(limits, "clock", count().__next__)


@pytest.mark.parametrize("xtol", [None, 1e-3])
@pytest.mark.parametrize("name", PROBLEMS)
def test_bounds_are_valid_wherever_the_limit_falls(name, xtol, ticking, monkeypatch):
    objective, constraints, minimum = PROBLEMS[name]
    minimizer = {"groups": [1, 2, 3, 4], "chain": [1] * 4, "constrained": [-1] * 4}[name]
    problem = bnb.Problem(objective, [(-5, 6)] * 4, constraints=constraints or ())
    for module in (interrupts, nodes):
        monkeypatch.setattr(module, "STRIDE", 16)
    readings = int(bnb.solve(problem, xtol=xtol, threads=1).seconds)
    statuses = set()
    for limit in range(1, readings, 1 + readings // 60):
        result = bnb.solve(problem, time_limit=limit, xtol=xtol, threads=1)
        statuses.add(result.status)
        assert minimum in result.minimum
        if xtol:
            assert any(all(x in side for x, side in zip(minimizer, m.box, strict=True)) for m in result.minimizers)
    assert "limit" in statuses and statuses <= {"limit", "optimal"}


def test_few_nodes_are_added_between_two_looks_at_the_clock(monkeypatch):
    size, added, readings = 3000, count(), []
    problem = bnb.Problem(lambda x: np.sin(x * np.roll(x, 1) + np.roll(x, 2)).sum(), [(-2, 3)] * size)
    intern = nodes.Graph._intern

    def counting(graph, key):
        if key not in graph._index:
            counting.nodes = next(added)
        return intern(graph, key)

    counting.nodes = 0
    monkeypatch.setattr(nodes.Graph, "_intern", counting)
    monkeypatch.setattr(limits, "clock", lambda: readings.append(counting.nodes) or counting.nodes)
    result = bnb.solve(problem, time_limit=size, threads=1)
    assert result.status == "limit" and "time limit" in result.message
    assert -size <= result.minimum.lo and np.diff(readings).max() <= STRIDE


def test_a_group_whose_solver_was_not_built_is_not_lost():
    objective, _, minimum = PROBLEMS["groups"]
    model, calls = Model.from_statement(bnb.Problem(objective, [(-5, 6)] * 4)._statement), count()

    def make(part, share, start, stored):
        if next(calls) == 1:
            raise Interrupted
        return SolverFactory(bnb.Strategy(), may_separate=False).solver(part, share, start, stored)

    solver, runtime = separation(model, Tolerance(1e-6, 1e-6), make), Runtime(map, bool)
    with np.errstate(all="ignore"):
        with pytest.raises(Interrupted):
            solver.step(1e6, runtime)
        while not solver.is_over:
            solver.step(1e6, runtime)
    assert solver.lower <= minimum <= solver.found.upper < minimum + 1e-3
