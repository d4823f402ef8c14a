"""The true values of trees and of a graph's nodes at one point, found without the product's arithmetic.

A tree is a variable's index, a constant, or an operation's name followed by its arguments. An Interval constant stands
for its middle. Values are Fractions, or None where undefined.
"""

from fractions import Fraction
from functools import lru_cache
from math import inf, nextafter

import interval
from interval import Interval
from interval.graph.tracing import Traced
from interval.numbers.operand import apply
from tests.expressions import RATIONAL, OutOfReach
from tests.oracle import as_fraction, exact, mp

_BITS, _LARGEST_EXPONENT = 500, 2000
_ERROR, _NOISE = Fraction(1, 2**150), Fraction(1, 2**480)
_GUARD = Fraction(1, 2**500)  # what `where` puts in for an argument outside its domain


class Unsound(AssertionError):
    pass


def require(holds, *facts):
    if not holds:
        raise Unsound(*facts)


def at_most(a, b):
    """Up to the oracle's own error. Either may be an infinite float."""
    if a <= b or inf in (abs(a), abs(b)):
        return a <= b
    return Fraction(a) - Fraction(b) <= _ERROR * (1 + abs(Fraction(b)))


def admits(lo, hi, value):
    return value is not None and at_most(lo, value) and at_most(value, hi)


def are_equal(a, b):
    return a is b if None in (a, b) else admits(b, b, a)


def operation(name, *args):
    if any(arg is None for arg in args):
        return None
    if name == "meet":
        require(are_equal(*args), "the two sides of a meet differ", *map(float, args))
        return args[0]
    if (
        name == "select" and 0 < abs(args[0]) < _NOISE and abs(args[0]) != _GUARD
    ):  # it may be a zero that the oracle has rounded
        raise OutOfReach
    if name == "xlogx":  # spelt out, so that a rewritten function has the very same error
        return operation("mul", args[0], operation("log", args[0]))
    if name == "pown" and abs(args[1]) * max(map(int.bit_length, args[0].as_integer_ratio())) > 50_000:
        raise OutOfReach
    return RATIONAL[name](*args) if name in RATIONAL else _irrational(name, *args)


@lru_cache(maxsize=4096)
def _irrational(name, *args):
    if any(abs(arg) > 2**100 for arg in args):
        raise OutOfReach
    with mp.workprec(_BITS):
        value = exact(name, *(mp.mpf(arg.numerator) / arg.denominator for arg in args), bits=_BITS)
    if value and abs(mp.mag(value)) > _LARGEST_EXPONENT:
        raise OutOfReach
    return None if value is None else as_fraction(value)


def _middle(lo, hi):
    if nextafter(lo, inf) == hi or inf in (-lo, hi):  # a ratio of too many digits, which the graph has let go
        raise OutOfReach
    return (Fraction(lo) + Fraction(hi)) / 2


def folded(tree, leaf, node, known):
    """Bottom up, and once for a subtree that is shared."""
    if not isinstance(tree, tuple):
        return leaf(tree)
    if id(tree) not in known:
        known[id(tree)] = node(tree[0], *(folded(branch, leaf, node, known) for branch in tree[1:]))
    return known[id(tree)]


def value_of(tree, point):
    def leaf(item):
        if isinstance(item, Interval):
            return _middle(item.lo, item.hi)
        return point[item] if isinstance(item, int) else Fraction(item)

    def node(name, *args):
        if name == "where":
            return None if args[0] is None else args[1] if args[0] <= 0 else args[2]
        return operation(name, *args)

    return folded(tree, leaf, node, {})


def as_function(tree):
    """As a user's function of traced values."""

    def node(name, *args):
        return interval.where(args[0] <= 0, *args[1:]) if name == "where" else apply(name, *args)

    def function(x):
        graph = x[0].graph
        return folded(
            tree, lambda item: x[item] if isinstance(item, int) else Traced(graph, graph.constant(item)), node, {}
        )

    return function


class Witness:
    """Called with a node of the graph, it gives that node's value."""

    def __init__(self, graph, point):
        self._graph, self._point, self._values = graph, point, {}

    def __call__(self, root):
        values = self._values
        for node in () if root in values else self._graph.below([root], known=values, unfold=True):
            name, *args = self._graph.nodes[node]
            if name == "variable":
                values[node] = self._point[args[0]]
            elif name in ("ratio", "interval"):
                values[node] = Fraction(*args) if name == "ratio" else _middle(*args[:2])
            else:
                values[node] = operation(name, *(values[arg] for arg in args))
        return values[root]
