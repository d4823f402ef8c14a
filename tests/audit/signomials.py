"""Products of powers: a model's logarithms must admit the point, as a substitution and as rows of the tree."""

from fractions import Fraction
from math import inf

import numpy as np

import bnb
from bnb.problem.model import Model, values_tape
from bnb.solvers.presolve.geometric import in_logarithms
from bnb.solvers.presolve.substitution import in_exponentials
from interval import Interval, exp, log
from interval.kernels.evaluation import evaluate
from tests.audit.witness import Witness, at_most, require
from tests.expressions import OutOfReach


def audit_substitutions(model, point):
    """Yields the names of those that apply."""
    value = Witness(model.graph, point)(model.objective)
    if (changed := in_logarithms(model)) and not at_most(changed.floor, value):
        used = model.graph.variables_of([model.objective, *(row.node for row in model.constraints)])
        require(all(point[i] > 0 for i in used), "a point without logarithms is below the floor")
        _check(changed, [log(Interval(x)) if i in used else Interval(0) for i, x in enumerate(point)], value)
        yield "logarithms"
    if changed := in_exponentials(model):
        is_changed = changed.point(np.ones(model.size)) == 0
        _check(changed, [exp(Interval(x)) if is_changed[i] else Interval(x) for i, x in enumerate(point)], value)
        yield "exponentials"


def _check(changed, image, value):
    model, (lo, hi) = changed.model, np.array([(side.lo, side.hi) for side in image]).T.copy()
    require(((model.lo <= hi) & (lo <= model.hi)).all(), "the new bounds lose the point")
    found = evaluate(model.derived(values_tape), lo[:, None], hi[:, None])
    least, most = found.lo[:, 0], found.hi[:, 0]
    require(((least[1:] <= model.constraint_hi) & (model.constraint_lo <= most[1:])).all(), "a row loses the point")
    lower = changed.outer.lower(least[0]) if changed.outer else least[0].item()
    require(at_most(lower, value), "the new objective is too high", lower, float(value))


def signomial_model(random):
    """Mostly a geometric program, whose rows are active at the point. Some signs, and some zeros, spoil that."""
    size = random.randint(2, 5)
    bounds = [random.choice([(0, inf), (0, 9), *[(Fraction(1, 10), 9), (1, inf)] * 2]) for _ in range(size)]
    if random.random() < 0.1:
        bounds[0] = -1, 9
    point = [Fraction(random.choice([lo, *[Fraction(random.randint(10, 40), 10)] * 3])) for lo, _ in bounds]

    def monomial():
        c = Fraction(random.randint(1, 30), 10)
        powers = [(random.randrange(size), random.choice([1, 1, 1, 2, 3, -1, -2, 0.5, -0.67])) for _ in range(3)]
        first, *others = powers[: random.randint(1, 3)]
        return random.choice(
            [
                lambda x: c * np.prod([x[i] ** a for i, a in (first, *others)]),
                lambda x: -c * x[first[0]] * np.prod([x[i] ** a for i, a in others] + [-1]),
                lambda x: c / np.prod([x[i] ** a for i, a in (first, *others)]),
                lambda x: (-x[first[0]]) ** 3 * -c * np.sqrt(x[powers[1][0]] * x[powers[2][0]]),
            ]
        )

    def posynomial(depth=1):
        a, b = (posynomial(depth - 1) if depth and random.random() < 0.4 else monomial() for _ in range(2))
        m = monomial()
        sums = [lambda x: a(x) + b(x), lambda x: a(x) + 2 * b(x) + 1, lambda x: (a(x) + m(x)) * b(x)]
        others = [lambda x: (a(x) + b(x)) ** 1.5 / m(x), lambda x: np.maximum(a(x), b(x)), a, lambda x: a(x) - m(x) / 3]
        return random.choice(sums * 2 + others)

    def stated(objective, constraints=()):
        return bnb.Problem(objective, bounds, constraints=constraints)._statement

    def true(function):
        probe = stated(function)
        if (value := Witness(probe.graph, point)(probe.objective)) is None:
            raise OutOfReach
        return value

    feas_tol = random.choice([0.0, 1e-8, 1e-5])

    def constraint():
        p, m = posynomial(), monomial()
        if not true(m):
            return lambda x: m(x) <= 1
        above = (true(p) - Fraction(feas_tol)) / true(m)  # as tight as the tolerance allows
        above, near = (Fraction(int(ratio * 10**30) + 1, 10**30) for ratio in (above, true(m)))
        choices = [lambda x: p(x) <= above * m(x)] * 4 + [lambda x: 1 - m(x) / near >= 0, lambda x: p(x) >= true(p) - 1]
        return random.choice(choices + [lambda x: m(x) == true(m)] * (true(m).denominator < 10**20))

    p, m = posynomial(), monomial()
    objective = random.choice([p, p, lambda x: 3 - m(x) / p(x), lambda x: 2 * np.log(p(x)) - np.log(m(x)) + 1])
    true(objective)
    model = Model.from_statement(stated(objective, [constraint() for _ in range(3)]), feas_tol=feas_tol)
    return random.choice([model, model.simplified()]), point
