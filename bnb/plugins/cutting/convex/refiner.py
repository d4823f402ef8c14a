"""Gives a program the rows and the refiner for its model's convex structure."""

from __future__ import annotations

from dataclasses import replace
from math import inf

import numpy as np

from bnb.plugins.cutting.convex.cuts import COLUMN, ROWS, Tangents, add_cuts
from bnb.plugins.cutting.convex.reading import Inequality, Reader
from bnb.plugins.cutting.convex.recognition import convex_inequalities
from bnb.plugins.cutting.convex.shares import long_norms, share_inequalities
from bnb.plugins.cutting.forms.columns import TreeColumns
from bnb.plugins.cutting.lifting import KIND, RESULT, Lifting
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.rows import rows_of
from bnb.plugins.relaxation.program import OTHER
from bnb.problem.model import Model
from bnb.search.credits import CALL
from interval.graph.derivatives import differentiate
from interval.graph.interrupts import paced, visited
from interval.graph.nodes import Node
from interval.kernels.tape import Tape
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Floats, Matrix

_FEWEST_HIDDEN = 3  # nodes under one inequality


class ConvexStructure:
    """`lifting` is the one given, but for the envelopes that the inequalities make a mere burden."""

    def __init__(self, model: Model, lifted: Lifting, root: Matrix) -> None:
        """The bounds hold at every point of interest."""
        self.lifting, self._inequalities = lifted, list[Inequality]()
        if not len(lifted.nodes.table):
            return
        self._reader = reader = Reader(model.graph, model.derived(TreeColumns), lifted, root)
        self._inequalities, self._plain = convex_inequalities(model, reader)
        hidden, kept = set[Node](), set(self._plain)
        for own in self._inequalities:
            is_exact = own.is_enough and not own.has_slack and own.switch is None
            (hidden if is_exact and len(own.inner) >= _FEWEST_HIDDEN else kept).update(own.inner)
        for norm, shares in model.derived(long_norms).items():
            self._inequalities += share_inequalities(reader, norm, shares)
        if hidden := hidden - kept:
            table = lifted.nodes.table.copy()
            table[np.isin(np.array(lifted.columns)[table[:, RESULT]], list(hidden)), KIND] = OTHER
            self.lifting = replace(lifted, nodes=lifted.nodes._replace(table=table))

    def add_refiner(self, program: Program) -> None:
        """To a program of `lifting` that has no cuts yet."""
        if not self._inequalities:
            return
        own = _tangents(program, self._reader, self._inequalities, self._plain)
        work = CALL + 40 * len(own.code) + 300 * len(own.leaves)

        def refine(point: Floats, least: float) -> int:
            program.spend(work)
            return add_cuts(own, program.envelopes, program.rows, point, program.lp.states, least)

        program.refiners.append(refine)


def _tangents(program: Program, reader: Reader, inequalities: list[Inequality], plain: set[Node]) -> Tangents:
    results = [program.lifting.columns[j] for j in program.lifting.nodes.table[:, RESULT].tolist()]
    numbers = {column: k for k, column in enumerate(results)}
    table, leaves, codes, inner = [], list[tuple[int, int, int]](), [], list[int]()
    supports, wanted, length, switched = [], [], 0, dict[int, list[int]]()
    for own in paced(inequalities):
        graph, columns = own.graph, [reader.place[leaf] for leaf in own.leaves]
        partials = differentiate(graph, own.excess)
        slopes = [partials.get(2 * i, graph.zero) for i in range(len(columns))]
        tape = Tape(graph, 2 * len(columns), [own.excess, *slopes])
        switch = -1 if own.switch is None else reader.place[own.switch]
        switched.setdefault(switch, []).extend(range(len(leaves), len(leaves) + len(columns)))
        table.append((len(leaves), length, 0, len(inner), tape.outputs[0], switch, own.is_enough, own.has_slack))
        leaves += zip(columns, tape.outputs[1:].tolist(), [leaf in own.positive for leaf in own.leaves], strict=True)
        inner += sorted(numbers[column] for column in own.inner if column in numbers)
        codes.append(tape.code)
        length += len(tape)
        supports.append(columns + [switch] * (switch >= 0))
        curved = sum(slope not in graph.constants for slope in slopes)
        wanted.append(2 * curved + 4 if curved else 1)
    listed, off = np.array(leaves, dtype=np.int64), np.zeros((len(leaves), 2))
    for switch, places in switched.items():  # one box at a time, since each has every column
        visited(program.size // 100)
        off[places] = (program.root if switch < 0 else _switched_off(program, switch))[listed[places, COLUMN]]
    tabled = np.array([*table, (len(leaves), length, 0, len(inner), 0, 0, 0, 0)], dtype=np.int64)
    tabled[:, ROWS] = _reserve(program, supports, wanted)
    return Tangents(
        tabled,
        listed,
        off,
        np.vstack(codes),
        np.array(inner, dtype=np.int64),
        np.array([column in reader.found.arguments and column not in plain for column in results]),
        np.zeros(len(results), dtype=np.int64),
        np.zeros((3 * max(map(len, codes)), WIDTH)),
    )


def _switched_off(program: Program, switch: int) -> Matrix:
    """Bounds for the points of interest at which the switch is 0."""
    bounds, settled = program.bounds.copy(), program.network.settled.copy()
    program.move(program.root)
    program.bounds[switch, 1] = 0.0
    off = (program.bounds if program.propagate() else program.root).copy()
    program.bounds[:], program.network.settled[:] = bounds, settled
    return off


def _reserve(program: Program, supports: list[list[int]], wanted: list[int]) -> np.ndarray:
    """Rows that say nothing yet, in at most about half the pool. Returns where each inequality's begin, and the end."""
    rows, first = program.rows, int(program.rows.filled[0])
    entries = sum(count * len(columns) for count, columns in zip(wanted, supports, strict=True))
    share = min(
        1.0, 0.5 * (len(rows.sides) - first) / sum(wanted), 0.5 * (len(rows.values) - rows.starts[first]) / entries
    )
    counts = [max(1, int(share * count)) for count in wanted]
    blank = [(dict.fromkeys(columns, (0.0, 0.0)), (-inf, inf)) for columns in supports]
    added = program.add_cuts(rows_of(row for row, count in zip(blank, counts, strict=True) for _ in range(count)))
    program.first_cut = first + added
    return first + np.minimum(np.cumsum([0, *counts]), added)
