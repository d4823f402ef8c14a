"""Columns that are convex or concave functions of others, though their nodes do not show it one by one.

Each recogniser writes that function in the graph of an inequality, and returns it with its curvature: 1 if it is
convex, −1 if it is concave, and 0 if it is affine.
"""

from __future__ import annotations

from fractions import Fraction
from math import prod

from bnb.plugins.cutting.convex.quadratics import Quadratic
from bnb.plugins.cutting.convex.reading import Inequality, Monomial, Reader
from interval.graph.nodes import Node
from interval.graph.tracing import Traced

Curved = tuple[Traced, int]

# Each is convex or concave on all of its domain. The first two groups rise, and are defined on a line or a half-line.
_EXPONENTIALS = ("exp", "exp2", "exp10", "expm1")
_LOGARITHMS = ("log", "log2", "log10", "log1p", "sqrt")
_BOWLS = ("sqr", "cosh", "abs", "xlogx")
_DEEPEST = 4  # curves within one another, in a perspective


def monomial(reader: Reader, column: Node, own: Inequality) -> Curved | None:
    """Such as √(xy), 1/(xy) and x²/y."""
    found = reader.monomial(column)
    exponents = found.bases
    if not found.has_product or not exponents:
        return None
    total, rising = sum(exponents.values()), [base for base, a in exponents.items() if a > 0]
    if len(rising) == len(exponents) and total <= 1:
        curvature = 0 if total == len(rising) else -1
    elif not rising or (len(rising) == 1 and total >= 1):
        curvature = 1
    else:
        return None
    # An even power is one of |x|, in which the product is convex and rises.
    signed = [base for base in rising if curvature == 0 or exponents[base] % 2 == 0]
    if not all(base in signed or reader.is_nonnegative(base) for base in exponents):
        return None
    product = factor = own.factor(found)
    for base, a in exponents.items():
        product *= own.apply("pown" if base in signed else "pow", own.leaf(base, base not in signed), a)
    return (product, curvature * own.sign(factor)) if own.sign(factor) else None


def norm(reader: Reader, column: Node, own: Inequality) -> Curved | None:
    """A power, from ½ on, of a quadratic that is nowhere negative."""
    power = reader.power(column)
    if not power or not 1 <= 2 * power[1] < 2:
        return None
    form = reader.form(power[0])
    if "sqr" not in map(reader.name, form.terms) or not (square := Quadratic.of(reader, form, 1)).is_nonnegative():
        return None
    inside = square.written(own)
    return own.apply("sqrt", inside) if 2 * power[1] == 1 else own.apply("pow", inside, power[1]), 1


def log_sum_exp(reader: Reader, column: Node, own: Inequality) -> Curved | None:
    name, graph = reader.name(column), reader.graph
    if name not in ("log", "log2", "log10", "log1p"):
        return None
    form = reader.form(graph.nodes[column][1])
    if graph.constants[form.constant][0] < 0 or not all(
        reader.name(term) in _EXPONENTIALS[:3] and reader.sign(c) > 0 for term, c in form.terms.items()
    ):
        return None
    total = own.constant(form.constant)
    for term, c in form.terms.items():
        total += own.constant(c) * own.apply(reader.name(term), own.leaf(graph.nodes[term][1]))
    return own.apply(name, total), 1


def fraction(reader: Reader, column: Node, own: Inequality) -> Curved | None:
    """With t = cx + d, (ax + b)/t is a/c + (b − ad/c)/t."""
    args = reader.found.arguments[column]
    if reader.name(column) != "div" or len(args) != 2 or not reader.is_nonnegative(args[1]):
        return None
    above, below = map(reader.form, args)
    if len(below.terms) != 1 or above.terms.keys() != below.terms.keys() or not reader.sign(*below.terms.values()):
        return None
    (a, b), (c, d) = (map(own.constant, (*form.terms.values(), form.constant)) for form in (above, below))
    rest = b - a * d / c
    return (a / c + rest * own.apply("pow", own.leaf(args[1], True), -1), own.sign(rest)) if own.sign(rest) else None


