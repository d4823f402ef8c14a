"""The integer and absmax functions (IEEE 1788, table 9.1). None of them needs rounding."""

from __future__ import annotations

import math
from collections.abc import Callable

from interval.rounding import EMPTY, Ends


def absolute(x: Ends) -> Ends:
    return max(x[0], -x[1], 0.0), max(-x[0], x[1])


def minimum(x: Ends, y: Ends) -> Ends:
    return min(x[0], y[0]), min(x[1], y[1])


def maximum(x: Ends, y: Ends) -> Ends:
    return max(x[0], y[0]), max(x[1], y[1])


def meet(x: Ends, y: Ends) -> Ends:
    lo, hi = max(x[0], y[0]), min(x[1], y[1])
    return (lo, hi) if lo <= hi else EMPTY


def select(test: Ends, x: Ends, y: Ends) -> Ends:
    return x if test[1] <= 0.0 else y if test[0] > 0.0 else (min(x[0], y[0]), max(x[1], y[1]))


def abs_slope(x: Ends) -> Ends:
    return 1.0 if x[0] > 0.0 else -1.0, -1.0 if x[1] < 0.0 else 1.0


def sign(x: Ends) -> Ends:
    return float((x[0] > 0.0) - (x[0] < 0.0)), float((x[1] > 0.0) - (x[1] < 0.0))


def floor(x: Ends) -> Ends:
    return _stairs(math.floor, x)


def ceil(x: Ends) -> Ends:
    return _stairs(math.ceil, x)


def trunc(x: Ends) -> Ends:
    return _stairs(math.trunc, x)


def round_ties_to_even(x: Ends) -> Ends:
    return _stairs(round, x)


def round_ties_to_away(x: Ends) -> Ends:
    return _stairs(_nearest_away, x)


def _nearest_away(x: float) -> int:
    part, whole = math.modf(x)  # exact, unlike x + 0.5
    return int(whole) + int(2.0 * part)


def _stairs(step: Callable[[float], int], x: Ends) -> Ends:
    lo, hi = (end if math.isinf(end) else float(step(end)) for end in x)
    return lo, hi
