"""The peers' results on the public models, and whether ours agree with them."""

from __future__ import annotations

import csv
from dataclasses import dataclass, replace
from math import inf, isinf
from pathlib import Path

import bnb
from benchmarks.outcome import Outcome
from interval import Interval

EQ_TOL = 1e-8  # the peer relaxed its equalities by this much
_PRINTED_ERROR = 1e-11  # relative: at most a unit in the last of 12 digits
# The peer relaxes integer(x) like an equality, so its best value may lie below the minimum by EQ_TOL times a slope.
# At integers, nsv16's least value is exactly 0.703125 and nvs22's 6.05822; it reports 0.70312497 and 6.05821999.
_RELAXED_INTEGERS = 10 * EQ_TOL
_SCIP_ERROR = 1e-5  # relative: ten times the violation that it allows in a constraint
# By the column of a folder's reference.csv, relative. A best known value is attained only to a tolerance.
_PUBLISHED_ERRORS = {"best_known": 1e-4, "maximum": 1e-8}


@dataclass(frozen=True)
class Reference:
    """One run of ibexopt, which minimizes."""

    path: Path
    variables: int
    status: str
    lower: float
    upper: float
    seconds: float
    has_integers: bool = False

    def contradicts(self, minimum: Interval) -> bool:
        """Whether the two enclosures are disjoint. An empty one stands for a minimum of +∞."""
        lower, upper = (inf, inf) if self.status == "infeasible" else (self.lower, self.upper)
        if self.has_integers:
            upper += _RELAXED_INTEGERS * max(abs(upper), 1.0)
        return minimum.lo > upper + _slack(upper) or (inf if minimum.is_empty else minimum.hi) < lower - _slack(lower)

    def checked(self, outcome: Outcome, eq_tol: float = EQ_TOL, feas_tol: float = 0.0) -> Outcome:
        """With a fault if it contradicts. Tighter constraints can only raise a minimum, and looser ones lower it."""
        lower = outcome.lower if max(eq_tol, feas_tol) >= EQ_TOL else -inf
        upper = outcome.upper if eq_tol <= EQ_TOL and not feas_tol else inf
        if not self.contradicts(Interval.empty() if lower == inf else Interval(lower, upper)):
            return outcome
        fault = f"[{outcome.lower}, {outcome.upper}] contradicts the reference [{self.lower}, {self.upper}]"
        return replace(outcome, faults=(*outcome.faults, fault))

    def solve(self, **options: object) -> bnb.Result:
        """Our result on the problem that the peer solved."""
        return bnb.solve(bnb.read(self.path), eq_tol=EQ_TOL, **options)


@dataclass(frozen=True)
class Estimate:
    """SCIP's bounds on a minimum, for the .nl models, which the rigorous peer cannot read."""

    lower: float
    upper: float

    def doubt(self, outcome: Outcome) -> str | None:
        lower, upper = (
            end if isinf(end) else end + side * _SCIP_ERROR * max(abs(end), 1.0)
            for end, side in ((self.lower, -1), (self.upper, 1))
        )
        if outcome.lower > upper or outcome.upper < lower:
            return f"ours [{outcome.lower}, {outcome.upper}], SCIP's [{self.lower}, {self.upper}]"
        return None


@dataclass(frozen=True)
class Published:
    """The best value that is known for a model, in its own sense."""

    value: float
    error: float
    variables: int | None
    has_constraints: bool

    def doubt(self, outcome: Outcome) -> str | None:
        sign, slack = -1 if outcome.maximize else 1, self.error * max(abs(self.value), 1.0)
        if outcome.lower > sign * self.value + slack:
            return f"the bound {sign * outcome.lower:.10g} passes the best known value {self.value:.10g}"
        if outcome.upper < sign * self.value - slack:
            return f"a point with {sign * outcome.upper:.10g} beats the best known value {self.value:.10g}"
        return None

    def checked(self, outcome: Outcome, feas_tol: float) -> Outcome:
        """With a fault if it differs. But exact constraints may truly have another optimum, and wider ones a better.

        Such a difference is still shown, and the point is checked on its own.
        """
        judged = replace(outcome, upper=inf) if self.has_constraints else outcome
        if (doubt := self.doubt(judged)) and (feas_tol or not self.has_constraints):
            return replace(outcome, faults=(*outcome.faults, doubt))
        return outcome


def published_in(folder: Path) -> dict[str, Published]:
    """By the stem of each model's file, from the folder's own reference.csv."""
    return {
        row["model"]: Published(
            float(row[column]),
            error,
            int(row["variables"]) if "variables" in row else None,
            int(row.get("constraints", 0)) > 0,
        )
        for row in (_rows(folder, "") if (folder / "reference.csv").is_file() else [])
        for column, error in _PUBLISHED_ERRORS.items()
        if row.get(column)
    }


def read_references(models: Path) -> dict[str, Reference]:
    """By the name of each Minibex model, such as "box/beale.bch"."""
    return {
        row["model"]: Reference(
            models / row["model"],
            int(row["variables"]),
            row["ibex_status"],
            float(row["ibex_lower"]),
            float(row["ibex_upper"]),
            float(row["ibex_seconds"]),
            row["kind"] == "integer",
        )
        for row in _rows(models, ".bch")
    }


def references_near(folder: Path) -> dict[Path, Reference]:
    """By resolved path, from the reference.csv in the folder or its parent. Empty if there is none."""
    place = _table_folder(folder)
    return {reference.path.resolve(): reference for reference in read_references(place).values()} if place else {}


def estimates_near(folder: Path) -> dict[Path, Estimate]:
    """As `references_near`."""
    if (place := _table_folder(folder)) is None:
        return {}
    return {
        (place / row["model"]).resolve(): Estimate(float(row["scip_lower"]), float(row["scip_upper"]))
        for row in _rows(place, ".nl")
    }


def _table_folder(folder: Path) -> Path | None:
    places = folder.resolve(), folder.resolve().parent
    return next((place for place in places if (place / "reference.csv").is_file()), None)


def _rows(models: Path, extension: str) -> list[dict[str, str]]:
    with (models / "reference.csv").open(newline="", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["model"].endswith(extension)]


def _slack(printed: float) -> float:
    return 0.0 if isinf(printed) else _PRINTED_ERROR * abs(printed)
