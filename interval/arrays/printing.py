"""Arrays as text, laid out and abridged by NumPy's print options."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from interval.arrays.ends import Floats
from interval.scalar import Interval, from_ends


def source(lo: Floats, hi: Floats) -> str:
    """An expression for exactly this array, unless it is long enough to be abridged."""
    if not lo.size and lo.ndim > 1:
        return f"array([]).reshape{lo.shape}"
    return f"array({_layout(lo, hi, repr, prefix='array(')})"


def formatted(lo: Floats, hi: Floats, spec: str) -> str:
    """Each item as Interval formats it."""
    return _layout(lo, hi, lambda item: format(item, spec), prefix="")


def _layout(lo: Floats, hi: Floats, show: Callable[[Interval], str], prefix: str) -> str:
    def item(position: Any) -> str:
        return show(from_ends(float(lo.flat[position]), float(hi.flat[position])))

    positions = np.arange(lo.size).reshape(lo.shape)
    return np.array2string(positions, separator=", ", prefix=prefix, formatter={"int": item})
