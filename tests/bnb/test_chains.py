"""The shortest-path solver for trees of terms: alone, and in its race with the search."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import pairwise, product
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings

import bnb
from bnb.problem.model import Model
from bnb.search.feasibility.proof import best_proved
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.solvers.chains import grid
from bnb.solvers.chains.solver import chains
from tests.expressions import Expression, random_expression, randoms, sample_points, values_at

ALONE = Runtime(map, lambda: False)
NO_CHAINS = bnb.Strategy(without="chains")
ORACLE_ERROR = Fraction(1, 2**300)

pytestmark = pytest.mark.usefixtures("infinities_are_routine")


@pytest.fixture(scope="module")
def infinities_are_routine():
    with np.errstate(all="ignore"):
        yield


def eggholder(x):
    return -sum(
        (b + 47) * np.sin(np.sqrt(abs(b + 47 + a / 2))) + a * np.sin(np.sqrt(abs(a - b - 47))) for a, b in pairwise(x)
    )


def rana(x):
    total = 0
    for a, b in pairwise(x):
        p, q = np.sqrt(abs(b + a + 1)), np.sqrt(abs(b - a + 1))
        total = total + a * np.cos(p) * np.sin(q) + (1 + b) * np.sin(p) * np.cos(q)
    return total


def model_of(function, box, **stated):
    return Model.from_statement(bnb.Problem(function, box, **stated)._statement)


def solver_of(function, box, **stated):
    return chains(model_of(function, box, **stated), Tolerance(1e-6, 1e-6))


def finished(solver, runtime=ALONE):
    while not solver.is_over:
        solver.step(inf, runtime)
    return solver


def is_proved(solver):
    return solver.tolerance.is_met(solver.lower, solver.found.upper)


def survives(solver, point):
    lo, hi = solver.surviving_box()
    return ((lo <= point) & (point <= hi)).all()


@pytest.mark.parametrize(
    ("function", "size", "minimum"),
    [(eggholder, 5, -3719.7248363), (eggholder, 10, -8291.2400675), (rana, 5, -2046.8320657), (rana, 7, -3070.2475210)],
)
def test_published_minima(function, size, minimum):
    result = bnb.minimize(function, [(-512, 512)] * size, max_boxes=10**7)
    assert result.status == "optimal"
    assert result.minimum.lo <= minimum + 1e-7
    assert result.minimum.hi >= minimum - 1e-7


def test_slopes_close_a_tight_gap_in_few_edges():
    solver = finished(chains(model_of(eggholder, [(-512, 512)] * 10), Tolerance(0, 1e-11)))
    assert is_proved(solver)
    assert solver.found.boxes < 10**6


def renamed(tree, names):
    if isinstance(tree, tuple):
        return (tree[0], *(renamed(branch, names) for branch in tree[1:]))
    return names[tree] if isinstance(tree, int) else tree


def random_scopes(random):
    """The variables of each link of a chain or a tree, in a random numbering, and how many there are."""
    scopes, size, is_chain = [], 1, random.random() < 0.5
    for _ in range(random.randint(2, 4)):
        children = 2 if random.random() < 0.15 else 1
        scopes.append([size - 1 if is_chain else random.randrange(size), *range(size, size + children)])
        size += children
    names = random.sample(range(size), size)
    return [[names[k] for k in scope] for scope in scopes], size


def random_term(random, scope):
    return renamed(random_expression(random, len(scope), random.randint(1, 3)).tree, scope)


def coupling(random, scope):
    """A term in all of the scope's variables."""
    tree = scope[0]
    for variable in scope[1:]:
        tree = (random.choice(["add", "sub", "mul"]), tree, variable)
    return (random.choice(["sin", "abs", "sqr", "cos"]), tree)


def total_of(trees):
    return trees[0] if len(trees) == 1 else ("add", trees[0], total_of(trees[1:]))


def random_box(random, size):
    return [(random.choice([-3.0, -1.0, -0.7, 0.0]), random.choice([0.0, 0.3, 1.0, 2.5])) for _ in range(size)]


def steps_of(solver, most=14):
    for _ in range(most):
        if not solver.is_over:
            solver.step(3000, ALONE)
            yield


