"""Branch and cut, led towards one feasible point: no bound, row, cut or split on the way may lose it."""

from fractions import Fraction
from math import inf
from unittest.mock import patch

import numpy as np

import bnb
from bnb.plugins.cutting import lifting
from bnb.plugins.cutting.convex.shares import with_shares
from bnb.plugins.cutting.program import Program
from bnb.problem.model import Model
from bnb.search.feasibility.proof import Incumbent
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.solvers.tree.points import Points
from bnb.solvers.tree.solver import Tree
from tests.audit.derivations import just_above
from tests.audit.witness import Witness, admits, at_most, require
from tests.expressions import OutOfReach

_NODES = 12


def audit_tree(model, point, random):
    """It finds no point itself: it is told of one above this, or of none. Yields what was reached."""
    model = Model(model.graph, model.variables, model.objective, model.constraints)
    true, relax, two_valued = Witness(model.graph, point), Program._relax, lifting.two_valued
    value = true(model.objective)

    def at_their_ends(*args):
        """That rule keeps some minimizer, not every point. tests/cutting holds it to that."""
        return {index: ends for index, ends in two_valued(*args).items() if point[index] in ends}

    with patch.object(lifting, "two_valued", at_their_ends):
        lifted = model.derived(with_shares)
    columns = [true(column) for column in lifted.columns]
    require(None not in columns, "a column is undefined at a feasible point")
    if any(abs(x) > 1e300 for x in columns):  # the rows are first tried in floats
        raise OutOfReach
    require(all(columns[j].denominator == 1 for j in np.flatnonzero(lifted.integer)), "a column is not whole")

    def watched(program, *args):
        holds = _is_within(program.bounds, columns)
        relax(program, *args)
        if holds and args[1:] != (0, 0):
            require(_is_within(program.bounds, columns), "a node's bounds lose the point")
            require(program.bound < inf, "a node that holds the point is dropped")
            require(at_most(program.bound, value - Fraction(lifted.offset[0])), "a node's bound is too high")
            _check_rows(program.rows, columns)

    tree = Tree(model, Tolerance(0.0, 0.0))
    uppers = {random.randrange(_NODES): just_above(value) + gap for gap in (1.0, 0.0) if random.random() < 0.6}
    with (
        patch.object(Program, "_relax", watched),
        patch.multiple(Points, at_fraction=lambda *_: None, at_whole_point=lambda *_: None),
    ):
        for step in range(_NODES):
            if step in uppers:
                tree.found.offer(Incumbent(uppers[step], *[np.array(point, dtype=float)] * 2))
            if not tree.is_over:
                tree.step(1, Runtime(map, bool))
            require(at_most(tree.lower, value), "the tree's bound is too high")
            require(_is_within(tree._search.program.root, columns), "the root loses the point")
            _follow(tree._search, columns)
    yield "tree"
    program = tree._search.program
    yield from ["tree: cuts"] * int(program.rows.filled[0] > program.first_cut)
    yield from ["tree: splits"] * (tree.found.splits > 0)


def _follow(search, columns):
    """Keep only the nodes that hold the point."""
    kept = []
    for node in search.open:
        node.narrow(bounds := node.snapshot.bounds().copy())
        kept += [node] * _is_within(bounds, columns)
    require(kept, "no open node holds the point")
    search.open.clear()
    for node in kept:
        search.open.push(node)


def _is_within(bounds, columns):
    rough = np.array(columns, dtype=float)
    close = np.flatnonzero(~((bounds[:, 0] < rough) & (rough < bounds[:, 1])))
    return all(admits(*bounds[j].tolist(), columns[j]) for j in close)


def _check_rows(rows, columns):
    """Floats pass the rows that hold with room to spare, and Fractions decide the others."""
    count, size = int(rows.filled[0]), len(columns)
    starts, (lo, hi) = rows.starts[: count + 1], rows.sides[:count].T
    terms = rows.values[: starts[-1]] * np.array(columns, dtype=float)[rows.columns[: starts[-1]]]
    owners = np.repeat(range(count), np.diff(starts))
    sums, room = np.bincount(owners, terms, count), 1e-12 * np.bincount(owners, abs(terms), count) + 1e-100
    for row in size + np.flatnonzero(~((lo <= sums - room) & (sums + room <= hi))[size:]):
        entries = [(k, columns[rows.columns[k]]) for k in range(starts[row], starts[row + 1])]
        total = sum(Fraction(rows.values[k]) * x for k, x in entries)
        spread = sum(Fraction(rows.radii[k]) * abs(x) for k, x in entries)
        holds = at_most(lo[row].item(), total + spread) and at_most(total - spread, hi[row].item())
        require(holds, "a row excludes the point", row, float(total), lo[row], hi[row])


