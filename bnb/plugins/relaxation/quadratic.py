"""Convex quadratic forms, rewritten as sums of squares: tangents then approach them, as McCormick's planes do not."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from interval import Interval
from interval.graph.nodes import Graph, Node
from interval.graph.sums import write_sum

Pair = tuple[Node, Node]

_MOST_SIZE = 200
_NEARLY_CONVEX = 1e-4  # the share of the largest eigenvalue by which the least may be negative
_MANY_PRODUCTS = 400


def as_squares(graph: Graph, products: dict[Pair, Node], sign: int) -> Iterator[tuple[list[Pair], dict[Node, Node]]]:
    """Groups of `products`, which have coefficients, and the squares with coefficients that may stand for each.

    Only a form that is convex once multiplied by `sign` is rewritten, or one with too many products.
    """
    for pairs in connected_pairs(products):
        members = sorted({node for pair in pairs for node in pair})
        if not 2 <= len(members) <= _MOST_SIZE:
            continue
        place = {node: k for k, node in enumerate(members)}
        lo, hi = np.zeros((2, len(members), len(members)))
        for x, y in pairs:
            lo[place[x], place[y]], hi[place[x], place[y]] = graph.constants[products[x, y]]
        if not np.abs([lo, hi]).max() < 1e100:
            continue
        values, vectors = np.linalg.eigh(0.5 * (lo + lo.T))
        is_convex = sign and (sign * values).min() >= -_NEARLY_CONVEX * np.abs(values).max()
        if is_convex or len(pairs) > _MANY_PRODUCTS:
            yield pairs, _squares(graph, members, lo, hi, values, vectors)


def _squares(
    graph: Graph, members: list[Node], lo: np.ndarray, hi: np.ndarray, values: np.ndarray, vectors: np.ndarray
) -> dict[Node, Node]:
    """xᵀQx = Σ λ(v·x)² + xᵀEx, and |xᵀEx| ≤ Σ rᵢxᵢ² if rᵢ is half the sum of |E|'s row and column i.

    So at each point the form equals this sum for some coefficients within ±rᵢ, which is all that a row asks.
    """
    significant = np.abs(values) > 1e-14 * np.abs(values).max()
    values, vectors = values[significant], vectors[:, significant]
    # The errors of these float sums are covered by a generous multiple of their terms' magnitudes.
    rounding = 4 * (len(members) + 4) * 2.0**-53
    size = np.abs(vectors * values) @ np.abs(vectors.T) + np.abs(lo + lo.T) + np.abs(lo)
    error = np.abs(0.5 * (lo + lo.T) - (vectors * values) @ vectors.T) + (hi - lo) + rounding * size + 1e-300
    margins = (error.sum(axis=0) + error.sum(axis=1)).tolist()
    squares = {graph.apply("sqr", x): graph.constant(Interval(-r, r)) for x, r in zip(members, margins, strict=True)}
    for value, vector in zip(values.tolist(), vectors.T.tolist(), strict=True):
        direction = write_sum(graph, [(x, graph.constant(v)) for x, v in zip(members, vector, strict=True) if v])
        square = graph.apply("sqr", direction)
        squares[square] = graph.apply("add", squares.get(square, graph.zero), graph.constant(value))
    return squares


def connected_pairs(products: dict[Pair, Node]) -> Iterator[list[Pair]]:
    touching: dict[Node, list[Pair]] = {}
    for pair in products:
        for node in set(pair):
            touching.setdefault(node, []).append(pair)
    while touching:
        waiting, pairs = [next(iter(touching))], set()
        while waiting:
            for pair in touching.pop(waiting.pop(), ()):
                pairs.add(pair)
                waiting += pair
        yield sorted(pairs)