@settings(max_examples=max(120, settings().max_examples))
@given(randoms())
def test_no_point_lies_below_the_bound(random):
    scopes, size = random_scopes(random)
    trees = [make(random, scope) for scope in scopes for make in (random_term, coupling)]
    tree = total_of([*trees, random_term(random, [random.randrange(size)])])
    function = Expression(random.choice([tree, tree, ("atan", tree), ("neg", ("asinh", tree))]))
    box, integer = random_box(random, size), [random.random() < 0.2 for _ in range(size)]
    model = model_of(function, box, integrality=integer)
    solver = chains(model.simplified() if random.random() < 0.5 else model, Tolerance(1e-9, 1e-9))
    if solver is None:  # the outer function was not proved monotone
        assert function.tree != tree
        return
    points = random.sample(sample_points(box, random, 30), 8) if all(lo < hi for lo, hi in box) else []
    points = [[float(np.trunc(x)) if whole else x for x, whole in zip(p, integer, strict=True)] for p in points]
    values = [value for _, (value,) in values_at([function], points) if value is not None]
    searched = bnb.minimize(function, box, integrality=integer, strategy=NO_CHAINS, max_boxes=2000)
    cloud = np.array([[random.choice([lo, hi, random.uniform(lo, hi)]) for _ in range(200)] for lo, hi in box])
    sampled = best_proved(model, cloud)
    for _ in steps_of(solver):
        assert all(solver.lower <= value + ORACLE_ERROR for value in values)
        assert sampled is None or solver.lower <= sampled.value
        assert searched.fun is None or solver.lower <= searched.fun
        assert solver.found.incumbent is None or solver.found.upper >= searched.minimum.lo


@settings(max_examples=max(120, settings().max_examples))
@given(randoms())
def test_a_planted_minimizer_survives(random):
    scopes, size = random_scopes(random)
    box = random_box(random, size)
    planted = [random.choice([lo, hi, 0.0, random.uniform(lo, hi)]) for lo, hi in box]
    trees = []
    for scope in scopes:
        for tree in (random_term(random, scope), coupling(random, scope)):
            at_planted = renamed(tree, planted)
            if any(value is not None for _, (value,) in values_at([Expression(at_planted)], [planted])):
                distance = ("abs", ("sub", tree, at_planted))
                trees.append(random.choice([distance, ("sqr", distance), ("sqrt", distance)]))
        # These add up to zero, but leave no link flat at the minimizer.
        pull = ("mul", random.uniform(-3, 3), scope[0])
        trees += [("maximum", ("add", pull, ("mul", 0.0, coupling(random, scope))), -99.0), ("neg", pull)]
    solver = solver_of(Expression(total_of(trees)), box)
    for _ in steps_of(solver):
        assert solver.lower <= 0
        assert survives(solver, planted)


