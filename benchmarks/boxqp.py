"""Box-constrained quadratic programs in `.in` files: n, then c, then Q. Maximize ½xᵀQx + cᵀx on [0, 1]ⁿ."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

import bnb
from interval.numbers.shapes import Floats, Matrix

EXTENSION = ".in"


def read(path: Path) -> tuple[Matrix, Floats]:
    numbers = np.array(path.read_text(encoding="ascii").split(), dtype=float)
    size = int(numbers[0])
    return numbers[1 + size :].reshape(size, size), numbers[1 : 1 + size]


def problem(path: Path) -> bnb.Problem:
    """As a user of NumPy would write it."""
    q, c = read(path)
    return bnb.Problem(lambda x: 0.5 * x @ q @ x + c @ x, [(0, 1)] * len(c), maximize=True)


def scip_model(path: Path) -> Any:
    """As a user of PySCIPOpt would write it: one quadratic constraint on the objective's level."""
    from pyscipopt import Model, quicksum

    (q, c), model = read(path), Model()
    model.hideOutput()
    x, level = [model.addVar(lb=0, ub=1) for _ in c], model.addVar(lb=None)
    products = quicksum(0.5 * q[i, j] * x[i] * x[j] for i, j in zip(*np.nonzero(q), strict=True))
    model.addCons(level <= products + quicksum(cost * item for cost, item in zip(c, x, strict=True)))
    model.setObjective(level, "maximize")
    return model
