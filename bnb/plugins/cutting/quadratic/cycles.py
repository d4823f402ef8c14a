"""The odd-cycle cuts of the Boolean quadric polytope (Padberg), which hold on any box (Burer and Letchford).

Scale each column to y in [0, 1], and let z = yᵢ + yⱼ − 2yᵢyⱼ on each edge. At a corner of the box z says whether the
ends differ, which round a cycle they do an even number of times. So if an odd number of a cycle's edges are flipped to
1 − z, the sum is at least 1. It is linear in each y, so that holds inside the box too. Triangles are the shortest case.
"""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.quadratic.products import (
    Draft,
    Products,
    add,
    add_plane,
    empty_rows,
    finish,
    new_draft,
    products_of,
)
from bnb.plugins.cutting.rows import Rows
from bnb.search.credits import CALL
from interval.kernels.compiler.bridge import minus, over, times
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Floats, IntMatrix, Ints, Matrix

_LONGEST = 24  # edges of a cycle
_TOLL = 0.02  # added to each edge's length, so that short cycles are preferred
_LEAST_VIOLATION = 0.02
_SHARE = 0.25  # cuts in a round, for each arc
_MOST_REACHED = 130  # columns, from each source
_MOST_WORK = 2e8
_FROM, _ARC, _BRANCH, _DEPTH, _PARITY, _QUEUE = range(6)


class OddCycles:
    def __init__(self, program: Program, edges: IntMatrix) -> None:
        self._program, self._products = program, products_of(edges, program.size)
        self._draft, self._calls = new_draft(program.size), 0
        self._keys = np.random.default_rng(0).integers(2**56, size=(program.size, 2))

    def __call__(self) -> Rows | None:
        program, products = self._program, self._products
        (x, y, product), (lo, hi), point = products.arcs.T, program.root.T, program.point
        with np.errstate(all="ignore"):
            width = np.where(hi - lo > 1e-4 * np.maximum(-lo, hi) + 1e-6, hi - lo, inf)
            scaled = (point - lo) / width
            both = (point[product] - lo[x] * point[y] - lo[y] * point[x] + lo[x] * lo[y]) / (width[x] * width[y])
            # McCormick's rows imply the cuts through a column that is at a bound.
            is_inside = np.abs(scaled - 0.5) < 0.5 - 0.25 * _LEAST_VIOLATION
            differences = np.where(is_inside[x] & is_inside[y], np.clip(scaled[x] + scaled[y] - 2 * both, 0, 1), np.nan)
        sources = np.unique(x[differences >= 0])
        program.spend(10 * CALL + 100 * len(x))
        if len(sources) < 3:
            return None
        self._calls += 1
        cycles, scores = np.full((len(x), _LONGEST), -1), np.zeros(len(x))
        program.spend(shortest_cycles(products, differences, np.roll(sources, 37 * self._calls), cycles, scores))
        found = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]
        if not len(found):
            return None
        cycles = cycles[found]
        keys = np.where(cycles >= 0, self._keys[product[cycles >> 1], cycles & 1], 0).sum(axis=1)
        cycles = cycles[np.sort(np.unique(keys, return_index=True)[1])[: int(20 + _SHARE * len(x))]]
        cuts = empty_rows(len(cycles), 2 * int((cycles >= 0).sum()))
        write_cycles(products, program.root, cycles, self._draft, cuts)
        program.spend(10 * CALL + 500 * len(found) + 300 * len(cuts.values))
        return cuts


def on_cycles(edges: IntMatrix, size: int) -> IntMatrix:
    """The edges, less most of those that no cycle passes."""
    for _ in range(10):
        is_kept = (np.bincount(edges[:, :2].ravel(), minlength=size)[edges[:, :2]] > 1).all(axis=1)
        if is_kept.all():
            break
        edges = edges[is_kept]
    return edges


@helper
def _note_cycle(products: Products, tree: IntMatrix, arc: int, is_flipped: int, cycle: Ints) -> None:
    """The arc, and the paths from its ends back to the source. Each entry is twice an arc, plus 1 if it is flipped."""
    cycle[0], count = 2 * arc + is_flipped, 1
    for end in range(2):
        j = products.arcs[arc, end]
        while tree[_DEPTH, j] > 0:
            cycle[count], count = tree[_ARC, j], count + 1
            j = products.arcs[tree[_ARC, j] >> 1, 0]
    for rest in range(count, _LONGEST):
        cycle[rest] = -1


