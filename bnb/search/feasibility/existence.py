"""Proves that a feasible point exists near one that meets its constraints only up to rounding."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from bnb.problem.model import Model, constraint_jacobian, values_tape
from bnb.search.feasibility.exact import pinned_variables, settled_constraints
from interval import IntervalArray, linalg
from interval.kernels.evaluation import Enclosures, evaluate
from interval.numbers.rounding import enclose_ratio
from interval.numbers.shapes import Bools, Floats, Ints, Matrix
from interval.numbers.table import NOT_CONTINUOUS, UNDEFINED

Box = tuple[Floats, Floats]

_MOST_ENTRIES = 250_000  # of the dense Jacobian
_NEGLIGIBLE = 1e-11  # a violation, relative to the size of the constraint's terms
_SNAPS = (1e-10, 1e-7, 0.0)  # how near to a bound or to zero a variable is taken to lie on it
_SIMPLE_DENOMINATOR = 10**5
_DEPENDENT = 1e-10  # the distance of a unit normal from the span of the others


def is_nearly_feasible(model: Model, x: Floats) -> bool:
    if len(model.constraints) * model.size > _MOST_ENTRIES:
        return False
    values, slopes_lo, _ = _linearize(model, x, x)
    violations = np.maximum(values.lo - model.constraint_hi, model.constraint_lo - values.hi)
    return bool((violations <= _negligible(slopes_lo, x)).all())


def _negligible(slopes: Matrix, x: Floats) -> Floats:
    return _NEGLIGIBLE * np.where(np.isfinite(slopes), np.abs(slopes), 0.0) @ (np.abs(x) + 1e-3) + 1e-20


def feasible_boxes(model: Model, lo: Floats, hi: Floats) -> Iterator[Box]:
    """Boxes in the domain that each hold a feasible point, near a point `lo..hi` from `into_domain`."""
    tried: dict[bytes, tuple[Box, Bools]] = {}
    for snap in _SNAPS:
        x, is_fixed = _snapped(model, lo, hi, snap)
        if is_fixed.tobytes() in tried:
            continue
        start = x, np.where(lo < hi, hi, x)
        tried[is_fixed.tobytes()] = start, is_fixed
        if box := _by_newton(model, start, ~is_fixed, np.zeros(len(model.constraints), dtype=bool), model.allowed):
            yield box
        if box := _by_elimination(model, start, is_fixed, {}, model.allowed):
            yield box
    if box := _at_simple_fractions(model, lo, hi):
        yield box
    for start, is_fixed in tried.values():
        if box := _without_interior(model, start, is_fixed):
            yield box


def _without_interior(model: Model, start: Box, is_fixed: Bools) -> Box | None:
    """Where the active constraints and bounds depend on one another, they may leave no room: hold them all exactly."""
    values, slopes, _ = _linearize(model, *start)
    reach, (least, most) = _negligible(slopes, start[0]), model.allowed
    at_least, at_most = (values.lo - reach <= least) & (least > -np.inf), (values.hi + reach >= most) & (most < np.inf)
    normals = np.where(np.abs(slopes) < 1e100, slopes, 0.0)[at_least | at_most][:, ~is_fixed]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
    if len(independent_columns(normals.T, _DEPENDENT)) == len(normals):
        return None
    # Each range shrinks to one of its own ends, so whatever meets these limits meets the true ones.
    held = np.where(at_least, least, np.where(at_most, most, model.allowed))
    singletons = np.flatnonzero((held[0] == held[1]) & (np.count_nonzero(slopes, axis=1) == 1)).tolist()
    exact = _exact_bounds(model, start, is_fixed) | pinned_variables(model, {k: held[0, k] for k in singletons})
    box = (
        _by_elimination(model, start, is_fixed | np.isin(range(model.size), list(exact)), exact, held)
        if exact
        else None
    )
    return box or (_by_elimination(model, start, is_fixed, {}, held) if (held != model.allowed).any() else None)


def _exact_bounds(model: Model, start: Box, is_fixed: Bools) -> dict[int, Fraction]:
    """For the fixed variables that lie next to a bound that is no float, that bound itself."""
    bounds = {}
    for i in np.flatnonzero(is_fixed & ~model.integer).tolist():
        variable, is_near = model.variables[i], (start[0][i] <= model.inner_lo[i], start[1][i] >= model.inner_hi[i])
        for bound, near in zip(variable.exact, is_near, strict=True):
            if near and bound is not None and variable.admits(bound):
                bounds[i] = bound
    return bounds


def _by_elimination(
    model: Model, start: Box, is_fixed: Bools, exact: dict[int, Fraction], allowed: Matrix
) -> Box | None:
    """Newton's method on the equalities that do not follow from others. Some fixed variables have `exact` values."""
    lo, hi = (end.copy() for end in start)
    fixed = {i: Fraction(lo[i]) for i in np.flatnonzero(is_fixed & (lo == hi)).tolist()} | exact
    for i, value in exact.items():  # Newton's zero exists for each value in this side, so for the exact one too
        lo[i], hi[i] = enclose_ratio(*value.as_integer_ratio())
    settled = settled_constraints(model, fixed, allowed)
    return _by_newton(model, (lo, hi), ~is_fixed, settled, allowed) if settled is not None and settled.any() else None


