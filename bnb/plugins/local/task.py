"""A model as a local method sees it: values and exact derivatives at points, in the variables that can move."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

import numpy as np

from bnb.problem.domain import Variable
from bnb.problem.model import Model, gradient_tape, jacobian, objective_tape, values_tape
from bnb.search.hessian import Hessian, hessian
from interval.graph.sums import read_sum
from interval.kernels.evaluation import evaluate
from interval.kernels.tape import Tape
from interval.numbers.shapes import Bools, Floats, Matrix
from interval.numbers.table import UNDEFINED

_NEARBY = 1e-12


class Stopped(Exception):
    """Raised by an evaluation when the run is to end at once. The driver catches it."""


class Task:
    """Minimize f(x) on `lo..hi`, with g(x) = 0 in the rows marked `is_equality` and g(x) ≤ 0 in the others.

    Fixed variables are left out, so lo < hi. A batch has its points as columns. A function is +∞ where it is
    undefined, and derivatives are always finite. `random` is the only source of chance.

    taken: the model's constraints that the method is to see.
    must_stop: asked before each sweep of a tape, with its cost.
    """

    def __init__(
        self,
        model: Model,
        start: Floats,
        lo: Floats,
        hi: Floats,
        *,
        random: np.random.Generator,
        tol: float,
        max_iterations: int,
        taken: Bools | bool = True,
        must_stop: Callable[[float], bool] = lambda cost: False,
    ) -> None:
        self.model, self.random, self.tol, self.max_iterations = model, random, tol, max_iterations
        self.must_stop, self._start = must_stop, np.clip(start, lo, hi)
        self.free = np.flatnonzero(lo < hi)
        self.size, self.x0, self.lo, self.hi = len(self.free), self._start[self.free], lo[self.free], hi[self.free]
        least, most = model.allowed
        upper, lower = np.flatnonzero(taken & (most < inf)), np.flatnonzero(taken & (least > -inf) & (least < most))
        self._rows, self._levels = np.concatenate([upper, lower]), np.concatenate([most[upper], least[lower]])
        self._signs = np.repeat([1.0, -1.0], [len(upper), len(lower)])
        self.is_equality: Bools = (least == most)[self._rows]

    @property
    def is_constrained(self) -> bool:
        return len(self._rows) > 0

    def clip(self, points: Matrix) -> Matrix:
        """One point or a batch, moved into the bounds."""
        return np.minimum(np.maximum(points.T, self.lo), self.hi).T

    def sample(self, count: int) -> Matrix:
        """Uniform points of a finite box."""
        shares = self.random.random((count, self.size))
        return self.clip(((1 - shares) * self.lo + shares * self.hi).T)

    def in_full(self, points: Matrix) -> Matrix:
        """A batch with the fixed variables put back."""
        full = self._start[:, None].repeat(points.shape[1], axis=1)
        full[self.free] = points
        return full

    def value(self, x: Floats) -> float:
        return float(self.values(x[:, None])[0])

    def values(self, points: Matrix) -> Floats:
        return self.outputs(self.model.derived(objective_tape), points)[0]

    def gradient(self, x: Floats) -> Floats:
        return self.gradients(x[:, None])[:, 0]

    def gradients(self, points: Matrix) -> Matrix:
        return self.derivatives(self.model.derived(gradient_tape), points)[1 + self.free]

    def hessian(self, x: Floats, multipliers: Floats | None = None) -> Matrix:
        """Of f, or of f + multipliers · g."""
        if multipliers is None or not self.is_constrained:
            pattern, weights = self.model.derived(hessian), None
        else:
            pattern = self.model.derived(_lagrangian_hessian)
            weights = np.zeros((len(self.model.constraints), 1))
            np.add.at(weights[:, 0], self._rows, self._signs * multipliers)
        entries, size = self.derivatives(pattern.tape, x[:, None], weights)[1:, 0], self.model.size
        inside = pattern.places[:, 0] < size
        dense, (rows, columns) = np.zeros((size, size)), pattern.places[inside].T
        dense[rows, columns] = dense[columns, rows] = entries[inside]
        return dense[self.free][:, self.free]

    def functions(self, points: Matrix) -> tuple[Floats, Matrix]:
        """f and g on a batch."""
        outputs = self.outputs(self.model.derived(values_tape), points)
        rows = outputs[1 + self._rows]
        return outputs[0], np.where(rows < inf, self._signs[:, None] * (rows - self._levels[:, None]), inf)

    def at(self, x: Floats) -> tuple[float, Floats]:
        """f and g at one point."""
        values, levels = self.functions(x[:, None])
        return float(values[0]), levels[:, 0]

    def slopes(self, x: Floats) -> tuple[Floats, Matrix]:
        """The gradient of f and the Jacobian of g."""
        pattern, dense = self.model.derived(jacobian), np.zeros((1 + len(self.model.constraints), self.model.size))
        dense[pattern.rows, pattern.variables] = self.derivatives(pattern.tape, x[:, None])[: len(pattern.rows), 0]
        return dense[0, self.free], self._signs[:, None] * dense[1 + self._rows][:, self.free]

    def violation(self, levels: Matrix) -> Floats:
        """The worst, from g at one point or on a batch."""
        return np.where(self.is_equality, np.abs(levels.T), levels.T).max(axis=-1, initial=0.0)

    def outputs(self, tape: Tape, points: Matrix) -> Matrix:
        """Of any tape of the model: +∞ where one is undefined or overflows."""
        full = self._charged(tape, self.in_full(points))
        is_point = np.isfinite(full).all(axis=0)
        full[:, ~is_point] = 0.0
        found = evaluate(tape, full, full)
        middles = 0.5 * found.lo + 0.5 * found.hi
        return np.where(np.isfinite(middles) & (found.troubles & UNDEFINED == 0) & is_point, middles, inf)

    def derivatives(self, tape: Tape, points: Matrix, parameters: Matrix | None = None) -> Matrix:
        """As `outputs`. One that does not exist, as that of √x at 0, is replaced by the gentlest nearby."""
        full = self.in_full(points) if parameters is None else np.vstack([self.in_full(points), parameters])
        full = self._charged(tape, np.where(np.isfinite(full), full, 0.0))
        found = evaluate(tape, full, full)
        middles = 0.5 * found.lo + 0.5 * found.hi
        if np.isfinite(middles).all():
            return middles
        near = evaluate(tape, full - _NEARBY, full + _NEARBY)
        gentlest = np.nan_to_num(np.clip(0.0, near.lo, near.hi), posinf=0.0, neginf=0.0)
        return np.where(np.isfinite(middles), middles, gentlest)

    def _charged(self, tape: Tape, full: Matrix) -> Matrix:
        if self.must_stop(tape.cost * max(8, full.shape[1])):  # a sweep takes as long for one point as for eight
            raise Stopped
        return full


def linear_constraints(model: Model) -> Bools:
    graph = model.graph
    sums = [read_sum(graph, constraint.node) for constraint in model.constraints]
    return np.array([all(graph.nodes[term][0] == "variable" for term in found.terms) for found in sums], dtype=bool)


def _lagrangian_hessian(model: Model) -> Hessian:
    """The multipliers are further variables, so that one tape serves for all their values."""
    graph, total = model.graph.copy(), model.objective
    for k, constraint in enumerate(model.constraints):
        total = graph.apply("add", total, graph.apply("mul", graph.variable(model.size + k), constraint.node))
    return hessian(Model(graph, [*model.variables, *[Variable("multiplier")] * len(model.constraints)], total, ()))
