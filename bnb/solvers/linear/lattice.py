"""Whole combinations of the integer variables in which a polyhedron is thin (Lenstra; Aardal, Hurkens and Lenstra).

Branching on single variables never ends in a thin, unbounded set such as 2x − 2y + z = 1, 0 ≤ z ≤ ½. Branching on
x − y does at once. Any whole combination is valid to branch on, so no proof rests on the choice.
"""

from __future__ import annotations

from fractions import Fraction
from math import inf

from bnb.solvers.linear.program import Program, Row
from bnb.solvers.linear.simplex import Tableau
from interval.graph.interrupts import visited

_MARGIN = 14  # bits by which no width counts as less than any, and an infinite one as more
_PRECISION = 20  # bits of the shortest vector's squared length


def rounded_inside(program: Program, feasible: Tableau) -> tuple[list[Fraction] | None, float]:
    """A point with whole integers, rounded from so far inside that the rows still hold; and the work that took.

    This succeeds in a wide set, at whose edges branching is slow to find one (Bromberger and Weidenbach).
    """
    work = 0.0
    for times in 1, 16:  # rounding also moves the continuous variables, by way of equalities
        inner = feasible.copy()
        for k, row in enumerate(program.rows, program.size):
            margin = times * Fraction(sum(abs(c) for j, c in row.items() if program.integer[j] or times > 1), 2)
            lo, hi = program.lo[k], program.hi[k]
            if lo == -inf or hi == inf or hi - lo > 2 * margin:
                inner.restrict(k, lo if lo == -inf else lo + margin, hi if hi == inf else hi - margin)
        is_wide, fixed = inner.make_feasible(), feasible.copy()
        for index in range(program.size) if is_wide else ():
            if program.integer[index]:
                fixed.restrict(index, whole := round(inner.value(index)), whole)
        is_found = is_wide and fixed.make_feasible()
        work += inner.work + fixed.work
        if is_found or not is_wide:
            break
    return fixed.point() if is_found else None, work


def thin_directions(program: Program, feasible: Tableau) -> list[Row]:
    """A basis of all whole combinations, the thinnest first. The tableau is left at another feasible point."""
    integers = [index for index in range(program.size) if program.integer[index]]
    others = [index for index in range(program.size) if not program.integer[index]]
    gram = _ellipsoid(program, feasible, others + integers)
    divisor = 1
    for _ in others:  # the ellipsoid's shadow on the integers is a Schur complement
        visited(len(gram) ** 2)
        top, *rest = gram
        gram = [[(top[0] * a - row[0] * b) // divisor for a, b in zip(row[1:], top[1:], strict=True)] for row in rest]
        divisor = top[0]
    # No eigenvalue is below divisor · 2^_PRECISION. So this rounding keeps the matrix positive definite.
    gram = [[entry // divisor for entry in row] for row in gram]
    return [{index: c for index, c in zip(integers, row, strict=True) if c} for row in reversed(_reduced_dual(gram))]


def _ellipsoid(program: Program, feasible: Tableau, order: list[int]) -> list[list[int]]:
    """The matrix of Σ (row · x / its width over the polyhedron)², which has roughly the polyhedron's shape."""
    rows = [*({index: 1} for index in range(program.size)), *program.rows, program.costs]
    lengths = [max(map(abs, row.values()), default=1).bit_length() - 1 for row in rows]
    widths: dict[int, int | None] = {}  # logarithms, for rows of length 1; None for a width of 0
    for k in range(len(rows)):
        if (least := feasible.least(k, 1)) != -inf and (negated := feasible.least(k, -1)) != -inf:
            span = Fraction(-negated - least)
            widths[k] = span.numerator.bit_length() - span.denominator.bit_length() - lengths[k] if span else None
    known = [0, *(width for width in widths.values() if width is not None)]
    thinnest, widest = min(known) - 2 * _MARGIN, max(known) + _MARGIN
    longest = max(lengths)
    gram = [[int(i == j) << 2 * longest for j in order] for i in order]
    for k, width in widths.items():
        visited(len(rows[k]) ** 2)
        shift = 2 * (widest - (thinnest if width is None else width) + longest - lengths[k])
        entries = [(place, rows[k][index]) for place, index in enumerate(order) if index in rows[k]]
        for i, a in entries:
            for j, b in entries:
                gram[i][j] += a * b << shift
    excess = 2 * longest - _PRECISION - 1
    return [[entry >> excess if excess > 0 else entry << -excess for entry in row] for row in gram]


def _reduced_dual(gram: list[list[int]]) -> list[list[int]]:
    """The coordinates in a basis that is reduced by Lenstra, Lenstra and Lovász's method, in de Weger's whole numbers.

    `minors[k]` is the Gram determinant of the first k vectors, and `mu[k][j]` / `minors[j + 1]` a Gram–Schmidt factor.
    """
    size = len(gram)
    dual = [[int(i == j) for j in range(size)] for i in range(size)]
    minors, mu = [1], [row[: k + 1] for k, row in enumerate(gram)]
    for k in range(size):
        for j in range(k + 1):
            for i in range(j):
                mu[k][j] = (minors[i + 1] * mu[k][j] - mu[k][i] * mu[j][i]) // minors[i]
        minors.append(mu[k].pop())

    def shorten(k: int, j: int) -> None:
        if times := (2 * mu[k][j] + minors[j + 1]) // (2 * minors[j + 1]):
            dual[j] = [a + times * b for a, b in zip(dual[j], dual[k], strict=True)]
            mu[k][:j] = [a - times * b for a, b in zip(mu[k], mu[j], strict=False)]
            mu[k][j] -= times * minors[j + 1]

    k = 1
    while k < size:
        visited(4 * size)
        shorten(k, k - 1)
        factor = mu[k][k - 1]
        swapped = (minors[k - 1] * minors[k + 1] + factor**2) // minors[k]
        if 4 * swapped >= 3 * minors[k]:
            for j in reversed(range(k - 1)):
                shorten(k, j)
            k += 1
            continue
        dual[k - 1], dual[k] = dual[k], dual[k - 1]
        mu[k - 1], mu[k] = mu[k][:-1], [*mu[k - 1], factor]
        for row in mu[k + 1 :]:
            before = row[k]
            row[k] = (minors[k + 1] * row[k - 1] - factor * before) // minors[k]
            row[k - 1] = (swapped * before + factor * row[k]) // minors[k + 1]
        minors[k], k = swapped, max(k - 1, 1)
    return dual
