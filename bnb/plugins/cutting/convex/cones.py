"""Constraints whose feasible sets are convex, though their functions are not: cones, and products with a floor."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import Any

from bnb.plugins.cutting.convex.quadratics import Quadratic
from bnb.plugins.cutting.convex.reading import Inequality, Reader
from bnb.plugins.relaxation.columns import Form
from interval import Interval
from interval.graph.nodes import Node

_SLACK = 1e-4  # a cone that is widened by more is not convex for any practical purpose


def convex_set(reader: Reader, form: Form, sign: int, limit: float) -> Inequality | None:
    """One that follows from sign·form ≤ limit."""
    graph, squared, pairs, linear, noise = reader.graph, set(), [], set(), []
    for term, c in form.terms.items():
        name, turn = reader.name(term), sign * reader.sign(c)
        if not turn:
            noise.append(term)
        elif name == "sqr" and turn > 0:
            squared.add(graph.nodes[term][1])
        elif name in ("mul", "sqr"):
            pairs.append(graph.nodes[term][1:])
        elif not name:
            linear.add(term)
        elif len(form.terms) > 1:
            return None
    if len(form.terms) == 1 and not squared and (found := _geometric_mean(reader, form, sign, limit)):
        return found
    pairs = [pair for pair in pairs if len(pair) == 1 or not squared.issuperset(pair)]
    if not 0 < len(pairs) <= 3:
        return None
    switch = None
    if not linear and abs(limit) <= _SLACK and (squared or len(pairs) > 1):
        switch = next((x for pair in pairs for x in pair if len(pair) == 2 and reader.is_binary(x)), None)
    others = [pair for pair in pairs if switch not in pair]
    if len(others) > 1 or not squared.union(*others).issuperset(linear):
        return None
    form, limit = _without_noise(reader, form, noise, sign, limit)
    own, square = Inequality(reader, switch=switch), Quadratic.of(reader, form, sign, switch)
    square.constant -= limit
    if others:
        return _cone(own, square, squared)
    is_convex = square.products and Quadratic(square.products, {}, Interval(0)).is_nonnegative()
    return own.stating(square.written(own)) if is_convex else None


def _without_noise(reader: Reader, form: Form, noise: list[Node], sign: int, limit: float) -> tuple[Form, float]:
    """A matrix that was rewritten as squares leaves terms whose coefficients are about 0. They go to the limit."""
    if not noise:
        return form, limit
    rest = Interval(limit)
    for term in noise:
        rest -= sign * reader.graph.enclosure(form.terms[term]) * reader.range(term)
    if not rest.hi < inf:
        return form, limit
    return replace(form, terms={term: c for term, c in form.terms.items() if reader.sign(c)}), rest.hi


def _geometric_mean(reader: Reader, form: Form, sign: int, limit: float) -> Inequality | None:
    """Π xᵃ ≥ c, with positive exponents that add up to s, says that the concave Π x^(a/s) is at least c^(1/s)."""
    ((term, c),) = form.terms.items()
    found = reader.monomial(term)
    exponents, total = found.bases, sum(found.bases.values())
    if len(exponents) < 2 or not all(a > 0 and reader.is_nonnegative(base) for base, a in exponents.items()):
        return None
    own = Inequality(reader)
    weight = -sign * own.constant(c) * own.factor(found)
    floor = sign * own.constant(form.constant) - limit
    if own.sign(weight) <= 0 or own.sign(floor) <= 0:
        return None
    mean = own.number(1)
    for base, a in exponents.items():
        mean *= own.apply("pow", own.leaf(base, True), Fraction(a) / total)
    return own.stating(own.apply("pow", floor / weight, 1 / Fraction(total)) - mean)


def _cone(own: Inequality, square: Quadratic, squared: set[Node]) -> Inequality | None:
    """From square ≤ 0, if that is N + k ≤ Y·Z for a squared norm N, a constant k, and affine Y and Z with Y + Z ≥ 0.

    With T and D for half their sum and difference, N + D² + k ≤ T². If k < 0, which `feas_tol` brings about, then
    √(N + D²) ≤ √(T² − k) = T − k/(√(T² − k) + T), and the last term is bounded on T's range.
    """
    reader, linear, k = own.reader, dict(square.linear), square.constant
    pairs = [pair for pair in square.products if not squared.issuperset(pair)]
    if len(pairs) != 1 or squared.intersection(pairs[0]) or 0 in (c := -square.products[pairs[0]]):
        return None
    y, z = pairs[0]
    # −c·yz + py + qz = −c(y − q/c)(z − p/c) + pq/c
    p, q = (linear.pop(x, Interval(0)) for x in (y, z))
    p, q = (p / 2, p / 2) if y == z else (p, q)
    k += p * q / c
    norm = Quadratic({pair: a for pair, a in square.products.items() if pair != pairs[0]}, {}, Interval(0))
    if not norm.is_nonnegative() or not all((x, x) in norm.products for x in linear):
        return None
    if linear and any(x != other for x, other in norm.products):
        return None
    shifts = {x: b / (2 * norm.products[x, x]) for x, b in linear.items()}
    for x, shift in shifts.items():
        k -= norm.products.pop((x, x)) * shift**2
    if not (k.lo > 0 or (k.lo >= -_SLACK and (norm.products or shifts))) or (y == z and c.lo < 0):
        return None
    scale = abs(c).sqrt()

    def factors(first: Any, second: Any, number: Any) -> tuple[Any, Any]:
        """Y and Z, or both negated."""
        return number(scale) * (first - number(q / c)), number(scale if c.lo > 0 else -scale) * (second - number(p / c))

    ranges = factors(reader.range(y), reader.range(z), lambda value: value)
    # If k > 0, then Y and Z have the same sign.
    turns = [turn for turn in (1, -1) if (max if k.lo > 0 else min)((turn * part).lo for part in ranges) >= 0]
    if not turns:
        return None
    first, second = factors(own.leaf(y), own.leaf(z), own.number)
    inside = norm.written(own) + max(k.lo, 0.0)
    for x, shift in shifts.items():
        inside += own.number(square.products[x, x]) * (own.leaf(x) + own.number(shift)) ** 2
    if y == z:
        excess = own.apply("sqrt", inside) - turns[0] * first
    else:
        excess = own.apply("sqrt", inside + ((first - second) / 2) ** 2) - turns[0] * (first + second) / 2
    if k.lo < 0:
        first, second = factors(own.range(y), own.range(z), own.number)
        half = own.apply("maximum", turns[0] * (first + second) / 2, 0)
        excess += k.lo / (own.apply("sqrt", half**2 - k.lo) + half)
        own.has_slack = True
    return own.stating(excess)
