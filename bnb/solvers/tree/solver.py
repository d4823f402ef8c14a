"""The tree: best bound first, with plunges, on one program whose bounds and basis move from node to node."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from math import ceil, inf

import numpy as np

from bnb.plugins.cutting.lifting import FIRST
from bnb.plugins.cutting.program import Basis, Program
from bnb.plugins.cutting.simplex import INFEASIBLE, SOLVED
from bnb.plugins.cutting.tightening import tighten
from bnb.problem.model import Model
from bnb.problem.stored import State
from bnb.search.credits import CALL
from bnb.search.feasibility.proof import Incumbent
from bnb.search.findings import Findings
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.solvers.tree.branching import Branching, Split, narrow
from bnb.solvers.tree.knobs import K
from bnb.solvers.tree.points import Points
from bnb.solvers.tree.root import by_graph, cut, first_program, separators
from interval.kernels.evaluation import evaluate
from interval.numbers.exact import enclose_exact
from interval.numbers.rounding import add_down, add_up
from interval.numbers.shapes import Matrix

_STEP = 2e7  # work


@dataclass(slots=True)
class Node:
    """One side of a split of `bounds`, which it shares with its sibling. `value` is what the parent's program claimed."""

    bound: float
    value: float
    bounds: Matrix
    basis: Basis | None
    split: Split | None = None
    side: int = 0
    depth: int = 0
    failures: int = 0


