"""Builds the solver that a strategy makes of a model."""

from __future__ import annotations

from bnb.incumbents.proof import Incumbent
from bnb.model import Model
from bnb.presolve.chains.solver import chains
from bnb.presolve.glance import Glance
from bnb.presolve.race import Race, Runner
from bnb.presolve.separation import separation
from bnb.recipe import choose_plugins, descent_cost, may_relax
from bnb.search.economy import CALL
from bnb.search.findings import Findings
from bnb.search.loop import Search
from bnb.search.pipeline import Pipeline
from bnb.search.solver import Solver
from bnb.search.tolerance import Tolerance
from bnb.strategy import Strategy


def prepare(model: Model, strategy: Strategy) -> Model:
    return model.simplified() if strategy._presolves("simplification") else model


def make_solver(
    model: Model, tolerance: Tolerance, incumbent: Incumbent | None, strategy: Strategy, may_separate: bool = True
) -> Solver:
    def make_part(part: Model, share: Tolerance, start: Incumbent | None) -> Solver:
        return make_solver(part, share, start, strategy, may_separate=False)

    def build() -> Solver:
        parts = separation(model, tolerance, make_part) if may_separate and strategy._presolves("separation") else None
        return parts or _whole(model, tolerance, incumbent, strategy)

    return Glance(model, tolerance, Findings(incumbent), build) if strategy._presolves("glance") else build()


def _whole(model: Model, tolerance: Tolerance, incumbent: Incumbent | None, strategy: Strategy) -> Solver:
    """A box costs a hundred times more with a relaxation than without, and neither way always wins: so both run."""

    def search(relaxed: bool) -> Solver:
        return Search(Pipeline(model, choose_plugins(model, strategy, relaxed), tolerance), strategy.batch, incumbent)

    easy = 100 * CALL + 3 * descent_cost(model)  # work in which the search settles an easy problem
    runners = [Runner(search(relaxed=False), 1.0)]
    if may_relax(model, strategy) and model.constraints:
        runners = [Runner(search(relaxed=True), 1.0), Runner(runners[0].solver, 0.15, 1.5, delay=500 * CALL)]
    elif may_relax(model, strategy) and model.size > 2:
        runners.append(Runner(search(relaxed=True), 0.04, 2.0, delay=4 * easy))
    if strategy._presolves("chains") and (tree := chains(model, tolerance)):
        runners.append(Runner(tree, 8.0, delay=easy))
    return Race(runners) if len(runners) > 1 else runners[0].solver
