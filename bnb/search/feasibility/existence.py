"""Proves that a feasible point exists near one that nearly meets its constraints."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from bnb.problem.model import Model, values_tape
from bnb.search.feasibility.exact import Reduction, reduced
from bnb.search.feasibility.inward import SPARE
from bnb.search.feasibility.linearization import Block, Box, Linearization, is_met
from bnb.search.feasibility.newton import enclose_zero
from bnb.search.feasibility.projection import MARGIN, centred, projected
from interval.kernels.evaluation import Enclosures, evaluate
from interval.numbers.rounding import enclose_ratio
from interval.numbers.shapes import Bools, Floats, Ints, Matrix
from interval.numbers.table import UNDEFINED

_REPAIRABLE = 3e-6  # a violation, relative to the size of the constraint's terms
_FIRST_SNAP = 1e-9  # how near to a bound or to zero a variable is taken to lie on it
_SNAPS = (1e-7, 0.0, 1e-5)  # the same for later tries
_SIMPLE_DENOMINATOR = 10**5
_DEPENDENT = 1e-10  # the distance of a unit column from the span of the others


def feasible_box(model: Model, start: Box, is_worth_it: Callable[[Box, bool], bool]) -> Box | None:
    """A box in the domain that holds a feasible point, near a point from `into_domain`.

    `is_worth_it` is asked before more work is spent on a point, and told if that meets the constraints up to rounding.
    """
    at = Linearization(model, *start)
    if not (at.violations(model.allowed) <= _REPAIRABLE * (1 + at.spread(np.abs(start[0]) + 1e-2))).all():
        return None
    # Where a range is too narrow for floats to hit, the inequalities must hold on a box.
    spare = SPARE if (model.constraint_hi - model.constraint_lo <= 2 * at.noise).any() else 1.0
    tried = set[bytes]()
    for turn, (snapped, is_free) in enumerate(_starts(model, start)):
        box, at = projected(model, snapped, is_free, model.allowed, spare)
        if not at.is_nearly_within(model.allowed) and at.is_nearly_within(model.allowed, 1e4):
            box, at = projected(model, snapped, is_free, model.allowed, 0.0)  # there may be no room for margins
        is_near = at.is_nearly_within(model.allowed)
        if (is_near or not turn) and not is_worth_it(box, is_near):
            break
        face = is_free.tobytes() + at.active(model.allowed).tobytes()
        if is_near and face not in tried:
            tried.add(face)
            if proved := _by_newton(model, box, is_free, model.allowed, np.zeros(len(at.middles), dtype=bool)):
                return proved
            if proved := _by_elimination(model, box, is_free, at):
                return proved
    return _at_simple_fractions(model, *start) if tried else None


def _starts(model: Model, start: Box) -> Iterator[tuple[Box, Bools]]:
    """Points with the variables that may move: on the nearest bounds, as far from them as can be, and in between."""
    is_free, tried = ~model.integer & (model.inner_lo < model.inner_hi), set[bytes]()

    def snapped(snap: float, to_zero: bool = True) -> Iterator[tuple[Box, Bools]]:
        found = _snapped(model, start, is_free, snap, to_zero)
        if found[1].tobytes() not in tried:
            tried.add(found[1].tobytes())
            yield found

    yield from snapped(_FIRST_SNAP, to_zero=False)  # a trajectory that decays has no zeros
    yield from snapped(_FIRST_SNAP)
    if is_free.any() and (inner := centred(model, start, is_free)):
        yield _snapped(model, inner, is_free, 0.1 * MARGIN)
        yield _snapped(model, inner, is_free, _FIRST_SNAP)
    for snap in _SNAPS:
        yield from snapped(snap)


def _snapped(model: Model, start: Box, is_free: Bools, snap: float, to_zero: bool = True) -> tuple[Box, Bools]:
    """Bounds and zeros are where complementarity holds exactly, and where a box would leave the domain."""
    (lo, hi), reach = start, snap * (1 + np.abs(start[0]))
    zeros = [np.clip(0.0, model.inner_lo, model.inner_hi)] if to_zero else []
    for level in (*zeros, model.inner_lo, model.inner_hi):
        near = is_free & (np.abs(lo - level) <= reach)
        lo, hi, is_free = np.where(near, level, lo), np.where(near, level, hi), is_free & ~near
    return (lo, hi), is_free


def _by_newton(model: Model, start: Box, is_free: Bools, allowed: Matrix, settled: Bools) -> Box | None:
    """A box with a point at which the constraints that are not `settled` lie within `allowed`.

    Those that intervals cannot show to do so are solved as equalities, for a level within their range.
    """
    box, is_open, (least, most) = start, np.zeros(len(settled), dtype=bool), allowed
    for _ in range(4):
        values = _values(model, box)
        if (values.troubles & UNDEFINED).any():
            return None
        is_unmet = ~(settled | is_open | is_met(allowed, values[1:]))
        if not is_unmet.any():
            return box
        if not is_open.any():
            levels = np.minimum(np.maximum(0.5 * values.lo[1:] + 0.5 * values.hi[1:], least), most)
            # An equality that holds exactly on a box around the point, as x·y = 0 does with x = 0, needs no solving.
            reach = np.where(is_free, 1e-9 * (np.abs(box[0]) + 1e-3), 0.0)
            around = _values(model, (box[0] - reach, box[1] + reach))[1:]
            is_unmet |= (least == most) & ~settled & ~is_met(allowed, around)
        is_open |= is_unmet
        if not np.isfinite(levels[is_open]).all() or not (zero := enclose_zero(model, start, is_free, is_open, levels)):
            return None
        if not ((model.inner_lo <= zero[0]) & (zero[1] <= model.inner_hi))[is_free].all():
            return None
        box = zero
    return None


def _by_elimination(model: Model, start: Box, is_free: Bools, at: Linearization) -> Box | None:
    """Active constraints that depend on one another may leave no room: hold them exactly, and drop what follows."""
    (least, most), (lo, hi) = model.allowed, start
    is_narrow = most - least <= SPARE * at.noise
    middles = np.where(least == most, least, np.clip(0.5 * least + 0.5 * most, least, most))
    levels = np.where(is_narrow, middles, np.where(at.middles - least < most - at.middles, least, most))
    is_active = (is_narrow | at.active(model.allowed)) & np.isfinite(levels)
    equalities = {k: float(levels[k]) for k in np.flatnonzero(is_active & is_narrow).tolist()}
    active = {k: float(levels[k]) for k in np.flatnonzero(is_active & ~is_narrow).tolist()}
    fixed = {i: Fraction(lo[i]) for i in np.flatnonzero(~is_free & (lo == hi)).tolist()}
    fixed |= _exact_bounds(model, start, ~is_free)
    constraints = np.flatnonzero(is_active).tolist()
    if not (reduction := reduced(model, fixed, constraints, equalities, active)):
        return None
    if box := _completed(model, start, is_free, reduction):
        return box
    # Nonlinear constraints may depend on one another too. With enough of their variables fixed, they are linear.
    if chosen := _superbasic(at, lo, is_free, is_active, reduction):
        fixed = reduction.fixed | {i: Fraction(lo[i]) for i in chosen}
        if (linear := reduced(model, fixed, constraints, equalities, active)) and (
            box := _completed(model, start, is_free, linear)
        ):
            return box
    if active.keys() - reduction.open.keys() - set(reduction.settled):
        reduction = reduced(model, reduction.fixed, constraints, equalities, active, only_linear=False)
        return reduction and _completed(model, start, is_free, reduction)
    return None


def _completed(model: Model, start: Box, is_free: Bools, reduction: Reduction) -> Box | None:
    """Newton's zero exists for each value in the side of a fixed variable, so for the exact one too."""
    lo, hi, is_free, allowed = start[0].copy(), start[1].copy(), is_free.copy(), model.allowed.copy()
    for i, value in reduction.fixed.items():
        if is_free[i] or value.denominator > 1 or value != lo[i]:
            (lo[i], hi[i]), is_free[i] = enclose_ratio(*value.as_integer_ratio()), False
    settled = np.zeros(len(model.constraints), dtype=bool)
    settled[reduction.settled] = True
    allowed[:, list(reduction.open)] = list(reduction.open.values())
    allowed[:, settled] = [[-np.inf], [np.inf]]
    return _by_newton(model, projected(model, (lo, hi), is_free, allowed, SPARE)[0], is_free, allowed, settled)