def perspective(reader: Reader, column: Node, own: Inequality) -> Curved | None:
    """t·f(x/t), for t > 0, has the curvature of f."""
    args = reader.found.arguments[column]
    if reader.name(column) == "mul" and len(args) == 2:
        for t, other in args, args[::-1]:
            if reader.is_nonnegative(t) and _is_of_ratios(reader, other, t, 0):
                # `pow` keeps a negative t out of the domain.
                found = _of_ratios(own, other, t, own.apply("pow", own.leaf(t, True), -1))
                return found and (own.leaf(t) * found[0], found[1])
    return None


def _numerator(reader: Reader, column: Node, t: Node) -> Monomial | None:
    """Of a column that is cx/t or c/t. So t is not 0 where that is defined."""
    found = reader.monomial(column)
    rest = {base: a for base, a in found.bases.items() if base != t}
    return found._replace(bases=rest) if found.bases.get(t) == -1 and list(rest.values()) in ([], [1]) else None


def _is_of_ratios(reader: Reader, column: Node, t: Node, depth: int) -> bool:
    terms = reader.form(column).terms
    for term in terms:
        args = reader.found.arguments.get(term)
        if not args or not (
            _numerator(reader, term, t)
            or (len(args) == 1 and depth < _DEEPEST and _is_of_ratios(reader, args[0], t, depth + 1))
        ):
            return False
    return bool(terms)


def _of_ratios(own: Inequality, column: Node, t: Node, reciprocal: Traced) -> Curved | None:
    """The column, and its curvature as a function of the ratios."""
    reader = own.reader
    form = reader.form(column)
    total, curvatures = own.constant(form.constant), set()
    for term, c in form.terms.items():
        if above := _numerator(reader, term, t):
            value = own.factor(above) * prod(map(own.leaf, above.bases), start=reciprocal)
        else:
            argument = _of_ratios(own, reader.found.arguments[term][0], t, reciprocal)
            if not argument or not (curve := _curve(own, term, *argument)) or not reader.sign(c):
                return None
            value = curve[0]
            curvatures.add(curve[1] * reader.sign(c))
        total += own.constant(c) * value
    return (total, sum(curvatures)) if len(curvatures) < 2 else None


def _curve(own: Inequality, column: Node, argument: Traced, curvature: int) -> Curved | None:
    """The column's operation on an argument with that curvature."""
    reader = own.reader
    name, first = reader.graph.nodes[column][:2]
    if (name in _EXPONENTIALS and curvature >= 0) or (name in _BOWLS and curvature == 0):
        return own.apply(name, argument), 1
    if name in _LOGARITHMS and curvature <= 0:
        return own.apply(name, argument), -1
    if name == "pow" and first in reader.graph.constants and reader.sign(first) > 0 and curvature == 0:
        return own.apply(name, own.constant(first), argument), 1
    base, exponent = reader.power(column) or (column, Fraction(0))
    if name == "pown" and exponent > 0 and exponent % 2 == 0 and curvature == 0:
        return own.apply(name, argument, exponent), 1
    if exponent and reader.is_nonnegative(base) and (curvature == 0 or (curvature < 0 and exponent < 1)):
        return own.apply("pow", argument, exponent), -1 if 0 < exponent < 1 else 1
    return None


ATOMS = {
    "mul": (monomial, perspective),
    "div": (fraction, monomial),
    "sqrt": (norm, monomial),
    "pow": (norm, monomial),
    **dict.fromkeys(("sqr", "pown"), (monomial,)),
    **dict.fromkeys(("log", "log2", "log10", "log1p"), (log_sum_exp,)),
}


def relative_entropy(reader: Reader, column: Node, entropies: dict[Node, Node]) -> tuple[Inequality, Node] | None:
    """For a column t·log v: t·log t less that column is t·log(t/v), which is convex. Also the column of t·log t.

    That is how the simplifier spells x·log(x/y), and the perspective of a logarithm.
    """
    args = reader.found.arguments[column]
    if reader.name(column) == "mul" and len(args) == 2:
        for t, other in args, args[::-1]:
            if t in entropies and reader.name(other) == "log":
                own, v = Inequality(reader), reader.graph.nodes[other][1]
                share = own.leaf(t, True)
                entropy = share * (own.apply("log", share) - own.apply("log", own.leaf(v, True)))
                return own.stating(entropy - own.leaf(entropies[t]) + own.leaf(column)), entropies[t]
    return None
