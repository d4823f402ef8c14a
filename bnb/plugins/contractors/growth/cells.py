"""A model's functions in the few operations that have orders, and their bounds on cells far out."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.plugins.contractors.growth import orders
from bnb.plugins.contractors.propagation import propagated_slots
from bnb.problem.model import Model, values_tape
from interval.graph.interrupts import paced
from interval.graph.nodes import Node
from interval.numbers.rounding import LARGEST
from interval.numbers.scalar import Interval
from interval.numbers.shapes import Cube, Floats, IntMatrix, Ints, Matrix

_DIRECT = {
    "add": orders.ADD,
    "neg": orders.NEG,
    "mul": orders.MUL,
    "abs": orders.ABS,
    "exp": orders.EXP,
    "log": orders.LOG,
    "maximum": orders.MAXIMUM,
    "meet": orders.MEET,
    **dict.fromkeys(["sin", "atan", "tanh", "asinh", "acosh"], orders.LESS_IN_SIZE),
}
_ROUNDS = 2  # of propagation, which far out may creep for ever
_STEPS = ("floor", "ceil", "trunc", "round_ties_to_even", "round_ties_to_away")
_BASES = {"exp2": 2, "exp10": 10, "log2": 2, "log10": 10}


class Orders:
    """The program for `orders.least_values`. An operation that is not known here has only its range."""

    def __init__(self, model: Model) -> None:
        self._model, self.tape = model, model.derived(values_tape)
        self._rows: list[list[int]] = []
        self._ranges: list[tuple[float, float]] = []
        self._row_of: dict[Node, int] = {}
        for node, slot in paced(self.tape.slots.items()):
            row = self._row_of[node] = self._translated(node)
            self._rows[row][3] = slot
        self._code, self._fixed = np.array(self._rows, dtype=np.int64), np.array(self._ranges)

    def least(
        self, lo: Matrix, hi: Matrix, directions: Cube, weights: IntMatrix, octaves: Ints, cutoff: float
    ) -> Floats:
        """A bound of the objective where xᵢ ∈ directionᵢ · r ** weightᵢ for an r ≥ 2 ** octaves, in each box.

        It is ∞ if no feasible point there is within the cutoff.
        """
        with np.errstate(over="ignore"):
            nearest = np.clip(np.ldexp(directions, weights * octaves), -LARGEST, LARGEST)  # exact, or nearer to 0
        lo = np.where((weights > 0) & (directions[0] >= 0), np.maximum(lo, nearest[0]), lo)
        hi = np.where((weights > 0) & (directions[1] <= 0), np.minimum(hi, nearest[1]), hi)
        least, cells = np.full(len(octaves), inf), np.flatnonzero((lo <= hi).all(axis=0))
        if len(cells):
            lo, hi, slots = lo.take(cells, 1), hi.take(cells, 1), np.arange(len(self.tape))
            ranges = propagated_slots(self._model, self.tape, slots, lo, hi, cutoff, _ROUNDS)
            program = self._code, self._fixed, self._row_of[self._model.objective]
            shape = directions.take(cells, 2), weights.take(cells, 1).astype(float), np.ldexp(1.0, octaves[cells])
            least[cells] = orders.least_values(*program, ranges, *shape)
        return least

    def _translated(self, node: Node) -> int:
        """A new row, after any that it needs."""
        graph, row, number = self._model.graph, self._row, self._number
        if not (args := [self._row_of[arg] for arg in graph.arguments(node)]):
            return row(orders.RANGE, 0)
        name, x, y = graph.nodes[node][0], args[0], args[-1]
        if name in _DIRECT:
            return row(_DIRECT[name], x, y)
        if name in _STEPS:
            return row(orders.ADD, x, number(Interval(-1, 1)))
        if name in _BASES:
            log = Interval._apply("log", [Interval(_BASES[name])])
            if name.startswith("exp"):
                return row(orders.EXP, row(orders.MUL, x, number(log)))
            return row(orders.MUL, row(orders.LOG, x), number(1 / log))
        match name:
            case "sub":
                return row(orders.ADD, x, row(orders.NEG, y))
            case "div":
                return row(orders.MUL, x, self._whole_power(y, -1))
            case "sqr":
                return self._whole_power(x, 2)
            case "pown" if exponent := graph.whole_number(graph.nodes[node][2]):
                return self._whole_power(x, exponent)
            case "sqrt":
                return row(orders.POWER, x, number(0.5))
            case "cbrt":
                return row(orders.ODD_POWER, x, number(1 / Interval(3)))
            case "pow":
                least, most = graph.constants.get(graph.nodes[node][2], (0.0, 0.0))
                if 0 < least <= most < inf or -inf < least <= most < 0:
                    return row(orders.POWER, x, y)
                # Where x may be 0 its logarithm has no lower bound, so the exponential's is 0.
                return row(orders.EXP, row(orders.MUL, y, row(orders.LOG, x)))
            case "xlogx":  # where x may be 0, so may the product
                return row(orders.MUL, x, row(orders.LOG, x))
            case "log1p":
                return row(orders.LOG, row(orders.ADD, x, number(1)))
            case "expm1":
                return row(orders.ADD, row(orders.EXP, x), number(-1))
            case "cosh" | "sinh":
                falling = row(orders.EXP, row(orders.NEG, x))
                both = row(orders.ADD, row(orders.EXP, x), falling if name == "cosh" else row(orders.NEG, falling))
                return row(orders.MUL, both, number(0.5))
            case "minimum":
                return row(orders.NEG, row(orders.MAXIMUM, row(orders.NEG, x), row(orders.NEG, y)))
            case "select":
                return row(orders.EITHER, args[1], y)
        return row(orders.RANGE, 0)

    def _whole_power(self, x: int, exponent: int) -> int:
        if exponent % 2:
            return self._row(orders.ODD_POWER, x, self._number(exponent))
        return self._row(orders.POWER, self._row(orders.ABS, x), self._number(exponent))

    def _number(self, value: float | Interval) -> int:
        row, ends = self._row(orders.RANGE, 0), Interval(value)
        self._ranges[row] = ends.lo, ends.hi
        return row

    def _row(self, kind: int, first: int, second: int = 0) -> int:
        self._rows.append([kind, first, second, -1])
        self._ranges.append((-inf, inf))
        return len(self._rows) - 1
