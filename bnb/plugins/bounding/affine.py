"""Affine arithmetic, which keeps track of how the parts of the objective depend on the same variables.

Each variable is mᵢ + ρᵢεᵢ with |εᵢ| ≤ 1. Wherever a node is defined, its value lies in its range, and in
Σ aᵢεᵢ + rest. The aᵢ are finite floats, and the interval `rest` is the centre with the last noise symbol.
Every operation is written as z ∈ αx + βy + offset on the ranges of x and y. Any finite α and β are valid,
because the offset is enclosed after they are chosen.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from math import inf

import numpy as np

from bnb.problem.model import Model
from bnb.search.boxes import Boxes
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Graph, Node
from interval.kernels.block import forward, has_trouble, read, work_space, write
from interval.kernels.compiler.bridge import broadcast, load, load_row, rule, store, store_row
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.compiler.translation import helper
from interval.kernels.forms import middle
from interval.kernels.tape import Tape
from interval.lanes.rounding import add_down, add_up, mul_down, mul_up, sub_up
from interval.lanes.span import Span, entire, point
from interval.lanes.vectors import WIDTH, Lanes, Mask, greater, select
from interval.numbers.shapes import Floats, IntMatrix, Matrix
from interval.numbers.table import NOT_CONTINUOUS, OPERATIONS
from interval.operations.arithmetic import sqr_forward

LINEAR, PRODUCT, SQUARE, MEAN_VALUE, PLAIN = range(5)
HEAD = 4  # the rows of a form before its coefficients: the ends of its range, then of its rest
_middle = rule(middle)
_higher = rule(greater)
# A meet equals its first argument wherever it is defined.
_KINDS = dict.fromkeys(("add", "sub", "neg", "meet"), LINEAR) | {"mul": PRODUCT, "sqr": SQUARE}
_MOST_SYMBOLS = 256  # a node with more is kept as a plain interval, or a long sum would cost its length squared


def affine(model: Model, boxes: Boxes) -> Floats:
    """One noise symbol for each variable and one for the rest; each node is intersected with its natural range."""
    plan = model.derived(_plan)
    forms = np.empty((len(plan.constants), WIDTH))
    forms[:] = plan.constants
    work, _ = work_space(plan.slots, 1)
    return affine_lower(plan.steps, plan.sources, plan.code, forms, plan.root, boxes.lo, boxes.hi, work)


@dataclass(frozen=True)
class Plan:
    """The forms lie in rows: a row of zeros, the variables', then the other nodes'.

    steps: for each operation, its kind, the rows of its result and two arguments, its number of coefficients,
        then where its rule starts in `code`, the rule's two ends, the slots of its two slopes, and the row of
        a select's test, of which only the range counts.
    sources: for each coefficient in turn, the rows of the arguments' coefficients of the same variable.
    constants: a column with the rows that never change filled in.
    """

    steps: IntMatrix
    sources: IntMatrix
    code: IntMatrix
    constants: Matrix
    root: int
    slots: int


@cache
def _rule(name: str, exponent: int | None) -> Tape:
    """One operation and then its two slopes.

    It has a graph of its own: a node shared with the objective would be narrowed to the values that it takes on
    the box, but a slope must hold on the whole range of the arguments.
    """
    graph = Graph()
    args = [graph.variable(0), graph.variable(1) if exponent is None else graph.ratio(exponent)]
    args = [graph.variable(2), *args] if name == "select" else args[: OPERATIONS[name].arity]
    value = graph.apply(name, *args)
    partials = differentiate(graph, value)
    return Tape(graph, 3, [value], [partials.get(index, graph.zero) for index in range(2)])


def _plan(model: Model) -> Plan:
    graph = model.graph
    rows = {graph.variable(index): 1 + index * (HEAD + 1) for index in range(model.size)}
    symbols: dict[Node, dict[Node, int]] = {node: {node: row + HEAD} for node, row in rows.items()}
    column = [0.0] * (1 + model.size * (HEAD + 1))
    steps, sources, starts = list[list[int]](), list[tuple[int, int]](), dict[Tape, int]()
    for node in graph.below([model.objective], known=rows):
        rows[node] = row = len(column)
        if node in graph.constants:
            symbols[node] = {}
            column += graph.constants[node] * 2
            continue
        name, *args = graph.nodes[node]
        left, right = args[1 if name == "select" else 0], args[-1]
        kind, shared = _KINDS.get(name, MEAN_VALUE), symbols[left] | symbols[right]
        if len(shared) > _MOST_SYMBOLS:
            kind, shared = PLAIN, {}
        symbols[node] = {variable: row + HEAD + k for k, variable in enumerate(shared)}
        sources += [(symbols[left].get(variable, 0), symbols[right].get(variable, 0)) for variable in shared]
        column += [0.0] * (HEAD + len(shared))
        rule = _rule(name, graph.whole_number(right) if name == "pown" else None)
        start = starts.setdefault(rule, sum(map(len, starts)))
        steps.append(
            [kind, row, rows[left], rows[right], len(shared), start, *rule.ends, *rule.outputs[1:], rows[args[0]]]
        )
    return Plan(
        np.array(steps, dtype=np.int64).reshape(-1, 11),
        np.array(sources, dtype=np.int64).reshape(-1, 2),
        np.vstack([np.zeros((0, 4), dtype=np.int64), *(rule.code for rule in starts)]),
        np.array(column)[:, None],
        rows[model.objective],
        max(map(len, starts), default=1),
    )


@rule
def _variable(side: Span) -> tuple[Span, Lanes]:
    """The rest and the coefficient. An unbounded side is all rest."""
    centre = middle(side)
    radius = greater(sub_up(side.hi, centre), sub_up(centre, side.lo))
    return select(radius < inf, (point(centre), radius), (side, 0.0))


@rule
def _product_offset(x: Span, y: Span, p: Lanes, q: Lanes, square: Mask) -> Span:
    """xy = qx + py + (x − p)(y − q) − pq."""
    across = x - point(p)
    return select(square, sqr_forward(across), across * (y - point(q))) - point(p) * point(q)


@rule
def _mean_value_offset(offset: Span, x: Span, p: Lanes, slope: Span, alpha: Lanes, broken: Mask) -> Span:
    """Adds one argument's share: slope·(x − p) = αx + (slope − α)(x − p) − αp."""
    wider = offset + (slope - point(alpha)) * (x - point(p)) - point(alpha) * point(p)
    return select(broken | slope.is_empty() | offset.is_empty(), entire(), wider)


