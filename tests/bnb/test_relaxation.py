"""The linear relaxation keeps every feasible point below the cutoff, whoever solves it and however badly."""

from contextlib import contextmanager
from fractions import Fraction
from math import inf, nan, nextafter, sqrt
from random import Random
from unittest.mock import patch

import highspy
import numpy as np
import pytest
from hypothesis import given, settings

import bnb
from bnb import Strategy
from bnb.plugins.relaxation import solving
from bnb.plugins.relaxation.highs import Answer, Highs
from bnb.plugins.relaxation.quadratic import as_squares
from bnb.plugins.relaxation.structure import structure
from bnb.problem import registry
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval import Interval, array
from interval.graph.nodes import Graph
from interval.kernels.evaluation import evaluate
from interval.numbers.table import OPERATIONS, UNDEFINED
from tests.bnb.planted import ORACLE_ERROR, Planted, planted
from tests.expressions import FREE_OPERATIONS, Expression, random_side, randoms, sample_points
from tests.graph.taping import ends
from tests.oracle import floats_around

each_solver = pytest.mark.parametrize("solver", ["simplex", "highs"])


@contextmanager
def solved_by(solver):
    with patch.object(solving, "DENSE_COLUMNS", 0 if solver == "highs" else 10**6):
        yield


def batch_of(model, boxes, cutoff=inf, best=None):
    batch = Boxes.between(model, *ends(boxes))
    batch.cutoff, batch.best = cutoff, best
    return batch


def check(case, random, cutoff=inf):
    """On the box and a part of it, in one batch, so that the second starts from what the first left behind."""
    model = Model.from_statement(case.problem()._statement)
    model = model.simplified() if random.random() < 0.5 else model
    reach = random.choice([1, 1e-2, 1e-7])
    part = [(max(lo, c - reach), min(hi, c + reach)) for c, (lo, hi) in zip(case.point, case.box, strict=True)]
    samples = [*sample_points(case.box, random, 8), *sample_points(part, random, 2)]
    kept = [(case.point, case.value), *case.feasible(samples)]
    kept = [(point, value) for point, value in kept if value is not None and value + ORACLE_ERROR < cutoff]
    best = random.choice([None, np.array(case.point), np.array(random.choice(samples))])
    boxes = [case.box, part]

    def holds(box, point):
        return all(lo <= c <= hi for c, (lo, hi) in zip(point, box, strict=True))

    with np.errstate(all="ignore"):
        bounds = registry.resolve("bounding", "linear")(model, batch_of(model, boxes, cutoff, best))
        for box, bound in zip(boxes, bounds.tolist(), strict=True):
            assert bound <= cutoff
            inside = [(point, value) for point, value in kept if holds(box, point)]
            assert all(bound <= value + ORACLE_ERROR for _, value in inside), (case, box, cutoff)
            for name in "relaxation", "tightening":
                left = registry.resolve("contractors", name)(model, batch_of(model, [box], cutoff, best))
                for point, value in inside:
                    assert len(left) == 1, (name, case, box, cutoff, point)
                    assert holds(zip(left.lo.flat, left.hi.flat, strict=True), point), (name, case, box, cutoff, point)
                    assert float(left.lower[0]) <= value + ORACLE_ERROR, (name, case, box, cutoff, point)


def check_random_problem(random):
    size, is_plain = random.randint(1, 4), random.random() < 0.6
    box = [
        (-random.randint(0, 6) / 2, random.randint(1, 6) / 2) if is_plain else random_side(random) for _ in range(size)
    ]
    case = planted(
        random, box, random.choice(sample_points(box, random, 40)), random.randint(0, 3), random.choice([0, 0, 1, 2])
    )
    just_above = nextafter(floats_around(case.value + 2 * ORACLE_ERROR)[1], inf)
    check(case, random, random.choice([inf, just_above, just_above, just_above + 1]))


