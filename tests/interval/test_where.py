"""`where` on every kind of operand, against exact values of the function given by cases."""

import operator
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import interval
from interval import Dual, Interval, UndecidableError, array, enclose, gradient, hessian, log, sqrt, where
from interval.graph import piecewise
from interval.graph.nodes import Graph
from interval.graph.simplify import simplify
from interval.graph.tracing import Traced, as_node, variables
from interval.kernels.evaluation import evaluate
from interval.kernels.tape import Tape
from interval.numbers.table import EMPTY, JUMP, OPERATIONS, UNDEFINED
from tests.expressions import (
    FREE_OPERATIONS,
    Expression,
    random_expression,
    random_side,
    randoms,
    sample_points,
    values_at,
)

SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne}


class Cases:
    """A random choice between branches that may be choices themselves."""

    def __init__(self, random, depth=2):
        self.tests = [(random_expression(random, 2, random.randint(0, 1)), random.choice(list(SIGNS))) for _ in "ab"]
        self.join = random.choice([None, None, "and", "or not"])
        self.sides = [
            Cases(random, depth - 1) if depth > 1 and random.random() < 0.4 else random_expression(random, 2, 2)
            for _ in "ab"
        ]

    def __call__(self, x):
        first, second = (SIGNS[sign](f(x) + 0 * x[0], 0) for f, sign in self.tests)
        condition = first if self.join is None else first & second if self.join == "and" else first | ~second
        return where(condition, *(side(x) for side in self.sides))

    def at(self, point):
        values = [(f.at(point), sign) for f, sign in self.tests[: 2 if self.join else 1]]
        if any(value is None for value, _ in values):
            return None
        first, *second = (SIGNS[sign](value, 0) for value, sign in values)
        holds = first if self.join is None else first and second[0] if self.join == "and" else first or not second[0]
        return self.sides[not holds].at(point)


def holds(lo, hi, value):
    slack = abs(value) / 2**300  # the oracle's own error
    return lo <= value + slack and value - slack <= hi


def on_tape(f, boxes):
    graph = Graph()
    tape = Tape(graph, 2, simplify(graph, [as_node(graph, f(variables(graph, 2)))]))
    ends = np.array(boxes, dtype=float)
    found = evaluate(tape, ends[:, :, 0].T.copy(), ends[:, :, 1].T.copy())
    return list(zip(found.lo[0].tolist(), found.hi[0].tolist(), found.troubles[0].tolist(), strict=True))


@given(randoms())
@settings(max_examples=150)
def test_a_traced_choice_has_the_value_and_the_domain_of_the_chosen_branch(random):
    f, box = Cases(random), [random_side(random) for _ in range(2)]
    for point, (value,) in values_at([f], sample_points(box, random, 6)):
        for lo, hi, troubles in on_tape(f, [box, [(t, t) for t in point]]):
            assert troubles & UNDEFINED if value is None else not troubles & EMPTY and holds(lo, hi, value), point


@pytest.mark.parametrize("name", [name for name in FREE_OPERATIONS if UNDEFINED in OPERATIONS[name].troubles])
def test_only_the_chosen_branch_decides_whether_a_point_is_in_the_domain(name):
    branch = Expression(("pown", 0, -3.0) if name == "pown" else (name, *range(OPERATIONS[name].arity)))
    points = [(x, y) for x in (-2, -1, -0.5, 0, 0.5, 1, 2) for y in (-1, 0, 1)]
    boxes = [[(t, t) for t in point] for point in points]
    for lo, hi, troubles in on_tape(lambda x: where(x[0] > 5, branch(x), 7), boxes):
        assert lo == hi == 7 and not troubles & UNDEFINED
    for point, (lo, hi, troubles) in zip(points, on_tape(lambda x: where(x[0] < 5, branch(x), 7), boxes), strict=True):
        value = branch.at(point)
        assert troubles & EMPTY if value is None else not troubles & UNDEFINED and holds(lo, hi, value)


