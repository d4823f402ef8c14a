"""The presolve step "convexity": a convex model is settled by one local solve and its tangents."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, nextafter

import numpy as np

from bnb.plugins.convexity.closing import solved_bound
from bnb.plugins.convexity.lifting import convex_program
from bnb.plugins.convexity.program import Program
from bnb.plugins.convexity.screening import has_curved_equality, has_wave_or_jump
from bnb.problem.domain import NO_UPPER_BOUND, Variable
from bnb.problem.equalities import with_equalities
from bnb.problem.model import Model, functions, values_tape
from bnb.problem.statement import Constraint
from bnb.search.credits import CALL
from bnb.search.feasibility.proof import best_proved
from bnb.search.findings import Findings
from bnb.search.hessian import swept_nodes
from bnb.search.solver import Runtime, Solver
from bnb.search.tolerance import Tolerance
from bnb.solvers.linear.program import is_linear
from bnb.solvers.presolve.definitions import without_definitions
from bnb.solvers.presolve.geometric import in_logarithms
from bnb.solvers.presolve.outer import Outer, geometric_outer, monotone_outer, threshold
from bnb.solvers.presolve.root_check import Deferred
from bnb.solvers.presolve.substitution import Substitution, in_exponentials
from interval.graph.nodes import Node
from interval.graph.sums import linear_parts

_BYTES_PER_ENTRY = 150  # of the solver's dense matrices, with all their copies
_MOST_BY_HESSIAN = 200  # variables
_MOST_BY_SIMPLEX = 500  # variables of a linear program that is left to the exact method
_INNER_TOLERANCE = Tolerance(1e-13, 1e-10)  # under an outer function, whose slope is not known beforehand


@dataclass(frozen=True)
class Convex:
    """`model` has every feasible point of the one that it stands for, whose objective is `outer` of its own.

    With a `substitution`, what it stands for is that one's model.
    """

    model: Model
    program: Program
    outer: Outer | None = None
    substitution: Substitution | None = None


def by_rules(model: Model) -> Convex | None:
    if model.integer.any() or (model.size <= _MOST_BY_SIMPLEX and model.derived(is_linear)) or has_wave_or_jump(model):
        return None
    if not has_curved_equality(model) and (found := _with_linear_equalities(model)):
        return found
    for substitute in without_definitions, in_logarithms, in_exponentials:
        changed = substitute(model)
        if changed and not has_curved_equality(changed.model) and (found := _with_linear_equalities(changed.model)):
            return replace(found, substitution=changed)
    return None


def _with_linear_equalities(model: Model) -> Convex | None:
    if found := _recognised(model):
        constraints = with_equalities(model.graph, model.constraints)  # or the solver would find no interior
        return found if (*constraints,) == model.constraints else _recognised(_with(model, constraints))
    outer = _outer(model, model.objective) or Outer(model.objective)
    inner = _with(model, [_without_outer(model, constraint) for constraint in model.constraints], _inner(model, outer))
    found = None if functions(inner) == functions(model) else _recognised(inner)
    return found and replace(found, outer=outer if outer.function else None)


def by_hessians(model: Model) -> Convex | None:
    is_suitable = not model.integer.any() and model.size <= _MOST_BY_HESSIAN and not has_curved_equality(model)
    return _recognised(model, with_hessians=True) if is_suitable else None


def _recognised(model: Model, with_hessians: bool = False) -> Convex | None:
    program = convex_program(model, with_hessians)
    return Convex(model, program) if program else None


def _with(model: Model, constraints: list[Constraint], objective: Node | None = None) -> Model:
    return Model(model.graph, model.variables, model.objective if objective is None else objective, constraints)


def _outer(model: Model, root: Node) -> Outer | None:
    """Of a nonlinear function of one sum, such as a p-norm, or of a product."""
    graph, (*above, node) = model.graph, model.graph.spine(root)
    is_curved = not all(linear_parts(graph, outer) for outer in above)
    name = graph.nodes[node][0]
    if name != "mul" and not (is_curved and name in ("add", "sub")):
        return None
    outer = (geometric_outer if name == "mul" else monotone_outer)(model, root)
    return outer if outer and outer.function else None


def _inner(model: Model, outer: Outer) -> Node:
    return model.graph.apply("neg", outer.inner) if outer.negated else outer.inner


def _without_outer(model: Model, constraint: Constraint) -> Constraint:
    """φ(t) ≤ c keeps t below any point from which a rising φ is proved to exceed c."""
    if (constraint.lo > -inf) == (constraint.hi < inf):
        return constraint
    is_upper = constraint.hi < inf
    node, limit = (
        (constraint.node, constraint.hi) if is_upper else (model.graph.apply("neg", constraint.node), -constraint.lo)
    )
    if not (outer := _outer(model, node)) or (most := threshold(outer, nextafter(limit, inf))) == -inf:
        return constraint
    return Constraint(_inner(model, outer), -inf, most)


def least_violation(model: Model) -> Model:
    """Its last variable, which is minimized, loosens every constraint. It is 0 at a feasible point."""
    graph, constraints = model.graph.copy(), []
    slack = graph.variable(model.size)
    for constraint in model.constraints:
        if constraint.hi < inf:
            constraints.append(Constraint(graph.apply("sub", constraint.node, slack), -inf, constraint.hi))
        if constraint.lo > -inf:
            constraints.append(Constraint(graph.apply("add", constraint.node, slack), constraint.lo, inf))
    return Model(graph, [*model.variables, Variable("", (0.0, 0.0), NO_UPPER_BOUND)], slack, constraints)


def convex_bound(model: Model, convex: Convex, tolerance: Tolerance, found: Findings, runtime: Runtime) -> float:
    """A lower bound of the minimum, or +∞ if no point is feasible. Points go to `found`."""
    own = found if convex.model is model else Findings()
    changed, must_stop = convex.substitution or Substitution(model, np.asarray), runtime.must_stop
    outers = [outer for outer in (convex.outer, changed.outer) if outer]
    lower = solved_bound(convex.model, convex.program, _INNER_TOLERANCE if outers else tolerance, own, must_stop)
    if own.incumbent and own is not found:
        found.offer(best_proved(model, changed.point(own.incumbent.x)[:, None]))
    if found.incumbent is None and model.constraints and not must_stop():
        loosened = least_violation(convex.model)
        if (program := convex_program(loosened)) and solved_bound(
            loosened, program, _INNER_TOLERANCE, Findings(), must_stop
        ) > 0:
            lower = inf
    for outer in outers:
        lower = outer.lower(lower)
    return min(lower, changed.floor)


class ConvexCheck(Deferred):
    """The rules are tried once the solver proper has examined `patience` boxes; if that is 0, before it is built.

    An enclosure of the Hessian takes longer to build than many a search, so it waits until this one has done more.
    """

    def __init__(
        self,
        model: Model,
        tolerance: Tolerance,
        found: Findings,
        build: Callable[[], Solver],
        patience: float = 0,
        tries_hessians: bool = False,
    ) -> None:
        super().__init__(model, tolerance, found, build)
        self._patience, self._tries_hessians = patience, tries_hessians

    def step(self, budget: float, runtime: Runtime) -> None:
        model = self._model
        if self.found.boxes >= self._patience:
            if convex := model.derived(by_rules):
                self._tries_hessians = False
                self._look()  # any other model has its own first look, once it is simplified
                self._try(convex, runtime)
            self._patience = inf
        elif self._tries_hessians and self.work > 500 * CALL and self.work > 8 * CALL * model.derived(_hessian_size):
            self._tries_hessians = False
            if convex := model.derived(by_hessians):
                self._try(convex, runtime)
        if self.is_over or runtime.must_stop():
            self.found.boxes = max(self.found.boxes, 1)
        else:
            super().step(budget, runtime)

    def _try(self, convex: Convex, runtime: Runtime) -> None:
        if not self.is_over and _BYTES_PER_ENTRY * convex.program.entries < runtime.room():
            self._lower = max(self._lower, convex_bound(self._model, convex, self.tolerance, self.found, runtime))


def _hessian_size(model: Model) -> int:
    return model.derived(swept_nodes) + len(model.derived(values_tape))
