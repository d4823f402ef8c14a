"""Which smooth functions are convex or concave: by a rule, or by an enclosure of the Hessian."""

from __future__ import annotations

from functools import lru_cache, reduce
from math import inf

import numpy as np

from bnb.plugins.convexity.algebra import Exponent, Unrecognised
from bnb.plugins.convexity.atoms import Smooth, between
from interval import linalg
from interval.graph.nodes import Graph, Node
from interval.kernels.evaluation import evaluate
from interval.numbers.shapes import Floats, Matrix
from interval.numbers.table import NOT_SMOOTH

_MOST_FACTORS = 40  # the Hessian's tape grows with their square


@lru_cache(maxsize=16)
def elementary(kind: str) -> Smooth:
    """exp, log, xlogx, the entropy u · log(u / v), or the perspective v · exp(u / v)."""
    graph = Graph()
    apply, u, v = graph.apply, graph.variable(0), graph.variable(1)
    if kind == "entropy":
        node, least = apply("mul", u, apply("sub", apply("log", u), apply("log", v))), [0.0, 0.0]
    elif kind == "perspective":
        node, least = apply("mul", v, apply("exp", apply("div", u, v))), [-inf, 0.0]
    else:
        node, least = apply(kind, u), [-inf if kind == "exp" else 0.0]
    return Smooth(graph, node, -1 if kind == "log" else 1, np.array(least), np.full(len(least), inf), kind == "exp")


def is_even(exponent: Exponent) -> bool:
    return exponent > 0 and exponent % 2 == 0


@lru_cache(maxsize=256)
def monomial(exponents: tuple[Exponent, ...]) -> Smooth:
    """Π uᵢ^aᵢ. No base may be negative, but that of an even power.

    It is concave if no exponent is negative and they sum to at most 1. It is convex if all are negative, or if all
    but one are and they sum to at least 1; then it rises with the base of that one, which may be an absolute value.
    """
    rising, total = sum(exponent > 0 for exponent in exponents), sum(exponents)
    is_convex = rising == 0 or (rising == 1 and total >= 1)
    if not (is_convex or (rising == len(exponents) and total <= 1)) or len(exponents) > _MOST_FACTORS:
        raise Unrecognised
    graph = Graph()
    powers = [
        graph.apply("pown" if a == int(a) else "pow", graph.variable(k), graph.ratio(*a.as_integer_ratio()))
        for k, a in enumerate(exponents)
    ]
    least = np.array([-inf if is_even(exponent) else 0.0 for exponent in exponents])
    node = reduce(lambda a, b: graph.apply("mul", a, b), powers)
    return Smooth(graph, node, 1 if is_convex else -1, least, np.full(len(least), inf), is_convex)


@lru_cache(maxsize=256)
def curve(name: str, lo: float, hi: float) -> Smooth:
    """Any operation of one argument, on a range."""
    graph = Graph()
    return verified(graph, graph.apply(name, graph.variable(0)), np.array([lo]), np.array([hi]))


def verified(graph: Graph, node: Node, lo: Floats, hi: Floats) -> Smooth:
    """The function on a box on which it is smooth, and its Hessian is proved semidefinite."""
    size, convex = len(lo), Smooth(graph, node, 1, lo, hi)
    found = evaluate(convex.tape, lo[:, None].copy(), hi[:, None].copy())
    least, most = (end[1 + size :].reshape(size, size) for end in (found.lo, found.hi))
    if not found.troubles[0, 0] & NOT_SMOOTH and (least <= most).all() and (lo < hi).all():
        if is_semidefinite(least, most):
            return convex
        if is_semidefinite(-most, -least):
            return Smooth(graph, node, -1, lo, hi)
    raise Unrecognised


def is_semidefinite(lo: Matrix, hi: Matrix) -> bool:
    """Whether every symmetric matrix between these ends is positive semidefinite. A larger diagonal only helps."""
    diagonal, others = np.diag(lo), np.where(np.eye(len(lo), dtype=bool), 0.0, np.maximum(-lo, hi))
    if not ((diagonal >= 0).all() and np.isfinite(diagonal).all() and np.isfinite(others).all()):
        return False
    if (between(others, others).sum(axis=1).hi <= diagonal).all():  # Gershgorin
        return True
    hi = hi.copy()
    np.fill_diagonal(hi, diagonal)
    coupled = np.ix_(*[np.flatnonzero(others.any(axis=1))] * 2)
    return linalg.is_positive_definite(between(lo[coupled], hi[coupled]))
