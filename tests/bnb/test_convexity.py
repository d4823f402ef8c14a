"""Convex models close at the root, in any spelling and without bounds, and what is not convex gets no false bound."""

from fractions import Fraction
from math import inf
from random import Random

import numpy as np
import pytest

import bnb
from benchmarks.functions.convex import KINDS, convex_problem
from bnb.plugins.convexity import lifting
from bnb.plugins.convexity.algebra import Algebra
from bnb.plugins.convexity.atoms import between
from bnb.plugins.convexity.curvature import is_semidefinite
from bnb.plugins.convexity.duality import Planes, level_box
from bnb.problem.model import Model
from bnb.solvers.presolve.convex import by_hessians, by_rules
from interval import Interval
from interval import pow as power
from tests.audit.convexity import audit_convex_bound, audit_tangents
from tests.audit.witness import Unsound, Witness
from tests.expressions import OutOfReach
from tests.oracle import as_fraction, mp

N = 6
FREE, POSITIVE = [(None, None)] * N, [(0, None)] * N
RAMP, SHARES = np.arange(1.0, N + 1), np.array([1, 1, 2, 4, 8, 16]) / 32
PATH = np.diff(np.eye(N), axis=0)
norm = np.linalg.norm


def sums_to_one(x):
    return x.sum() == 1


def model_of(fun, bounds, constraints=()):
    return Model.from_statement(bnb.Problem(fun, bounds, constraints=constraints)._statement)


def sigmoid(u):
    return 1 / (1 + np.exp(-u))


