from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings

import bnb
from interval import Interval
from tests.expressions import random_expression, randoms, sample_points, values_at

TIMES, TARGETS = (0.2, 1, 2, 4), [(1.5, 2), (0.7, 0.8), (0.1, 0.3), (-0.1, 0.03)]


def holds(boxes, point):
    return ((boxes.lo <= point) & (point <= boxes.hi)).all(axis=1).any()


def area(boxes):
    return (boxes.hi - boxes.lo).prod(axis=1).sum()


def decay(xtol, **options):
    return bnb.invert(lambda x: [x[0] * np.exp(t * x[1]) for t in TIMES], TARGETS, [(-3, 3)] * 2, xtol, **options)


@pytest.mark.parametrize("limit", [{}, {"max_boxes": 200}, {"time_limit": 0}])
@mp.workprec(200)
def test_the_parameters_of_a_decay(limit):
    paving, fits = decay(1e-3, **limit), 0
    for p, q in np.random.default_rng(0).uniform((1.7, -1.4), (2.7, -0.8), (300, 2)).tolist():
        fit = all(lo <= p * mp.exp(mp.mpf(t) * q) <= hi for t, (lo, hi) in zip(TIMES, TARGETS, strict=True))
        assert holds(paving.inside + paving.boundary, (p, q)) if fit else not holds(paving.inside, (p, q))
        fits += fit
    assert fits > 5 and paving.status == ("limit" if limit else "optimal")
    if not limit:
        assert area(paving.boundary) < area(paving.inside) / 10
        assert all(side.width <= 1e-3 for box in paving.boundary for side in box)


def test_the_area_of_a_ring_in_the_whole_plane():
    paving = bnb.invert(lambda x: x @ x, Interval(1, 4), [(None, None)] * 2, 0.01)
    assert 9.2 < area(paving.inside) < 3 * np.pi < area(paving.inside + paving.boundary) < 9.6
    assert paving.inside[-1] == list(paving.inside)[-1] and len(paving.inside[:3]) == 3


def test_a_decimal_target_is_not_its_floats():
    paving = bnb.invert(lambda x: x, ("0.1", "0.3"), [(0, 1)], 1e-20)
    assert Fraction(1, 10) <= paving.inside.lo.min() and float(paving.inside.hi.max()) <= Fraction(3, 10)
    assert all(any(Fraction(k, 10) in side for (side,) in paving.boundary) for k in (1, 3))
    assert not bnb.invert(lambda x: 0 * x + 0.1, (0, "0.1"), [(0, 1)], 0.1).inside


def test_inside_is_proved_defined():
    assert not holds(bnb.invert(lambda x: np.sin(1 / x), (-2, 2), [(-1, 2)], 0.01).inside, [0])


def test_an_empty_preimage():
    assert bnb.invert(np.sin, (2, None), [(0, 9)] * 2, 0.1).status == "infeasible"


def test_threads_change_nothing():
    one, four = (decay(1e-4, threads=n) for n in (1, 4))
    assert np.array_equal((one.inside + one.boundary).lo, (four.inside + four.boundary).lo)


@settings(max_examples=60)
@given(randoms())
def test_against_the_oracle(random):
    function, box = random_expression(random, 2, random.randint(1, 3)), [(-2.0, 3.0), (-3.0, 2.0)]
    lo, hi = sorted(random.randint(-4, 4) / 2 for _ in range(2))
    paving = bnb.invert(function, (lo, hi), box, 0.1)
    for point, (value,) in values_at([function], sample_points(box, random, 25)):
        if value is not None and lo <= value <= hi:
            near_an_end = 0 < min(value - Fraction(lo), Fraction(hi) - value) < 1e-100  # beyond the oracle
            assert holds(paving.inside + paving.boundary, point) or near_an_end
        else:
            assert not holds(paving.inside, point)


@pytest.mark.parametrize(
    ("target", "words"), [([(0, 1)] * 3, "3 ranges"), ((1, 0), "target.* reversed"), (1, "target must be")]
)
def test_bad_targets(target, words):
    with pytest.raises((TypeError, ValueError), match=words):
        bnb.invert(lambda x: x, target, [(0, 1)] * 2, 0.1)
