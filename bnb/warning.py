"""Warnings that point at the user's line."""

from __future__ import annotations

import sys
import warnings


def warn(message: str, category: type[Warning]) -> None:
    """Blame the first caller outside this package and SciPy, however deep the call is."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("bnb", "scipy"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
