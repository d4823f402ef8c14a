"""The backward rules against the IEEE 1788 cases of the reverse operations."""

from collections import Counter
from math import inf

import numpy as np

from tests import itl
from tests.kernels.samples import ordinal
from tests.kernels.test_backward import ALL, narrowings
from tests.oracle import floats_around, mp

ULPS = 4  # how many floats an end may lie beyond the expected one

# In these cases the files' result is not the tightest, and ours lies inside it. Each has its true hull here, as a
# function of the ends of z, for the oracle to evaluate.
NOT_TIGHTEST = {
    "pownRev [0X0P+0,0X0.0000000000001P-1022] -7": lambda lo, hi: (1 / mp.root(hi, 7), inf),
    "pownRev [-0X0.0000000000001P-1022,-0X0P+0] -7": lambda lo, hi: (-inf, -1 / mp.root(-lo, 7)),
    "sinRevBin [0X1.FFFFFFFFFFFFFP-1,0X1P+0] [1.57,1.58 ]": lambda lo, hi: (mp.asin(lo), mp.pi - mp.asin(lo)),
    "cosRevBin [-1.0,-1.0] [3.14,3.15]": lambda lo, hi: (+mp.pi, +mp.pi),
    "cosRevBin [-0X1P+0,-0X1.FFFFFFFFFFFFFP-1] [3.14,3.15]": lambda lo, hi: (mp.acos(hi), 2 * mp.pi - mp.acos(hi)),
    "cosRevBin [-0X1P+0,-0X1.FFFFFFFFFFFFFP-1] [-3.15,-3.14]": lambda lo, hi: (mp.acos(hi) - 2 * mp.pi, -mp.acos(hi)),
    "tanRevBin [0X1.D02967C31CDB4P+53,0X1.D02967C31CDB5P+53] [-1.5708,1.5708]": (
        lambda lo, hi: (mp.atan(lo) - mp.pi, mp.atan(hi))
    ),
    "tanRevBin [0X1.72CECE675D1FCP-52,0X1.72CECE675D1FDP-52] [-3.15,3.15]": (
        lambda lo, hi: (mp.atan(lo) - mp.pi, mp.atan(hi) + mp.pi)
    ),
    # A base in [1/4, 1] reaches 2 only with a negative exponent, and 1/4 does so first.
    "powRev2 [0.25, 0.5] [2.0, infinity] [entire]": lambda lo, hi: (-inf, mp.log(lo) / mp.log(0.25)),
    "powRev2 [0.25, 1.0] [2.0, infinity] [entire]": lambda lo, hi: (-inf, mp.log(lo) / mp.log(0.25)),
}


def expected_hull(case, z):
    # mulRevToPair gives two pieces, and we their hull.
    stated = min(lo for lo, _ in case.results), max(hi for _, hi in case.results)
    true_hull = NOT_TIGHTEST.get(case.text.partition(" = ")[0].strip())
    if true_hull is None:
        return stated
    lo, hi = true_hull(*z)
    tightest = lo if lo == -inf else floats_around(lo)[0], hi if hi == inf else floats_around(hi)[1]
    assert stated[0] <= tightest[0] and tightest[1] <= stated[1] and tightest != stated, case.text
    return tightest


def as_problem(case):
    """Our operation, the argument asked for, and z followed by the arguments."""
    name, args = case.operation.partition("Rev")[0], case.args
    if name == "mul":
        other, z, x = (*args, ALL)[:3]
        return name, 0, (z, x, other)
    if name == "pown":
        z, x = (*args[:-1], ALL)[:2]
        return name, 0, (z, x, (args[-1], args[-1]))
    if name == "pow":
        other, z, asked = args
        return (name, 0, (z, asked, other)) if case.operation == "powRev1" else (name, 1, (z, other, asked))
    return name, 0, (*args, ALL)[:2]


def test_reverse_cases(shared):
    cases = [case for case in itl.read_cases(shared / "itf1788") if "Rev" in case.operation]
    left_out = Counter(case.operation for case in cases if itl.EMPTY in case.args)  # the sweeps deal with those
    cases = [case for case in cases if itl.EMPTY not in case.args]
    missed, loose = [], []
    for case in cases:
        name, asked, inputs = as_problem(case)
        least, most = expected_hull(case, inputs[0])
        for results in narrowings(name, *np.array(inputs, float)):
            lo, hi = results[asked, :, 0].tolist()
            if least <= most and not (lo <= least and most <= hi):
                missed.append((case.text, lo.hex(), hi.hex()))
            if lo <= hi and (ordinal(lo) < ordinal(least) - ULPS or ordinal(hi) > ordinal(most) + ULPS):
                loose.append((case.text, lo.hex(), hi.hex()))
    print(f"{len(cases)} reverse cases ran: {dict(Counter(case.operation for case in cases))}")
    print(f"{left_out.total()} with an empty argument were left out: {dict(left_out)}")
    print(f"{len(NOT_TIGHTEST)} were held to the oracle's result, which is tighter than the stated one")
    assert not missed
    assert not loose
    assert len(cases) > 1400
