"""Propagation through the shared graph: forward to the functions' values, and backward from what they may be."""

from __future__ import annotations

import numpy as np

from bnb.kernels.propagation import propagate
from bnb.model import Model, functions, gradient, incidence, values_tape
from bnb.search.boxes import Boxes
from interval.kernels.block import work_space
from interval.kernels.shapes import Cube, Floats, Ints, Matrix
from interval.kernels.tape import Tape

_LEAST_ROUNDS, _MOST_ROUNDS = 4, 400
_WORK = 4096  # boxes times rounds: a few boxes can afford to reach the fixed point


def propagation(model: Model, boxes: Boxes) -> Boxes:
    """Of the constraints, the functions' domains, and objective ≤ cutoff."""
    return boxes.narrowed(*propagated(model, boxes.lo, boxes.hi, boxes.cutoff))


def stationarity(model: Model, boxes: Boxes) -> Boxes:
    """The same, and of ∂f/∂xᵢ = 0 for each variable that no constraint or border holds in place."""
    return boxes.narrowed(*propagated(model, boxes.lo, boxes.hi, boxes.cutoff, first_order=True))


def propagated(
    model: Model, lo: Matrix, hi: Matrix, cutoff: float | Floats, first_order: bool = False
) -> tuple[Matrix, Matrix, Floats]:
    """New ends, (+∞, −∞) for a box that is dropped, and lower bounds of the objective."""
    tape = model.derived(first_order_tape if first_order else values_tape)
    lo, hi, objective = _run(model, tape, tape.outputs[:1], lo, hi, cutoff)
    return lo, hi, objective[0, 0]


def propagated_slots(model: Model, tape: Tape, slots: Ints, lo: Matrix, hi: Matrix, cutoff: float) -> Cube:
    """The ends of some slots of a tape whose outputs are the model's functions, on the points that survive."""
    return _run(model, tape, slots, lo, hi, cutoff)[2]


def _run(
    model: Model, tape: Tape, watched: Ints, lo: Matrix, hi: Matrix, cutoff: float | Floats
) -> tuple[Matrix, Matrix, Cube]:
    count = lo.shape[1]
    starts, constraints_of = model.derived(incidence) if len(tape.ends) > 1 else (_NONE, _NONE)
    return propagate(
        tape.reversible_code,
        tape.outputs,
        tape.ends[0],
        model.allowed,
        model.inner,
        model.integer,
        starts,
        constraints_of,
        lo,
        hi,
        np.full(count, cutoff, dtype=float),
        min(max(_WORK // count, _LEAST_ROUNDS), _MOST_ROUNDS),
        watched,
        *work_space(len(tape), count),
    )


def first_order_tape(model: Model) -> Tape:
    return Tape(model.graph, model.size, functions(model), model.derived(gradient))


_NONE: Ints = np.zeros(0, dtype=np.int64)
