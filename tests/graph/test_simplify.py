"""Simplification keeps a function's value and its domain, and tightens its enclosures."""

import math
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings

from interval import Interval
from interval.graph.nodes import Graph
from interval.graph.simplify import simplify
from interval.graph.tracing import Traced, as_node, variables
from interval.numbers.table import UNDEFINED
from tests.expressions import Expression, OutOfReach, random_expression, randoms
from tests.graph.taping import on_box

COORDINATES = [-2.0, -1.0, -0.5, 0.0, 0.0, 0.5, 1.0, 2.0, 3.0, 0.3, -1.7]
CONSTANTS = [-3.0, -2.0, -1.0, -0.5, 0.0, 0.1, 0.5, 1.0, 2.0, 3.0]


def repetitive(random, count):
    """Expressions made of the same few pieces, so that terms and factors meet their like."""
    pieces = [0, 0, 1, random_expression(random, 2, 1).tree]
    pieces.append((random.choice(["log", "log", "sqrt", "sin"]), random.choice(pieces)))

    def grow(levels):
        if levels == 0:
            return random.choice(pieces)
        a, b, c = grow(levels - 1), grow(random.randrange(levels)), random.choice(CONSTANTS)
        piece = random.choice(pieces)
        tree = random.choice(
            [
                *[("add", a, b), ("sub", a, b), ("mul", a, b)] * 3,
                *[("div", a, b), ("neg", a), ("mul", c, a), ("div", a, c), ("add", a, c), ("sub", a, a)],
                ("pown", a, float(random.choice([-2, -1, 0, 2, 2, 3]))),
                ("add", a, ("mul", c, ("pown", piece, float(random.randint(1, 4))))),
                ("mul", ("mul", a, piece), ("log", piece)),
                ("mul", ("add", piece, c), ("sub", random.choice(CONSTANTS), ("mul", 2.0, piece))),
            ]
        )
        if levels < 3 and random.random() < 0.15:
            pieces.append(tree)
        return tree

    return [Expression(grow(random.randint(1, 3))) for _ in range(count)]


def are_close(a, b):
    """Up to the oracle's rounding, which shows where logarithms are split or roots are joined."""
    return abs(a - b) <= Fraction(1, 2**300) * max(1, abs(b))


def value_at(graph, root, point):
    """By the oracle. Its irrational steps depend only on their arguments, so equal functions agree exactly."""
    values = {}
    for node in graph.below([root], unfold=True):
        name, *args = graph.nodes[node]
        if name in ("variable", "ratio"):
            values[node] = Fraction(point[args[0]]) if name == "variable" else Fraction(*args)
            continue
        operands = [values[arg] for arg in args]
        if None in operands:
            values[node] = None
        elif name == "meet":
            assert are_close(*operands)
            values[node] = operands[1]
        else:
            tree = ("mul", *operands, ("log", *operands)) if name == "xlogx" else (name, *operands)
            values[node] = Expression(tree).at(point)
    return values[root]


@settings(max_examples=3 * settings().max_examples)
@given(randoms())
def test_value_and_domain_are_kept(random):
    functions, graph = repetitive(random, 2), Graph()
    roots = simplify(graph, [as_node(graph, f(variables(graph, 2))) for f in functions])
    for _ in range(5):
        point = random.choice(COORDINATES), random.choice(COORDINATES)
        for f, root in zip(functions, roots, strict=True):
            try:
                ours, true = value_at(graph, root, point), f.at(point)
            except OutOfReach:
                continue
            if any(name in repr(f) for name in ("log", "sqrt", "pow'")):
                assert (ours is None) == (true is None), (f, point)
                assert true is None or are_close(ours, true), (f, point)
            else:
                assert ours == true, (f, point)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_factor_joins_only_one_logarithm(order):
    factors = [0, ("log", 0), ("log", ("log", 0))]
    a, b, c = (factors[k] for k in order)
    for f in Expression(("mul", ("mul", a, b), c)), Expression(("mul", ("mul", ("mul", a, 1), b), c)):
        graph = Graph()
        (root,) = simplify(graph, [as_node(graph, f(variables(graph, 2)))])
        assert value_at(graph, root, (2.0, 3.0)) == f.at((2.0, 3.0))


