"""Quadratics in the columns, and the proof that one is nowhere negative."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bnb.plugins.cutting.convex.reading import Inequality, Reader
from bnb.plugins.relaxation.columns import Form
from interval import Interval
from interval.graph.nodes import Node
from interval.graph.tracing import Traced
from interval.numbers.shapes import Matrix

_MOST_SIZE = 200  # of a matrix that is not diagonal


@dataclass
class Quadratic:
    products: dict[tuple[Node, Node], Interval]
    linear: dict[Node, Interval]
    constant: Interval

    @classmethod
    def of(cls, reader: Reader, form: Form, sign: int, switch: Node | None = None) -> Quadratic:
        """Sign times the form, with the switch at 1. Any term but a product or a square counts as linear."""
        graph = reader.graph
        found = cls({}, {}, sign * graph.enclosure(form.constant))
        for term, c in form.terms.items():
            factors = graph.nodes[term][1:] if reader.name(term) in ("mul", "sqr") else (term,)
            factors = factors * 2 if reader.name(term) == "sqr" else factors
            factors, value = tuple(factor for factor in factors if factor != switch), sign * graph.enclosure(c)
            if len(factors) == 2:
                pair = min(factors), max(factors)
                found.products[pair] = found.products.get(pair, 0) + value
            elif factors:
                found.linear[factors[0]] = found.linear.get(factors[0], 0) + value
            else:
                found.constant += value
        return found

    def written(self, own: Inequality) -> Traced:
        total = own.number(self.constant)
        for (x, y), c in self.products.items():
            total += own.number(c) * (own.leaf(x) * own.leaf(y))
        for x, c in self.linear.items():
            total += own.number(c) * own.leaf(x)
        return total

    def is_nonnegative(self) -> bool:
        """If so it is the square of a norm of affine functions. Unless it is diagonal, it must be definite."""
        if self.constant.lo < 0 or not all(c.lo > 0 for (x, y), c in self.products.items() if x == y):
            return False
        if not self.linear and all(x == y for x, y in self.products):
            return True
        place = {x: k for k, x in enumerate(x for x, y in self.products if x == y)}
        if len(place) > _MOST_SIZE or not place.keys() >= {*self.linear, *(x for pair in self.products for x in pair)}:
            return False
        # The constant and the linear terms go with one more variable, which is 1.
        lo, hi = np.zeros((2, len(place) + 1, len(place) + 1))
        for (x, y), c in self.products.items():
            lo[place[x], place[y]], hi[place[x], place[y]] = c.lo, c.hi
        for x, c in self.linear.items():
            lo[place[x], -1], hi[place[x], -1] = c.lo, c.hi
        lo[-1, -1] = hi[-1, -1] = self.constant.lo if self.linear else lo.max()
        return _is_definite(lo, hi)


def _is_definite(lo: Matrix, hi: Matrix) -> bool:
    """Whether xᵀAx ≥ 0 for each A between the two: A + Aᵀ is LLᵀ and a rest in which the diagonal dominates."""
    if not (np.abs([lo, hi]).max() < 1e100 and lo.diagonal().min() > 1e-100):
        return False
    # Powers of two change no digit, short of an underflow.
    scales = 2.0 ** -np.round(0.5 * np.log2(lo.diagonal()))
    lo, hi = (part * np.outer(scales, scales) for part in (lo, hi))
    size, both, shift = len(lo), lo + lo.T, 1e-9
    try:
        factor = np.linalg.cholesky(both - shift * np.eye(size))
    except np.linalg.LinAlgError:
        return False
    rest = np.abs(both - factor @ factor.T - shift * np.eye(size)) + (hi - lo) + (hi - lo).T
    # The errors of these float sums are covered by a generous multiple of their terms' magnitudes.
    rest += 4 * (size + 4) * 2.0**-53 * (np.abs(factor) @ np.abs(factor.T) + np.abs(both) + shift)
    return bool(rest.sum(axis=1).max() < 0.5 * shift)