def _superbasic(at: Linearization, x: Floats, is_free: Bools, is_active: Bools, reduction: Reduction) -> list[int]:
    """Variables of nonlinear terms that the open constraints can do without."""
    units, is_open = np.where(is_free, np.abs(x) + 1e-3, 0.0), np.zeros_like(is_active)
    units[list(reduction.fixed)], is_open[list(reduction.open)] = 0.0, True
    if not reduction.nonlinear or not (block := Block(at, is_open, units)).is_small:
        return []
    matrix, is_nonlinear = block.dense(), np.isin(block.variables, list(reduction.nonlinear))
    weights = np.where(is_nonlinear, 1e-3, 1.0) / (np.linalg.norm(matrix, axis=0) + 1e-6)
    basis = block.variables[independent_columns(matrix * weights, _DEPENDENT)]
    return sorted(reduction.nonlinear.intersection(block.variables.tolist()) - set(basis.tolist()))


def _exact_bounds(model: Model, start: Box, is_fixed: Bools) -> dict[int, Fraction]:
    """For the fixed variables that lie next to a bound that is no float, that bound itself."""
    bounds = {}
    for i in np.flatnonzero(is_fixed & ~model.integer).tolist():
        variable, is_near = model.variables[i], (start[0][i] <= model.inner_lo[i], start[1][i] >= model.inner_hi[i])
        for bound, near in zip(variable.exact, is_near, strict=True):
            if near and bound is not None and variable.admits(bound):
                bounds[i] = bound
    return bounds


