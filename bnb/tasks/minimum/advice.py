"""Why a search ended without a proof, and what to try next."""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.problem.model import Model, values_tape
from bnb.problem.options import Options
from bnb.search.findings import Findings
from bnb.search.tolerance import Tolerance
from bnb.system.messages import abridged, printable
from bnb.tasks.minimum.faulty_constraints import NAMES_SHOWN, Contacts, degeneracy, names, relaxations
from bnb.tasks.minimum.faulty_terms import Fault, described, faulty_term
from bnb.tasks.minimum.probing import FAR, lowest_box, nearly_feasible_point, ordinary_points, runaways
from interval.kernels.compiler.cache import KernelCache
from interval.kernels.evaluation import evaluate
from interval.numbers.scalar import from_ends
from interval.numbers.shapes import Bools, Floats
from interval.numbers.table import JUMP, UNDEFINED

_MOST_NODES = 100_000  # once a limit is reached, a larger model is not looked into
_START = "a feasible start point"


def after_limit(model: Model, options: Options, lower: float, found: Findings, reason: str, side: str) -> str:
    """`side` is what the user calls `lower`: for a maximum it is the upper bound."""
    facts, remedies = [], _longer_limit(options, reason)
    has_searched = found.boxes > 1  # until then, nothing hints at a fault of the model
    may_look = has_searched and len(model.graph.nodes) <= _MOST_NODES and "memory" not in reason
    if found.incumbent is None:
        facts.append("No point has been proved feasible yet, so the problem may have none.")
    if lower == -inf:
        facts.append(f"No finite {side} bound has been proved yet.")
    elif found.upper < inf:
        facts.append(f"The bounds are still {from_ends(lower, found.upper).width:.2g} apart.")
    is_open = np.isinf(model.lo) | np.isinf(model.hi)
    with np.errstate(all="ignore"):
        fault = _fault(model, lower, found) if may_look else None
        if may_look and not fault and is_open.any():
            is_open = runaways(model, np.zeros(model.size, dtype=bool))
    looser = _looser(lower, found.upper)
    if fault:  # a longer limit comes last, since it seldom mends one
        return " ".join([*facts, fault.cause, *_suggestion(fault.remedies + looser + remedies)])
    if found.incumbent is None:
        remedies.append(_START)
        if equations := [k for k in _equalities(model) if model.constraints[k].is_equation]:
            remedies.append(f"relaxing {names(model, equations)} ({relaxations(model, equations, None)[0]})")
    if is_open.any():
        remedies.append(f"finite bounds on {_variables(model, is_open)}")
    elif lower == -inf and has_searched:
        remedies.append("bounds that keep clear of any pole or overflow")
    elif has_searched and not looser:
        remedies.append("tighter bounds on the variables")
    return " ".join(facts + _suggestion(remedies + looser))


def when_undecided(model: Model, lower: float, found: Findings, is_hinted: bool) -> str:
    """`is_hinted` says that the message already names a `feas_tol` that is proved to help."""
    with np.errstate(all="ignore"):
        fault = _fault(model, lower, found)
    if fault is None and not Tolerance(1e-13, 1e-13).is_met(lower, found.upper):
        cause = "The best points found meet {} up to rounding, but could not be proved to."
        if not (is_hinted and found.incumbent is None) and (rows := _equalities(model)):
            rows = [k for k in rows if model.constraints[k].is_equation] or rows
            fault = Fault(cause.format(names(model, rows)), relaxations(model, rows, None))
        elif is_hinted or found.guide < found.upper:
            fault = Fault(cause.format("the constraints"), ["feas_tol=1e-8"] * (not is_hinted))
    cause, remedies = fault or ("The tolerance is finer than rounding allows.", [])
    return " ".join([cause, *_suggestion(remedies + _looser(lower, found.upper))])


def _fault(model: Model, lower: float, found: Findings) -> Fault | None:
    if found.stuck and found.stuck.lower < found.upper:
        return _on_stuck_box(model, found.stuck.lo, found.stuck.hi, lower, found)
    troubles = evaluate(model.derived(values_tape), model.lo[:, None].copy(), model.hi[:, None].copy()).troubles[0, 0]
    if troubles & (UNDEFINED | JUMP if lower == -inf else JUMP) and (box := lowest_box(model)):
        everywhere = np.ones(model.size, dtype=bool)
        if fault := _in_the_objective(model, *box, everywhere, lower, found.upper):
            return fault
    lacks_a_point = model.constraints and (found.incumbent is None or found.guide < found.upper)
    if lacks_a_point and (x := nearly_feasible_point(model)) is not None:
        rows, bounded = Contacts(model, x, np.ones(model.size, dtype=bool)).degenerate()
        if rows:
            return degeneracy(model, rows, bounded, x, _place(model, x, x, [model.constraints[k].node for k in rows]))
    return None


