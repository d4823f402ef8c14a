"""Each estimate's stated error against its true error, which rounding to floats would mostly hide."""

import math
import operator

import numpy as np
import pytest

from interval.lanes.elementary import constants
from interval.lanes.elementary.atan import angle_estimate
from interval.lanes.elementary.estimate import Estimate, exactly
from interval.lanes.elementary.exp import exp_parts
from interval.lanes.elementary.log import log_estimate
from interval.lanes.elementary.power import MOST_FACTORS, repeated_products
from interval.lanes.elementary.reduction import reduce_angle
from interval.lanes.elementary.sine import sine_estimate
from interval.lanes.vectors import Lanes
from tests.kernels import samples
from tests.kernels.harness import run
from tests.oracle import mp

COUNT = 1500


def worst_share(results, truths, inherited=0.0):
    """The greatest true error as a share of the stated one, which must itself be small."""
    assert np.all(results[2] <= abs(results[0]) * 2.0**-52 + 2.0**-98 + inherited)
    shares = []
    for (head, tail, error), truth in zip(results[:3].T.tolist(), truths, strict=True):
        assert abs(tail) <= abs(head) * 2.0**-53
        miss = abs(truth - head - tail)
        shares.append(float(miss / error) if miss else 0.0)
    print(f"worst error: {max(shares):.3f} of the bound")
    return max(shares)


def blurred(rng, heads):
    """The fields of estimates with these heads, and a number at the very edge of each."""
    tails = heads * 2.0**-53 * rng.uniform(-1, 1, len(heads)) * (rng.random(len(heads)) < 0.7)
    offsets = heads * 2.0**-70 * rng.choice([-1, 0, 0, 1], len(heads))
    return (heads, tails, abs(offsets)), [mp.fsum(parts) for parts in zip(heads, tails, offsets, strict=True)]


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic(operation, rng):
    (a, left), (b, right) = (blurred(rng, rng.uniform(-2, 2, COUNT)) for _ in range(2))
    results = run(lambda *fields: operation(Estimate(*fields[:3]), Estimate(*fields[3:])), *a, *b)
    assert worst_share(results, map(operation, left, right)) <= 1


def test_square_root(rng):
    x, values = blurred(rng, 2 ** rng.uniform(-100, 200, COUNT))
    assert worst_share(run(lambda *fields: Estimate(*fields).sqrt(), *x), map(mp.sqrt, values)) <= 1


def test_exp(rng):
    heads = np.r_[rng.uniform(-800, 800, COUNT), rng.uniform(-1, 1, COUNT), 2 ** rng.uniform(-60, 0, COUNT)]
    x, values = blurred(rng, heads)
    results = run(lambda *fields: exp_parts(Estimate(*fields)), *x)
    truths = [mp.ldexp(mp.exp(value), -int(k)) - 1 for value, k in zip(values, results[3], strict=True)]
    assert worst_share(results, truths, inherited=2 * x[2]) <= 1


def test_log(rng):
    heads = np.r_[abs(samples.floats(rng, COUNT)), rng.uniform(0.7, 1.42, COUNT)]
    x, values = blurred(rng, heads[(heads > 1e-280) & (abs(heads - 1) > 2.0**-14)])
    assert worst_share(run(lambda *fields: log_estimate(Estimate(*fields)), *x), map(mp.log, values)) <= 1


def test_log_of_floats_near_one_or_subnormal(rng):
    xs = np.r_[samples.nudged(np.ones(201), np.arange(-100, 101)), 2 ** rng.uniform(-1074, -1000, 200)]
    assert worst_share(run(lambda x: log_estimate(exactly(x)), xs), map(mp.log, xs)) <= 1


def test_reduction(rng):
    xs = samples.floats(rng, COUNT)
    results = run(reduce_angle, xs)
    assert abs(results[0]).max() <= 0.7855
    with mp.workprec(2400):
        turned = [x - k * mp.pi / 2 for x, k in zip(xs.tolist(), results[3].tolist(), strict=True)]
        truths = [angle - 2 * mp.pi * mp.nint(angle / (2 * mp.pi)) for angle in turned]
        assert worst_share(results, truths) <= 1


def test_no_float_is_too_near_a_multiple_of_a_right_angle():
    distance, x = min(samples.nearest_to_right_angles())
    assert distance > 2.0**-61
    assert abs(mp.cos(x)) == pytest.approx(distance, rel=1e-9, abs=0)


@pytest.mark.parametrize(("right_angles", "function"), [(0, mp.sin), (1, mp.cos)])
def test_sine(right_angles, function, rng):
    xs = np.r_[samples.floats(rng, COUNT), rng.uniform(-7, 7, COUNT)]
    results = run(lambda x: sine_estimate(x, Lanes.of(right_angles)), xs)
    assert worst_share(results, map(function, xs)) <= 1


def test_angle(rng):
    angles = np.r_[rng.uniform(0, math.pi, COUNT), 2 ** rng.uniform(-40, 0, COUNT)]
    (y, heights), (x, widths) = blurred(rng, np.sin(angles)), blurred(rng, np.cos(angles))
    results = run(lambda *fields: angle_estimate(Estimate(*fields[:3]), Estimate(*fields[3:])), *y, *x)
    assert worst_share(results, map(mp.atan2, heights, widths)) <= 1


def test_repeated_products(rng):
    xs, counts = rng.uniform(0.7, 1.42, COUNT), rng.integers(0, MOST_FACTORS + 1, COUNT)
    results = run(lambda x, n: repeated_products((x,), n)[0], xs, counts)
    assert worst_share(results, [mp.mpf(x) ** int(n) for x, n in zip(xs, counts, strict=True)]) <= 1


def test_constants_are_as_close_as_the_derivations_assume():
    first, second, third = constants.half_pi(3)
    assert abs(second) < 2.0**-53 and abs(third) < 2.0**-109
    assert abs(mp.pi / 2 - first - second - third) < 2.0**-162
    assert abs(mp.log(2) - mp.fsum(constants.log_of(2))) < 2.0**-107
    with mp.workprec(1600):
        for exponent in range(-32, 992, 16):
            parts = constants.right_angles_in(exponent)
            assert abs(mp.ldexp(2 / mp.pi, exponent) % 4 - mp.fsum(parts)) < 2.0**-210
