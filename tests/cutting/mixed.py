"""Small random mixed-integer programs with decimal coefficients, and their vertices in exact arithmetic."""

import itertools
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import inf

import numpy as np

import bnb
from bnb.plugins.cutting.lifting import lifting
from bnb.plugins.cutting.rows import rows_of
from bnb.problem.model import Model
from interval.numbers.exact import enclose_exact

WHOLE, SIZE = 5, 7  # the last two columns are continuous
FAR = 10**9  # stands for a missing bound among the vertices


def model_of(function, bounds, constraints=(), whole=0, feas_tol=0.0):
    problem = bnb.Problem(function, bounds, constraints=constraints, integrality=np.arange(len(bounds)) < whole)
    return Model.from_statement(problem._statement, feas_tol=feas_tol).simplified()


@cache
def _blank():
    return lifting(model_of(lambda x: sum(x), [(0, 1)] * SIZE, whole=WHOLE))


def _random_rows(rng, planted):
    """Each is its terms and its sides, and the planted point meets it."""
    slack, unit = Fraction(1e-8) * int(rng.integers(2)), Fraction(1, int(rng.choice([1, 1, 4, 10, 3, 7])))
    rows = []
    for _ in range(rng.integers(3, 7)):
        kind = rng.integers(6)
        columns = rng.choice(WHOLE if kind == 0 else SIZE, rng.integers(1, 6), replace=False).tolist()
        terms = {j: unit * int(rng.integers(1, 20) * rng.choice([-1, 1])) for j in columns}
        if kind == 1:
            terms = {int(rng.integers(WHOLE, SIZE)): unit, int(rng.integers(WHOLE)): -unit * int(rng.choice([3, 50]))}
        if kind == 2 and rows:
            sign = int(rng.choice([-1, 1]))
            terms = {j: sign * c for j, c in reversed(rows[-1][0].items())}
        if kind == 3:
            terms = {j: Fraction(int(rng.choice([-1, 1, 1]))) for j in rng.choice(WHOLE, 2, replace=False).tolist()}
        value = sum(c * planted[j] for j, c in terms.items())
        lo, hi = (value + sign * (slack + unit * int(rng.choice([0, 1, 5, 14, 29])) / 2) for sign in (-1, 1))
        rows.append((terms, *[(-inf, hi), (-inf, hi), (lo, inf), (lo, hi)][rng.integers(4)]))
    return rows


def _vertices(rows, box):
    """For each choice of the whole columns, the feasible points where two sides or bounds meet."""
    rows = rows + [({j: Fraction(1)}, max(box[j][0], -FAR), min(box[j][1], FAR)) for j in range(WHOLE, SIZE)]
    matrix = np.array([[terms.get(j, Fraction(0)) for j in range(SIZE)] for terms, _, _ in rows])
    rough, sides = matrix.astype(float), np.array([row[1:] for row in rows], dtype=float)
    grid = np.array(list(itertools.product(*(range(lo, min(hi, lo + 4) + 1) for lo, hi in box[:WHOLE]))))
    lines = [(k, side) for k, row in enumerate(rows) for side in row[1:] if abs(side) < inf and matrix[k, WHOLE:].any()]
    points = set()
    for (k, first), (m, second) in itertools.combinations(lines, 2):
        (a, b), (c, d) = matrix[[k, m], WHOLE:]
        if a * d != b * c:
            inverse = np.array([[d, -b], [-c, a]]) / (a * d - b * c)
            rests = np.array([first, second], dtype=float) - grid @ rough[[k, m], :WHOLE].T
            near = np.hstack([grid, rests @ inverse.astype(float).T])
            values, margins = near @ rough.T, 1e-12 * (1 + np.abs(near) @ np.abs(rough.T))
            is_near = ((values > sides[:, 0] - margins) & (values < sides[:, 1] + margins)).all(axis=1)
            for whole in grid[is_near].tolist():
                taken = [sum(v * whole[j] for j, v in rows[r][0].items() if j < WHOLE) for r in (k, m)]
                points.add((*whole, *(inverse @ [first - taken[0], second - taken[1]])))
    return [x for x in points if all(lo <= sum(c * x[j] for j, c in terms.items()) <= hi for terms, lo, hi in rows)]


@cache
def random_program(seed):
    """Its lifting, its bounds, and feasible points."""
    rng = np.random.default_rng(seed)
    box = [(0, 1)] * 3 + [[(0, 1), (0, 1), (-1, 1), (1, 3), (0, inf)][k] for k in (rng.integers(4), rng.integers(5))]
    box += [[(0, 4), (0, 10), (-3, 2), (0, inf), (-inf, 5), (-inf, inf)][k] for k in rng.integers(6, size=2)]
    planted = [int(rng.integers(lo, min(hi, 3) + 1)) for lo, hi in box[:WHOLE]] + rng.integers(3, size=2).tolist()
    rows = _random_rows(rng, planted)

    def ends(c):
        """Every third program has wide enclosures, with the true coefficient at one end."""
        other = c * Fraction(int(rng.choice([7, 10, 13])), 10) if seed % 3 == 0 else c
        return enclose_exact(min(c, other))[0], enclose_exact(max(c, other))[1]

    listed = [(dict.fromkeys(range(SIZE), (1.0, 1.0)), (-inf, inf))] + [
        ({j: ends(c) for j, c in terms.items()}, (enclose_exact(lo)[0], enclose_exact(hi)[1])) for terms, lo, hi in rows
    ]
    return replace(_blank(), rows=rows_of(listed)), np.array(box, dtype=float), [tuple(planted), *_vertices(rows, box)]


def violated(rows, points):
    """The rows that some point misses with every choice of coefficients. Floats settle all but the close cases."""
    rough, found = np.array(points, dtype=float), []
    for row in range(rows.filled[0]):
        part, (lo, hi) = slice(*rows.starts[row : row + 2]), rows.sides[row].tolist()
        columns, values, radii = rows.columns[part], rows.values[part], rows.radii[part]
        sums, margins = rough[:, columns] @ values, 1e-12 * np.abs(rough[:, columns]) @ np.abs(values)
        for k in np.flatnonzero(~((sums - margins >= lo) & (sums + margins <= hi))):
            value = sum(Fraction(c) * points[k][j] for c, j in zip(values, columns, strict=True))
            spread = sum(Fraction(r) * abs(points[k][j]) for r, j in zip(radii, columns, strict=True) if r)
            if not (value + spread >= lo and value - spread <= hi):
                found.append(row)
    return found


def is_within(bounds, point):
    return all(lo <= x <= hi for (lo, hi), x in zip(bounds.tolist(), point, strict=True))
