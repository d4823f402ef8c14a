"""Variables without bounds: the status says no more than was proved."""

import json
import pickle
from fractions import Fraction
from math import inf

import numpy as np
import pytest
import scipy.optimize

import bnb
from bnb.front.cli import main
from bnb.front.formats.results import to_json, to_text
from bnb.problem.model import Model
from bnb.solvers.rays.proof import Path, shows_unbounded
from interval import Interval

LINE, PLANE = [(None, None)], [(None, None)] * 2

PROVED = {
    "far from the origin": (lambda x: (x[0] - 1e9) ** 2 + 1, LINE, (), 1),
    "terms that overflow": (lambda x: x[0] ** 4 - 8 * x[0] ** 2, LINE, (), -16),
    "a valley": (lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (x[0] - 1) ** 2, PLANE, (), 0),
    "periodic": (lambda x: np.sin(x[0]) * np.cos(x[1]), PLANE, (), -1),
    "a half line": (lambda x: x[0] + 4 / x[0], [(0, None)], (), 4),
    "not attained": (lambda x: np.exp(x[0]), LINE, (), 0),
    "not attained, and slowly": (lambda x: 1 / x[0], [(1, None)], (), 0),
    "bounded by a constraint": (lambda x: x[0] + x[1], PLANE, lambda x: x @ x <= 2, -2),
    "feasible only far away": (lambda x: x[0], LINE, lambda x: x[0] >= 1e100, 1e100),
}
WITHOUT_A_BOUND = {
    "linear": (lambda x: x[0], LINE, ()),
    "past a local minimum": (lambda x: x[0] ** 2 - 1e-30 * x[0] ** 3, LINE, ()),
    "slowly": (lambda x: -np.log(x[0]), [(1, None)], ()),
    "a saddle": (lambda x: x[0] * x[1], PLANE, ()),
    "swinging": (lambda x: x[0] * np.sin(x[0]), LINE, ()),
    "along a constraint": (lambda x: -x[0], PLANE, lambda x: x[1] >= x[0] ** 2),
}


@pytest.mark.parametrize("name", PROVED)
def test_a_finite_infimum_is_proved(name):
    fun, bounds, constraints, infimum = PROVED[name]
    result = bnb.minimize(fun, bounds, constraints=constraints, max_boxes=200_000)
    assert infimum in result.minimum
    assert result.success and np.isfinite(result.x).all() and not result.is_unbounded


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("name", WITHOUT_A_BOUND)
def test_no_bound_is_claimed_where_there_is_none(name, integer):
    fun, bounds, constraints = WITHOUT_A_BOUND[name]
    result = bnb.minimize(fun, bounds, constraints=constraints, integrality=integer, max_boxes=5000)
    assert result.status in ("limit", "undecided") and result.minimum.lo == -inf


def test_points_beyond_the_floats_are_not_called_infeasible():
    result = bnb.minimize(lambda x: 1 / x[0], LINE, constraints=lambda x: np.log(x[0]) >= 1000, max_boxes=5000)
    assert result.status in ("limit", "undecided") and 0 in result.minimum


def test_infeasible_on_the_whole_plane():
    result = bnb.minimize(lambda x: x[0], PLANE, constraints=[lambda x: x @ x <= 1, lambda x: x[0] * x[1] >= 1])
    assert result.status == "infeasible"


HALF = (0, None)
FACTOR = np.array([[1, -2, 3, 0], [2, 1, 0, -5], [0, 7, 1, 1]])
UNBOUNDED = {
    **{name: case for name, case in WITHOUT_A_BOUND.items() if name != "swinging"},
    "a linear program": (lambda x: x[0] - x[1], PLANE, lambda x: x[0] + x[1] >= 1),
    "concave": (lambda x: -(x[0] ** 2), LINE, ()),
    "odd": (lambda x: x[0] ** 3, LINE, ()),
    "exponentials": (lambda x: np.exp(x[0]) - np.exp(2 * x[0]), LINE, ()),
    "a root": (lambda x: -np.sqrt(x[0]), LINE, ()),
    "a wave": (lambda x: x[0] + np.sin(x[0]), LINE, ()),
    "a flat valley": (lambda x: (x[0] - x[1]) ** 2 - x[0], PLANE, ()),
    "a convex quadratic": (lambda x: x @ (FACTOR.T @ FACTOR) @ x + x[0], LINE * 4, ()),
    "under a parabola": (lambda x: -x[1], PLANE, lambda x: x[1] <= x[0] ** 2),
    "a defined variable": (lambda x: x[2], LINE * 3, lambda x: x[2] == x[0] * x[1] + 3),
    "one part": (lambda x: x[1] * x[2] - np.log(x[0]), [HALF, (-2, 2), (-2, 2)], lambda x: x[1:] @ x[1:] == 1.3),
}


