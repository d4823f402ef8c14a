"""The rigorous peer's results on the public models, and whether ours agree with them."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from math import inf, isinf
from pathlib import Path

import bnb
from interval import Interval

EQ_TOL = 1e-8  # the peer relaxed its equalities by this much
_PRINTED_ERROR = 1e-11  # relative: at most a unit in the last of 12 digits


@dataclass(frozen=True)
class Reference:
    """One run of ibexopt, which minimizes."""

    path: Path
    variables: int
    status: str
    lower: float
    upper: float
    seconds: float

    def contradicts(self, minimum: Interval) -> bool:
        """Whether the two enclosures are disjoint. An empty one stands for a minimum of +∞."""
        lower, upper = (inf, inf) if self.status == "infeasible" else (self.lower, self.upper)
        return minimum.lo > upper + _slack(upper) or (inf if minimum.is_empty else minimum.hi) < lower - _slack(lower)

    def solve(self, **options: object) -> bnb.Result:
        """Our result on the problem that the peer solved."""
        return bnb.solve(bnb.read(self.path), eq_tol=EQ_TOL, **options)


def read_references(models: Path) -> dict[str, Reference]:
    """By the name of each Minibex model, such as "box/beale.bch"."""
    with (models / "reference.csv").open(newline="", encoding="utf-8") as file:
        return {
            row["model"]: Reference(
                models / row["model"],
                int(row["variables"]),
                row["ibex_status"],
                float(row["ibex_lower"]),
                float(row["ibex_upper"]),
                float(row["ibex_seconds"]),
            )
            for row in csv.DictReader(file)
            if row["model"].endswith(".bch")
        }


def _slack(printed: float) -> float:
    return 0.0 if isinf(printed) else _PRINTED_ERROR * abs(printed)
