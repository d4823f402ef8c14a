"""A checkpoint names each bound by the floats around it, so it also fits a problem with another number between them.

Its lower bounds hold for both. A point that lies on such a bound may be feasible in only one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from bnb.problem.domain import Domain
from bnb.problem.model import Model
from bnb.problem.statement import Statement
from bnb.problem.stored import State
from bnb.search.feasibility.proof import best_proved
from bnb.search.findings import Findings


def with_own_points(state: State, stated: Statement, eq_tol: float) -> State:
    """Such a point is proved again. If that fails, or a part has one, the search begins anew from the lower bound."""
    domain, solver = Domain(stated.variables), state["solver"]

    def is_on_a_bound(found: State, variables: Sequence[int]) -> bool:
        best = Findings.restored(found).incumbent
        least, most = domain.inner[:, variables]
        return best is not None and bool(((best.lo < least) | (best.hi > most)).any())

    parts = solver["parts"] if solver and solver["kind"] == "parts" else []
    if any(is_on_a_bound(part["found"], place) for part in parts for place in part["places"]):
        state = state | {"solver": None}
    found = Findings.restored(state["found"])
    if found.incumbent is None or not is_on_a_bound(state["found"], range(len(stated.variables))):
        return state
    proved = best_proved(Model.from_statement(stated, eq_tol).simplified(), found.incumbent.x[:, None])
    state = state | {"found": replace(found, incumbent=proved).save()}
    return state if proved and proved.value <= found.upper else state | {"solver": None, "minimizers": None}
