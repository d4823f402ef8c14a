"""Splits a norm of many terms into cones of three, whose tangents approach it far sooner.

If t = √(Σ aᵢuᵢ²), the shares vᵢ = uᵢ²/(t + δ) satisfy Σ aᵢvᵢ ≤ t. They are new columns, and δ > 0 gives them a value
wherever t has one.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bnb.plugins.cutting.convex.reading import Inequality, Reader
from bnb.plugins.cutting.forms.columns import TreeColumns
from bnb.plugins.cutting.lifting import Lifting, lifting
from bnb.problem.model import Model, functions
from interval.graph.interrupts import paced
from interval.graph.nodes import Node
from interval.kernels.tape import Tape

_FEWEST = 8  # squares
_SHIFT = 2.0**-34


class Share(NamedTuple):
    column: Node
    weight: Node
    base: Node  # 1 for the constant term


def with_shares(model: Model) -> Lifting:
    """The lifting, with a column for each share. No row or node has them."""
    lifted = model.derived(lifting)
    wanted = {share.column for shares in model.derived(long_norms).values() for share in shares}
    if not wanted:
        return lifted
    new = sorted(wanted.difference(lifted.columns))
    columns, integer = lifted.columns + new, np.append(lifted.integer, np.zeros(len(new), dtype=bool))
    tape = Tape(model.graph, model.size, functions(model), also=columns)
    return replace(lifted, columns=columns, integer=integer, tape=tape)


def long_norms(model: Model) -> dict[Node, list[Share]]:
    graph, found, norms = model.graph, model.derived(TreeColumns), {}
    for column, arguments in paced(found.arguments.items()):
        if graph.nodes[column][0] != "sqrt" or not arguments:
            continue
        form = found.forms[arguments[0]]
        if len(form.terms) >= _FEWEST and all(graph.nodes[term][0] == "sqr" for term in form.terms):
            weights = {graph.nodes[term][1]: c for term, c in form.terms.items()}
            weights |= {} if graph.constants[form.constant][0] == 0 else {graph.one: form.constant}
            if all(graph.constants[c][0] > 0 for c in weights.values()):
                divisor = graph.apply("add", column, graph.constant(_SHIFT))
                norms[column] = [
                    Share(graph.apply("div", graph.apply("sqr", base), divisor), c, base) for base, c in weights.items()
                ]
    return norms


def share_inequalities(reader: Reader, norm: Node, shares: list[Share]) -> Iterator[Inequality]:
    total = Inequality(reader)
    excess = -total.leaf(norm)
    for column, weight, base in paced(shares):
        excess += total.constant(weight) * total.leaf(column)
        own = Inequality(reader)
        square = own.number(1) if base == reader.graph.one else own.leaf(base) ** 2
        yield own.stating(square * own.apply("pow", own.leaf(norm, True) + _SHIFT, -1) - own.leaf(column))
    yield total.stating(excess)
