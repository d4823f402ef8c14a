"""What a solve proved."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bnb.system.messages import html_table, printable
from interval import Interval

Status = Literal["optimal", "infeasible", "limit", "undecided"]
_VALUES_SHOWN = 20


@dataclass(frozen=True)
class Minimizer:
    """A box of a covering, and whether it is proved to hold exactly one local minimizer (or maximizer)."""

    box: tuple[Interval, ...]
    unique: bool


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Under every status, `minimum` (or `maximum`) holds the true optimum.

    status: "optimal" if that interval meets the tolerance; "infeasible" if no point is feasible, and the
        interval is empty; "limit" if the search was stopped; "undecided" if it ended without a proof.
    x, x_box, fun: the best point; a small box around it that is proved to hold a feasible point; and a value
        that this point is proved to reach. All are None if no point was proved feasible.
    eq_tol, feas_tol: how far the equalities were widened, and how far every constraint was; 0 if they were not.
    minimizers: with `xtol`, boxes that cover every global minimizer (or maximizer); otherwise None.
    is_unbounded: whether the objective is proved to have no finite infimum (or supremum). The status is then
        "undecided", and x is some feasible point.
    nit, boxes, seconds: how many boxes were split, how many were examined, and the time that took.
    peak_list: the most boxes that waited at once.
    """

    status: Status
    message: str
    x: NDArray[np.float64] | None
    x_box: tuple[Interval, ...] | None
    fun: float | None
    names: tuple[str, ...]
    eq_tol: float
    nit: int
    boxes: int
    seconds: float
    peak_list: int = field(kw_only=True)
    feas_tol: float = field(default=0.0, kw_only=True)
    minimizers: tuple[Minimizer, ...] | None = field(default=None, kw_only=True)
    is_unbounded: bool = field(default=False, kw_only=True)
    _interrupted: bool = field(default=False, kw_only=True)
    _optimum: Interval = field(kw_only=True)
    _sense: Literal["minimum", "maximum"] = field(kw_only=True)

    @property
    def success(self) -> bool:
        return self.status == "optimal"

    @property
    def minimum(self) -> Interval:
        return self._optimum_as("minimum")

    @property
    def maximum(self) -> Interval:
        return self._optimum_as("maximum")

    def _optimum_as(self, sense: str) -> Interval:
        if sense != self._sense:
            raise AttributeError(f"this result holds a {self._sense}: use .{self._sense}")
        return self._optimum

    @property
    def _effort(self) -> str:
        return f"{self.boxes:,} {'box' if self.boxes == 1 else 'boxes'} in {self.seconds:.3g} s"

    def _repr_html_(self) -> str:
        rows = [("status", self.status), (self._sense, f"{self._optimum:.12g}"), ("message", self.message)]
        summary = html_table([*rows, ("effort", self._effort)])
        if self.x is None:
            return summary
        values = list(zip(self.names, map(repr, self.x[:_VALUES_SHOWN].tolist()), strict=False))
        if (more := len(self.x) - _VALUES_SHOWN) > 0:
            values.append(("...", f"and {more:,} more in .x"))
        return summary + html_table(values, header=("variable", "value"))

    def __repr__(self) -> str:
        rows = {"status": self.status, self._sense: f"{self._optimum:.12g}", "message": printable(self.message)}
        if self.x is not None:
            rows["x"] = np.array2string(self.x, precision=10, threshold=_VALUES_SHOWN, separator=", ", prefix=" " * 9)
        rows["effort"] = self._effort
        return "\n".join(f"{label:>7}: {text}" for label, text in rows.items())
