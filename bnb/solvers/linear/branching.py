"""Branch and bound on a linear program with integers, in exact arithmetic."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import count
from math import ceil, floor, inf

from bnb.solvers.linear.lattice import rounded_inside, thin_directions
from bnb.solvers.linear.program import Program, Side
from bnb.solvers.linear.simplex import OutOfWork, Tableau

_FIRST_ROUND = 30  # nodes
_MOST_REDUCED = 24  # integer variables: beyond them, reducing a basis takes too long
_ASIDE_EVERY = 4  # nodes
_DIVE_EVERY = 16  # nodes from the heap
_FIRST_ALLOWANCE = 2e7  # of work on the root
_NODE = 150_000  # its work besides the pivots, in units of `Tape.cost`


@dataclass(order=True)
class _Node:
    """The parent, with new sides for one variable. Among equal bounds the shallow go first, so all get a turn."""

    bound: Side
    depth: int
    serial: int
    parent: Tableau = field(compare=False)
    sides: tuple[int, Side, Side] | None = field(default=None, compare=False)


class BranchAndBound:
    """`point` is the best that is feasible. `ray` is one of the relaxation, along which the costs fall.

    With a ray only a point is sought: the data are rational, so some multiple of the ray is whole.
    A search that takes long begins anew, with thin directions to branch on. An interruption loses no node.
    """

    def __init__(
        self, program: Program, basis: Mapping[int, Side] | None = None, first_round: int = _FIRST_ROUND
    ) -> None:
        self.point: list[Fraction] | None = None
        self.ray: list[Fraction] | None = None
        self.nodes, self.work = 0, 0.0
        self._program, self._root, self._basis = program, Tableau(program), basis
        self._best: Side = inf  # this and all bounds are values of the program's whole costs
        self._proved: Side = -inf  # by earlier rounds
        self._level: Side = None  # the costs up to which this round's directions are thin
        self._serials = count()
        self._waiting = [_Node(-inf, 0, next(self._serials), self._root)]
        self._dive: list[_Node] = []  # the next node, if it is not to be the first of the heap
        self._dive_left, self._taken, self._round_ends = 0, 0, first_round
        self._integers = self._order = [index for index in range(program.size) if program.integer[index]]
        self._without_costs: BranchAndBound | None = None

    @property
    def lower(self) -> Side:
        return -inf if self.ray and self.open_nodes + bool(self.point) else self._program.value(self._least)

    @property
    def is_over(self) -> bool:
        return self._least >= self._best

    @property
    def open_nodes(self) -> int:
        return len(self._waiting) + len(self._dive)

    @property
    def entries(self) -> int:
        """About how many numbers the open nodes hold."""
        return self.open_nodes * len(self._root.rows) * (self._root.size + 16)

    @property
    def _least(self) -> Side:
        bounds = [node.bound for node in (*self._waiting[:1], *self._dive)]
        return min(max(self._proved, min(bounds, default=inf)), self._best)

    def advance(self) -> None:
        """Solve one node. A long root takes several calls."""
        if not self.nodes:
            self._root.allowance = 2 * self._root.work + _FIRST_ALLOWANCE
            try:
                self._solve_root()
            except OutOfWork:
                return
            finally:
                self.work = self._root.work
        elif self.nodes >= self._round_ends:
            self._end_round()
        if self.point is None and self._program.costs and self._level is not None and self.nodes % _ASIDE_EVERY == 0:
            self._seek_any_point()
        elif self._dive:
            self._expand(self._dive[0], self._dive.pop)
        elif self._waiting:
            self._expand(self._waiting[0], self._take)
        self.nodes += 1

    def _solve_root(self) -> None:
        root = self._root
        if self._basis:
            root.enter(self._basis)
            self._basis = None
        if not root.make_feasible():
            self._waiting = []
            return
        start = root.copy()
        if ray := root.minimize(root.objective):
            start.rows[-1] = [0] * start.size  # the objective has no sides, so it is still basic in the last row
            self.ray, self._root, self._program = ray, start, replace(self._program, costs={})
            self._waiting = [_Node(-inf, 0, next(self._serials), start)]

    def _seek_any_point(self) -> None:
        """The costs could lead on for ever through a set that has no whole point. A search without them ends."""
        other = self._without_costs = self._without_costs or BranchAndBound(
            replace(self._program, costs={}), first_round=1
        )
        before = other.work
        other.advance()
        self.work += other.work - before
        if other.point:
            self._offer(other.point)
        elif other.is_over:
            self._waiting, self._dive = [], []

    def _end_round(self) -> None:
        """New directions are of use only if a better point has made the set to be searched much thinner."""
        program, root = self._program, self._root
        if self.point is None and self.nodes <= _FIRST_ROUND:
            point, work = rounded_inside(program, root)
            self._offer(point)
            self.work += work
        level = min(self._best, max(node.bound for node in (*self._waiting, *self._dive)))
        least = root.value(root.objective)
        is_thinner = self._level is None or 4 * (level - least) < self._level - least
        is_wide = any(program.hi[index] - 1 > program.lo[index] for index in self._integers)
        # Eliminating the continuous variables takes about this work, in one piece. So it waits until as much is spent.
        elimination = (program.size - len(self._integers)) ** 5
        is_affordable = len(self._integers) <= _MOST_REDUCED and elimination <= _FIRST_ALLOWANCE + self.work
        if is_thinner and is_wide and is_affordable and not self.is_over:
            self._begin_round(level)
            self.work += elimination
        self._round_ends = 2 * self.nodes + _FIRST_ROUND

    def _begin_round(self, level: Side) -> None:
        program, shape = self._program, self._root.copy()
        shape.restrict(shape.objective, -inf, level)
        shape.make_feasible()
        directions = thin_directions(program, shape)
        root = Tableau(program.with_free_rows(directions))
        root.enter(
            {
                k: Fraction(value, self._root.unit)
                for k, value in zip(self._root.nonbasic, self._root.resting, strict=True)
            }
        )
        self.work += shape.work + root.work + _NODE * len(directions) ** 2
        self._proved, self._level = self._least, level
        self._waiting, self._dive = [_Node(self._proved, 0, next(self._serials), root)], []
        self._order = list(range(len(program.lo), len(program.lo) + len(directions)))

    def _offer(self, point: list[Fraction] | None) -> None:
        if point and (cost := sum(c * point[index] for index, c in self._program.costs.items())) < self._best:
            self.point, self._best = point, cost

    def _take(self) -> None:
        heapq.heappop(self._waiting)
        dives = self.point is None or self._taken % _DIVE_EVERY == 0
        self._taken, self._dive_left = self._taken + 1, 2 * len(self._integers) if dives else 0

    def _expand(self, node: _Node, remove: Callable[[], object]) -> None:
        tableau = node.parent.copy()
        if node.sides:
            tableau.restrict(*node.sides)
        is_feasible = node.bound < self._best and tableau.make_feasible()
        if is_feasible:
            tableau.minimize(tableau.objective)
        remove()  # only now, when nothing can be interrupted
        self.work += tableau.work + _NODE
        if not is_feasible:
            return
        bound: Side = tableau.value(tableau.objective)
        if self._program.is_whole(self._program.costs):
            bound = ceil(bound)
        if bound >= self._best:
            return
        if not (chosen := self._fractional(tableau)):
            self._offer(tableau.point())
            return
        variable, value = chosen
        halves = [(variable, -inf, floor(value)), (variable, ceil(value), inf)]
        near, far = (
            _Node(bound, node.depth + 1, next(self._serials), tableau, sides)
            for sides in (halves if 2 * (value % 1) <= 1 else halves[::-1])
        )
        heapq.heappush(self._waiting, far)
        if self._dive_left:
            self._dive, self._dive_left = [near], self._dive_left - 1
        else:
            heapq.heappush(self._waiting, near)

    def _fractional(self, tableau: Tableau) -> tuple[int, Fraction] | None:
        """The thinnest direction that is not whole, or else the variable that is farthest from being so."""
        if self._order is not self._integers:
            for variable in self._order:
                if (value := tableau.value(variable)).denominator > 1:
                    return variable, value
        values = [(index, value) for index in self._integers if (value := tableau.value(index)).denominator > 1]
        return min(values, key=lambda pair: abs(pair[1].numerator % (d := pair[1].denominator) / d - 0.5), default=None)
