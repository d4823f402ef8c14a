"""γBB: each function less Σ (1 − e^{γᵢ(xᵢ − lᵢ)})(1 − e^{γᵢ(uᵢ − xᵢ)}).

That term curves most near the faces. With the γ that suits the whole box it is never tighter than αBB's parabola,
so γ is lowered to the least for which convexity can be proved on each cell of a subdivision.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

import interval
from bnb.plugins.bounding.convexified import ConvexBound, Convexified
from bnb.plugins.bounding.terms import MOST_ENTRIES, Terms, shifts, whole_rows
from bnb.problem.model import Model
from interval.numbers.shapes import Bools, Cube, Matrix

_MOST_HALVINGS = 6
_NEWTON_STEPS = 6
_MARGIN = 1 + 1e-9  # so that rounding does not spoil the proof


@dataclass(frozen=True)
class Exponentials:
    gamma: Cube

    def at(self, above: Any, below: Any) -> tuple[Any, Any]:
        rising, falling = np.expm1(above * self.gamma), np.expm1(below * self.gamma)
        return -(rising * falling), (rising - falling) * self.gamma

    def curvatures(self, above: Any, below: Any) -> Any:
        return (np.exp(above * self.gamma) + np.exp(below * self.gamma)) * self.gamma * self.gamma


def _convexify(model: Model, terms: Terms, lo: Matrix, hi: Matrix) -> Convexified:
    """The cells cover the box, so a Hessian that is positive semidefinite on each is so throughout."""
    (size, count), rows = lo.shape, len(terms.slots)
    halvings = min(_MOST_HALVINGS, max(0, (MOST_ENTRIES // terms.slots.size).bit_length() - 1))
    is_curved = (terms.slots[:, 0, 1 + size :] != terms.tape.slots.get(model.graph.zero)).reshape(-1, size).any(axis=0)
    cell_lo, cell_hi = _cells(lo, hi, is_curved, halvings)
    least, most, is_smooth = terms.hessians(cell_lo.reshape(size, -1), cell_hi.reshape(size, -1))
    alpha = shifts(least, most, np.tile(hi - lo, 2**halvings)).reshape(rows, size, -1, count)

    # The curvature γ²(e^{γ(x − l)} + e^{γ(u − x)}) grows with the distance from the middle, so on a cell it is least
    # at the point nearest to that. `offsets` is at most that point's distance.
    lower, upper = interval.array(lo[:, None]), interval.array(hi[:, None])
    half = (upper - lower) * 0.5
    middle = lower + half
    offsets = np.maximum(np.maximum((cell_lo - middle).lo, (middle - cell_hi).lo), 0.0)
    gamma = _MARGIN * _least_gamma(alpha, half.hi + offsets, half.hi - offsets).max(axis=2)
    gamma = np.where(np.isfinite(gamma), gamma, 0.0)
    proved = Exponentials(gamma[:, :, None]).curvatures(half + offsets, half - offsets).lo >= alpha
    usable = is_smooth.reshape(rows, -1, count).all(axis=1) & proved.all(axis=(1, 2))
    return Convexified(terms, lo, hi, usable, usable[:, None], Exponentials(np.where(usable[:, None], gamma, 0.0)))


def _cells(lo: Matrix, hi: Matrix, is_curved: Bools, halvings: int) -> tuple[Cube, Cube]:
    """Ends [variable, cell, box]. Each round halves the widest side among those that some Hessian involves."""
    lo, hi, variables = lo[:, None], hi[:, None], np.arange(len(lo))[:, None, None]
    for _ in range(halvings):
        is_cut = variables == ((hi - lo) * is_curved[:, None, None]).argmax(axis=0)
        cuts = np.minimum(lo + 0.5 * (hi - lo), hi)
        lo, hi = np.hstack([lo, np.where(is_cut, cuts, lo)]), np.hstack([np.where(is_cut, cuts, hi), hi])
    return lo, hi


def _least_gamma(alpha: Cube, far: Cube, near: Cube) -> Cube:
    """Solves γ²(e^{γ·far} + e^{γ·near}) = α in floats.

    In logarithms the left side is convex and increasing, so Newton's method stays above the root if it starts there.
    """
    goal = np.log(alpha)
    gamma = np.minimum(np.sqrt(alpha / 2), np.maximum(goal + 2 * np.log(far), 1.0) / far)
    for _ in range(_NEWTON_STEPS):
        ratio = np.exp(gamma * (near - far))
        excess = 2 * np.log(gamma) + gamma * far + np.log1p(ratio) - goal
        gamma = gamma * np.exp(-excess / (2 + gamma * (far + ratio * near) / (1 + ratio)))
    return np.where(alpha > 0, gamma, 0.0)


gamma_bb = ConvexBound("gamma-bb", whole_rows, _convexify, copies=2**_MOST_HALVINGS)
