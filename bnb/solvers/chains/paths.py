"""Shortest paths over a tree of links, each of which comes after the link that leads to its parent variable.

A link gives each cell of its parent a slope s, subtracts s·(x − centre) from its own function and leaves it to the
link above to add it again. That changes no total, whatever s is, but it makes each function flat at the optimum.

Variable v has the cells from `first[v]` on, and a link has the edges from `starts[link]` on. What a link knows of
its parent's cell c stands at `shifts[link] + c`. A bound of +∞ always means that there is no such point.
"""

from __future__ import annotations

from math import inf

from bnb.solvers.chains.edges import ANCHOR, NATURAL, SAMPLE, SLOPES
from interval.kernels.compiler.bridge import rule
from interval.kernels.compiler.kernel import Kernel
from interval.lanes.rounding import add_down, add_up, mul_up, sub_down
from interval.lanes.span import Span
from interval.lanes.vectors import Lanes, greater, select
from interval.numbers.shapes import Floats, IntMatrix, Ints, Matrix

# The columns of `cells`. The tilt encloses the sum of the slopes that the links below have given the cell, and
# BELOW and ABOVE bound the totals of those links and of the rest. DEGREE counts its edges that are not hopeless.
RADIUS, TILT_LO, TILT_HI, BELOW, SAMPLED, ABOVE, SHARE, URGENCY, DEGREE = range(9)
CELL_COLUMNS = 9
# The columns of `messages`: a link's least total, that of its parent's later links, and the slope with the rough
# total of the edge that it was taken from.
LEAST, LATER, LEAST_SAMPLED, GUESS, SLOPE = range(5)
MESSAGE_COLUMNS = 5

_STEEPEST = 1e150  # so that a tilt is finite
_LAG = 0.2  # how far the centred form may lag behind the natural one, as a share of the slope's rise
_FAIR_SHARE = 0.2  # of the gap per link: edges that near to the shortest path count as lying on it


@rule
def _join(a: Lanes, b: Lanes) -> Lanes:
    """A bound on a sum. NaN comes of +∞ − ∞, where one part has no point at all."""
    total = add_down(a, b)
    return select(total == total, total, inf)


@rule
def _lowered(bound: Lanes, slope: Span, tilt: Span, radius: Lanes) -> Lanes:
    """A bound on `bound` + (slope + tilt)·d for |d| ≤ radius. It is +∞ only if `bound` is."""
    steepest = greater(add_up(slope.hi, tilt.hi), add_up(-slope.lo, -tilt.lo))
    return select((steepest == 0) | (radius == 0) | (bound == inf), bound, sub_down(bound, mul_up(steepest, radius)))


@rule
def _tilted(tilt: Span, slope: Lanes) -> Span:
    return tilt + Span(slope, slope)


@Kernel
def sweep_up(
    members: IntMatrix,
    sizes: Ints,
    first: Ints,
    starts: Ints,
    shifts: Ints,
    edges: IntMatrix,
    facts: Matrix,
    cells: Matrix,
    messages: Matrix,
    choices: IntMatrix,
    costs: Floats,
    naturals: Floats,
) -> None:
    """From the leaves: choose the slopes, cost each edge, and bound all that lies below each cell.

    `choices` gets each parent cell's best edge by the bounds and by the samples. `naturals` is scratch.
    """
    for link in range(len(sizes) - 1, -1, -1):
        parent, shift, size = members[link, 0], shifts[link], sizes[link]
        for edge in range(starts[link], starts[link + 1]):
            natural, centred, sampled, below = facts[edge, NATURAL], facts[edge, ANCHOR], facts[edge, SAMPLE], 0.0
            for side in range(1, size):
                cell, column = edges[edge, side], SLOPES + 2 * side
                tilt, radius = (cells[cell, TILT_LO], cells[cell, TILT_HI]), cells[cell, RADIUS]
                natural = _lowered(natural, (0.0, 0.0), tilt, radius)
                centred = _lowered(centred, (facts[edge, column], facts[edge, column + 1]), tilt, radius)
                sampled += cells[cell, SAMPLED]
                below += cells[cell, BELOW]
            costs[edge], naturals[edge - starts[link]] = centred, natural
            cell = edges[edge, 0]
            row, guess = shift + cell, max(natural, centred) + below
            if sampled < messages[row, LEAST_SAMPLED]:
                messages[row, LEAST_SAMPLED], choices[row, 1] = sampled, edge
            if guess < messages[row, GUESS]:
                least, most, radius = facts[edge, SLOPES], facts[edge, SLOPES + 1], cells[cell, RADIUS]
                slope = 0.5 * least + 0.5 * most
                # On a coarse cell the natural bound is the better one, and a slope would only spoil it.
                pays = centred - 0.5 * (most - least) * radius > natural - _LAG * abs(slope) * radius
                messages[row, GUESS] = guess
                messages[row, SLOPE] = slope if pays and abs(slope) < _STEEPEST else 0.0
        for edge in range(starts[link], starts[link + 1]):
            cell = edges[edge, 0]
            row, radius = shift + cell, cells[cell, RADIUS]
            tilt = -messages[row, SLOPE], -messages[row, SLOPE]
            natural = _lowered(naturals[edge - starts[link]], (0.0, 0.0), tilt, radius)
            centred = _lowered(costs[edge], (facts[edge, SLOPES], facts[edge, SLOPES + 1]), tilt, radius)
            total = costs[edge] = max(natural, centred)
            for side in range(1, size):
                total = _join(total, cells[edges[edge, side], BELOW])
            if total < messages[row, LEAST]:
                messages[row, LEAST], choices[row, 0] = total, edge
        for cell in range(first[parent], first[parent + 1]):
            row = shift + cell
            messages[row, LATER] = cells[cell, BELOW]
            cells[cell, BELOW] = _join(cells[cell, BELOW], messages[row, LEAST])
            cells[cell, SAMPLED] += messages[row, LEAST_SAMPLED]
            tilt = _tilted((cells[cell, TILT_LO], cells[cell, TILT_HI]), messages[row, SLOPE])
            cells[cell, TILT_LO], cells[cell, TILT_HI] = tilt


