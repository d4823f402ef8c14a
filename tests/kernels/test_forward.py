"""Every forward rule against a point oracle, the scalar class and the IEEE 1788 cases."""

import math
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interval.numbers.operand import apply
from interval.numbers.scalar import Interval
from interval.numbers.table import OPERATIONS
from tests import itl, oracle
from tests.kernels import samples
from tests.kernels.harness import run

INF = math.inf
every_rule = pytest.mark.parametrize("name", OPERATIONS)


def assert_close_outside(name, args, tightest):
    """On both ways of rounding, the results hold `tightest` and reach at most `ulps` floats beyond it."""
    lo, hi = np.array(tightest, float).reshape(-1, 2).T
    for portable in (False, True):
        result = run(OPERATIONS[name].forward, *args, portable=portable)
        good = (result[0] <= lo) & (result[1] >= hi) & (result[0] < INF) & (result[1] > -INF)
        good &= samples.ordinal(result[0]) >= samples.ordinal(lo) - OPERATIONS[name].ulps
        good &= samples.ordinal(result[1]) <= samples.ordinal(hi) + OPERATIONS[name].ulps
        wrong = np.flatnonzero(~np.where(lo > hi, result[0] > result[1], good))
        cases = [(np.array(args)[..., k].tolist(), result[:, k].tolist(), tightest[k]) for k in wrong[:3]]
        assert not cases, f"{name}, {portable=}, {len(wrong)} wrong (arguments, result, tightest): {cases}"


def check_against_oracle(name, columns):
    def tightest(args):
        if name == "abs_slope" and args[0] == 0:
            return -1.0, 1.0
        # At a tiny argument, a value may differ from a float only far down.
        bits = 2400 if any(0 < abs(arg) < 1e-30 for arg in args) else 400
        value = oracle.exact(name, *args, bits=bits)
        return itl.EMPTY if value is None else oracle.floats_around(value)

    expected = [tightest(args) for args in np.transpose(columns).tolist()]
    assert_close_outside(name, [(column, column) for column in columns], expected)


def check_against_scalar_class(name, args):
    expected = []
    for case in np.transpose(args, (2, 0, 1)).tolist():
        operands = [Interval(*case[0]), int(case[1][0])] if name == "pown" else [Interval(*x) for x in case]
        result = apply(name, *operands)
        expected.append(itl.EMPTY if result.is_empty else (result.lo, result.hi))
    assert_close_outside(name, args, expected)


@every_rule
def test_points_against_the_oracle(name):
    check_against_oracle(name, samples.points(name, np.random.default_rng(3), 600))


@every_rule
def test_intervals_against_the_scalar_class(name):
    check_against_scalar_class(name, samples.intervals(name, np.random.default_rng(4), 600))


