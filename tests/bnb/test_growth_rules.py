"""The rules for boxes without bounds lose no point. No incumbent is there to hide a fault."""

from contextlib import suppress
from fractions import Fraction
from itertools import product
from math import inf
from random import Random

import numpy as np
import pytest

import bnb
from bnb.plugins.contractors.growth.cells import Orders
from bnb.plugins.contractors.growth.combinations import Combinations
from bnb.plugins.contractors.growth.contractor import _bounded_far_out, _level, growth
from bnb.plugins.contractors.growth.coordinates import along_linear_forms
from bnb.plugins.contractors.growth.directions import DirectionSearch
from bnb.plugins.contractors.growth.leading_forms import LeadingForms
from bnb.plugins.contractors.growth.squares import completed_squares, outermost_sums, respelt
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval import Interval
from interval.numbers.table import OPERATIONS
from tests.audit.derivations import boxes_around, holds, just_above
from tests.audit.witness import Witness, as_function, at_most, value_of
from tests.expressions import FREE_OPERATIONS, RATIONAL, OutOfReach
from tests.oracle import floats_around

NAMES = FREE_OPERATIONS + ["add", "sub", "mul", "div"] * 8 + ["exp", "log", "pown", "pow", "sqrt", "sqr", "abs"] * 3
NUMBERS = [1.0, -1.0, 2.0, 0.5, -0.25, 3.0, 0.1, -1.5, 1 / 3, 100.0]


def random_tree(random, size, depth):
    if not depth or random.random() < 0.1:
        return random.randrange(size) if random.random() < 0.75 else random.choice(NUMBERS)
    name = random.choice(NAMES)
    args = [random_tree(random, size, depth - 1) for _ in range(OPERATIONS[name].arity)]
    if name == "pown":
        args[1] = float(random.choice([-3, -2, -1, 3, 4, 5, 40]))
    elif name == "pow" and random.random() < 0.6:
        args[1] = random.choice(NUMBERS)
    return (name, *args)


def is_rational(tree):
    """Only then is the oracle exact."""
    return not isinstance(tree, tuple) or (tree[0] in RATIONAL and all(map(is_rational, tree[1:])))


def model_around(trees, point, bounds, random, **options):
    """The first tree is the objective, and the others are held at their values. None where one is undefined."""
    values = [value_of(tree, point) for tree in trees]
    if None in values or any(abs(value) > 1e300 for value in values):
        return None
    constraints = []
    for tree, value in zip(trees[1:], values[1:], strict=True):
        f, (lo, hi) = as_function(tree), floats_around(value)
        if random.random() < 0.5 and lo == hi and is_rational(tree):
            constraints.append(lambda x, f=f, hi=hi: f(x) == hi)
        else:
            constraints += [
                lambda x, f=f, v=value: f(x) <= just_above(v),
                lambda x, f=f, v=value: -f(x) <= just_above(-v),
            ]
    problem = bnb.Problem(as_function(trees[0]), bounds, constraints=constraints, **options)
    model = Model.from_statement(problem._statement)
    return model.simplified() if random.random() < 0.5 else model


def check_a_cell(random):
    size, octave = random.choice([1, 2, 2]), random.choice([2, 2, 3, 5, 8, 20])
    distance = 2**octave * Fraction(random.choice([1, 1, 1.25, 2, 7, 1000]))
    weights = [random.choice([1, 1, 1, 2, 3] + [0] * i) for i in range(size)]
    direction = [random.choice([1, -1, 1, 0, 0.5, -0.75, 2**-6]) for _ in weights]
    point = [Fraction(u) * distance**w for u, w in zip(direction, weights, strict=True)]
    tree = random_tree(random, size, random.choice([1, 2, 3, 3, 4]))
    tree = random.choice([tree, ("neg", tree)])
    held = random.choice([[], [tree], [random_tree(random, size, 2)], [tree, random_tree(random, size, 2)]])
    if not (model := model_around([tree, *held], point, [(None, None)] * size, random)):
        return False
    room = np.array([[[random.choice([0, 0, 0.125, 1]) for _ in range(4)] for _ in weights] for _ in range(2)])
    cells, weights = (
        np.array(direction, dtype=float)[:, None] + room * [[[-1]], [[1]]],
        np.array(weights)[:, None].repeat(4, axis=1),
    )
    lo, hi, value = np.where(weights, -inf, cells[0]), np.where(weights, inf, cells[1]), value_of(tree, point)
    for cutoff in inf, just_above(value):
        least = Orders(model).least(lo, hi, cells, weights, np.full(4, octave), cutoff)
        assert at_most(least.max().item(), value), (tree, point)
    return True


