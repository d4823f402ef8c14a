"""αBB: each function less ½Σ αᵢ(xᵢ − lᵢ)(uᵢ − xᵢ), with α just large enough to prove the result convex."""

from __future__ import annotations

import numpy as np

from bnb.plugins.bounding.convexified import ConvexBound, Convexified, Parabolas
from bnb.plugins.bounding.terms import Terms, shifts, whole_rows
from bnb.problem.model import Model
from interval.numbers.shapes import Matrix


def _convexify(model: Model, terms: Terms, lo: Matrix, hi: Matrix) -> Convexified:
    least, most, is_smooth = terms.hessians(lo, hi)
    alpha = shifts(least, most, hi - lo)[:, 0]
    usable = is_smooth & np.isfinite(alpha).all(axis=1)
    return Convexified(terms, lo, hi, usable, usable[:, None], Parabolas(np.where(usable[:, None], alpha, 0.0)))


alphabb = ConvexBound("alphabb", whole_rows, _convexify)