@settings(max_examples=max(40, settings().max_examples // 3))
@given(
    ends=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=6, max_size=6),
    exponent=st.integers(-30, 30) | st.integers(-(2**53), 2**53),
)
def test_generated_arguments(ends, exponent):
    pairs = np.sort(np.reshape(ends, (3, 2)))
    for name, operation in OPERATIONS.items():
        args = np.array([pairs[0], [exponent] * 2]) if name == "pown" else pairs[: operation.arity]
        check_against_oracle(name, args)
        check_against_scalar_class(name, [(arg[:1], arg[1:]) for arg in args])


@pytest.mark.parametrize("name", ["sin", "cos", "tan"])
def test_floats_nearest_to_multiples_of_a_right_angle(name):
    xs = np.array([x for _, x in sorted(samples.nearest_to_right_angles())[:200]])
    check_against_oracle(name, [np.r_[xs, -xs]])


def test_ieee_1788_cases(shared):
    cases = [case for case in itl.read_cases(shared / "itf1788") if case.operation in OPERATIONS]
    cases = [case for case in cases if itl.EMPTY not in case.args]  # the sweeps deal with empty arguments
    for name in {case.operation for case in cases}:
        chosen = [case for case in cases if case.operation == name]
        rows = [[arg if isinstance(arg, tuple) else (arg, arg) for arg in case.args] for case in chosen]
        args = [tuple(arg) for arg in np.transpose(rows, (1, 2, 0))]
        assert_close_outside(name, args, [case.results[0] for case in chosen])
    print(f"{len(cases)} IEEE 1788 cases ran")
    assert len(cases) > 2500


@every_rule
def test_a_lane_is_not_affected_by_garbage_in_the_others(name):
    rng = np.random.default_rng(5)
    args = np.array(samples.intervals(name, rng, 800))
    garbage = rng.choice([math.nan, INF, -INF, 0.0, -1.0, 0.3, 5e-324, 1e300, -(2.0**63)], args.shape)
    kept = rng.random(800) < 0.3
    for portable in (False, True):
        clean = run(OPERATIONS[name].forward, *map(tuple, args), portable=portable)
        mixed = run(OPERATIONS[name].forward, *map(tuple, np.where(kept, args, garbage)), portable=portable)
        alone = run(OPERATIONS[name].forward, *map(tuple, args.repeat(8, axis=2)), portable=portable)
        assert mixed[:, kept].tobytes() == clean[:, kept].tobytes()
        assert alone[:, ::8].tobytes() == clean.tobytes()


EXACT = {
    **{name: [(0, 0)] for name in ["sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh"]},
    **{name: [(0, 0)] for name in ["expm1", "log1p"]},
    **{name: [(0, 1)] for name in ["exp", "cos", "cosh"]},
    **{name: [(1, 0)] for name in ["log", "xlogx", "acos", "acosh"]},
    "atan2": [(0, 3, 0), (-0.0, 5e-324, 0)],
    "sqrt": [(k * k, k) for k in (0, 3, 2**26 - 1, 2.0**-537)],
    "cbrt": [(k**3, k) for k in (0, 1, -3, 2**17 - 1, 2.0**-358, -(2.0**341))],
    "exp2": [(k, 2.0**k) for k in range(-1074, 1024)],
    "log2": [(2.0**k, k) for k in range(-1074, 1024)],
    "exp10": [(k, 10**k) for k in range(23)],
    "log10": [(10**k, k) for k in range(23)],
    "fma": [(3, 4, 5, 17), (0, 1e300, 0.1, 0.1)],
    "pow": [
        *[(0, y, 0) for y in (5e-324, 0.5, 3, 1e300)],
        *[(1, y, 1) for y in (-1e300, 0.1, 7)],
        *[(x, 1, x) for x in (5e-324, 0.1, samples.LARGEST)],
        *[(0.1, 0, 1), (3, 2, 9), (9, 0.5, 3), (4, 1.5, 8), (4, -0.5, 0.5), (10, 22, 1e22)],
    ],
    "pown": [
        *[(x, n, Fraction(x) ** n) for x in (-3, 1.5, 0, 1) for n in range(34)],
        *[(x, 1, x) for x in (5e-324, -0.1, samples.LARGEST)],
        *[(-2, -1073, -1e-323), (0.5, -1023, 2.0**1023), (3 * 2.0**-358, 3, 27 * 5e-324)],
        *[(-1, 2**53 - 1, -1), (-1, -(2**53), 1), (0, 2**53, 0)],
    ],
}


@pytest.mark.parametrize("name", EXACT)
def test_exact_results_stay_exact(name):
    *args, expected = np.array(EXACT[name], float).T
    for portable in (False, True):
        lo, hi = run(OPERATIONS[name].forward, *((arg, arg) for arg in args), portable=portable)
        assert lo.tolist() == hi.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("name", "domain", "limits"),
    [
        *[(name, (-INF, INF), (-1, 1)) for name in ["sin", "cos", "tanh"]],
        *[(name, (-INF, 0), (0, 1)) for name in ["exp", "exp2", "exp10"]],
        *[(name, (0, INF), (1, INF)) for name in ["exp", "exp2", "exp10", "cosh"]],
        *[(name, (0, 1), (0, INF)) for name in ["tan", "asin", "acos", "atanh"]],
        *[(name, (0, INF), (0, INF)) for name in ["expm1", "log1p", "atan", "sinh", "tanh", "asinh"]],
        *[(name, (1, INF), (0, INF)) for name in ["log", "log2", "log10", "acosh"]],
        ("sin", (0, math.pi), (0, 1)),
        ("expm1", (-INF, 0), (-1, 0)),
    ],
)
def test_results_respect_the_range(name, domain, limits):
    xs = np.clip(samples.floats(np.random.default_rng(6), 5000), *domain)
    for portable in (False, True):
        lo, hi = run(OPERATIONS[name].forward, (xs, xs), portable=portable)
        assert limits[0] <= lo.min() and hi.max() <= limits[1]


def test_xlogx_turns_at_the_inverse_of_e():
    below, above = oracle.floats_around(1 / oracle.mp.e)
    ranges = {(0, 1): (-above, 0), (below, above): (-above, -below), (-1, INF): (-above, INF), (-1, 0): itl.EMPTY}
    args = [tuple(np.array(list(ranges), float).T)]
    assert_close_outside("xlogx", args, list(ranges.values()))
    check_against_scalar_class("xlogx", args)


def test_importing_the_rules_does_not_import_mpmath():
    script = "import sys, interval.kernels.sweeps; sys.exit('mpmath' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2]).returncode == 0
