"""Equalities that are written as inequalities, or follow from them."""

import math
import random
from fractions import Fraction as F

import numpy as np
import pytest

import bnb
from bnb.problem.equalities import with_equalities
from bnb.problem.model import Model
from bnb.problem.polynomials import Expansions
from bnb.search.feasibility.proof import best_proved
from interval.graph.nodes import Graph

SQUARE, TINY, LIMITS = [(-2, 2)] * 2, F(1, 10**30), {"threads": 1, "max_boxes": 3000}
CIRCLES = {
    "pair": lambda x: [x @ x >= 3, x @ x <= 3],
    "negated": lambda x: [x @ x >= 3, -x @ x >= -3],
    "scaled": lambda x: [2 * x @ x <= 6, (x[0] ** 2 + x[1] ** 2) / 3 >= 1],
    "multiplied out": lambda x: [x @ x <= 3, x.sum() ** 2 >= 3 + 2 * x.prod()],
    "joined": lambda x: (x @ x >= 3) & (x @ x <= 3),
    "abs": lambda x: abs(x @ x - 3) <= 0,
    "square": lambda x: 2 * (x @ x - 3) ** 2 <= 0,
    "norm": lambda x: np.sqrt((x @ x - 3) ** 2 + (x[0] - x[1]) ** 4) == 0,
    "maximum": lambda x: np.maximum(x @ x - 3, 3 - x @ x) <= 0,
    "thin band": lambda x: [x @ x >= 3, x @ x <= 3 + TINY],
}


@pytest.mark.parametrize("name", CIRCLES)
def test_a_circle_however_it_is_spelt(name):
    result = bnb.minimize(np.sum, SQUARE, constraints=CIRCLES[name], **LIMITS)
    assert result.success and F(result.minimum.hi) ** 2 <= 6 <= F(result.minimum.lo) ** 2


def test_the_unit_circle():
    result = bnb.minimize(np.sum, SQUARE, constraints=lambda x: [x @ x >= 1, x @ x <= 1], eq_tol=0.1, **LIMITS)
    assert result.success and result.eq_tol == 0  # which is for stated equalities alone
    assert F(result.minimum.hi) ** 2 <= 2 <= F(result.minimum.lo) ** 2


def test_rows_of_floats_from_both_sides():
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(2, 4)), rng.normal(size=2)
    rows, limits, least = np.vstack([a, -a]), np.append(b, -b), np.linalg.lstsq(a, b, rcond=None)[0]
    result = bnb.minimize(lambda x: x @ x, [(-9, 9)] * 4, constraints=lambda x: rows @ x <= limits, **LIMITS)
    assert result.success and result.fun == pytest.approx(least @ least, abs=1e-5)


@pytest.mark.parametrize("gap", [0, TINY])
def test_a_cycle_of_inequalities(gap):
    def cycle(x):
        return [3 * x[0] <= 7 * x[1], 7 * x[1] <= x[2] ** 2, x[2] ** 2 + gap <= 3 * x[0]]

    problem = bnb.Problem(lambda x: np.exp(x[2]) - 2 * x[2], [(-2, 2)] * 3, constraints=cycle)
    point = np.array([[1 / 3], [1 / 7], [1 / math.log(2)]]) * math.log(2) ** 2
    assert bool(best_proved(Model.from_statement(problem._statement), point)) == (gap == 0)
    if not gap:
        assert bnb.solve(problem, **LIMITS).success


def test_a_cancelled_term_must_still_be_defined():
    def constraints(x):
        return [x[0] <= x[1], 2 * x[1] + 0 * np.sqrt(x[0] - 1) <= 2 * x[0]]

    assert 2 in bnb.minimize(np.sum, SQUARE, constraints=constraints, **LIMITS).minimum


def test_roots_of_a_model_file(tmp_path):
    path = tmp_path / "model.bch"
    path.write_text("variables x in [-2,2]; y in [-2,2]; constraints x^2+y^2<=3; 3<=y^2+x^2; abs(x-2*y)<=0; end")
    assert [root.unique for root in bnb.roots(bnb.read(path), **LIMITS).roots] == [True, True]


def test_a_preimage_keeps_its_rows():
    paving = bnb.invert(lambda x: [x[0], x[0], abs(x[1])], [(0, 1), (-1, 0), (-1, 0)], SQUARE, xtol=0.1, **LIMITS)
    assert [(side.lo, side.hi) for box in [*paving.inside, *paving.boundary] for side in box] == [(0, 0)] * 2


RULES = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "div": lambda a, b: a / b,
    "neg": lambda a: -a,
    "sqr": lambda a: a * a,
    "pown": lambda a, n: a ** int(n),
    "abs": abs,
    "maximum": max,
    "minimum": min,
    "select": lambda test, a, b: a if test <= 0 else b,
    "sqrt": {1: 1}.get,  # only of the flag by which a condition marks its domain
}


def exact_values(graph, point):
    """None for a node that is undefined."""
    values = []
    for name, *args in graph.nodes:
        try:
            leaf = F(*args) if name == "ratio" else point[args[0]] if name == "variable" else None
            values.append(RULES[name](*(values[arg] + 0 for arg in args)) if leaf is None else leaf)
        except (ZeroDivisionError, TypeError):
            values.append(None)
    return values


def random_constraints(rng, x):
    def term():
        a, b = (rng.choice([x[0], x[1], x[0] - x[1], x[0] + 1]) for _ in "ab")
        return rng.choice([a, a, a * b, a / b, a**2, a**3, a**-2, abs(a), a - b / b, np.maximum(abs(a), b * b)])

    def compared(g):
        left, limit = rng.choice([1, 1, 2, -1, -0.5]) * g + rng.choice([0, 0, 0, term()]), rng.choice([0, 0, 0, 1, -1])
        return rng.choice([left <= limit, left >= limit, left <= limit, left >= limit, left == limit])

    g = term()
    joined = [compared(g) & compared(g), compared(g) | compared(g), compared(np.minimum(g, -g)), compared(g)]
    return [compared(g), rng.choice(joined)]


@pytest.mark.parametrize("seed", range(3))
def test_rewriting_keeps_the_feasible_set(seed):
    rng, changed = random.Random(seed), 0
    for _ in range(60):
        stated = bnb.Problem(np.sum, SQUARE, constraints=lambda x: random_constraints(rng, x))._statement
        graph, before = stated.graph, list(stated.constraints)
        after, polynomial = with_equalities(graph, before), Expansions(graph).of(before[0].node)
        changed += after != before
        for point in [(F(i), F(j)) for i in (-1, 0, 1) for j in (-1, 0, 2)]:
            values = exact_values(graph, point)
            met = [
                all(values[c.node] is not None and c.lo <= values[c.node] <= c.hi for c in s) for s in (before, after)
            ]
            assert met[0] == met[1]
            if (value := values[before[0].node]) is not None:
                terms = [
                    c * math.prod(values[f] if f >= 0 else 1 / values[~f] for f in m) for m, c in polynomial.items()
                ]
                assert sum(terms) == value
    assert changed >= 5


def test_nested_powers_of_a_constant_are_not_multiplied_out():
    graph = Graph()
    x = graph.constant(0.7)
    for _ in range(8):
        x = graph.apply("sub", x, graph.apply("pown", x, graph.ratio(3)))
    assert max(c.denominator.bit_length() for c in Expansions(graph).of(x).values()) < 30_000
