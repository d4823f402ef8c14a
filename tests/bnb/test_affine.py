from fractions import Fraction
from math import inf
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnb
from bnb.plugins.bounding.affine import affine
from bnb.plugins.bounding.natural import natural
from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.numbers.table import OPERATIONS
from tests.expressions import FREE_OPERATIONS, Expression, boxes, expressions, randoms, sample_points, values_at
from tests.graph.taping import ends

ORACLE_ERROR = Fraction(1, 2**300)


def bounds(fun, sides, plugin=affine, simplified=False):
    model = Model.from_statement(bnb.Problem(fun, sides[0])._statement)
    model = model.simplified() if simplified else model
    return plugin(model, Boxes.between(model, *ends(sides))).tolist()


def check(f, sides, random, simplified=False):
    for g in f, Expression(("neg", f.tree)):
        ours, plain = bounds(g, sides, affine, simplified), bounds(g, sides, natural, simplified)
        for box, lower, least in zip(sides, ours, plain, strict=True):
            assert lower >= least
            for point, [value] in values_at([g], sample_points(box, random, 3)):
                assert value is None or lower <= value + ORACLE_ERROR, (g, box, point)


def small_box(random):
    width = 10 ** random.uniform(-9, 0)
    centres = [random.choice([random.uniform(-2, 2), random.randint(-2, 2) / 2]) for _ in range(2)]
    return [(c - width * random.choice([0, 1, 0.3]), c + width * random.choice([0, 1, 0.3])) for c in centres]


@given(expressions(2, depth=4), st.lists(boxes(2), min_size=2, max_size=2), randoms(), st.booleans())
def test_between_the_natural_bound_and_every_value(f, wide, random, simplified):
    check(f, [*wide, small_box(random), small_box(random)], random, simplified)


@pytest.mark.parametrize("name", FREE_OPERATIONS)
def test_each_operation_where_its_linear_part_matters(name):
    args = [("add", 0, ("mul", 0.25, 1)), -3.0 if name == "pown" else ("sub", 1, ("sqr", 0)), 0]
    node = (name, *args[: OPERATIONS[name].arity])
    random = Random(name)
    for slope in -1.0, 0.7:
        check(Expression(("add", node, ("mul", slope, 0))), [small_box(random) for _ in range(9)], random)


def test_linear_parts_cancel():
    assert bounds(lambda x: (x[0] + x[1]) - (x[1] + x[0] / 2), [[(2, 4), (-8, 8)]]) == [1]
    assert bounds(lambda x: x[0] ** 2 + x[1] ** 2 - x[0] * x[1], [[(1, 2), (3, 4)]]) == [6]


def test_the_excess_shrinks_with_the_square_of_the_width():
    for width in 1e-1, 1e-3, 1e-5:
        (lower,) = bounds(lambda x: np.exp(x[0]) - np.sin(x[0]) / np.cosh(x[0]), [[(-width, width)]])
        assert 1 - 4 * width**2 <= lower <= 1


def test_rounding_and_overflow_of_coefficients():
    (lower,) = bounds(lambda x: (x[0] + 2.0**-60 * x[0]) - x[0], [[(-1, 1)]])
    assert -1e-15 < lower <= -(2.0**-60)
    (lower,) = bounds(lambda x: x[0] * 1e300 * 1e300 - x[0], [[(-1, 1)]])
    assert lower == -inf


def test_objectives_with_no_operation_or_no_value():
    assert bounds(lambda x: x[1], [[(0, 1), (2, inf)]]) == [2]
    assert bounds(lambda x: 7, [[(0, 1)]]) == [7]
    assert bounds(lambda x: np.log(x[0]), [[(-2, -1)], [(1, 2)]]) == [inf, 0]


def test_a_sum_of_more_variables_than_a_node_has_symbols():
    assert bounds(lambda x: sum(2 * t - t for t in x), [[(1, 3)] * 600]) == [600]
