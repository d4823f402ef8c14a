"""Which sides count as unbounded. The recipes ask this without importing the contractor."""

from __future__ import annotations

from bnb.problem.model import Model
from interval.numbers.shapes import Bools, Matrix

VAST = 1e15  # a bound beyond this is as good as none


def are_far(lo: Matrix, hi: Matrix) -> Bools:
    return (lo < -VAST) | (hi > VAST)


def has_far_side(model: Model) -> bool:
    return bool(are_far(model.lo, model.hi).any())
