"""Linear rows in exact arithmetic: programs without bounds, divisibility, and the bounds that rows imply."""

from fractions import Fraction
from itertools import product
from math import inf
from random import Random

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

import bnb
import interval
from benchmarks.linear import Program, agrees, highs_verdict, random_program
from bnb.problem.model import Model
from bnb.solvers.linear import basis, bounds, branching, program
from bnb.solvers.linear.bounds import narrowed
from bnb.solvers.linear.branching import BranchAndBound
from bnb.solvers.linear.lifting import System
from interval.graph.interrupts import Interrupted, interruptible
from tests.audit.linear import audit_simplex, linear_model
from tests.audit.witness import Unsound

FREE, HALF = (None, None), (0, None)
LIMITS = {"threads": 1, "max_boxes": 2000}


def wedge(x):
    return [x[0] - 2 * x[1] <= 1, 3 * x[1] - x[0] <= 1]


def model_of(*args, **keywords):
    return Model.from_statement(bnb.Problem(*args, **keywords)._statement)


@pytest.mark.parametrize(("rows", "maximum"), [(wedge, 7), (lambda x: [2 * x[0] - x[1] <= 1, x[1] - x[0] <= 1], 5)])
def test_a_linear_program_on_half_lines(rows, maximum):
    result = bnb.maximize(np.sum, [HALF] * 2, constraints=rows, **LIMITS)
    assert (result.status, result.maximum, result.fun) == ("optimal", interval.Interval(maximum), maximum)
    assert repr(result.boxes) == "1"


@pytest.mark.parametrize("strategy", [bnb.Strategy(without="simplex"), bnb.Strategy(presolve=False)])
def test_the_step_can_be_left_out(strategy):
    problem = bnb.Problem(np.sum, [FREE] * 2, constraints=lambda x: 2 * x[0] - 2 * x[1] == 1, integrality=True)
    assert bnb.solve(problem, max_boxes=1).status == "infeasible"
    assert bnb.solve(problem, max_boxes=1, strategy=strategy).status == "limit"


def test_random_programs_get_the_verdict_of_highs():
    for seed in range(20):
        drawn = random_program(seed, variables=6)
        assert agrees(drawn.solve(max_boxes=2000), *highs_verdict(drawn)), seed


def test_the_exact_search_agrees_with_enumeration():
    random, points = Random(0), list(product(range(-3, 4), repeat=3))
    for _ in range(60):
        costs, *rows = [{j: Fraction(random.randint(-9, 9)) for j in range(3)} for _ in range(4)]
        rows = [(row, lo := random.randint(-12, 6), lo + random.choice([0, 2, 5, inf])) for row in rows]
        search = BranchAndBound(program.assembled([True] * 3, [(-3, 3)] * 3, rows, costs, 0), first_round=1)

        def dot(row, x):
            return sum(int(c) * x[j] for j, c in row.items())

        least = min((dot(costs, x) for x in points if all(a <= dot(r, x) <= b for r, a, b in rows)), default=inf)
        while not search.is_over:
            assert search.lower <= least
            search.advance()
        assert search.lower == least


INDIVISIBLE = {
    "an equality": (lambda x: 2 * x[0] - 2 * x[1] == 1, (0, 1e7)),
    "free integers": (lambda x: 2 * x[0] - 2 * x[1] == 1, FREE),
    "a pair of inequalities": (lambda x: [4 * x[0] - 4 * x[1] >= 1, 4 * x[1] - 4 * x[0] >= -3], FREE),
    "decimals": (lambda x: Fraction("0.6") * x[0] - Fraction("0.9") * x[1] == Fraction("0.1"), FREE),
    "several equalities": (lambda x: [x[0] == 2 * x[1], x[0] == 2 * x[2] + 1], FREE),
    "a thin prism": (lambda x: [5 * x[0] >= 4 * x[1] + x[2] + 1, x[0] <= x[1], x[0] <= x[2]], FREE),
    "whole terms": (lambda x: 2 * x[0] ** 2 - 4 * x[1] * x[2] == 1, FREE),
}


