"""What is known of each operation on real numbers. The package `interval.operations` fills in the table."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from interval.numbers.rounding import Ends

# What may go wrong somewhere on a box. An expression has the troubles of all its parts.
UNDEFINED = 1  # a point lies outside the domain
JUMP = 2  # a point is a discontinuity, also if only seen from outside the box
EDGE = 4  # a point of the domain has neighbours outside it or an infinite slope, as 0 for sqrt
KINK = 8  # a point has only a generalized gradient
EMPTY = 16  # certain, unlike the others: no point lies in the domain

NOT_CONTINUOUS = UNDEFINED | JUMP | EMPTY  # without these, the mean value theorem holds on the box
NOT_LIPSCHITZ = NOT_CONTINUOUS | EDGE  # without these, first-order conditions hold on it, faces included
NOT_SMOOTH = NOT_LIPSCHITZ | KINK  # without these, every derivative exists around it


@dataclass(frozen=True, kw_only=True)
class Operation:
    """In each function here, `z` is the result and the others are the arguments.

    partials(z, ...): the derivatives in each argument, written with operators and `apply`.
    domain: for one argument, its signs against the edges of the domain, such as ((">", 0),). Each edge is −1, 0 or 1.
    troubles: a test (z, ...) for each that can occur; `define` adds those of the domain. A test sees only `.lo` and
        `.hi`, and joins comparisons with `|` and `&`, so that it runs on an Interval and in a kernel alike. It may
        say yes needlessly, but never no wrongly.
    has_inner_poles: it can be undefined at a point with defined points on both sides, whose values no slope connects.

    scalar(...): the tightest ends of the range, from the ends of non-empty intervals.
    forward(...): an enclosure of the range, from non-empty `Span`s.
    backward(z, ...): from non-empty `Span`s, one inside each argument. Together they keep every point at which the
        operation is defined and has its value in z. If any is empty, there is no such point. The tests ask for
        little more than the hull of those points.
    ulps: how many floats an end from `forward` may lie beyond the tightest. A bound of e ulps on an estimate's error
        puts its end at most 2e from the true value, and so ⌈2e⌉ floats beyond the tightest.
    cost: roughly the time of `forward`, in additions.

    ufuncs: NumPy's names for it. The last one computes it on arrays of floats, unless `on_arrays` does.
    on_floats: for single floats, where that is quicker. It may raise outside the domain.
    at_infinity: what floats give for an infinite argument of either sign, if that is certain.
    is_whole: whether the result is a whole number.
    """

    arity: int = 1
    partials: Callable[..., tuple[Any, ...]]
    domain: Sequence[tuple[str, int]] = ()
    troubles: Mapping[int, Callable[..., Any]] = field(default_factory=dict)
    has_inner_poles: bool = False

    scalar: Callable[..., Ends]
    forward: Callable[..., Any]
    backward: Callable[..., tuple[Any, ...]]
    ulps: int = 0
    cost: int = 16

    ufuncs: Sequence[str] = ()
    on_arrays: Callable[..., Any]
    on_floats: Callable[..., float] | None = None
    at_infinity: Literal["not finite", "nan"] | None = None
    is_whole: Literal["always", "if its arguments are"] | None = None


OPERATIONS: dict[str, Operation] = {}
UFUNC_OPERATIONS: dict[str, str] = {}  # by NumPy's name


def troubles_of(name: str, result: Any, args: tuple[Any, ...]) -> int:
    """The troubles of one operation on the Intervals `args`, where it gave `result`."""
    if result.is_empty:
        return UNDEFINED | EMPTY
    return sum(trouble for trouble, test in OPERATIONS[name].troubles.items() if test(result, *args))
