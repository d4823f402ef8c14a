"""What several bounds read off a model, and what a plugin may offer beside its bounds, as attributes.

underestimator(model, box, points): the function whose least value is the bound, on a batch of one box, at points
    given as columns. It is in plain floats, for pictures only, and NaN where the method says nothing.
check_alone(model): raises `Unsuitable` if a search on this bound alone could never end.
"""

from __future__ import annotations

from collections.abc import Callable
from math import nan
from typing import Any, TypeVar

import numpy as np

from bnb.problem.model import Model
from interval.kernels.evaluation import Enclosures
from interval.numbers.shapes import Floats, Ints, Matrix

Plugin = TypeVar("Plugin", bound=Callable[..., Any])


def offering(**attributes: Callable[..., Any]) -> Callable[[Plugin], Plugin]:
    def attach(plugin: Plugin) -> Plugin:
        vars(plugin).update(attributes)
        return plugin

    return attach


def drawable(heights: Floats) -> Floats:
    return np.where(np.isfinite(heights), heights, nan)


def free_variables(model: Model) -> Ints:
    """The others are one float in every box."""
    return np.flatnonzero(model.lo < model.hi)


def magnitudes(enclosures: Enclosures) -> Matrix:
    """Of slopes, these are Lipschitz constants."""
    return np.maximum(-enclosures.lo, enclosures.hi)
