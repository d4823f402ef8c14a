"""The term that stands in the way of a proof on a small box: a pole, an overflow, a domain's edge or a jump."""

from __future__ import annotations

import math
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from bnb.problem.model import Model, functions, values_tape
from bnb.system.messages import printable
from bnb.tasks.minimum.formulas import as_written, formula
from interval.graph.nodes import Graph, Node
from interval.graph.sums import linear_parts
from interval.kernels.evaluation import evaluate
from interval.numbers.scalar import Interval, from_ends
from interval.numbers.shapes import Bools, Floats
from interval.numbers.table import JUMP, OPERATIONS, UNDEFINED, troubles_of

_POLE, _OVERFLOW, _EDGE, _JUMP = range(4)  # a term of an earlier kind may cause those of the later ones
_STAIRS = ("floor", "ceil", "trunc", "round_ties_to_even", "round_ties_to_away")


class Fault(NamedTuple):
    cause: str
    remedies: list[str]


class FaultyTerm(NamedTuple):
    kind: int
    node: Node
    function: int  # 0 for the objective, then the constraints
    operands: tuple[Interval, ...]

    @property
    def is_overflow(self) -> bool:
        return self.kind == _OVERFLOW


def faulty_term(model: Model, lo: Floats, hi: Floats, is_local: Bools, in_doubt: Bools) -> FaultyTerm | None:
    """In one of the functions `in_doubt`, and with a variable that `is_local`."""
    return min(_troubled(model, lo, hi, is_local, in_doubt), key=lambda term: term[:2], default=None)


def _troubled(model: Model, lo: Floats, hi: Floats, is_local: Bools, in_doubt: Bools) -> Iterator[FaultyTerm]:
    graph, tape, roots = model.graph, model.derived(values_tape), functions(model)
    values = evaluate(tape, lo[:, None].copy(), hi[:, None].copy(), np.arange(len(tape)))
    ends = np.stack([values.lo[:, 0], values.hi[:, 0]], axis=1)
    is_suspect = (values.troubles[:, 0] & (UNDEFINED | JUMP) != 0) | np.isinf(ends).any(axis=1)
    local, seen = {graph.variable(i) for i in np.flatnonzero(is_local).tolist()}, set[Node]()
    for function in np.flatnonzero(in_doubt & is_suspect[tape.outputs]).tolist():
        for node in graph.below([roots[function]], known=seen):
            seen.add(node)
            args = graph.arguments(node)
            if not local.isdisjoint(args):
                local.add(node)
                if is_suspect[tape.slots[node]]:
                    value, *operands = (from_ends(*ends[tape.slots[each]].tolist()) for each in (node, *args))
                    if (kind := _kind(graph, node, value, operands)) is not None:
                        yield FaultyTerm(kind, node, function, tuple(operands))


def _kind(graph: Graph, node: Node, value: Interval, operands: list[Interval]) -> int | None:
    """Of the trouble that begins at this node."""
    name, first = graph.nodes[node][:2]
    if not all(-inf < operand.lo <= operand.hi < inf for operand in operands):
        return None
    troubles, is_infinite = troubles_of(name, value, tuple(operands)), not value.is_empty and value.mag == inf
    has_closed_domain = any(sign in ("<=", ">=") for sign, _ in OPERATIONS[name].domain)
    if has_closed_domain or (name == "pow" and operands[1].lo > 0 and not is_infinite):
        is_flag = graph.nodes[first][0] == "select"  # by which `where` marks the domain of its branches
        return _EDGE if troubles & UNDEFINED and not is_flag else None
    if troubles & UNDEFINED:
        return _POLE
    if is_infinite:  # beside a pole, the floats end before the pole is reached
        may_have_pole = name in ("div", "pown", "pow") and operands[name == "div"].mig < 1
        return _POLE if may_have_pole else _OVERFLOW
    return _JUMP if troubles & JUMP else None


