"""Enclosures of a function's range on a box, and the monotonicity test."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import inf, isfinite
from typing import Any

from interval.duals.derivatives import Function, as_box, evaluate
from interval.duals.dual import troubles
from interval.numbers.scalar import Interval
from interval.numbers.table import NOT_CONTINUOUS

FORMS = ("natural", "taylor", "baumann", "best")


def enclose(f: Function, box: Iterable[Any], form: str = "best") -> Interval:
    """An Interval that holds every value of f on `box`, a sequence of pairs or Intervals.

    "natural" evaluates f as written. "taylor" is the mean-value form about the midpoint, "baumann" the
    same about the best centre for each end, and "best" the intersection of all three. The centred forms
    need a bounded box on which f is proved defined and continuous; otherwise the result is the natural one.
    """
    if form not in FORMS:
        raise ValueError(f"unknown form {form!r}: choose from {', '.join(FORMS)}")
    sides = as_box(box)
    if any(side.is_empty for side in sides):
        return Interval.empty()
    is_centred = form != "natural" and all(side.is_bounded for side in sides)
    result = evaluate(f, sides, differentiate=is_centred)
    if not is_centred or troubles(result) & NOT_CONTINUOUS:
        return result.value

    slopes = list(result.derivative)
    taylor = _mean_value(f, sides, slopes, [side.mid for side in sides])
    if form == "taylor":
        return taylor
    lower = _mean_value(f, sides, slopes, map(_lower_centre, sides, slopes))
    upper = _mean_value(f, sides, slopes, map(_lower_centre, sides, (-slope for slope in slopes)))
    baumann = lower & upper & taylor  # the last only keeps rounding errors from making it the worse form
    return baumann if form == "baumann" else baumann & result.value


def monotonicity(f: Function, box: Iterable[Any]) -> tuple[int, ...]:
    """Per variable: +1 if f's slope is proved positive throughout `box`, −1 if negative, else 0."""
    sides = as_box(box)
    result = evaluate(f, sides)
    if troubles(result) & NOT_CONTINUOUS:
        return (0,) * len(sides)
    return tuple((slope.lo > 0) - (slope.hi < 0) for slope in result.derivative)


def _mean_value(
    f: Function, sides: Sequence[Interval], slopes: Sequence[Interval], centre: Iterable[float]
) -> Interval:
    """f(c) + G · (X − c), which holds the range for any point c of the box."""
    point = [Interval(coordinate) for coordinate in centre]
    change = sum(slope * (side - c) for slope, side, c in zip(slopes, sides, point, strict=True))
    return evaluate(f, point, differentiate=False).value + change


def _lower_centre(side: Interval, slope: Interval) -> float:
    """The centre that makes the form's lower end greatest. Its rounding is harmless: any member is valid."""
    if slope.lo >= 0:
        return side.lo
    if slope.hi <= 0:
        return side.hi
    share = 1 / (1 - slope.hi / slope.lo) if slope.hi < inf or slope.lo > -inf else 0.5
    centre = (1 - share) * side.lo + share * side.hi
    return min(max(centre, side.lo), side.hi) if isfinite(centre) else side.mid