# The function, its bounds, its constraints, and its minimum in closed form.
KNOWN = {
    "a median": (lambda x: abs(x.sum() - RAMP).sum() + norm(x[1:], 1), FREE, (), lambda: 9),
    "the largest miss": (lambda x: norm(x - RAMP, inf), FREE, sums_to_one, lambda: mp.mpf(20) / 6),
    "a norm at its kink": (lambda x: 4 * norm(x - RAMP) + x.sum(), FREE, (), lambda: 21),
    "a ball": (lambda x: RAMP @ x, FREE, lambda x: norm(x) <= 2, lambda: -2 * mp.sqrt(91)),
    "an ellipsoid": (lambda x: x.sum(), FREE, lambda x: x @ (np.eye(N) + 1) @ x <= 7, lambda: -mp.sqrt(6)),
    "a diamond": (lambda x: RAMP @ x, FREE, lambda x: norm(x, 1) <= 0.5, lambda: -3),
    "a cubic norm": (lambda x: norm(x, 3), FREE, sums_to_one, lambda: mp.cbrt(6) / 6),
    "a cubic ball": (lambda x: x.sum(), FREE, lambda x: norm(x, 3) <= 1, lambda: -6 / mp.cbrt(6)),
    "a deviation": (lambda x: np.sqrt(x @ (np.eye(N) + 1) @ x), FREE, sums_to_one, lambda: mp.sqrt(mp.mpf(7) / 6)),
    "a singular form": (lambda x: x @ (PATH.T @ PATH) @ x + x[0] - x[-1], FREE, (), lambda: -1.25),
    "squared hinges": (lambda x: (np.maximum(RAMP - x, 0) ** 2).sum() + x.sum(), FREE, (), lambda: 19.5),
    "a softmax": (
        lambda x: np.log(np.exp(x).sum()) - SHARES @ x,
        FREE,
        (),
        lambda: -sum(p * mp.log(p) for p in map(mp.mpf, SHARES)),
    ),
    "a cross-entropy": (
        lambda x: -(np.log(sigmoid(x - x.mean() / 2)) + np.log(1 - sigmoid(x - x.mean() / 2))).sum() + x[0] * 0,
        FREE,
        (),
        lambda: 12 * mp.log(2),
    ),
    "a careful softplus": (
        lambda x: (np.maximum(x, 0) + np.log1p(np.exp(-abs(x))) - x / 4).sum(),
        FREE,
        (),
        lambda: 6 * (mp.log(4) - mp.log(3) * 3 / 4),
    ),
    "an entropy in bits": (lambda x: x @ np.log2(x), FREE, sums_to_one, lambda: -mp.log(6, 2)),
    "a mixture": (
        lambda x: x @ (RAMP + np.log(x / x.sum())),
        POSITIVE,
        sums_to_one,
        lambda: -mp.log(sum(mp.exp(-k) for k in range(1, 7))),
    ),
    "a divergence of two": (
        lambda x: x[:3] @ np.log(x[:3] / x[3:]) + x[3:].sum(),
        POSITIVE,
        lambda x: x[:3].sum() == 1,
        lambda: 1,
    ),
    "a geometric mean": (lambda x: -(np.prod(x[:4]) ** 0.25), POSITIVE, lambda x: x.sum() <= 1, lambda: -0.25),
    "squares over a variable": (
        lambda x: (x[1:] @ x[1:] + 4) / x[0] + x[0],
        [(0, None), *FREE[1:]],
        (),
        lambda: 4,
    ),
    "a perspective": (lambda x: x[0] * np.exp(x[1:].sum() / x[0]), POSITIVE, lambda x: x[1:].sum() == 1, lambda: +mp.e),
    "a product": (lambda x: -np.prod(x) * x[0] ** 2, POSITIVE, lambda x: x.sum() <= 8, lambda: -27),
    "exponents a hair above 1": (lambda x: -(np.prod(x[:5]) ** 0.2), POSITIVE, lambda x: x.sum() <= 5, lambda: -1),
    "a limit on a product": (lambda x: x.sum(), POSITIVE, lambda x: 2 * np.prod(x) >= 128, lambda: 12),
    "a chain of logaddexp": (
        lambda x: np.logaddexp.reduce(np.tile(x, 20)),
        FREE,
        lambda x: x.sum() == 0,
        lambda: mp.log(120),
    ),
    "an entropy that is 0 at 0": (
        lambda x: np.where(x > 0, x * np.log(x), 0).sum(),
        POSITIVE,
        sums_to_one,
        lambda: -mp.log(6),
    ),
    "a divergence that is 0 at 0": (
        lambda x: np.where(x == 0, 0, x * np.log2(x / SHARES) + x).sum(),
        POSITIVE,
        [sums_to_one, lambda x: x[5] == 0],
        lambda: 2,
    ),
    "variables that the constraints fix": (
        lambda x: norm(x - RAMP) - np.sqrt(x[0] * x[1]),
        POSITIVE,
        [lambda x: x[0] + x[1] <= 0, lambda x: x[2] == 1],
        lambda: 3,
    ),
    "reciprocals": (lambda x: (RAMP**2 / x).sum(), POSITIVE, sums_to_one, lambda: 441),
    "a start outside the domain": (lambda x: -np.log(x.sum() - 50) + x @ x * 3 / 51, FREE, (), lambda: 25.5),
    "far from the origin": (lambda x: ((x - 1e6) ** 2).sum() + (x.sum() - 6e6 - 7) ** 2, FREE, (), lambda: 7),
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_minimum_is_proved_at_the_root(name):
    fun, bounds, constraints, minimum = KNOWN[name]
    result = bnb.minimize(fun, bounds, constraints=constraints, max_boxes=1)
    with mp.workprec(200):
        assert result.success and result.minimum.lo <= as_fraction(mp.mpf(minimum())) <= result.minimum.hi


@pytest.mark.parametrize("is_bounded", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_every_spelling_takes_one_box(kind, is_bounded):
    results = [bnb.solve(convex_problem(kind, 10, spelling, is_bounded), max_boxes=1) for spelling in range(3)]
    assert all(result.success for result in results)
    assert np.ptp([result.fun for result in results]) <= 2e-6 * max(1, abs(results[0].fun))


def test_a_concave_function_is_maximized():
    result = bnb.maximize(lambda x: np.sqrt(x) @ RAMP, POSITIVE, constraints=sums_to_one, max_boxes=1)
    assert result.success and 91 in result.maximum**2


def test_sets_that_just_miss_are_proved_apart():
    balls = [lambda x: norm(x) <= 1, lambda x: norm(x - 2.001 / N**0.5) <= 1]
    assert bnb.minimize(lambda x: x @ x, FREE, constraints=balls, max_boxes=1).status == "infeasible"


def test_a_verified_hessian_serves_where_no_rule_does():
    def wavy(x):
        return x @ x + 0.1 * np.sin(x[1:] + x[:-1]).sum() + x.sum() ** 2 / 100

    model = model_of(wavy, FREE * 3)
    assert by_hessians(model) and not by_rules(model)
    assert bnb.minimize(wavy, FREE * 3, max_boxes=50_000).success


def test_a_convex_part_is_found_beside_one_that_is_not():
    result = bnb.minimize(lambda x: norm(PATH @ x[1:] - 1) + norm(x[1:], 1) + np.sin(x[0]), [(0, 7), *FREE])
    assert result.success and result.boxes < 100


def test_the_step_can_be_left_out():
    problem = convex_problem("logistic", 10, 0, True)
    assert not bnb.solve(problem, max_boxes=1, strategy=bnb.Strategy(without="convexity")).success


BOX = [(-2, 2)] * 3
NOT_CONVEX = {
    "a saddle by a hair": (lambda x: x[0] ** 2 + x[1] ** 2 + 2.000001 * x[0] * x[1], BOX, ()),
    "a square of a convex function that changes sign": (lambda x: (x @ x - 1) ** 2, BOX, ()),
    "outside a ball": (lambda x: x @ x, BOX, lambda x: norm(x - 1) >= 1),
    "a minimum of convex functions": (lambda x: np.min((x - RAMP[:3]) ** 2), BOX, ()),
    "a cube through zero": (lambda x: (x**3).sum(), BOX, ()),
    "a pole inside": (lambda x: (1 / x**2).sum() + x.sum(), BOX, ()),
    "a root of a product": (lambda x: -np.sqrt(x[0] * x[1]) + x[2] ** 2, BOX, ()),
    "exponents above 1": (lambda x: x.sum() - np.prod(x) ** 0.4, [(0, 2)] * 3, ()),
    "a product of any signs": (lambda x: -np.prod(x), BOX, ()),
    "an entropy that is flat below 0": (lambda x: np.where(x > 0, x * np.log(x), 0).sum(), BOX, ()),
    "an entropy with a jump": (lambda x: np.where(x > 0, x * np.log(x) + 1, 0).sum(), [(0, 2)] * 3, ()),
    "too much of the total": (lambda x: x @ np.log(x) - 2 * x.sum() * np.log(x.sum()), [(0, 2)] * 3, ()),
    "a difference of exponentials": (lambda x: np.log(np.exp(x[0]) + np.exp(x[1]) - np.exp(x[2] - 9)), BOX, ()),
}


@pytest.mark.parametrize("name", NOT_CONVEX)
def test_what_is_not_convex_is_not_recognised(name, monkeypatch):
    monkeypatch.setattr(lifting, "bulges", lambda *_: False)
    with np.errstate(all="ignore"):
        model = model_of(*NOT_CONVEX[name])
        assert not by_rules(model) and not by_hessians(model)


def test_an_objective_that_falls_ever_so_slowly_gets_no_bound():
    for fun in (
        lambda x: np.log(np.exp(x).sum()) - (SHARES + 2.0**-50) @ x,
        lambda x: x @ (PATH.T @ PATH) @ x + 1e-300 * x[0],
        lambda x: norm(x - 1, 1) - np.nextafter(1, 2) * x[0],
    ):
        assert bnb.minimize(fun, FREE, max_boxes=3).minimum.lo == -inf


def test_no_variable_is_fixed_against_the_domain_of_a_term_that_cancels():
    def fun(x):
        cancelled = np.log((1 + 2.0**-40) * x[1] - x[0])
        return (x[0] - x[1] - 2) ** 2 + (cancelled + x[2]) ** 2 + (cancelled - x[2]) ** 2 - 2 * cancelled**2

    with np.errstate(all="ignore"):
        assert audit_convex_bound(model_of(fun, FREE[:3]), [Fraction(2**42 + 2), Fraction(2**42), Fraction(0)], False)


def softplus_chain(x):
    states = [0]
    for k in range(400):
        states.append(np.log(1 + np.exp(states[-1] / 2 + x[k % 3])))
    return sum(states)


def fibonacci_polynomial(x):
    a, b = 1, x[0]
    for _ in range(38):
        a, b = b, x[0] * b + a
    return b + x[1] ** 2


@pytest.mark.parametrize(
    "fun", [softplus_chain, fibonacci_polynomial, lambda x: power(x[0], 1e20), lambda x: (x[0] ** 2**30) ** 2**30]
)
def test_what_is_too_deep_or_too_high_is_not_read_as_it_stands(fun):
    with np.errstate(all="ignore"):
        found = by_rules(model_of(fun, [(0, 1)] * 3))
    assert found is None or found.substitution  # a high power is a mere multiple in logarithms


def test_no_flat_direction_is_sought_in_a_program_that_is_too_large(monkeypatch):
    monkeypatch.setattr(lifting, "MOST_ENTRIES", N)
    monkeypatch.delattr(lifting, "idle_variables")
    with np.errstate(all="ignore"):
        assert lifting.convex_program(model_of(lambda x: norm(PATH @ x), FREE)) is None


def random_model(random):
    """Sums of random atoms with any signs, often convex, and a feasible point."""
    point = [Fraction(random.choice([-1, 1, 1]) * random.randint(1, 30), 10) for _ in range(3)]
    bounds = [random.choice([(None, None), (-4, 4), *[(0, None) if c > 0 else (None, 0)] * 2]) for c in point]

    def number():
        return random.choice([1, 1, 2, 0.3, Fraction(1, 3), Interval(1.25, 1.25 + 2.0**-40)])

    def part(x, depth):
        def affine():
            return random.choice([*x, x[0] + x[1], x.sum() + 1, number() * x[0] - x[2], -x[1], x[1] / 3 + number()])

        u, v, w = (part(x, depth - 1) if depth and random.random() < 0.25 else affine() for _ in range(3))
        return random.choice(
            [
                *(lambda: np.exp(u), lambda: -np.log(u), lambda: -np.sqrt(u), lambda: 1 / u, lambda: abs(u)),
                lambda: u ** random.choice([2, 3, 4, -2, -3, 1.5, -0.5]),
                lambda: abs(u) ** random.choice([1.5, 3]),
                lambda: u * u + v * v + random.choice([1, 2, -2, 0.5]) * u * v + w,
                lambda: np.sqrt(u**2 + number() * v**2 + random.choice([0, 1, u * v])),
                lambda: np.maximum(u, random.choice([0, v])),
                lambda: np.log(number() * np.exp(u) + np.exp(v) * np.exp2(w) + random.choice([0, 1])),
                lambda: -np.log(1 - sigmoid(u)) - np.log(sigmoid(v)),
                lambda: np.maximum(u, 0) + np.log1p(np.exp(-abs(u))),
                lambda: u * random.choice([np.log, np.log2])(number() * u / random.choice([v, u + v, 2])),
                lambda: u * np.log(u) + v * np.log(v) - (u + v) * np.log(u + v),
                lambda: np.where(u > 0, u * np.log2(number() * u) - u, 0),
                lambda: -np.log(u * v) - v * np.log(1 + u / v),
                *(lambda: (u**2 + w**2) / v, lambda: -np.sqrt(u * v), lambda: 1 / (u * v), lambda: -u / (u + 2)),
                *(lambda: v * np.exp(u / v), lambda: np.log(np.cosh(u)), lambda: -np.arctan(u), lambda: 2**u),
            ]
        )()

    def total(x):
        return sum(random.choice([1] * 9 + [-1]) * number() * part(x, 1) for _ in range(random.randint(1, 2)))

    problem = bnb.Problem(
        lambda x: total(x) + random.choice([0, 1]) * (x @ x) - x[0], bounds, constraints=lambda x: total(x) <= 20
    )
    model = Model.from_statement(problem._statement)
    true = Witness(model.graph, point)
    values = true(model.objective), true(model.constraints[0].node)
    return (model, point) if None not in values and values[1] <= 0 else None


def audit_seeds(seeds, solves):
    audited = 0
    for seed in seeds:
        random = Random(seed)
        try:
            with np.errstate(all="ignore"):
                if case := random_model(random):
                    audited += audit_tangents(*case, random)
                    if solves and seed % solves == 0:
                        audit_convex_bound(*case, False)
        except OutOfReach:
            continue
    return audited


def test_no_plane_passes_above_a_feasible_point():
    assert audit_seeds(range(600), solves=15) > 60


FAULTS = {
    "every base is taken for positive": (Algebra, "has_sign", lambda algebra, name: True),
    "a concave atom is taken for convex": (lifting.curvature.Smooth, "sign", property(lambda _: 1, lambda *_: None)),
    "a hinge is an absolute value": (lifting, "_HALF", (1.0, 1.0)),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_that_is_put_in_is_caught(name, monkeypatch):
    monkeypatch.setattr(*FAULTS[name], raising=False)
    with pytest.raises(Unsound):
        audit_seeds(range(900), solves=0)


def test_a_level_box_holds_every_point_below_all_its_planes():
    random, held = np.random.default_rng(0), 0
    for _ in range(100):
        box = np.array([random.choice([-inf, -1.0], 3), random.choice([inf, inf, 2.0], 3)])
        loose = np.nonzero(np.isinf(box))
        slopes = random.normal(size=(3, len(loose[0]))) * random.choice([0.01, 0.3])
        slopes[loose[1], np.arange(len(loose[0]))] = (2 * loose[0] - 1) * random.uniform(0.5, 2, len(loose[0]))
        tilted = Planes(random.normal(size=len(loose[0])), between(slopes, slopes))
        if len(loose[0]) and (found := level_box(box, random.uniform(-1, 2, 3), loose, tilted, 1.0)) is not None:
            points = np.clip(random.normal(size=(2000, 3)) * 4, *box)
            below = points[(tilted.offsets + points @ slopes <= 1.0).all(axis=1)]
            assert np.isfinite(found).all() and ((found[0] <= below) & (below <= found[1])).all()
            held += len(below)
    assert held > 10_000


def test_a_matrix_is_called_semidefinite_only_if_all_within_it_are():
    ones = np.ones((2, 2))
    assert is_semidefinite(ones, ones) and is_semidefinite(ones, ones + np.diag([inf, inf]))
    assert not is_semidefinite(ones, np.nextafter(ones, 2)) and not is_semidefinite(-np.eye(2), np.eye(2))


def test_logarithms_of_sums_that_are_shared_are_read_once():
    def fibonacci(x):
        a, b = x[:2]
        for _ in range(60):
            a, b = np.logaddexp(a, b), a
        return a + x @ x

    assert bnb.minimize(fibonacci, BOX, max_boxes=1).success
