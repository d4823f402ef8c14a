"""The default strategy: which plugins run on every batch, and which only while they pay.

Costs are in units of `Tape.cost`, about 0.4 ns.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from bnb.plugins.contractors.equalities import equality_rows
from bnb.plugins.contractors.growth.far import has_far_side
from bnb.plugins.contractors.shaving import SIDES, SLICES
from bnb.plugins.incumbents.descent import STARTS
from bnb.plugins.relaxation.solving import DENSE_COLUMNS
from bnb.plugins.relaxation.structure import estimated_columns
from bnb.problem import registry
from bnb.problem.model import Model, values_tape
from bnb.problem.strategy import Strategy
from bnb.search.credits import CALL, Costly
from bnb.search.hessian import swept_nodes
from bnb.search.roles import Plugins

_RELAXATIONS = ("tightening", "relaxation")  # the second stands in if the first is left out
_MOST_COLUMNS = 5000  # for a new program on each box. The tree has no limit
_MOST_DENSE = 40  # variables, for SLSQP


def descent_cost(model: Model) -> float:
    return STARTS * (20 + model.size) * 30 * model.derived(values_tape).cost


def may_relax(model: Model, strategy: Strategy) -> bool:
    """Whether a second search, on linear relaxations, is to run beside the one on intervals alone."""
    is_default = strategy.bounding is None and strategy.contractors is None
    if not is_default or "relaxation" in strategy.without:
        return False
    return model.derived(estimated_columns) <= (DENSE_COLUMNS if may_cut(strategy) else _MOST_COLUMNS)


def may_cut(strategy: Strategy) -> bool:
    """Whether branch and cut is to run too. It has no use for plugins, and whoever names some wants those at work."""
    roles = strategy.bounding, strategy.contractors, strategy.incumbents, strategy.ordering, strategy.branching
    is_default = all(role is None for role in roles) and strategy.batch is None
    return is_default and strategy._presolves("tree") and "relaxation" not in strategy.without


def _always(model: Model, strategy: Strategy, relaxed: bool) -> dict[str, Any]:
    relaxation = [name for name in _RELAXATIONS if relaxed and name not in strategy.without][:1]
    incumbents = ["downhill", *["midpoint"] * bool(model.constraints), *["repair"] * relaxed]
    return {
        "contractors": ["propagation", "rejection", "monotonicity", *relaxation, *["growth"] * has_far_side(model)],
        "bounding": ["natural", "baumann"],
        "incumbents": incumbents + ["suggested"] * bool(strategy.bounding),
        "ordering": "best",
        "branching": "smear",
    }


def _while_paying(model: Model, strategy: Strategy, relaxed: bool) -> list[Costly]:
    """In the order in which they run."""
    tape = model.derived(values_tape)
    values, slices = tape.cost, min(SIDES, model.size) * SLICES
    stationarity = Costly("contractors", "stationarity", per_box=25 * values)
    if not model.constraints:
        return [
            Costly("incumbents", "descent", per_call=6 * CALL + descent_cost(model)),
            Costly("bounding", "affine", CALL / 2 * len(tape), 2 * CALL, 10 * values),
            stationarity,
            *_on_the_hessian(model),
            Costly("contractors", "shaving", per_call=5 * CALL, per_box=slices * 25 * values),
        ]
    sqp = Costly("incumbents", "sqp", per_call=5e6 + 2e5 * model.size, income=0.12)
    if model.size > _MOST_DENSE or len(model.constraints) > 5 * _MOST_DENSE:
        sqp = Costly("incumbents", "interior", setup=5e7, per_call=5e7 + 2e5 * model.size, income=0.12)
    return [
        *[sqp] * (relaxed or not may_relax(model, strategy)),
        *[Costly("incumbents", "repair", per_call=10 * CALL + 50 * values)] * (not relaxed),
        stationarity,
        *_on_the_jacobian(model),
        Costly("contractors", "shaving", per_call=5 * CALL, per_box=slices * 10 * values),
    ]


def _on_the_hessian(model: Model) -> list[Costly]:
    """Their setup keeps it from being built for a problem that is easy, or too large. Concavity has never paid."""
    size, swept = model.size, model.derived(swept_nodes)
    setup, entries = CALL / 2 * swept, 2 * (model.derived(values_tape).cost + swept)
    return [
        Costly("contractors", "newton", setup, 6 * CALL, entries + 20 * size**2 + size**3, income=0.12),
        Costly("bounding", "taylor2", setup, 4 * CALL, entries + 100 * size),
    ]


def _on_the_jacobian(model: Model) -> list[Costly]:
    """Branching needs the Jacobian anyway, so they pay only for their linear algebra."""
    size, equal = model.size, len(model.derived(equality_rows))
    rows, pivoting = min(size, 1 + len(model.constraints)), (12 + equal) * CALL + 3 * equal**2 * size
    fritz_john = Costly("contractors", "fritz-john", per_call=4 * CALL, per_box=size * rows * (20 + rows))
    equalities = Costly("contractors", "equalities", per_call=pivoting, per_box=size**2 * (15 + size / 2))
    return [fritz_john, equalities] if equal else [fritz_john]


def choose_plugins(model: Model, strategy: Strategy, relaxed: bool = False) -> Plugins:
    """A role that the strategy fills runs as given, on every batch."""
    chosen: dict[str, Any] = {}
    for role, default in _always(model, strategy, relaxed).items():
        given = getattr(strategy, role)
        if isinstance(default, list):
            names = [name for name in default if name not in strategy.without] if given is None else given
            chosen[role] = [registry.resolve(role, name) for name in names]
        else:
            chosen[role] = registry.resolve(role, default if given is None else given)
    if len(chosen["bounding"]) == 1 and (check_alone := getattr(chosen["bounding"][0], "check_alone", None)):
        check_alone(model)  # raises if a search on this bound alone could never end
    costly = [
        replace(step, plugin=registry.resolve(step.role, step.plugin))
        for step in _while_paying(model, strategy, relaxed)
        if getattr(strategy, step.role) is None and step.plugin not in strategy.without
    ]
    named = {*_RELAXATIONS, "linear"} & {
        name for name in (*(strategy.bounding or ()), *(strategy.contractors or ())) if isinstance(name, str)
    }
    columns = model.derived(estimated_columns) if relaxed or named else 0
    return Plugins(
        **chosen,
        costly=costly,
        cost_per_box=10 * model.derived(values_tape).cost + 60 * model.size,
        metered_per_box=1500 * columns + 40 * columns**2,
    )
