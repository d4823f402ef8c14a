"""The objective and the constraints as sums of terms, with each term's value, gradient and Hessian."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

import interval
from bnb.problem.model import Model
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Graph, Node
from interval.graph.sums import read_sum, write_sum
from interval.kernels.evaluation import Enclosures, evaluate
from interval.kernels.tape import Tape
from interval.numbers.shapes import Bools, Cube, IntMatrix, Matrix
from interval.numbers.table import NOT_SMOOTH

MOST_ENTRIES = 1_000_000  # of all the dense Hessians that are held at once


@dataclass(frozen=True)
class Terms:
    """Row 0 is the objective, and each other row is at most 0 at a feasible point. Short rows are padded with zeros.

    slots: by row and term, the tape's slots of the value, the n partials and the n² second partials.
    uses: by row and term, the variables in it.
    is_ridge: by row and term, whether it is a function of one affine form.
    """

    tape: Tape
    slots: IntMatrix
    uses: Bools
    is_ridge: Bools

    def enclose(self, lo: Matrix, hi: Matrix, order: int) -> Enclosures:
        """The derivatives up to this order, indexed [row, term, entry, box]."""
        slots = self.slots[:, :, : sum(len(lo) ** k for k in range(order + 1))]
        data = evaluate(self.tape, np.ascontiguousarray(lo), np.ascontiguousarray(hi), slots.ravel()).data
        return Enclosures(data.reshape(3, *slots.shape, lo.shape[1]))

    def hessians(self, lo: Matrix, hi: Matrix) -> tuple[Cube, Cube, Bools]:
        """The ends [row, term, i, j, box], and whether each row is smooth on each box. They are 0 where it is not."""
        found, size = self.enclose(lo, hi, 2), len(lo)
        ends = found.data[:2, :, :, 1 + size :]
        is_smooth = (found.troubles[:, :, 0] & NOT_SMOOTH == 0).all(axis=1) & np.isfinite(ends).all(axis=(0, 2, 3))
        least, most = np.where(is_smooth[:, None, None], ends, 0.0).reshape(2, *self.uses.shape, size, -1)
        return least, most, is_smooth


def whole_rows(model: Model) -> Terms | None:
    """One term a row. None if the model is too large."""
    graph = model.graph.copy()
    return _terms(graph, model.size, [[row] for row in _rows(graph, model)])


def split_rows(model: Model) -> Terms | None:
    """A row's affine part, and then each of its other terms. None if the model is too large."""
    graph, rows = model.graph.copy(), []
    for row in _rows(graph, model):
        total = read_sum(graph, row)
        linear = {term: weight for term, weight in total.terms.items() if graph.nodes[term][0] == "variable"}
        others = [graph.apply("mul", weight, term) for term, weight in total.terms.items() if term not in linear]
        rows.append([write_sum(graph, linear.items(), total.constant), *others])
    return _terms(graph, model.size, rows)


def _rows(graph: Graph, model: Model) -> list[Node]:
    rows = [model.objective]
    for constraint in model.constraints:
        if abs(constraint.hi) < inf:
            rows.append(graph.apply("sub", constraint.node, graph.constant(constraint.hi)))
        if abs(constraint.lo) < inf:
            rows.append(graph.apply("sub", graph.constant(constraint.lo), constraint.node))
    return rows


def _terms(graph: Graph, size: int, rows: list[list[Node]]) -> Terms | None:
    shape = len(rows), max(map(len, rows))
    if shape[0] * shape[1] * size**2 > MOST_ENTRIES:
        return None
    nodes = np.full((*shape, 1 + size + size**2), graph.zero)
    uses, is_ridge = np.zeros((*shape, size), dtype=bool), np.zeros(shape, dtype=bool)
    for r, row in enumerate(rows):
        for t, term in enumerate(row):
            nodes[r, t, 0], is_ridge[r, t] = term, _is_ridge(graph, term)
            uses[r, t, graph.variables_of([term])] = True
            for i, partial in differentiate(graph, term).items():
                nodes[r, t, 1 + i] = partial
                for j, second in differentiate(graph, partial).items():
                    if j <= i:
                        nodes[r, t, [1 + size + i * size + j, 1 + size + j * size + i]] = second
    distinct, places = np.unique(nodes, return_inverse=True)
    tape = Tape(graph, size, distinct.tolist())
    return Terms(tape, tape.outputs[places].reshape(nodes.shape), uses, is_ridge)


def _is_ridge(graph: Graph, node: Node) -> bool:
    """Whether a chain of operations, each with one argument that varies, leads down to an affine form."""
    return all(graph.nodes[term][0] == "variable" for term in read_sum(graph, graph.spine(node)[-1]).terms)


def shifts(least: Cube, most: Cube, scales: Matrix) -> Cube:
    """α [..., i, box] ≥ 0 that makes H + diag α positive semidefinite for each symmetric H between the two ends.

    Gershgorin's discs of D⁻¹HD, rounded up, for any diagonal D of `scales` (n, boxes). A scale may be 0 only for a
    variable that is fixed on the box: its row and column are then left out.
    """
    diagonal = np.eye(len(scales), dtype=bool)[:, :, None]
    pulls = np.where(diagonal, -least, np.maximum(-least, most))
    if len(scales) > 1:
        totals = (interval.array(pulls) * scales).sum(axis=-2) / np.where(scales > 0, scales, 1.0)
        return np.where(scales > 0, np.maximum(totals.hi, 0.0), 0.0)
    return np.where(scales > 0, np.maximum(pulls[..., 0, :], 0.0), 0.0)


def is_convex(terms: Terms, least: Cube, most: Cube, widths: Matrix) -> Bools:
    """By row, term and box. A ridge φ(a·x) has the Hessian φ″aaᵀ, so its diagonal shows the sign of φ″."""
    proved = terms.is_ridge[:, :, None] & (np.einsum("rtiik->rtik", least) >= 0).all(axis=2)
    for scales in (widths, np.sign(widths)):
        proved |= ~shifts(least, most, scales).any(axis=2)
    return proved


def intervals(lo: Any, hi: Any) -> Any:
    """An array with these ends, and the whole line in place of an empty item, which would vanish from a product."""
    known = lo <= hi
    return interval.array(np.where(known, lo, -inf), np.where(known, hi, inf))
