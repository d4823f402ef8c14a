"""Passes on to Pyomo's results what its own reader of .sol files drops. Importing this registers it."""

from __future__ import annotations

from typing import Any

from pyomo.opt import ProblemSense, SolverFactory
from pyomo.solvers.plugins.solvers.ASL import ASL

from bnb.front.formats.nl.solution import REFUSED, read_bounds


@SolverFactory.register("asl", doc=SolverFactory.doc("asl"))
class AslWithBounds(ASL):
    """Pyomo makes this for "asl:bnb" and for "bnb". The answers of other solvers pass through unchanged."""

    _refusal = ""

    def solve(self, *args: Any, **keywords: Any) -> Any:
        self._refusal = ""
        try:
            return super().solve(*args, **keywords)
        except ValueError as error:
            if self._refusal:
                raise ValueError(f"{self._refusal}\n{error}") from None
            raise

    def process_output(self, rc: int | None) -> Any:
        results = super().process_output(rc)
        if not str(results.solver.message).startswith("bnb "):
            return results
        message = results.solver.message.replace(r"\x3a", ":")  # Pyomo escapes it, for the YAML that it writes
        if results.solver.id == REFUSED:
            self._refusal = message
        elif found := read_bounds(message):
            sense, results.problem.lower_bound, results.problem.upper_bound = found
            results.problem.sense = ProblemSense.minimize if sense == "minimum" else ProblemSense.maximize
        return results
