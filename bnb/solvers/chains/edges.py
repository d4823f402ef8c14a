"""The edges of a tree of terms. An edge is a row of cells, one for each variable of its link, parent first.

Its row of `facts` holds what the link's function does on that box, in the columns named here.
"""

from __future__ import annotations

from math import inf

from interval.kernels.block import forward
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Floats, IntMatrix, Ints, Matrix
from interval.numbers.table import EMPTY, NOT_CONTINUOUS, UNDEFINED

NATURAL = 0  # a lower bound on the box; +∞ if the function is defined nowhere on it
ANCHOR = 1  # a lower bound at the centre; −∞ unless the mean value theorem holds on the box
SAMPLE = 2  # roughly the value at the centre; +∞ if there may be none
SLOPES = 3  # from here on, the two ends of each partial derivative


@helper
def _enter(
    work: Matrix, groups: int, size: int, edges: IntMatrix, chosen: Ints, at: int, lo: Floats, hi: Floats
) -> None:
    for k in range(groups * WIDTH):
        edge = chosen[min(at + k, len(chosen) - 1)]
        for side in range(size):
            row, lane, cell = 3 * (side * groups + (k // WIDTH)), k % WIDTH, edges[edge, side]
            work[row, lane], work[row + 1, lane], work[row + 2, lane] = lo[cell], hi[cell], 0.0


@Kernel
def enclose_edges(
    code: IntMatrix,
    outputs: Ints,
    value_slots: int,
    edges: IntMatrix,
    chosen: Ints,
    lo: Floats,
    hi: Floats,
    centres: Floats,
    facts: Matrix,
    work: Matrix,
    troubles: IntMatrix,
    groups: int,
) -> None:
    """Fill in the `chosen` edges' facts. The outputs are f and its gradient; `troubles` is `work` as integers."""
    size, value = len(outputs) - 1, 3 * outputs[0] * groups
    for at in range(0, len(chosen), groups * WIDTH):
        count = min(groups * WIDTH, len(chosen) - at)
        _enter(work, groups, size, edges, chosen, at, centres, centres)
        forward(code, work, groups, size, value_slots)
        for k in range(count):
            edge, row, lane = chosen[at + k], value + 3 * (k // WIDTH), k % WIDTH
            defined = (troubles[row + 2, lane] & (UNDEFINED | EMPTY)) == 0
            facts[edge, ANCHOR] = work[row, lane] if defined else -inf
            facts[edge, SAMPLE] = work[row + 1, lane] if defined else inf
        _enter(work, groups, size, edges, chosen, at, lo, hi)
        forward(code, work, groups, size, len(code))
        for k in range(count):
            edge, row, lane = chosen[at + k], value + 3 * (k // WIDTH), k % WIDTH
            facts[edge, NATURAL] = inf if troubles[row + 2, lane] & EMPTY else work[row, lane]
            if troubles[row + 2, lane] & NOT_CONTINUOUS:
                facts[edge, ANCHOR] = -inf
            for side in range(size):
                row = 3 * (outputs[1 + side] * groups + k // WIDTH)
                known = (troubles[row + 2, lane] & EMPTY) == 0  # not so the slope of sqrt at 0
                facts[edge, SLOPES + 2 * side] = work[row, lane] if known else -inf
                facts[edge, SLOPES + 2 * side + 1] = work[row + 1, lane] if known else inf


@Kernel
def split_edges(
    sizes: Ints,
    starts: Ints,
    edges: IntMatrix,
    facts: Matrix,
    through: Floats,
    hopeless: float,
    heirs: Ints,
    new_starts: Ints,
    new_edges: IntMatrix,
    new_facts: Matrix,
    fresh: Ints,
) -> int:
    """Carry over the edges below `hopeless`, where cell c has become the cells from `heirs[c]` to `heirs[c + 1]`.

    A cell has at most two heirs. The edges that still lack their facts go in `fresh`; returns how many they are.
    """
    count = made = 0
    for link in range(len(sizes)):
        for edge in range(starts[link], starts[link + 1]):
            if through[edge] >= hopeless:
                continue
            pieces = 1
            for side in range(sizes[link]):
                pieces *= heirs[edges[edge, side] + 1] - heirs[edges[edge, side]]
            for piece in range(pieces):
                bits = piece
                for side in range(sizes[link]):
                    cell = edges[edge, side]
                    halved = heirs[cell + 1] - heirs[cell] - 1
                    new_edges[count, side] = heirs[cell] + (bits & halved)
                    bits >>= halved
                if pieces == 1:
                    for column in range(facts.shape[1]):
                        new_facts[count, column] = facts[edge, column]
                else:
                    fresh[made] = count
                    made += 1
                count += 1
        new_starts[link + 1] = count
    return made
