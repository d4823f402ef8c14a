"""Random constrained problems that are built around a point, so that it is feasible."""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import bnb
from tests.expressions import Expression, random_expression, values_at
from tests.oracle import floats_around

ORACLE_ERROR = Fraction(1, 2**300)


def total(terms):
    return reduce(lambda a, b: ("add", a, b), terms)


def linear_tree(random, size):
    terms = [("mul", random.choice([-3.0, -1.0, 0.1, 0.5, 1.0, 2.0]), i) for i in range(size)]
    return total([*random.sample(terms, random.randint(min(2, size), size)), random.randint(-4, 4) / 2])


def quadratic_tree(random, size):
    """Products of variables and of sums, which the relaxation ties together by identities."""
    factors = [*range(size), *range(size), linear_tree(random, size)]
    products = [("mul", random.choice(factors), random.choice(factors)) for _ in range(random.randint(1, 2 * size))]
    return total([linear_tree(random, size), *(("mul", random.randint(-20, 20) / 10, p) for p in products)])


def convex_tree(random, size):
    """A sum of squares, multiplied out, or its negative. The relaxation has to find the squares again."""
    rows = [[random.randint(-20, 20) / 10 for _ in range(size)] for _ in range(random.randint(1, size))]
    sign = random.choice([1, 1, -1])
    products = [
        ("mul", sign * sum(row[i] * row[j] for row in rows), ("mul", i, j)) for i in range(size) for j in range(size)
    ]
    return total([linear_tree(random, size), *products])


def any_tree(random, size):
    return ("add", random_expression(random, size, random.randint(1, 3)).tree, linear_tree(random, size))


def rough_tree(random, size):
    return random_expression(random, size, random.randint(1, 3)).tree


def at(tree, point):
    """The tree with constants for its variables."""
    if isinstance(tree, tuple):
        return (tree[0], *(at(branch, point) for branch in tree[1:]))
    return float(point[tree]) if isinstance(tree, int) else tree


def defined_at(point, random):
    """A random function, and its value at the point."""
    while True:
        grow = random.choice([linear_tree, quadratic_tree, convex_tree, any_tree, any_tree, rough_tree])
        function = Expression(grow(random, len(point)))
        for _, [value] in values_at([function], [point]):
            if value is not None and abs(value) < 1e100:
                return function, value
        if max(map(abs, point)) > 1e20:
            return Expression(0), Fraction(point[0])


@dataclass(frozen=True)
class Planted:
    """Minimize `objective`, with each of `inequalities` ≤ 0 and each of `equalities` = 0. `point` has `value`."""

    objective: Expression
    inequalities: list[Expression]
    equalities: list[Expression]
    box: list[tuple[float, float]]
    point: tuple[float, ...]
    value: Fraction

    def problem(self, integrality=None):
        constraints = [
            *(lambda x, g=g: g(x) <= 0 for g in self.inequalities),
            *(lambda x, h=h: h(x) == 0 for h in self.equalities),
        ]
        return bnb.Problem(self.objective, self.box, constraints=constraints, integrality=integrality)

    def feasible(self, points, slack=0, eq_tol=0):
        """Pairs of a point and its objective, for those that the oracle finds feasible."""
        count = 1 + len(self.inequalities)
        for point, values in values_at([self.objective, *self.inequalities, *self.equalities], points):
            if None not in values and max([*values[1:count], *(abs(h) - eq_tol for h in values[count:]), 0]) <= slack:
                yield point, values[0]


def planted(random, box, point, inequalities, equalities):
    """Most of the inequalities are active at the point, to the last bit."""
    objective, value = defined_at(point, random)
    below = []
    for _ in range(inequalities):
        g, level = defined_at(point, random)
        (lo, hi), room = floats_around(level), random.choice([0, 0, 0.5])
        below.append(Expression(random.choice([("sub", g.tree, hi + room), ("sub", lo - room, g.tree)])))
    trees = [defined_at(point, random)[0].tree for _ in range(equalities)]
    return Planted(objective, below, [Expression(("sub", h, at(h, point))) for h in trees], box, point, value)
