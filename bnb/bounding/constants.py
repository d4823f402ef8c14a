"""What the classic bounds read off a model and its interval derivatives."""

from __future__ import annotations

import numpy as np

from bnb.model import Model
from interval.kernels.evaluation import Enclosures
from interval.kernels.shapes import Ints, Matrix


def free_variables(model: Model) -> Ints:
    """The others are one float in every box."""
    return np.flatnonzero(model.lo < model.hi)


def magnitudes(enclosures: Enclosures) -> Matrix:
    """Of slopes, these are Lipschitz constants."""
    return np.maximum(-enclosures.lo, enclosures.hi)
