"""The tree's columns and cuts for products, checked in Fractions at planted points of small random models."""

import itertools
import random
from fractions import Fraction
from math import inf

import numpy as np
import pytest

from bnb.plugins.cutting.forms import faces, squares
from bnb.plugins.cutting.forms.columns import TreeColumns
from bnb.plugins.cutting.lifting import lifting
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.quadratic import cycles, rlt
from bnb.plugins.cutting.quadratic.separators import product_separators
from bnb.plugins.cutting.rows import joined
from bnb.problem.domain import Variable
from bnb.problem.model import Model
from bnb.problem.statement import Constraint
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.solvers.tree.root import by_graph
from bnb.solvers.tree.solver import Tree
from interval.graph.nodes import Graph
from interval.graph.tracing import Traced
from tests.audit.witness import Witness

BINARY = (0, 1, True)


def model_of(ranges, objective, constraints=lambda x: ()):
    graph = Graph()
    x = [Traced(graph, graph.variable(index)) for index in range(len(ranges))]
    variables = [Variable.between(f"x{index}", *ends) for index, ends in enumerate(ranges)]
    rows = [Constraint(value.node, lo, hi) for value, lo, hi in constraints(x)]
    return Model(graph, variables, objective(x).node, rows).simplified()


def decimal(rng, size=3):
    return Fraction(rng.randint(-10 * size, 10 * size) or 1, 10)


def random_range(rng):
    lo = decimal(rng)
    return rng.choice([BINARY, (0, 1), (-2, 3, True), (lo, lo + abs(decimal(rng))), (lo, lo + 1), (lo, inf)])


def corners(ranges):
    return map(list, itertools.product(*((Fraction(lo), Fraction(min(hi, 1000))) for lo, hi, *_ in ranges)))


def quadratic(rng, size, density=0.8):
    pairs = itertools.combinations_with_replacement(range(size), 2)
    terms = [(decimal(rng), i, j) for i, j in pairs if rng.random() < density or j == i + 1]
    return lambda x: sum(c * x[i] * x[j] for c, i, j in terms)


def misses(rows, values):
    """The rows that no coefficients within their radii make true."""
    found = []
    for row in range(rows.filled[0]):
        entries = range(rows.starts[row], rows.starts[row + 1])
        assert len({rows.columns[entry] for entry in entries}) == len(entries)
        centre = sum(Fraction(rows.values[entry]) * values[rows.columns[entry]] for entry in entries)
        radius = sum(Fraction(rows.radii[entry]) * abs(values[rows.columns[entry]]) for entry in entries)
        if centre + radius < rows.sides[row, 0] or centre - radius > rows.sides[row, 1]:
            found.append(row)
    return found


def column_values(model, point):
    return list(map(Witness(model.graph, point), model.derived(lifting).columns))


def program_of(model):
    lifted = model.derived(lifting)
    return Program(lifted, joined([lifted.rows]), by_graph(model, model.lo, model.hi, inf))


def cuts_at_random_points(model, kind, rng):
    """A separator must be right wherever it is asked."""
    program, found = program_of(model), []
    lo, hi = np.clip(program.root, -5, 5).T
    for separator in product_separators(program):
        for _ in range(2 * isinstance(separator, kind)):
            program.point[:] = lo + (hi - lo) * [rng.uniform(0.1, 0.9) for _ in lo]
            found += filter(None, [separator()])
    return found


def check_cycles(seeds):
    count = 0
    for rng in map(random.Random, seeds):
        ranges = [random_range(rng) for _ in range(5)]
        objective, row = quadratic(rng, 5, rng.choice([0.3, 0.9])), quadratic(rng, 5, 0)
        model = model_of(ranges, objective, lambda x, row=row: [(row(x) + x[0] * x[4] + sum(x), -1e9, 1e9)])
        found = cuts_at_random_points(model, cycles.OddCycles, rng)
        for point in corners(ranges) if found else ():
            assert not misses(joined(found), column_values(model, point))
        count += sum(cuts.filled[0] for cuts in found)
    return count


def test_odd_cycle_cuts_hold_at_every_corner():
    assert check_cycles(range(15)) > 30


def test_a_cycle_cut_for_too_small_a_box_is_noticed(monkeypatch):
    write = cycles.write_cycles
    monkeypatch.setattr(cycles, "write_cycles", lambda arcs, root, *rest: write(arcs, root * (1 - 1e-12), *rest))
    with pytest.raises(AssertionError):
        check_cycles(range(15))


