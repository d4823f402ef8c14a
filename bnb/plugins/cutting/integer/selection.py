"""Chooses among violated cuts. A cut's efficacy is its distance from the point, with each column in its own unit."""

from __future__ import annotations

import numpy as np

from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.rows import Rows, selected
from bnb.search.credits import CALL
from interval.kernels.compiler.kernel import Kernel
from interval.numbers.shapes import Floats, Ints

_CUTS = 20  # kept in a round, and one more for every 20 columns
_COSINE = 0.8  # cuts that are nearer in direction count as parallel
_SPARSITY = 0.5  # the power of its length by which a cut's efficacy is divided


def room_for(count: int, entries: int) -> Rows:
    starts, columns = np.zeros(count + 1, dtype=np.int64), np.empty(entries, dtype=np.int64)
    return Rows(
        np.zeros(1, dtype=np.int64), starts, columns, np.empty(entries), np.zeros(entries), np.empty((count, 2))
    )


def units_of(program: Program) -> Floats:
    widths = program.root[:, 1] - program.root[:, 0]
    return np.where(program.lifting.integer, 1.0, np.minimum(0.1 * widths + 1e-3, 1.0 + np.abs(program.point)))


def best_cuts(program: Program, cuts: Rows, efficacies: Floats, units: Floats) -> Rows | None:
    if not len(efficacies):
        return None
    lengths = np.diff(cuts.starts[: len(efficacies) + 1])
    order = np.argsort(-efficacies / np.maximum(lengths, 1) ** _SPARSITY, kind="stable")
    count = _choose_diverse(cuts, units, order, _CUTS + program.size // 20, _COSINE)
    program.spend(4 * CALL + 3 * count * int(lengths.sum()))
    return selected(cuts, order[:count])


@Kernel
def _choose_diverse(cuts: Rows, units: Floats, order: Ints, most: int, cosine: float) -> int:
    """Move to the front of `order` those that are not nearly parallel to an earlier choice. Returns how many."""
    normal, norms, count = np.zeros(len(units)), np.empty(len(order)), 0
    for cut in order:
        squares = 0.0
        for entry in range(cuts.starts[cut], cuts.starts[cut + 1]):
            j = cuts.columns[entry]
            normal[j] = cuts.values[entry] * units[j] ** 2
            squares += normal[j] * cuts.values[entry]
        norms[count], is_new = np.sqrt(squares), True
        for k in range(count):
            product = 0.0
            for entry in range(cuts.starts[order[k]], cuts.starts[order[k] + 1]):
                product += cuts.values[entry] * normal[cuts.columns[entry]]
            if product > cosine * norms[k] * norms[count]:
                is_new = False
                break
        for j in cuts.columns[cuts.starts[cut] : cuts.starts[cut + 1]]:
            normal[j] = 0.0
        order[count], count = cut, count + is_new
        if count == most:
            break
    return count