@rule
def _rest(alpha: Lanes, x: Span, beta: Lanes, y: Span, offset: Span, natural: Span) -> tuple[Lanes, Lanes, Span]:
    """α, β and the rest, from those of the arguments; or the natural range alone, unless that is wider."""
    rest = point(alpha) * x + point(beta) * y + offset
    return select(rest.hi - rest.lo < natural.hi - natural.lo, (alpha, beta, rest), (0.0, 0.0, natural))


@rule
def _coefficient(alpha: Lanes, a: Lanes, beta: Lanes, b: Lanes, error: Lanes, size: Lanes) -> tuple[Lanes, ...]:
    """αa + βb, with the running sums of the errors and of the magnitudes."""
    # The exact value lies between these two, so either is off by their distance at most. An overflow makes
    # that distance infinite, and then any coefficient will do.
    least, most = add_down(mul_down(alpha, a), mul_down(beta, b)), add_up(mul_up(alpha, a), mul_up(beta, b))
    chosen = select(most < inf, most, 0.0)
    return chosen, add_up(error, sub_up(most, least)), add_up(size, abs(chosen))


@rule
def _finish(rest: Span, error: Lanes, size: Lanes, natural: Span, floor: Lanes) -> tuple[Span, Span, Lanes]:
    """The range and the rest. An empty range means that no point is feasible, so `floor` becomes +∞."""
    rest = rest + Span(-error, error)
    both = natural & (rest + Span(-size, size))
    return select(both.is_empty(), (entire(), entire(), inf), (both, rest, floor))


