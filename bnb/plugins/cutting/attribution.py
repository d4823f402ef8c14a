"""Which columns to split, for the errors that the nodes have at the relaxation's minimizer."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.envelopes import Envelopes
from bnb.plugins.cutting.lifting import ARGUMENTS, FIRST, KIND, RESULT, Nodes
from bnb.plugins.cutting.rows import Rows
from bnb.plugins.relaxation.program import QUOTIENT
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Floats, Ints


@helper
def _openness(rows: Rows, own: Envelopes, j: int) -> float:
    """How much of its range at the root a column has left; 0 if it is too narrow to split."""
    lo, hi = rows.sides[j, 0], rows.sides[j, 1]
    if not hi - lo > 1e-11 * max(-lo, hi) + 1e-13:
        return 0.0
    return 10.0 if hi - lo == inf else (hi - lo) / min(own.root[j, 1] - own.root[j, 0], 1e3 * (hi - lo))


@helper
def _claim(rows: Rows, own: Envelopes, j: int, point: Floats) -> float:
    """An argument's claim to its node's error. To split one that is at a bound would leave the error as it is."""
    if j < 0:
        return 0.0
    lo, hi = rows.sides[j, 0], rows.sides[j, 1]
    inside = max(min(point[j] - lo, hi - point[j]), 0.0) / (hi - lo) if 0 < hi - lo < inf else 0.5
    return _openness(rows, own, j) * (0.1 + inside)


@Kernel
def attribute_errors(
    own: Envelopes, nodes: Nodes, rows: Rows, active: Ints, duals: Floats, point: Floats, scores: Floats
) -> float:
    """A node's error times the multipliers of its envelope is what the bound would gain. That goes to its arguments.

    Returns the part of it all that stems from errors which tangents can remove.
    """
    size, gains, misses, convex, total = len(scores), 1e-300, 1e-300, 0.0, 1e-300
    weights = np.zeros(size)
    for place in range(size):
        row, scores[place] = active[place], 0.0
        if own.starts[0] <= row < own.starts[len(nodes.table)]:
            node = nodes.table[own.owners[row - own.starts[0]]]
            weights[node[RESULT]] += abs(duals[place] * rows.values[rows.starts[row] + (node[KIND] == QUOTIENT)])
        elif row < size:
            weights[row] += abs(duals[place])
    for is_summed in range(2):
        for k in range(len(nodes.table) - 1, -1, -1):
            arguments, j, claims = nodes.table[k][FIRST : FIRST + ARGUMENTS], nodes.table[k, RESULT], 0.0
            error = min(abs(own.errors[k]), rows.sides[j, 1] - rows.sides[j, 0], 1e50)
            error *= error > 1e-9 * (1e-2 + abs(point[j]))
            miss = error / min(own.root[j, 1] - own.root[j, 0] + 1e-300, 1e3 * (1.0 + abs(point[j])) + error)
            if not is_summed:
                gains, misses = gains + error * weights[j], misses + miss
                continue
            # Errors count a little by themselves, since a degenerate program has no multipliers to weigh them.
            amount = error * weights[j] / gains + 0.1 * miss / misses
            convex, total = convex + amount * own.is_convex[k], total + amount
            amount = amount * (1e-5 if own.is_convex[k] else 1.0) + scores[j]
            for x in arguments:
                claims += _claim(rows, own, x, point) if amount > 0 else 0.0
            for x in arguments:
                if x >= 0 and claims > 0:
                    scores[x], scores[j] = scores[x] + amount * _claim(rows, own, x, point) / claims, 0.0
    for j in range(size):
        scores[j] = np.sqrt(scores[j] * _openness(rows, own, j))
    return convex / total
