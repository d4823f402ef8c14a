"""What is done once for the whole tree: presolve, rounds of cuts, and tightening."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

import numpy as np

from bnb.plugins.contractors.propagation import propagated_slots
from bnb.plugins.cutting.convex.refiner import ConvexStructure
from bnb.plugins.cutting.convex.shares import with_shares
from bnb.plugins.cutting.integer.separators import ImpliedCuts, RoundingCuts
from bnb.plugins.cutting.presolve.root import Presolved, presolve
from bnb.plugins.cutting.program import Program
from bnb.plugins.cutting.quadratic.separators import product_separators
from bnb.plugins.cutting.rows import Rows
from bnb.plugins.cutting.simplex import SOLVED
from bnb.problem.model import Model
from interval.numbers.shapes import Matrix

Separator = Callable[[], Rows | None]
_PATIENCE = 3e8  # work


def first_program(model: Model) -> Program | None:
    """None if no point is feasible."""
    if not (presolved := model.derived(_presolved)):
        return None
    convex = ConvexStructure(model, presolved.lifting, presolved.bounds)
    program = presolved._replace(lifting=convex.lifting).program()
    convex.add_refiner(program)
    return program


def _presolved(model: Model) -> Presolved | None:
    bounds = by_graph(model, model.lo, model.hi, inf)
    return None if bounds is None else presolve(model.derived(with_shares), bounds, model.size)


def by_graph(model: Model, lo: np.ndarray, hi: np.ndarray, cutoff: float) -> Matrix | None:
    """The columns' bounds by propagation through the graph, which knows every spelling and rounds tightly."""
    lifted = model.derived(with_shares)
    ends = propagated_slots(model, lifted.tape, lifted.slots, lo[:, None].copy(), hi[:, None].copy(), cutoff, 20)
    bounds = ends[:, :, 0].T.copy()
    whole = lifted.integer
    bounds[whole] = np.column_stack([np.ceil(bounds[whole, 0]), np.floor(bounds[whole, 1])])
    return bounds if (bounds[:, 0] <= bounds[:, 1]).all() else None


def separators(model: Model, program: Program) -> list[Separator]:
    """Each gives cuts that the program's point violates, and that hold within its `root`."""
    found = product_separators(program)
    if model.integer.any() and (presolved := model.derived(_presolved)):
        if presolved.implications:
            found.append(ImpliedCuts(program, presolved.implications))
        found.append(RoundingCuts(program))
    return found


def cut(program: Program, sources: list[Separator], rounds: int, is_root: bool = False) -> None:
    """Rounds of cuts on an examined program, while they raise its bound. The longer they take, the more they must."""
    first, start, idle = program.value, program.work, 0
    for turn in range(rounds):
        if program.bound == inf or program.status != SOLVED or program.must_stop() or idle >= 3:
            break
        before, found = program.value, [cuts for source in sources if (cuts := source())]
        if is_root and turn % 3 == 2:
            program.drop_idle_cuts()
        added = sum(map(program.add_cuts, found))
        if added or (is_root and turn % 3 == 2):
            program.solve(4, is_warm=False)
        least = 0.01 * (1 + (program.work - start) / _PATIENCE) * min(before - first, 3 * (program.limit - before))
        idle = 3 if not added else idle + 1 if program.value - before <= least + program.resolution else 0