@Kernel
def sweep_down(
    members: IntMatrix,
    sizes: Ints,
    first: Ints,
    starts: Ints,
    shifts: Ints,
    edges: IntMatrix,
    facts: Matrix,
    cells: Matrix,
    messages: Matrix,
    costs: Floats,
    lower: float,
    enough: float,
    hopeless: float,
) -> None:
    """From the root: turn each edge's cost into a bound on every total through it, and rate the cells.

    A cell is urgent if it is a wide side of an edge whose slack is large beside its distance from `lower`. So a
    long chain is not refined everywhere for the sum of all its links' slacks.
    """
    gap = min(enough - lower, 1e300) if enough > lower else 0.0
    fair_slack = _FAIR_SHARE * gap / len(sizes) + 1e-300
    for link in range(len(sizes)):
        parent, shift, size = members[link, 0], shifts[link], sizes[link]
        for edge in range(starts[link], starts[link + 1]):
            cell, cost = edges[edge, 0], costs[edge]
            outside = _join(_join(cells[cell, ABOVE], messages[shift + cell, LATER]), cost)
            through, widest = outside, cells[cell, SHARE]
            for side in range(1, size):
                through = _join(through, cells[edges[edge, side], BELOW])
                widest = max(widest, cells[edges[edge, side], SHARE])
            costs[edge] = through
            if through >= hopeless:  # no minimizer uses it, so the bounds above its children need not cover it
                continue
            urgency = 0.0
            if through < enough and widest > 0:
                slack = facts[edge, SAMPLE] - cost
                excess = min(through - lower, 1e300) if through > lower else 0.0
                urgency = max(min(slack, gap) / (excess + fair_slack), 1e-100) / widest
            for side in range(size):
                cell = edges[edge, side]
                cells[cell, URGENCY] = max(cells[cell, URGENCY], urgency * cells[cell, SHARE])
                cells[cell, DEGREE] += 1.0
                if side:
                    above = outside
                    for other in range(1, size):
                        if other != side:
                            above = _join(above, cells[edges[edge, other], BELOW])
                    cells[cell, ABOVE] = min(cells[cell, ABOVE], above)
        for cell in range(first[parent], first[parent + 1]):  # for its later links, this one lies outside too
            cells[cell, ABOVE] = _join(cells[cell, ABOVE], messages[shift + cell, LEAST])


@Kernel
def follow(members: IntMatrix, sizes: Ints, shifts: Ints, edges: IntMatrix, choices: Ints, path: Ints) -> None:
    """Put in `path` the cells that the chosen edges lead to from the root's. It keeps its cells where none does."""
    for link in range(len(sizes)):
        edge = choices[shifts[link] + path[members[link, 0]]]
        if edge >= 0:
            for side in range(1, sizes[link]):
                path[members[link, side]] = edges[edge, side]
