"""The operations on real numbers: where each is defined and smooth, and its derivatives.

Duals, the expression graph and the kernels all read this one table. Each function in it takes the result
`z` and then the arguments. A trouble test sees only `.lo` and `.hi`, and joins comparisons with `|` and
`&`, so that it runs on an Interval and in a kernel alike. It may say yes needlessly, but never no wrongly.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any

from interval.operand import apply

# What may go wrong somewhere on a box. An expression has the troubles of all its parts.
UNDEFINED = 1  # a point lies outside the domain
JUMP = 2  # a point is a discontinuity, also if only seen from outside the box
EDGE = 4  # a point of the domain has neighbours outside it, as 0 for sqrt
KINK = 8  # a point has only a generalized gradient
EMPTY = 16  # certain, unlike the others: no point lies in the domain

NOT_CONTINUOUS = UNDEFINED | JUMP | EMPTY  # without these, the mean value theorem holds on the box
NOT_LIPSCHITZ = NOT_CONTINUOUS | EDGE  # without these, first-order conditions hold on it, faces included
NOT_SMOOTH = NOT_LIPSCHITZ | KINK  # without these, every derivative exists around it


@dataclass(frozen=True)
class Operation:
    arity: int
    partials: Callable[..., tuple[Any, ...]]
    troubles: Mapping[int, Callable[..., Any]] = field(default_factory=dict)


def _holds(x: Any, point: float) -> Any:
    return (x.lo <= point) & (x.hi >= point)


def _overlap(z: Any, x: Any, y: Any) -> Any:
    return (x.lo <= y.hi) & (y.lo <= x.hi)


def _log_of(base: int) -> Any:
    from interval.scalar import Interval

    return apply("log", Interval(base))


def _shares(difference: Any) -> tuple[Any, Any]:
    """The partials of max(x, y) = (x + y + |x − y|) / 2, from x − y."""
    half = apply("abs_slope", difference) * 0.5
    return 0.5 + half, 0.5 - half


def _angle_partials(z: Any, y: Any, x: Any) -> tuple[Any, Any]:
    square = x**2 + y**2
    return x / square, -y / square


def _select_partials(z: Any, test: Any, x: Any, y: Any) -> tuple[Any, Any, Any]:
    return 0, apply("select", test, 1, 0), apply("select", test, 0, 1)


def _stairs(touches_jump: Callable[[Any, Any], Any]) -> Operation:
    return Operation(1, lambda z, x: (0,), {JUMP: lambda z, x: (z.lo != z.hi) | touches_jump(z, x)})


def _touches_half(z: Any, x: Any) -> Any:
    return (x.lo - z.lo <= -0.5) | (x.hi - z.hi >= 0.5)


_POSITIVE = {UNDEFINED: lambda z, x: x.lo <= 0}
_UNIT = {UNDEFINED: lambda z, x: (x.lo < -1) | (x.hi > 1), EDGE: lambda z, x: (x.lo <= -1) | (x.hi >= 1)}

OPERATIONS: dict[str, Operation] = {
    "add": Operation(2, lambda z, x, y: (1, 1)),
    "sub": Operation(2, lambda z, x, y: (1, -1)),
    "mul": Operation(2, lambda z, x, y: (y, x)),
    "div": Operation(2, lambda z, x, y: (1 / y, -(z / y)), {UNDEFINED: lambda z, x, y: _holds(y, 0)}),
    "neg": Operation(1, lambda z, x: (-1,)),
    "sqr": Operation(1, lambda z, x: (2 * x,)),
    # The exponent is a constant whole number: an int in the partials, a point in the trouble test.
    "pown": Operation(
        2,
        lambda z, x, n: (n * x ** (n - 1) if n else 0, 0),
        {UNDEFINED: lambda z, x, n: (n.lo < 0) & _holds(x, 0)},
    ),
    "fma": Operation(3, lambda z, x, y, w: (y, x, 1)),
    "sqrt": Operation(1, lambda z, x: (0.5 / z,), {UNDEFINED: lambda z, x: x.lo < 0, EDGE: lambda z, x: x.lo <= 0}),
    "pow": Operation(
        2,
        lambda z, x, y: (y * apply("pow", x, y - 1), z * apply("log", x)),
        {
            UNDEFINED: lambda z, x, y: (x.lo < 0) | ((x.lo <= 0) & (y.lo <= 0)),
            EDGE: lambda z, x, y: x.lo <= 0,
        },
    ),
    "exp": Operation(1, lambda z, x: (z,)),
    "exp2": Operation(1, lambda z, x: (z * _log_of(2),)),
    "exp10": Operation(1, lambda z, x: (z * _log_of(10),)),
    "expm1": Operation(1, lambda z, x: (apply("exp", x),)),
    "log": Operation(1, lambda z, x: (1 / x,), _POSITIVE),
    "log2": Operation(1, lambda z, x: (1 / (x * _log_of(2)),), _POSITIVE),
    "log10": Operation(1, lambda z, x: (1 / (x * _log_of(10)),), _POSITIVE),
    "log1p": Operation(1, lambda z, x: (1 / (1 + x),), {UNDEFINED: lambda z, x: x.lo <= -1}),
    "sin": Operation(1, lambda z, x: (apply("cos", x),)),
    "cos": Operation(1, lambda z, x: (-apply("sin", x),)),
    "tan": Operation(1, lambda z, x: (1 + z**2,), {UNDEFINED: lambda z, x: (z.lo == -inf) | (z.hi == inf)}),
    "asin": Operation(1, lambda z, x: (1 / apply("sqrt", 1 - x**2),), _UNIT),
    "acos": Operation(1, lambda z, x: (-1 / apply("sqrt", 1 - x**2),), _UNIT),
    "atan": Operation(1, lambda z, x: (1 / (1 + x**2),)),
    "atan2": Operation(
        2,
        _angle_partials,
        {
            UNDEFINED: lambda z, y, x: _holds(y, 0) & _holds(x, 0),
            JUMP: lambda z, y, x: _holds(y, 0) & (x.lo < 0),
        },
    ),
    "sinh": Operation(1, lambda z, x: (apply("cosh", x),)),
    "cosh": Operation(1, lambda z, x: (apply("sinh", x),)),
    "tanh": Operation(1, lambda z, x: (1 / apply("cosh", x) ** 2,)),
    "asinh": Operation(1, lambda z, x: (1 / apply("sqrt", x**2 + 1),)),
    "acosh": Operation(
        1,
        lambda z, x: (1 / apply("sqrt", x**2 - 1),),
        {UNDEFINED: lambda z, x: x.lo < 1, EDGE: lambda z, x: x.lo <= 1},
    ),
    "atanh": Operation(1, lambda z, x: (1 / (1 - x**2),), {UNDEFINED: _UNIT[EDGE]}),
    "abs": Operation(1, lambda z, x: (apply("abs_slope", x),), {KINK: lambda z, x: _holds(x, 0)}),
    "minimum": Operation(2, lambda z, x, y: _shares(y - x), {KINK: _overlap}),
    "maximum": Operation(2, lambda z, x, y: _shares(x - y), {KINK: _overlap}),
    # The generalized derivative of abs: the sign of x, and all of [−1, 1] at 0.
    "abs_slope": _stairs(lambda z, x: _holds(x, 0)),
    "sign": _stairs(lambda z, x: _holds(x, 0)),
    "floor": _stairs(lambda z, x: x.lo == z.lo),
    "ceil": _stairs(lambda z, x: x.hi == z.hi),
    "trunc": _stairs(lambda z, x: (z.lo != 0) & ((x.lo == z.lo) | (x.hi == z.hi))),
    "round_ties_to_even": _stairs(_touches_half),
    "round_ties_to_away": _stairs(_touches_half),
    # x·log x as one operation, whose range near 0 is bounded.
    "xlogx": Operation(1, lambda z, x: (apply("log", x) + 1,), _POSITIVE),
    # x where x = y: it joins two ways of writing one function. Those are equal wherever they are defined, so it
    # adds no trouble to theirs. Their enclosures are disjoint only on a box with no such point: then it is empty.
    "meet": Operation(2, lambda z, x, y: (1, 0), {UNDEFINED: lambda z, x, y: z.lo > z.hi}),
    # x where test ≤ 0, else y. Like every operation it needs all its arguments defined; `where` builds on it.
    "select": Operation(3, _select_partials, {JUMP: lambda z, test, x, y: _holds(test, 0)}),
}


def troubles_of(name: str, result: Any, args: tuple[Any, ...]) -> int:
    """The troubles of one operation on the Intervals `args`, where it gave `result`."""
    if result.is_empty:
        return UNDEFINED | EMPTY
    return sum(trouble for trouble, test in OPERATIONS[name].troubles.items() if test(result, *args))
