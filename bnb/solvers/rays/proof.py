"""The proof that a path is feasible from some point on, and that the objective falls without limit along it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf

import numpy as np

from bnb.problem.model import Model
from bnb.search.feasibility.proof import Incumbent, best_proved, proved_at_fractions
from bnb.search.findings import Ray
from bnb.solvers.linear.program import affine_functions, rounded
from bnb.solvers.rays.asymptotics import Along
from bnb.solvers.rays.directions import nearest_vertex
from bnb.solvers.rays.series import ONE, Factor, Series
from interval.numbers.scalar import from_ends

FAR = 2.0**20
_TIMES = (0, *(2**k for k in (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512)))


@dataclass(frozen=True)
class Path:
    """Variable i is base[i] + steps[i] · t^powers[i], for whole t. It is a ray if no powers are given."""

    base: Sequence[Fraction] | Incumbent  # the latter stands for the feasible point that its box holds
    steps: Sequence[int]
    powers: Sequence[int] = ()

    def power(self, index: int) -> int:
        return self.powers[index] if self.powers else 1


def along(model: Model, path: Path) -> Along:
    base = path.base
    starts: list[Factor] = [
        *(map(from_ends, base.lo.tolist(), base.hi.tolist()) if isinstance(base, Incumbent) else base)
    ]
    moves = [((0, path.power(index), 0, 0), Fraction(step)) for index, step in enumerate(path.steps)]
    return Along(model.graph, [Series([(ONE, start), move]) for start, move in zip(starts, moves, strict=True)])


def shows_unbounded(model: Model, path: Path) -> bool:
    start, series = isinstance(path.base, Incumbent), along(model, path)
    for index, (variable, x) in enumerate(zip(model.variables, series.path, strict=True)):
        if not path.steps[index]:
            is_allowed = start or (x.exact is not None and variable.admits(x.exact))
        else:  # the inner ends, since a bound beyond the floats has an infinite outer one
            is_whole = path.power(index) > 0 and (start or _is_whole(x))
            is_allowed = _stays_within(x, variable.lower[1], variable.upper[0]) and (is_whole or not variable.integer)
        if not is_allowed:
            return False
    if not ((objective := series(model.objective)) and objective.falls_without_limit):
        return False
    return all(
        (start and _is_kept(model, k, path)) or _stays_within(series(constraint.node), constraint.lo, constraint.hi)
        for k, constraint in enumerate(model.constraints)
    )


def _is_whole(x: Series) -> bool:
    return all(isinstance(factor, Fraction) and factor.denominator == 1 for _, factor in x.terms)


def _stays_within(x: Series | None, lo: float, hi: float) -> bool:
    if x is None or lo == inf or hi == -inf:
        return False
    is_above = lo == -inf or (x - Series.constant(Fraction(lo))).leading[1].lo >= 0
    return is_above and (hi == inf or (x - Series.constant(Fraction(hi))).leading[1].hi <= 0)


def _is_kept(model: Model, k: int, path: Path) -> bool:
    """Whether a constraint that holds at the base holds all along: it does not change, or moves away from its sides."""
    constraint, function = model.constraints[k], model.derived(affine_functions)[k + 1]
    if function is None or path.powers:
        return not any(path.steps[index] for index in model.graph.variables_of([constraint.node]))
    least, most = function.slope(path.steps)
    return (least >= 0 or constraint.lo == -inf) and (most <= 0 or constraint.hi == inf)


def as_ray(model: Model, path: Path, known: Incumbent | None) -> Ray | None:
    """With a feasible point to show, as modest as can be found: the search's own lie at the end of the floats."""
    points = (proved for point in _near_the_start(model, path) if (proved := _proved(model, path, point)))
    choices = [point for point in (next(points, None), known) if point]
    signs = [step * path.power(index) for index, step in enumerate(path.steps)]
    return Ray.starting_at(min(choices, key=lambda p: max(abs(p.x).max(), FAR)), signs) if choices else None


def _near_the_start(model: Model, path: Path) -> Iterator[list[Fraction]]:
    base = path.base
    if isinstance(base, Incumbent):
        modest = model.derived(nearest_vertex) or [Fraction(0)] * model.size
        yield [
            v if step or abs(x) > FAR else Fraction(x) for x, v, step in zip(base.x, modest, path.steps, strict=True)
        ]
        base = [v if abs(x) > FAR else Fraction(x) for x, v in zip(base.x, modest, strict=True)]
    for t in _TIMES[min(path.powers, default=1) < 0 :]:
        yield [x + path.steps[index] * Fraction(t) ** path.power(index) for index, x in enumerate(base)]


def _proved(model: Model, path: Path, point: list[Fraction]) -> Incumbent | None:
    proved = proved_at_fractions(model, point)
    if proved is None and isinstance(path.base, Incumbent):  # it may meet equalities only up to rounding
        proved = best_proved(model, np.array([[rounded(x)[0]] for x in point]))
    return proved if proved and proved.value < inf else None
