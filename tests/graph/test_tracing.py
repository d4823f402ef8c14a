"""Functions written with NumPy habits trace to what NumPy computes; what cannot be traced says so."""

import math

import numpy as np
import pytest

import bnb
from interval import Interval
from interval.numbers.table import UFUNC_OPERATIONS
from tests.graph.taping import on_box

POINT = np.array([0.3, -1.25, 2.5, 0.75])
WEIGHTS = np.array([1.0, -2.0, 0.5, 3.0])
MATRIX = np.arange(16.0).reshape(4, 4) - 5


def accumulates(x):
    total = np.zeros_like(x)
    total += x**2
    total[1:] -= x[:-1]
    total[0] *= 3
    total /= 2
    return total @ WEIGHTS


def assigns(x):
    x[0] = x[1] * x[2]
    x += 1
    return x.prod()


HABITS = {
    "slices": lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2),
    "fancy indices": lambda x: x[[0, 2]] @ x[::-2] + x[WEIGHTS > 0].sum(),
    "builtin sum": lambda x: sum(k * item for k, item in enumerate(x)) + math.prod(x) / len(x),
    "prod": lambda x: np.prod(np.cos(x / np.sqrt(np.arange(1, 5)))),
    "empty sum and prod": lambda x: x[0] + x[:0].sum() + x[:0].prod(),
    "mean": lambda x: np.mean(x) + 2 * x[1:].mean(),
    "average": lambda x: np.average(x, weights=abs(WEIGHTS)),
    "var": lambda x: np.var(x) + 2 * x.var(ddof=1),
    "std": lambda x: np.std(x) + 2 * x.std(ddof=1),
    "std along an axis": lambda x: np.std(x.reshape(2, 2), axis=0) @ WEIGHTS[:2],
    "dot": lambda x: np.dot(x, x) + WEIGHTS.dot(x) + x.dot(MATRIX)[1] + np.inner(x, WEIGHTS),
    "matmul": lambda x: x @ MATRIX @ x + np.max(MATRIX @ x),
    "outer": lambda x: np.trace(np.outer(x, x) @ MATRIX),
    "norm": lambda x: np.linalg.norm(x - WEIGHTS) + np.linalg.norm(x.reshape(2, 2)),
    "other norms": lambda x: sum(np.linalg.norm(x, p) for p in (1, 2, 3, np.inf, -np.inf)),
    "max and min": lambda x: np.max(x) + 2 * x.min() + abs(x).max() + np.ptp(x),
    "max along an axis": lambda x: x.reshape(2, 2).max(axis=1) @ WEIGHTS[:2],
    "clip": lambda x: np.clip(x, 0, 1) @ WEIGHTS + x.clip(None, 0.5).sum() + np.clip(x[1], -1, np.inf),
    "cumsum": lambda x: np.cumsum(x) @ WEIGHTS + np.cumprod(x)[2],
    "diff": lambda x: np.sum(np.diff(x) ** 2) + np.diff(x, 2)[0],
    "array of items": lambda x: np.sum(np.exp(np.array([x[0], x[1] * x[2]]))),
    "norm of items": lambda x: np.linalg.norm(np.array([x[0] - 1, x[1], 2.0])),
    "list of items": lambda x: np.sum([x[0], x[1] ** 2]) + np.mean([x[2], 1]),
    "asarray": lambda x: np.sum(np.sin(np.asarray(x)) ** 2),
    "joining": lambda x: np.max(np.concatenate([x, [1.0]]) * np.append(2.0, np.roll(x, 1))),
    "polyval": lambda x: np.polyval([1, -2, 3], x[1]),
    "in place": accumulates,
    "assignment": assigns,
    "scalars on the left": lambda x: np.float64(2) * x[0] - np.int64(3) / x[1] + np.float32(0.5) ** x[2],
    "scalar and vector": lambda x: np.sum(np.float64(2) - x[0] * x + WEIGHTS * x[1] + 2**x),
    "array of powers": lambda x: np.sum(x ** np.arange(4)) + np.sum(x**2.0),
    "remainders": lambda x: np.sum(x % 0.4 + x // 0.4) + x[1] % -1,
    "composites": lambda x: np.hypot(x[0], x[1]) + np.logaddexp(x[2], 1) + np.deg2rad(x[3]),
}


@pytest.mark.parametrize("name", HABITS)
def test_numpy_habits(name):
    value, _ = on_box(HABITS[name], [(x, x) for x in POINT])
    assert (value.lo, value.hi) == pytest.approx((HABITS[name](POINT.copy()),) * 2, rel=1e-12)