@given(randoms())
@settings(max_examples=100)
def test_every_form_encloses_a_choice(random):
    f, box = Cases(random), [random_side(random) for _ in range(2)]
    found = enclose(f, box)
    for point, (value,) in values_at([f], sample_points(box, random, 10)):
        assert value is None or holds(found.lo, found.hi, value), point


@given(randoms())
@settings(max_examples=60)
def test_intervals_and_their_arrays_enclose_a_choice(random):
    test, a, b = (random_expression(random, 2, random.randint(1, 2)) for _ in range(3))
    sign, boxes = random.choice(list(SIGNS)), [[random_side(random) for _ in range(2)] for _ in range(3)]

    def f(x):
        return where((test(x) + 0 * x[0], sign, 0), a(x), b(x))

    columns = [array([Interval(*box[k]) for box in boxes]) for k in range(2)]
    many, duals = f(columns), f([Dual(column, 1) for column in columns])
    for k, box in enumerate(boxes):
        results = f([Interval(*side) for side in box]), many[k], duals.value[k]
        for point, (t, *sides) in values_at([test, a, b], sample_points(box, random, 6)):
            if t is not None and (value := sides[not SIGNS[sign](t, 0)]) is not None:
                assert all(holds(found.lo, found.hi, value) for found in results), point


@pytest.mark.parametrize("sign", SIGNS)
def test_the_boundary_point_goes_to_the_right_side(sign):
    for t in (0.1, np.nextafter(0.1, 0), np.nextafter(0.1, 1)):
        expected = 1 if SIGNS[sign](t, 0.1) else 2

        def f(x):
            return where(SIGNS[sign](x[0], 0.1), 1, 2)

        assert f([t]) == enclose(f, [(t, t)]) == where((Interval(t), sign, 0.1), 1, 2) == expected
        assert on_tape(f, [[(t, t), (0, 0)]])[0][:2] == (expected, expected)


@pytest.mark.parametrize("sign", SIGNS)
@pytest.mark.parametrize(("slope", "offset"), [(3, 0), (-0.5, 0), (3, 1)])
def test_linear_pieces_that_meet_have_no_jump(sign, slope, offset):
    def f(x):
        return where(SIGNS[sign](x[0], x[1] + 1), x[1] ** 2 + slope * (x[0] - 1 - x[1]) + offset, x[1] ** 2)

    points = [(0.0, 1.0), (2.0, 1.0), (4.0, 1.0)]
    whole, *values = on_tape(f, [[(0, 4), (1, 1)], *([(t, t) for t in point] for point in points)])
    assert [(lo, hi) for lo, hi, _ in values] == [(f(point), f(point)) for point in points]
    assert bool(whole[2] & JUMP) == (offset != 0 or sign in ("==", "!="))


def test_floats_and_their_arrays():
    x = np.array([-1.0, 0.0, 4.0])
    assert where(-1.0 > 0, log(-1.0), 3.0) == 3.0
    assert where((x > -1) & ~(x == 0), x, 9).tolist() == where((x, ">", 0), x, 9).tolist() == [9, 9, 4]
    assert where(x > 0, Interval(1, 2), array(x)).tolist() == [-1, 0, Interval(1, 2)]


def test_derivatives_are_the_branch_s_away_from_the_switch_and_unknown_on_it():
    def f(x):
        return where(x[0] > 0, x[0] ** 3, sqrt(-x[0]))

    assert gradient(f, [(1, 2)])[0] == Interval(3, 12) and hessian(f, [(1, 2)])[0, 0] == Interval(6, 12)
    assert gradient(f, [(-4, -1)])[0] == Interval(-0.5, -0.25)
    assert all(gradient(f, [side])[0].is_entire for side in [(-1, 1), (0, 1), (-1, 0)])
    t = Dual(array([1, -1, -4], [2, 1, -1]), 1)
    slopes = where((t, ">", 0), t**3, sqrt(-t)).derivative
    assert slopes.tolist() == [Interval(3, 12), Interval.entire(), Interval(-0.5, -0.25)]