@Kernel
def shortest_cycles(products: Products, differences: Floats, sources: Ints, cycles: IntMatrix, scores: Floats) -> float:
    """For each arc, the most violated cycle that it closes in a tree of shortest paths. Returns the work done.

    In a violated cycle, all edges but one at most have the shorter of their lengths z and 1 − z. The two paths of a
    cycle leave the source by different branches, so that no column comes twice.
    """
    size, work = len(products.starts) - 1, 0.0
    tree, distances = np.zeros((6, size), dtype=np.int64), np.zeros(size)
    for source in sources:
        # `_FROM` is the mark of the source that has reached a column, negated once the distance is final.
        mark, waiting, reached = source + 1, 1, 0
        tree[_FROM, source], tree[_BRANCH, source], tree[_DEPTH, source], tree[_PARITY, source] = mark, source, 0, 0
        tree[_QUEUE, 0], distances[source] = source, 0.0
        while waiting > 0 and reached < _MOST_REACHED and work < _MOST_WORK:
            nearest = 0
            for k in range(waiting):
                if distances[tree[_QUEUE, k]] < distances[tree[_QUEUE, nearest]]:
                    nearest = k
            x, waiting, reached = tree[_QUEUE, nearest], waiting - 1, reached + 1
            tree[_QUEUE, nearest], tree[_FROM, x] = tree[_QUEUE, waiting], -mark
            work += 5 * waiting + 25 * (products.starts[x + 1] - products.starts[x])
            for arc in range(products.starts[x], products.starts[x + 1]):
                y, z = products.arcs[arc, 1], differences[arc]
                if z >= 0 and tree[_FROM, y] == -mark:
                    is_flipped, count = 1 ^ tree[_PARITY, x] ^ tree[_PARITY, y], tree[_DEPTH, x] + tree[_DEPTH, y] + 1
                    violation = 1.0 - abs(is_flipped - z) - distances[x] - distances[y] + _TOLL * (count - 1)
                    if violation > _LEAST_VIOLATION and count > 2 and tree[_BRANCH, x] != tree[_BRANCH, y]:
                        # Ties are broken unevenly, or the first source would lie on every cycle.
                        score = violation / count * (1.0 + 1e-4 * (mark * (arc + 17) * 40503 % 251))
                        if score > scores[arc]:
                            scores[arc] = score
                            _note_cycle(products, tree, arc, is_flipped, cycles[arc])
                elif z >= 0 and 2 * tree[_DEPTH, x] + 3 <= _LONGEST:
                    distance = distances[x] + min(z, 1.0 - z) + _TOLL
                    if distance < (distances[y] if tree[_FROM, y] == mark else 0.7):
                        if tree[_FROM, y] != mark:
                            tree[_FROM, y], tree[_QUEUE, waiting], waiting = mark, y, waiting + 1
                        distances[y], tree[_ARC, y] = distance, 2 * arc + int(z > 0.5)
                        tree[_DEPTH, y], tree[_PARITY, y] = tree[_DEPTH, x] + 1, tree[_PARITY, x] ^ int(z > 0.5)
                        tree[_BRANCH, y] = y if x == source else tree[_BRANCH, x]
    return work


@helper
def _scale(root: Matrix, j: int) -> tuple[float, float]:
    """Rounded down, so that y = scale · (column − its lower bound) is at most 1."""
    scale = over((1.0, 1.0), minus((root[j, 1], root[j, 1]), (root[j, 0], root[j, 0])))[0]
    return scale, scale


@Kernel
def write_cycles(products: Products, root: Matrix, cycles: IntMatrix, draft: Draft, cuts: Rows) -> None:
    """Half of: the sum of z or 1 − z over the edges, less 1."""
    for k in range(len(cycles)):
        add(draft, -1, (-0.5, -0.5))
        for entry in cycles[k]:
            if entry >= 0:
                arc, sign = products.arcs[entry >> 1], 1.0 - 2.0 * (entry & 1)
                add(draft, -1, (0.5 * (entry & 1), 0.5 * (entry & 1)))
                for j in arc[:2]:
                    half = times((0.5 * sign, 0.5 * sign), _scale(root, j))
                    add(draft, j, half)
                    add(draft, -1, times(half, (-root[j, 0], -root[j, 0])))
                weight = times(times((sign, sign), _scale(root, arc[0])), _scale(root, arc[1]))
                add(draft, arc[2], (-weight[1], -weight[0]))
                add_plane(draft, weight, arc[0], root[arc[0], 0], arc[1], root[arc[1], 0])
        finish(draft, cuts)