@pytest.mark.parametrize("size", [3, 5, 11])
def test_the_largest_cut_of_an_odd_ring_misses_one_edge(size):
    program = program_of(model_of([BINARY] * size, lambda x: sum(2 * x[i] * x[i - 1] - 2 * x[i] for i in range(size))))
    program.examine(0)
    assert program.value == pytest.approx(-size)
    [separator] = product_separators(program)
    assert program.add_cuts(separator()) == 1
    program.solve(0, is_warm=False)
    assert 1 - size - 1e-6 < program.bound <= 1 - size


def check_row_products(seeds):
    count = 0
    for rng in map(random.Random, seeds):
        ranges = [BINARY] * 3 + [random_range(rng) for _ in range(3)]
        points = rng.sample([point for point in corners(ranges) if sum(point[:3]) <= 1], 8)
        weights = [[decimal(rng) * (rng.random() < 0.5) for _ in ranges] for _ in range(3)]
        # Each row is tight on both sides, at one of the points.
        levels = [[np.dot(row, point) for point in points] for row in weights]

        def constraints(x, weights=weights, levels=levels):
            yield sum(x[:3]), -inf, 1.0
            for row, values in zip(weights, levels, strict=True):
                total = sum(c * item for c, item in zip(row, x, strict=True))
                yield from [(total - min(values), 0.0, inf), (total - max(values), -inf, 0.0)]

        model = model_of(ranges, quadratic(rng, 6, 0.6), constraints)
        found = cuts_at_random_points(model, rlt.RowProducts, rng)
        for point in points if found else ():
            assert not misses(joined(found), column_values(model, point))
        count += sum(cuts.filled[0] for cuts in found)
    return count


def test_products_of_rows_hold_at_feasible_points():
    assert check_row_products(range(20)) > 100


@pytest.mark.parametrize("fault", ["radii", "packing"])
def test_a_wrong_product_of_a_row_is_noticed(monkeypatch, fault):
    multiply = rlt.multiply_rows

    def faulty(rows, incidence, *rest):
        if fault == "radii":
            return multiply(rows._replace(values=rows.values * (1 + 1e-12)), incidence, *rest)
        return multiply(rows, incidence._replace(is_packing=np.ones_like(incidence.is_packing)), *rest)

    monkeypatch.setattr(rlt, "multiply_rows", faulty)
    with pytest.raises(AssertionError):
        check_row_products(range(20))


def check_squares(seeds):
    """Convex forms of any rank and scale, multiplied out or as long sums of squares, on either side of a constraint."""
    rewritten = 0
    for rng in map(random.Random, seeds):
        size, sign, is_expanded = rng.randint(2, 5), rng.choice([1, -1]), rng.random() < 0.6
        ranges = [rng.choice([random_range(rng), (-inf, inf)]) for _ in range(size)]
        scales = np.array([Fraction(10) ** rng.choice([0, 0, -4, 3]) for _ in ranges])
        factor = np.array([[decimal(rng) for _ in ranges] for _ in range(rng.randint(1, 9))]) * scales
        matrix, offsets = factor.T @ factor, [decimal(rng, 50) for _ in factor]

        def form(x, is_expanded=is_expanded, matrix=matrix, factor=factor, offsets=offsets, sign=sign):
            if is_expanded:
                return sign * sum(c * x[i] * x[j] for (i, j), c in np.ndenumerate(matrix))
            sums = (sum(c * item for c, item in zip(row, x, strict=True)) for row in factor)
            return sign * sum(Fraction(3, 10) * (total - b) ** 2 for total, b in zip(sums, offsets, strict=True))

        sides = (-inf, 1.0) if sign > 0 else (-1.0, inf)
        model = model_of(ranges, lambda x: x[0], lambda x, form=form, sides=sides: [(form(x), *sides)])
        columns, constants = TreeColumns(model), model.graph.constants
        rewritten += columns.functions[1].terms.keys() != columns.written[1].terms.keys()
        for _ in range(4):
            point = [Fraction(min(max(rng.randint(-99, 99), lo), hi)) for lo, hi, *_ in ranges]
            true = Witness(model.graph, point)
            for found in (columns.functions[1], *columns.forms.values()):
                ends = [sorted(Fraction(end) * true(term) for end in constants[c]) for term, c in found.terms.items()]
                least, most = constants[found.constant]
                assert least <= true(found.node) - sum(lo for lo, _ in ends)
                assert most >= true(found.node) - sum(hi for _, hi in ends)
    return rewritten


def test_squares_enclose_the_form_that_they_stand_for():
    assert check_squares(range(60)) > 35


def test_squares_without_their_remainder_are_noticed(monkeypatch):
    def faulty(matrix, radii, weights, directions):
        return squares.Squares(weights, directions, *np.zeros((2, len(matrix))))

    monkeypatch.setattr(squares, "_with_remainder", faulty)
    with pytest.raises(AssertionError):
        check_squares(range(60))


