"""One seed's problem, through the audits."""

from collections import Counter
from fractions import Fraction
from random import Random

import numpy as np

from bnb.problem.model import Model
from tests.audit import convexity, derivations, linear, searches, signomials, tree
from tests.audit.problems import random_case
from tests.expressions import OutOfReach

_RELAXATIONS = [("bounding", "linear"), ("contractors", "relaxation"), ("contractors", "tightening")]
_OTHER_RULES = 3  # for each problem
_BOXES = 6


def audit(seed):
    """Raise Unsound if something loses the point. Returns what was audited, by name."""
    done = Counter()
    try:
        with np.errstate(all="ignore"):
            done.update(_steps(Random(seed)))
    except OutOfReach:
        done["beyond the oracle"] += 1
    return done


def _steps(random):
    case = random_case(random)
    problem, point = case.problem(), case.point
    stated = Model.from_statement(problem._statement)
    points = [point, [random.choice([c, Fraction(random.randint(-6, 6), 2)]) for c in point]]
    derivations.audit_tracing(case, stated, points)
    yield "tracing"
    simplified = stated.simplified()
    derivations.audit_simplification(stated, simplified, points)
    yield "simplification"

    model = random.choice([stated, simplified, simplified])
    derivations.audit_separation(model, point)
    yield "separation"
    derivations.audit_columns(model, point)
    yield "columns"
    searches.audit_glance(case, model)
    yield "glance"
    boxes = derivations.boxes_around(model, point, random, _BOXES)
    derivations.audit_cuts(model, point, boxes, random)
    yield "cuts"
    rules = [rule for rule in derivations.RULES if case.is_minimizer or rule[1] not in derivations.NEED_A_MINIMIZER]
    for role, name in [random.choice(_RELAXATIONS), *random.sample(rules, _OTHER_RULES)]:
        derivations.audit_plugin(role, name, model, point, boxes, random)
        yield f"{role}: {name}"
    if case.is_minimizer and searches.audit_chains(model, point, random):
        yield "chains"

    draw = random.random()
    if case.objective == 0 or (case.constraints and draw < 0.04):
        searches.audit_roots(case, problem, random)
        yield "roots"
    elif draw > 0.96:
        searches.audit_inversion(case, random)
        yield "inversion"
    elif draw > 0.8:
        searches.audit_minimize(case, problem, random)
        yield "search"
    yield "problems"

    if (draw := random.random()) < 0.06:
        linear.audit_simplex(*(linear.linear_model(random) if draw < 0.04 else (model, point)))
        yield "simplex"
    elif draw < 0.2:
        linear.audit_rays(case, model, random)
        yield "rays"
    elif draw < 0.6 and convexity.audit_tangents(model, point, random):
        yield "convexity"
        if convexity.audit_convex_bound(model, point, case.is_minimizer):
            yield "convex solves"

    if (draw := random.random()) < 0.12:
        yield from tree.audit_tree(*(tree.mixed_model(random) if draw < 0.05 else (model, point)), random)

    yield from signomials.audit_substitutions(model, point)
    if (draw := random.random()) < 0.06:
        model, point = signomials.signomial_model(random)
        yield from signomials.audit_substitutions(model, point)
        yield from ["convex solves"] * convexity.audit_convex_bound(model, point, False)
        yield from tree.audit_tree(model, point, random) if draw < 0.03 else ()
