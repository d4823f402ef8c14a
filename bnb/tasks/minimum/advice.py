"""Why a search ended without a proof, and what to try next."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.problem.model import Model, values_tape
from bnb.problem.options import Options
from bnb.search.findings import Findings, StuckBox
from bnb.search.tolerance import Tolerance
from bnb.system.messages import abridged, printable
from interval.kernels.compiler.cache import KernelCache
from interval.kernels.evaluation import evaluate
from interval.numbers.scalar import from_ends
from interval.numbers.table import JUMP, UNDEFINED

_NAMES_SHOWN = 6
_RELAX = "eq_tol=1e-8"
_START = "a feasible start point"


def after_limit(model: Model, options: Options, lower: float, found: Findings, reason: str, side: str) -> str:
    """`side` is what the user calls `lower`: for a maximum it is the upper bound."""
    facts, remedies = [], _longer_limit(options, reason)
    has_searched = found.boxes > 1  # until then, nothing hints at a fault of the model
    if found.incumbent is None:
        facts.append("No point has been proved feasible yet, so the problem may have none.")
        remedies += [_START] + [f"relaxed equalities ({_RELAX})"] * _has_equalities(model)
    if lower == -inf:
        facts.append(f"No finite {side} bound has been proved yet.")
    elif found.upper < inf:
        facts.append(f"The bounds are still {from_ends(lower, found.upper).width:.2g} apart.")
    if unbounded := _unbounded(model):
        remedies.append(f"finite bounds on {unbounded}")
    elif lower == -inf and has_searched:
        remedies.append("bounds that keep clear of any pole or overflow")
    if looser := _tolerance_met(lower, found.upper):
        remedies.append(f"a looser tolerance ({looser} is met already)")
    elif has_searched and lower > -inf and not unbounded:
        remedies.append("tighter bounds on the variables")
    return " ".join(facts + _suggestion(remedies))


def when_undecided(model: Model, lower: float, found: Findings) -> str:
    if found.stuck:
        cause, remedies = _cause(model, found, found.stuck)
    elif _has_equalities(model):
        cause = "The best points found meet the equalities up to rounding, but could not be proved to."
        remedies = [_RELAX]
    else:
        cause, remedies = "The tolerance is finer than rounding allows.", []
    if looser := _tolerance_met(lower, found.upper):
        remedies.append(f"a looser tolerance ({looser} is met already)")
    return " ".join([cause, *_suggestion(remedies)])


def _cause(model: Model, found: Findings, box: StuckBox) -> tuple[str, list[str]]:
    sides = [
        f"{printable(v.name)} in {from_ends(lo, hi):.8g}"
        for v, lo, hi in zip(model.variables, box.lo.tolist(), box.hi.tolist(), strict=True)
    ]
    place = abridged(sides, _NAMES_SHOWN)
    if -inf in box.lo or inf in box.hi:
        cause = f"The objective may be unbounded, or best at infinity: nothing more can be proved for {place}."
        return cause, [f"finite bounds on {_unbounded(model) or 'the variables'}"]
    troubles = evaluate(model.derived(values_tape), box.lo[:, None].copy(), box.hi[:, None].copy()).troubles
    if (troubles & UNDEFINED).any():
        return f"There may be a pole or an edge of a function's domain at {place}.", ["bounds that leave it out"]
    if (troubles & JUMP).any():
        return f"A function may jump at {place}.", ["solving on each side of the jump"]
    if _has_equalities(model):
        return f"No point near {place} was proved to meet the equalities exactly.", [_RELAX]
    if found.incumbent is None and model.constraints:
        cause = f"No point was proved feasible, nor could {place} be proved infeasible."
        return cause, [_START, "constraints with a little slack"]
    cause = f"The box {place} is too small to split, yet rounding keeps its bound out of tolerance."
    return cause, ["rescaling the model"]


def _suggestion(remedies: list[str]) -> list[str]:
    return [f"Try {', or '.join(remedies)}."] if remedies else []


def _longer_limit(options: Options, reason: str) -> list[str]:
    if "time limit" in reason:
        return [f"a longer limit (time_limit={max(10 * options.time_limit, 10):g})"]
    if "memory" in reason:
        ahead = "a new process after `bnb compile`, since compiling has taken some of it"
        return ["a higher cap on memory", *[ahead] * KernelCache.has_compiled]
    if "boxes" in reason:
        return [f"a higher limit (max_boxes={max(100 * options.max_boxes, 10**5):.0f})"]
    return ["letting it run on"]


def _has_equalities(model: Model) -> bool:
    """Those that eq_tol has relaxed are none in the model."""
    return any(c.lo == c.hi for c in model.constraints)


def _unbounded(model: Model) -> str:
    indices = np.flatnonzero(np.isinf(model.lo) | np.isinf(model.hi))
    return abridged([printable(model.variables[index].name) for index in indices], _NAMES_SHOWN)


def _tolerance_met(lower: float, upper: float) -> str | None:
    """The finest power of ten that these bounds meet, if it is small enough to be of use."""
    for digits in range(17, 0, -1):
        size = float(f"1e-{digits}")
        for name, tolerance in ("atol", Tolerance(size, 0.0)), ("rtol", Tolerance(0.0, size)):
            if tolerance.is_met(lower, upper):
                return f"{name}=1e-{digits}"
    return None
