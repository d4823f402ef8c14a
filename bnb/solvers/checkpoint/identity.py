"""Names a problem by what it means, not by how its graph happens to be written.

Each function is evaluated at one fixed point of a prime field, with a hash in place of every operation that the
field lacks. So no rearrangement of sums, products and whole powers changes the name, and any other change does.
Checkpoints hold this name: it must stay the same in every release.
"""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Callable

from bnb.problem.statement import Constraint, Statement
from interval.graph.nodes import Node

_PRIME = 0xC5901FF28497FC9E3A342DE7B30E13520A777DCF2686057749C648DB960365D5
_POLYNOMIAL: dict[str, Callable[..., int]] = {
    "add": lambda x, y: x + y,
    "sub": lambda x, y: x - y,
    "mul": lambda x, y: x * y,
    "neg": lambda x: -x,
    "sqr": lambda x: x * x,
}


def identity(stated: Statement, is_widened: bool = False) -> str:
    """Widened by `feas_tol`, it has another name, so that a release without that option refuses its checkpoint."""
    graph, values = stated.graph, dict[Node, int]()
    partial: set[int] = set()  # what shapes the domain even if it cancels, as in x / x and 0 * log(x)
    unknowns = Counter[tuple[float, float]]()

    def quotient(numerator: int, denominator: int) -> int:
        return numerator * pow(denominator, -1, _PRIME) if denominator % _PRIME else _hash("pole", numerator)

    def rows(constraint: Constraint) -> tuple[Constraint, ...]:
        return constraint.crossed if is_widened and constraint.crossed else (constraint,)

    for node in graph.below(
        [stated.objective, *(row.node for c in stated.constraints for row in rows(c))], unfold=True
    ):
        name, *args = graph.nodes[node]
        if name == "ratio":
            value = quotient(*args)
        elif name in ("variable", "pi"):
            value = _hash(name, *args)
        elif name == "interval":  # two with the same ends may be different numbers
            unknowns[args[0], args[1]] += 1
            value = _hash(name, args[0], args[1], unknowns[args[0], args[1]])
        elif name in _POLYNOMIAL:
            value = _POLYNOMIAL[name](*(values[arg] for arg in args))
        elif name == "pown" and (exponent := graph.ratios[args[1]][0]) >= 0:
            value = pow(values[args[0]], exponent, _PRIME)
        elif name in ("div", "pown"):
            divisor, power = (args[1], 1) if name == "div" else (args[0], -exponent)
            value = quotient(values[args[0]] if name == "div" else 1, pow(values[divisor], power, _PRIME))
            if node not in graph.constants and not (divisor in graph.constants and 0 not in graph.enclosure(divisor)):
                partial.add(_hash("divisor", values[divisor]))
        else:
            value = _hash(name, *(values[arg] for arg in args))
            if node not in graph.constants:
                partial.add(value)
        values[node] = value % _PRIME

    domain = [_hash("domain", *variable.lower, *variable.upper, int(variable.integer)) for variable in stated.variables]
    constraints = set()
    for constraint in stated.constraints:
        is_spared = constraint.is_exact and (is_widened or constraint.lo == constraint.hi)
        kind = "exact" if is_spared else "widened" if is_widened else "constraint"
        constraints |= {_hash(kind, values[c.node], float(c.lo), float(c.hi)) for c in rows(constraint)}
    parts = "maximize" if stated.maximize else "minimize", values[stated.objective], *domain
    return f"{_hash(*parts, 'constraints', *sorted(constraints), 'partial', *sorted(partial)):064x}"


def exact_bounds(stated: Statement) -> str:
    """The name has only the floats around each bound, but a proof may rest on the very number."""
    bounds = (bound for variable in stated.variables for bound in variable.exact)
    return f"{_hash(*(-1 if b is None else f'{b.numerator:x}/{b.denominator:x}' for b in bounds)):064x}"


def _hash(*parts: str | int | float) -> int:
    text = " ".join((part + 0.0).hex() if isinstance(part, float) else str(part) for part in parts)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()) % _PRIME
