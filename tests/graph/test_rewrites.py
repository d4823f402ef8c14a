"""Poles, edges and structure: each spelling keeps its value and its domain, and is bounded where the function is."""

import math
from fractions import Fraction
from itertools import combinations, count
from random import Random

import numpy as np
import pytest
from numpy import exp, log, log1p, log2, log10, sin, sqrt

import bnb
import interval
from bnb.plugins.relaxation.columns import Columns
from bnb.problem.model import Model, values_tape
from interval.graph.interrupts import interruptible
from interval.graph.sums import read_sum, write_sum
from interval.kernels.evaluation import evaluate
from interval.numbers.table import EDGE, EMPTY, JUMP, KINK, UNDEFINED
from tests.audit.problems import Case, Terms
from tests.audit.witness import Witness, admits, are_equal
from tests.expressions import OutOfReach

E = math.e
SIDES = [(0, 1), (0, 3), (-2, 0), (-1, 2), (Fraction(1, 2), 2), (-3, 3)]


def check_a_random_function(seed):
    """At points that are often zeros of its parts. Returns whether it was rewritten."""
    random = Random(seed)
    bounds = [random.choice(SIDES) for _ in range(2)]
    case = Case([Fraction(random.uniform(*side)) for side in bounds], bounds, [False, False], False)
    terms = Terms(random, case, range(2))
    case.objective = terms.function(terms.entropy, terms.entropy, terms.poles, terms.poles, terms.brackets)
    model = Model.from_statement(case.problem()._statement)
    rewritten = model.simplified()
    points = [case.point] + [
        [
            Fraction(min(max(random.choice([*side, 0, 1, -1, 0.5, random.uniform(*side)]), side[0]), side[1]))
            for side in bounds
        ]
        for _ in range(5)
    ]
    ends = np.array(points, dtype=float).T.copy()
    reach = np.array([random.choice([0, 1e-3, 0.3]) for _ in points])
    lo, hi = np.maximum(ends - reach, model.lo[:, None]), np.minimum(ends + reach, model.hi[:, None])
    before, after = (evaluate(each.derived(values_tape), lo, hi) for each in (model, rewritten))
    for k, point in enumerate(points):
        true = Witness(model.graph, point)
        try:
            value, other = true(model.objective), true(rewritten.objective)
        except OutOfReach:
            continue
        assert are_equal(other, value), (seed, point)
        if value is None:
            assert after.troubles[0, k] & UNDEFINED, (seed, point)
        else:
            assert admits(after.lo[0, k].item(), after.hi[0, k].item(), value), (seed, point)
        if not before.troubles[0, k] & (UNDEFINED | EMPTY | EDGE | JUMP | KINK):
            assert not after.troubles[0, k] & (UNDEFINED | EDGE | JUMP | KINK), (seed, point)
    return rewritten.objective != model.objective


def test_value_domain_and_smoothness_are_kept():
    assert sum(map(check_a_random_function, range(200))) > 70


UNIT, WIDE = [(0, 1)], [(0, 3)]
AT_A_POLE = {
    "x log2 x": (lambda x: x * log2(x), UNIT, -1 / (E * math.log(2))),
    "x log10 x": (lambda x: x * log10(x), UNIT, -1 / (E * math.log(10))),
    "x log 2x": (lambda x: x * log(2 * x), UNIT, -1 / (2 * E)),
    "√x log x": (lambda x: sqrt(x) * log(x), UNIT, -2 / E),
    "x log² x": (lambda x: -x * log(x) ** 2, [(-1, 1)], -4 / E**2),
    "x log x²": (lambda x: x * log(x**2), [(-1, 1)], -2 / E),
    "x log |x|": (lambda x: x * log(abs(x)), [(-1, 1)], -1 / E),
    "x log 1/x": (lambda x: -x * log(1 / x), UNIT, -1 / E),
    "x log(1 + 1/x)": (lambda x: -x * log(1 + 1 / x), UNIT, -math.log(2)),
    "x (c + log x)": (lambda x: x * (0.5 + log(x)), UNIT, -exp(-1.5)),
    "log1p": (lambda x: (2 - 2 * x) * log1p(-x), UNIT, -2 / E),
    "a shared sine": (lambda x: sin(x) * log(3 * sin(x)), UNIT, -1 / (3 * E)),
    "under where": (lambda x: np.where(x > 0, x * log2(x), 0), UNIT, -1 / (E * math.log(2))),
    "xˣ": (lambda x: x**x, UNIT, exp(-1 / E)),
    "x²ˣ": (lambda x: x ** (2 * x), UNIT, exp(-2 / E)),
    "1/x + log x": (lambda x: 1 / x + log(x), WIDE, 1),
    "two logarithms": (lambda x: log(x) - log(x**2 + x**3), UNIT, -math.log(2)),
    "x⁻¹² − 2x⁻⁶": (lambda x: x**-12 - 2 * x**-6, WIDE, -1),
    "x⁻⁹ − x⁻⁶": (lambda x: (1.1 / x) ** 9 - (1.1 / x) ** 6, WIDE, -4 / 27),
    "a pole inside": (lambda x: 1 / (x - 1) ** 2 + 3 / (2 - 2 * x), WIDE, -9 / 16),
    "a pole with a numerator": (lambda x: x / (x - 1) ** 2 - 2 / (x - 1), WIDE, -1 / 4),
    "1/x − 3/√x": (lambda x: 1 / x - 3 / sqrt(x), WIDE, -9 / 4),
    "x log(x/y) + y": (lambda x, y: x * log(x / y) + y, 2 * UNIT, 0),
    "x log(x/y)": (lambda x, y: x * log(x / y), 2 * UNIT, -1 / E),
    "a mixture": (lambda x, y: x * log(x / (x + y)) + y * log(y / (x + y)), 2 * UNIT, -2 * math.log(2)),
    "a pole of two variables": (lambda x, y: 1 / (x * y) + log(x) + log(y), 2 * WIDE, 1),
}


