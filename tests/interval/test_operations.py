"""The table of derivatives and troubles, against the oracle."""

import itertools
import math
from random import Random

import pytest

from interval import Interval
from interval.numbers.operand import apply
from interval.numbers.table import (
    EMPTY,
    JUMP,
    NOT_CONTINUOUS,
    NOT_LIPSCHITZ,
    NOT_SMOOTH,
    OPERATIONS,
    UNDEFINED,
    troubles_of,
)
from tests.expressions import FREE_OPERATIONS
from tests.interval.samples import plain_interval
from tests.oracle import exact, mp

STEP = mp.ldexp(1, -100)


def cases(name, count):
    """Arguments, their result and its troubles."""
    random = Random(name)
    for _ in range(count):
        args = [plain_interval(random) for _ in range(OPERATIONS[name].arity)]
        if name == "pown":
            args[1] = random.randint(-3, 4)
        result = apply(name, *args)
        yield args, result, troubles_of(name, result, tuple(map(Interval, args)))


def suspects(name, args):
    """The corners of the box, and the points in it at which some operation misbehaves."""
    landmarks = [k * mp.pi / 2 for k in (-1, 1)] if name == "tan" else [k / 2 for k in range(-6, 7)]
    if len(args) > 1:
        landmarks = [0, *(end for x in args if isinstance(x, Interval) for end in (x.lo, x.hi))]
    return itertools.product(
        *([x] if isinstance(x, int) else {x.lo, x.hi, *(t for t in landmarks if x.lo <= t <= x.hi)} for x in args)
    )


def neighbours(name, point, k):
    return [exact(name, *point[:k], point[k] + step, *point[k + 1 :]) for step in (-STEP, STEP)]


def varying(name):
    return range(1 if name == "pown" else OPERATIONS[name].arity)


@pytest.mark.parametrize("name", FREE_OPERATIONS)
def test_partials_hold_the_one_sided_slopes_and_are_sharp_at_points(name):
    checked = 0
    for args, result, found in cases(name, 10 if name == "fma" else 60):
        if found & NOT_LIPSCHITZ:
            continue
        partials = [Interval(partial) for partial in OPERATIONS[name].partials(result, *args)]
        for point, k in itertools.product(suspects(name, args), varying(name)):
            value, (before, after) = exact(name, *point), neighbours(name, point, k)
            for slope in (value - before) / STEP, (after - value) / STEP:
                assert mp.mpf(partials[k].lo) - 1e-20 <= slope <= mp.mpf(partials[k].hi) + 1e-20, (args, k)
            checked += 1
        if not found and all(Interval(x).is_point for x in args):
            assert all(partial.width <= 1e-11 * max(1, partial.mag) for partial in partials), args
    assert checked


@pytest.mark.parametrize("name", FREE_OPERATIONS)
def test_no_trouble_goes_unreported(name):
    for args, _, found in cases(name, 10 if name == "fma" else 60):
        for point in suspects(name, args):
            value = exact(name, *point)
            if value is None or (name == "tan" and abs(value) > 1e100):
                assert found & UNDEFINED, (args, point)
                continue
            assert not found & EMPTY, (args, point)
            for k in varying(name):
                before, after = neighbours(name, point, k)
                if before is None or after is None:
                    assert found & NOT_LIPSCHITZ, (args, point)
                elif max(abs(after - value), abs(value - before)) > 1e-3:
                    assert found & (JUMP if name != "pow" else NOT_CONTINUOUS), (args, point)
                elif abs(after - 2 * value + before) > 1e-6 * STEP:
                    assert found & NOT_SMOOTH, (args, point)


@pytest.mark.parametrize("name", FREE_OPERATIONS)
def test_a_harmless_box_has_no_troubles(name):
    first = Interval(1.1, 1.2) if name == "acosh" else Interval(0.1, 0.2)
    args = (first, Interval(3), Interval(-math.inf, 0))[: OPERATIONS[name].arity]
    assert troubles_of(name, apply(name, *args), args) == 0


def test_meet_intersects_and_is_troubled_only_when_empty():
    x = Interval(0, 2)
    for y, expected, found in (Interval(1, 3), Interval(1, 2), 0), (Interval(3), Interval.empty(), UNDEFINED | EMPTY):
        assert apply("meet", x, y) == expected
        assert troubles_of("meet", expected, (x, y)) == found
