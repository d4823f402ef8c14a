"""Good points under constraints, from SciPy's SLSQP and a step inward."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from bnb.plugins.incumbents.interior import with_integers_of
from bnb.plugins.incumbents.repair import MOST_SIZE, stepped_inward
from bnb.plugins.incumbents.starts import starting_points
from bnb.problem.model import Model, jacobian
from bnb.search.boxes import Boxes
from bnb.search.credits import CALL
from bnb.search.feasibility.existence import independent_columns
from interval.kernels.evaluation import evaluate
from interval.lanes.vectors import WIDTH
from interval.loading import heavy
from interval.numbers.shapes import Floats, Ints, Matrix

ITERATIONS = 60
_EVALUATIONS = 2  # for each of those: a run whose line searches take more does not converge
_NARROW = 1e-3  # a constraint's range that counts as an equality


def sqp(model: Model, boxes: Boxes) -> Matrix:
    """From the relaxation's minimizer if there is one, with the integer variables fixed where they start."""
    if boxes.hints is None:
        start = starting_points(model, boxes, 1)[0]
    else:
        start = boxes.hints[0][:, boxes.lower.argmin() if boxes.step % 2 else boxes.step % len(boxes)]
    start = stepped_inward(model, start[:, None], boxes)
    if max(model.size, len(model.constraints)) > MOST_SIZE or model.integer.all():
        return start
    if model.integer.any() and with_integers_of(model, start[:, 0], boxes.meter) is None:
        return start
    # A sweep takes as long for one point as for `WIDTH`.
    price = 7 * CALL + WIDTH * model.derived(jacobian).tape.cost + model.size**2 * (model.size + len(model.constraints))
    end = boxes.meter[0] + price * _EVALUATIONS * (ITERATIONS + model.size)

    def must_stop() -> bool:  # asked once for each evaluation
        boxes.meter[0] += price
        return boxes.meter[0] > end or boxes.must_stop()

    return np.hstack([start, stepped_inward(model, local_minimum(model, start[:, 0], must_stop)[:, None], boxes)])


class _Stopped(Exception):
    pass


class _Scaled:
    """The free variables in units of their size at the start, and each function in units of its slope there."""

    def __init__(self, model: Model, start: Floats, must_stop: Callable[[], bool]) -> None:
        self._pattern, self._must_stop = model.derived(jacobian), must_stop
        self.point, self.free = start.copy(), np.flatnonzero(~model.integer & (model.inner_lo < model.inner_hi))
        self.units = np.minimum(np.maximum(np.abs(start), 1.0), model.hi - model.lo)[self.free]
        self.weights = np.ones(1 + len(model.constraints))
        self._at: bytes | None = None
        norms = np.abs(self.at(start[self.free] / self.units)[1]).max(axis=1, initial=0.0)
        self.weights, self._at = 1 / np.where(norms > 1e-9, norms, 1.0), None

    def at(self, scaled: Floats) -> tuple[Floats, Matrix]:
        if scaled.tobytes() != self._at:
            if self._must_stop() or not np.isfinite(scaled).all():
                raise _Stopped
            self._at, self.point[self.free] = scaled.tobytes(), scaled * self.units
            outputs = evaluate(self._pattern.tape, self.point[:, None], self.point[:, None]).hi[:, 0]
            slopes, values = outputs[: len(self._pattern.rows)], outputs[len(self._pattern.rows) :]
            dense = np.zeros((len(values), len(self.point)))
            dense[self._pattern.rows, self._pattern.variables] = np.where(np.abs(slopes) < 1e100, slopes, 0.0)
            values = np.where(np.abs(values) < 1e100, values * self.weights, 1e20)  # undefined: the step is too long
            self._known = values, dense.take(self.free, axis=1) * self.units * self.weights[:, None]
        return self._known


def local_minimum(model: Model, start: Floats, must_stop: Callable[[], bool]) -> Floats:
    with suppress(_Stopped):
        scaled = _Scaled(model, start, must_stop)
        if len(scaled.free):
            (lo, hi), origin = model.allowed, start[scaled.free] / scaled.units
            equal = _independent_equalities(model, scaled.at(origin)[1])
            middle, slack = 0.5 * (lo[equal] + hi[equal]), 0.5 * (hi[equal] - lo[equal])
            found = _slsqp(model, scaled, origin, equal, middle)
            prices = found.multipliers[: len(equal)] * scaled.weights[1 + equal]
            if np.abs(prices) @ slack > 1e-7 * max(abs(found.fun), scaled.weights[0]):
                # The room that relaxed equalities leave is worth having.
                found = _slsqp(model, scaled, found.x, equal, middle - 0.99 * np.sign(prices) * slack)
            scaled.point[scaled.free] = found.x * scaled.units
            return scaled.point
    return start


def _independent_equalities(model: Model, slopes: Matrix) -> Ints:
    """SLSQP fails on equalities that depend on one another."""
    equal = np.flatnonzero(model.constraint_hi - model.constraint_lo < _NARROW)
    return equal[independent_columns(slopes[1 + equal].T, 1e-9)]


def _slsqp(model: Model, scaled: _Scaled, origin: Floats, equal: Ints, levels: Floats) -> Any:
    optimize = heavy("scipy.optimize")

    def rows(kind: str, which: Ints, signs: Floats, levels: Floats) -> list[dict[str, Any]]:
        levels = levels * scaled.weights[1 + which]
        constraint = {
            "type": kind,
            "fun": lambda z: signs * (scaled.at(z)[0][1 + which] - levels),
            "jac": lambda z: signs[:, None] * scaled.at(z)[1][1 + which],
        }
        return [constraint] if len(which) else []

    lo, hi = model.allowed
    above, below = (np.flatnonzero(np.isfinite(side) & ~(hi - lo < _NARROW)) for side in (lo, hi))
    signs = np.repeat([1.0, -1.0], [len(above), len(below)])
    return optimize.minimize(
        lambda z: scaled.at(z)[0][0],
        origin,
        jac=lambda z: scaled.at(z)[1][0],
        method="SLSQP",
        bounds=optimize.Bounds(*model.inner[:, scaled.free] / scaled.units),
        constraints=rows("eq", equal, np.ones(len(equal)), levels)
        + rows("ineq", np.concatenate([above, below]), signs, np.concatenate([lo[above], hi[below]])),
        options={"maxiter": ITERATIONS + model.size, "ftol": 1e-11},
    )