@pytest.mark.parametrize("name", AT_A_POLE)
def test_a_minimum_beside_a_pole_is_proved(name):
    function, bounds, least = AT_A_POLE[name]
    result = bnb.minimize(lambda x: function(*x), bounds, threads=1, max_boxes=50_000)
    assert result.status == "optimal"
    assert result.minimum.lo - 1e-12 <= least <= result.minimum.hi + 1e-12


@pytest.mark.parametrize("function", [lambda d: interval.pow(-d, -2) - 1 / d, lambda d: sqrt(-d) ** -4 - 1 / d])
def test_a_root_of_a_negative_base_stays_undefined(function):
    assert bnb.minimize(lambda x: function(exp(x[0])), UNIT, max_boxes=100).status == "infeasible"


def test_a_pole_in_a_constraint():
    result = bnb.minimize(lambda x: x[0], WIDE, constraints=[lambda x: 1 / x[0] + log(x[0]) <= E - 1], max_boxes=5000)
    assert result.status == "optimal"
    assert result.fun == pytest.approx(1 / E, abs=1e-5)


def test_no_zero_hides_in_the_overflow_beside_a_pole():
    found = bnb.roots(lambda x: 1 / x[0] ** 99 - 2 / x[0] ** 98, UNIT, threads=1, max_boxes=5000)
    (root,) = found.roots
    assert root.unique and 0.5 in root.box[0]


@pytest.mark.parametrize(
    "pair", [lambda d: 4 * (d**-6 - d**-3), lambda d: 4 / d**6 - 4 / d**3, lambda d: sqrt(d) ** -12 - 2 / sqrt(d) ** 6]
)
def test_three_atoms_close_in_one_box(pair):
    def energy(v):
        atoms = [(0, 0), (v[0], 0), (v[1], v[2])]
        return sum(pair((p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2) for p, q in combinations(atoms, 2))

    result = bnb.minimize(energy, [(0, 2), (-2, 2), (0, 2)], threads=1, max_boxes=1000)
    assert (result.status, result.boxes) == ("optimal", 1)
    assert -3 in result.minimum


def test_a_common_factor_is_taken_out():
    def function(x):
        return x[1] * exp(4 * x[0]) - x[2] * exp(4 * x[0]) + 6 * exp(4 * x[0])

    model = Model.from_statement(bnb.Problem(function, [(-3, 3)] * 3)._statement).simplified()
    assert evaluate(model.derived(values_tape), model.lo[:, None], model.hi[:, None]).lo[0, 0] == 0


def test_a_chain_keeps_its_links():
    matrix = np.eye(8) + np.eye(8, k=1) - 3 * np.eye(8, k=-1)
    model = Model.from_statement(bnb.Problem(lambda x: x @ matrix @ x, [(-1, 2)] * 8)._statement).simplified()
    assert max(len(model.graph.variables_of([term])) for term in read_sum(model.graph, model.objective).terms) == 2


def test_spellings_of_an_indefinite_form_take_alike_work():
    random = np.random.default_rng(12)
    rising, falling = random.normal(size=(2, 5, 10))
    matrix = rising.T @ rising - falling.T @ falling
    spellings = [
        lambda x: np.sum(matrix * np.outer(x, x)),
        lambda x: x @ matrix @ x,
        lambda x: x @ (np.triu(matrix) + np.triu(matrix, 1)) @ x,
        lambda x: np.einsum("i,ij,j", x, matrix, x),
        lambda x: np.linalg.norm(rising @ x) ** 2 - np.linalg.norm(falling @ x) ** 2,
    ]
    options = {"constraints": [lambda x: x.sum() == 1], "threads": 1, "max_boxes": 300}
    results = [bnb.minimize(function, 10 * UNIT, **options) for function in spellings]
    assert [result.status for result in results] == 5 * ["optimal"]
    assert [result.fun for result in results] == pytest.approx(5 * [results[0].fun], abs=1e-4)


def test_the_terms_of_a_mixture_join_again():
    problem = bnb.Problem(lambda n: n @ (np.arange(1, 4) + log(n / n.sum())), 3 * UNIT)
    model = Model.from_statement(problem._statement).simplified()
    names = [model.graph.nodes[column][0] for column in Columns(model).functions[0].terms]
    assert sorted(names) == 3 * ["variable"] + 4 * ["xlogx"]


def test_an_iterated_map_is_read_without_following_each_path():
    def orbit(v):
        x, y = v
        for _ in range(20):
            x, y = x + x * x + y, y - y * y + x
        return x + 3 * y

    model = Model.from_statement(bnb.Problem(orbit, 2 * [(-1, 1)])._statement).simplified()
    questions = count()
    with interruptible(lambda: next(questions) > 100):
        form = Columns(model).functions[0]
    true = Witness(model.graph, [Fraction(1), Fraction(-1)])  # a fixed point, so the fractions stay short
    assert are_equal(true(write_sum(model.graph, form.terms.items(), form.constant)), true(model.objective))
