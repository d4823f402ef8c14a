"""An exponent that takes whole values gives a negative base a power, as it does on floats."""

import itertools
import math

import numpy as np
import pytest

import bnb
import interval
from bnb.front.formats.minibex import parse
from bnb.solvers.checkpoint.identity import identity

POWERS = {
    "alternating": lambda n, m: (-1) ** n * n + m,
    "sum": lambda n, m: (-2.0) ** (n + m) + n,
    "variable base": lambda n, m: m**n,
    "zero to the zero": lambda n, m: (m * 0) ** abs(n) + n / 8,
    "triangular": lambda n, m: (-1) ** (n * (n + 1) / 2) * (n - m),
    "halves": lambda n, m: (-2.0) ** (n / 2) + m,
    "remainder": lambda n, m: (m - 0.5) ** (n % 3),
    "array of bases": lambda n, m: np.sum(np.array([-1.0, -0.5, 2.0]) ** n) * m,
    "array of exponents": lambda n, m: np.sum(np.power(-1.5, np.array([n, m]))),
    "in a branch": lambda n, m: interval.where(m > 0, (-3.0) ** n, m),
    "chosen exponent": lambda n, m: (n - 0.5) ** interval.where(m > 0, 3, 2),
    "undefined base": lambda n, m: (-np.sqrt(m + 1)) ** n + m,
}


@pytest.mark.parametrize("name", POWERS)
def test_the_optima_are_those_of_all_float_runs(name):
    f, bounds = POWERS[name], [(-2, 3), (-3, 2)]
    with np.errstate(all="ignore"):
        grid = itertools.product(np.arange(-2.0, 4), np.arange(-3.0, 3))
        values = [f(n, m) for n, m in grid if name != "undefined base" or m >= -1]
    values = [value for value in values if math.isfinite(value)]
    for task, best in (bnb.minimize, min), (bnb.maximize, max):
        result = task(lambda x: f(*x), bounds, integrality=1)
        assert result.success and result.fun == pytest.approx(best(values), abs=1e-9)


def test_an_alternating_sign():
    result = bnb.minimize(lambda x: (-1) ** x[0] * x[0], [(0, 3)], integrality=1)
    assert result.success and -3 in result.minimum


def test_a_continuous_base_is_searched_with_derivatives():
    result = bnb.minimize(
        lambda x: (x[0] * x[1]) ** x[2] + x[0] ** 2 + 3 * (x[0] * x[1] + 1) ** 2 + (x[1] - 1) ** 2,
        [(-2, 2), (0, 2), (1, 4)],
        integrality=[0, 0, 1],
    )
    assert result.success and result.x[0] < 0 and result.boxes < 20_000


def test_stairs_and_fixed_variables_are_whole_exponents():
    assert -3 in bnb.minimize(lambda x: (-1) ** np.floor(x[0]) * np.floor(x[0]), [(0, 3.5)]).minimum
    assert -8 in bnb.minimize(lambda x: x[0] ** x[1], [(-2, 2), (3, 3)]).minimum


def test_a_continuous_exponent_and_pow_need_a_positive_base():
    assert bnb.minimize(lambda x: (-1) ** x[0], [(0, 3)]).status == "infeasible"
    assert bnb.minimize(lambda x: interval.pow(-1, x[0]), [(0, 3)], integrality=1).status == "infeasible"


@pytest.mark.parametrize("bounds", [[(0.5, 0.9), (-3, 3)], [(0, 1), (1, 3)]])
def test_a_problem_that_needs_no_negative_base_keeps_its_name_in_checkpoints(bounds):
    spellings = lambda x: (1 - x[0]) ** x[1], lambda x: interval.pow(1 - x[0], x[1])
    assert len({identity(bnb.Problem(f, bounds, integrality=[0, 1])._statement) for f in spellings}) == 1


@pytest.mark.parametrize(
    ("function", "objective", "least"),
    [
        ("", "(-1)^n * n", -3),
        ("", "pow(x, n)", -8),
        ("", "chi(x, x^n, 0)", -8),
        ("", "x^floor(x + 5)", -8),
        ("function f(a, k) return a^k; end", "f(x, n)", -8),
        ("function f(k, a) return a^floor(k); end", "f(n + 0.5, x)", -8),
        ("function f(a, k) return a^k; end", "f(x, x + 3)", 0),
        ("", "chi(n - 1, 5, (-1)^n * n)", -3),
        ("", "chi(n - 10, 0^n + n, 0)", 1),
        ("", "diff(x^n, x)", -4),
        ("function f(a, k) return chi(a, a^k, 0); end", "f(x, n)", -8),
        ("function f(a, k) return chi(a, a^k, 0); end", "f(x, 3)", -8),
        ("function f(a, k) return chi(k - 10, a^k, ln(-1)); end", "f(-2, n)", -8),
        ("function f(k) return chi(k - 10, (-2)^k, 0); end function g(k) return f(k) + 1; end", "g(n)", -7),
        ("function f(k) return (-2)^k; end function g(k) return chi(k - 10, f(k), 0); end", "g(n)", -8),
    ],
)
def test_in_a_model_file(function, objective, least):
    text = f"variables x in [-2, 1]; n in [0, 3]; {function} minimize {objective}; constraints integer(n); end"
    result = bnb.solve(parse(text))
    assert result.success and least in result.minimum
