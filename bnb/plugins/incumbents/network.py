"""A model's functions as a network of sums and nonlinear operations, from which sparse derivatives follow in floats.

Symbolic second derivatives of every constraint would take longer to build than a local solve takes. Here only each
kind of operation is differentiated, once, and the chain rule is applied to numbers.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cache
from math import inf, nan

import numpy as np

from bnb.problem.model import Model, functions, values_tape
from interval.graph.derivatives import differentiate
from interval.graph.interrupts import drained, paced
from interval.graph.nodes import Graph, Node
from interval.kernels.block import forward, work_space
from interval.kernels.compiler.bridge import bits_of
from interval.kernels.compiler.kernel import Kernel
from interval.kernels.sweeps import OPCODES
from interval.kernels.tape import Tape
from interval.lanes.vectors import WIDTH
from interval.numbers.shapes import Floats, IntMatrix, Ints, Matrix
from interval.numbers.table import EMPTY

_STEEPEST = 1e20  # stands for an infinite slope, as that of a root at 0


@dataclass(frozen=True, eq=False)
class _Kind:
    """An operation, with some arguments constant."""

    tape: Tape  # over its arguments: the partials in `slopes`, then those in `curvatures`
    slopes: list[int]
    curvatures: list[tuple[int, int]]


@cache
def _kind(name: str, varies: tuple[bool, ...], exponent: int | None) -> _Kind:
    graph = Graph()
    args = [graph.variable(k) for k in range(len(varies))]
    node = graph.apply(name, *(args if exponent is None else (args[0], graph.ratio(exponent))))
    first = {i: slope for i, slope in differentiate(graph, node).items() if varies[i]}
    second = {(i, j): bend for i in first for j, bend in differentiate(graph, first[i]).items() if j in first}
    return _Kind(Tape(graph, len(varies), [*first.values(), *second.values()]), list(first), list(second))


class Network:
    """Units in topological order, the variables first. Unit u depends on `children[starts[u]:starts[u + 1]]`.

    Each such link has a slope, which is constant for a sum. Each column of `pairs` is an operation and two of its
    children, and has a second derivative. `numbers` holds the slopes, then those. The functions are the last units.
    """

    def __init__(self, model: Model) -> None:
        graph, roots, tape = model.graph, functions(model), model.derived(values_tape)
        self.code, self.outputs = tape.code.copy(), tape.outputs
        # Two spellings may differ where an integer is relaxed.
        meets = self.code[:, 0] == OPCODES["meet"]
        self.code[meets, 2:] = self.code[meets, 1:2]
        sums, uses = _sums_and_uses(graph, roots)
        units = {graph.variable(i): i for i in range(model.size)}
        starts, children, slopes, pairs = [0] * (model.size + 1), list[int](), list[float](), list[int]()
        members: dict[_Kind, list[int]] = {}

        def add_sum(node: Node) -> None:
            waiting = [(node, 1.0)]
            for term, factor in drained(waiting):
                if term in units:
                    children.append(units[term])
                    slopes.append(factor)
                elif term in sums:
                    waiting.extend((arg, factor * slope) for arg, slope in sums[term])

        for node in paced(reversed(uses)):
            if node in sums and uses[node] > 1:
                add_sum(node)
            elif node in sums or node in units:
                continue
            else:
                name, *args = graph.nodes[node]
                exponent = graph.whole_number(args[1]) if name == "pown" else None
                kind = _kind(name, tuple(arg not in graph.constants for arg in args), exponent)
                members.setdefault(kind, []).extend((tape.slots[node], len(children), len(pairs) // 3))
                children += [units[args[i]] for i in kind.slopes]
                slopes += [0.0] * len(kind.slopes)
                for i, j in kind.curvatures:
                    pairs += len(starts) - 1, units[args[i]], units[args[j]]
            units[node] = len(starts) - 1
            starts.append(len(children))
        for root in roots:
            add_sum(root)
            starts.append(len(children))
        self.starts, self.children = np.array(starts, dtype=np.int64), np.array(children, dtype=np.int64)
        self.pairs = np.array(pairs, dtype=np.int64).reshape(-1, 3).T.copy()
        self._numbers = np.concatenate([slopes, np.zeros(len(pairs) // 3)])
        self._batches = [self._batch(kind, np.reshape(found, (-1, 3)).T) for kind, found in members.items()]
        self.cost = WIDTH * tape.cost + sum(tape.cost * (WIDTH + slots.shape[1]) for tape, slots, _ in self._batches)

    def _batch(self, kind: _Kind, members: IntMatrix) -> tuple[Tape, IntMatrix, IntMatrix]:
        """All operations of a kind: the slots of their arguments, and where their derivatives go in `numbers`."""
        slots, links, pairs = members
        places = [links + k for k in range(len(kind.slopes))]
        places += [len(self.children) + pairs + k for k in range(len(kind.curvatures))]
        arguments = self.code[slots, 1 : 1 + kind.tape.variables].T.copy()
        return kind.tape, arguments, np.array(places, dtype=np.int64).reshape(-1, len(slots))

    def slots_at(self, point: Floats) -> Matrix:
        """For each slot of the tape its value, NaN if it is undefined, and the width of its enclosure."""
        return _slots_at(self.code, point, work_space(len(self.code), 1)[0])

    def numbers_at(self, values: Floats) -> Floats:
        """From the values of the slots."""
        numbers = self._numbers.copy()
        for tape, arguments, places in self._batches:
            _fill(tape.code, tape.outputs, values, arguments, places, numbers, work_space(len(tape), 1)[0])
        return numbers


def _sums_and_uses(graph: Graph, roots: list[Node]) -> tuple[dict[Node, list[tuple[Node, float]]], dict[Node, int]]:
    """The terms of each linear node; and, last node first, how often each is used. An operation's use counts twice."""
    sums, uses, counts, constants = {}, {}, Counter(roots), graph.constants
    for node in paced(reversed(graph.below(roots))):
        if node in counts and node not in constants:
            uses[node] = counts[node]
            if (terms := _terms(graph, node)) is not None:
                sums[node] = terms
                for arg, _ in terms:
                    counts[arg] = counts.get(arg, 0) + 1
            else:
                for arg in graph.arguments(node):
                    counts[arg] = 2
    return sums, uses


