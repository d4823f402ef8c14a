"""Cuts from what probing found: bounds that a binary implies, and cliques of binary values that exclude each other.

A literal is a binary with a value, numbered 2·column + value. It counts as 1 where it holds, and else as 0. A target,
2·column + side, is the column for side 0 and its negative for side 1. If each of some literals lifts a target from its
bound l to some lᵢ, and no two can hold at once, the target is at least l + Σ (lᵢ − l)·literalᵢ. For one literal that is
an implied bound, and for a binary target it is a clique.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.presolve.activities import sum_down
from bnb.plugins.cutting.presolve.probing import Implications, binary_columns
from bnb.plugins.cutting.rows import Rows
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

_LEAST_EFFICACY = 0.01
_LARGEST = 1e15  # of a bound


class Lifts(NamedTuple):
    """Target t has the entries from `starts[t]` to `starts[t + 1]`: each is a literal, and the floor that it implies.

    To lift a binary excludes the literal with the target's number, so the same lists hold each literal's conflicts.
    """

    starts: Ints
    literals: Ints
    floors: Floats


def lifts_of(found: Implications, root: Matrix, integer: Bools) -> Lifts:
    floors = found.ends * [1, -1]
    places, sides = np.nonzero((floors > root[found.columns] * [1, -1]) & (np.abs(floors) < _LARGEST))
    literals, targets = (2 * found.binaries + found.values)[places], 2 * found.columns[places] + sides
    # A conflict goes both ways: where the excluded literal holds, the other's binary has its other value.
    is_conflict = binary_columns(root, integer)[targets // 2]
    floors = np.append(floors[places, sides], 1.0 - literals[is_conflict] % 2)
    literals, targets = np.append(literals, targets[is_conflict]), np.append(targets, literals[is_conflict])
    _, order = np.unique(targets * 2 * len(root) + literals, return_index=True)
    return Lifts(np.searchsorted(targets[order], np.arange(2 * len(root) + 1)), literals[order], floors[order])


@helper
def _truth(point: Floats, literal: int) -> float:
    return point[literal >> 1] if literal & 1 else 1.0 - point[literal >> 1]


@helper
def _add_clique(lifts: Lifts, point: Floats, target: int, base: float, votes: Ints, cuts: Rows) -> int:
    """Write the next cut, taking the literal that adds most as long as one conflicts with all before. Returns the work.

    A literal's votes count the members that it conflicts with. None conflicts with a literal of its own binary.
    """
    new, first, last = cuts.filled[0], lifts.starts[target], lifts.starts[target + 1]
    end, side, members, work = cuts.starts[new], base, 0, 0
    cuts.columns[end], cuts.values[end], end = target >> 1, 1.0 - 2.0 * (target & 1), end + 1
    for literal in lifts.literals[first:last]:
        votes[literal] = 0
    while end < len(cuts.values):
        chosen, most = -1, 0.0
        for entry in range(first, last):
            if votes[lifts.literals[entry]] == members:
                gain = (lifts.floors[entry] - base) * (_truth(point, lifts.literals[entry]) + 1e-4)
                if gain > most:
                    chosen, most = entry, gain
        if chosen < 0:
            break
        # No literal is negative, so its rise may be rounded down.
        literal, rise = lifts.literals[chosen], sum_down(lifts.floors[chosen], -base)
        cuts.columns[end], cuts.values[end], end = literal >> 1, -rise if literal & 1 else rise, end + 1
        side, members = side if literal & 1 else sum_down(side, rise), members + 1
        for other in lifts.literals[lifts.starts[literal] : lifts.starts[literal + 1]]:
            votes[other] += 1
        work += 15 * (last - first) + 5 * (lifts.starts[literal + 1] - lifts.starts[literal])
    cuts.starts[new + 1], cuts.sides[new, 0], cuts.sides[new, 1] = end, side, inf
    return work


@Kernel
def find_implied_cuts(
    lifts: Lifts, root: Matrix, point: Floats, units: Floats, budget: float, cuts: Rows, efficacies: Floats
) -> float:
    """At most one for each target. The radii of `cuts` must be 0. Returns the work done."""
    votes, work = np.zeros(2 * len(point), np.int64), 15.0 * len(lifts.literals)
    for target in range(2 * len(point)):
        sign, new = 1.0 - 2.0 * (target & 1), cuts.filled[0]
        base, hope = sign * root[target >> 1, target & 1], 0.0
        for entry in range(lifts.starts[target], lifts.starts[target + 1]):
            truth = _truth(point, lifts.literals[entry])
            hope += max(lifts.floors[entry] - base, 0.0) * truth if truth < 1.0 - 1e-6 else 0.0
        is_hopeful = abs(base) < _LARGEST and base + hope > sign * point[target >> 1] + 1e-5
        if is_hopeful and cuts.starts[new] < len(cuts.values) and work < budget:
            work += _add_clique(lifts, point, target, base, votes, cuts)
            excess, squares = cuts.sides[new, 0], 0.0
            for entry in range(cuts.starts[new], cuts.starts[new + 1]):
                j, value = cuts.columns[entry], cuts.values[entry]
                excess, squares = excess - value * point[j], squares + (value * units[j]) ** 2
            efficacies[new] = excess / np.sqrt(squares)
            cuts.filled[0] += efficacies[new] > _LEAST_EFFICACY and excess > 1e-5
    return work
