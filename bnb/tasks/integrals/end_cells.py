"""The integral over a cell that ends at infinity, or at a point where the integrand is singular.

The cell is mapped to a tail, by x = ±unit · s or x = point ± unit / s, and every node is expanded there. That proves
the integrand defined on all of the cell but its end. The cell shrinks until its integral is known well enough.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import frexp, inf, isfinite, ldexp

import numpy as np

from bnb.problem.model import Model
from bnb.tasks.integrals.elementary import NotProvedDefined, constant_of, expand
from bnb.tasks.integrals.expansions import STEADY, Expansion, Number, plus
from bnb.tasks.integrals.monomials import LEAST_START, ONE, Monomial, S, Tail, enclosed, trend
from bnb.tasks.integrals.quadrature import values_on
from interval import Interval
from interval.graph.interrupts import STRIDE, visited
from interval.graph.nodes import Node
from interval.numbers.table import UNDEFINED

_NAMES = {"div": "a division", "pown": "a power", "pow": "a power", "xlogx": "log"}


@dataclass(frozen=True)
class End:
    """The cell lies on this `side` of the point, 1 for above; or with no point, it reaches side · ∞."""

    point: Number | None
    side: int
    zeros: frozenset[Node] = frozenset()  # nodes that are continuous at the point, and exactly 0 there


class NoBound(Exception):
    """`cause` goes on from the name of the place. If `is_certain`, the integral does not exist."""

    def __init__(self, cause: str, is_certain: bool = False) -> None:
        self.cause, self.is_certain = cause, is_certain


def end_cell(model: Model, root: Node, end: End, farthest: float, atol: float) -> tuple[float, Interval]:
    """Where the cell begins, which is between `farthest` and the end, and the integral over it. Raises NoBound.

    `root` is the integrand as it was written: a rewrite may have rounded constants that ought to cancel.
    """
    best: tuple[float, Interval] | None = None
    failure = NoBound("the floats leave no room to bound the integral there")
    for cut in _cuts(model, end, farthest):
        rounding = _rounding(model, cut)
        if best and rounding == inf:  # the ordinary cells could not come so far
            break
        try:
            integral = _integral(model, root, end, cut)
        except NoBound as error:
            if error.is_certain:
                raise
            failure = error
            continue
        if best is None or integral.width < best[1].width:
            best = cut, integral
        reach = abs(cut - (0.0 if end.point is None else enclosed(end.point).mid))
        if integral.width <= atol or integral.width <= rounding * reach < inf:
            break
    if best is None:
        raise failure
    return best


def _rounding(model: Model, x: float) -> float:
    found = values_on(model, np.array([x]), np.array([x]))
    return inf if found.troubles[0] & UNDEFINED else float(found.hi[0] - found.lo[0])


def _cuts(model: Model, end: End, farthest: float) -> Iterator[float]:
    """Ever nearer to the end, in steps that lengthen."""
    steps = [0]
    while steps[-1] < 700:
        steps.append(steps[-1] + 1 + steps[-1] // 3)
    if end.point is None:
        least = 2 * end.side * farthest
        # A steep exponential overflows before the usual first cut.
        firsts = (ldexp(LEAST_START, -k) for k in range(0, 200, 2))
        first = next((x for x in firsts if x <= least or _rounding(model, end.side * x) < inf), LEAST_START)
        yield from filter(isfinite, (end.side * max(first, least) * 2.0**k for k in steps))
    else:
        point = enclosed(end.point)
        reach = min(abs(farthest - point.mid), max(point.mag, 1.0) / LEAST_START)
        for k in steps:
            cut = point.mid + end.side * ldexp(0.5, frexp(reach)[1] - k)
            if (end.side * (cut - point)).lo > 1e-300 and end.side * (farthest - cut) >= 0:
                yield cut


def _integral(model: Model, root: Node, end: End, cut: float) -> Interval:
    origin: Number
    if end.point is None:
        unit = min(Fraction(abs(cut)) / LEAST_START, Fraction(1))
        tail, m, origin = Tail(enclosed(Fraction(abs(cut)) / unit)), S, 0
    else:
        distance = abs(enclosed(plus(end.point, -Fraction(cut))))
        unit = max(Fraction(distance.hi) * LEAST_START, Fraction(1))
        tail, m, origin = Tail(enclosed(unit) / distance), S.raised(-1), end.point
    x = Expansion(tail, [(ONE, STEADY, origin), (m, STEADY, end.side * unit)])
    integrand = _expanded(model, root, x, end.zeros).scaled(unit, m)  # |dx| = unit · m · ds/s
    if (integral := integrand.integral()).is_bounded:
        return integral
    if integrand.final_sign() and _diverges(integrand.factored()[0]):
        raise NoBound("the integral diverges there", is_certain=True)
    raise NoBound("no bound on the integral there was found: it may diverge")


def _diverges(m: Monomial) -> bool:
    """Whether ∫ m dL is proved infinite, by comparison with 1 / (L log L)."""
    ratio = m._replace(log_power=m.log_power + 1, loglog_power=m.loglog_power + 1)
    return ratio == ONE or trend(ratio) > 0


def _expanded(model: Model, root: Node, x: Expansion, zeros: frozenset[Node]) -> Expansion:
    graph, found = model.graph, dict[Node, Expansion]()
    for node in graph.below([root]):
        visited(STRIDE)  # one node takes as long as thousands do elsewhere
        name, *args = graph.nodes[node]
        if node in graph.constants or name == "variable":
            found[node] = x if name == "variable" else x.constant(constant_of(graph, node))
            continue
        try:
            found[node] = expand(name, *(found[arg] for arg in args))
        except NotProvedDefined as error:
            words = "is undefined on a whole stretch" if error.is_certain else "cannot be proved defined at all points"
            raise NoBound(f"{_NAMES.get(name, name)} {words} next to it", error.is_certain) from None
        if node in zeros and (parts := found[node].around_limit()):  # the limit is 0, which rounding has blurred
            found[node] = parts[1]
    return found[root]
