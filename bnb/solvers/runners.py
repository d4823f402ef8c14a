"""Which solvers race on a model that presolve has left whole, and for what shares of the work."""

from __future__ import annotations

from bnb.plugins.relaxation.structure import estimated_columns
from bnb.problem.model import Model, values_tape
from bnb.problem.stored import State
from bnb.problem.strategy import Strategy
from bnb.search.credits import CALL
from bnb.search.feasibility.proof import Incumbent
from bnb.search.loop import Search
from bnb.search.pipeline import Pipeline
from bnb.search.solver import Solver
from bnb.search.tolerance import Tolerance
from bnb.solvers.chains.solver import chains
from bnb.solvers.executors.search import RemoteSearch
from bnb.solvers.executors.workers import Workers
from bnb.solvers.race import Race, Runner
from bnb.solvers.recipe import choose_plugins, descent_cost, may_cut, may_relax
from bnb.solvers.tree.solver import Tree

# Up to so many variables, an integer counting as four, batches of boxes with dense programs mostly beat the tree.
_SMALL = 14


def race(
    model: Model,
    strategy: Strategy,
    tolerance: Tolerance,
    incumbent: Incumbent | None,
    runs: list[State],
    workers: Workers | None,
) -> Solver:
    """A box costs a hundred times more with a relaxation than without, and no way always wins: so all run.

    A search comes first, since only that can say that no proof is in reach. `runs` is what a checkpoint has stored.
    """
    trees, done = [run for run in runs if run.get("tree")], sum(run["found"]["work"] for run in runs)
    searches = [run for run in runs if run["kind"] == "search" and not run.get("tree")]
    has_use_for_rows = bool(model.constraints) or model.size > 2
    relaxes, cuts = has_use_for_rows and may_relax(model, strategy), has_use_for_rows and may_cut(strategy)

    def search(relaxed: bool, share: float, leading_share: float = 0.0, delay: float = 0.0) -> list[Runner]:
        parts = Pipeline(model, choose_plugins(model, strategy, relaxed), tolerance), strategy.batch, incumbent
        solver = RemoteSearch(*parts, workers) if workers else Search(*parts)
        own = [run for run in searches if run["relaxed"] == relaxed]
        # Each stored search covers all that is left, so one that runs alone can go on from any.
        if own := own or ([] if relaxes or cuts else searches):
            solver.restore(own[0])
        return [Runner(solver, share, leading_share, max(0.0, delay - done))]

    def tree(share: float, leading_share: float = 0.0, delay: float = 0.0) -> list[Runner]:
        solver = Tree(model, tolerance, incumbent)
        if trees:
            solver.restore(trees[0])
        return [Runner(solver, share, leading_share, max(0.0, delay - done))] * cuts

    easy = 100 * CALL + 3 * descent_cost(model)  # work in which the search settles an easy problem
    columns = model.derived(estimated_columns) if cuts else 0
    # Where a few variables have very many terms, the search gets about the work of the tree's root first.
    root = 100.0 * columns**2 if columns > 500 + model.size**2 else 0.0
    if not model.constraints or not (relaxes or cuts) or root:
        runners = search(False, 1.0) + (search(True, 0.04, 2.0, 4 * easy) if relaxes else [])
        runners += tree(0.05, 10.0, root + (4 * easy if model.size <= _SMALL else min(easy, 2e8)))
    elif relaxes and (not cuts or model.size + 3 * model.integer.sum() <= _SMALL):
        runners = search(True, 1.0) + search(False, 0.15, 1.5, 500 * CALL) + tree(0.25, 3.0, 1e8)
    else:
        share, delay = (0.12, 1.5e8) if model.size <= 2 * _SMALL and not model.integer.any() else (0.015, 2e9)
        delay += 5 * CALL * len(model.derived(values_tape))  # a search begins by building the Jacobian
        runners = search(relaxes, share, 1.0, delay) + tree(1.0)
        runners += search(False, share / 8, 0.3, 2 * delay) if relaxes else []
    if strategy._presolves("chains") and (chain := chains(model, tolerance)):
        if grid := next((run for run in runs if run["kind"] == "chains"), None):
            chain.restore(grid)
        runners.append(Runner(chain, 8.0, delay=max(0.0, easy - done)))
    return Race(runners) if len(runners) > 1 else runners[0].solver
