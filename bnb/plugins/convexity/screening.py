"""Quick signs that a model is not convex. Most are not, and reading one takes longer than many a search."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.contractors.propagation import propagated_slots
from bnb.problem.model import Model, functions, values_tape
from interval.graph.interrupts import paced
from interval.graph.sums import read_sum
from interval.kernels.evaluation import evaluate
from interval.kernels.sweeps import OPCODES
from interval.numbers.shapes import Matrix
from interval.numbers.table import JUMP, OPERATIONS, UNDEFINED

_WAVES_AND_JUMPS = {"sin", "cos", "tan", *(name for name, op in OPERATIONS.items() if JUMP in op.troubles)} - {"select"}
_LINEAR = [OPCODES[name] for name in ("variable", "constant", "add", "sub", "neg")]
_SEGMENTS, _MOST_SLOTS = 16, 200_000
_PROPAGATED = 500_000  # slots times rounds


def has_curved_equality(model: Model) -> bool:
    equalities = (c.node for c in model.constraints if c.lo > -inf and c.hi < inf)
    nodes = model.graph.nodes
    return any(nodes[term][0] != "variable" for node in equalities for term in read_sum(model.graph, node).terms)


def has_wave_or_jump(model: Model) -> bool:
    graph = model.graph
    if _WAVES_AND_JUMPS.isdisjoint(entry[0] for entry in graph.nodes):
        return False
    return any(
        graph.nodes[n][0] in _WAVES_AND_JUMPS for n in paced(graph.below(functions(model))) if graph.arguments(n)
    )


def ranges_below(model: Model, level: float) -> Matrix:
    """The ends of each slot, the variables first, at the feasible points whose value is at most `level`.

    A round of propagation may move a bound only one link along a chain, so a long tape gets few.
    """
    tape = model.derived(values_tape)
    rounds = min(max(_PROPAGATED // len(tape), 8), 400)
    return propagated_slots(model, tape, np.arange(len(tape)), model.lo[:, None], model.hi[:, None], level, rounds)[
        ..., 0
    ]


def feasible_ranges(model: Model) -> Matrix:
    """The same at every feasible point, to be shared through `model.derived`."""
    return ranges_below(model, inf)


def bulges(model: Model, ranges: Matrix) -> bool:
    """Whether some function is on the wrong side of a chord. `ranges` has those of the slots on the feasible set.

    A rule may rest on the range of an operation's argument, so a chord counts only if it keeps to those.
    """
    tape, random, shape = model.derived(values_tape), np.random.default_rng(0), (model.size, _SEGMENTS)
    if len(tape) > _MOST_SLOTS:
        return False
    lo, hi = np.clip(ranges[:, : model.size, None], -1e100, 1e100)
    near = np.clip(0.0, lo, hi)
    reach = np.minimum(hi - lo, np.geomspace(0.1, 100, _SEGMENTS) * (1 + np.abs(near)))
    lo, hi = np.maximum(lo, near - reach), np.minimum(hi, near + reach)
    starts, ends = lo + (hi - lo) * random.random((2, *shape))
    ends = np.where(random.random(shape) < np.resize([1.0, 2 / model.size], _SEGMENTS), ends, starts)
    middles = 0.5 * starts + 0.5 * ends  # with its rounding: in a narrow range that would bend even a line
    points = (np.hstack([starts, ends, np.nextafter(middles, side)]) for side in (-inf, inf))
    opcodes, first, second, _ = tape.code[~np.isin(tape.code[:, 0], _LINEAR)].T
    is_scaling = (opcodes == OPCODES["mul"]) & (tape.code[[first, second], 0] == OPCODES["constant"]).any(axis=0)
    arguments = np.unique([first[~is_scaling], second[~is_scaling]])
    found = evaluate(tape, next(points), next(points), np.concatenate([tape.outputs, arguments]))
    count = len(tape.outputs)
    is_within = (found.hi[count:] >= ranges[0, arguments, None]) & (found.lo[count:] <= ranges[1, arguments, None])
    is_within = is_within.all(axis=0) & (found.troubles[:count] & UNDEFINED == 0).all(axis=0)
    least, most = found.data[:2, :count].reshape(2, count, 3, _SEGMENTS)
    noise = 1e-9 * np.abs(most).sum(axis=1)
    is_above = least[:, 2] > 0.5 * most[:, 0] + 0.5 * most[:, 1] + noise
    is_below = most[:, 2] < 0.5 * least[:, 0] + 0.5 * least[:, 1] - noise
    is_wrong = is_above & np.r_[True, model.constraint_hi < inf][:, None]
    is_wrong |= is_below & np.r_[False, model.constraint_lo > -inf][:, None]
    return bool((is_wrong.any(axis=0) & is_within.reshape(3, -1).all(axis=0)).any())