@given(randoms())
@settings(max_examples=max(40, settings().max_examples // 3))
def test_the_bound_alone_meets_a_smooth_trees_minimum(random):
    """No incumbent caps this bound: a path that is lost or costed too high shows against the search's point."""
    scopes, size = random_scopes(random)
    trees = [("sin", ("add", coupling(random, scope), ("mul", random.uniform(1, 4), scope[-1]))) for scope in scopes]
    function, box = Expression(total_of(trees)), random_box(random, size)
    solver = solver_of(function, box)
    searched = bnb.minimize(function, box, strategy=NO_CHAINS, max_boxes=2000)
    for _ in steps_of(solver, 25):
        assert solver._lower <= min(searched.fun, solver.found.upper)


def test_integers_agree_with_enumeration():
    def function(x):
        return sum(np.sin(a * b + k) + 0.1 * a for k, (a, b) in enumerate(pairwise(x)))

    best = min(product(range(-4, 6), repeat=4), key=function)
    solver = finished(solver_of(function, [(-4.5, 5)] * 4, integrality=[True] * 4))
    assert is_proved(solver)
    assert solver.lower == pytest.approx(function(best), abs=1e-5)
    assert survives(solver, best)


def test_a_decimal_bound_is_not_rounded_inward(tmp_path):
    path = tmp_path / "tenths.bch"
    path.write_text("variables x[3] in [0.1, 0.7]; minimize x(1)*x(2) + x(2)*x(3);")
    solver = finished(chains(Model.from_statement(bnb.read(path)._statement), Tolerance(0, 1e-15)))
    assert 0.0199999 < solver.lower <= Fraction(2, 100) <= solver.found.upper
    assert all(lo <= Fraction(1, 10) for lo in solver.surviving_box()[0].tolist())


def test_a_falling_outer_function_is_peeled():
    solver = finished(solver_of(lambda x: np.exp(-(-eggholder(x) / 1000)) * 100, [(-512, 512)] * 5))
    assert is_proved(solver)
    assert solver.lower == pytest.approx(100 * np.exp(-3.7197248363), rel=2e-6)


def test_links_whose_domains_do_not_meet_are_infeasible():
    solver = finished(solver_of(lambda x: np.sqrt(x[1] - x[0] - 1.2) + np.sqrt(x[2] - x[1] - 1.2), [(-1, 1)] * 3))
    assert solver.lower == inf


def test_it_gives_up_at_a_pole():
    solver = finished(solver_of(lambda x: 1 / (x[0] - x[1] ** 2) + x[1] * x[2], [(-1, 1)] * 3))
    assert solver.lower == -inf


@pytest.mark.parametrize(
    ("function", "box", "constraints"),
    [
        (lambda x: x[0] * x[1] + x[1] * x[2] + x[2] * x[0], [(-1, 1)] * 3, ()),
        (lambda x: x[0] * x[1] * x[2] + x[1] * x[2] * x[3], [(-1, 1)] * 4, ()),
        (lambda x: x[0] * x[1] * x[2] * x[3] + x[3] * x[4], [(-1, 1)] * 5, ()),
        (lambda x: x[0] * x[1] * x[2], [(-1, 1)] * 3, ()),
        (eggholder, [(-1, 1)] * 2, ()),
        (eggholder, [(-1, 1), (-1, 1), (0, inf)], ()),
        (eggholder, [(-1, 1)] * 3, [lambda x: x[0] <= x[1]]),
    ],
)
def test_other_models_are_refused(function, box, constraints):
    assert solver_of(function, box, constraints=constraints) is None


def test_links_that_are_the_same_function_share_a_tape():
    solver = solver_of(rana, [(-512, 512)] * 30)
    solver.step(inf, ALONE)
    assert len(solver._sweeps.grid.layout.tapes) == 2  # the other is the root's


def test_threads_change_nothing():
    one, two = (bnb.minimize(rana, [(-512, 512)] * 5, threads=threads) for threads in (1, 2))
    assert (one.minimum, one.boxes, list(one.x)) == (two.minimum, two.boxes, list(two.x))
    with ThreadPoolExecutor(2) as pool:
        runtimes = ALONE, Runtime(pool.map, lambda: False)
        one, two = (finished(solver_of(eggholder, [(-512, 512)] * 12), runtime) for runtime in runtimes)
    assert (one.lower, one.found.upper, one.found.boxes) == (two.lower, two.found.upper, two.found.boxes)


@pytest.mark.parametrize("limit", [1, 7, 5000, 60_000])
def test_the_box_limit_holds(limit):
    result = bnb.minimize(eggholder, [(-512, 512)] * 10, max_boxes=limit)
    assert result.status == "limit"
    assert result.boxes <= limit
    assert result.minimum.lo <= -8291.24006755  # the published minimum has 7 decimals
    assert result.minimum.hi >= -8291.24006755


def test_a_step_that_stops_or_raises_loses_nothing():
    def interrupt():
        raise KeyboardInterrupt

    solver, undisturbed = (solver_of(eggholder, [(-512, 512)] * 5) for _ in range(2))
    while not solver.is_over:
        before = solver.lower, solver.found.boxes
        solver.step(inf, Runtime(map, lambda: True))
        with pytest.raises(KeyboardInterrupt):
            solver.step(inf, Runtime(map, interrupt))
        assert (solver.lower, solver.found.boxes) == before
        solver.step(inf, ALONE)
    assert solver.lower == finished(undisturbed).lower


def test_a_full_grid_ends_the_solver_but_not_the_race(monkeypatch):
    monkeypatch.setattr(grid, "_MOST_BYTES", 20_000)
    solver = finished(solver_of(eggholder, [(-512, 512)] * 3))
    result = bnb.minimize(eggholder, [(-512, 512)] * 3)
    assert not is_proved(solver)
    assert result.status == "optimal"
    assert solver.lower <= result.fun
    assert survives(solver, result.x)