def simplified(function):
    def rewritten(x):
        graph = x[0].graph
        return Traced(graph, simplify(graph, [as_node(graph, function(*x))])[0])

    return rewritten


TIGHTENED = {
    "equal factors": (lambda x, y: x * y * x, [(-1, 2), (1, 2)], 0, 8),
    "a cube": (lambda x: x * x * x, [(-1, 2)], -1, 8),
    "scaled factors": (lambda x: (2 * x) * (3 * x), [(-1, 2)], 0, 24),
    "like terms": (lambda x, y: 3 * x + y - 2 * x, [(0, 1), (0, 1)], 0, 2),
    "terms that cancel": (lambda x, y: np.sin(x) + y - np.sin(x), [(-9, 9), (1, 2)], 1, 2),
    "a quadratic": (lambda x: x**2 - 2 * x + 1, [(-1, 3)], 0, 4),
    "a quadratic in x²": (lambda x: x**4 - 2 * x**2, [(-2, 2)], -1, 8),
    "a quadratic in factors": (lambda x: x * (2 - x), [(0, 2)], 0, 1),
    "a cubic": (lambda x: x**3 - x**2 + x, [(1, 2)], 1, 6),
    "a polynomial at infinity": (lambda x: x**3 - x, [(2, math.inf)], 6, math.inf),
    "x log x": (lambda x: x * np.log(x), [(0, 1)], -1 / math.e, 0),
    "x log x among factors": (lambda x, y: x * y * np.log(x), [(0, 1), (1, 2)], -2 / math.e, 0),
}


@pytest.mark.parametrize("name", TIGHTENED)
def test_it_reaches_the_range(name):
    function, box, lo, hi = TIGHTENED[name]
    before, after = on_box(lambda x: function(*x), box)[0], on_box(simplified(function), box)[0]
    assert (after.lo, after.hi) == pytest.approx((lo, hi), abs=1e-12)
    assert before != after


def test_factors_that_become_constants():
    value, _ = on_box(simplified(lambda x: np.sin(x - x + 1) * np.cos(x - x + 1)), [(-1, 2)])
    assert (value.lo, value.hi) == pytest.approx([math.sin(2) / 2] * 2)


def test_a_product_of_equals_is_a_square():
    assert on_box(simplified(lambda x: x * x), [(-1, 2)])[0] == Interval(0, 4)


UNDEFINED_AT = {
    "x / x": (lambda x: x / x, 0),
    "x · x⁻¹": (lambda x: x * x**-1, 0),
    "x³ · x⁻²": (lambda x: x**3 * x**-2, 0),
    "1/x − 1/x": (lambda x: 1 / x - 1 / x, 0),
    "x⁻² − x⁻²": (lambda x: x**-2 + x - x**-2, 0),
    "0 log x": (lambda x: 0 * np.log(x) + x + x, -1),
    "log x − log x": (lambda x: np.log(x) - np.log(x), -1),
    "log² x − log² x": (lambda x: np.log(x) ** 2 - np.log(x) * np.log(x), 0),
    "(√x)²": (lambda x: np.sqrt(x) ** 2, -1),
    "√x √x − x": (lambda x: np.sqrt(x) * np.sqrt(x) - x, -1),
    "(log x)⁰": (lambda x: np.log(x) ** 0 - np.log(x) ** 0, -1),
    "x log x": (lambda x: x * np.log(x), 0),
}


@pytest.mark.parametrize("name", UNDEFINED_AT)
def test_it_stays_undefined(name):
    function, x = UNDEFINED_AT[name]
    assert on_box(simplified(function), [(x, x)])[0].is_empty
    assert on_box(simplified(function), [(x, 2)])[1] & UNDEFINED
    assert not on_box(simplified(function), [(1, 2)])[1] & UNDEFINED
