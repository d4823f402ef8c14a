"""Turns the state of a search into a Result, and says in words what was proved."""

from __future__ import annotations

from math import inf

from bnb.model import Model, values_tape
from bnb.options import Options
from bnb.result import Result, Status
from bnb.search.findings import Findings, StuckBox
from bnb.search.tolerance import Tolerance
from bnb.statement import Statement
from interval import Interval
from interval.kernels.evaluation import evaluate
from interval.operations import JUMP, UNDEFINED
from interval.scalar import from_ends

_SIDES_SHOWN = 6


def report(
    stated: Statement,
    options: Options,
    model: Model,
    lower: float,
    found: Findings,
    stopped_because: str | None,
    seconds: float,
) -> Result:
    incumbent, sign = found.incumbent, -1.0 if stated.maximize else 1.0
    status, message = _verdict(stated, options, model, lower, found, stopped_because)
    relaxed = options.eq_tol if any(c.lo == c.hi for c in stated.constraints) else 0.0
    if relaxed:
        message += f" This is for the problem with each equality relaxed to |h| <= eq_tol = {relaxed:g}."
    minimum = Interval.empty() if status == "infeasible" else from_ends(lower, found.upper)
    return Result(
        status,
        message,
        x=incumbent.x if incumbent else None,
        x_box=tuple(map(from_ends, incumbent.lo.tolist(), incumbent.hi.tolist())) if incumbent else None,
        fun=sign * incumbent.value + 0.0 if incumbent else None,
        names=tuple(variable.name for variable in stated.variables),
        eq_tol=relaxed,
        nit=found.splits,
        boxes=found.boxes,
        seconds=seconds,
        peak_list=found.peak,
        _optimum=-minimum if stated.maximize else minimum,
        _sense="maximum" if stated.maximize else "minimum",
    )


def _verdict(
    stated: Statement,
    options: Options,
    model: Model,
    lower: float,
    found: Findings,
    stopped_because: str | None,
) -> tuple[Status, str]:
    optimum = "maximum" if stated.maximize else "minimum"
    if Tolerance(options.atol, options.rtol).is_met(lower, found.upper):
        return "optimal", f"The global {optimum} is proved to lie in the interval, which meets the tolerance."
    if lower == inf:
        return (
            "infeasible",
            "It is proved that no point of the box meets the constraints with every function defined.",
        )
    if stopped_because:
        return (
            "limit",
            f"The search stopped because {stopped_because}. The interval holds the global {optimum}.",
        )
    cause = _cause(model, found, found.stuck) if found.stuck else _cause_without_box(model)
    return "undecided", f"{cause} The interval holds the global {optimum}, if there is one."


def _cause_without_box(model: Model) -> str:
    if any(c.lo == c.hi for c in model.constraints):
        return "The best points found meet the equalities up to rounding, but could not be proved to: try eq_tol=1e-8."
    return "The tolerance is finer than rounding allows."


def _cause(model: Model, found: Findings, box: StuckBox) -> str:
    sides = [
        f"{v.name} in {from_ends(lo, hi):.8g}"
        for v, lo, hi in zip(model.variables, box.lo.tolist(), box.hi.tolist(), strict=True)
    ]
    place = ", ".join(sides[:_SIDES_SHOWN] + ["..."] * (len(sides) > _SIDES_SHOWN))
    troubles = evaluate(model.derived(values_tape), box.lo[:, None].copy(), box.hi[:, None].copy()).troubles
    if -inf in box.lo or inf in box.hi:
        return f"The objective may be unbounded, or best at infinity: nothing more can be proved for {place}."
    if (troubles & UNDEFINED).any():
        return f"There may be a pole or an edge of a function's domain at {place}."
    if (troubles & JUMP).any():
        return f"A function may jump at {place}."
    if any(c.lo == c.hi for c in model.constraints):
        return f"No point near {place} was proved to meet the equalities exactly: try eq_tol=1e-8."
    if found.incumbent is None and model.constraints:
        return f"No point was proved feasible, nor could {place} be proved infeasible."
    return f"The box {place} is too small to split, yet rounding keeps its bound out of tolerance."
