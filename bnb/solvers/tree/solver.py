"""The tree: one program, whose bounds and basis move from node to node."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from math import ceil, inf

import numpy as np

from bnb.plugins.cutting.lifting import FIRST
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.simplex import INFEASIBLE, SOLVED
from bnb.problem.model import Model
from bnb.problem.stored import State, Table, number
from bnb.search.credits import CALL
from bnb.search.feasibility.proof import Incumbent
from bnb.search.findings import Findings
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.solvers.tree.branching import ERROR, FRACTION, Branching
from bnb.solvers.tree.narrowing import NODE_ROUNDS, Narrowing
from bnb.solvers.tree.nodes import Node, OpenNodes, Snapshot, Split
from bnb.solvers.tree.points import Points
from bnb.solvers.tree.root import by_graph, first_program
from interval.numbers.exact import enclose_exact
from interval.numbers.rounding import add_down, add_up
from interval.numbers.shapes import Floats, Matrix

_STEP = 2e7  # work
_MOST_FAILURES = 6


class Tree:
    """It is over when no node is left that it can make progress on. Those that are parked still count in its bound."""

    def __init__(self, model: Model, tolerance: Tolerance, incumbent: Incumbent | None = None) -> None:
        self.found, self.tolerance, self._model = Findings(incumbent), tolerance, model
        self._search: _Search | None = None
        self._stored: Matrix | None = None
        self._is_void = False

    @property
    def lower(self) -> float:
        if self._search:
            return min(self._search.lower, self.found.floor, self.found.upper)
        return min(inf if self._is_void else -inf, self.found.upper)

    @property
    def is_over(self) -> bool:
        if self._search is None:
            return self._is_void
        return not self._search.open or self.tolerance.is_reached(self.lower, self.found.upper)

    @property
    def work(self) -> float:
        return self.found.work

    def step(self, budget: float, runtime: Runtime) -> None:
        if self._search is None:
            self._begin(runtime)
            return
        search, found, program = self._search, self.found, self._search.program
        program.must_stop, program.seconds_left = runtime.must_stop, runtime.seconds_left
        start, last = program.work, found.boxes + budget
        is_short = runtime.room() < 5e7 + 2000 * program.size * len(search.open) ** 0.5
        try:
            while found.boxes < last and search.advance(self.tolerance, is_short):
                if program.work > start + _STEP:
                    break
        finally:
            found.work, found.peak = found.work + program.work - start, max(found.peak, len(search.open))

    def save(self) -> State | None:
        """As a search's boxes. The bounds of other columns than the variables are lost, which only widens them."""
        if self._search:
            boxes = self._search.boxes()
        elif self._stored is not None:
            boxes = Table.of(self._stored)
        else:
            return None
        fields = {"relaxed": True, "tree": True, "steps": 0, "last_box": number(inf), "boxes": boxes}
        return {"kind": "search", "found": self.found.save(), **fields}

    def restore(self, state: State) -> None:
        self.found, self._stored = Findings.restored(state["found"]), state["boxes"].whole()

    def _begin(self, runtime: Runtime) -> None:
        program = first_program(self._model)
        if program is not None:
            program.must_stop, program.seconds_left = runtime.must_stop, runtime.seconds_left
            search = _Search(self._model, program, self.found)
            search.begin(self.tolerance, self._stored)
            self._search, self._stored = search, None
            self.found.work += program.work + 20_000 * len(program.lifting.tape)
        self._is_void, self.found.boxes = program is None, self.found.boxes + 1


