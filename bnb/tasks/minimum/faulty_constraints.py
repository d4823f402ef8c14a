"""The constraints that leave no room for a proof at a point, and how much room they need. All of it is a guess."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from bnb.problem.model import Model, constraint_jacobian, values_tape
from bnb.system.messages import abridged, printable
from bnb.tasks.minimum.faulty_terms import Fault, constraint_name, power_of_ten
from interval.kernels.evaluation import evaluate
from interval.numbers.shapes import Bools, Floats, Ints, Matrix

NAMES_SHOWN = 6
_MOST_ENTRIES = 250_000  # of the dense normals
_REACH = 1e-5  # around the point, relative: where curves touch, it is known only to the square root of the rounding
_PARALLEL = 1e-3  # the distance of a unit normal from the span of others
_LEAST_EQ_TOL, _LEAST_SLACK = 1e-8, 1e-6


class Contacts:
    """The constraints and bounds that are active near x, as far as the continuous variables that are local go."""

    def __init__(self, model: Model, x: Floats, is_local: Bools) -> None:
        self._model, self._x = model, x
        self._moves = is_local & ~model.integer & (model.inner_lo < model.inner_hi)
        self._reach = _REACH * (np.abs(x) + np.fmin(model.hi - model.lo, 1.0)) * self._moves
        around = evaluate(model.derived(values_tape), (x - self._reach)[:, None], (x + self._reach)[:, None])[1:]
        (least, most), lo, hi = model.allowed, around.lo[:, 0], around.hi[:, 0]
        self._at_least, self._at_most = (lo <= least) & (least <= hi), (lo <= most) & (most <= hi)
        self.active: list[int] = np.flatnonzero((self._at_least | self._at_most) & (lo < hi)).tolist()

    def degenerate(self) -> tuple[list[int], list[int]]:
        """Constraints, and variables at a bound, whose normals cancel: no step leads into all of them."""
        model, x, count = self._model, self._x, len(self.active)
        if not count or (count + model.size) * model.size > _MOST_ENTRIES:
            return [], []
        low, high = self._slopes()
        sides = (self._at_most.astype(int) - self._at_least)[self.active]  # 0 if it is held from both
        is_flat = ((low <= 0) & (high >= 0)).all(axis=1, keepdims=True)
        nonlinear = set(np.nonzero(high - low > 1e-12 * np.abs(high))[0].tolist())
        normals = np.nan_to_num((0.5 * low + 0.5 * high) * self._reach, posinf=0.0, neginf=0.0) * ~is_flat
        faces = (x + self._reach >= model.hi).astype(int) - (x - self._reach <= model.lo)
        bounded = np.flatnonzero(self._moves & (faces != 0))
        sides = np.concatenate([sides, faces[bounded]])
        circuits = list(_circuits(np.vstack([normals, np.eye(model.size)[bounded]]), sides))
        # Linear rows that depend on one another are seldom the cause, since exact arithmetic deals with them.
        curved = [rows for rows in circuits if nonlinear.intersection(rows)]
        rows = sorted({row for rows in curved or circuits for row in rows})
        return [self.active[row] for row in rows if row < count], [int(bounded[r - count]) for r in rows if r >= count]

    def _slopes(self) -> tuple[Matrix, Matrix]:
        model, pattern = self._model, constraint_jacobian(self._model)
        partials = evaluate(pattern.tape, (self._x - self._reach)[:, None], (self._x + self._reach)[:, None])
        entries = np.flatnonzero(np.isin(pattern.rows - 1, self.active) & self._moves[pattern.variables])
        dense = np.zeros((2, len(self.active), model.size))
        rows = np.searchsorted(self.active, pattern.rows[entries] - 1)
        dense[:, rows, pattern.variables[entries]] = partials.data[:2, entries, 0]
        return dense[0], dense[1]


def _circuits(normals: Matrix, sides: Ints) -> Iterator[list[int]]:
    """Least sets of rows with a combination of zero in which all the inequalities push the same way, outward or in."""
    units = normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300)
    # Orthonormal axes that span the rows so far, and each as a combination of those rows.
    axes, recipes = np.zeros((0, units.shape[1])), np.zeros((0, len(units)))
    for row in np.argsort(sides == 0, kind="stable").tolist():  # inequalities that need no equality come first
        shares = axes @ units[row]
        rest, weights = units[row] - shares @ axes, -shares @ recipes
        weights[row] += 1.0
        if (length := np.linalg.norm(rest)) > _PARALLEL:
            axes, recipes = np.vstack([axes, rest / length]), np.vstack([recipes, weights / length])
            continue
        members = np.flatnonzero(np.abs(weights) > 10 * _PARALLEL)
        pushes = (weights * sides)[members]
        if (pushes >= 0).all() or (pushes <= 0).all():
            yield members.tolist()


def degeneracy(model: Model, rows: list[int], bounded: list[int], x: Floats, place: str) -> Fault:
    bounds = [f"a bound of {printable(model.variables[i].name)}" for i in bounded]
    if len(rows) + len(bounds) == 1:
        reason = f"{names(model, rows)}, whose gradient vanishes"
    else:
        reason = f"{names(model, rows, bounds)}, which only touch or depend on one another"
    return Fault(f"No point near {place} was proved to meet {reason} there.", relaxations(model, rows, x))


def relaxations(model: Model, rows: list[int], x: Floats | None) -> list[str]:
    """Room that is well above the rounding of these constraints at x."""
    noise = 0.0
    if x is not None:
        values = evaluate(model.derived(values_tape), np.nextafter(x, -np.inf)[:, None], x[:, None].copy())[1:]
        widths = (values.hi - values.lo)[rows, 0]
        noise = float(widths.max(where=np.isfinite(widths), initial=0.0))
    equations = [model.constraints[k] for k in rows if model.constraints[k].is_equation]
    if equations:
        eq_tol = max(_LEAST_EQ_TOL, power_of_ten(max(1e4 * noise, *(10 * (c.hi - c.lo) for c in equations))))
        return [f"eq_tol={short(eq_tol)}"]
    slack = short(max(_LEAST_SLACK, power_of_ten(1e4 * noise)))
    return [
        f"a slack of {slack} in {names(model, rows)}, as in g <= c + {slack} (feas_tol gives one to every constraint)"
    ]


def names(model: Model, rows: list[int], more: Sequence[str] = ()) -> str:
    items = [*dict.fromkeys(constraint_name(model, k) for k in rows), *more]
    if 1 < len(items) <= NAMES_SHOWN:
        return f"{', '.join(items[:-1])} and {items[-1]}"
    return abridged(items, NAMES_SHOWN)


def short(number: float) -> str:
    return f"{number:g}".replace("e-0", "e-")