@pytest.mark.parametrize("name", UNBOUNDED)
def test_unbounded_is_proved_promptly_with_a_modest_point(name):
    fun, bounds, constraints = UNBOUNDED[name]
    result = bnb.minimize(fun, bounds, constraints=constraints, threads=1, max_boxes=5000)
    assert (result.status, result.is_unbounded, result.minimum.lo) == ("undecided", True, -inf)
    assert abs(result.x).max() < 100 and result.fun == pytest.approx(fun(result.x))


# Each falls along the ray from (1, 1) by (1, 0), in floats at least, and yet that ray proves nothing.
DECEPTIVE = {
    "it levels off": (lambda x: 1 / x[0] - np.arctan(x[0]), PLANE, ()),
    "it turns beyond the floats": (lambda x: (x[0] / 10**400) ** 2 - x[0], PLANE, ()),
    "terms cancel": (lambda x: np.sqrt(x[0] ** 2 + 1) - x[0], PLANE, ()),
    "logarithms cancel": (lambda x: np.log(x[0] + 1) - np.log(x[0]), PLANE, ()),
    "an exponential wins": (lambda x: np.exp(x[0] / 10**300) - x[0] ** 9, PLANE, ()),
    "a bound beyond the floats": (lambda x: -x[0], [(0, "1e400"), HALF], ()),
    "a constraint ends it": (lambda x: -x[0], PLANE, lambda x: np.log(x[0]) <= 1e5),
    "the domain ends": (lambda x: 0 * np.sqrt(1e5 - np.log(x[0])) - x[0], PLANE, ()),
    "the slope is uncertain": (lambda x: Interval(-1, 0) * x[0], PLANE, ()),
    "the base is out of bounds": (lambda x: -x[0] * x[1], [HALF, (-1, 0)], ()),
    "an equality is only approached": (lambda x: -x[0], PLANE, lambda x: np.exp(-x[0]) + x[1] == 1),
}


@pytest.mark.parametrize("name", DECEPTIVE)
def test_a_ray_that_shows_nothing_is_refused(name):
    fun, bounds, constraints = DECEPTIVE[name]
    model = Model.from_statement(bnb.Problem(fun, bounds, constraints=constraints)._statement)
    assert not shows_unbounded(model, Path([Fraction(1)] * 2, (1, 0)))


def test_a_ray_keeps_integers_whole():
    model = Model.from_statement(bnb.Problem(lambda x: -x[0], PLANE, integrality=True)._statement)
    half, one = Fraction(1, 2), Fraction(1)
    paths = [Path([one, one], (1, 1)), Path([half, one], (1, 0)), Path([one, half], (1, 0))]
    paths.append(Path([one, one], (1, 1), (1, -1)))
    assert [shows_unbounded(model, path) for path in paths] == [True, False, False, False]


def test_a_part_without_a_minimum_leaves_a_bounded_whole():
    result = bnb.minimize(lambda x: np.exp(x.sum()), LINE * 3, constraints=lambda x: x[0] - x[1] <= 1, max_boxes=5000)
    assert result.success and 0 in result.minimum and not result.is_unbounded


def test_how_an_unbounded_result_is_told(tmp_path):
    keywords = {"constraints": lambda x: x[0] + x[1] >= 1, "checkpoint": tmp_path / "saved", "xtol": 1e-3}
    for _ in range(2):  # the second resumes
        result = bnb.maximize(lambda x: x[0] - x[1], [HALF, (None, 0)], **keywords)
        assert (result.is_unbounded, result.success, result.maximum.hi, result.minimizers) == (True, False, inf, ())
    assert "unbounded above" in result.message and "x[0] increases" in result.message
    assert json.loads(to_json(result))["is_unbounded"] is True and "unbounded" in to_text(result).splitlines()[0]
    assert pickle.loads(pickle.dumps(result)).is_unbounded
    del vars(result)["is_unbounded"]  # as an earlier release stored it
    assert pickle.loads(pickle.dumps(result)).is_unbounded is False
    assert scipy.optimize.minimize(lambda x: x[0], [0.0], method=bnb.scipy_method).status == 3


def test_a_stored_search_is_proved_unbounded(tmp_path):
    problem, path = bnb.Problem(lambda x: x[0] * x[1], PLANE), tmp_path / "saved"
    assert not bnb.solve(problem, checkpoint=path, max_boxes=9, strategy=bnb.Strategy(without="rays")).is_unbounded
    result = bnb.solve(problem, checkpoint=path, max_boxes=500)
    assert result.is_unbounded and abs(result.x).max() < 100


def test_pyomo_reads_unbounded(tmp_path):
    pyo = pytest.importorskip("pyomo.environ")
    model, path = pyo.ConcreteModel(), tmp_path / "model.nl"
    model.z = pyo.Var()
    model.cost = pyo.Objective(expr=model.z)
    model.write(str(path))
    assert main([str(path), "-AMPL"]) == 0
    assert path.with_suffix(".sol").read_text().splitlines()[-2:] == ["0.0", "objno 0 300"]
    results = pytest.importorskip("pyomo.opt").ReaderFactory("sol")(str(path.with_suffix(".sol")))
    assert results.solver.termination_condition == pyo.TerminationCondition.unbounded
