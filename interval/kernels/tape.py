"""A graph flattened into the array of integers that the kernels interpret."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.kernels.sweeps import OPCODES, load_backward_rules, load_forward_rules
from interval.numbers.shapes import IntMatrix
from interval.numbers.table import OPERATIONS

_COSTS = np.array([OPERATIONS[name].cost if name in OPERATIONS else 1 for name in OPCODES])


class Tape:
    """Row k of `code` computes slot k: an opcode and three argument slots, or a constant's two ends as bits.

    The variables fill the first slots. The outputs come in stages: the first `ends[s]` slots suffice for
    stages 0 to s. The nodes in `also` get slots in the first stage without being outputs.
    The forward rules of its operations are loaded when it is made.
    """

    def __init__(self, graph: Graph, variables: int, *stages: Sequence[Node], also: Sequence[Node] = ()) -> None:
        self.variables = variables
        self.slots = slots = {graph.variable(index): index for index in range(variables)}
        self.ends: list[int] = []
        rows = [OPCODES["variable"], 0, 0, 0] * variables
        constants: list[Node] = []
        self._operations = operations = set[str]()
        for stage in stages:
            for node in paced(graph.below([*stage, *also], known=slots)):
                if node in graph.constants:
                    constants.append(node)
                    rows += OPCODES["constant"], 0, 0, 0
                else:
                    entry = graph.nodes[node]
                    operations.add(entry[0])
                    rows += (
                        OPCODES[entry[0]],
                        slots[entry[1]],
                        slots[entry[min(2, len(entry) - 1)]],
                        slots[entry[-1]],
                    )
                slots[node] = len(slots)
            self.ends.append(len(slots))
        self.code = np.array(rows, dtype=np.int64).reshape(-1, 4)
        if constants:
            ends = np.array([graph.constants[node] for node in constants])
            self.code[[slots[node] for node in constants], 1:3] = ends.view(np.int64)
        self.cost = int(_COSTS[self.code[:, 0]].sum())
        self.outputs = np.array([slots[node] for stage in stages for node in stage], dtype=np.int64)
        load_forward_rules(operations)

    @property
    def reversible_code(self) -> IntMatrix:
        """`code`, for a kernel that also sweeps it backward."""
        load_backward_rules(self._operations)
        return self.code

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        load_forward_rules(self._operations)  # this may be another process

    def __len__(self) -> int:
        return len(self.code)
