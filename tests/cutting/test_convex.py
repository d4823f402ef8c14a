"""Cuts for convex structure keep every feasible point, by 250-bit arithmetic, and find what they are meant for."""

import math
import operator
import random
import tracemalloc
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
from numpy import exp, log, sqrt

import bnb
from bnb.plugins.cutting.convex.refiner import ConvexStructure
from bnb.plugins.cutting.convex.shares import long_norms
from bnb.problem.model import Model
from bnb.solvers.tree.root import first_program
from tests.audit.tree import audit_tree

INF = math.inf
POSITIVE, SIGNED, OPEN = [(0, 4), (0, 3), (0, 5)], [(-4, 4), (-3, 3), (-5, 5)], [(-INF, INF), (0, INF), (0, INF)]
SWITCHED = [(0, 4), (0, INF), (0, 1)]
TENTH = F(1, 10)


def hull(curve, epsilon=F(1, 1000)):
    return lambda x, y, b: curve(x / (t := (1 - epsilon) * b + epsilon), y / t) * t


# Objectives that have such structure.
COLUMNS = {
    "norm": (lambda x, y, z: sqrt(x**2 + 3 * TENTH * (y - z) ** 2 + TENTH), OPEN),
    "norm of a matrix": (lambda x, y, z: sqrt(x * x + 19 * TENTH * x * y + y * y + z * z + z * x / 9), SIGNED),
    "long norm": (lambda x, y, z: sqrt(sum(k * TENTH * (x - k * y + z / k) ** 2 for k in range(1, 9)) + 2), SIGNED),
    "power of a norm": (lambda x, y, z: (x**2 + y**2) ** 0.75 + z, SIGNED),
    "square over linear": (lambda x, y, z: (x - z) ** 2 / (y + TENTH), OPEN),
    "geometric mean": (lambda x, y, z: z - sqrt(x * y), POSITIVE),
    "concave monomial": (lambda x, y, z: -(x**0.25) * y**0.5 * (3 * z) ** 0.125, POSITIVE),
    "negative powers": (lambda x, y, z: TENTH / (x * y) + x**-0.5 * z**-2, POSITIVE),
    "one positive power": (lambda x, y, z: x**3 / (y * sqrt(z)), POSITIVE),
    "log-sum-exp": (lambda x, y, z: log(exp(x) + TENTH * exp(y - z) + 2), SIGNED),
    "fraction": (lambda x, y, z: -(x + TENTH) / (3 * x + 1) + y + z, POSITIVE),
    "relative entropy": (lambda x, y, z: x * log(x / y) + z, POSITIVE),
    "hull of a logarithm": (hull(lambda u, v: v - 12 * TENTH * log(1 + u)), SWITCHED),
    "hull of a disc": (hull(lambda u, v: (u - 3 * TENTH) ** 2 + v**2 - 7 * v - 1), SWITCHED),
    "hull of a root": (hull(lambda u, v: exp(-sqrt(u) / 3) - sqrt(v + 1) + 1 / (u + 1), TENTH), SWITCHED),
    "hull of an exponential": (hull(lambda u, v: exp(u / 9 + exp(-v)) - 1, TENTH), SWITCHED),
}
# Functions that must be at most 0, where that makes a convex set.
SETS = {
    "cone": (lambda x, y, z: x**2 + TENTH * (y - 1) ** 2 - 3 * z**2, OPEN),
    "lower cone": (lambda x, y, z: x**2 + y**2 - z**2, [(-4, 4), (-3, 3), (-5, 0)]),
    "cone of a matrix": (lambda x, y, z: x * x + x * y + y * y - z * z, POSITIVE),
    "rotated cone": (lambda x, y, z: x**2 - 7 * TENTH * y * z, OPEN),
    "shifted hyperboloid": (lambda x, y, z: x * x - x + 1 - y * z - 2 * y, OPEN),
    "hyperbola": (lambda x, y, z: x * y + x - y + TENTH, [(0, 1), (0, INF), (0, 1)]),
    "product with a floor": (lambda x, y, z: 3 * TENTH - x * y**2 * z, POSITIVE),
    "switched square": (lambda x, y, b: x * x - y * b, SWITCHED),
    "switched queue": (lambda x, y, b: x * b + x * y - y * b, [(0, 1), (0, 9), (0, 1)]),
}
# Each misses by a sign, an exponent or a constant.
NEAR_MISSES = [
    (lambda x, y, z: sqrt(x * x + 21 * TENTH * x * y + y * y) + z, POSITIVE),
    (lambda x, y, z: sqrt(x * x + y * y - 1) + z, SIGNED),
    (lambda x, y, z: (x * x + y * y) ** 0.4 + z, SIGNED),
    (lambda x, y, z: x**2 / y + z, SIGNED),
    (lambda x, y, z: x**3 / y + z, [(-4, 4), (1, 3), (0, 1)]),
    (lambda x, y, z: x**2 / (y * z), POSITIVE),
    (lambda x, y, z: z - sqrt(x * y), SIGNED),
    (lambda x, y, z: z - x**0.5 * y**0.625, POSITIVE),
    (lambda x, y, z: log(exp(x) + exp(y) - 1) + z, POSITIVE),
    (lambda x, y, z: x / (x + 1) + y + z, SIGNED),
    (hull(lambda u, v: u**2 - v**2), SWITCHED),
    (hull(lambda u, v: (u - 2) ** 3 + v), SWITCHED),
    (hull(lambda u, v: v + np.tanh(u - 1)), SWITCHED),
    (hull(lambda u, v: u + exp(-(v**2))), SWITCHED),
    (lambda x, y, z: z * ((x / z) ** 2 + exp(y / z)), SIGNED),
]
NO_SETS = [
    (lambda x, y, z: x**2 + y**2 - z**2, SIGNED),
    (lambda x, y, z: x**2 - y * z, SIGNED),
    (lambda x, y, z: x**2 - y**2 - z**2, POSITIVE),
    (lambda x, y, z: x**2 + y - z**2, POSITIVE),
    (lambda x, y, z: x**2 - 1 - y * z, POSITIVE),
    (lambda x, y, z: 1 - x * y + 0 * z, SIGNED),
    (lambda x, y, z: x * y * z - 1, POSITIVE),
]


