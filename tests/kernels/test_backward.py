"""Every backward rule: it loses no solution that the oracle knows, and keeps little else."""

import math
from functools import cache
from random import Random

import numpy as np
import pytest

from interval.numbers.operand import apply
from interval.numbers.scalar import Interval
from interval.numbers.table import OPERATIONS
from tests.interval.samples import plain_interval
from tests.interval.test_rules import tightest
from tests.itl import EMPTY
from tests.kernels import samples
from tests.kernels.harness import run
from tests.oracle import mp

INF = math.inf
ALL = (-INF, INF)
every_rule = pytest.mark.parametrize("name", OPERATIONS)


def narrowings(name, z, *args):
    """The results on each way of rounding, as [argument][end][case], checked to be well formed."""
    for portable in (False, True):
        results = run(OPERATIONS[name].backward, *map(tuple, (z, *args)), portable=portable).reshape(len(args), 2, -1)
        for (lo, hi), arg in zip(results, args, strict=True):
            inside = (arg[0] <= lo) & (lo <= hi) & (hi <= arg[1]) & (lo < INF) & (hi > -INF)
            assert (inside | (lo > hi)).all(), (name, portable)
        yield results


def loosened(rng, lo, hi):
    """Each end left alone, or moved outward: by a few floats, a little, a lot, to a landmark or to infinity."""

    def lowered(end):
        count = len(end)
        kinds = [end, end, end, samples.nudged(end, -rng.integers(1, 4, count)), end - rng.uniform(0, 7, count)]
        kinds += [samples.floats(rng, count), rng.choice([0.0, -0.0, 1.0, -1.0], count), np.full(count, -INF)]
        return np.minimum(end, np.choose(rng.integers(len(kinds), size=count), kinds))

    return lowered(lo), -lowered(-hi)


def solutions(name, rng, count):
    """The floats around the value and around each argument, at points of the domain.

    Half the points lie between floats: only those can show that an end was rounded inward.
    """
    for point in np.transpose(samples.points(name, rng, count)).tolist():
        if name == "meet":
            point[1] = point[0]
        around = [(x, x) for x in point]
        if rng.random() < 0.5:
            share = mp.mpf(rng.choice([2.0**-20, 0.5, 1 - 2.0**-20]))
            for k in range(1 if name == "pown" else len(point)):
                if point[k] < samples.LARGEST:
                    around[k] = point[k], math.nextafter(point[k], INF)
                    point[k] = point[k] + share * (mp.mpf(around[k][1]) - point[k])
        if (value := tightest(name, point)) is not None:
            yield value, *around


@every_rule
def test_no_solution_is_lost(name):
    rng = np.random.default_rng(7)
    known = np.transpose(list(solutions(name, rng, 400 * OPERATIONS[name].arity)), (1, 2, 0))
    assert known.shape[2] > 80
    value, *point = np.tile(known, 30)
    z, args = loosened(rng, *value), [loosened(rng, *x) for x in point]
    if name == "pown":
        args[1] = point[1]
    for results in narrowings(name, z, *args):
        kept = np.all([(lo <= x[0]) & (x[1] <= hi) for (lo, hi), x in zip(results, point, strict=True)], axis=0)
        lost = [[np.array(x)[..., k].tolist() for x in (z, args, point, results)] for k in np.flatnonzero(~kept)[:3]]
        assert not lost, f"{name} (z, arguments, solution, results): {lost}"


@pytest.mark.parametrize("name", sorted(set(OPERATIONS) - {"xlogx"}))  # its rule is not the hull
def test_each_end_is_next_to_a_solution(name):
    random, arity = Random(name), OPERATIONS[name].arity
    cases = [[plain_interval(random) for _ in range(1 + arity)] for _ in range(150)]
    for case in cases:
        if name in ("sin", "cos", "tan"):
            case[1] *= random.choice([1, 5, 100])
        if name == "pown":
            case[2] = Interval(random.randint(-4, 6))
    margin = Interval(-1e-12, 1e-12)

    @cache
    def nearly_solves(number, k, end):
        z, *args = cases[number]
        args[k] &= end + margin
        if name == "pown":
            args[1] = int(args[1].lo)
        return not (apply(name, *args) & (z + margin)).is_empty

    columns = np.transpose([[(x.lo, x.hi) for x in case] for case in cases], (1, 2, 0))
    for results in narrowings(name, *columns):
        possible = np.flatnonzero((results[:, 0] <= results[:, 1]).all(axis=0))
        assert len(possible) > 5 and (results != columns[1:]).any()
        for number in possible:
            for k, ends in enumerate(results[..., number].tolist()):
                assert all(nearly_solves(number, k, end) for end in ends), (cases[number], k, ends)


@every_rule
def test_any_arguments_give_well_formed_results_whatever_is_in_the_other_lanes(name):
    rng = np.random.default_rng(8)
    args = np.array([*samples.intervals("neg", rng, 2000), *samples.intervals(name, rng, 2000)])
    garbage = rng.choice([math.nan, INF, -INF, 0.0, -1.0, 0.3, 5e-324, 1e300, -(2.0**63)], args.shape)
    kept = rng.random(2000) < 0.3
    for portable, clean in zip((False, True), narrowings(name, *args), strict=True):
        mixed = run(OPERATIONS[name].backward, *map(tuple, np.where(kept, args, garbage)), portable=portable)
        assert mixed[:, kept].tobytes() == clean[..., kept].tobytes()