@pytest.mark.parametrize("fun", [lambda x: x[0], lambda x: np.sin(x[0] * x[1]) + x[2]])
@pytest.mark.parametrize("name", INDIVISIBLE)
def test_divisibility(name, fun):
    rows, side = INDIVISIBLE[name]
    assert bnb.minimize(fun, [side] * 3, constraints=rows, integrality=True, **LIMITS).status == "infeasible"


@pytest.mark.parametrize("term", [lambda x: x[1] / x[0], lambda x: x[0] ** -1, lambda x: x[2] * x[0]])
def test_a_term_that_is_not_whole_divides_nothing(term):
    sides = [(1, 9), (1, 9), (0, 1)]
    result = bnb.minimize(np.sum, sides, constraints=lambda x: 2 * term(x) == 1, integrality=[1, 1, 0], **LIMITS)
    assert result.status == "optimal"


def test_a_far_whole_point_is_found():
    rows = lambda x: 1234567 * x[0] - 7654321 * x[1] == 1  # noqa: E731
    result = bnb.minimize(lambda x: x[0], [HALF, FREE], constraints=rows, integrality=True, **LIMITS)
    assert result.success and result.fun == pow(1234567, -1, 7654321)


def test_lifting_solves_exactly():
    random = Random(1)
    rows = [[random.randint(-(2**70), 2**70) for _ in range(6)] for _ in range(7)]
    matrix, right = np.array(rows[:6], dtype=object), rows[6]
    for transposed in False, True:
        numerators, denominator = System(rows[:6]).solve(right, transposed)
        assert ((matrix.T if transposed else matrix) @ numerators).tolist() == [denominator * b for b in right]


@pytest.mark.parametrize("verdict", ["optimal", "infeasible", "unbounded"])
def test_a_larger_program_is_proved_from_a_basis(verdict):
    random = np.random.default_rng(0)
    matrix = random.normal(size=(30, 15))
    costs = -random.uniform(size=30) @ matrix
    right = -100.0 if verdict == "infeasible" else 100.0
    if verdict == "unbounded":
        matrix[:, 0], costs[0] = abs(matrix[:, 0]), 1.0
    rows = LinearConstraint(np.vstack([matrix, costs]), -inf, [*[1.0] * 30, right])
    larger = Program(costs, rows, Bounds(np.full(15, -inf), inf), np.zeros(15))
    result = larger.solve(max_boxes=1)
    assert highs_verdict(larger)[0] == verdict and agrees(result, *highs_verdict(larger))


def test_highs_can_be_stopped_between_runs(monkeypatch):
    matrix = np.random.default_rng(0).uniform(size=(20, 20)) ** 4
    relaxed = program.relaxation(model_of(lambda x: -x.sum(), [HALF] * 20, constraints=lambda x: matrix @ x <= 1))
    at_once = basis._suggested_basis(relaxed)
    monkeypatch.setattr(basis, "_ITERATIONS_PER_RUN", 5)
    assert at_once and basis._suggested_basis(relaxed) == at_once
    with pytest.raises(Interrupted), interruptible(lambda: True):
        basis._suggested_basis(relaxed)


@pytest.mark.parametrize(("continuous", "is_reduced"), [(2, True), (100, False)])
def test_thin_directions_wait_if_there_are_many_continuous_variables(continuous, is_reduced, monkeypatch):
    asked = []
    monkeypatch.setattr(branching, "thin_directions", lambda *args: asked.append(args) or [])
    sides, integers = [FREE] * 2 + [(0, 0.001)] * continuous, [True] * 2 + [False] * continuous
    model = model_of(np.sum, sides, constraints=lambda x: 2 * x[0] - 2 * x[1] + x[2:].sum() == 1, integrality=integers)
    search = BranchAndBound(program.relaxation(model))
    for _ in range(40):
        search.advance()
    assert bool(asked) == is_reduced