def relaxed(function, bounds, is_set, feas_tol=0.0):
    def whole(v):
        return function(*v)

    problem = bnb.Problem(
        (lambda v: v[0]) if is_set else whole,
        bounds,
        constraints=[lambda v: whole(v) <= 0] * is_set,
        integrality=[0, 0, bounds[2] == (0, 1)],
    )
    model = Model.from_statement(problem._statement, feas_tol=feas_tol).simplified()
    return model, first_program(model)


def values(model, nodes, x):
    """None where one is undefined."""
    graph, known = model.graph, {}
    rules = {"div": operator.truediv, "pown": operator.pow, "sqr": lambda a: a * a, "meet": lambda a, _: a}
    rules |= {"xlogx": lambda a: a * mpmath.log(a), "ratio": lambda p, q: mpmath.mpf(p) / q}
    rules |= {"variable": lambda index: mpmath.mpf(x[index])}
    for node in graph.below(nodes, unfold=True):
        name, *args = graph.nodes[node]
        rule = rules.get(name) or getattr(operator, name, None) or getattr(mpmath, name)
        try:
            known[node] = rule(*(args if name in ("ratio", "variable") else [known[arg] for arg in args]))
        except ZeroDivisionError:
            return None
        if not (isinstance(known[node], mpmath.mpf) and mpmath.isfinite(known[node])):
            return None
    return [known[node] for node in nodes]


def samples(model, program, rng, count):
    """The columns at feasible points, most of them on the boundary if there is one, and at the other points."""

    def draw():
        ends = zip(np.maximum(model.lo, -6).tolist(), np.minimum(model.hi, 6).tolist(), model.integer, strict=True)
        return [rng.choice([a, b, b]) if whole or rng.random() < 0.15 else rng.uniform(a, b) for a, b, whole in ends]

    def is_feasible(x):
        found = values(model, [row.node for row in model.constraints], x)
        return found is not None and all(c.lo <= v <= c.hi for c, v in zip(model.constraints, found, strict=True))

    inside, outside = [], []
    for _ in range(count):
        (inside if is_feasible(x := draw()) else outside).append(x)
    for good, bad in zip(inside[:7], outside, strict=False):
        bad = [a if whole else b for a, b, whole in zip(good, bad, model.integer, strict=True)]
        for _ in range(28):
            middle = [0.5 * a + 0.5 * b for a, b in zip(good, bad, strict=True)]
            good, bad = (middle, bad) if is_feasible(middle) else (good, middle)
        inside.append(good)
    columns = program.lifting.columns
    return [[found for x in part if (found := values(model, columns, x))] for part in (inside, outside)]


def check_cuts(model, program, seed):
    """Returns how many were made at points off the feasible set."""
    rng, rows, made = random.Random(seed), program.rows, 0
    first = int(program.envelopes.starts[-1])
    with mpmath.workprec(250):
        feasible, others = samples(model, program, rng, 24)
        assert feasible
        for exact in feasible[-5:] + others[:2] + feasible[:2]:
            point = np.array(exact, dtype=float)
            moved = point + [rng.choice([0, -0.3, 0.3]) * rng.random() for _ in point]
            for refine in program.refiners:
                for where, least in (point, -1.0), (moved, 1e-9):
                    before = rows.sides[first : program.first_cut, 1].copy(), rows.values.copy()
                    made += refine(where, least) * (least > 0)
                    for row in range(first, program.first_cut):
                        entries = slice(rows.starts[row], rows.starts[row + 1])
                        if rows.sides[row, 1] != before[0][row - first] or (rows.values != before[1])[entries].any():
                            terms = list(zip(*(part[entries].tolist() for part in rows[2:5]), strict=True))
                            for x in feasible:
                                least_sum = sum(a * x[j] - radius * abs(x[j]) for j, a, radius in terms)
                                assert least_sum - rows.sides[row, 1] <= 1e-60
    return made


