"""Pictures of searches and results. They are drawn in plain floats, and prove nothing.

Each function draws on `ax`, or else on a new figure that pyplot does not know of, and returns the Figure.
"""

from bnb.front.plot.api import bounds, comparison, inversion, path, paving, underestimators

__all__ = ["bounds", "comparison", "inversion", "path", "paving", "underestimators"]