def mixed_model(random):
    """Switches, knapsacks, products, cones and curves with decimal data, many of them active at the point."""
    whole, size = random.randint(0, 5), random.randint(6, 8)
    bounds = [random.choice([(0, 1)] * 4 + [(0, 4), (-2, 2)]) for _ in range(whole)]
    bounds += [
        random.choice([(0, 1), (0, 5), (0, 5), (1, 4), (-2, 3), (0, inf), (-inf, inf)]) for _ in range(whole, size)
    ]
    point = [Fraction(random.randint(lo, hi)) for lo, hi in bounds[:whole]]
    for lo, hi in bounds[whole:]:
        lo, hi = max(lo, -2), min(hi, 4)
        point.append(lo + (hi - lo) * random.choice([0, 0, 1, *(Fraction(random.randint(1, 9), 10) for _ in range(3))]))

    def number():
        return Fraction(random.randint(-30, 30) or 1, random.choice([1, 1, 10, 3]))

    def function():
        i, j, k = random.sample(range(size), 3)
        a, b, c, weights = number(), number(), number(), [number() * (random.random() < 0.6) for _ in range(size)]
        pairs = [(*random.choices(range(size), k=2), number()) for _ in range(random.randint(2, 14))]
        gram = np.outer(weights, weights) + 1 + np.diag([abs(w) + (b > -2) for w in weights])
        return random.choice(
            [
                *[lambda x: sum(w * own for w, own in zip(weights, x, strict=True)) + a * x[i]] * 3,
                lambda x: x[max(i, whole)] - 10 * x[i % max(whole, 1)] if i != whole or whole else x[j],
                lambda x: sum(w * x[p] * x[q] for p, q, w in pairs),
                lambda x: sum((x[p] - w * x[q] / 7) ** 2 for p, q, w in pairs) + a * x[i],
                lambda x: a * x[i] * x[j] * x[k] + b * x[i] ** 3 + c * x[k],
                lambda x: x[i] ** 2 + x[j] ** 2 - x[k] * x[-1],
                lambda x: np.sqrt(x[i] ** 2 + (x[j] - 1) ** 2 + 1) + a * x[k],
                lambda x: x[i] ** 2 / (x[j] + 3) + a * np.log(x[k] + 3) + abs(x[i] - b),
                lambda x: np.sqrt(x @ gram @ x + max(c, 0)) + a * x[k],
                lambda x: np.exp(x[i] / 2) + x[j] ** 2 + a * x[k],
            ]
        )

    functions = [function() for _ in range(random.randint(2, 8))]
    integrality = np.arange(size) < whole

    def stated(constraints):
        objective = lambda x: functions[0](x) + functions[1](x)  # noqa: E731
        return bnb.Problem(objective, bounds, constraints=constraints, integrality=integrality)._statement

    def limited(own, level):
        lo, hi = Fraction(int(level * 1000) - 1, 1000), Fraction(int(level * 1000) + 1, 1000)
        lo, hi = (level, level) if level.denominator < 10**9 else (lo, hi)
        room = random.choice([0, 0, Fraction(3, 10), 2])
        choices = [lambda x: own(x) <= hi + room] * 3 + [lambda x: own(x) >= lo - room]
        return random.choice(choices + [lambda x: own(x) == level] * (lo == hi))

    probe = stated([lambda x, own=own: own(x) <= 0 for own in functions[2:]])
    true = Witness(probe.graph, point)
    constraints = [limited(own, true(row.node)) for own, row in zip(functions[2:], probe.constraints, strict=True)]
    return Model.from_statement(stated(constraints), feas_tol=random.choice([0.0, 1e-8])).simplified(), point
