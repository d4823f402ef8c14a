"""Which columns to split, for the errors that the nodes have at the relaxation's minimizer."""

from __future__ import annotations

from math import inf

from bnb.plugins.cutting.envelopes import Envelopes
from bnb.plugins.cutting.lifting import ARGUMENTS, FIRST, RESULT, Nodes
from bnb.plugins.cutting.rows import Rows
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Floats, Ints


@helper
def _openness(rows: Rows, own: Envelopes, j: int, x: float, central: float) -> float:
    """How much of its range at the root a column has left; 0 if it is too narrow to split."""
    lo, hi = rows.sides[j, 0], rows.sides[j, 1]
    if not hi - lo > 1e-11 * max(-lo, hi) + 1e-13:
        return 0.0
    if hi - lo == inf:
        return 10.0
    inside = max(min(x - lo, hi - x), 0.0) / (hi - lo)
    return (hi - lo) / min(own.root[j, 1] - own.root[j, 0], 1e3 * (hi - lo)) * (1.0 - central + central * inside)


@Kernel
def attribute_errors(
    own: Envelopes, nodes: Nodes, rows: Rows, active: Ints, duals: Floats, point: Floats, scores: Floats, weights: Floats, share: float, down: float, central: float
) -> float:
    """A node's error times the multipliers of its envelope is what the bound would gain. That goes to its arguments.

    Returns the part of the scores that stems from errors which tangents can remove.
    """
    size, gains, misses, convex, total = len(scores), 1e-300, 1e-300, 0.0, 1e-300
    for j in range(size):
        scores[j] = weights[j] = 0.0
    for place in range(size):
        row = active[place]
        if own.starts[0] <= row < own.starts[len(nodes.table)]:
            k = own.owners[row - own.starts[0]]
            weights[nodes.table[k, RESULT]] += abs(duals[place] * rows.values[rows.starts[row] + (nodes.table[k, 0] == 2)])
        elif row < size:
            weights[row] += abs(duals[place])
    for last in range(2):
        for k in range(len(nodes.table) - 1, -1, -1):
            node = nodes.table[k]
            j, openness = node[RESULT], 0.0
            error = min(abs(own.errors[k]), rows.sides[j, 1] - rows.sides[j, 0], 1e50)
            if error <= 1e-9 * (1e-2 + abs(point[j])):
                continue
            miss = error / min(own.root[j, 1] - own.root[j, 0] + 1e-300, 1e3 * (1.0 + abs(point[j])) + error)
            if not last:
                gains, misses = gains + error * weights[j], misses + miss
                continue
            # Errors count a little by themselves, since a degenerate program has no multipliers to weigh them.
            amount = error * weights[j] / gains + share * miss / misses
            convex, total = convex + amount * own.is_convex[k], total + amount
            amount = amount * (1e-3 if own.is_convex[k] else 1.0) + down * scores[j]
            scores[j] *= 1.0 - down
            for x in node[FIRST : FIRST + ARGUMENTS]:
                openness += _openness(rows, own, x, point[x], central) if x >= 0 else 0.0
            for x in node[FIRST : FIRST + ARGUMENTS]:
                if x >= 0 and openness > 0:
                    scores[x] += amount * _openness(rows, own, x, point[x], central) / openness
    return convex / total
