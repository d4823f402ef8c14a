"""Minimizing functions given by cases."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

import bnb
from bnb.problem import registry
from interval import log, sqrt, where
from tests.expressions import randoms, sample_points, values_at
from tests.interval.test_where import Cases, holds

# In each, the minimizer lies where the other branch is undefined.
GUARDED = [
    (lambda x: where(x[0] > 0, log(x[0] + 1) + sqrt(x[0]), (x[0] + 2) ** 2 - 1) + x[1] ** 2, -1),
    (lambda x: where(x[0] != 0, 1 / x[0] ** 2, -2) + (x[1] - 1) ** 2, -2),
    (lambda x: where(abs(x[0]) <= 1, np.arccos(x[0]), where(x[0] > 0, x[0] ** 1.5, x[0])) + x[1] ** 2, -3),
]


def solved(f, bounds, minimum, **options):
    result = bnb.minimize(f, bounds, max_boxes=20_000, **options)
    assert result.status == "optimal" and minimum in result.minimum
    return result


def test_a_minimum_on_the_jump_is_attained_there():
    assert solved(lambda x: where(x[0] >= 0.3, x[0] - 0.3, 2 - x[0]), [(-1, 1)], 0).x[0] >= 0.3
    assert solved(lambda x: where(x[0] == 0.3, -1, x[0] ** 2), [(-1, 1)], -1).x[0] == 0.3
    assert solved(lambda x: where(x[0] < 1, x[0], -5), [(0, 1)], -5).x[0] == 1


def test_an_infimum_beside_the_jump_is_enclosed():
    assert solved(lambda x: where(x[0] > 0.3, x[0] - 0.3, 2 - x[0]), [(-1, 1)], 0).x[0] > 0.3
    solved(lambda x: where(x[0] > 1, -5, x[0]), [(0, 1)], 0)


@pytest.mark.parametrize(
    ("f", "minimum"),
    [
        (lambda x: np.where(abs(x - 1) <= 1, (x - 1) ** 2 / 2, abs(x - 1) - 0.5).sum() + x[0] * x[1] * 0, 0),
        (lambda x: where(x[0] > x[1], x[0] - x[1], 2 * (x[1] - x[0])) + (x[0] - 1) ** 2, 0),
        (lambda x: -where(x[0] >= 0, -sqrt(x[0]), x[0]) + x[1] ** 2, 0),
        (lambda x: where(x[0] > 2, -1 / x[0], -x[0] / 4) + x[1] ** 2, -0.5),
        (lambda x: where((x[0] > 0) & (x[1] > 0), x[0] * x[1], 0) + ((x + 1) ** 2).sum(), 0),
    ],
)
def test_continuous_cases_close_in_few_boxes(f, minimum):
    assert solved(f, [(-3, 3)] * 2, minimum).boxes < 5000


def test_entropy_is_bounded_at_zero():
    result = bnb.minimize(lambda x: where(x > 0, x * np.log(x), 0).sum(), [(-1, 2)] * 3, max_boxes=5000)
    assert result.status == "optimal" and result.fun == pytest.approx(-3 / math.e, abs=1e-5)


def test_the_chosen_branch_keeps_its_domain():
    solved(lambda x: where(x[0] < 2, x[0] + 0 * sqrt(x[0] - 1), 9), [(-3, 3)], 1)
    solved(lambda x: where(sqrt(x[0]) > 1, 5, x[0]), [(-3, 3)], 0)
    assert bnb.minimize(lambda x: where(x[0] < 0, log(x[0]), sqrt(-1 - x[0])), [(-3, 3)]).status == "infeasible"


def test_cases_in_a_constraint():
    solved(lambda x: x[0], [(-3, 3)], -2, constraints=lambda x: where(x[0] > 0, log(x[0]), -x[0]) <= 2)


@pytest.mark.parametrize(("f", "minimum"), GUARDED)
def test_no_plugin_cuts_points_where_only_the_other_branch_is_undefined(f, minimum):
    solved(f, [(-3, 3)] * 2, minimum)
    strategies = [bnb.Strategy(contractors=[name]) for name in registry.PLUGINS["contractors"]]
    for strategy in strategies + [bnb.Strategy(bounding=[name]) for name in ("affine", "baumann", "taylor2")]:
        assert minimum in bnb.minimize(f, [(-3, 3)] * 2, strategy=strategy, max_boxes=300).minimum, strategy


@given(randoms())
@settings(max_examples=60)
def test_no_value_lies_below_the_proved_bound(random):
    f, box = Cases(random), [(random.randint(-3, 0), random.randint(1, 3)) for _ in range(2)]
    result = bnb.minimize(f, box, max_boxes=300)
    for point, (value,) in values_at([f], sample_points(box, random, 30)):
        assert value is None or holds(result.minimum.lo, math.inf, value), point
    if result.x is not None:
        for _, (value,) in values_at([f], [result.x.tolist()]):
            assert value is not None and holds(-math.inf, result.minimum.hi, value)


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: where(x[0] < 1, x[0], 1 / x[0] ** 2 + 2),
        lambda x: np.where(2 - 2 * x[0] <= 0, np.log(x[0]) + 3, np.sin(x[0])),
        lambda x: np.where(x[0] > 1, np.sqrt(x[0]) + 2, np.where(x[0] < -1, 1 / x[0] - 2, x[0])),
    ],
)
def test_a_pole_of_the_branch_not_taken_casts_no_doubt(fun):
    (root,) = bnb.roots(fun, [(-2, 2)]).roots
    assert root.unique and 0 in root.box[0]
    assert not bnb.invert(fun, (-0.9, 0.9), [(-0.5, 0.7)], xtol=0.01).boundary


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: where(x[0] ** 2 + x[1] ** 2 > 0.5, 4 + np.arctan2(x[1], x[0]), 0),
        lambda x: where(where(x[0] > 0, 1, -1) > 0.5, x[0] ** -0.5, 0),
    ],
)
def test_a_condition_that_is_also_a_guard_s_test_loses_no_point(fun):
    result = bnb.minimize(fun, [(-2, 2)] * 2, integrality=True)
    assert result.success and 0 in result.minimum
