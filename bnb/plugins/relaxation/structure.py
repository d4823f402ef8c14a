"""The part of the relaxation that is the same on every box, as arrays for the kernels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bnb.plugins.relaxation.columns import Columns, Form
from bnb.plugins.relaxation.program import ABSOLUTE, BROKEN_AT_ZERO, CURVE, OTHER, PRODUCT, QUOTIENT, Forms
from bnb.problem.model import Model, functions, values_tape
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Graph, Node
from interval.kernels.sweeps import OPCODES
from interval.kernels.tape import Tape
from interval.numbers.shapes import Bools, IntMatrix, Ints
from interval.numbers.table import OPERATIONS


@dataclass(frozen=True)
class Structure:
    """The forms are the columns themselves, then the model's functions, then other arguments of nodes."""

    forms: Forms
    nodes: IntMatrix  # for each nonlinear column: its kind, and its two argument forms or one and its curve
    curves: Tape  # a variable for each curve; the outputs are its value, slope and curvature in turn
    tape: Tape  # the model's functions, with the node of each form in a slot of `watched`
    watched: Ints
    is_nonlinear: Bools  # for each variable, whether it lies under a nonlinear node

    @property
    def columns(self) -> int:
        return len(self.is_nonlinear) + len(self.nodes)


def structure(model: Model) -> Structure:
    graph, found = model.graph, model.derived(Columns)
    order = _bottom_up(found)
    columns = [*(graph.variable(index) for index in range(model.size)), *order]
    forms = [*(Form(column, {column: graph.one}, graph.zero) for column in columns), *found.functions]
    place = {column: k for k, column in enumerate(columns)}
    column_of = dict(place)
    for node, form in found.forms.items():
        if node not in place:
            place[node] = len(forms)
            forms.append(form)

    forms += found.identities

    curves, outputs, nodes = Graph(), list[Node](), []
    for column in order:
        name, args = graph.nodes[column][0], found.arguments[column]
        if len(args) == 1:
            kind = ABSOLUTE if name == "abs" else BROKEN_AT_ZERO if is_broken_at_zero(name) else CURVE
            nodes.append((kind, place[args[0]], len(outputs) // 3))
            outputs += _curve(curves, len(outputs) // 3, graph, column, args[0])
        else:
            nodes.append(_several_arguments(name, [place[arg] for arg in args]))

    tape = Tape(graph, model.size, functions(model), also=[form.node for form in forms])
    is_nonlinear = np.zeros(model.size, dtype=bool)
    is_nonlinear[graph.variables_of(order)] = True
    return Structure(
        Forms(
            np.cumsum([0, *(len(form.terms) for form in forms)]),
            np.array([column_of[term] for form in forms for term in form.terms], dtype=np.int64),
            np.array([graph.constants[c] for form in forms for c in form.terms.values()]),
            np.array([graph.constants[form.constant] for form in forms]),
            len(found.functions),
        ),
        np.array(nodes, dtype=np.int64).reshape(-1, 3),
        Tape(curves, len(outputs) // 3, outputs),
        tape,
        np.array([tape.slots[form.node] for form in forms]),
        is_nonlinear,
    )


def is_broken_at_zero(name: str) -> bool:
    """Whether it is defined and continuous at every point of a half-line from zero, if at any, but perhaps at zero."""
    return name in ("pow", "div", "pown") or OPERATIONS[name].domain == ((">", 0),)


def _several_arguments(name: str, forms: list[int]) -> tuple[int, int, int]:
    """Only the kinds that name both their arguments get cuts. For any other, the forms just steer the branching."""
    if name in ("mul", "div") and len(forms) == 2:
        return PRODUCT if name == "mul" else QUOTIENT, forms[0], forms[1]
    return (OTHER, forms[0], forms[-1]) if forms else (OTHER, 0, 0)  # no argument: a constant that may have no value


def estimated_columns(model: Model) -> int:
    """From the tape alone, so that a relaxation that is never used is never built."""
    opcodes, first, second, _ = model.derived(values_tape).code.T
    nonlinear = ~np.isin(opcodes, [OPCODES[name] for name in ("variable", "constant", "add", "sub", "neg", "meet")])
    is_constant = opcodes == OPCODES["constant"]
    products = np.flatnonzero(opcodes == OPCODES["mul"])
    scalings = (is_constant[first[products]] | is_constant[second[products]]).sum()
    return model.size + int(nonlinear.sum() - scalings)


def _bottom_up(found: Columns) -> list[Node]:
    """The nonlinear columns, each after those that it is computed from."""
    done: dict[Node, None] = {}
    waiting = sorted(found.arguments, reverse=True)
    while waiting:
        below = (term for arg in found.arguments[waiting[-1]] for term in found.forms[arg].terms)
        if missing := [term for term in below if term in found.arguments and term not in done]:
            waiting += missing
        else:
            done[waiting.pop()] = None
    return list(done)


def _curve(curves: Graph, index: int, graph: Graph, column: Node, argument: Node) -> list[Node]:
    (value,) = curves.adopt(graph, [column], {argument: curves.variable(index)})
    slope = differentiate(curves, value).get(index, curves.zero)
    return [value, slope, differentiate(curves, slope).get(index, curves.zero)]