def test_a_wrong_basis_gives_no_wrong_bound(monkeypatch):
    relaxed = program.relaxation(model_of(lambda x: -x.sum(), [HALF] * 2, constraints=wedge))
    for nonbasic in (0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3):
        sides = {k: relaxed.hi[k] if relaxed.lo[k] == -inf else relaxed.lo[k] for k in nonbasic}
        monkeypatch.setattr(basis, "_suggested_basis", lambda _, sides=sides: sides)
        assert basis.from_highs(relaxed).lower == (-7 if nonbasic == (2, 3) else -inf)


def test_enclosed_coefficients_decimal_bounds_and_eq_tol():
    pi = interval.pi
    result = bnb.maximize(
        lambda x: pi * x[0], [HALF] * 2, constraints=lambda x: [x[0] <= pi * x[1], 4 * x[1] <= x[0] + 1]
    )
    assert result.success and not (result.maximum & (pi * pi / (4 - pi))).is_empty
    vague = interval.Interval(1, 2)
    result = bnb.maximize(
        np.sum, [HALF] * 2, constraints=lambda x: vague * x[0] + 3 * x[1] <= 2, threads=1, max_boxes=9
    )
    assert 1 in result.maximum and 2 in result.maximum
    sides, total = [("0.1", None), ("0.2", None)], Fraction(3, 10)
    for missing, status in (0, "optimal"), (Fraction(1, 10**30), "infeasible"):
        assert bnb.minimize(np.sum, sides, constraints=lambda x, m=missing: x.sum() <= total - m).status == status
    rows = lambda x: 0.1 * x[0] - 0.3 * x[1] == 0.7  # noqa: E731
    assert bnb.minimize(np.sum, [HALF] * 2, constraints=rows, integrality=True, eq_tol=1e-8, **LIMITS).fun == 7


def test_rows_bound_a_nonlinear_model():
    fun = lambda x: x[0] - x[0] * x[1] + np.cos(x[1])  # noqa: E731
    model = narrowed(model_of(fun, [HALF] * 2, constraints=wedge), inf)
    assert (model.hi >= [5, 2]).all() and (model.hi <= [5.2, 2.1]).all() and (model.lo == 0).all()
    result = bnb.minimize(fun, [HALF] * 2, constraints=wedge, **LIMITS)
    assert result.success and result.fun == pytest.approx(np.cos(2) - 5)


def test_the_audit_catches_a_bound_that_is_too_tight(monkeypatch):
    monkeypatch.setattr(bounds, "_MARGIN", -bounds._MARGIN)
    with pytest.raises(Unsound):
        for seed in range(100):
            audit_simplex(*linear_model(Random(seed)))


def test_an_incumbent_bounds_a_model_with_a_linear_objective():
    model = model_of(np.sum, [FREE] * 2, constraints=lambda x: [2 * x[0] >= x[1], 2 * x[1] >= x[0], x[0] * x[1] >= 1])
    assert narrowed(model, inf).hi.tolist() == [inf, inf]
    narrow = narrowed(model, 3.0)
    assert (narrow.lo <= 0).all() and (narrow.hi >= 2).all() and (narrow.hi < 2.1).all()


def test_limits_callbacks_checkpoints_and_xtol(tmp_path):
    drawn, seen, path = random_program(181), [], tmp_path / "saved"
    stopped = drawn.solve(max_boxes=10, checkpoint=path, callback=seen.append)
    assert stopped.status == "limit" and stopped.boxes <= 10 and seen
    finished = drawn.solve(max_boxes=2000, checkpoint=path)
    assert finished.success and finished.minimum.lo >= stopped.minimum.lo > -inf
    (found,) = bnb.maximize(np.sum, [HALF] * 2, constraints=wedge, xtol=1e-6, **LIMITS).minimizers
    assert 5 in found.box[0] and 2 in found.box[1]
