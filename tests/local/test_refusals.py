"""Bad input, and problems outside a method's assumptions."""

import subprocess
import sys

import numpy as np
import pytest

from bnb.local import minimize
from bnb.problem.errors import Unsuitable

DISC = {"constraints": lambda x: x @ x <= 9}
LINE = {"constraints": lambda x: x[0] == x[1]}
CONTRADICTION = {"constraints": [lambda x: x[0] + x[1] <= 1, lambda x: x[0] + x[1] >= 2]}


def square(x):
    return x @ x


@pytest.mark.parametrize(
    ("method", "fun", "given", "reason"),
    [
        *((name, square, DISC, "no constraints: use") for name in ("gradient", "cg", "newton", "coordinate")),
        *((name, square, DISC, "no nonlinear constraints") for name in ("frank-wolfe", "projected-gradient", "dca")),
        *((name, square, CONTRADICTION, "no point") for name in ("frank-wolfe", "projected-gradient", "dca")),
        *((name, square, LINE, "no equality constraints") for name in ("barrier", "conlin")),
        ("frank-wolfe", square, LINE, "bounded feasible set"),
        ("barrier", square, {"constraints": lambda x: x[0] <= 1}, "strictly inside"),
        ("uzawa", lambda x: x[0] * x[1], DISC, "strictly convex"),
        ("random", square, {}, "finite bounds"),
        ("cg", lambda x: np.log(-x[0]), {}, "objective is undefined"),
        ("penalty", square, {"constraints": lambda x: np.sqrt(-x[0]) <= 1}, "constraint is undefined"),
    ],
)
def test_an_unsuitable_problem(method, fun, given, reason):
    with pytest.raises(Unsuitable, match=reason):
        minimize(fun, [1, 2], method, **given)


@pytest.mark.parametrize(
    ("method", "given", "error", "reason"),
    [
        ("nonesuch", {}, ValueError, "'nonesuch'.*gradient, cg.*genetic"),
        ("gradient", {"stride": 1}, TypeError, "'stride'.*step, bounds"),
        ("gradient", {"step": "wolfe"}, ValueError, "'exact' or 'armijo' or a finite number"),
        ("gradient", {"step": -1}, ValueError, "step must be above 0"),
        ("dca", {"rho": np.nan}, ValueError, "rho.*finite"),
        ("penalty", {"factor": 1}, ValueError, "factor must be above 1"),
        ("cg", {"tol": -1}, ValueError, "tol"),
        ("cg", {"seed": 0.5}, ValueError, "seed"),
        ("cg", {"max_iterations": -1}, ValueError, "max_iterations"),
        ("cg", {"bounds": [(0, 1)]}, ValueError, "x0"),
    ],
)
def test_bad_input(method, given, error, reason):
    with pytest.raises(error, match=reason):
        minimize(square, [1, 2], method, **given)


@pytest.mark.parametrize("method", ["uzawa", "penalty", "augmented-lagrangian", "conlin"])
def test_contradictory_constraints_show_in_the_result(method):
    result = minimize(square, [1, 2], method, max_iterations=25, **CONTRADICTION)
    assert not result.converged and result.violation >= 0.5 and "a constraint fails" in result.message


def test_a_fixed_step_that_is_too_long_diverges():
    result = minimize(square, [1, 2], "gradient", step=100)
    assert not result.converged and "diverge" in result.message


def test_the_import_loads_neither_numba_nor_scipy():
    program = "import sys, bnb; bnb.local.minimize; print({'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "set()\n"