@each_solver
@settings(max_examples=settings().max_examples // 2)
@given(randoms())
def test_no_feasible_point_below_the_cutoff_is_lost(solver, random):
    with solved_by(solver):
        check_random_problem(random)


def check_operation(name, random):
    """Tilted by a line, so that the minimum lies where a wrong cut would show."""
    args = [0, random.choice([1, 1, random.randint(-6, 6) / 2]), 1][: OPERATIONS[name].arity]
    args = [0, float(random.randint(-3, 5))] if name == "pown" else random.sample(args, len(args))
    tilt = ("add", *(("mul", random.uniform(-2, 2), i) for i in range(2)))
    f = Expression((random.choice(["add", "sub"]), tilt, (name, *args)))
    box = [tuple(sorted(random.choice([0.0, 1.0, -1.0, random.uniform(-3, 3)]) for _ in "ab")) for _ in "xy"]
    unplanted = Planted(f, [], [], box, (box[0][0], box[1][0]), None)
    (a, b), grid = box[0], np.linspace(*box[0], 12).tolist()
    found = list(unplanted.feasible((min(max(x, a), b), y) for x in grid for y in box[1]))
    check(Planted(f, [], [], box, *min(found, key=lambda pair: pair[1])) if found else unplanted, random)


@pytest.mark.parametrize("name", FREE_OPERATIONS)
def test_the_cuts_of_each_operation(name):
    for seed in range(5):
        check_operation(name, Random(f"{name}{seed}"))


def program_for(model, box):
    """With the tangents that the solver asked for."""
    with solved_by("highs"), patch.object(Highs, "start", autospec=True, side_effect=Highs.start) as start:
        solving.relaxed(model, batch_of(model, [box]))
    return start.call_args.args[1] if start.called else None


@pytest.mark.parametrize("name", FREE_OPERATIONS)
def test_every_row_holds_along_the_curve(name):
    """A wrong cut that is not active at the program's minimizer would pass the tests above."""
    random, checked = Random(name), 0
    for side in (-1, 1), (0, 2), (-2, 0), (-0.3, 2.5), (-2.5, 0.3), (0.5, 0.9), (1, 4), (2, 2.001):
        others = [float(random.randint(-3, 5))] if name == "pown" else [random.choice([1, 0.5, 1.5]), 1]
        f, box = Expression((name, *[0, *others][: OPERATIONS[name].arity])), [side, (0.5, 2)]
        model = Model.from_statement(bnb.Problem(f, box)._statement)
        parts, program = model.derived(structure), program_for(model, box)
        points = np.array([np.linspace(*side, 33), np.resize([0.5, 2, 1.1], 33)])
        values = evaluate(parts.tape, points, points, parts.watched)
        defined = ~(values.troubles & UNDEFINED).any(axis=0)
        if not defined.any():
            continue
        columns = array(values.lo[:, defined], values.hi[:, defined])
        for row in range(program.filled[0]):
            entries = range(*program.starts[row : row + 2])
            terms = (columns[program.columns[k]] * Interval(*program.coefficients[k]) for k in entries)
            total, (lo, hi) = sum(terms, 0 * columns[0]), program.sides[row]
            assert (total.hi >= lo).all() and (total.lo <= hi).all(), (f, side, row)
            checked += 1
    assert checked


@pytest.mark.parametrize("size", [2, 3, 6])
@pytest.mark.parametrize("rank", [1, 2, 6])
def test_the_squares_enclose_a_convex_form_exactly(size, rank):
    rng, graph = np.random.default_rng(size), Graph()
    rows = rng.normal(size=(rank, size)) * 10.0 ** rng.integers(-3, 4, size=size)
    matrix, x = rows.T @ rows, [graph.variable(i) for i in range(size)]
    entries = {(i, j): Fraction(matrix[i, j]) * (1 if i == j else 2) for i in range(size) for j in range(i, size)}
    [(_, squares)] = as_squares(graph, {(x[i], x[j]): graph.constant(q) for (i, j), q in entries.items()}, 1)
    for point in rng.integers(-9, 10, size=(5, size)).tolist():
        nodes = graph.adopt(graph, list(squares), dict(zip(x, map(graph.ratio, point), strict=True)))
        terms = [(Fraction(*graph.ratios[n]), graph.constants[c]) for n, c in zip(nodes, squares.values(), strict=True)]
        lo, hi = (sum(square * Fraction(weight[side]) for square, weight in terms) for side in (0, 1))
        assert lo <= sum(q * point[i] * point[j] for (i, j), q in entries.items()) <= hi


# Intervals alone fall far short of each of these minima.
TIGHT = {
    "linear": (lambda x: x[0] + x[1], lambda x: [x[0] + 2 * x[1] >= 1, 2 * x[0] + x[1] >= 1], 2 / 3),
    "McCormick": (lambda x: x[0] * x[1] - x[0] - x[1], (), -3),
    "tangents": (np.sum, lambda x: x @ x <= 1, -sqrt(2)),
    "secant": (lambda x: x[0] - x[0] ** 2 + abs(x[1]), (), -2),
    "convex form": (lambda x: x[0] ** 2 + x[1] ** 2 - 1.5 * x[0] * x[1], (), 0),
}
SQUARE = [(-1, 2)] * 2


def linear_bound(fun, constraints, cutoff=inf):
    model = Model.from_statement(bnb.Problem(fun, SQUARE, constraints=constraints)._statement)
    return registry.resolve("bounding", "linear")(model, batch_of(model, [SQUARE], cutoff))[0]


@each_solver
@pytest.mark.parametrize("name", TIGHT)
def test_the_bound_is_tight(name, solver):
    fun, constraints, minimum = TIGHT[name]
    with solved_by(solver):
        assert minimum - 0.05 <= linear_bound(fun, constraints) <= minimum + 1e-15


@each_solver
def test_a_ray_proves_what_propagation_cannot(solver):
    def cycle(x):
        return [x[0] - x[1] >= 1e-6, x[1] - x[0] >= 1e-6]

    with solved_by(solver):
        assert linear_bound(np.sum, cycle) == inf


def test_tightening_finds_the_extent_of_a_polygon():
    problem = bnb.Problem(np.prod, SQUARE, constraints=lambda x: [abs(x[0] + x[1]) <= 0.5, abs(x[0] - x[1]) <= 0.5])
    model = Model.from_statement(problem._statement)
    left = registry.resolve("contractors", "tightening")(model, batch_of(model, [SQUARE]))
    assert (left.lo <= -0.5).all() and (left.lo > -0.501).all() and (left.hi >= 0.5).all() and (left.hi < 0.501).all()


def noise(rng, count):
    return rng.normal(size=count) * 10.0 ** rng.integers(-3, 4, size=count)


def filled(value):
    return lambda rng, rows, size: Answer(np.full(rows, value), np.full(size, value))


def specials(rng, count):
    return rng.choice([nan, inf, -inf, 1e308, -1e308, 5e-324, 0, 1, -1], count)


ANSWERS = {
    "nonsense": lambda rng, rows, size: Answer(noise(rng, rows), noise(rng, size)),
    "NaN": filled(nan),
    "inf": filled(inf),
    "-inf": filled(-inf),
    "huge": filled(1e308),
    "mixed": lambda rng, rows, size: Answer(specials(rng, rows), specials(rng, size)),
    "too few multipliers": lambda rng, rows, size: Answer(noise(rng, rows - 1), noise(rng, size)),
    "too many multipliers": lambda rng, rows, size: Answer(noise(rng, rows + 1), noise(rng, size)),
    "no point": lambda rng, rows, size: Answer(noise(rng, rows), np.zeros(0)),
    "long point": lambda rng, rows, size: Answer(noise(rng, rows), noise(rng, size + 1)),
    "false ray": lambda rng, rows, size: Answer(noise(rng, rows), None),
    "zero ray": lambda rng, rows, size: Answer(np.zeros(rows), None),
    "mixed ray": lambda rng, rows, size: Answer(specials(rng, rows), None),
    "None": lambda rng, rows, size: None,
}
CALLS = ["__init__", "setOptionValue", "addVars", "addRows", "run", "getBasis", "getSolution"]


@contextmanager
def faulty(fault):
    """HiGHS gives that answer, or that call of highspy raises."""
    rng, calls = np.random.default_rng(0), []

    def answer(self, program, seconds):
        calls.append(fault)
        return ANSWERS[fault](rng, program.filled[0] - self._size, self._size)

    def fail(*args):
        calls.append(fault)
        raise RuntimeError("injected")

    injection = patch.object(Highs, "solve", answer) if fault in ANSWERS else patch.object(highspy.Highs, fault, fail)
    with solved_by("highs"), injection:
        yield
    assert calls


@pytest.mark.parametrize("fault", [*ANSWERS, *CALLS])
def test_a_faulty_solver_loses_no_point(fault):
    with faulty(fault):
        for seed in range(4):
            check_random_problem(Random(f"{fault}{seed}"))


@pytest.mark.parametrize("fault", [*ANSWERS, "run"])
def test_a_search_on_a_faulty_solver_still_proves_the_minimum(fault):
    strategy = Strategy(contractors=["propagation", "relaxation"])
    with faulty(fault):
        result = bnb.minimize(
            np.sum, SQUARE, constraints=lambda x: x @ x <= 2, strategy=strategy, atol=0.02, max_boxes=5000, threads=1
        )
    assert result.success and -2 in result.minimum


def test_the_box_after_an_exception_is_solved_as_usual():
    fun, constraints, minimum = TIGHT["linear"]
    model = Model.from_statement(bnb.Problem(fun, SQUARE, constraints=constraints)._statement)
    run, failures = highspy.Highs.run, [MemoryError()]

    def fail_once(self):
        if failures:
            raise failures.pop()
        return run(self)

    with solved_by("highs"), patch.object(highspy.Highs, "run", fail_once):
        first, second = registry.resolve("bounding", "linear")(model, batch_of(model, [SQUARE] * 2))
    assert first < 0 and second == pytest.approx(minimum)


def test_the_squares_of_one_quadratic_form_survive_the_rewriting_of_another():
    s = abs(np.linalg.eigh([[1e5, 100005.0], [100005.0, 1e5]])[1][0, 0])

    def objective(v):
        x, y, z = v
        u = -s * x + s * y
        return 1e5 * (x**2 + y**2 + 2.0001 * x * y) + u**2 + u * z + z**2

    result = bnb.minimize(objective, [(-1, 1)] * 3, constraints=lambda v: v[0] + v[2] <= 5)
    assert result.success and result.minimum.hi <= -8.49995 + 1e-5
    assert result.minimum.lo <= objective([1, -1, 0.7])


@pytest.mark.parametrize(("constant", "value"), [("1e-15/(1 - cos(1e-9))", 2000), ("2/[0,1]", 2), ("2/[0,1]", 50)])
def test_a_constant_that_does_not_fold_gets_no_cut(model, constant, value):
    problem = bnb.read(model(f"variables x in [1,2]; y in [1,2]; minimize x*y + {constant}; constraints x+y >= 3; end"))
    result = bnb.solve(problem, max_boxes=2000)
    assert result.status != "infeasible" and 2 + value in result.minimum
