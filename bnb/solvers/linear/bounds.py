"""Finite bounds that follow from several linear rows together, which propagation does not see."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import inf, isfinite

import numpy as np

from bnb.plugins.contractors.propagation import propagated
from bnb.problem.domain import Variable
from bnb.problem.model import Model
from bnb.solvers.linear.program import exact, has_costs, relaxation, rounded
from bnb.solvers.linear.simplex import OutOfWork, Tableau, fits

QUICK, THOROUGH = 1e7, 2e8  # allowances of work
_MARGIN = Fraction(1, 64)  # so that no new bound is taken for an active one when a point is proved


def has_infinite_side(model: Model) -> bool:
    return bool(np.isinf(model.lo).any() or np.isinf(model.hi).any())


def narrowed(model: Model, upper: float, allowance: float = THOROUGH) -> Model:
    """With every feasible point whose value is at most `upper`. It is the same object if no bound is found."""
    if not has_infinite_side(model) or (model.lo > model.hi).any():
        return model
    program = model.derived(relaxation)
    if not program.rows or not fits(program):
        return model
    lo, hi = (ends[:, 0].tolist() for ends in propagated(model, model.lo[:, None], model.hi[:, None], upper)[:2])
    cuts = upper < inf and has_costs(model)
    held = {index for row in (*program.rows, program.costs if cuts else {}) for index in row}
    wanted = [(i, sign) for i in sorted(held) for sign, ends in ((1, lo), (-1, hi)) if ends[i] == -sign * inf]
    if not wanted:
        return model
    tableau, variables = Tableau(program), list(model.variables)
    tableau.allowance = allowance
    for index in held:
        tableau.restrict(index, exact(lo[index]), exact(hi[index]))
    if cuts:
        tableau.restrict(tableau.objective, -inf, (exact(upper) - program.offset) / program.scale)
    with suppress(OutOfWork):
        for index, sign in wanted if tableau.make_feasible() else ():
            if (least := tableau.least(index, sign)) != -inf:
                end = sign * rounded(least - _MARGIN * (1 + abs(least)))[0]
                variables[index] = _with_bound(variables[index], sign, end) if isfinite(end) else variables[index]
    if tuple(variables) == model.variables:
        return model
    return Model(model.graph, variables, model.objective, model.constraints, model.seed)


def _with_bound(variable: Variable, sign: int, end: float) -> Variable:
    if sign > 0:
        return replace(variable, lower=(end, end), is_strict=(False, variable.is_strict[1]))
    return replace(variable, upper=(end, end), is_strict=(variable.is_strict[0], False))
