"""Simple paths, and a look in floats at which of many are worth a proof."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import inf

import numpy as np

from bnb.problem.model import Model, values_tape
from bnb.search.feasibility.proof import Incumbent
from bnb.solvers.linear.program import rounded
from bnb.solvers.rays.directions import Steps, linear_only
from bnb.solvers.rays.proof import FAR, Path
from interval.kernels.evaluation import evaluate
from interval.numbers.rounding import LARGEST
from interval.numbers.shapes import Floats, Matrix
from interval.numbers.table import EMPTY

Base = Sequence[Fraction] | Incumbent

_TIMES = 2.0 ** np.array([2, 5, 8, 20, 44, 160])  # at which a path is sampled
_MOST_ENUMERATED, _SAMPLES = 3, 24
_MOST_PROOFS = 6
_MOST_WORK = 2e6  # operations times points


def simple_bases(model: Model, known: Incumbent | None) -> list[Base]:
    """Points near the origin, then the incumbent brought near it, then the incumbent itself."""
    guesses = [np.full(model.size, value) for value in (0.0, 1.0, -1.0)]
    guesses += [np.where(abs(known.x) < FAR, known.x, 0.0)] if known else []
    inside = np.clip(np.clip(guesses, model.inner_lo, model.inner_hi), -LARGEST, LARGEST)
    bases: list[Base] = [[*map(Fraction, point)] for point in dict.fromkeys(map(tuple, inside.tolist()))]
    return [*bases, known] if known else bases


def simple_directions(model: Model, known: Incumbent | None, random: np.random.Generator) -> list[Steps]:
    """The way that the incumbent has gone, the axes, and small whole vectors."""
    size, least, most = model.size, np.where(model.inner_lo == -inf, -inf, 0), np.where(model.inner_hi == inf, inf, 0)
    free = np.flatnonzero(least < most)
    chosen = free.tolist()
    if len(free) > _SAMPLES:
        chosen = [*np.intersect1d(free, model.derived(linear_only))[:_SAMPLES], *random.permutation(free)[:_SAMPLES]]
    axes = np.zeros((len(chosen), size))
    axes[np.arange(len(axes)), chosen] = 1
    groups = [np.hstack([axes, -axes]).reshape(-1, size), np.ones((1, size)), -np.ones((1, size))]
    if known and (largest := abs(known.x).max()) > FAR:
        groups[:0] = [np.sign(known.x) * (abs(known.x) > FAR), *(np.rint(known.x / largest * n) for n in (6, 2**20))]
    if 1 < len(free) <= _MOST_ENUMERATED:
        groups.append(np.zeros((3 ** len(free), size)))
        groups[-1][:, free] = list(product((0, 1, -1), repeat=len(free)))
    if len(free) > 1:
        drawn = random.integers(-4, 5, (_SAMPLES, size))
        groups.append(np.where(least == 0, abs(drawn), np.where(most == 0, -abs(drawn), drawn)))
    directions = np.clip(np.vstack(groups), least, most).astype(np.int64)
    return [steps for steps in dict.fromkeys(map(tuple, directions.tolist())) if any(steps)]


def promising(
    model: Model, bases: Sequence[Base], directions: Sequence[Steps], powers: Sequence[int] = ()
) -> list[Path]:
    """A few paths on which the objective is seen to fall, and no constraint is seen to fail far out."""
    tape = model.derived(values_tape)
    directions = directions[: int(_MOST_WORK / ((len(tape) + model.size) * len(bases) * len(_TIMES))) + 2]
    if not directions:
        return []
    starts = np.array([_floats(base) for base in bases])
    moves = _scaled(directions)[:, None, None, :] * _TIMES[:, None] ** np.array(powers or [1])
    points = (starts[:, None, :] + moves).reshape(-1, model.size).T
    points = np.clip(points, -LARGEST, LARGEST)
    shape = -1, len(directions), len(bases), len(_TIMES)
    blur = abs(points) * 2.0**-48 if model.constraints else 0.0  # rounding has moved the points off the path
    values = evaluate(tape, np.ascontiguousarray(points - blur), np.ascontiguousarray(points + blur))
    lo, hi, troubles = values.lo.reshape(shape), values.hi.reshape(shape), values.troubles.reshape(shape)
    # The infimum of x⁻¹ is finite, and its fall soon ends. That of −log x is not, and its falls do not shrink.
    falls = lo[0, ..., :-1] - hi[0, ..., 1:]
    keeps_falling = (falls[..., 1:] > 0.5 * abs(falls[..., :-1])).any(axis=-1) | (hi[0, ..., -1] < -1e300)
    is_good = keeps_falling & ~(lo[0, ..., -1:] > hi[0, ..., -3:-1]).any(axis=-1)
    is_good &= ~(troubles[..., -1] & EMPTY).any(axis=0)
    allowed_lo, allowed_hi = model.allowed[:, :, None, None, None]
    is_good &= ~((lo[1:, ..., -1:] > allowed_hi) | (hi[1:, ..., -1:] < allowed_lo)).any(axis=(0, -1))
    is_clear = ((lo[1:] >= allowed_lo) & (hi[1:] <= allowed_hi))[..., 3:].sum(axis=(0, -1)) + (falls[..., -1] > 0)
    chosen = sorted(np.argwhere(is_good).tolist(), key=lambda pair: -is_clear[tuple(pair)])[:_MOST_PROOFS]
    return [Path(bases[b], directions[d], powers) for d, b in chosen]


def _floats(base: Base) -> Floats:
    return base.x if isinstance(base, Incumbent) else np.array([rounded(x)[0] for x in base])


def _scaled(directions: Sequence[Steps]) -> Matrix:
    """Small steps stay as they are."""
    divisors = [1 << max(0, max(map(abs, steps)).bit_length() - 4) for steps in directions]
    return np.array([[step / divisor for step in steps] for steps, divisor in zip(directions, divisors, strict=True)])