class _Search:
    """Bounds here are on the objective's row, without its constant."""

    def __init__(self, model: Model, program: Program, found: Findings) -> None:
        self.program, self.open, self._model, self._found = program, OpenNodes(), model, found
        self._decisions = program.lifting.decisions
        self._branching, self._points = Branching(program, self._decisions), Points(model, program, found)
        self._narrowing, self._root = Narrowing(model, program), program.root.copy()
        self._known: tuple[float, float, Tolerance] | None = None
        self._cutoff = inf

    @property
    def lower(self) -> float:
        return self._of_objective(self.open.least_bound())

    def _of_objective(self, bound: float) -> float:
        lifted = self.program.lifting
        if (step := lifted.granularity) and abs(bound) < inf:
            bound = enclose_exact(ceil(Fraction(bound) / step) * step)[0]
        return add_down(bound, lifted.offset[0]) if abs(bound) < inf else bound

    def boxes(self) -> Table:
        size, nodes = self._model.size, list(self.open)

        def rows() -> Iterator[Floats]:
            for node in nodes:
                node.narrow(bounds := node.snapshot.bounds().copy())
                # Sorting turns an empty range into one that is merely of no use.
                yield np.append(np.sort(bounds[:size], axis=1).T, self._of_objective(node.bound))

        def chunks() -> Iterator[Matrix]:
            remaining = rows()
            while chunk := list(islice(remaining, Table.rows_in_a_chunk(2 * size + 1))):
                yield np.array(chunk)

        return Table(len(nodes), 2 * size + 1, chunks)

    def begin(self, tolerance: Tolerance, stored: Matrix | None) -> None:
        program = self.program
        self._points.before_root()
        self._follow_incumbent(tolerance)
        self._narrowing.cut_root()
        if program.bound == inf:
            return
        if program.status == SOLVED:
            self._look_for_points()
            self._follow_incumbent(tolerance)
        self._narrow_root()
        if program.bound == inf:
            return
        root = Node(program.salvaged_bound(), program.value, Snapshot(program))
        if stored is None:
            self.open.push(root)
        for row in () if stored is None else stored:
            bound = max(root.bound, add_down(row[-1], -program.lifting.offset[1]))
            self.open.push(Node(bound, bound, root.snapshot, box=row[:-1].reshape(2, -1).T))

    def advance(self, tolerance: Tolerance, is_short_of_memory: bool) -> bool:
        """Examine a node, or return False if none is left."""
        self._follow_incumbent(tolerance)
        if self.open and self._narrowing.is_root_due():
            self._narrow_root()
        if (node := self.open.select(self.program.limit, self._root, is_short_of_memory)) is None:
            return False
        self.open.plunge[-1:] = self._examine(node, tolerance)  # only now, so that an error loses no node
        self._found.boxes += 1
        return True

    def _narrow_root(self) -> None:
        best = self._found.incumbent
        self._narrowing.narrow_root(self._cutoff, best.x if best else None)
        self._root = self.program.root.copy()
        if self.program.bound == inf:
            self.open.clear()

    def _follow_incumbent(self, tolerance: Tolerance) -> None:
        program, found, lifted = self.program, self._found, self.program.lifting
        if (known := (found.upper, found.guide, tolerance)) == self._known:
            return
        self._known, cutoff = known, found.cutoff(tolerance)
        if not cutoff < self._cutoff:
            return
        found.set_aside(cutoff)  # from here on, only the points below it are of interest
        limit = add_up(cutoff, -lifted.offset[0])
        if (step := lifted.granularity) and abs(limit) < inf:
            limit = enclose_exact((ceil(Fraction(limit) / step) - 1) * step)[1]
        self._cutoff, program.limit = cutoff, limit
        program.resolution = max(0.01 * (min(found.upper, found.guide) - cutoff), 1e-13 * abs(limit), 1e-14)
        self.open.unpark()

    def _look_for_points(self) -> None:
        if self._branching.fractional():
            self._points.at_fraction()
        else:
            candidates, is_convex = self._branching.erring()
            self._points.at_whole_point(not candidates, is_convex)

    def _examine(self, node: Node, tolerance: Tolerance) -> list[Node]:
        """Its children, the one to go on with last."""
        program, branching = self.program, self._branching
        before = program.work
        node.snapshot.restore(program)
        node.narrow(program.bounds)
        program.examine(NODE_ROUNDS)
        program.spend(6 * CALL)
        if node.split:
            branching.learn(node.split, node.side, node.value)
        if program.bound == inf:
            return []
        if program.limit == inf and abs(program.value) < 1e15:
            program.resolution = 1e-8 * max(1.0, abs(program.value))
        self._narrowing.narrow_node(program.work - before)
        candidates, is_whole, is_convex = self._candidates()
        if program.bound == inf:
            return []
        bound, value, status = max(node.bound, program.salvaged_bound()), program.value, program.status
        if bound > program.limit:
            return []
        failures = node.failures + 1 if not candidates or status != SOLVED else 0
        if is_whole:
            self._points.at_whole_point(not candidates and failures < 3, is_convex)
            self._follow_incumbent(tolerance)
            if bound > program.limit:
                return []
        if status == INFEASIBLE and failures > 2:
            split = None
        elif candidates:
            if not is_whole:
                self._points.at_fraction()
            split = branching.choose(candidates, value)
        elif self._is_empty_by_graph():
            return []
        else:
            split = self._last_resort(failures)
        snapshot = Snapshot(program)
        if split is None:
            self.open.parked.append(Node(bound, value, snapshot, depth=node.depth))
            return []
        self._found.splits += 1
        is_up_first = (
            split.gains[1] <= split.gains[0] if program.limit < inf or split.kind else split.distances[1] < 0.7
        )
        return [
            Node(max(bound, split.bounds[side]), value, snapshot, split, side, node.depth + 1, failures)
            for side in ((0, 1) if is_up_first else (1, 0))
            if split.bounds[side] < inf
        ]

    def _candidates(self) -> tuple[list[Split], bool, bool]:
        """The columns to split, whether the minimizer is whole, and whether tangents would remove most of its error."""
        program, branching = self.program, self._branching
        for is_last in False, True:
            if program.bound == inf:
                break
            if candidates := branching.fractional():
                return candidates, False, False
            candidates, is_convex = branching.erring()
            if is_last or not is_convex or program.status != SOLVED:
                return candidates, True, is_convex
            program.solve(40)
        return [], False, False

    def _is_empty_by_graph(self) -> bool:
        program, model = self.program, self._model
        program.spend(400 * program.lifting.tape.cost)
        lo, hi = program.bounds[: model.size].T
        return by_graph(model, lo, hi, self._cutoff) is None

    def _last_resort(self, failures: int) -> Split | None:
        """The relaxation is exact at its minimizer, yet the node is open: its point or its bound defies proof."""
        program = self.program
        lo, hi = program.bounds.T
        free = self._decisions[(lo < hi)[self._decisions]]
        if len(free := free[np.abs(program.point[free]) < 2**52]):
            x = program.point[free]
            return self._branching.split(int(free[np.abs(x - np.rint(x)).argmax()]), FRACTION)
        arguments = np.setdiff1d(program.lifting.nodes.table[:, FIRST:], [-1])
        widths = np.nan_to_num((hi - lo) / (1e-3 + np.minimum(np.abs(lo), np.abs(hi))), nan=inf)[arguments]
        if failures < _MOST_FAILURES and widths.max(initial=0.0) > 1e-7:
            return self._branching.split(int(arguments[widths.argmax()]), ERROR)
        return None
