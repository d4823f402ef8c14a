"""Every call that NumPy accepts gives NumPy's value on our kinds of value too, or is refused."""

import re

import numpy as np
import pytest

from interval.dispatch import table
from interval.dispatch.functions import name_of
from interval.graph.nodes import Graph
from interval.graph.tracing import variables
from interval.numbers.operand import TraceError
from tests.interval import calls

WAYS = {"traced": calls.on_traced, "duals": calls.on_duals, "array": calls.on_array}
# The calls that cannot be compared, and the ways of running them to which that applies.
INCOMPARABLE = [
    (r"np\.(logical_\w+(\.\w+)?|emath\.logn)\(\[", WAYS),  # NumPy asks no item of a list, and returns Python's `or`
    (r"np\.(angle|reciprocal|floor_divide|remainder)\(.* > ", ["duals"]),  # atan2(0, 0) and 1/0 are undefined
    (r"np\.(fm(ax|in)|nan_to_num)\S*\(np\.sqrt", ["array"]),  # an Interval is a set of numbers, with no NaN in it
    (r"np\.sinc\(np\.sqrt", ["duals"]),  # either branch of NumPy's own where, so a number where it has a NaN
    (r"np\.vecdot\(.*out=x", ["array"]),  # NumPy overwrites what it still has to read
    (r"np\.emath\.logn\(x > ", ["array"]),  # complex infinities
    (r"np\.polynomial\.\w+\.\w+val\((square\(x\), square|x, \[mask)", ["array"]),  # a tensor only for an ndarray
]


def results(name):
    """For each call that is not refused: how it was run, and whether that agrees with NumPy."""
    for call in calls.calls(name):
        skipped = {way for pattern, ways in INCOMPARABLE if re.match(pattern, call) for way in ways}
        for point in calls.POINTS:
            if (expected := calls.on_floats(call, point)) is None:
                continue
            for way in WAYS.keys() - skipped:
                try:
                    found = WAYS[way](call, point)
                except Exception:  # NumPy's own code may refuse, with any error
                    continue
                yield call, way, calls.agrees(found, expected, rounding=1e-6 if "float32" in call else 1e-11)


@pytest.mark.parametrize("name", calls.callables())
def test_numpys_value_or_a_refusal(name):
    assert [(call, way) for call, way, agrees in results(name) if not agrees] == []


@pytest.mark.parametrize("name", ["sum", "add", "take", "concatenate", "where", "clip", "dot", "fmax", "linalg.norm"])
def test_not_everything_is_refused(name):
    missing = set(WAYS)
    assert any(not (missing := missing - {way}) for _, way, _ in results(f"np.{name}"))


def test_what_the_table_does_not_list_is_refused():
    x, refused = variables(Graph(), 4), 0
    for name in calls.functions():
        function = calls.run(name, None)
        if isinstance(function, np.ufunc) and function.__name__ not in table.UFUNCS:
            with pytest.raises(TraceError, match=function.__name__):
                function(*[x] * function.nin)
            refused += 1
        elif hasattr(function, "_implementation") and name_of(function) not in table.FUNCTIONS:
            with pytest.raises(TraceError, match=function.__name__):
                x.__array_function__(function, (type(x),), (x,), {})
            refused += 1
    assert refused > 50


def test_an_unknown_keyword_is_refused():
    x = variables(Graph(), 4)
    with pytest.raises(TraceError, match="correction="):
        np.var(x, correction=1)
    with pytest.raises(TraceError, match="signature="):
        np.add(x, x, signature="ll->l")
