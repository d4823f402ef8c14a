"""Runs one kernel rule over arrays, on either way of rounding."""

from functools import cache
from unittest import mock

import numba
import numpy as np

from interval.kernels import lanes, rounding
from interval.kernels.bridge import callable_from_numba, load, store
from interval.kernels.span import Span


@cache
def _compiled(rule, shape, portable):
    """`shape` has 2 for each Span argument and 1 for each Lanes argument."""
    count = []

    def padded(*flat):
        rest = iter(flat)
        results = lanes.leaves(rule(*(Span(next(rest), next(rest)) if k == 2 else next(rest) for k in shape)))
        count[:] = [len(results)]
        results = [lanes.select(r, 1.0, 0.0) if isinstance(r, lanes.Mask) else r for r in results]
        return (*results, *results[:1] * (8 - len(results)))

    step = callable_from_numba(padded)

    def loop(a, out):
        for j in range(0, a.shape[1], lanes.WIDTH):
            results = step(
                load(a, 0, j), load(a, 1, j), load(a, 2, j), load(a, 3, j),
                load(a, 4, j), load(a, 5, j), load(a, 6, j), load(a, 7, j),
            )  # fmt: skip
            for k in range(8):
                store(out, k, j, results[k])

    directed = rounding.has_directed_instructions() and not portable
    with mock.patch.object(rounding, "has_directed_instructions", lambda: directed):
        return numba.njit("void(f8[:, ::1], f8[:, ::1])")(loop), count[0]


def run(rule, *args, portable=False):
    """The rule's results as rows of an array. An argument is an array, or a (lo, hi) tuple for a Span."""
    shape = tuple(2 if isinstance(arg, tuple) else 1 for arg in args)
    rows = np.broadcast_arrays(
        *(np.atleast_1d(row) for arg in args for row in (arg if isinstance(arg, tuple) else [arg]))
    )
    inputs, out = np.zeros((2, 8, len(rows[0])))
    inputs[: len(rows)] = rows
    loop, count = _compiled(rule, shape, portable)
    loop(inputs, out)
    return out[:count]
