"""Long work on a graph can be ended, and leaves the graph whole."""

from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest

from interval.graph.derivatives import differentiate
from interval.graph.interrupts import STRIDE, Interrupted, interruptible
from interval.graph.nodes import Graph
from interval.graph.simplify import simplify
from interval.graph.sums import read_sum
from interval.graph.tracing import variables
from interval.kernels.tape import Tape

SIZE = 2 * STRIDE
WORK = {
    "below": lambda graph, root: graph.below([root]),
    "simplify": lambda graph, root: simplify(graph, [root]),
    "differentiate": differentiate,
    "read_sum": read_sum,
    "tape": lambda graph, root: Tape(graph, SIZE, [root]).code.tolist(),
    "new nodes": lambda graph, root: [graph.constants[graph.ratio(k)] for k in range(SIZE)],
    "short walks": lambda graph, root: [graph.below([graph.variable(k)]) for k in range(SIZE)],
}


def long_sum():
    graph = Graph()
    x = variables(graph, SIZE)
    return graph, sum(np.sin(x[i] * x[i + 1]) for i in range(SIZE - 1)).node


@pytest.mark.parametrize("work", WORK.values(), ids=WORK)
def test_work_is_watched_to_its_end_and_can_be_done_again(work):
    (graph, root), (twin, _), questions = long_sum(), long_sum(), count()
    with interruptible(lambda: next(questions) < 0):
        expected = work(twin, root)
    answers = iter([False] * (next(questions) - 1) + [True])
    with pytest.raises(Interrupted), interruptible(lambda: next(answers)):
        work(graph, root)
    assert work(graph, root) == expected
    assert (graph.nodes, graph.constants) == (twin.nodes, twin.constants)


def test_other_threads_go_on():
    graph, root = long_sum()
    with interruptible(lambda: True), ThreadPoolExecutor(1) as pool:
        assert len(pool.submit(differentiate, graph, root).result()) == SIZE
