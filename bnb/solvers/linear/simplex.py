"""The simplex method in whole numbers, with no rounding."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from fractions import Fraction
from itertools import count
from math import ceil, floor, inf, lcm
from operator import mul

from bnb.solvers.linear.program import Program, Side
from interval.graph.interrupts import visited

_ENTRY = 120  # the work of one update of a small number, in units of `Tape.cost`
_PATIENCE = 3  # pivots for each row, before Bland's rule takes over, which cannot cycle
_MOST_ENTRIES = 500_000


class OutOfWork(Exception):
    """A tableau has used up its `allowance`."""


def fits(program: Program) -> bool:
    return (len(program.rows) + 1) * program.size <= _MOST_ENTRIES


class Tableau:
    """The variables are the program's own, then the values of its rows, then that of its costs: `objective`.

    Basic variable i is `rows[i]` · (the nonbasic ones) / `denominators[i]`. Each nonbasic variable rests within its
    sides, but not always on one. Sides and resting values are kept times `unit`, which makes them whole.
    An interruption leaves all of this true.
    """

    def __init__(self, program: Program) -> None:
        self.size = size = program.size
        self.unit = unit = lcm(*(s.denominator for s in (*program.lo, *program.hi) if s not in (inf, -inf)))
        self.lo: list[Side] = [*(s if s in (inf, -inf) else int(s * unit) for s in program.lo), -inf]
        self.hi: list[Side] = [*(s if s in (inf, -inf) else int(s * unit) for s in program.hi), inf]
        self.rows = [[row.get(j, 0) for j in range(size)] for row in (*program.rows, program.costs)]
        self.denominators, self._determinant = [1] * len(self.rows), 1
        self.nonbasic, self.basic = list(range(size)), list(range(size, len(self.lo)))
        self.resting = [min(max(0, self.lo[j]), self.hi[j]) for j in range(size)]
        self.objective = len(self.lo) - 1
        self.work, self.allowance = 0, inf

    def copy(self) -> Tableau:
        """No row is ever changed in place, so they are shared."""
        twin = copy(self)
        for name in ("lo", "hi", "rows", "denominators", "nonbasic", "basic", "resting"):
            setattr(twin, name, getattr(self, name).copy())
        twin.work, twin.allowance = 0, inf
        return twin

    def value(self, variable: int) -> Fraction:
        row, denominator = self._row(variable)
        return Fraction(sum(map(mul, row, self.resting)), denominator * self.unit)

    def point(self) -> list[Fraction]:
        return [self.value(variable) for variable in range(self.size)]

    def restrict(self, variable: int, lo: Side, hi: Side) -> None:
        """Sides that are no multiple of 1 / `unit` are rounded outward."""
        if lo != -inf:
            self.lo[variable] = max(self.lo[variable], floor(lo * self.unit))
        if hi != inf:
            self.hi[variable] = min(self.hi[variable], ceil(hi * self.unit))
        if variable in self.nonbasic:
            j = self.nonbasic.index(variable)
            self.resting[j] = min(max(self.resting[j], self.lo[variable]), self.hi[variable])

    def enter(self, basis: Mapping[int, Side]) -> None:
        """Make these variables the nonbasic ones as far as possible, at these values within their sides."""
        for i, variable in enumerate(self.basic):
            if variable in basis:
                j = next((j for j, c in enumerate(self.rows[i]) if c and self.nonbasic[j] not in basis), None)
                if j is not None:
                    self.pivot(i, j, int(basis[variable] * self.unit))
        for j, variable in enumerate(self.nonbasic):
            if variable in basis:
                self.resting[j] = int(basis[variable] * self.unit)

    def make_feasible(self) -> bool:
        """The dual method; False if no point is feasible. From an optimal basis it ends at an optimal one."""
        if any(lo > hi or lo == inf or hi == -inf for lo, hi in zip(self.lo, self.hi, strict=True)):
            return False
        is_optimal = not any(self._moves(self._row(self.objective)[0], -1))
        for pivots in count():
            is_careful = pivots > _PATIENCE * len(self.rows)
            if not (violated := list(self._violations())):
                break
            _, i, sign, side = min(violated, key=lambda v: self.basic[v[1]]) if is_careful else max(violated)
            row = self.rows[i]
            moves = sorted((j for j, _ in self._moves(row, sign)), key=self.nonbasic.__getitem__)
            if not moves:  # the row is as near to its side as the sides of the nonbasic variables allow
                return False
            best, costs = moves[0], self._row(self.objective)[0] if is_optimal else [0] * self.size
            for j in moves[1:]:
                excess = abs(costs[j] * row[best]) - abs(costs[best] * row[j])
                if excess < 0 or (excess == 0 and not is_careful and abs(row[j]) > abs(row[best])):
                    best = j
            self.pivot(i, best, side)
        return True

    def minimize(self, variable: int, sign: int = 1) -> list[Fraction] | None:
        """The primal method on sign · variable, from a feasible point. Returns a ray if there is no minimum."""
        for pivots in count():
            costs = self._row(variable)[0]
            if not (moves := list(self._moves(costs, -sign))):
                break
            if pivots > _PATIENCE * len(self.rows):
                j, way = min(moves, key=lambda move: self.nonbasic[move[0]])
            else:
                j, way = max(moves, key=lambda move: abs(costs[move[0]]))
            if not self._advance(j, way):
                return [Fraction(way * row[j], denominator) for row, denominator in map(self._row, range(self.size))]
        return None

    def least(self, variable: int, sign: int) -> Side:
        """Of sign · variable, from a feasible point."""
        return -inf if self.minimize(variable, sign) else sign * self.value(variable)

    def pivot(self, i: int, j: int, side: int) -> None:
        """Nonbasic variable j takes the place of basic variable i, which comes to rest at `side`.

        Bareiss's rule: times the basis's determinant each entry is a minor, so every division is exact. A row that
        does not change keeps the earlier determinant for its denominator.
        """
        changed = [k for k, row in enumerate(self.rows) if row[j] and k != i]
        self._spend((len(changed) + 1) * (self.size + 8) * (1 + (self._determinant.bit_length() // 200) ** 2))
        determinant, source, own = self._determinant, self.rows[i], self.denominators[i]
        if own != determinant:
            source = [entry * determinant // own for entry in source]
        pivot = abs(source[j])
        solved = [-entry for entry in source] if source[j] > 0 else source.copy()
        solved[j] = determinant if source[j] > 0 else -determinant
        for k in changed:
            row, own = self.rows[k], self.denominators[k]
            factor = row[j]
            updated = [(pivot * a + factor * b) // own for a, b in zip(row, solved, strict=True)]
            updated[j] = factor * solved[j] // own
            self.rows[k], self.denominators[k] = updated, pivot
        self.rows[i], self.denominators[i], self._determinant = solved, pivot, pivot
        self.basic[i], self.nonbasic[j], self.resting[j] = self.nonbasic[j], self.basic[i], side

    def _spend(self, updates: int) -> None:
        """Before any change, since it may raise. Finding a move takes a pass over the tableau."""
        if self.work > self.allowance:
            raise OutOfWork
        updates += len(self.rows) * (self.size + 16) // 4
        visited(updates)
        self.work += _ENTRY * updates

    def _row(self, variable: int) -> tuple[list[int], int]:
        if variable in self.nonbasic:
            return [int(other == variable) for other in self.nonbasic], 1
        i = self.basic.index(variable)
        return self.rows[i], self.denominators[i]

    def _moves(self, row: Sequence[int], sign: int) -> Iterator[tuple[int, int]]:
        """The nonbasic variables that have room to raise sign · row, each with its way: 1 for up, −1 for down."""
        for j, (entry, variable, value) in enumerate(zip(row, self.nonbasic, self.resting, strict=True)):
            if entry:
                way = sign if entry > 0 else -sign
                if value != (self.hi if way > 0 else self.lo)[variable]:
                    yield j, way

    def _violations(self) -> Iterator[tuple[int, int, int, int]]:
        """For each basic variable outside its sides: about the logarithm of its distance, its row, way and side."""
        for i, (variable, row, denominator) in enumerate(zip(self.basic, self.rows, self.denominators, strict=True)):
            lo, hi = self.lo[variable], self.hi[variable]
            if lo == -inf and hi == inf:
                continue
            value = sum(map(mul, row, self.resting))
            for way, side in (1, lo), (-1, hi):
                if side != -way * inf and (excess := way * (side * denominator - value)) > 0:
                    yield excess.bit_length() - max(map(abs, row)).bit_length(), i, way, side

    def _advance(self, j: int, way: int) -> bool:
        """Move a nonbasic variable until it or a basic one meets a side. False if none ever does."""
        own = (self.hi if way > 0 else self.lo)[self.nonbasic[j]]
        room, speed = (1, 0) if own == way * inf else (abs(own - self.resting[j]), 1)  # the step is room / speed
        stop = None
        for i in sorted(range(len(self.rows)), key=self.basic.__getitem__):
            row = self.rows[i]
            side = (self.hi if way * row[j] > 0 else self.lo)[self.basic[i]]
            if row[j] and side not in (inf, -inf):
                distance = abs(side * self.denominators[i] - sum(map(mul, row, self.resting)))
                if distance * speed < room * abs(row[j]):
                    room, speed, stop = distance, abs(row[j]), (i, side)
        if stop:
            self.pivot(stop[0], j, stop[1])
        elif speed:
            self._spend(self.size)
            self.resting[j] = own
        return bool(speed)
