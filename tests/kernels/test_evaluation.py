"""Whole tapes in the kernels: values, troubles, slopes and centred forms."""

import math
from fractions import Fraction
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from hypothesis import given

from interval import Interval
from interval.duals.derivatives import evaluate as evaluate_dual
from interval.duals.dual import troubles
from interval.graph.nodes import Graph
from interval.kernels.evaluation import Enclosures, evaluate
from interval.kernels.forms import as_slopes, lower_centres, mean_value_lower, midpoints
from interval.kernels.tape import Tape
from interval.numbers.table import EMPTY, OPERATIONS, UNDEFINED
from tests.expressions import FREE_OPERATIONS, Expression, expressions, random_side, randoms, sample_points, values_at
from tests.graph.taping import enclosures, ends
from tests.interval.samples import plain_interval

ORACLE_ERROR = Fraction(1, 2**300)


def some_boxes(random, count):
    return [[random_side(random), random_side(random)] for _ in range(count)]


def alone(name):
    return Expression(("pown", 0, -3.0) if name == "pown" else (name, *range(OPERATIONS[name].arity)))


def check_slopes(f, boxes, random):
    slopes = Enclosures(as_slopes(enclosures(f, boxes).data))
    assert (slopes.lo <= slopes.hi).all()
    for column, box in enumerate(boxes):
        points = sample_points(box, random, 3)
        for i in range(len(box)):
            lo, hi = float(slopes.lo[i, column]), float(slopes.hi[i, column])
            base = random.choice(points)
            line = sorted({(*base[:i], point[i], *base[i + 1 :]) for point in points})
            known = list(values_at([f], line))
            for (p, [left]), (q, [right]) in pairwise(known):
                if left is None or right is None:
                    assert (lo, hi) == (-math.inf, math.inf), (box, p, q)
                    continue
                run, error = Fraction(q[i]) - Fraction(p[i]), ORACLE_ERROR * (1 + abs(left) + abs(right))
                assert lo <= (right - left + error) / run, (box, p, q)
                assert (right - left - error) / run <= hi, (box, p, q)


@given(expressions(2, depth=4), randoms())
def test_values_and_troubles_hold_at_sampled_points(f, random):
    boxes = some_boxes(random, 5)
    found = enclosures(f, boxes)[0]
    assert not np.isnan(found.data[:2]).any()
    for box, lo, hi, trouble in zip(boxes, found.lo.tolist(), found.hi.tolist(), found.troubles, strict=True):
        assert (lo > hi) == bool(trouble & EMPTY)
        for point, [value] in values_at([f], sample_points(box, random, 4)):
            assert trouble & UNDEFINED if value is None else lo <= value <= hi, (box, point)


@given(expressions(2, depth=4), randoms())
def test_slopes_hold_every_difference_quotient(f, random):
    check_slopes(f, some_boxes(random, 5), random)


@pytest.mark.parametrize("name", FREE_OPERATIONS)
def test_the_slopes_of_each_operation(name):
    random, size = Random(name), OPERATIONS[name].arity
    sides = [[plain_interval(random) for _ in range(size)] for _ in range(25)]
    check_slopes(alone(name), [[(side.lo, side.hi) for side in box] for box in sides], random)


@given(expressions(2, depth=4), randoms())
def test_centred_forms_lie_below_sampled_values(f, random):
    boxes = some_boxes(random, 5)
    (lo, hi), slopes = ends(boxes), as_slopes(enclosures(f, boxes).data)
    bounds = []
    for centres in midpoints(lo, hi), lower_centres(lo, hi, slopes):
        assert (np.isfinite(centres) & (lo <= centres) & (centres <= hi)).all()
        at_centres = enclosures(f, [[(c, c) for c in centre] for centre in centres.T]).lo[0]
        bounds.append(mean_value_lower(lo, hi, slopes, centres, at_centres))
    for box, bound in zip(boxes, np.maximum(*bounds).tolist(), strict=True):
        assert not math.isnan(bound)
        for point, [value] in values_at([f], sample_points(box, random, 4)):
            assert value is None or bound <= value + ORACLE_ERROR, (box, point)


def test_meet_has_the_values_of_both_forms_and_the_slopes_of_the_first():
    f = Expression(("meet", ("sub", ("sqr", 0), 0), ("mul", 0, ("sub", 0, 1.0))))
    found = enclosures(f, [[(0, 2)]])
    assert (found.lo.ravel().tolist(), found.hi.ravel().tolist()) == ([-2, -1], [2, 3])
    assert not found.troubles.any()


def test_centred_forms_of_a_parabola():
    def f(x):
        return x[0] ** 2 - 2 * x[0]

    (lo, hi), slopes = ends([[(0, 4)]]), as_slopes(enclosures(f, [[(0, 4)]]).data)
    assert slopes[:2].ravel().tolist() == [-2, 6]
    for centres, centre, bound in (midpoints(lo, hi), 2, -12), (lower_centres(lo, hi, slopes), 1, -7):
        assert centres.item() == centre
        assert mean_value_lower(lo, hi, slopes, centres, f(centres)).item() == bound


@pytest.mark.parametrize("name", OPERATIONS)
def test_each_operation_agrees_with_the_scalar_class(name):
    random, f = Random(name), alone(name)
    boxes = [[plain_interval(random) for _ in range(OPERATIONS[name].arity)] for _ in range(37)]
    found = enclosures(f, [[(side.lo, side.hi) for side in box] for box in boxes])[0]
    for column, box in enumerate(boxes):
        scalar = evaluate_dual(f, box, differentiate=False)
        assert found.troubles[column] & EMPTY == troubles(scalar) & EMPTY, box
        if not scalar.value.is_empty:
            assert found.troubles[column] == troubles(scalar), box
            expected = pytest.approx((scalar.value.lo, scalar.value.hi), rel=1e-12, abs=1e-14)
            assert (found.lo[column], found.hi[column]) == expected, box


@given(expressions(2), randoms())
def test_values_and_gradients_at_a_point_meet_those_of_duals(f, random):
    points = [[random.uniform(-2, 2), random.uniform(0, 2)] for _ in range(3)]
    found = enclosures(f, [[(x, x) for x in point] for point in points])
    for column, point in enumerate(points):
        if not found.troubles[0, column]:
            scalar = evaluate_dual(f, [Interval(x) for x in point])
            for row, other in enumerate([scalar.value, *scalar.derivative]):
                assert found.lo[row, column] <= other.hi and other.lo <= found.hi[row, column], point


@pytest.mark.parametrize("count", [1, 2, 3, 7, 8, 9, 15, 17, 31, 32, 33, 63, 65, 100])
def test_a_box_gets_the_same_answer_in_any_batch(count):
    def f(x):
        return np.sqrt(x[0]) * np.sin(x[1]) + x[0] / x[1] + np.floor(x[1]) ** 3

    boxes = some_boxes(Random(count), count)
    together = enclosures(f, boxes).data
    apart = np.concatenate([enclosures(f, [box]).data for box in boxes], axis=2)
    assert np.array_equal(together[:2], apart[:2])
    assert np.array_equal(Enclosures(together).troubles, Enclosures(apart).troubles)


def test_an_empty_batch_and_a_batch_of_the_wrong_shape():
    graph = Graph()
    tape = Tape(graph, 2, [graph.variable(1)])
    assert evaluate(tape, np.zeros((2, 0)), np.zeros((2, 0))).lo.shape == (1, 0)
    for lo, hi in ((3, 4), (3, 4)), ((2, 4), (2, 5)):
        with pytest.raises(ValueError, match="shape"):
            evaluate(tape, np.zeros(lo), np.zeros(hi))