# The operation, z, the arguments and the results. A number stands for the interval that holds only it.
EXACT = [
    ("add", 3, [(0, 9), (1, 2)], [(1, 2), (1, 2)]),
    ("mul", (1, 2), [(-4, 0.5), (-1, 1)], [(-4, -1), (-1, -0.25)]),
    ("mul", (1, 2), [(-4, 0), (-1, INF)], [(-4, -1), (-1, -0.25)]),
    ("mul", 0, [(1, 2), ALL], [(1, 2), 0]),
    ("div", ALL, [1, 0], [EMPTY, EMPTY]),
    ("div", 0, [(1, 2), ALL], [EMPTY, EMPTY]),
    ("sqr", 0, [ALL], [0]),
    ("sqr", 4, [(-1, 9)], [2]),
    ("sqrt", ALL, [(-4, 4)], [(0, 4)]),
    ("exp", 1, [ALL], [0]),
    ("exp", (-1, 0), [ALL], [EMPTY]),
    ("log", 0, [ALL], [1]),
    ("log", ALL, [(-1, 2)], [(0, 2)]),
    ("log", ALL, [0], [EMPTY]),
    ("log1p", ALL, [(-2, -1)], [EMPTY]),
    ("pown", 0, [ALL, 3], [0, 3]),
    ("pown", (-27, 8), [ALL, 3], [(-3, 2), 3]),
    ("pown", (1, 16), [(-9, 0.5), 4], [(-2, -1), 4]),
    ("pown", 0.1, [ALL, 1], [0.1, 1]),
    ("pown", 1.5**20, [ALL, 20], [(-1.5, 1.5), 20]),
    ("pown", -0.125, [ALL, -3], [-2, -3]),
    ("pown", ALL, [0, -1], [EMPTY, -1]),
    ("pown", 2, [ALL, 0], [EMPTY, 0]),
    ("pow", ALL, [(-1, 2), 0.5], [(0, 2), 0.5]),
    ("pow", (8, 27), [ALL, 1.5], [(4, 9), 1.5]),
    ("pow", 1, [(2, 3), ALL], [(2, 3), 0]),
    ("pow", ALL, [0, (-1, 0)], [EMPTY, EMPTY]),
    ("sin", 0, [(-3, 3)], [0]),
    ("sin", (2, 3), [ALL], [EMPTY]),
    ("cos", 1, [(-6, 6)], [0]),
    ("tan", 0, [(-3, 3)], [0]),
    ("asin", ALL, [ALL], [(-1, 1)]),
    ("acos", ALL, [ALL], [(-1, 1)]),
    ("atan2", ALL, [0, 0], [EMPTY, EMPTY]),
    ("atan2", (-4, -3), [(0, 1), ALL], [EMPTY, EMPTY]),
    ("acosh", ALL, [ALL], [(1, INF)]),
    ("atanh", ALL, [(1, 2)], [EMPTY]),
    ("abs_slope", 0.5, [ALL], [0]),
    ("abs_slope", (-1, 0.5), [ALL], [(-INF, 0)]),
    ("sign", 1, [(-1, 0)], [EMPTY]),
    ("floor", (0.5, 2.5), [ALL], [(1, 3)]),
    ("floor", 1, [(2, 3)], [EMPTY]),
    ("round_ties_to_even", 1, [(1.5, 3)], [EMPTY]),
    ("meet", (1, 5), [(0, 3), (2, 9)], [(2, 3), (2, 3)]),
    ("xlogx", ALL, [(-1, 2)], [(0, 2)]),
    ("xlogx", ALL, [(-1, 0)], [EMPTY]),
    ("xlogx", (-1, 0), [ALL], [(0, 1)]),
    ("xlogx", (0, 2), [ALL], [(1, 3)]),
    ("xlogx", (-1, -0.37), [ALL], [EMPTY]),
]


@pytest.mark.parametrize(("name", "z", "args", "expected"), EXACT)
def test_exact_results(name, z, args, expected):
    def ends(x):
        return x if isinstance(x, tuple) else (x, x)

    for results in narrowings(name, ends(z), *map(ends, args)):
        assert [EMPTY if lo > hi else (lo, hi) for lo, hi in results[..., 0].tolist()] == list(map(ends, expected))


@pytest.mark.parametrize(("name", "inverse"), [("sin", mp.asin), ("cos", mp.acos), ("tan", mp.atan)])
@pytest.mark.parametrize("turns", [1, -7, 10**4, -(10**9), 10**13])
def test_a_root_many_periods_away_is_found_within_two_floats(name, inverse, turns):
    root = inverse(0.3) + 2 * turns * mp.pi
    for [(lo, hi)] in narrowings(name, (0.3, 0.3), (float(root) - 1, float(root) + 1)):
        assert lo.item() < root < hi.item() and samples.ordinal(hi) - samples.ordinal(lo) <= 2