def random_sum(random, size):
    """Products and powers of linear forms, and a few other terms."""

    def number():
        return random.choice([*NUMBERS, Interval(1, 1.25)]) if random.random() < 0.3 else float(random.randint(-3, 3))

    def form():
        tree = ("mul", number(), random.randrange(size))
        for _ in range(random.choice([0, 0, 1, size])):
            tree = ("add", tree, ("mul", number(), random.randrange(size)))
        return ("add", tree, number())

    kinds = [
        form,
        lambda: ("sqr", form()),
        lambda: ("mul", form(), form()),
        lambda: ("pown", form(), random.choice([3.0, 4.0, 4.0, 6.0])),
        lambda: (random.choice(["sin", "abs", "cosh", "atan"]), form()),
        lambda: random_tree(random, size, 2),
    ]
    tree, kinds = form(), random.choice([kinds[:1], kinds[:3], kinds[1:4], kinds])
    for _ in range(random.randint(0, 5)):
        tree = ("add", tree, random.choice(kinds)())
    if random.random() < 0.4:
        for i in range(size):
            tree = ("add", tree, ("pown", i, random.choice([2.0, 4.0])))
    return tree


def check_the_contractor(random):
    """Returns whether it found bounds."""
    size, scale = random.randint(1, 4), random.choice([1, 1, 16, 2**12])
    point = [Fraction(random.randint(-12, 12), 4) * scale for _ in range(size)]
    bounds = [
        random.choice([(None, None)] * 4 + [(c - 1, None), (None, c), (c - 2, c + 1), (-1e30, 1e30)]) for c in point
    ]
    trees = [random_sum(random, size) for _ in range(random.choice([1, 1, 2, size + 1]))]
    integrality = [c.denominator == 1 and random.random() < 0.2 for c in point]
    if not (model := model_around(trees, point, bounds, random, integrality=integrality)):
        return False
    boxes, value = boxes_around(model, point, random, 6), value_of(trees[0], point)
    boxes.step = random.choice([0, 2])
    left = growth(model, boxes)
    assert len(left) == len(boxes) and holds(left.lo, left.hi, point).all(), (trees, point)
    assert at_most(left.lower.max().item(), value), (trees, point)
    return np.isinf(model.hi - model.lo).any() and np.isfinite(left.hi - left.lo).all()


def check_a_leading_form(random):
    """One that is 0 along a known direction, and a little more or less. Returns whether it was proved definite."""
    size, degree = random.choice([(2, 4), (3, 4), (4, 4), (2, 6), (3, 6)])
    direction = [1, *(random.choice([-2, -1, 1, 3]) for _ in range(size - 1))]
    excess, sign = random.choice([-(2**-30), -0.1, 0, 2**-30, 0.5, 4, 30]), random.choice([1, -1])
    scales = np.array([random.choice([1, 1, 16, 0.125]) for _ in direction])

    def fun(x):
        x = x * scales
        return (
            sign * (((x[1:] - x[0] * np.array(direction[1:])) ** degree).sum() + excess * x[0] ** degree) + x[0] * x[1]
        )

    model = Model.from_statement(bnb.Problem(fun, [(None, None)] * size)._statement)
    signed = respelt(model, set(range(len(model.graph.nodes))), LeadingForms())
    for offset in 0, Fraction(1, 8), 1:
        point = [
            (u + offset * random.randint(-2, 2)) / Fraction(s) for u, s in zip(direction, scales.tolist(), strict=True)
        ]
        assert Witness(signed.graph, point)(signed.objective) == Witness(model.graph, point)(model.objective)
    assert excess > 0 or signed is model
    return signed is not model


def count(check, seeds):
    done = 0
    for seed in seeds:
        with suppress(OutOfReach), np.errstate(all="ignore"):
            done += check(Random(seed))
    return done


def test_the_bound_of_a_cell_holds_at_its_points():
    assert count(check_a_cell, range(500)) > 200


def test_the_contractor_keeps_a_point_at_the_cutoff():
    assert count(check_the_contractor, range(80)) > 20


def test_a_leading_form_keeps_its_value_and_is_definite_if_said_so():
    assert count(check_a_leading_form, range(16)) > 2


def test_a_far_box_gets_a_finite_bound_with_no_cutoff():
    model = Model.from_statement(bnb.Problem(lambda x: x[0] * np.exp(x[0]), [(None, None)])._statement)
    (lower,) = growth(model, Boxes.between(model, np.array([[-inf]]), np.array([[-16.0]]))).lower
    assert -2e-6 < lower <= -16 * np.exp(-16)


