"""What an error says to write instead can be traced."""

import functools

import numpy as np
import pytest

from interval.graph.nodes import Graph
from interval.graph.tracing import variables
from interval.numbers.operand import TraceError


@pytest.mark.parametrize("extreme", [np.max, np.min])
@pytest.mark.parametrize("container", [list, tuple, np.array])
def test_the_extreme_of_a_plain_container(extreme, container):
    x = variables(Graph(), 3)
    with pytest.raises(TraceError, match=r"np\.max or np\.min of a list") as error:
        extreme(container([x[0], x[1]]))
    assert "functools.reduce(np.maximum, items)" in str(error.value) and "x[:2]" in str(error.value)
    assert functools.reduce(np.maximum, [x[0], x[1]]).node == np.max(x[:2]).node == np.maximum(x[0], x[1]).node
