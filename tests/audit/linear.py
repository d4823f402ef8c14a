"""The exact treatment of linear rows, and the claim that an objective is unbounded."""

from fractions import Fraction
from math import inf

import numpy as np

import bnb
from bnb.problem.model import Model
from bnb.solvers.linear import basis, bounds, program
from bnb.solvers.linear.branching import BranchAndBound
from bnb.solvers.rays import proof
from bnb.solvers.rays.series import ONE
from interval import Interval
from tests.audit.derivations import just_above
from tests.audit.witness import Witness, admits, at_most, require

_NODES = 60


def linear_model(random):
    """A program around a feasible point, many of whose rows and bounds are active there."""
    size = random.randint(2, 4)
    integer = [random.random() < 0.6 for _ in range(size)]
    point = [Fraction(random.randint(-20, 20), 1 if whole else 10) for whole in integer]
    sides = [(x - random.choice([0, 3, inf, inf]), x + random.choice([0, 2, inf, inf])) for x in point]

    def row():
        factors = [Fraction(random.randint(-9, 9), random.choice([1, 1, 10])) for _ in point]
        value, blur = sum(a * x for a, x in zip(factors, point, strict=True)), random.choice([0] * 5 + [0.25])
        first = Interval(-blur, blur) if blur else 0
        return lambda x: sum(a * x[i] for i, a in enumerate(factors)) + first * x[0] - value

    def constraint(function):
        kind, slack = random.random(), random.choice([0, Fraction(1, 3), 2])
        if kind < 0.2:
            return lambda x: function(x) == 0
        return lambda x: [function(x) <= slack, *[function(x) >= -slack] * (kind < 0.4)]

    constraints = [constraint(row()) for _ in range(random.randint(1, 5))]
    problem = bnb.Problem(row(), sides, constraints=constraints, integrality=integer)
    return Model.from_statement(problem._statement), point


def audit_simplex(model, point):
    """Every row, derived side and bound admits the point."""
    value, relaxed = Witness(model.graph, point)(model.objective), program.relaxation(model)
    values = [*point, *(sum(c * point[i] for i, c in row.items()) for row in relaxed.rows)]
    require(all(map(admits, relaxed.lo, relaxed.hi, values)), "a linear row drops the point")
    for upper in inf, just_above(value):
        narrow = bounds.narrowed(model, upper)
        require(all(map(admits, narrow.lo.tolist(), narrow.hi.tolist(), point)), "a derived bound drops the point")
    most = value if program.has_costs(model) else 0
    outcome = basis.from_highs(relaxed)
    require(at_most(outcome.lower, most), "the bound from a basis is too high")
    search = BranchAndBound(relaxed, outcome.basis, first_round=2)
    while not search.is_over and search.nodes < _NODES:
        search.advance()
        require(at_most(search.lower, most), "the bound of the exact search is too high")


def audit_rays(case, model, random):
    """A model with a minimizer has no ray. On any path, a bounded function's range admits its value far out."""
    steps = [random.randint(-2, 2) for _ in case.point]
    path = proof.Path(case.point, steps, [random.choice([1, 1, 2, -1]) for _ in steps])
    require(not (case.is_minimizer and proof.shows_unbounded(model, path)), "a model with a minimum has a ray")
    if series := proof.along(model, path)(model.objective):
        t, (scale, factor) = Fraction(2**49), series.leading
        far = [x + step * t ** path.power(i) for i, (x, step) in enumerate(zip(case.point, steps, strict=True))]
        if scale == ONE and np.isfinite(factor.mag):
            value, margin = Witness(model.graph, far)(model.objective), 0.3 * (1 + factor.mag)
            require(admits(factor.lo - margin, factor.hi + margin, value), "a limit is wrong", path)
