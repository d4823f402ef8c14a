"""Estimates the multipliers at a point and the curvature there, in floating point."""

from __future__ import annotations

import numpy as np

from bnb.problem.model import Model, jacobian
from bnb.problem.statement import Statement
from bnb.search.hessian import hessian
from bnb.tasks.kkt.report import KKTReport
from interval.kernels.evaluation import evaluate
from interval.loading import heavy
from interval.numbers.shapes import Bools, Floats, Matrix
from interval.numbers.table import JUMP, KINK, UNDEFINED


def examine(stated: Statement, x: Floats, tol: float) -> KKTReport:
    """Each variable's bounds count as one more constraint, after the model's own."""
    model, count = Model.from_statement(stated), len(stated.constraints)
    values, slopes, is_rough = _linearize(model, x)
    slope, normals = slopes[0], np.vstack([slopes[1:], np.diag(~model.integer)])
    levels, (lo, hi) = np.concatenate([values[1:], x]), np.hstack([model.allowed, [model.lo, model.hi]])
    lengths = np.linalg.norm(normals, axis=1)
    reach, is_equality = tol * np.maximum(lengths, 1.0), lo == hi
    counts = np.concatenate([np.ones(count, dtype=bool), ~model.integer])
    at_lo, at_hi = (counts & (is_equality | (room <= reach)) for room in (levels - lo, hi - levels))
    active = at_lo | at_hi
    _refuse(is_rough & np.append(True, active[:count]), "has no derivative")

    units = normals / np.where(lengths > 0, lengths, 1.0)[:, None]
    forces = _balance(slope, units, at_lo, at_hi)
    multipliers = forces / np.where(lengths > 0, lengths, 1.0)
    binding = is_equality | (np.abs(forces) > tol * np.abs(slope).max())
    tangents = _tangents(units[binding], ~model.integer)
    curvature = _curvature(model, x, multipliers[:count], np.count_nonzero(tangents, axis=1) > 0)
    # Below this, curvature may be all that rounding left of terms that cancel.
    least = tol * max(np.abs(curvature).max(), np.abs(slope).max() / (1 + np.abs(x).max()))
    is_curved = np.isfinite(curvature).all() and (np.linalg.eigvalsh(tangents.T @ curvature @ tangents) > least).all()

    sensitivities = (-multipliers if stated.maximize else multipliers) + 0.0  # never −0.0
    sensitivities.flags.writeable = False
    return KKTReport(
        active=tuple(np.flatnonzero(active[:count]).tolist()),
        multipliers=sensitivities[:count],
        active_bounds=tuple(np.flatnonzero(active[count:]).tolist()),
        bound_multipliers=sensitivities[count:],
        residual=float(np.abs(slope - forces @ units).max()),
        violation=float(np.maximum(lo - levels, levels - hi).max(initial=0.0)) + 0.0,
        second_order=bool(is_curved),
    )


def _refuse(functions: Bools, fault: str) -> None:
    if functions.any():
        name = "the objective" if functions[0] else f"constraint {functions.argmax() - 1}"
        raise ValueError(f"{name} {fault} at x")


def _linearize(model: Model, x: Floats) -> tuple[Floats, Matrix, Bools]:
    """The functions, their gradients in the continuous variables, and which of them have none."""
    pattern = model.derived(jacobian)
    outputs, split = evaluate(pattern.tape, x[:, None], x[:, None]), len(pattern.rows)
    middles, troubles = (0.5 * outputs.lo + 0.5 * outputs.hi)[:, 0], outputs.troubles[split:, 0]
    _refuse((troubles & UNDEFINED != 0) | ~np.isfinite(middles[split:]), "is undefined or overflows")
    slopes = np.zeros((len(troubles), model.size))
    slopes[pattern.rows, pattern.variables] = middles[:split]
    slopes[:, model.integer] = 0.0
    is_rough = (troubles & (JUMP | KINK) != 0) | ~np.isfinite(slopes).all(axis=1)
    return middles[split:], np.where(np.isfinite(slopes), slopes, 0.0), is_rough


def _balance(slope: Floats, normals: Matrix, at_lo: Bools, at_hi: Bools) -> Floats:
    """The weights that bring Σ weight·normal nearest to the slope: positive only on a lower limit, and vice versa."""
    weights, pushes = np.zeros(len(normals)), np.vstack([normals[at_lo], -normals[at_hi]])
    if len(pushes):
        sizes = heavy("scipy.optimize").nnls(pushes.T, slope, maxiter=50 * len(pushes))[0]
        weights[at_lo] += sizes[: at_lo.sum()]
        weights[at_hi] -= sizes[at_lo.sum() :]
    return weights


def _tangents(normals: Matrix, is_free: Bools) -> Matrix:
    """Orthonormal columns that span the directions in the free variables at right angles to all the normals."""
    held = normals[np.count_nonzero(normals, axis=1) == 1].any(axis=0)  # exactly: its curvature may be infinite
    axes = np.eye(len(is_free))[:, is_free & ~held]
    _, singular, directions = np.linalg.svd(normals @ axes)
    return axes @ directions[np.count_nonzero(singular > 1e-10) :].T


def _curvature(model: Model, x: Floats, multipliers: Floats, moves: Bools) -> Matrix:
    """The Lagrangian's Hessian, in the variables that can move."""
    graph, total = model.graph, model.objective
    for constraint, multiplier in zip(model.constraints, multipliers.tolist(), strict=True):
        if multiplier:
            total = graph.apply("sub", total, graph.apply("mul", graph.constant(multiplier), constraint.node))
    pattern, dense = hessian(Model(graph, model.variables, total, ())), np.zeros((model.size, model.size))
    entries, (rows, columns) = evaluate(pattern.tape, x[:, None], x[:, None])[1:], pattern.places.T
    dense[rows, columns] = dense[columns, rows] = (0.5 * entries.lo + 0.5 * entries.hi)[:, 0]
    return np.where(moves & moves[:, None], dense, 0.0)
