"""The five roles that a plugin can play. Each works on a batch of boxes, and may run on several threads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from bnb.search.credits import Costly
from interval.numbers.shapes import Floats, Matrix

Bounding = Callable[[Model, Boxes], Floats]
"""For each box, a number that the objective is not below at any feasible point: −∞ if none is known."""

Contractor = Callable[[Model, Boxes], Boxes]
"""Fewer or narrower boxes, which still hold every global minimizer that lies below `boxes.cutoff`."""

IncumbentSource = Callable[[Model, Boxes], Matrix]
"""Points worth trying, as columns. They are only suggestions: the search proves them."""

Ordering = Callable[[Model, Boxes], Floats]
"""A key for each box. The least key goes first, and the newest box among equals."""

Branching = Callable[[Model, Boxes], Matrix]
"""A score for each side of each box. The highest is cut first."""


@dataclass(frozen=True)
class Plugins:
    bounding: Sequence[Bounding]
    contractors: Sequence[Contractor]
    incumbents: Sequence[IncumbentSource]
    ordering: Ordering
    branching: Branching
    costly: Sequence[Costly] = ()
    cost_per_box: float = 1.0  # of all but the costly ones, in units of `Tape.cost`
    metered_per_box: float = 0.0  # a guess at what they add to the meter


def bounds_from(plugin: Bounding, boxes: Boxes) -> Floats:
    """One number for the whole batch is refused: it is most likely one box's bound, and wrong for the others."""
    bounds = np.asarray(plugin(boxes.model, boxes), dtype=float)
    if bounds.shape != (len(boxes),):
        raise ValueError(f"a bounding plugin must return {len(boxes)} bounds, one a box, not the shape {bounds.shape}")
    return bounds
