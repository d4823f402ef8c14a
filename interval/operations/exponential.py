"""Exponentials (IEEE 1788, tables 9.1 and 10.5).

Their values at floats are irrational, apart from the cases that each scalar rule takes first. They rise, so the
preimage of z is its image under the inverse function.
"""

from __future__ import annotations

import math
from functools import partial
from math import inf
from typing import Any

import numpy as np

from interval.lanes.elementary.estimate import exact_sum, exactly
from interval.lanes.elementary.exact import clamp, power_of_two, scale_outward
from interval.lanes.elementary.exp import SATURATED, exp_enclosure, exp_parts
from interval.lanes.elementary.power import power_enclosure
from interval.lanes.monotone import SQUARE_IS_NEGLIGIBLE, just_above, rising
from interval.lanes.span import Span, span
from interval.lanes.vectors import Lanes, lesser, select, subroutine
from interval.numbers.operand import apply
from interval.numbers.precise import OVERFLOW, TINY, decide, evaluate, increasing, just_beside, libmp, raw
from interval.numbers.rounding import SMALLEST, Ends
from interval.numbers.scalar import Interval
from interval.operations.definition import define, image, public
from interval.operations.powers import power_at


def exp_at(x: float) -> Ends:
    if abs(x) < TINY:
        return just_beside(1.0, x)
    if abs(x) > 746.0:  # e**746 > 2**1076
        return OVERFLOW if x > 0.0 else (0.0, SMALLEST)
    return evaluate("mpf_exp", x)


def _exp_forward(x: Span) -> Span:
    value = rising(lambda end: exp_enclosure(exactly(end)), x)
    return value & Span(select(x.lo >= 0, 1.0, 0.0), select(x.hi <= 0, 1.0, inf))


define(
    "exp",
    partials=lambda z, x: (z,),
    scalar=lambda x: increasing(exp_at, *x),
    forward=_exp_forward,
    backward=lambda z, x: (x & image("log")(z),),
    ulps=1,
    ufuncs=["exp"],
    on_floats=math.exp,
)


@public
def exp(x: Any) -> Any:
    """e to the power x."""
    return apply("exp", x)


def log_of(base: int) -> Any:

    return apply("log", Interval(base))


define(
    "exp2",
    partials=lambda z, x: (z * log_of(2),),
    scalar=lambda x: increasing(partial(power_at, 2.0), *x),
    forward=lambda x: rising(lambda end: power_enclosure(Lanes.of(2), end), x),
    backward=lambda z, x: (x & image("log2")(z),),
    ulps=1,
    ufuncs=["exp2"],
    on_floats=math.exp2,
)


@public
def exp2(x: Any) -> Any:
    """2 to the power x."""
    return apply("exp2", x)


define(
    "exp10",
    partials=lambda z, x: (z * log_of(10),),
    scalar=lambda x: increasing(partial(power_at, 10.0), *x),
    forward=lambda x: rising(lambda end: power_enclosure(Lanes.of(10), end), x),
    backward=lambda z, x: (x & image("log10")(z),),
    ulps=1,
    on_arrays=lambda x: np.power(10.0, x),
    on_floats=lambda x: 10.0**x,
)


@public
def exp10(x: Any) -> Any:
    """10 to the power x."""
    return apply("exp10", x)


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


@subroutine
def _expm1_on_lanes(x: Lanes) -> Span:
    # From −100 down, the value lies between −1 and the next float, so one enclosure serves all.
    excess, k = exp_parts(exactly(clamp(x, -100, SATURATED)))
    # eˣ − 1 = (1 − 2⁻ᵏ + E)·2ᵏ. Capping k moves 2⁻ᵏ by less than the widening.
    mantissa = (exact_sum(1.0, -power_of_two(-lesser(k, 200.0))) + excess).widened(2.0**-200)
    value = scale_outward(mantissa.enclosure(), k) & span(-1, inf)
    return select(abs(x) < SQUARE_IS_NEGLIGIBLE, just_above(x), value)


define(
    "expm1",
    partials=lambda z, x: (apply("exp", x),),
    scalar=lambda x: increasing(_expm1_at, *x),
    forward=lambda x: rising(_expm1_on_lanes, x),
    backward=lambda z, x: (x & image("log1p")(z),),
    ulps=1,
    ufuncs=["expm1"],
    on_floats=math.expm1,
)


@public
def expm1(x: Any) -> Any:
    """exp(x) − 1, accurate near 0."""
    return apply("expm1", x)
