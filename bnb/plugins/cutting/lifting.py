"""A model as linear rows over columns, and nodes that each tie one column to others by a single operation.

The columns are the model's variables, then its nonlinear terms and the sums that are their arguments. Each stands for a
node of the graph that is defined wherever the model's functions are, so a feasible point gives every column a value.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd, inf, lcm
from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.forms.columns import TreeColumns
from bnb.plugins.cutting.forms.faces import two_valued
from bnb.plugins.cutting.rows import Rows, is_moderate, rows_of
from bnb.plugins.relaxation.columns import Columns, Form
from bnb.plugins.relaxation.program import ABSOLUTE, BROKEN_AT_ZERO, CURVE, OTHER, PRODUCT, QUOTIENT
from bnb.plugins.relaxation.structure import is_broken_at_zero
from bnb.problem.model import Model, functions
from interval.graph.derivatives import differentiate
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.kernels.tape import Tape
from interval.numbers.rounding import Ends, add_down, add_up
from interval.numbers.shapes import Bools, IntMatrix, Ints
from interval.numbers.table import OPERATIONS

KIND, RESULT, SHAPE, FIRST, SECOND, THIRD = range(6)  # of a node; the last three are its arguments, or −1
START, VALUES_END, END, VALUE, SLOPE, CURVATURE = range(6)  # of a shape: its part of the code, and slots within that
ARGUMENTS = 3


class Nodes(NamedTuple):
    """A shape is an operation with its constant arguments. Each has a short tape, whose variables are the others."""

    table: IntMatrix
    shapes: IntMatrix
    code: IntMatrix


@dataclass(frozen=True)
class Lifting:
    """The objective is `offset` plus the first of the rows, whose sides are free.

    A variable that may be taken to lie at a bound has a binary column, itself if it can be, that says at which. Only
    the feasible points at which those columns are whole are of interest.
    """

    columns: list[Node]
    integer: Bools
    decisions: Ints  # the integer variables and those binary columns; where they are whole, so is all of `integer`
    rows: Rows
    offset: Ends
    granularity: Fraction  # the first row is a whole multiple of it, unless it is 0
    nodes: Nodes
    is_square: Bools  # by node
    tape: Tape  # the model's functions, with a slot for each column

    @property
    def size(self) -> int:
        return len(self.columns)

    @cached_property
    def slots(self) -> Ints:
        """Of the columns, on the tape."""
        return np.array([self.tape.slots[column] for column in self.columns])


def lifting(model: Model) -> Lifting:
    graph, found = model.graph, model.derived(TreeColumns)
    columns = [*(graph.variable(index) for index in range(model.size)), *sorted(found.arguments)]
    place = {column: j for j, column in enumerate(columns)}
    sums = [form for node, form in found.forms.items() if node not in place]
    sides = [_side(graph, index, *ends) for index, ends in two_valued(model, found.written).items()]
    sums += [form for form in sides if form.node not in place and form.node not in found.forms]
    for form in sums:
        place[form.node] = len(columns)
        columns.append(form.node)

    def row(form: Form, lo: float, hi: float, less: int | None = None) -> tuple[dict[int, Ends], Ends]:
        terms = {place[term]: graph.constants[c] for term, c in form.terms.items() if c != graph.zero}
        least, most = graph.constants[form.constant]
        sides = add_down(lo, -most) if lo > -inf else lo, add_up(hi, -least) if hi < inf else hi
        return terms if less is None else terms | {less: (-1.0, -1.0)}, sides

    objective, *constraints = found.functions
    rows = [
        row(objective, -inf, inf),
        *(row(form, c.lo, c.hi) for form, c in paced(zip(constraints, model.constraints, strict=True))),
        *(row(form, 0.0, 0.0, place[form.node]) for form in paced(sums)),
        *(row(form, 0.0, 0.0) for form in paced(found.identities)),
    ]
    decisions = sorted({*np.flatnonzero(model.integer).tolist(), *(place[form.node] for form in sides)})
    whole = _whole_columns(model, found, columns, {columns[j] for j in decisions})
    return Lifting(
        columns,
        np.array([column in whole for column in columns]),
        np.array(decisions, dtype=np.int64),
        rows_of(rows),
        # A row with a huge coefficient is left empty, and then the offset stands for all of the objective.
        graph.constants[objective.constant] if is_moderate(rows[0][0].values()) else (-inf, inf),
        _granularity(graph, objective, whole),
        _nodes(graph, found, place),
        np.array([graph.nodes[column][0] == "sqr" for column in sorted(found.arguments)], dtype=bool),
        Tape(graph, model.size, functions(model), also=columns),
    )


def _side(graph: Graph, index: int, lower: Fraction, upper: Fraction) -> Form:
    """0 where the variable is at its lower bound, and 1 at its upper."""
    x, slope, constant = (
        graph.variable(index),
        graph.constant(1 / (upper - lower)),
        graph.constant(lower / (lower - upper)),
    )
    return Form(graph.apply("add", graph.apply("mul", slope, x), constant), {x: slope}, constant)


def _whole_columns(model: Model, found: Columns, columns: list[Node], decisions: set[Node]) -> set[Node]:
    graph, whole = model.graph, set(decisions)
    for column in sorted(set(columns[model.size :]) - whole):  # most come after their parts; to miss one is harmless
        name, *args = graph.nodes[column]
        if column not in found.arguments:
            form = found.forms[column]
            is_whole = all(graph.whole_number(c) is not None for c in (form.constant, *form.terms.values()))
            is_whole = is_whole and whole.issuperset(form.terms)
        elif name == "pown":
            is_whole = args[0] in whole and graph.constants[args[1]][0] > 0
        else:
            rule = OPERATIONS[name].is_whole
            is_whole = rule == "always" or (bool(rule) and whole.issuperset(args))
        if is_whole:
            whole.add(column)
    return whole


def _granularity(graph: Graph, objective: Form, whole: set[Node]) -> Fraction:
    if not all(term in whole and c in graph.ratios for term, c in objective.terms.items()):
        return Fraction(0)
    ratios = [graph.ratios[c] for c in objective.terms.values()]
    return Fraction(gcd(*(p for p, _ in ratios)), lcm(*(q for _, q in ratios)))


def _nodes(graph: Graph, found: Columns, place: dict[Node, int]) -> Nodes:
    known: dict[tuple[object, ...], int] = {}
    table, shapes, codes, start = [], [], [np.zeros((0, 4), dtype=np.int64)], 0
    for column in paced(sorted(found.arguments)):
        name, *args = graph.nodes[column]
        varying = list(dict.fromkeys(found.arguments[column]))
        key = name, *(-1 - varying.index(arg) if arg in varying else arg for arg in args)
        if key not in known:
            known[key], tape = len(known), _shape(graph, column, varying)
            shapes.append((start, tape.ends[0], tape.ends[1], *tape.outputs))
            codes.append(tape.reversible_code)
            start += len(tape)
        arguments = [place[arg] for arg in varying] + [-1] * (ARGUMENTS - len(varying))
        table.append((_kind(name, len(varying)), place[column], known[key], *arguments))
    nodes, outlines = (np.array(part, dtype=np.int64).reshape(-1, 6) for part in (table, shapes))
    return Nodes(nodes, outlines, np.vstack(codes))


def _kind(name: str, arguments: int) -> int:
    if arguments == 1:
        return ABSOLUTE if name == "abs" else BROKEN_AT_ZERO if is_broken_at_zero(name) else CURVE
    return {"mul": PRODUCT, "div": QUOTIENT}.get(name, OTHER) if arguments == 2 else OTHER


def _shape(source: Graph, column: Node, arguments: list[Node]) -> Tape:
    graph = Graph()
    (value,) = graph.adopt(source, [column], {arg: graph.variable(k) for k, arg in enumerate(arguments)})
    slope = differentiate(graph, value).get(0, graph.zero) if len(arguments) == 1 else graph.zero
    return Tape(graph, ARGUMENTS, [value], [slope, differentiate(graph, slope).get(0, graph.zero)])
