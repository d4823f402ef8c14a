"""Whole searches, stopped early: what they keep on the way, and what they claim at the end."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import inf
from unittest.mock import patch

import numpy as np

import bnb
from bnb.search.feasibility.proof import Incumbent
from bnb.search.findings import Findings
from bnb.search.pipeline import Pipeline
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.solvers.chains import solver as chain_solver
from bnb.solvers.presolve.root_check import RootCheck
from tests.audit.derivations import holds, just_above
from tests.audit.witness import Witness, admits, as_function, at_most, require, value_of
from tests.oracle import floats_around

_STOPS = [1, 2, 3, 5, 9, 17, 33, 70, 200]


def audit_glance(case, model):
    value, check = value_of(case.objective, case.point), RootCheck(model, Tolerance(0.0, 0.0), Findings(), None)
    check._look()
    require(at_most(check.lower, value), "the bound of the first look is too high")
    require(not case.is_minimizer or at_most(value, check.found.upper), "its point is below the minimum")


def audit_chains(model, point, random):
    """False without a chain. The solver finds no point: it is told of one just above the minimum, or of none."""
    value, solver = Witness(model.graph, point)(model.objective), chain_solver.chains(model, Tolerance(0.0, 0.0))
    if solver is None:
        return False
    if random.random() < 0.8:
        solver.found.offer(Incumbent(just_above(value) + random.choice([0, 0, 0.1]), model.lo, model.hi))
    with patch.object(chain_solver.ChainSolver, "_polish", lambda *args: None):
        for _ in range(random.randint(2, 9)):
            if not solver.is_over:
                solver.step(400, Runtime(map, bool))
            require(at_most(solver.lower, value), "the bound of chains is too high")
            require(holds(*(end[:, None] for end in solver.surviving_box()), point).all(), "chains drop the point")
    return True


def audit_minimize(case, problem, random):
    """With a minimizer for the point, every step of every search is watched, in the parts that presolve makes too."""
    value, unwatched = value_of(case.objective, case.point), Pipeline._apply
    coordinates = dict(zip(problem.names, case.point, strict=True))

    def own_point(model):
        point = [coordinates[variable.name] for variable in model.variables]
        return point, Witness(model.graph, point)(model.objective)

    def watched(pipeline, role, plugin, boxes, found):
        point, least = pipeline.model.derived(own_point)
        count = holds(boxes.lo, boxes.hi, point).sum()
        left = unwatched(pipeline, role, plugin, boxes, found)
        if count and just_above(least) <= min(boxes.cutoff, left.cutoff):
            kept = holds(left.lo, left.hi, point)
            require(kept.sum() == count, "a search drops the point", plugin)
            require(at_most(left.lower[kept].max().item(), least), "a search's bound is too high", plugin)
        return left

    options = {
        "strategy": bnb.Strategy(incumbents=random.choice([[], [], None]), presolve=random.random() < 0.8),
        "xtol": random.choice([None, None, 1e-3]),
    }
    with patch.object(Pipeline, "_apply", watched if case.is_minimizer else unwatched):
        result = bnb.solve(problem, max_boxes=random.choice(_STOPS), threads=1, check=False, **options)
    require(at_most(result.minimum.lo, value), "the lower bound is too high", result)
    if case.is_minimizer:
        require(at_most(value, result.minimum.hi), "the upper bound is too low", result)
        if options["xtol"]:
            require(any(_in_box(item.box, case.point) for item in result.minimizers), "a minimizer is lost", result)
    if result.x is not None and all(side.is_point for side in result.x_box):
        _check_feasible(case, [Fraction(c) for c in result.x.tolist()], result.fun)


def _check_feasible(case, x, upper):
    for c, (lo, hi), is_integer in zip(x, case.bounds, case.integer, strict=True):
        require(lo <= c <= hi and (c.denominator == 1 or not is_integer), "the best point is outside the domain", x)
    require(admits(-inf, upper, value_of(case.objective, x)), "the best point does not reach its value", x)
    for tree, sign in case.constraints:
        allowed = -inf if sign == "<=" else 0, inf if sign == ">=" else 0
        require(admits(*allowed, value_of(tree, x)), "the best point is not feasible", x)


def audit_roots(case, problem, random):
    stated = problem._statement
    system = bnb.Problem._from_statement(replace(stated, objective=stated.graph.zero, has_objective=False))
    for stop in (random.choice(_STOPS), random.randint(4, 10), random.randint(11, 40)):
        _check_roots(case, bnb.roots(system, xtol=random.choice([1e-8, 1e-2]), max_boxes=stop, threads=1))


def _check_roots(case, result):
    require(any(_in_box(root.box, case.point) for root in result.roots), "a zero is lost", result)
    unique = [root.box for root in result.roots if root.unique]
    for first, second in combinations(unique, 2):
        require(any((a & b).is_empty for a, b in zip(first, second, strict=True)), "a zero may count twice", result)
    for box in unique:
        for side, (lo, hi) in zip(box, case.bounds, strict=True):
            require(lo == hi or lo <= side.lo <= side.hi <= hi, "a unique zero may be outside the bounds", result)


def audit_inversion(case, random):
    tree, value = case.objective, value_of(case.objective, case.point)
    below, above = floats_around(value - Fraction(1, 2**100))[0], just_above(value)
    target = Fraction(below) - random.choice([0, Fraction(1, 10), 1000]), Fraction(above) + random.choice([0, 7, inf])
    paving = bnb.invert(
        as_function(tree), target, case.bounds, 0.1, max_boxes=random.choice(_STOPS), threads=1, check=False
    )
    cover = paving.inside + paving.boundary
    require(holds(cover.lo.T, cover.hi.T, case.point).any(), "a point of the preimage is lost")
    for box in paving.inside:
        require(all(lo <= s.lo and s.hi <= hi for s, (lo, hi) in zip(box, case.bounds, strict=True)), "outside", box)
    if len(paving.inside):
        corner = [random.choice([side.lo, side.hi]) for side in random.choice(paving.inside)]
        if np.isfinite(corner).all():
            require(admits(*target, value_of(tree, [*map(Fraction, corner)])), "an inside box leaves the target")


def _in_box(box, point):
    return all(side.lo <= c <= side.hi for side, c in zip(box, point, strict=True))