def _on_stuck_box(model: Model, lo: Floats, hi: Floats, lower: float, found: Findings) -> Fault:
    """A side that could still be split belongs to another part of a problem that was taken apart."""
    is_far = ((lo >= FAR) & (model.hi == inf)) | ((hi <= -FAR) & (model.lo == -inf))
    if is_far.any():
        return _at_infinity(model, runaways(model, is_far))
    is_local = hi - lo <= 1e-9 * np.abs(lo) + 1e-200
    is_local &= np.isfinite(hi - lo)
    elsewhere = ordinary_points(model, (lo, hi), 1)[:, 0]
    lo, hi = np.where(is_local, lo, elsewhere), np.where(is_local, hi, elsewhere)
    if fault := _in_the_objective(model, lo, hi, is_local, lower, found.upper):
        return fault
    written = model.written or model
    values = evaluate(written.derived(values_tape), lo[:, None], hi[:, None])
    in_doubt = values.troubles[:, 0] & UNDEFINED != 0
    in_doubt[1:] |= (values.lo[1:, 0] < written.constraint_lo) | (values.hi[1:, 0] > written.constraint_hi)
    if term := faulty_term(written, lo, hi, is_local, in_doubt):
        return described(written, term, _place(model, lo, hi, [term.node]))
    contacts = Contacts(model, lo, is_local)
    rows, bounded = contacts.degenerate()
    nodes = [model.constraints[k].node for k in rows or contacts.active]
    if rows:
        return degeneracy(model, rows, bounded, lo, _place(model, lo, hi, nodes))
    if contacts.active and not Tolerance(1e-13, 1e-13).is_met(lower, found.upper):
        cause = f"No point near {_place(model, lo, hi, nodes)} was proved to meet {names(model, contacts.active)}."
        return Fault(cause, relaxations(model, contacts.active, lo) + [_START] * (found.incumbent is None))
    place = _place(model, lo, hi, [model.graph.variable(i) for i in np.flatnonzero(is_local).tolist()])
    cause = f"The box at {place} is too small to split, yet rounding keeps the objective's bound out of tolerance."
    return Fault(cause, ["rescaling the model"])


def _in_the_objective(
    model: Model, lo: Floats, hi: Floats, is_local: Bools, lower: float, upper: float
) -> Fault | None:
    """A term that makes the objective's range on a tiny box account for much of the gap."""
    value = evaluate(model.derived(values_tape), lo[:, None].copy(), hi[:, None].copy())
    least, most = value.lo[0, 0], value.hi[0, 0]
    gap = upper - lower if upper < inf else 1e-3 * (1 + abs(least))
    if least >= upper or (least > -FAR and most - least < 0.1 * gap):
        return None
    written = model.written or model
    term = faulty_term(written, lo, hi, is_local, np.arange(1 + len(written.constraints)) == 0)
    if term and term.is_overflow:
        is_open = np.isin(np.arange(model.size), model.graph.variables_of([term.node])) & np.isinf(model.hi - model.lo)
        if is_open.any():
            return _at_infinity(model, runaways(model, is_open))
    return term and described(written, term, _place(model, lo, hi, [term.node]))


def _at_infinity(model: Model, is_at_fault: Bools) -> Fault:
    variables = _variables(model, is_at_fault)
    cause = f"The objective may be unbounded, or best at infinity: nothing more can be proved far out in {variables}."
    return Fault(cause, [f"finite bounds on {variables}"])


def _place(model: Model, lo: Floats, hi: Floats, nodes: list[int]) -> str:
    """Of the variables in these nodes."""
    middle = np.where((lo <= 1e-300) & (hi >= -1e-300), 0.0, 0.5 * lo + 0.5 * hi)
    indices = sorted(model.graph.variables_of(nodes)) or range(model.size)
    return abridged([f"{printable(model.variables[i].name)} = {middle[i]:.7g}" for i in indices], NAMES_SHOWN)


def _equalities(model: Model) -> list[int]:
    """Those that rounding can spoil, which it cannot among integers. Those that eq_tol has relaxed are none."""
    rows = np.flatnonzero(model.constraint_lo == model.constraint_hi).tolist()
    if len(rows) * len(model.graph.nodes) > 100 * _MOST_NODES or not model.integer.any():
        return list(rows)
    return [k for k in rows if not model.integer[model.graph.variables_of([model.constraints[k].node])].all()]


def _variables(model: Model, chosen: Bools) -> str:
    return abridged([printable(model.variables[index].name) for index in np.flatnonzero(chosen)], NAMES_SHOWN)


def _looser(lower: float, upper: float) -> list[str]:
    return [f"a looser tolerance ({met} is met already)"] if (met := _tolerance_met(lower, upper)) else []


def _suggestion(remedies: list[str]) -> list[str]:
    return [f"Try {', or '.join(remedies)}."] if remedies else []


def _longer_limit(options: Options, reason: str) -> list[str]:
    if "time limit" in reason:
        return [f"a longer limit (time_limit={max(10 * options.time_limit, 10):g})"]
    if "memory" in reason:
        ahead = "a new process after `bnb compile`, since compiling has taken some of it"
        return ["a higher cap on memory", *[ahead] * KernelCache.has_compiled]
    if "boxes" in reason:
        return [f"a higher limit (max_boxes={max(100 * options.max_boxes, 10**5):.0f})"]
    return ["letting it run on"]


def _tolerance_met(lower: float, upper: float) -> str | None:
    """The finest power of ten that these bounds meet, if it is small enough to be of use."""
    for digits in range(17, 0, -1):
        size = float(f"1e-{digits}")
        if size > max(abs(lower), abs(upper), 1e-3):  # not one digit would be known
            break
        for name, tolerance in ("atol", Tolerance(size, 0.0)), ("rtol", Tolerance(0.0, size)):
            if tolerance.is_met(lower, upper):
                return f"{name}=1e-{digits}"
    return None
