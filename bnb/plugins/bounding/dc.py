"""A difference of convex functions, g − h, read from the terms of each function, with h replaced by a plane."""

from __future__ import annotations

import numpy as np

import interval
from bnb.plugins.bounding.convexified import ConvexBound, Convexified, Parabolas
from bnb.plugins.bounding.secants import Corners
from bnb.plugins.bounding.terms import Terms, shifts, split_rows
from bnb.problem.model import Model
from interval.numbers.shapes import Matrix


def _corners(model: Model) -> Corners:
    terms = model.derived(split_rows)
    assert terms is not None
    return Corners(terms)


def _convexify(model: Model, terms: Terms, lo: Matrix, hi: Matrix) -> Convexified:
    """A convex term goes to g, and a concave one to −h, where its secant replaces it.

    Any other gets ½ρ‖x‖² on both sides, in its own variables. In h the secant of that square stands in for it, which
    leaves −½ρΣ (xᵢ − lᵢ)(uᵢ − xᵢ).
    """
    corners, widths = model.derived(_corners), hi - lo
    least, most, is_smooth = terms.hessians(lo, hi)
    convex, concave = corners.shapes(least, most, widths)
    rho = np.where(convex | concave, 0.0, shifts(least, most, np.sign(widths)).max(axis=2))
    usable = is_smooth & np.isfinite(rho).all(axis=1)
    alpha = interval.array(np.where(usable[:, None, None] & terms.uses[..., None], rho[:, :, None], 0.0)).sum(axis=1).hi
    usable &= np.isfinite(alpha).all(axis=1)
    bend, planes = Parabolas(np.where(usable[:, None], alpha, 0.0)), corners.secants(lo, hi, concave)
    return Convexified(terms, lo, hi, usable, usable[:, None] & ~concave, bend, planes)


dc = ConvexBound("dc", split_rows, _convexify, copies=8)