def _snapped(model: Model, lo: Floats, hi: Floats, snap: float) -> tuple[Floats, Bools]:
    """Bounds and zeros are where complementarity holds exactly, and where a box would leave the domain."""
    x, is_fixed = lo.copy(), model.integer | (lo < hi)
    for level in (np.clip(0.0, model.inner_lo, model.inner_hi), model.inner_lo, model.inner_hi):
        near = ~is_fixed & (np.abs(x - level) <= snap * (1 + np.abs(x)))
        x[near], is_fixed = level[near], is_fixed | near
    return x, is_fixed


def _by_newton(model: Model, start: Box, is_free: Bools, settled: Bools, allowed: Matrix) -> Box | None:
    """Solve the equalities that are not `settled` for as many free variables, with the rest held."""
    lo, hi = (end.copy() for end in start)
    reach = np.where(is_free, 1e-6 * (np.abs(lo) + 1e-3), 0.0)
    around = _linearize(model, lo - reach, hi + reach)[0]
    # An equality that holds exactly on a box around the point, as x·y = 0 does with x = 0, needs no solving.
    is_open = (allowed[0] == allowed[1]) & ~settled & ~_is_met(allowed, around)
    rows = np.flatnonzero(is_open)
    if len(rows):
        basis = _basis(model, lo, hi, rows, is_free)
        zeros = None if basis is None else _enclose_zero(model, lo, hi, rows, allowed[0, rows], basis)
        if zeros is None or (np.abs(np.array(zeros) - lo[basis]) > reach[basis]).any():
            return None
        lo[basis], hi[basis] = zeros
        if (lo[basis] < model.inner_lo[basis]).any() or (hi[basis] > model.inner_hi[basis]).any():
            return None
    return _checked(model, lo, hi, settled | is_open)


def _basis(model: Model, lo: Floats, hi: Floats, rows: Ints, is_free: Bools) -> Ints | None:
    """By pivoting, with a preference for variables that are far from their bounds."""
    free = np.flatnonzero(is_free)
    room = np.minimum(np.abs(lo) + 1e-3, 1e3 * np.minimum(lo - model.inner_lo, model.inner_hi - lo))
    scaled = _linearize(model, lo, hi)[1][rows][:, free] * room[free]
    if len(free) < len(rows) or not np.isfinite(scaled).all() or not np.abs(scaled).max(axis=1).all():
        return None
    basis = free[independent_columns(scaled / np.abs(scaled).max(axis=1, keepdims=True))]
    return basis if len(basis) == len(rows) else None