def _terms(graph: Graph, node: Node) -> list[tuple[Node, float]] | None:
    entry, constants = graph.nodes[node], graph.constants
    name = entry[0]
    if name in ("add", "sub"):
        return [(entry[1], 1.0), (entry[2], 1.0 if name == "add" else -1.0)]
    if name in ("neg", "meet"):
        return [(entry[1], -1.0 if name == "neg" else 1.0)]
    if name == "mul" and entry[1] in constants:
        return [(entry[2], constants[entry[1]][0])]
    if name in ("mul", "div") and entry[2] in constants and (factor := constants[entry[2]][0]):
        return [(entry[1], factor if name == "mul" else 1 / factor)]
    return None


@Kernel
def _slots_at(code: IntMatrix, point: Floats, work: Matrix) -> Matrix:
    for i in range(len(point)):
        for lane in range(WIDTH):
            work[3 * i, lane] = work[3 * i + 1, lane] = point[i]
            work[3 * i + 2, lane] = 0.0
    forward(code, work, 1, len(point), len(code))
    slots = np.empty((2, len(code)))
    for slot in range(len(code)):
        lo, hi = work[3 * slot, 0], work[3 * slot + 1, 0]
        slots[0, slot] = nan if bits_of(work[3 * slot + 2, 0]) & EMPTY else 0.5 * lo + 0.5 * hi
        slots[1, slot] = hi - lo
    return slots


@Kernel
def _fill(
    code: IntMatrix, outputs: Ints, values: Floats, slots: IntMatrix, places: IntMatrix, numbers: Floats, work: Matrix
) -> None:
    """Each lane takes one operation. A derivative that does not exist counts as 0."""
    arity, count = slots.shape
    for first in range(0, count, WIDTH):
        for i in range(arity):
            for lane in range(WIDTH):
                value = values[slots[i, min(first + lane, count - 1)]]
                work[3 * i, lane] = work[3 * i + 1, lane] = value if abs(value) < inf else 1.0
                work[3 * i + 2, lane] = 0.0
        forward(code, work, 1, arity, len(code))
        for k in range(len(outputs)):
            for lane in range(min(WIDTH, count - first)):
                row = 3 * outputs[k]
                number = 0.5 * work[row, lane] + 0.5 * work[row + 1, lane]
                exists = number == number and not bits_of(work[row + 2, lane]) & EMPTY
                numbers[places[k, first + lane]] = min(max(number, -_STEEPEST), _STEEPEST) if exists else 0.0
