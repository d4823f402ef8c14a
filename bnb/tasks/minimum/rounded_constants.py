"""Cheap signs that a model's constants were rounded, and that this matters. All of it is a guess."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from itertools import product
from math import inf, prod

import numpy as np

from bnb.plugins.contractors.propagation import propagated
from bnb.problem.model import Model, values_tape
from bnb.problem.statement import Statement
from bnb.tasks.minimum.faulty_terms import power_of_ten
from interval.kernels.evaluation import evaluate
from interval.numbers.exact import Exact
from interval.numbers.shapes import Matrix

_LONG = 2**24  # a numerator of about eight digits
_ROUNDING = 1e-14  # relative: a few units in the last of 15 digits
_LEAST_TOLERANCE, _MOST_TOLERANCE = 1e-8, 1e-6
_JUMP = 1e-3  # relative: far more than a bound gains in proportion to the tolerance
_FEWEST_PROBES, _MOST_PROBES = 32, 1024
_PASSES = 40  # over the tape, for each probe


def rounded_sizes(stated: Statement) -> list[float]:
    """The magnitudes of the constants, sides and bounds that have many digits. In binary, a tenth has."""
    graph = stated.graph
    sizes = [abs(graph.constants[node][0]) for node, (p, q) in graph.ratios.items() if q > 1 and abs(p) > _LONG]
    numbers: set[Exact] = {side for constraint in stated.constraints for side in (constraint.lo, constraint.hi)}
    for variable in stated.variables:
        numbers.update((variable.exact[0] or variable.lower[0], variable.exact[1] or variable.upper[1]))
    ratios = (number.as_integer_ratio() for number in numbers - {-inf, inf})
    return sizes + [abs(p / q) for p, q in ratios if q > 1 and abs(p) > _LONG]


def tolerance_for(sizes: list[float]) -> float:
    return power_of_ten(min(max(_ROUNDING * max(sizes, default=0.0), _LEAST_TOLERANCE), _MOST_TOLERANCE))


def is_sensitive(model: Model, feas_tol: float, cutoff: float, work: float) -> bool:
    """Whether propagation leaves far more with the tolerance than without, for some choice of integers or none."""
    count = min(max(work / (_PASSES * model.derived(values_tape).cost), _FEWEST_PROBES), _MOST_PROBES)
    lo, hi = _probes(model, int(count))
    widened = copy.copy(model)  # it shares the tape, which knows nothing of the sides
    slack = feas_tol * np.array([not constraint.is_exact for constraint in model.constraints])
    widened.allowed = model.allowed + np.array([-slack, slack])
    exact, wide = (np.array(propagated(each, lo.copy(), hi.copy(), cutoff)[:2]) for each in (model, widened))
    gains = np.array([exact[0] - wide[0], wide[1] - exact[1]])
    if (gains > _JUMP * (1 + np.abs(np.nan_to_num(wide)))).any():
        return True
    left = exact[:, :, (exact[0] <= exact[1]).all(axis=0)]
    return left.size > 0 and _is_in_doubt(model, left[0].copy(), left[1].copy(), feas_tol)


def _is_in_doubt(model: Model, lo: Matrix, hi: Matrix, feas_tol: float) -> bool:
    """Whether on some box only rounding keeps a constraint from being decided. Exact arithmetic may reject it."""
    values, (least, most) = evaluate(model.derived(values_tape), lo, hi)[1:], model.allowed[:, :, None]
    is_close = (values.hi - values.lo < _JUMP * feas_tol) & ((values.lo < least) | (values.hi > most))
    # An equality that fixes a continuous variable is always so.
    return bool((is_close & ((most - least > _MOST_TOLERANCE) | (lo == hi).all(axis=0))).any())


def _probes(model: Model, most: int) -> tuple[Matrix, Matrix]:
    """The whole box; then every choice of the integers if there are few, or else each integer at each end."""
    free = np.flatnonzero(model.integer & (model.lo < model.hi) & np.isfinite(model.hi - model.lo)).tolist()
    ends = [(int(model.lo[index]), int(model.hi[index])) for index in free]
    choices: Sequence[tuple[list[int], tuple[int, ...]]]
    if free and prod(last - first + 1 for first, last in ends) <= most:
        choices = [(free, values) for values in product(*(range(first, last + 1) for first, last in ends))]
    else:
        choices = [([index], (pair[side],)) for side in (1, 0) for index, pair in zip(free, ends, strict=True)][:most]
    lo, hi = (np.repeat(side[:, None], 1 + len(choices), axis=1) for side in (model.lo, model.hi))
    for column, (indices, values) in enumerate(choices, 1):
        lo[indices, column] = hi[indices, column] = values
    return lo, hi