def test_a_condition_that_is_undefined_at_the_centre_rules_out_centred_forms():
    assert enclose(lambda x: where(log(x[0]) > 5, 0, x[0]), [(-3, 1)]) == Interval(-3, 1)


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (lambda x: (x[0] > 0) + (x[1] > 0) + 2.5 * (x[1] > 0) - (x[1] > 0), 2.5),
        (lambda x: (x * (x > 0)).sum() + x[0] * (x[0] < 0) + sum(x > 0), 3),
        (lambda x: x[np.array([x[0] > 0, x[1] > 0])].sum(), 3),
        (lambda x: x[np.array([True, True]) & (x[1] > 0)].sum(), 2),
        (lambda x: np.where(~(x[1] > 0), x[0], x[1]), 3),
        (lambda x: x[0] if (x[0] > 0) == (x[1] > 0) or not np.all(x > -5) else x[1], 3),
    ],
)
def test_a_decided_comparison_acts_as_a_bool(f, expected):
    assert enclose(f, [(-1, -1), (3, 3)]) == expected


def test_an_if_is_still_never_guessed():
    for f in lambda x: 1 if x[0] > 0 else 2, lambda x: 1 if (x[0] > 0) | (x[0] > 5) else 2:
        with pytest.raises(UndecidableError, match=r"interval\.where"):
            enclose(f, [(-1, 1)])
    with pytest.raises(UndecidableError, match=r"interval\.where"):
        where(Interval(-1, 1) > 0, 1, 2)


@pytest.mark.parametrize("choose", [where, np.where])
@pytest.mark.parametrize(
    "case",
    [
        lambda choose, x: choose(x > 0, x, -2 * x).sum(),
        lambda choose, x: choose(~(x > 0) | (x > 9), -2 * x, x).sum(),
        lambda choose, x: choose(x[0] > 0, x[0], -2 * x[0]) + choose(x[1] > 0, x[1], -2 * x[1]),
        lambda choose, x: choose(x[0] < 0, x * [-2, 1], [0, 0]).sum(),
        lambda choose, x: choose(np.array([True, False]), -2 * x, x).sum(),
        lambda choose, x: choose((x[1] > 0) & (x < 0) & np.True_, 2, 3).sum(),
    ],
)
def test_vectors_go_item_by_item(choose, case):
    def f(x):
        return case(choose, x)

    assert f(np.array([-1.0, 3.0])) == enclose(f, [(-1, -1), (3, 3)]) == 5
    assert on_tape(f, [[(-1, -1), (3, 3)]])[0][:2] == (5, 5)


@pytest.mark.parametrize("condition", [1, -2, 0.5, Interval(1), None, np.array([1.0]), "x > 0"])
def test_a_condition_must_be_a_comparison(condition):
    with pytest.raises(TypeError, match="must be a comparison"):
        where(condition, 1, 2)


def test_an_unknown_sign_is_named():
    graph = Graph()
    with pytest.raises(ValueError, match="'=<'"):
        piecewise.where(graph, graph.one, "=<", graph.one, graph.zero)
    with pytest.raises(ValueError, match="'=<'"):
        interval.where((1, "=<", 2), 1, 2)


def test_a_constant_branch_may_be_undefined():
    def f(x):
        return where(x[0] > 0, log(Traced(x[0].graph, x[0].graph.minus_one)), Fraction(1, 2))

    outside, inside = on_tape(f, [[(1, 2), (0, 0)], [(-2, -1), (0, 0)]])
    assert outside[2] & EMPTY and inside == (0.5, 0.5, 0)


@pytest.mark.parametrize(
    "step", [lambda s, x, k: where(x > k, log(x - k), s), lambda s, x, k: s + where(x > k, sqrt(s), 0)]
)
def test_nested_choices_grow_linearly(step):
    graph = Graph()
    x, total = variables(graph, 2)
    for k in range(1500):
        total = step(total, x, k)
    assert len(graph.nodes) < 25 * 1500
