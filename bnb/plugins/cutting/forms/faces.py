"""Variables that may be taken to lie at one of their bounds (Hansen, Jaumard, Ruiz and Xiong).

Let a variable occur in only one function, of which less is never worse, and let that be concave in it and defined for
all its values or none. Then one of its bounds is as good as any value between, whatever the other variables are. So
each feasible point has one that is no worse with all such variables at bounds. Other minimizers may be lost.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf

from bnb.plugins.relaxation.columns import Form, signs_of
from bnb.problem.domain import Variable
from bnb.problem.model import Model, functions
from interval.graph.interrupts import paced
from interval.graph.nodes import Graph, Node
from interval.graph.sums import linear_parts

_MOST_VARIABLES = 2048  # each takes a bit for every node


def two_valued(model: Model, written: Sequence[Form]) -> dict[int, tuple[Fraction, Fraction]]:
    """Such variables that are factors of a product, with their exact bounds. `written` has the model's functions."""
    graph, signs = model.graph, signs_of(model)
    entries = (graph.nodes[term] for form, sign in zip(written, signs, strict=True) if sign for term in form.terms)
    factors = {arg for entry in entries if entry[0] == "mul" for arg in entry[1:]}
    ranges = {i: ends for i in graph.variables_of(factors) if (ends := _exact_range(model, i))}
    if not ranges:
        return {}
    bits = {index: 1 << k for k, index in enumerate(list(ranges)[:_MOST_VARIABLES])}
    under, barred = _occurrences(graph, [*functions(model), *(term for form in written for term in form.terms)], bits)
    seen = 0
    for form, sign in zip(written, signs, strict=True):
        barred |= under[form.node][0] & (seen if sign else -1)
        seen |= under[form.node][0]
        for term, coefficient in form.terms.items():
            is_concave = graph.nodes[term][0] == "sqr" and all(sign * end <= 0 for end in graph.constants[coefficient])
            barred |= under[graph.nodes[term][1] if is_concave else term][1]
    return {index: ranges[index] for index, bit in bits.items() if not bit & barred}


def _occurrences(graph: Graph, roots: list[Node], bits: dict[int, int]) -> tuple[dict[Node, tuple[int, int]], int]:
    """Each node's variables, and those in which it may not be affine. Then all that lie under more than + and ·."""
    under: dict[Node, tuple[int, int]] = {}
    barred = 0
    for node in paced(graph.below(roots)):
        name, args = graph.nodes[node][0], graph.arguments(node)
        inside, curved = bits.get(graph.nodes[node][1], 0) if name == "variable" else 0, 0
        for arg in args:
            curved |= under[arg][1] | (inside & under[arg][0] if name == "mul" else 0)
            inside |= under[arg][0]
        if name == "sqr":
            curved = inside
        elif args and name not in ("add", "sub", "mul", "meet") and not linear_parts(graph, node):
            barred |= inside
        under[node] = inside, curved
    return under, barred


def _exact_range(model: Model, index: int) -> tuple[Fraction, Fraction] | None:
    lo, hi = float(model.lo[index]), float(model.hi[index])
    if not 1e-6 * max(-lo, hi, 1.0) < hi - lo < inf:
        return None
    if model.integer[index]:
        is_known = lo == model.inner_lo[index] and hi == model.inner_hi[index]
        return (Fraction(lo), Fraction(hi)) if is_known and hi - lo > 1 else None
    lower, upper = (_exact_bound(model.variables[index], side) for side in range(2))
    return None if lower is None or upper is None else (lower, upper)


def _exact_bound(variable: Variable, side: int) -> Fraction | None:
    (least, most), exact = variable.upper if side else variable.lower, variable.exact[side]
    if least == most:
        return Fraction(least)
    return exact if exact is not None and least <= exact <= most else None