class Tree:
    def __init__(self, model: Model, tolerance: Tolerance, incumbent: Incumbent | None = None) -> None:
        self.found, self.tolerance, self._model = Findings(incumbent), tolerance, model
        self._program: Program | None = None
        self._heap: list[tuple[float, int, Node]] = []
        self._plunge: list[Node] = []
        self._parked: list[Node] = []
        self._order, self._has_begun = count(0, -1), False
        self._cutoff, self._root_limit, self._own_work = inf, inf, 0.0
        self._root: Node | None = None
        self._obbt_credit, self._obbt_work, self._root_work = 0.0, 0.0, 0.0
        self._best = self._known = None

    @property
    def lower(self) -> float:
        if not self._has_begun:
            return -inf
        least = min([node.bound for node in (*self._plunge, *self._parked)], default=inf)
        least = min(least, self._heap[0][0]) if self._heap else least
        if self._program and abs(least) < inf:
            lifted = self._program.lifting
            if step := lifted.granularity:
                least = enclose_exact(ceil(Fraction(least) / step) * step)[0]
            least = add_down(least, lifted.offset[0])
        return min(least, self.found.floor, self.found.upper)

    @property
    def is_over(self) -> bool:
        if self._has_begun and not (self._heap or self._plunge):
            return True
        return self.tolerance.is_reached(self.lower, self.found.upper)

    @property
    def work(self) -> float:
        return self._own_work + (self._program.work + self._points.meter[0] if self._program else 0.0)

    def save(self) -> State | None:
        return None

    def step(self, budget: float, runtime: Runtime) -> None:
        if not self._has_begun:
            self._begin()
        program, end, last = self._program, self.work + _STEP, self.found.boxes + budget
        if program is None:
            return
        program.must_stop = runtime.must_stop
        while self.work < end and self.found.boxes < last and not runtime.must_stop():
            self._follow_incumbent()
            if not self._select():
                break
            node = self._plunge[-1]
            children = self._examine_root(node) if node.depth == 0 else self._examine(node)
            self._plunge[-1:] = children  # only now, so that an error loses no node
            self.found.boxes += 1
            self._own_work += 4 * CALL
        self.found.peak = max(self.found.peak, len(self._heap) + len(self._plunge))

    def _begin(self) -> None:
        model = self._model
        if program := first_program(model):
            self._decisions = np.flatnonzero(model.integer)
            self._branching, self._points = Branching(program, self._decisions), Points(model, program, self.found)
            arguments = program.lifting.nodes.table[:, FIRST:]
            self._arguments = np.unique(arguments[arguments >= 0])
            self._separators = separators(model, program)
            self._plunge = [Node(-inf, -inf, program.root.copy(), None)]
            self._own_work += 20_000 * len(program.lifting.tape)
        self._program, self._has_begun = program, True

    def _follow_incumbent(self) -> None:
        program, found = self._program, self.found
        if (known := (found.upper, found.guide, self.tolerance)) == self._known:
            return
        self._known, cutoff = known, found.cutoff(self.tolerance)
        if not cutoff < self._cutoff:
            return
        self._cutoff, lifted = cutoff, program.lifting
        found.set_aside(cutoff)
        limit = add_up(cutoff, -lifted.offset[0])
        if (step := lifted.granularity) and abs(limit) < inf:  # only the points below the cutoff are of interest
            limit = enclose_exact((ceil(Fraction(limit) / step) - 1) * step)[1]
        program.limit = limit
        program.resolution = max(0.01 * (min(found.upper, found.guide) - cutoff), 1e-13 * abs(limit), 1e-14)
        self._plunge += self._parked
        self._parked = []
        if K.verbose:
            print("  incumbent", found.upper, found.guide, "nodes", found.boxes, "work", self.work * 4e-10)

    def _select(self) -> bool:
        """Put the next node last in the plunge. False if none is left."""
        program, heap, plunge = self._program, self._heap, self._plunge
        if self._root and self._is_root_due():
            self._revisit_root()
        while plunge:
            node, least = plunge[-1], heap[0][0] if heap else inf
            if node.bound > program.limit:
                plunge.pop()
            elif len(plunge) > 1:
                other = plunge.pop(0)
                heapq.heappush(heap, (other.bound, next(self._order), other))
            elif node.bound <= least or program.limit == inf or node.bound - least < K.plunge * (program.limit - least):
                return True
            else:
                heapq.heappush(heap, (node.bound, next(self._order), plunge.pop()))
        if heap and heap[0][0] <= program.limit:
            plunge.append(heapq.heappop(heap)[2])
        else:
            heap.clear()
        return bool(plunge)

    def _is_root_due(self) -> bool:
        limit, before = self._program.limit, self._root_limit
        if not limit < before or (before < inf and before - limit < 0.2 * (before - self._root.value)):
            return False
        return before == inf or self._root_work < 0.3 * self.work

    def _revisit_root(self) -> None:
        """A lower limit narrows the root, and with it every node."""
        program, before = self._program, self.work
        program.move(self._root.bounds, self._root.basis)
        self._root_limit = program.limit
        if not self._narrow_root(3):
            self._heap.clear()
            self._plunge.clear()
        self._root_work += self.work - before

    def _narrow_root(self, rounds: int) -> bool:
        """False if no point of interest is left."""
        program, model = self._program, self._model
        if self._cutoff < inf:
            bounds = by_graph(model, *program.bounds[: model.size].T, self._cutoff)
            if bounds is None:
                return False
            np.maximum(program.bounds[:, 0], bounds[:, 0], out=program.bounds[:, 0])
            np.minimum(program.bounds[:, 1], bounds[:, 1], out=program.bounds[:, 1])
        program.examine(30)
        if self.found.incumbent and program.bound < inf and self._best is not self.found.incumbent:
            self._best, lifted = self.found.incumbent, program.lifting
            x = self._best.x[:, None]
            slots = np.array([lifted.tape.slots[column] for column in lifted.columns])
            program.touch(evaluate(lifted.tape, x, x, slots).lo[:, 0])
            program.examine(30)
        for _ in range(rounds):
            if program.bound == inf or program.status != SOLVED or program.must_stop():
                break
            before = program.value
            wanted = self._nonconvex()
            if program.bound == -inf:
                wanted = np.union1d(
                    wanted, np.flatnonzero(np.isinf(program.bounds).all(axis=1) | program.leaks().any(axis=1))
                )
            if not len(wanted):
                break
            halvings = tighten(program, wanted, 2e8)
            program.examine(30)
            if halvings < 0.1 * len(wanted):
                break
        if program.bound == inf:
            return False
        program.root[:] = program.bounds
        self._root = Node(program.bound, program.value, program.root.copy(), program.basis())
        if K.verbose:
            print(
                "  root",
                program.bound,
                program.value,
                program.status,
                "limit",
                program.limit,
                "work",
                self.work * 4e-10,
                "inf",
                np.isinf(program.root).sum(),
                "size",
                program.size,
                program.rows.count,
            )
        return True

    def _nonconvex(self):
        """The arguments of the nodes whose errors no tangent removes."""
        program = self._program
        own = program.envelopes
        arguments = program.lifting.nodes.table[own.has_erred, FIRST:]
        arguments = np.unique(arguments[arguments >= 0])
        return arguments[
            program.bounds[arguments, 1] - program.bounds[arguments, 0] > 1e-6 + program.lifting.integer[arguments]
        ]

    def _examine_root(self, node: Node) -> list[Node]:
        program = self._program
        program.bounds[:] = program.root
        program.examine(30)
        cut(program, self._separators, 30)
        if program.bound == inf:
            return []
        if program.status == SOLVED:
            self._points.polish(program.point[: self._model.size].copy(), False)
            self._follow_incumbent()
        self._root_limit = program.limit
        if not self._narrow_root(4):
            return []
        self._root_work, self._is_nonconvex = self.work, bool(program.envelopes.has_erred.any())
        return [Node(program.bound, program.value, self._root.bounds, self._root.basis, depth=1)]

    def _examine(self, node: Node) -> list[Node]:
        """Its children, the one to go on with last."""
        program, branching, points = self._program, self._branching, self._points
        program.move(node.bounds, node.basis)
        if node.split:
            narrow(program, node.split, node.side)
        before = program.work
        program.examine(K.rounds)
        if node.split and (program.bound < inf or program.limit < inf):
            branching.learn(node.split, node.side, min(program.value, program.limit) - node.value)
        if program.bound == inf:
            return []
        cost = program.work - before + 4 * CALL
        if program.limit == inf:
            program.resolution = 1e-8 * max(1.0, abs(program.value)) if abs(program.value) < 1e15 else 1.0
        if self._separators and node.depth % 4 == 0:
            cut(program, self._separators, 2)
        self._obbt_credit += K.obbt * cost
        if self._obbt_credit > 0 and program.status == SOLVED and program.bound < inf:
            wanted = self._nonconvex()
            if len(wanted):
                before, value = program.work, program.value
                tighten(program, wanted, 2e8)
                program.examine(K.rounds)
                closed = 1.0 if program.bound == inf else (program.value - value) / (program.limit - value + 1e-300)
                self._obbt_credit += cost * K.reward * min(max(closed, 0.0), 1.0) - (program.work - before)
                self._obbt_credit = min(self._obbt_credit, 1000 * cost)
                self._obbt_work += program.work - before
            else:
                self._obbt_credit = -20 * cost
        if program.bound == inf:
            return []
        bound, value = max(node.bound, program.bound), program.value
        if program.status == INFEASIBLE and node.failures >= 2:
            self._parked.append(Node(bound, value, program.bounds.copy(), program.basis(), depth=node.depth))
            return []
        candidates = branching.fractional()
        is_whole = not candidates
        if is_whole:
            candidates, convex = branching.erring()
            if convex > 0.9 and program.status == SOLVED:
                program.solve(40)
                if program.bound == inf:
                    return []
                bound, value = max(bound, program.bound), program.value
                is_whole = not (candidates := branching.fractional())
                if is_whole:
                    candidates, convex = branching.erring()
        elif K.mix and self._is_nonconvex:
            more, convex = branching.erring()
            candidates += more if convex < 0.5 else []
        if is_whole and (not candidates or convex > 0.9):
            point = program.point[: self._model.size].copy()
            points.offer(point[:, None])
            self._follow_incumbent()
            if bound <= program.limit:
                points.polish(point, not candidates)
        elif points.meter[0] < K.nlp * self.work * (1 if is_whole else 0.2) * (1 if program.limit < inf else 3):
            points.polish(program.point[: self._model.size].copy(), False)
        self._follow_incumbent()
        if bound > program.limit:
            return []
        failures = node.failures + 1 if not candidates or program.status != SOLVED else 0
        if candidates:
            split = branching.choose(candidates, branching.strong_work < K.strong * self.work)
        elif (split := self._last_resort(failures)) is None:
            self._parked.append(Node(bound, value, program.bounds.copy(), program.basis(), depth=node.depth))
            return []
        bounds, basis = program.bounds.copy(), program.basis()
        self.found.splits += 1
        first = int(split.gains[1] <= split.gains[0] if program.limit < inf or split.kind else split.distances[1] < 0.7)
        return [
            Node(max(bound, split.bounds[side]), value, bounds, basis, split, side, node.depth + 1, failures)
            for side in (1 - first, first)
            if split.bounds[side] < inf
        ]

    def _last_resort(self, failures: int) -> Split | None:
        """The relaxation is exact at its minimizer, yet the node is open: its point or its bound defies proof."""
        program, model = self._program, self._model
        lo, hi = program.bounds.T
        if by_graph(model, lo[: model.size], hi[: model.size], self._cutoff) is None:
            return Split(0, (0.0, 0.0), 0, (0.0, 0.0), [inf, inf], [0.0, 0.0])
        free = self._decisions[lo[self._decisions] < hi[self._decisions]]
        if len(free):
            x = program.point[free]
            return self._branching.split(int(free[np.abs(x - np.rint(x)).argmax()]), 0)
        if failures < 6 and len(self._arguments):
            widths = ((hi - lo) / (1e-3 + np.minimum(np.abs(lo), np.abs(hi))))[self._arguments]
            if np.nan_to_num(widths, nan=inf).max() > 1e-7:
                return self._branching.split(int(self._arguments[widths.argmax()]), 1)
        return None
