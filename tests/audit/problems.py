"""Random problems as users write them, each built around a point that is feasible, and often a global minimizer."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from itertools import combinations_with_replacement

import numpy as np

import bnb
from interval import Interval
from interval.numbers.table import OPERATIONS
from tests.audit.witness import as_function, folded, value_of
from tests.expressions import FREE_OPERATIONS, OutOfReach

# abs_slope is no function: at 0 it has many values.
_OPERATIONS = [name for name in FREE_OPERATIONS if name != "abs_slope"]
_OPERATIONS += 3 * ["div", "sqrt", "abs", "log", "exp", "sqr"]
_NEARLY_ZERO = ("sub", 1.0, ("cos", 1e-9))
# Constants that fold only to an enclosure, and those that may have no value and so do not fold at all.
_AWKWARD = [
    Fraction(1, 3),
    ("sqrt", 2.0),
    ("sub", ("exp", 1e-12), 1.0),
    Interval(0.5, 1.5),
    ("div", 1e-18, _NEARLY_ZERO),
    ("div", 2.0, Interval(0, 1)),
    ("log", _NEARLY_ZERO),
    ("sqrt", Interval(-1, 3)),
    ("pow", _NEARLY_ZERO, 0.01),
]


@dataclass
class Case:
    """Each constraint is a tree and its sign against zero."""

    point: list
    bounds: list
    integer: list
    is_minimizer: bool
    objective: object = 0.0
    constraints: list = field(default_factory=list)

    def problem(self):
        def compared(tree, sign):
            function = as_function(tree)
            return {
                "<=": lambda x: function(x) <= 0,
                ">=": lambda x: function(x) >= 0,
                "==": lambda x: function(x) == 0,
            }[sign]

        constraints = [compared(*constraint) for constraint in self.constraints]
        return bnb.Problem(as_function(self.objective), self.bounds, constraints=constraints, integrality=self.integer)


def total(terms):
    return reduce(lambda a, b: ("add", a, b), terms)


def random_case(random):
    """Its variables are coupled, fall into groups, or form a chain. A square system has no objective."""
    shape = random.choice(["coupled"] * 6 + ["groups", "groups", "chain", "system"])
    if shape == "system" and random.random() < 0.5:
        return _system_about_the_origin(random)
    size = random.choice([1, 2, 2, 3, 3, 3, 4]) if shape in ("coupled", "system") else random.randint(3, 5)
    point, bounds, integer = zip(*(_variable(random, shape != "chain") for _ in range(size)), strict=True)
    case = Case(list(point), list(bounds), list(integer), shape != "coupled" or random.random() < 0.45)
    if shape == "system":
        terms = Terms(random, case, range(size))
        case.constraints = [(terms.vanishing(), "==") for _ in range(size - sum(integer) or 1)]
        return case
    cut = random.randint(1, max(1, size - 1))
    scopes = {
        "coupled": [range(size)],
        "groups": [range(cut), range(cut, size - random.choice([0, 0, cut < size - 1]))],
        "chain": [(random.choice([k - 1, random.randrange(k)]), k) for k in range(1, size)],
    }[shape]
    parts = []
    for scope in scopes:
        terms = Terms(random, case, scope)
        constraints = [terms.constraint() for _ in range(0 if shape == "chain" else random.choice([0, 0, 1, 1, 2]))]
        case.constraints += [(tree, sign) for tree, sign, _ in constraints]
        parts += terms.least_at_point(constraints) if case.is_minimizer else [terms.function() for _ in range(2)]
    case.objective = total([*parts, terms.number()])
    if shape != "coupled" and random.random() < 0.4:
        case.objective = random.choice([("exp", case.objective), ("neg", ("exp", ("neg", case.objective)))])
    return case


def _system_about_the_origin(random):
    """Its zero is regular, and lies on the first cut of every side, so that many boxes share it."""
    size, reach = random.choice([2, 3]), random.choice([math.inf] * 4 + [10])
    case = Case([Fraction(0)] * size, [(-reach, reach)] * size, [False] * size, True)
    terms = Terms(random, case, range(size))
    for i in range(size):
        j, wave = (i + 1) % size, random.choice(["sin", "atan", "tanh"])
        cubic = ("mul", i, ("add", 1.0, ("mul", abs(terms.number()), ("sqr", j))))
        rest = [("mul", terms.number() / 2, j), ("mul", terms.number() / 2, (wave, i))]
        case.constraints.append((total([cubic, *rest]), "=="))
    return case


def _variable(random, may_be_unbounded):
    """Its value at the point, its bounds, and whether it is an integer."""
    is_integer = random.random() < 0.15
    choices = [
        Fraction(random.randint(-6, 6), 2),
        Fraction(random.randint(-30, 30), 10),
        Fraction(random.uniform(-3, 3)),
    ]
    value = Fraction(random.randint(-3, 3)) if is_integer else random.choice([*choices, Fraction(0)])

    def reach():
        plain = [Fraction(random.randint(1, 6), 2)] * 4 + [Fraction(random.randint(1, 30), 10)] * 3 + [0] * 2
        return random.choice([*plain, random.choice([Fraction(1, 10**20), 1000, *[math.inf] * 2 * may_be_unbounded])])

    below = reach()
    return value, (value - below, value + random.choice([below, reach(), reach()])), is_integer


class Terms:
    """Functions of some variables that are defined at the point. They draw on one pool, and so share subexpressions."""

    def __init__(self, random, case, scope):
        self.random, self.case, self.scope = random, case, list(scope)
        self.pool = self.scope * 3
        for _ in range(random.randint(0, 2)):
            self.pool.append(self.function(self.linear, self.rotated, self.elementary))

    def function(self, *kinds):
        kinds = kinds or (
            *(self.linear, self.products, self.near_singular, self.polynomial, self.quotient, self.cases),
            *(self.elementary, self.elementary, self.nested, self.entropy, self.poles, self.brackets),
        )
        for _ in range(20):
            tree = self.random.choice(kinds)()
            try:
                value = value_of(tree, self.case.point)
            except OutOfReach:
                continue
            if value is not None and abs(value) < 1e9:
                return tree
        return self.scope[0]

    def vanishing(self):
        """A function that is exactly zero at the point."""
        tree = self.function()
        at_point = folded(tree, lambda item: self.case.point[item] if isinstance(item, int) else item, lambda *x: x, {})
        return ("sub", tree, at_point)

    def constraint(self):
        """Its tree, its sign, and whether it is active at the point."""
        tree, sign = self.vanishing(), self.random.choice(["<=", "<=", ">=", "=="])
        if sign == "==" or self.random.random() < 0.6:
            return tree, sign, True
        return ("sub" if sign == "<=" else "add", tree, self.random.choice([1e-9, 0.5, 4.0])), sign, False

    def least_at_point(self, constraints):
        """Terms that are zero at the point, and nowhere negative on the feasible set."""
        random, parts = self.random, []
        for _ in range(random.randint(1, 2)):
            t = self.vanishing()
            shapes = [("sqr", t), ("mul", t, t), ("abs", t), ("sqrt", ("abs", t)), ("maximum", t, ("mul", -2.0, t))]
            shapes += [("sub", ("expm1", t), t), ("sub", 1.0, ("cos", t)), ("where", t, ("sqr", t), ("add", t, 0.5))]
            parts.append(random.choice([*shapes, ("sqr", t), self.expanded_squares(), self.expanded_squares()]))
        for tree, sign, is_active in constraints:
            if is_active and random.random() < 0.8:
                factor = {"<=": -1, ">=": 1, "==": random.choice([-1, 1])}[sign]
                parts.append(("mul", factor * random.choice([0.5, 1.0, 3.0]), tree))
        for i in self.scope:
            (lo, hi), value = self.case.bounds[i], self.case.point[i]
            if value in (lo, hi) and random.random() < 0.7:
                above, below = (
                    ("sub", i, Fraction(lo)) if lo > -math.inf else 1.0,
                    ("sub", Fraction(hi), i) if hi < math.inf else 1.0,
                )
                parts.append(random.choice([above if value == lo else below, ("mul", above, below)]))
        return parts

    def number(self):
        random = self.random
        plain = [random.randint(1, 4) / 2, random.randint(1, 30) / 10, Fraction(random.randint(1, 30), 10), 1.0]
        return random.choice([-1, 1]) * random.choice(plain)

    def constant(self):
        return self.random.choice(_AWKWARD) if self.random.random() < 0.12 else self.number()

    def member(self):
        return self.random.choice(self.pool)

    def linear(self):
        count = self.random.randint(1, 3)
        return total([*(("mul", self.constant(), self.member()) for _ in range(count)), self.constant()])

    def rotated(self):
        angle = self.random.choice([math.pi / 4, math.pi / 6, self.random.uniform(0, 7)])
        return ("add", ("mul", math.cos(angle), self.member()), ("mul", math.sin(angle), self.member()))

    def products(self):
        def factor():
            return self.linear() if self.random.random() < 0.25 else self.member()

        def product():
            return reduce(lambda a, b: ("mul", a, b), [factor() for _ in range(self.random.choice([2, 2, 2, 3]))])

        return total([self.linear(), *(("mul", self.constant(), product()) for _ in range(self.random.randint(1, 3)))])

    def near_singular(self):
        """A form that is just convex or just not, multiplied out; often with a second one along a principal axis."""
        random = self.random
        members = sorted(random.sample(self.scope, min(len(self.scope), random.choice([2, 2, 3]))))
        rows = np.array([[random.choice([1, 1, -1, self.number()]) for _ in members] for _ in members[1:]], dtype=float)
        shift = random.choice([0, 1e-12, 1e-6, -1e-12, -1e-6, -5e-5]) * np.eye(len(members))
        matrix = random.choice([1, 1, -1, 1e5]) * (rows.T @ rows + shift)
        pairs = combinations_with_replacement(range(len(members)), 2)
        form = [("mul", float(matrix[i, j]) * (1 + (i != j)), ("mul", members[i], members[j])) for i, j in pairs]
        if random.random() < 0.6:
            axis = random.choice(np.linalg.eigh(matrix)[1].T.tolist())
            u = total([("mul", weight, member) for weight, member in zip(axis, members, strict=True)])
            z = random.choice([i for i in self.scope if i not in members] or self.pool)
            form += [("sqr", u), ("mul", u, z), ("sqr", z)]
        return total(form)

    def expanded_squares(self):
        """A sum of squares that is zero at the point, multiplied out exactly. It is often singular."""
        random, point = self.random, self.case.point
        rows = [{i: Fraction(random.randint(-20, 20), 10) for i in self.scope} for _ in range(random.randint(1, 3))]
        levels = [sum(row[i] * point[i] for i in self.scope) for row in rows]
        pairs = combinations_with_replacement(self.scope, 2)
        terms = [("mul", sum(row[i] * row[j] for row in rows) * (1 + (i != j)), ("mul", i, j)) for i, j in pairs]
        terms += [("mul", sum(-2 * row[i] * b for row, b in zip(rows, levels, strict=True)), i) for i in self.scope]
        return total([*terms, sum(b * b for b in levels)])

    def polynomial(self):
        random, t = self.random, self.member()
        terms = [
            ("mul", self.constant(), ("pown", t, float(random.randint(-2, 5)))) for _ in range(random.randint(1, 3))
        ]
        factored = ("mul", ("add", t, self.constant()), ("sub", ("mul", self.constant(), t), self.constant()))
        entropy = ("mul", ("mul", self.member(), t), ("log", t))
        return total([*terms, random.choice([factored, entropy, ("sub", terms[0], terms[0]), t])])

    def zero(self):
        """A function with a zero at or near a bound, or anywhere, and positive at the point if it can be."""
        random, i = self.random, self.random.choice(self.scope)
        lo, hi = self.case.bounds[i]
        edges = [("sub", i, Fraction(lo)) if lo > -math.inf else i, ("sub", Fraction(hi), i) if hi < math.inf else i]
        return random.choice(
            [*edges, *edges, i, ("neg", i), self.member(), ("add", ("sqr", i), ("sqr", self.member()))]
        )

    def power(self, t):
        """In one of many spellings."""
        random, n, c = self.random, float(self.random.choice([-3, -2, -1, 1, 1, 2, 3])), self.constant()
        t = random.choice([t, t, t, t, ("mul", c, t), ("neg", t), ("abs", t), ("add", t, ("sqr", t))])
        whole = [t, t, ("pown", t, n), ("div", c, ("pown", t, n)), ("pown", ("div", c, t), n), ("div", ("sqr", t), t)]
        roots = [("sqrt", t), ("pow", t, n / 2), ("pown", ("sqrt", t), 2 * n), ("pown", ("sqrt", ("sqr", t)), n)]
        return random.choice([*whole, *whole, *roots, ("pow", t, n / 3), ("sqrt", ("pown", t, n))])

    def logarithm(self, t, other):
        random, u = self.random, self.power(t)
        u = random.choice([u, u, t, ("div", t, other), ("mul", u, other), ("add", 1.0, ("div", other, t))])
        value = random.choice([*[("log", u)] * 3, ("log2", u), ("log10", u), ("log1p", ("sub", u, 1.0))])
        return random.choice([value, value, value, ("sqr", value), ("add", value, self.linear())])

    def entropy(self):
        random, t, other = self.random, self.zero(), self.zero()
        product = ("mul", random.choice([t, self.power(t), ("mul", t, other)]), self.logarithm(t, other))
        both = ("add", t, other)
        mixture = total([("mul", n, ("add", self.constant(), ("log", ("div", n, both)))) for n in (t, other)])
        shapes = [("mul", product, self.logarithm(other, t)), ("pow", self.power(t), self.power(t)), mixture]
        return random.choice([product, product, ("where", t, 0.0, product), *shapes])

    def poles(self):
        random, t, other = self.random, self.zero(), self.zero()

        def term():
            u = self.power(t)
            mixed = [self.logarithm(t, other), ("mul", u, self.member()), ("div", u, other)]
            return ("mul", self.constant(), random.choice([u, u, u, *mixed]))

        return total([term() for _ in range(random.randint(2, 3))])

    def brackets(self):
        """x·(Qx), or squares of sums with both signs."""
        members = [self.member() for _ in range(self.random.randint(2, 3))]
        rows = [total([("mul", self.constant(), member) for member in members]) for _ in members]
        if self.random.random() < 0.3:
            return total([("mul", self.number(), ("sqr", ("add", row, self.number()))) for row in rows])
        return total([("mul", member, row) for member, row in zip(members, rows, strict=True)])

    def quotient(self):
        numerator = self.random.choice([self.constant, self.member, self.products])()
        return (
            "add",
            ("div", numerator, self.random.choice([self.linear, self.member, self.constant])()),
            self.member(),
        )

    def elementary(self, argument=None):
        name = self.random.choice(_OPERATIONS)
        choices = argument or [self.member, self.member, self.linear]
        if name == "pown":
            return (name, self.random.choice(choices)(), float(self.random.randint(-3, 5)))
        args = [self.random.choice([*choices, self.constant])() for _ in range(OPERATIONS[name].arity - 1)]
        args.insert(self.random.randint(0, len(args)), self.random.choice(choices)())
        return (name, *args)

    def nested(self):
        return self.elementary([self.elementary, self.products])

    def cases(self):
        return ("where", self.linear(), self.elementary(), self.random.choice([self.linear, self.elementary])())