@pytest.mark.parametrize("name", COLUMNS)
def test_cuts_of_a_convex_function_hold(name):
    assert check_cuts(*relaxed(*COLUMNS[name], False), 1) > 0


@pytest.mark.parametrize("feas_tol", [0.0, 1e-5])
@pytest.mark.parametrize("name", SETS)
def test_cuts_of_a_convex_set_hold(name, feas_tol):
    assert check_cuts(*relaxed(*SETS[name], True, feas_tol), 2) > 0


@pytest.mark.parametrize(("function", "bounds"), NEAR_MISSES)
def test_a_function_that_is_nearly_convex_gets_no_cut(function, bounds):
    assert not relaxed(function, bounds, False)[1].refiners


@pytest.mark.parametrize(("function", "bounds"), NO_SETS)
def test_a_set_that_is_nearly_convex_gets_no_cut(function, bounds):
    assert not relaxed(function, bounds, True)[1].refiners


def test_the_cuts_alone_reach_the_minimum_of_a_sum_of_norms():
    """The Fermat point of an equilateral triangle is its centre."""
    corners = [(0, 0), (2, 0), (1, math.sqrt(3))]
    _, program = relaxed(lambda x, y, _: sum(sqrt((x - a) ** 2 + (y - b) ** 2) for a, b in corners), SIGNED, False)
    for _ in range(6):
        program.examine(30)
    assert 2 * math.sqrt(3) - 1e-6 < program.bound <= 2 * math.sqrt(3) + 1e-12


@pytest.mark.parametrize(
    ("function", "last"),
    [
        (lambda x, y, z: x * x - y * z, (0, 1)),
        (lambda x, y, z: x * x - y * z, (0, 2)),
        (lambda x, y, z: x * x + y * y - z * z, (0, 2)),
    ],
)
def test_a_widened_cone_keeps_the_points_around_its_apex(function, last):
    """They lie √feas_tol away from the true cone."""
    model, program = relaxed(function, [(-1, 1), (0, 2), last], True, 2.0**-20)
    (refine,), rows = program.refiners, program.rows
    with mpmath.workprec(250):
        far, near = (values(model, program.lifting.columns, x) for x in ([-0.9, 0.1, 0.5], [-(2.0**-10), 0, 0]))
        assert refine(np.array(far, dtype=float), 1e-9)
        for row in range(program.envelopes.starts[-1], program.first_cut):
            terms = zip(*(part[rows.starts[row] : rows.starts[row + 1]].tolist() for part in rows[2:5]), strict=True)
            assert sum(a * near[j] - radius * abs(near[j]) for j, a, radius in terms) <= rows.sides[row, 1]


def test_exponents_may_multiply_to_more_than_a_graph_takes():
    _, program = relaxed(lambda x, y, z: (x**2**30 / y) ** 2**30 + z, [(0, 1), (1, 2), (0, 2)], False)
    program.examine(1)
    assert -1e-6 < program.bound <= 0


def test_no_box_is_kept_for_each_switch():
    count, size = 60, 2000
    rows = [lambda v, k=k: v[k] ** 2 - v[k + 1] * v[k + 2] <= 0 for k in range(0, 3 * count, 3)]
    bounds = SWITCHED * count + [(0, 2)] * (size - 3 * count)
    problem = bnb.Problem(lambda v: v[0], bounds, constraints=rows, integrality=[ends == (0, 1) for ends in bounds])
    model = Model.from_statement(problem._statement).simplified()
    program = first_program(model)
    structure = ConvexStructure(model, program.lifting, program.root)
    tracemalloc.start()
    try:
        structure.add_refiner(program)
        assert tracemalloc.get_traced_memory()[1] < 0.5 * count * program.root.nbytes
    finally:
        tracemalloc.stop()


def test_a_long_norm_is_split():
    model, program = relaxed(*COLUMNS["long norm"], False)
    assert [model.graph.nodes[column][0] for column in program.lifting.columns[-9:]] == ["div"] * 9


@pytest.mark.parametrize("seed", range(6))
def test_the_root_of_a_dense_form_is_split_only_if_that_is_convex(seed):
    factors, is_convex = np.random.default_rng(seed).normal(size=(3, 8)), seed > 0
    matrix, point = factors.T @ factors + (0.1 if is_convex else -0.1) * np.eye(8), [F(k % 3, 4) for k in range(8)]
    stated = bnb.Problem(
        lambda x: sqrt(x @ matrix @ x) - x[1],
        [(0, 1)] * 8,
        constraints=lambda x: x.sum() >= 1.75,
        integrality=[1] + [0] * 7,
    )
    model = Model.from_statement(stated._statement).simplified()
    assert bool(model.derived(long_norms)) == is_convex
    with np.errstate(all="ignore"):
        assert "tree" in list(audit_tree(model, point, random.Random(seed)))