def described(model: Model, term: FaultyTerm, place: str) -> Fault:
    graph, (name, *args) = model.graph, model.graph.nodes[term.node]
    owner = constraint_name(model, term.function - 1) if term.function else "the objective"
    whole, argument = formula(model, term.node), formula(model, args[name == "div"])
    near = term.operands[0].mid
    if term.kind == _OVERFLOW:
        size = argument if name.startswith("exp") else f"abs({argument})" if name in ("sinh", "cosh") else None
        remedy = f"bounds or a constraint such as {size} <= 300" if size else "tighter bounds, or rescaling that term"
        return Fault(f"The term {whole} in {owner} overflows at {place}.", [remedy])
    if term.kind == _EDGE:
        edge = min((edge for _, edge in OPERATIONS[name].domain), key=lambda edge: abs(edge - near), default=0)
        clipped = f"{'minimum' if ('<=', edge) in OPERATIONS[name].domain else 'maximum'}({argument}, {edge})"
        limit_text = f"<= {edge + 1e-6:.7g}" if clipped.startswith("min") else f">= {edge - 1e-6:.7g}"
        return Fault(
            f"The term {whole} in {owner} is at the edge of its domain at {place}, and was not proved to be defined.",
            [f"{clipped} as its argument, with the constraint {argument} {limit_text}"],
        )
    if term.kind == _JUMP:
        level = round(2 * near) / 2 if name in _STAIRS else 0
        test = graph.nodes[args[0]][1] if name == "select" and graph.nodes[args[0]][0] == "neg" else args[0]
        step, argument = max(_margin(model, test, 1e-6), power_of_ten(1e-10 * abs(level))), formula(model, test)
        subject = f"The condition on {argument}" if name == "select" else f"The term {whole}"
        sides = f"once with {argument} <= {level - step:.15g} and once with {argument} >= {level + step:.15g}"
        remedy = f"solving on each side of the jump, {sides} (which leaves out the points between)"
        return Fault(f"{subject} in {owner} may jump at {place}.", [remedy])
    subject = f"the division by {argument}" if name == "div" else f"the term {whole}"
    remedy = f"bounds or a constraint that leave it out, such as {_clear_of_pole(model, name, args, near)}"
    return Fault(f"There may be a pole of {subject} in {owner}, at {place}.", [remedy])


def _clear_of_pole(model: Model, name: str, args: list[Node], near: float) -> str:
    if name == "tan":
        return f"abs(cos({formula(model, args[0])})) >= 0.001"
    if name in ("log1p", "atanh"):
        return f"{formula(model, args[0])} {'>= -0.999' if near < 0 else '<= 0.999'}"
    argument = as_written(model.graph, args[name == "div"])
    base = _base(model.graph, argument)
    is_one_sided = base == argument and name not in ("div", "pown", "atan2")
    text = formula(model, base)
    return f"{text if is_one_sided else f'abs({text})'} >= {_margin(model, base, 1e-3):g}"


def _base(graph: Graph, node: Node) -> Node:
    """What must be zero if the node is."""
    while graph.nodes[node][0] in ("sqr", "pown", "sqrt", "abs") or len(linear_parts(graph, node)) == 1:
        if node in graph.constants:
            break
        node = as_written(graph, next((arg for arg in graph.arguments(node) if arg not in graph.constants), node))
    return node


def _margin(model: Model, node: Node, share: float) -> float:
    """A round number that is small beside the node's range."""
    tape = model.derived(values_tape)
    value = evaluate(tape, model.lo[:, None].copy(), model.hi[:, None].copy(), np.array([tape.slots[node]]))
    width = float(value.hi[0, 0] - value.lo[0, 0])
    return power_of_ten(share * width) if 0 < width < 0.1 else share


def power_of_ten(size: float) -> float:
    return float(f"1e{math.ceil(math.log10(size))}") if size > 0 else 0.0


def constraint_name(model: Model, k: int) -> str:
    """A problem that an earlier release pickled has no names."""
    return printable(model.constraints[k].name) or f"the constraint on {formula(model, model.constraints[k].node)}"