def test_a_banded_convex_form_keeps_short_rows_and_one_square_for_each_member():
    lifted = lifting(
        model_of([(-inf, inf)] * 30, lambda x: sum(3 * a * a + a * b for a, b in itertools.pairwise(x)) + x[-1] ** 2)
    )
    assert lifted.is_square.sum() == len(lifted.is_square) == 30
    assert np.diff(lifted.rows.starts)[1:].max() == 3


def test_integers_get_squares_of_their_own():
    """With chords for those, the first bound is most of the way from 0 to the minimum, which is 1."""

    def objective(x):
        return sum(item * item - item for item in x) + Fraction(1, 10) * (x[0] * x[1] + x[2] * x[3]) + 1

    program = program_of(model_of([(-9, 9, True)] * 4, objective))
    program.examine(30)
    assert 0.9 < program.bound + program.lifting.offset[0] <= 1


def test_a_power_of_a_binary_has_no_column():
    model = model_of(
        [BINARY, BINARY, (0, 2, True)], lambda x: x[0] ** 3 * x[1] + x[0] * x[1] ** 2 - x[0] ** 2 + x[2] ** 2
    )
    assert model.derived(lifting).size == 5
    for point in itertools.product([0, 1], [0, 1], [0, 1, 2]):
        rows, values = model.derived(lifting).rows, column_values(model, list(map(Fraction, point)))
        total = sum(Fraction(rows.values[entry]) * values[rows.columns[entry]] for entry in range(rows.starts[1]))
        assert total == Witness(model.graph, point)(model.objective)


TENTH = Fraction(1, 10)


@pytest.mark.parametrize(
    ("first", "objective", "constraints", "is_two_valued"),
    [
        ((TENTH, 3), lambda x: x[0] * x[1] - x[0] ** 2, lambda x: [], True),
        ((-2, 3, True), lambda x: (x[0] - 1) * x[1] * x[2], lambda x: [], True),
        ((0, 1), lambda x: x[2], lambda x: [(x[0] * x[1] + x[0] ** 2 + x[2], 0.0, inf)], True),
        ((0, 1), lambda x: x[2], lambda x: [(x[0] * x[1] + x[0] ** 2 + x[2], -inf, 0.0)], False),
        ((0, 1), lambda x: x[2] * x[1], lambda x: [(x[0] * x[1], 0.5, 0.5)], False),
        ((0, 1), lambda x: x[0] * x[1] + TENTH * x[0] ** 2, lambda x: [], False),
        ((0, 1), lambda x: x[0] * x[1], lambda x: [(x[0] + x[2], -inf, 0.5)], False),
        ((0, 1), lambda x: x[0] * x[1] + 0 * np.log(x[0] * (1 - x[0])), lambda x: [], False),
        ((0, 1), lambda x: x[0] * x[1] - x[0] ** 2 * x[2], lambda x: [], False),
        ((0, 1), lambda x: x[0] * x[1] - (x[0] * (x[0] - x[2])) ** 2, lambda x: [], False),
        ((0, 1), lambda x: (x[0] + x[1]) * (x[0] + x[2]), lambda x: [], False),
        ((0, inf), lambda x: x[0] * x[1], lambda x: [], False),
    ],
)
def test_which_variables_lie_at_a_bound(first, objective, constraints, is_two_valued):
    model = model_of([first, (-1, 1), (-1, 1)], objective, constraints)
    found = faces.two_valued(model, TreeColumns(model).written)
    assert found.get(0) == (first[:2] if is_two_valued else None)


@pytest.mark.parametrize("seed", range(8))
def test_the_tree_keeps_the_minimum_of_a_box_qp(seed):
    """It is concave in all but the last variable, which is then found exactly at each corner of the others."""
    rng = random.Random(seed)
    ranges = [rng.choice([(0, 1), (lo := decimal(rng), lo + abs(decimal(rng)))]) for _ in range(6)]
    products = quadratic(rng, 6)

    def objective(x):
        return products(x) - 4 * sum(item * item for item in x[:5]) + 20 * x[5] * x[5]

    def least(corner):
        low, middle, high = (objective([*corner, t]) for t in (-1, 0, 1))
        return objective(
            [*corner, min(max((low - high) / (2 * (low + high - 2 * middle)), ranges[5][0]), ranges[5][1])]
        )

    model, minimum = model_of(ranges, objective), min(map(least, corners(ranges[:5])))
    assert len(model.derived(lifting).decisions) == 5
    tree = Tree(model, Tolerance(1e-6, 1e-6))
    with np.errstate(all="ignore"):
        while not tree.is_over and tree.found.boxes < 500:
            tree.step(100, Runtime(map, bool))
    assert minimum - 1e-4 * (1 + abs(minimum)) < tree.lower <= minimum <= tree.found.upper
