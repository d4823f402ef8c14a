"""Simplification keeps both the value and the domain."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import interval
from interval import Interval
from interval.graph.nodes import Graph
from interval.graph.tracing import Traced, variables
from interval.numbers.table import EMPTY, UNDEFINED
from tests.graph.taping import on_box

TINY = Fraction(1, 10**40)


@pytest.mark.parametrize(
    ("f", "outside"),
    [
        (lambda x: x[0] / x[0], 0),
        (lambda x: 0 / x[0], 0),
        (lambda x: 1 / (1 / x[0]), 0),
        (lambda x: (x[0] ** -1) ** 0, 0),
        (lambda x: 0 * np.log(x[0]), 0),
        (lambda x: np.log(x[0]) - np.log(x[0]), -1),
        (lambda x: np.exp(np.log(x[0])), -1),
        (lambda x: np.sqrt(x[0]) ** 2, -1),
        (lambda x: np.sqrt(x[0]) * np.sqrt(x[0]), -1),
        (lambda x: interval.pow(x[0], 1), -1),
        (lambda x: interval.pow(x[0], 2), -1),
        (lambda x: np.maximum(np.sqrt(x[0]), 5), -1),
    ],
)
def test_the_domain_is_kept(f, outside):
    value, troubles = on_box(f, [(outside, outside)])
    assert value.is_empty and troubles & EMPTY
    assert on_box(f, [(-1, 1)])[1] & (UNDEFINED | EMPTY) == UNDEFINED
    assert not on_box(f, [(1, 2)])[1] & UNDEFINED


def constant(x, value):
    return Traced(x[0].graph, x[0].graph.constant(value))


@pytest.mark.parametrize(
    "f",
    [
        lambda x: constant(x, 1) / 0,
        lambda x: constant(x, 0) ** -1,
        lambda x: np.log(constant(x, 0)),
        lambda x: np.sqrt(constant(x, -TINY)),
        lambda x: np.arcsin(constant(x, 1 + TINY)),
        lambda x: np.tan(constant(x, interval.pi) / 2),
        lambda x: 1 / np.sin(constant(x, interval.pi)),
    ],
)
def test_an_undefined_constant_is_never_taken_for_defined(f):
    assert on_box(lambda x: x[0] + 0 * f(x), [(0, 1)])[1] & UNDEFINED


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (Fraction(1, 3), Fraction(1, 3) + TINY),
        (Decimal("0.1"), Fraction(1, 10) + TINY),
        (2**80 + 1, 2**80 + 2),
        (3**2000, 3**2000 + 1),
        (Interval(1, 2), Interval(1, 2)),
        (interval.pi, Interval(interval.pi.lo, interval.pi.hi)),
        (mpmath.e, Interval("2.7182818284590452354")),
    ],
    ids=range(7),
)
def test_numbers_with_equal_enclosures_stay_apart(a, b):
    graph = Graph()
    first, second = graph.constant(a), graph.constant(b)
    assert graph.enclosure(first) == graph.enclosure(second)
    assert first != second
    assert graph.apply("exp", first) != graph.apply("exp", second)


def test_a_product_of_near_twins_is_no_square():
    third = Fraction(1, 3)
    assert on_box(lambda x: (x[0] - third) * (x[0] - (third + TINY)), [(0, 1)])[0].lo < 0
    assert on_box(lambda x: (x[0] - third) * (x[0] - Fraction(2, 6)), [(0, 1)])[0].lo == 0


def test_folded_constants_are_exact_or_enclosed():
    assert on_box(lambda x: constant(x, 1) / 3 * 3, [(0, 1)])[0] == Interval(1)
    assert on_box(lambda x: constant(x, 0.1) + 0.2, [(0, 1)])[0] == Interval(Fraction(0.1) + Fraction(0.2))
    root = on_box(lambda x: np.sqrt(constant(x, 2)), [(0, 1)])[0]
    assert Fraction(root.lo) ** 2 < 2 < Fraction(root.hi) ** 2


def test_equal_subexpressions_share_a_node_and_others_do_not():
    x, y = variables(Graph(), 2)
    assert np.sin(x * y + 1).node == np.sin(1.0 + y * x).node
    assert len({(x - y).node, (y - x).node, (x / y).node, (y / x).node, (x**y).node, (y**x).node}) == 6


def test_a_product_of_equals_is_a_square():
    assert on_box(lambda x: x[0] * x[0] + x[1] * x[1], [(-2, 6)] * 2)[0] == Interval(0, 72)
