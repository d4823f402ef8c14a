"""The trigonometric functions and their inverses (IEEE 1788, table 9.1).

Their values at floats are irrational, apart from those at 0 and acos(1).
"""

from __future__ import annotations

from collections.abc import Callable
from math import frexp, inf, isinf

from interval.rounding import EMPTY, ENTIRE, Ends, negated
from interval.rules.precise import (
    SMALL,
    ZERO,
    decide,
    decreasing,
    evaluate,
    hull,
    increasing,
    just_beside,
    libmp,
    raw,
)

PI: Ends = (float.fromhex("0x1.921fb54442d18p+1"), float.fromhex("0x1.921fb54442d19p+1"))
_HALF_PI: Ends = (PI[0] / 2, PI[1] / 2)


def sin(x: Ends) -> Ends:
    return _wave(_sin_at, x, crest=1)


def cos(x: Ends) -> Ends:
    return _wave(_cos_at, x, crest=0)


def tan(x: Ends) -> Ends:
    return ENTIRE if _right_angles(*x) & {1, 3} else increasing(_tan_at, *x)


def asin(x: Ends) -> Ends:
    lo, hi = max(x[0], -1.0), min(x[1], 1.0)
    return increasing(_asin_at, lo, hi) if lo <= hi else EMPTY


def acos(x: Ends) -> Ends:
    lo, hi = max(x[0], -1.0), min(x[1], 1.0)
    return decreasing(_acos_at, lo, hi) if lo <= hi else EMPTY


def atan(x: Ends) -> Ends:
    return increasing(_atan_at, *x)


def atan2(y: Ends, x: Ends) -> Ends:
    """The angles, in (−π, π], of the points of the box other than the origin."""
    if x[0] < 0.0 and y[0] < 0.0 <= y[1]:
        return -PI[1], PI[1]
    # Off the cut, the extremes lie at corners. One at the origin, or infinite both ways, has no angle of
    # its own, and the angles near it lie between those of its two neighbours.
    corners = [(b, a) for b in set(y) for a in set(x) if (a or b) and not (isinf(a) and isinf(b))]
    return hull([_angle_at(*corner) for corner in corners])


def _wave(at: Callable[[float], Ends], x: Ends, crest: int) -> Ends:
    """The range of a sinusoid that is 1 at `crest` right angles, and −1 two right angles on."""
    passed = _right_angles(*x)
    has_crest, has_trough = crest in passed, crest + 2 in passed
    if has_crest and has_trough:
        return -1.0, 1.0
    lo, hi = hull([at(end) for end in set(x)])
    return -1.0 if has_trough else lo, 1.0 if has_crest else hi


def _right_angles(lo: float, hi: float) -> set[int]:
    """Each k, modulo 4, with lo < k · π/2 ≤ hi."""
    if lo == hi:
        return set()
    if hi - lo > 7.0:  # more than a full turn, whatever the rounding
        return {0, 1, 2, 3}
    return {k % 4 for k in range(_quadrant(lo) + 1, _quadrant(hi) + 1)}


def _quadrant(x: float) -> int:
    """floor(x / (π/2)), exactly: π is irrational, so enough of its bits decide it."""
    top, bottom = x.as_integer_ratio()
    bits = max(frexp(x)[1], 0) + 128
    while True:
        pi = int(libmp().pi_fixed(bits))  # π · 2**bits, to within a unit or so
        first, second = ((top << bits + 1) // (bottom * bound) for bound in (pi - 256, pi + 256))
        if first == second:
            return first
        bits *= 2


def _sin_at(x: float) -> Ends:
    return just_beside(x, -x) if abs(x) < SMALL else evaluate("mpf_sin", x)  # x − x³/6


def _cos_at(x: float) -> Ends:
    return just_beside(1.0, -abs(x)) if abs(x) < SMALL else evaluate("mpf_cos", x)  # 1 − x²/2


def _tan_at(x: float) -> Ends:
    return just_beside(x, x) if abs(x) < SMALL else evaluate("mpf_tan", x)  # x + x³/3


def _asin_at(x: float) -> Ends:
    return just_beside(x, x) if abs(x) < SMALL else evaluate("mpf_asin", x)  # x + x³/6


def _acos_at(x: float) -> Ends:
    return ZERO if x == 1.0 else evaluate("mpf_acos", x)


def _atan_at(x: float) -> Ends:
    return just_beside(x, -x) if abs(x) < SMALL else _angle_at(x, 1.0)  # x − x³/3


def _angle_at(y: float, x: float) -> Ends:
    if y < 0.0:
        return negated(_angle_at(-y, x))
    if y == 0.0 or isinf(x):
        return ZERO if x > 0.0 else PI
    if x == 0.0 or y == inf:
        return _HALF_PI
    return decide(lambda bits: libmp().mpf_atan2(raw(y), raw(x), bits, "n"))
