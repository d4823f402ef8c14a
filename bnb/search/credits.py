"""Costly steps run only while they pay.

Each has a credit, in units of `Tape.cost`. It earns a share of all ordinary work, pays for its runs, and is
credited with the work that they seem to have saved. No clock is read, so the search stays repeatable.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

CALL = 30_000  # a plugin's own Python, whatever the batch
INCOME = 0.06  # so a step that never pays wastes this share
_GRANT = 20 * CALL
_MOST_SAVED = 400  # runs: a step that has stopped paying soon stops running


@dataclass(frozen=True)
class Costly:
    """A plugin with what it costs: once, per batch and per box."""

    role: str
    plugin: Any
    setup: float = 0.0
    per_call: float = CALL
    per_box: float = 0.0
    income: float = INCOME

    def price(self, boxes: int) -> float:
        return self.per_call + self.per_box * boxes


class Credits:
    def __init__(self, steps: Sequence[Costly]) -> None:
        self._steps = steps
        # Every source of incumbents can afford the first box: a good point is worth most at the start.
        self._balances = [_GRANT - step.setup + step.price(1) * (step.role == "incumbents") for step in steps]

    def withdraw(self, bundles: int, width: int) -> list[list[float]]:
        """All credit, in a part for each bundle. If not all can afford a run, the first few get it."""
        allotments = [[0.0] * len(self._steps) for _ in range(bundles)]
        for k, step in enumerate(self._steps if bundles else ()):
            price = step.price(width)
            balance, self._balances[k] = min(self._balances[k], _MOST_SAVED * price), 0.0
            shares = int(min(max(balance // price, 1), bundles))
            for credit in allotments[:shares]:
                credit[k] = balance / shares
        return allotments

    def deposit(self, credit: Sequence[float]) -> None:
        self._balances = [balance + amount for balance, amount in zip(self._balances, credit, strict=True)]
