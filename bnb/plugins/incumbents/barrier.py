"""Uno's interior-point method, after Wächter and Biegler, on our sparse derivatives. It proves nothing.

Uno's active-set methods are not used: their Fortran code prints, and may end the process.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from bnb.plugins.incumbents.subproblem import FEASIBLE, Subproblem
from bnb.search.credits import CALL
from interval.loading import heavy
from interval.numbers.shapes import Floats

_ITERATIONS = 200
_EVALUATIONS = 12 * _ITERATIONS
_PATIENCE = 30  # iterations in which the violation must halve, or the objective fall at a feasible point
_STEEPEST = 1e30  # keeps the factorization free of overflow
_LONGEST_ITERATION = 4e9  # under two seconds and some hundred MB, since a factorization cannot be interrupted
_SMALL = 1000  # rows of a system that is quickly factorized even if it fills in
_lock = threading.Lock()  # MUMPS has global state
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: globals().update(_lock=threading.Lock()))


class _Run:
    """The callbacks. They keep the best point seen, so nothing that the solver returns needs to be believed."""

    def __init__(self, problem: Subproblem, start: Floats, must_stop: Callable[[], bool], price: float) -> None:
        self._problem, self._must_stop, self._price = problem, must_stop, price
        self._first = int(problem.rows.searchsorted(1))
        self.best, self._rank = start, (np.inf, np.inf)
        self._record, self._idle, self._evaluations = (np.inf, np.inf), 0, 0
        self.is_over = False

    def objective(self, z: Floats) -> float:
        return float(self._values(z)[0])

    def constraints(self, z: Floats, out: Floats) -> None:
        out[:] = self._values(z)[1:]

    def _values(self, z: Floats) -> Floats:
        """Uno takes an exception for an undefined value: it shortens the step, and soon gives up."""
        self._evaluations += 1
        self.is_over = self.is_over or self._evaluations > _EVALUATIONS or self._must_stop()
        if self.is_over or not np.abs(values := self._problem.values(z)).max() < _STEEPEST:
            raise ArithmeticError
        return values

    def gradient(self, z: Floats, out: Floats) -> None:
        out[:] = self._problem.gradient(z)

    def jacobian(self, z: Floats, out: Floats) -> None:
        out[:] = _tame(self._problem.jacobian(z)[self._first :])

    def hessian(self, z: Floats, weight: float, multipliers: Floats, out: Floats) -> None:
        out[:] = _tame(self._problem.hessian(z, np.concatenate([[weight], multipliers])))

    def has_ended(self, z: Floats, *_: Any) -> bool:
        """Asked at each iterate."""
        problem, z = self._problem, np.array(z[: len(self.best)])
        problem.meter[0] += self._price
        violation, value = rank = max(problem.violation(z), FEASIBLE), problem.values(z)[0]
        if rank < self._rank:
            self.best, self._rank = z, rank
        least, lowest = self._record
        self._idle += 1
        if violation < 0.5 * least:
            self._record, self._idle = (violation, lowest), 0
        if violation < 1e-2 and value < lowest - 1e-7 * abs(value):
            self._record, self._idle = (self._record[0], value), 0
        return self._idle > _PATIENCE or self.is_over


def _tame(entries: Floats) -> Floats:
    return entries if np.abs(entries).max(initial=0.0) < _STEEPEST else np.where(abs(entries) < _STEEPEST, entries, 0.0)


def barrier_minimum(problem: Subproblem, start: Floats, must_stop: Callable[[], bool], is_warm: bool = False) -> Floats:
    """The best iterate. With `is_warm` the start is believed to be near a minimizer."""
    price = _iteration_cost(problem)
    if price > _LONGEST_ITERATION:
        return start
    run = _Run(problem, start, must_stop, price)
    while not (lock := _lock).acquire(timeout=0.02):
        if must_stop():
            return start
    try:
        uno = heavy("unopy")
        solver = uno.UnoSolver()
        solver.set_preset("ipopt")
        for option, value in _options(problem, is_warm).items():
            with suppress(KeyError):  # names change between its versions
                solver.set_option(option, value)
        solver.set_termination_callback(run.has_ended)
        run.has_ended(solver.optimize(_stated(uno, problem, start, run)).primal_solution)
    except Exception:  # only a suggestion is lost
        pass
    finally:
        lock.release()
    return run.best


def _iteration_cost(problem: Subproblem) -> float:
    """The Newton system's fill is estimated by its envelope in Cuthill and McKee's order, with dense rows last."""
    size = len(problem.free) + len(problem.kept)
    ends = np.array([len(problem.free) - 1 + problem.rows, problem.columns])[:, problem.rows > 0]
    ends = np.hstack([ends, problem.hessian_places]) if problem.has_hessian else ends
    cost = 45 * CALL + 10_000 * size + 1200 * ends.shape[1]
    if size <= _SMALL:
        return cost
    is_dense = np.bincount(ends.ravel(), minlength=size) > np.sqrt(size)
    ends = ends[:, ~is_dense[ends].any(axis=0)]
    matrix = heavy("scipy.sparse").csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(size, size))
    places = heavy("scipy.sparse.csgraph").reverse_cuthill_mckee(matrix).argsort()[ends]
    first = np.arange(size)
    np.minimum.at(first, places.max(axis=0), places.min(axis=0))
    fronts = np.bincount(first, minlength=size).cumsum() - np.arange(size) + is_dense.sum()
    return cost + 0.2 * float(np.square(fronts, dtype=float).sum())


def _options(problem: Subproblem, is_warm: bool) -> dict[str, object]:
    push = 1e-5 if is_warm else 1e-2
    return {
        "logger": "SILENT",
        "linear_solver": "MUMPS",
        "hessian_model": "exact" if problem.has_hessian else "LBFGS",
        "max_iterations": _ITERATIONS,
        "use_function_scaling": False,
        "barrier_initial_parameter": 1e-4 if is_warm else 0.1,
        "barrier_push_variable_to_interior_k1": push,
        "barrier_push_variable_to_interior_k2": push,
        "bound_relaxation_factor": 0.0,
        "acceptable_iteration_threshold": 4,
    }


def _stated(uno: Any, problem: Subproblem, start: Floats, run: _Run) -> Any:
    stated = uno.Model(uno.PROBLEM_NONLINEAR, len(start), uno.ZERO_BASED_INDEXING)
    stated.set_variables_lower_bounds(problem.lo.tolist())
    stated.set_variables_upper_bounds(problem.hi.tolist())
    stated.set_initial_primal_iterate(start.tolist())
    stated.set_objective(uno.MINIMIZE, run.objective, run.gradient)
    if len(problem.kept):
        rows, columns = (problem.rows[problem.rows > 0] - 1).tolist(), problem.columns[problem.rows > 0].tolist()
        ranges = problem.least.tolist(), problem.most.tolist()
        stated.set_constraints(len(problem.kept), run.constraints, *ranges, len(rows), rows, columns, run.jacobian)
    if problem.has_hessian:
        rows, columns = problem.hessian_places.tolist()
        stated.set_lagrangian_hessian(len(rows), uno.LOWER_TRIANGLE, rows, columns, run.hessian)
    stated.set_lagrangian_sign_convention(uno.MULTIPLIER_POSITIVE)
    return stated
