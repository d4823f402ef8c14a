"""The convex program of a model, recognised or not: any multipliers and pivots must give planes below the point."""

from fractions import Fraction
from math import inf
from unittest.mock import patch

import numpy as np

from bnb.plugins.convexity import lifting
from bnb.plugins.convexity.duality import Duals, planes
from bnb.plugins.convexity.program import Program
from bnb.search.findings import Findings
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.solvers.presolve.convex import by_hessians, by_rules, convex_bound
from tests.audit.witness import Witness, admits, at_most, require

_CHOICES = 6


def audit_tangents(model, point, random):
    """False if the model has no program. The tangents touch at the point or beside it, where a fault shows most."""
    with patch.object(Program, "is_convex", lambda program: True), patch.object(lifting, "bulges", lambda *_: False):
        program = lifting.convex_program(model, with_hessians=random.random() < 0.2)
    if program is None or program.idle or program.size > model.size:
        return False
    value, numbers = Witness(model.graph, point)(model.objective), np.random.default_rng(random.getrandbits(32))
    columns, pivots = np.r_[1.0, np.array(point, dtype=float), np.zeros(program.columns - 1 - model.size)], []
    for layer in program.layers:
        forms = layer.arguments
        terms = forms.coefficients.mean(axis=1) * columns[forms.columns]
        arguments = np.bincount(forms.rows, terms, forms.count).reshape(layer.shape) + 0.0
        expansion = layer.atoms.expand(arguments, np.zeros(layer.shape), 1e-30)
        columns[layer.columns] = np.nan_to_num(expansion.values)
        changes = numbers.normal(size=(*layer.shape, _CHOICES)) * numbers.choice([0, 0, 1e-6, 0.1], _CHOICES)
        pivots.append(layer.atoms.pivots(arguments, expansion, changes * np.nan_to_num(expansion.reach)[..., None]))
    multipliers = numbers.normal(size=(program.limits.shape[1], _CHOICES)) * numbers.choice([0, 1], _CHOICES)
    multipliers[0] = 1.0
    if (found := planes(program, Duals(multipliers, pivots))) is None:
        return False
    require(all(map(admits, *program.box.tolist(), point)), "the program's box misses the point")
    for offset, lo, hi in zip(
        found.offsets.tolist(), found.slopes.lo.T.tolist(), found.slopes.hi.T.tolist(), strict=True
    ):
        if offset > -inf and np.isfinite([lo, hi]).all():
            height = Fraction(offset) + sum(
                min(Fraction(a) * x, Fraction(b) * x) for a, b, x in zip(lo, hi, point, strict=True)
            )
            require(at_most(height, value), "a plane of tangents passes above the point", float(height - value))
    return True


def audit_convex_bound(model, point, is_minimizer):
    """False if the model is not recognised."""
    if not (convex := by_rules(model) or by_hessians(model)):
        return False
    value, found = Witness(model.graph, point)(model.objective), Findings()
    lower = convex_bound(model, convex, Tolerance(1e-9, 1e-9), found, Runtime(map, bool))
    require(at_most(lower, value), "the bound of a convex model is too high", lower, float(value))
    require(not is_minimizer or at_most(value, found.upper), "its point is below the minimum")
    return True
