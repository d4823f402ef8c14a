"""A model's functions at many points."""

from __future__ import annotations

import numpy as np

from bnb.plugins.bounding.common import drawable
from bnb.problem.model import Model, values_tape
from interval.kernels.evaluation import evaluate
from interval.numbers.shapes import Bools, Matrix


def sample(model: Model, points: Matrix) -> Matrix:
    """The objective, then the constraints, at points given as columns. NaN where a function has no finite value."""
    values = evaluate(model.derived(values_tape), points, points)
    with np.errstate(all="ignore"):
        return drawable(values.lo / 2 + values.hi / 2)


def violated(model: Model, values: Matrix) -> Bools:
    """Where an inequality fails. Hardly any sample meets an equality, so those are left out."""
    lo, hi = model.allowed[:, :, None]
    return np.asarray((~((values[1:] >= lo) & (values[1:] <= hi)) & (lo < hi)).any(axis=0))