def _enclose_zero(model: Model, lo: Floats, hi: Floats, rows: Ints, levels: Floats, basis: Ints) -> Box | None:
    """If x − J(X)⁻¹h(x) lies in X, it holds a zero of h (Brouwer), for each value of the other variables."""
    lo, hi = lo.copy(), hi.copy()
    try:
        for _ in range(2):
            values, slopes, _ = _linearize(model, lo, hi)
            misses = 0.5 * (values.lo + values.hi)[rows] - levels
            inverse = np.linalg.inv(slopes[np.ix_(rows, basis)])
            lo[basis] = hi[basis] = lo[basis] - inverse @ misses
            if not np.isfinite(lo).all():
                return None
        x, at_x = lo[basis], _linearize(model, lo, hi)[0][rows]
        residual = IntervalArray._from_ends(at_x.lo, at_x.hi) - levels
        radius = 8 * np.abs(inverse) @ residual.mag + 2.0**-48 * np.abs(x) + 1e-200
        if not np.isfinite(radius).all():
            return None
        lo[basis], hi[basis] = x - radius, x + radius
        values, *ends = _linearize(model, lo, hi)
        least, most = (end[np.ix_(rows, basis)] for end in ends)
        if (values.troubles[rows] & NOT_CONTINUOUS).any() or not np.isfinite([least, most]).all():
            return None
        image = -linalg.solve(IntervalArray._from_ends(least, most), residual) + x
    except np.linalg.LinAlgError:
        return None
    return (image.lo, image.hi) if ((lo[basis] <= image.lo) & (image.hi <= hi[basis])).all() else None


def _at_simple_fractions(model: Model, lo: Floats, hi: Floats) -> Box | None:
    """A degenerate point, such as a double root, is often a simple one."""
    guess, lo, hi = simple_fractions(model, lo, hi), lo.copy(), hi.copy()
    for i, value in guess.items():
        lo[i], hi[i] = enclose_ratio(*value.as_integer_ratio())
        if not model.variables[i].admits(value):
            return None
    settled = settled_constraints(model, guess)
    return None if settled is None else _checked(model, lo, hi, settled)


def simple_fractions(model: Model, lo: Floats, hi: Floats) -> dict[int, Fraction]:
    """A guess at the number that each side stands for. A side with no float in it may have none."""
    guess = {i: Fraction(x).limit_denominator(_SIMPLE_DENOMINATOR) for i, x in enumerate(lo.tolist()) if x == hi[i]}
    return guess | _exact_bounds(model, (lo, hi), (lo <= model.inner_lo) | (hi >= model.inner_hi))


def _checked(model: Model, lo: Floats, hi: Floats, known: Bools) -> Box | None:
    """The box, if every function is defined on it and the constraints that are not `known` hold on all of it."""
    values = Enclosures(evaluate(model.derived(values_tape), lo[:, None].copy(), hi[:, None].copy()).data[..., 0])
    return (
        (lo, hi)
        if (known | _is_met(model.allowed, values[1:])).all() and not (values.troubles & UNDEFINED).any()
        else None
    )


def _is_met(allowed: Matrix, values: Enclosures) -> Bools:
    return (allowed[0] <= values.lo) & (values.hi <= allowed[1]) & (values.lo <= values.hi)


def _linearize(model: Model, lo: Floats, hi: Floats) -> tuple[Enclosures, Matrix, Matrix]:
    """On one box: the constraints, and the ends of their dense Jacobian."""
    pattern = constraint_jacobian(model)
    outputs = Enclosures(evaluate(pattern.tape, lo[:, None].copy(), hi[:, None].copy()).data[..., 0])
    dense = np.zeros((2, 1 + len(model.constraints), model.size))
    dense[:, pattern.rows, pattern.variables] = outputs.data[:2, : len(pattern.rows)]
    return outputs[len(pattern.rows) + 1 :], dense[0, 1:], dense[1, 1:]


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