def _at_simple_fractions(model: Model, lo: Floats, hi: Floats) -> Box | None:
    """A degenerate point, such as a double root, is often a simple one."""
    guess = simple_fractions(model, lo, hi)
    if not all(model.variables[i].admits(value) for i, value in guess.items()):
        return None
    reduction = reduced(model, guess, range(len(model.constraints)), {}, {})
    return reduction and _completed(model, (lo, hi), np.zeros(model.size, dtype=bool), reduction)


def simple_fractions(model: Model, lo: Floats, hi: Floats) -> dict[int, Fraction]:
    """A guess at the number that each side stands for. A side with no float in it may have none."""
    guess = {i: Fraction(x).limit_denominator(_SIMPLE_DENOMINATOR) for i, x in enumerate(lo.tolist()) if x == hi[i]}
    return guess | _exact_bounds(model, (lo, hi), (lo <= model.inner_lo) | (hi >= model.inner_hi))


def _values(model: Model, box: Box) -> Enclosures:
    """The objective, then the constraints."""
    return Enclosures(evaluate(model.derived(values_tape), box[0][:, None].copy(), box[1][:, None].copy()).data[..., 0])


def independent_columns(matrix: Matrix, least: float = 0.0) -> Ints:
    """The longest column, then the one furthest from the span of those before, while that distance exceeds `least`."""
    rest, chosen = matrix.copy(), []
    for _ in range(min(rest.shape)):
        lengths = (rest * rest).sum(axis=0)
        best = int(lengths.argmax())
        if not lengths[best] > least * least:
            break
        chosen.append(best)
        rest -= np.outer(rest[:, best], rest[:, best] @ rest / lengths[best])
        rest[:, best] = 0.0
    return np.array(chosen, dtype=np.int64)