def free_model(fun, size, **options):
    return Model.from_statement(bnb.Problem(fun, [(None, None)] * size, **options)._statement)


def searched(model, cutoff):
    search = DirectionSearch(model, model.lo, model.hi, (1,) * model.size, cutoff)
    while not search.step():
        pass
    return search.bounds(bool)


DIRECTIONS = [(a * u, b * v) for u, v in [(10, 3), (7, 10)] for a, b in product([1, -1], repeat=2)]


@pytest.mark.parametrize(("u", "v"), DIRECTIONS)
def test_the_one_direction_of_a_valley_stays_open(u, v):
    lo, hi = searched(free_model(lambda x: (v * x[0] - u * x[1]) ** 2 - u * x[0], 2), 0.0)
    assert holds(lo[:, None], hi[:, None], [Fraction(c * 10**300) for c in (u, v)]).all()


@pytest.mark.parametrize(("u", "v"), DIRECTIONS)
def test_the_radius_takes_in_a_distant_well(u, v):
    lo, hi = searched(free_model(lambda x: (x[0] - 100 * u) ** 2 + (x[1] - 100 * v) ** 2, 2), 0.0)
    assert holds(lo[:, None], hi[:, None], [Fraction(100 * u), Fraction(100 * v)]).all()
    assert np.isfinite(hi - lo).all()


@pytest.mark.parametrize(
    "tree",
    [
        ("div", ("floor", 0), 0),
        ("div", ("ceil", 0), 0),
        ("div", ("select", ("sin", 0), 0, ("mul", 3.0, 0)), 0),
        ("div", ("pown", ("log", ("abs", 0)), 6.0), 0),
        ("div", ("log", ("xlogx", ("abs", 0))), ("log", ("abs", 0))),
        ("div", ("sqrt", ("add", ("sqr", 0), 9.0)), 0),
    ],
)
def test_the_bound_of_a_far_box_holds_from_its_near_end_on(tree):
    for objective, sign in product([tree, ("neg", tree)], [1, -1]):
        model, ends = free_model(as_function(objective), 1), np.sort([[[4.5 * sign]], [[inf * sign]]], axis=0)
        (lower,) = _bounded_far_out(model, Boxes.between(model, *ends)).lower.tolist()
        for distance in 4.5, 4.875, 5.125, 7, 16, 400:
            assert at_most(lower, value_of(objective, [sign * Fraction(distance)])), (objective, distance)


def test_the_level_is_not_below_the_cutoff():
    sizes = [0.0, 5e-324, 1e-300, 0.1, 1.0, 1 + 2**-52, 1e300, 1e308, inf]
    assert all(_level(sign * size) >= sign * size for size in sizes for sign in (1, -1))


def test_new_coordinates_and_linear_solves_keep_the_solution():
    def rows(x):
        return [3 * x[0] + x[1] + x[2] == 12, x[0] - 2 * x[1] + 2 * x[2] == 19]

    problem = bnb.Problem(lambda x: x[2], [(None, None), (None, None), (4, 5)], constraints=rows)
    model = Model.from_statement(problem._statement)
    changed = along_linear_forms(model)
    for lo, hi in (
        Combinations(model).bounds(model.lo, model.hi, inf),
        changed.old_bounds(changed.model.lo, changed.model.hi),
    ):
        assert (hi - lo < 2).all()
        for point in [Fraction(27, 7), Fraction(-25, 7), Fraction(4)], [Fraction(23, 7), Fraction(-20, 7), Fraction(5)]:
            assert holds(lo[:, None], hi[:, None], point).all()


def test_completed_squares_keep_the_value():
    form = np.array([[4, 3, -1], [3, -5, 2], [-1, 2, 6]])
    model, point = free_model(lambda x: x @ form @ x + x[0] + 2, 3), [Fraction(1, 3), Fraction(-2), Fraction(5)]
    graph = model.graph.copy()
    squares = completed_squares(graph, model.objective, set(graph.below([model.objective])))
    assert Witness(graph, point)(squares) == Witness(graph, point)(model.objective)


def test_only_the_shorter_of_many_running_totals_are_read():
    model = free_model(lambda x: np.sin(np.cumsum(x)).prod(), 600)
    assert 200 < len(outermost_sums(model.graph, [model.objective])) < 300


def test_no_directions_are_laid_out_for_thousands_of_variables(monkeypatch):
    monkeypatch.delattr(DirectionSearch, "_faces")
    model = free_model(lambda x: x.prod(), 1500)
    assert len(growth(model, Boxes.between(model, model.lo[:, None], model.hi[:, None]))) == 1
