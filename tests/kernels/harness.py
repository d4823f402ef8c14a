"""Runs one kernel rule over arrays, on either way of rounding."""

from functools import cache
from itertools import count
from unittest import mock

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.caching import NullCache

from interval.kernels.compiler import native
from interval.kernels.compiler.bridge import load, store
from interval.kernels.compiler.values import Int
from interval.lanes import rounding, vectors
from interval.lanes.span import Span

_serial = count()


def uncached(emit_body, signature):
    stand_in = NullCache()
    stand_in.symbol = f"tested_{next(_serial)}"
    return native.compiled(stand_in, emit_body, signature)


@cache
def _compiled(rule, shape, portable):
    """`shape` has 2 for each Span argument and 1 for each Lanes argument."""

    def emit(args, _):
        inputs, out = args
        steps = Int.of(0).value, inputs.shape[1].value, Int.of(vectors.WIDTH).value
        with cgutils.for_range_slice(vectors.builder(), *steps) as (column, _):
            rows = (load(inputs, k, Int(column)) for k in count())
            results = vectors.leaves(rule(*(Span(next(rows), next(rows)) if k == 2 else next(rows) for k in shape)))
            for k, result in enumerate(results):
                store(
                    out,
                    k,
                    Int(column),
                    vectors.select(result, 1.0, 0.0) if isinstance(result, vectors.Mask) else result,
                )
        return len(results)

    with mock.patch.object(rounding, "has_directed_instructions", lambda: not portable):
        return uncached(emit, types.int64(types.float64[:, ::1], types.float64[:, ::1]))


def run(rule, *args, portable=False):
    """The rule's results as rows of an array. An argument is an array, or a (lo, hi) tuple for a Span."""
    shape = tuple(2 if isinstance(arg, tuple) else 1 for arg in args)
    rows = np.broadcast_arrays(
        *(np.atleast_1d(row) for arg in args for row in (arg if isinstance(arg, tuple) else [arg]))
    )
    inputs, out = np.zeros((2, 8, len(rows[0])))
    inputs[: len(rows)] = rows
    return out[: _compiled(rule, shape, portable or not rounding.has_directed_instructions())(inputs, out)]
