"""What a bounding plugin may offer beside its bounds, as attributes.

underestimator(model, box, points): the function whose least value is the bound, on a batch of one box, at points
    given as columns. It is in plain floats, for pictures only, and NaN where the method says nothing.
check_alone(model): raises `Unsuitable` if a search on this bound alone could never end.
"""

from __future__ import annotations

from collections.abc import Callable
from math import nan
from typing import Any, TypeVar

import numpy as np

from interval.kernels.shapes import Floats

Plugin = TypeVar("Plugin", bound=Callable[..., Any])


def offering(**attributes: Callable[..., Any]) -> Callable[[Plugin], Plugin]:
    def attach(plugin: Plugin) -> Plugin:
        vars(plugin).update(attributes)
        return plugin

    return attach


def drawable(heights: Floats) -> Floats:
    return np.where(np.isfinite(heights), heights, nan)
