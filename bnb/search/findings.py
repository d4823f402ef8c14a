"""What a search, or a part of one, has learnt besides the boxes that are left."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf

import numpy as np

from bnb.problem.stored import State, number, numbers
from bnb.search.feasibility.proof import Incumbent
from bnb.search.tolerance import Tolerance
from interval.numbers.shapes import Floats

_COUNTS = ("splits", "boxes", "work", "peak")


@dataclass(frozen=True)
class StuckBox:
    """A box too small to split whose bound is out of tolerance."""

    lower: float
    lo: Floats
    hi: Floats


@dataclass(frozen=True)
class Ray(Incumbent):
    """A feasible point of a model whose objective is proved to have no finite infimum.

    It falls without limit on feasible points as each variable goes the way of its sign: up, down or nowhere.
    """

    signs: tuple[int, ...]
    is_slight: bool = False  # its slope is within the rounding of the objective's coefficients

    @staticmethod
    def starting_at(point: Incumbent, direction: Sequence[Fraction | int], is_slight: bool = False) -> Ray:
        return Ray(point.value, point.lo, point.hi, tuple((step > 0) - (step < 0) for step in direction), is_slight)


@dataclass
class Findings:
    """`floor` bounds the objective from below on all that was set aside: it counts in the final bound."""

    incumbent: Incumbent | None = None
    guide: float = inf  # the least value at a point that seems feasible but is not proved so
    floor: float = inf
    stuck: StuckBox | None = None
    splits: int = 0
    boxes: int = 0
    work: float = 0.0
    peak: int = 0  # the most boxes that waited at once

    @property
    def upper(self) -> float:
        return inf if self.incumbent is None else self.incumbent.value

    @property
    def is_unbounded(self) -> bool:
        return isinstance(self.incumbent, Ray)

    def offer(self, incumbent: Incumbent | None) -> None:
        """A ray beats any point, and so reaches the result through every solver that passes points on."""
        if incumbent is None or self.is_unbounded:
            return
        if self.incumbent is None or incumbent.value < self.upper or isinstance(incumbent, Ray):
            self.incumbent = incumbent

    def steer(self, value: float) -> None:
        self.guide = min(self.guide, value)

    def cutoff(self, tolerance: Tolerance) -> float:
        return min(tolerance.cutoff(self.upper), tolerance.guided_cutoff(self.guide))

    def set_aside(self, lower: float) -> None:
        self.floor = min(self.floor, float(lower))

    def give_up(self, box: StuckBox | None) -> None:
        if box is not None and (self.stuck is None or box.lower < self.stuck.lower):
            self.stuck = box
            self.set_aside(box.lower)

    def merge(self, other: Findings) -> None:
        self.offer(other.incumbent)
        self.steer(other.guide)
        self.set_aside(other.floor)
        self.give_up(other.stuck)
        self.splits += other.splits
        self.boxes += other.boxes
        self.work += other.work
        self.peak = max(self.peak, other.peak)

    def count(self, others: Sequence[Findings]) -> None:
        """The effort of searches that are kept side by side."""
        self.splits, self.boxes = sum(other.splits for other in others), sum(other.boxes for other in others)
        self.peak = max(self.peak, sum(other.peak for other in others))

    def save(self) -> State:
        best, stuck = self.incumbent, self.stuck
        return {
            "incumbent": best and _stored_box(best.value, best.lo, best.hi),
            "stuck": stuck and _stored_box(stuck.lower, stuck.lo, stuck.hi),
            "guide": number(self.guide),
            "floor": number(self.floor),
            **{name: int(getattr(self, name)) for name in _COUNTS},
        }

    @staticmethod
    def restored(state: State) -> Findings:
        return Findings(
            state["incumbent"] and Incumbent(*_restored_box(state["incumbent"])),
            float(state["guide"]),
            float(state["floor"]),
            state["stuck"] and StuckBox(*_restored_box(state["stuck"])),
            **{name: state[name] for name in _COUNTS},
        )


def _stored_box(value: float, lo: Floats, hi: Floats) -> State:
    return {"value": number(value), "lo": numbers(lo), "hi": numbers(hi)}


def _restored_box(state: State) -> tuple[float, Floats, Floats]:
    return float(state["value"]), np.array([*map(float, state["lo"])]), np.array([*map(float, state["hi"])])