@helper
def _keep(forms: Matrix, row: int, values: tuple, rest: tuple) -> None:
    store_row(forms, row, values[0])
    store_row(forms, row + 1, values[1])
    store_row(forms, row + 2, rest[0])
    store_row(forms, row + 3, rest[1])


@Kernel
def affine_lower(
    steps: IntMatrix,
    sources: IntMatrix,
    code: IntMatrix,
    forms: Matrix,
    root: int,
    lo: Matrix,
    hi: Matrix,
    work: Matrix,
) -> Floats:
    """The lower end of the form at row `root`. `Plan` explains the arrays."""
    bounds, zero = np.empty(lo.shape[1]), broadcast(0.0)
    for column in range(0, lo.shape[1], WIDTH):
        for i in range(len(lo)):
            side = load(lo, i, column), load(hi, i, column)
            rest, radius = _variable(side)
            _keep(forms, 1 + i * (HEAD + 1), side, rest)
            store_row(forms, 1 + i * (HEAD + 1) + HEAD, radius)
        floor, source = broadcast(-inf), 0
        for k in range(len(steps)):
            kind, row, left, right, count = steps[k, 0], steps[k, 1], steps[k, 2], steps[k, 3], steps[k, 4]
            own, value_end, end = code[steps[k, 5] :], steps[k, 6], steps[k, 7]
            x = load_row(forms, left), load_row(forms, left + 1)
            y = load_row(forms, right), load_row(forms, right + 1)
            write(work, 1, 0, 0, x, zero)
            write(work, 1, 1, 0, y, zero)
            write(work, 1, 2, 0, (load_row(forms, steps[k, 10]), load_row(forms, steps[k, 10] + 1)), zero)
            forward(own, work, 1, 3, end)
            natural, troubles = read(work, 1, value_end - 1, 0)
            by_x, by_y = read(work, 1, steps[k, 8], 0)[0], read(work, 1, steps[k, 9], 0)[0]
            alpha, beta, offset = _middle(by_x), _middle(by_y), (zero, zero)
            p, q = _middle(x), _middle(y)
            if kind in (PRODUCT, SQUARE):
                alpha, beta, offset = q, p, _product_offset(x, y, p, q, kind == SQUARE)
            elif kind == MEAN_VALUE:
                # The operation alone must be continuous on x × y. What its arguments do is of no concern.
                broken = has_trouble(troubles, NOT_CONTINUOUS)
                write(work, 1, 0, 0, (p, p), zero)
                write(work, 1, 1, 0, (q, q), zero)
                forward(own, work, 1, 3, value_end)
                offset = _mean_value_offset(read(work, 1, value_end - 1, 0)[0], x, p, by_x, alpha, broken)
                offset = _mean_value_offset(offset, y, q, by_y, beta, broken)
            elif kind == PLAIN:
                offset = broadcast(-inf), broadcast(inf)
            x = load_row(forms, left + 2), load_row(forms, left + 3)
            y = load_row(forms, right + 2), load_row(forms, right + 3)
            alpha, beta, rest = _rest(alpha, x, beta, y, offset, natural)
            error = size = zero
            for j in range(count):
                a, b = load_row(forms, sources[source + j, 0]), load_row(forms, sources[source + j, 1])
                coefficient, error, size = _coefficient(alpha, a, beta, b, error, size)
                store_row(forms, row + HEAD + j, coefficient)
            source += count
            values, rest, floor = _finish(rest, error, size, natural, floor)
            _keep(forms, row, values, rest)
        store(bounds, 0, column, _higher(floor, load_row(forms, root)))
    return bounds
