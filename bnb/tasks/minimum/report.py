"""Turns the state of a search into a Result, and says in words what was proved."""

from __future__ import annotations

from math import inf

from bnb.problem.model import Model
from bnb.problem.options import Options
from bnb.problem.result import Result, Status
from bnb.problem.statement import Statement
from bnb.problem.widening import in_effect
from bnb.search.findings import Findings, Ray
from bnb.search.tolerance import Tolerance
from bnb.system.messages import abridged, printable
from bnb.tasks.minimum.advice import after_limit, when_undecided
from interval import Interval
from interval.numbers.scalar import from_ends

STILL_RUNNING = "it is still running"
_NAMES_SHOWN = 6


def report(
    stated: Statement,
    options: Options,
    model: Model,
    lower: float,
    found: Findings,
    stopped_because: str | None,
    seconds: float,
    hint: str = "",
) -> Result:
    """The model may have more variables than were stated. Those are not shown."""
    shown = slice(len(stated.variables))
    incumbent, sign = found.incumbent, -1.0 if stated.maximize else 1.0
    status, message = _verdict(stated, options, model, lower, found, stopped_because, f" {hint}" if hint else "")
    eq_tol, feas_tol = in_effect(stated, options.eq_tol, options.feas_tol)
    changes = [f"each constraint widened by feas_tol = {feas_tol:g}"] * (feas_tol > 0)
    changes += [f"each equality relaxed to |h| <= eq_tol = {eq_tol:g}"] * (eq_tol > feas_tol)
    if changes:
        message += f" This is for the problem with {' and '.join(changes)}."
    minimum = Interval.empty() if status == "infeasible" else from_ends(lower, found.upper)
    return Result(
        status,
        message,
        x=incumbent.x[shown] if incumbent else None,
        x_box=tuple(map(from_ends, incumbent.lo[shown].tolist(), incumbent.hi[shown].tolist())) if incumbent else None,
        fun=sign * incumbent.value + 0.0 if incumbent else None,
        names=tuple(variable.name for variable in stated.variables),
        eq_tol=eq_tol,
        feas_tol=feas_tol,
        nit=found.splits,
        boxes=found.boxes,
        seconds=seconds,
        peak_list=found.peak,
        is_unbounded=found.is_unbounded,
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
    hint: str,
) -> tuple[Status, str]:
    optimum = "maximum" if stated.maximize else "minimum"
    if isinstance(found.incumbent, Ray):
        return "undecided", _about_ray(stated, found.incumbent) + _about_point(found)
    if Tolerance(options.atol, options.rtol).is_met(lower, found.upper):
        proof = f"The global {optimum} is proved to lie in the interval, which meets the tolerance."
        return "optimal", proof + _about_point(found) + hint
    if lower == inf:
        return (
            "infeasible",
            f"It is proved that no point of the box meets the constraints with every function defined.{hint}",
        )
    holds = f"The interval holds the global {optimum}"
    if stopped_because == STILL_RUNNING:
        return "limit", f"The search is still running. {holds}."
    if stopped_because:
        advice = after_limit(model, options, lower, found, stopped_because, "upper" if stated.maximize else "lower")
        return "limit", f"The search stopped because {stopped_because}. {holds}.{_about_point(found)}{hint} {advice}"
    advice = when_undecided(model, lower, found, bool(hint))
    return "undecided", f"{holds}, if there is one.{_about_point(found)}{hint} {advice}"


def _about_ray(stated: Statement, ray: Ray) -> str:
    side, optimum, moves = ("above", "maximum", "rises") if stated.maximize else ("below", "minimum", "falls")
    changes = []
    for way, verb in (1, "increase"), (-1, "decrease"):
        if names := [printable(v.name) for v, sign in zip(stated.variables, ray.signs, strict=False) if sign == way]:
            changes.append(f"{abridged(names, _NAMES_SHOWN)} {verb}{'s' * (len(names) == 1)}")
    cause = "A bound or a constraint may be missing."
    if ray.is_slight:
        cause = "The slope is so slight that it may come from rounding in the data: finite bounds would remove it."
    return (
        f"The objective is proved to be unbounded {side}, so there is no {optimum}: it {moves} without limit on "
        f"feasible points as {' and '.join(changes)}. {cause}"
    )


def _about_point(found: Findings) -> str:
    if found.incumbent is None:
        return ""
    if (found.incumbent.lo == found.incumbent.hi).all():
        if found.is_unbounded:
            return " The point given is proved feasible."
        return " The best point found is proved feasible, and its value lies in the interval."
    return " A feasible point with a value in the interval is proved to exist in a small box around the one given."