@pytest.mark.parametrize("name", UFUNC_OPERATIONS)
def test_ufuncs_on_items_and_on_vectors(name):
    ufunc, point = getattr(np, name), np.array([0.3, 0.8]) + (name == "arccosh")
    for f in lambda x: ufunc(*x[: ufunc.nin]), lambda x: ufunc(*[x, x[::-1]][: ufunc.nin])[1]:
        value, _ = on_box(f, [(x, x) for x in point])
        assert (value.lo, value.hi) == pytest.approx((f(point),) * 2, rel=1e-12)


@pytest.mark.parametrize(
    "constraint",
    [
        lambda x: x >= np.array([1, 2]),
        lambda x: x >= [1, 2],
        lambda x: np.array([1, 2]) <= x,
        lambda x: -np.eye(2) @ x <= np.array([-1, -2]),
        lambda x: (x - [1, 2]).reshape(2, 1) >= 0,
        lambda x: [np.float64(1) <= x[0], 2 <= x[1], x[0] <= np.inf],  # noqa: SIM300
        lambda x: (x[i] >= i + 1 for i in range(2)),
    ],
)
def test_comparisons_of_arrays_are_constraints(constraint):
    result = bnb.minimize(np.sum, [(0, 4)] * 2, constraints=constraint)
    assert result.success and 3 in result.minimum


def test_args_reach_the_objective():
    assert 5 in bnb.minimize(lambda x, a, b: (x[0] - a) ** 2 + b, [(0, 4)], args=(1, 5)).minimum
    assert bnb.minimize(lambda x, w: w @ x, [(0, 1)] * 4, args=WEIGHTS).x.tolist() == [0, 1, 0, 0]


def test_a_function_is_traced_once_and_cannot_disturb_the_next():
    calls = []

    def objective(x):
        calls.append(x.dtype)
        x += 10
        return x[0]

    assert 11 in bnb.minimize(objective, [(0, 4)], constraints=lambda x: x[0] >= 1).minimum
    assert calls[0] == np.dtype(object) and set(calls[1:]) == {np.dtype(float)}


def test_a_sum_of_100000_terms():
    count = 100_000
    value, _ = on_box(lambda x: sum(x[k % 2] for k in range(count)), [(0, 1), (2, 3)])
    assert value == Interval(count, 2 * count)


@pytest.mark.parametrize(
    ("f", "advice"),
    [
        (lambda x: x[0] - 1 if x[0] > 1 else x[0], "np.maximum"),
        (lambda x: 1 if x[0] == 0 else x[0], "np.maximum"),
        (lambda x: x[0] or 1, "np.maximum"),
        (lambda x: max(x[0], 0), "np.maximum"),
        (lambda x: min(x), "np.minimum"),
        (lambda x: sorted(x)[0], "np.minimum"),
        (lambda x: np.sort(x)[0], "np.minimum"),
        (lambda x: x[0] if x[0] > 0 else 0, "interval.where"),
        (lambda x: x[0] if (x[0] > 0) & (x[1] > 0) else 0, "interval.where"),
        (lambda x: math.sin(x[0]), "np.sin"),
        (lambda x: float(x[0]), "float"),
        (lambda x: np.asarray(x, dtype=float).sum(), "float"),
        (lambda x: int(x[0]), "np.floor"),
        (lambda x: [1, 2][x[0]], "np.floor"),
    ],
)
def test_what_cannot_be_traced_names_its_replacement(f, advice):
    with pytest.raises(bnb.TraceError, match=advice):
        bnb.minimize(f, [(-1, 2)] * 2)


@pytest.mark.parametrize(
    "constraint",
    [
        lambda x: 0 <= x[0] <= 1,
        lambda x: x[0] >= 0 and x[1] >= 0,
        lambda x: all(x >= 0),
        lambda x: np.all(x >= 0),
        lambda x: np.any(x >= 0),
        lambda x: 0 <= x <= 1,
    ],
)
def test_a_chained_comparison_is_refused(constraint):
    with pytest.raises(bnb.TraceError, match="two constraints"):
        bnb.minimize(np.sum, [(-1, 2)] * 2, constraints=constraint)


def test_a_float_array_cannot_collect_traced_values():
    def f(x):
        total = np.zeros(2)
        total += x
        return total.sum()

    with pytest.raises(TypeError, match="zeros_like"):
        bnb.minimize(f, [(0, 1)] * 2)


def test_a_value_kept_from_another_problem_is_refused():
    kept = []

    def f(x):
        kept.append(x[0] ** 2)
        return kept[0] + x[0]

    bnb.Problem(f, [(0, 1)])
    with pytest.raises(bnb.TraceError, match="another problem"):
        bnb.Problem(f, [(0, 1)])
