"""An objective seen as a monotone function of one inner sum, such as exp(Σ…) or −√(Σ…)."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np

from bnb.model import Model
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Graph, Node
from interval.graph.tape import Tape
from interval.kernels.evaluation import evaluate
from interval.kernels.forms import as_slopes
from interval.rounding import LARGEST


@dataclass(frozen=True)
class Outer:
    """The objective is φ(t), where t is `inner` or, if `negated`, its negative; φ never falls on `least..most`."""

    inner: Node
    negated: bool = False
    tape: Tape | None = None  # φ and φ′; None if φ(t) = t
    least: float = -inf
    most: float = inf

    def lower(self, t: float) -> float:
        """A bound on the objective where the sum is at least t."""
        if self.tape is None or t == inf:
            return t
        t = min(max(t, self.least), self.most)
        return float(evaluate(self.tape, np.array([[t]]), np.array([[max(t, -LARGEST)]])).lo[0, 0])

    def slope(self, t: float) -> float:
        """Roughly φ′(t)."""
        if self.tape is None:
            return 1.0
        at = np.array([[min(max(t, self.least, -LARGEST), self.most, LARGEST)]])
        return float(abs(evaluate(self.tape, at, at).hi[1, 0]))


def peel(model: Model) -> Outer:
    """The deepest such view: φ must be defined, continuous and monotone on the inner sum's whole range."""
    graph, path = model.graph, [model.objective]
    while len(varying := {arg for arg in graph.arguments(path[-1]) if arg not in graph.constants}) == 1:
        path.append(varying.pop())
    if graph.nodes[path[-1]][0] not in ("add", "sub") or len(path) == 1:
        return Outer(model.objective)
    ends = evaluate(Tape(graph, model.size, path[-1:]), model.lo[:, None].copy(), model.hi[:, None].copy())
    least, most = float(ends.lo[0, 0]), float(ends.hi[0, 0])
    for negated in (False, True) if least <= most else ():
        own = Graph()
        t = own.variable(0)
        (outer,) = own.adopt(graph, [model.objective], {path[-1]: own.apply("neg", t) if negated else t})
        tape = Tape(own, 1, [outer, differentiate(own, outer).get(0, own.zero)])
        lo, hi = (-most, -least) if negated else (least, most)
        if as_slopes(evaluate(tape, np.array([[lo]]), np.array([[hi]])).data)[0, 0, 0] >= 0:
            return Outer(path[-1], negated, tape, lo, hi)
    return Outer(model.objective)
