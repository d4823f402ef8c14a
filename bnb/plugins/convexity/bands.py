"""Equalities that a tolerance has widened. Thousands of them move the optimum, so a point must use their room."""

from __future__ import annotations

import numpy as np

from interval.numbers.shapes import Floats, Ints


class Bands:
    """Equality `members`[k] may miss its middle by `widths`[k] · v, where −1 < v < 1 has a barrier like any bound.

    Its row of the Newton system stays an equality, with v eliminated. Two inequalities would square its condition.
    """

    def __init__(self, members: Ints, widths: Floats, barrier: float) -> None:
        self.members, self.widths, self._whole_widths = members, widths, widths
        self.slacks = np.ones((2, len(members)))  # 1 + v and 1 − v
        self.duals = barrier * self.slacks

    def leave(self, noise: Floats, spare: float) -> None:
        """Room for rounding errors and for the solver's own, so that the point can be proved feasible."""
        self.widths = np.maximum(self._whole_widths - noise - np.minimum(spare, 0.01 * self._whole_widths), 0.0)

    def compliance(self) -> Floats:
        return self.widths**2 / self._stiffness()

    def offsets(self, barrier: float) -> Floats:
        """Where a step with no prices would put each form, from its middle."""
        return self.widths * (0.5 * (self.slacks[0] - self.slacks[1]) + self._pull(barrier) / self._stiffness())

    def steps(self, prices: Floats, barrier: float) -> tuple[Floats, Floats]:
        """Of the slacks and of their multipliers, flattened."""
        change = (self.widths * prices[self.members] + self._pull(barrier)) / self._stiffness()
        slack_steps = np.array([change, -change])
        return slack_steps.ravel(), ((barrier - self.duals * slack_steps) / self.slacks - self.duals).ravel()

    def _stiffness(self) -> Floats:
        return (self.duals / self.slacks).sum(axis=0)

    def _pull(self, barrier: float) -> Floats:
        return barrier / self.slacks[0] - barrier / self.slacks[1]
