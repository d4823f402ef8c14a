"""A model's functions at one rational point: exactly where the operations are rational, else by intervals."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from bnb.problem.model import Model, functions
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import read_sum
from interval.numbers.exact import enclose_exact
from interval.numbers.scalar import Interval, from_ends
from interval.numbers.table import UNDEFINED, troubles_of

Value = Fraction | Interval | None  # None where the function is not proved to be defined

_MOST_BITS = 2**15  # of an operand: repeated squaring would soon fill the memory


@dataclass(frozen=True)
class _Row:
    """A function as Σ numerator · variable / `denominator` + Σ coefficient · term."""

    numerators: dict[int, int]
    denominator: int
    others: list[tuple[Node, Node]]


class RationalPoint:
    """Linear parts are summed in integers, since a sum of long fractions spends its time on their common divisors."""

    def __init__(self, model: Model, point: Sequence[Fraction]) -> None:
        self._model, self._point = model, point
        self._denominator = math.lcm(*(x.denominator for x in point))
        self._numerators = [x.numerator * (self._denominator // x.denominator) for x in point]
        self._values: dict[Node, Value] = {}

    def objective(self) -> Value:
        return self._sum(self._model.derived(_objective_row))

    def constraint(self, k: int) -> Value:
        return self._sum(self._model.derived(_constraint_rows)[k])

    def _sum(self, row: _Row) -> Value:
        linear = sum(factor * self._numerators[i] for i, factor in paced(row.numerators.items()))
        total: Value = Fraction(linear, row.denominator * self._denominator)
        graph, values = self._model.graph, self._values
        for node in paced(graph.below([node for pair in row.others for node in pair], known=values)):
            values[node] = node_value(graph, node, self._point, values)
        for term, coefficient in paced(row.others):
            total = _applied("add", [total, _applied("mul", [values[coefficient], values[term]])])
        return total


def node_value(
    graph: Graph, node: Node, point: Sequence[Fraction] | Mapping[int, Fraction], values: Mapping[Node, Value]
) -> Value:
    """From the `values` of its arguments."""
    if node in graph.constants:
        return Fraction(*graph.ratios[node]) if node in graph.ratios else graph.enclosure(node)
    name, *args = graph.nodes[node]
    return point[args[0]] if name == "variable" else _applied(name, [values[arg] for arg in args])


def enclosure(value: Fraction | Interval) -> Interval:
    return value if isinstance(value, Interval) else from_ends(*enclose_exact(value))


def _objective_row(model: Model) -> _Row:
    return _row(model.graph, model.objective)


def _constraint_rows(model: Model) -> list[_Row]:
    return [_row(model.graph, node) for node in functions(model)[1:]]


def _row(graph: Graph, node: Node) -> _Row:
    """A term with a coefficient of zero stays, since it must still be defined."""
    found, ratios, others = read_sum(graph, node), {}, []
    for term, coefficient in found.terms.items():
        if graph.nodes[term][0] == "variable" and coefficient in graph.ratios:
            ratios[graph.nodes[term][1]] = graph.ratios[coefficient]
        else:
            others.append((term, coefficient))
    common = math.lcm(*(q for _, q in ratios.values()))
    return _Row({i: p * (common // q) for i, (p, q) in ratios.items()}, common, [*others, (graph.one, found.constant)])


def _applied(name: str, args: Iterable[Value]) -> Value:
    known = []
    for arg in args:
        if arg is None:
            return None
        known.append(arg)
    if name in _RULES and all(isinstance(arg, Fraction) and _bits(arg) <= _MOST_BITS for arg in known):
        try:
            if (exact := _RULES[name](*known)) is not None:
                return Fraction(exact)
        except ZeroDivisionError:
            return None
    operands = tuple(map(enclosure, known))
    value = Interval._apply(name, (operands[0], operands[1].lo) if name == "pown" else operands)
    if troubles_of(name, value, operands) & UNDEFINED:
        return None
    return Fraction(value.lo) if value.is_point else value


def _bits(x: Fraction) -> int:
    return max(x.numerator.bit_length(), x.denominator.bit_length())


def _square_root(x: Fraction) -> Fraction | None:
    root = Fraction(math.isqrt(abs(x.numerator)), math.isqrt(x.denominator))
    return root if root * root == x else None


# None leaves the case to intervals.
_RULES: dict[str, Callable[..., Fraction | int | None]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "sqr": lambda x: x * x,
    "sqrt": _square_root,
    "pown": lambda x, n: x ** int(n) if abs(n) * _bits(x) <= _MOST_BITS else None,
    "meet": lambda x, y: x if x == y else None,
    "minimum": min,
    "maximum": max,
    "select": lambda test, x, y: x if test <= 0 else y,
    "floor": math.floor,
    "ceil": math.ceil,
    "trunc": math.trunc,
}
