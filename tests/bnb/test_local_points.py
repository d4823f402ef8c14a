"""Points from sparse local solves and dives: that they can be proved, and that a bad solver costs only them."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from math import inf, sqrt

import highspy
import numpy as np
import pytest
import unopy

import bnb
from bnb.plugins.incumbents import barrier, diving
from bnb.plugins.incumbents.diving import diving_points
from bnb.plugins.incumbents.interior import local_points
from bnb.problem.model import Model
from bnb.search.feasibility.proof import best_proved


def model_of(objective, bounds, constraints=None, feas_tol=0.0, **keywords):
    problem = bnb.Problem(objective, bounds, constraints=constraints, **keywords)
    return Model.from_statement(problem._statement, feas_tol=feas_tol).simplified()


def value_from(model, start, find=local_points, must_stop=bool):
    points = find(model, np.zeros(model.size) + start, must_stop, [0.0])
    assert points.ndim == 2 and len(points) == model.size
    found = best_proved(model, points)
    return found.value if found else inf


def sphere(size=6, **keywords):
    """No vertex, so it needs the interior-point method. The minimum is −√(Σk²)."""
    return model_of(lambda x: np.arange(size) @ x, [(-2, 2)] * size, lambda x: [x @ x == 1], **keywords)


def units(count=8):
    """Units with a fixed charge meet a demand. Rounding the relaxation to nearest switches them all off."""
    return model_of(
        lambda x: sum((1 + k / 10) * x[k] + x[count + k] ** 2 for k in range(count)),
        [(0, 1)] * count + [(0, 10)] * count,
        lambda x: [sum(np.sqrt(1 + x[count:])) >= count + 3, *(x[count + k] <= 5 * x[k] for k in range(count))],
        integrality=[1] * count + [0] * count,
    )


@pytest.mark.parametrize("feas_tol", [0.0, 1e-8])
@pytest.mark.parametrize("start", [0.0, 2.0, np.nan, inf])
def test_a_curved_minimum_is_reached_silently(feas_tol, start, capfd):
    model = sphere(feas_tol=feas_tol)
    assert value_from(model, start) == pytest.approx(-sqrt(55), abs=1e-7)
    assert capfd.readouterr().out == ""


def test_a_vertex_needs_no_interior_point_method(monkeypatch):
    model = model_of(lambda x: -x[0] - x[1], [(0, 6), (0, 4)], lambda x: [x[0] * x[1] <= 4])
    monkeypatch.setattr(unopy, "UnoSolver", lambda: pytest.fail("it was called"))
    assert value_from(model, [5.0, 1.0]) == pytest.approx(-20 / 3, abs=1e-9)


def test_the_room_of_a_tolerance_is_used():
    def constraints(x):
        return [x[0] == x[1] ** 2 - 1, x[2] <= 0]

    model = model_of(lambda x: 1e4 * (x[0] - x[2]), [(-1, 1), (1, 2), (0, 1)], constraints, feas_tol=1e-8)
    assert value_from(model, 1.0) == pytest.approx(-2e-4, abs=5e-7)


def test_a_start_at_which_a_function_is_undefined():
    model = model_of(lambda x: (x[0] - x[1]) - np.log(x[0] - x[1]), [(0, 5)] * 2)
    assert value_from(model, [1.0, 2.0]) == pytest.approx(1, abs=1e-7)


def test_a_minimum_where_the_slope_is_infinite():
    model = model_of(lambda x: np.sqrt(x[0]) + 2 * np.sqrt(x[1]), [(0, 5)] * 2, lambda x: [x[0] + x[1] >= 1])
    assert value_from(model, [0.9, 0.1]) == pytest.approx(1, abs=1e-7)


def test_a_long_chain_of_equalities():
    steps = 150

    def dynamics(x):
        return [x[0] == 1, *(x[k + 1] == x[k] + (x[steps + 1 + k] - x[k] ** 3) / steps for k in range(steps))]

    model = model_of(lambda x: sum(v**2 for v in x) / steps, [(-3, 3)] * (2 * steps + 1), dynamics, feas_tol=1e-8)
    assert value_from(model, 0.0) == pytest.approx(value_from(model, 3.0), abs=1e-7)
    assert value_from(model, 0.0) < 0.55  # what no control at all gives: log(3) / 2, and a little


def test_integers_that_leave_nothing_start_no_solver(monkeypatch):
    model, meter = units(), [0.0]
    monkeypatch.setattr(highspy, "Highs", lambda: pytest.fail("it was called"))
    assert local_points(model, np.zeros(16), bool, meter).shape == (16, 0) and meter[0] > 0


@pytest.mark.parametrize("without", ["dive", "pump"])
def test_diving_and_pumping_each_choose_the_integers(without, monkeypatch):
    monkeypatch.setattr(diving._Relaxed, without, lambda *_: [])
    assert value_from(units(), 0.0, diving_points) < inf


def test_diving_gives_up_within_its_budget(monkeypatch):
    def parity(x):
        return [np.sin(np.pi * sum(x[:20])) + x[20] ** 2 == 0.5, x[20] <= 0.1]

    model, meter = model_of(lambda x: x[20], [(0, 1)] * 21, parity, integrality=[1] * 20 + [0]), [0.0]
    monkeypatch.setattr(diving, "BUDGET", 2e8)
    assert diving_points(model, np.full(21, 0.3), bool, meter).size == 0 and meter[0] < 6e8


@pytest.mark.parametrize(("find", "make"), [(local_points, sphere), (diving_points, units)])
def test_it_stops_whenever_it_is_told(find, make):
    model, whole = make(), itertools.count()
    value_from(model, 0.0, find, lambda: next(whole) < 0)
    questions = next(whole)
    assert questions > 10
    for last in range(0, questions, questions // 6):
        asked, meter, then = itertools.count(), [0.0], []

        def must_stop(asked=asked, last=last, then=then, meter=meter):
            if next(asked) >= last:
                then.append(meter[0])
            return bool(then)

        find(model, np.zeros(model.size), must_stop, meter)
        assert meter[0] - then[0] < 1e7 and len(then) < 12


def test_threads_get_what_one_alone_gets():
    model, starts = sphere(), [np.full(6, k / 4) for k in range(6)]

    def solve(start):
        meter = [0.0]
        return local_points(model, start, bool, meter).tolist(), meter

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(solve, starts)) == list(map(solve, starts))


def test_waiting_for_another_thread_can_be_stopped():
    model, asked = sphere(), itertools.count()
    with barrier._lock:
        assert value_from(model, 0.0, must_stop=lambda: next(asked) > 15) > -sqrt(55) + 1e-6


class FakeUno:
    """Stands for both its model and its solver."""

    def __init__(self, fault):
        self.fault, self.calls = fault, 0

    def __getattr__(self, _):
        return lambda *args: None

    def set_objective(self, sense, objective, gradient):
        self.objective = objective

    def optimize(self, _):
        if self.fault == "raises":
            raise RuntimeError
        while self.fault == "stalls":  # until an evaluation fails
            self.calls += 1
            self.objective(np.zeros(6))
        self.primal_solution = {"nan": [np.nan] * 6, "short": [0.0], "far": [1e300] * 6, "none": None}[self.fault]
        return self


@pytest.mark.parametrize("fault", ["raises", "stalls", "nan", "short", "far", "none"])
def test_a_faulty_interior_point_solver_costs_only_the_point(fault, monkeypatch):
    fake = FakeUno(fault)
    monkeypatch.setattr(unopy, "Model", lambda *_: fake)
    monkeypatch.setattr(unopy, "UnoSolver", lambda: fake)
    assert value_from(sphere(), 0.0) >= -sqrt(55)
    assert (fake.calls > 0) == (fault == "stalls")


@pytest.mark.parametrize("fault", ["raises", "absent", "nan", "short", "random"])
def test_a_faulty_linear_solver_costs_only_the_point(fault, monkeypatch):
    random = np.random.default_rng(0)

    class Faulty(highspy.Highs):
        def __init__(self):
            if fault == "absent":
                raise MemoryError
            super().__init__()

        def getSolution(self):
            if fault == "raises":
                raise RuntimeError
            solution = super().getSolution()
            values = random.normal(size=len(solution.col_value) - (fault == "short"))
            solution.col_value = values * np.nan if fault == "nan" else values
            return solution

    monkeypatch.setattr(highspy, "Highs", Faulty)
    monkeypatch.setattr(diving, "BUDGET", 1e8)
    assert value_from(sphere(), 0.0) == pytest.approx(-sqrt(55), abs=1e-2) or fault == "random"
    assert value_from(units(), 0.0, diving_points) > 0


def test_a_factorization_that_could_not_be_interrupted_is_not_begun(monkeypatch):
    monkeypatch.setattr(barrier, "_SMALL", 0)
    monkeypatch.setattr(barrier, "_LONGEST_ITERATION", 1e6)
    monkeypatch.setattr(unopy, "UnoSolver", lambda: pytest.fail("it was called"))
    assert value_from(sphere(), 0.0) >= -sqrt(55)


def test_it_is_a_plugin():
    problem = bnb.Problem(lambda x: x[0] + x[1], [(-2, 2)] * 2, constraints=lambda x: [x @ x == 2])
    strategy = bnb.Strategy(incumbents=["interior"], presolve=False)
    result = bnb.solve(problem, strategy=strategy, threads=1, max_boxes=10_000)
    assert result.status == "optimal" and -2 in result.minimum
