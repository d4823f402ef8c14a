"""Exponentials and logarithms (IEEE 1788, tables 9.1 and 10.5).

Their values at floats are irrational, apart from the cases that each function takes first.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import inf

from interval.rounding import EMPTY, SMALLEST, Ends
from interval.rules.powers import power_at
from interval.rules.precise import OVERFLOW, TINY, ZERO, decide, evaluate, increasing, just_beside, libmp, raw


def exp(x: Ends) -> Ends:
    return increasing(_exp_at, *x)


def exp2(x: Ends) -> Ends:
    return increasing(partial(power_at, 2.0), *x)


def exp10(x: Ends) -> Ends:
    return increasing(partial(power_at, 10.0), *x)


def expm1(x: Ends) -> Ends:
    return increasing(_expm1_at, *x)


def log(x: Ends) -> Ends:
    return _logarithm(_log_at, x, pole=0.0)


def log2(x: Ends) -> Ends:
    return _logarithm(partial(_log_in_base, 2), x, pole=0.0)


def log10(x: Ends) -> Ends:
    return _logarithm(partial(_log_in_base, 10), x, pole=0.0)


def log1p(x: Ends) -> Ends:
    return _logarithm(_log1p_at, x, pole=-1.0)


def xlogx(x: Ends) -> Ends:
    """x·log x for x > 0. It falls from its limit 0 to −1/e at 1/e, and then rises."""
    lo, hi = x
    if hi <= 0.0:
        return EMPTY
    at_lo, at_hi = _xlogx_at(lo), _xlogx_at(hi)
    above_turn = _exp_at(-1.0)[1]
    least = -above_turn if lo < above_turn <= hi else min(at_lo[0], at_hi[0])
    return least, max(at_lo[1], at_hi[1])


def _logarithm(at: Callable[[float], Ends], x: Ends, pole: float) -> Ends:
    lo, hi = x
    if hi <= pole:
        return EMPTY
    if lo == hi:
        return at(lo)
    return -inf if lo <= pole else at(lo)[0], inf if hi == inf else at(hi)[1]


def _exp_at(x: float) -> Ends:
    if abs(x) < TINY:
        return just_beside(1.0, x)
    if abs(x) > 746.0:  # e**746 > 2**1076
        return OVERFLOW if x > 0.0 else (0.0, SMALLEST)
    return evaluate("mpf_exp", x)


def _expm1_at(x: float) -> Ends:
    if abs(x) < TINY:
        return just_beside(x, abs(x))  # x + x²/2
    if x < -40.0:  # e**-40 < 2**-57
        return just_beside(-1.0, 1.0)
    if x > 746.0:
        return OVERFLOW
    mp = libmp()
    # The subtraction cancels at most 61 bits, since x is not tiny.
    return decide(lambda bits: mp.mpf_sub(mp.mpf_exp(raw(x), bits + 64, "n"), mp.fone, bits, "n"))


def _log_at(x: float) -> Ends:
    return ZERO if x == 1.0 else evaluate("mpf_log", x)


def _log_in_base(base: int, x: float) -> Ends:
    mp = libmp()
    whole = round(math.log(x, base))  # only a guess, which the next line checks exactly
    if Fraction(base) ** whole == x:
        return float(whole), float(whole)
    return decide(
        lambda bits: mp.mpf_div(mp.mpf_log(raw(x), bits, "n"), mp.mpf_log(mp.from_int(base), bits, "n"), bits, "n")
    )


def _log1p_at(x: float) -> Ends:
    if abs(x) < TINY:
        return just_beside(x, -abs(x))  # x − x²/2
    mp = libmp()
    exact_sum = mp.mpf_add(mp.fone, raw(x))  # with no precision given, mpmath does not round
    return decide(lambda bits: mp.mpf_log(exact_sum, bits, "n"))


def _xlogx_at(x: float) -> Ends:
    if x <= 0.0 or x == 1.0:
        return ZERO
    if x == inf:
        return OVERFLOW
    mp = libmp()
    return decide(lambda bits: mp.mpf_mul(raw(x), mp.mpf_log(raw(x), bits, "n"), bits, "n"))
