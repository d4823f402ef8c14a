"""The default strategy, and the solver that a strategy makes of a model."""

from __future__ import annotations

from typing import Any

from bnb import registry
from bnb.contractors.shaving import SIDES, SLICES
from bnb.incumbents.descent import STARTS
from bnb.incumbents.proof import Incumbent
from bnb.model import Model, values_tape
from bnb.presolve.chains.solver import chains
from bnb.presolve.glance import Glance
from bnb.presolve.race import Race
from bnb.presolve.separation import separation
from bnb.search.economy import CALL, Costly
from bnb.search.findings import Findings
from bnb.search.loop import Search
from bnb.search.pipeline import Pipeline
from bnb.search.roles import Plugins
from bnb.search.solver import Solver
from bnb.search.tolerance import Tolerance
from bnb.strategy import Strategy


def _always(model: Model) -> dict[str, Any]:
    return {
        "contractors": ["propagation", "rejection", "monotonicity"],
        "bounding": ["natural", "baumann"],
        "incumbents": ["midpoint", "downhill"] if model.constraints else ["downhill"],
        "ordering": "best",
        "branching": "smear",
    }


def _while_paying(model: Model) -> list[Costly]:
    """In the order in which they run. Costs are in evaluations of the functions."""
    values = model.derived(values_tape).cost
    affine = Costly("bounding", "affine", CALL / 2 * len(model.derived(values_tape)), 2 * CALL, 10 * values)
    propagation = (10 if model.constraints else 25) * values
    return [
        Costly("incumbents", "descent", per_call=6 * CALL + STARTS * (20 + model.size) * 30 * values),
        *([] if model.constraints else [affine]),  # it bounds the objective alone
        Costly("contractors", "stationarity", per_box=25 * values),
        Costly("contractors", "shaving", per_call=5 * CALL, per_box=min(SIDES, model.size) * SLICES * propagation),
    ]


def choose_plugins(model: Model, strategy: Strategy) -> Plugins:
    """A role that the strategy fills runs as given, on every batch."""
    chosen: dict[str, Any] = {}
    for role, default in _always(model).items():
        given = getattr(strategy, role)
        if isinstance(default, list):
            names = [name for name in default if name not in strategy.without] if given is None else given
            chosen[role] = [registry.resolve(role, name) for name in names]
        else:
            chosen[role] = registry.resolve(role, default if given is None else given)
    costly = [
        Costly(step.role, registry.resolve(step.role, step.plugin), step.setup, step.per_call, step.per_box)
        for step in _while_paying(model)
        if getattr(strategy, step.role) is None and step.plugin not in strategy.without
    ]
    return Plugins(**chosen, costly=costly, cost_per_box=10 * model.derived(values_tape).cost + 60 * model.size)


def prepare(model: Model, strategy: Strategy) -> Model:
    return model.simplified() if strategy._presolves("simplification") else model


def _head_start(model: Model) -> float:
    """Work in which the search settles an easy chain: a few milliseconds, and a few descents."""
    return 100 * CALL + 3 * STARTS * (20 + model.size) * 30 * model.derived(values_tape).cost


def make_solver(
    model: Model, tolerance: Tolerance, incumbent: Incumbent | None, strategy: Strategy, may_separate: bool = True
) -> Solver:
    def search() -> Solver:
        return Search(Pipeline(model, choose_plugins(model, strategy), tolerance), strategy.batch, incumbent)

    def make_part(part: Model, share: Tolerance, start: Incumbent | None) -> Solver:
        return make_solver(part, share, start, strategy, may_separate=False)

    def whole() -> Solver:
        tree = chains(model, tolerance) if strategy._presolves("chains") else None
        return Race([search(), tree], (1, 8), _head_start(model)) if tree else search()

    def build() -> Solver:
        if may_separate and strategy._presolves("separation"):
            return separation(model, tolerance, make_part) or whole()
        return whole()

    return Glance(model, tolerance, Findings(incumbent), build) if strategy._presolves("glance") else build()
