"""Terms that are convex only together: those of an entropy, and the products of a quadratic form.

It adds the kinds xlogx, entropy (u · log(u / v)) and perspective (v · exp(u / v)).
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

from bnb.plugins.convexity.algebra import ONE, Algebra, Form, Unrecognised
from interval.graph.interrupts import drained, paced
from interval.graph.nodes import Node

Product = tuple[Node, int, int]  # a coefficient and the names of two forms

_MOST_GROWTH = 10  # of the terms, when products are multiplied out: a recurrence may double them at each step
_MOST_UPDATES, _UPDATES_EACH = 30_000, 10  # of single coefficients in an exact elimination, and more for each product
_LONGEST = 400  # bits of a pivot in it


def regrouped(algebra: Algebra, form: Form) -> tuple[Form, list[Product]]:
    """The form, as one without quadratic terms and a list of those."""
    graph, rest = algebra.graph, Form()
    products: list[Product] = []
    logarithms: list[Product] = []  # c · u · log v
    waiting, most = list(form.items()), 1000 + _MOST_GROWTH * len(algebra.terms)
    for count, (term, coefficient) in enumerate(drained(waiting)):
        if count > most:
            raise Unrecognised
        kind, *powers = algebra.terms[term]
        if kind != "monomial":
            algebra.add(rest, coefficient, {term: graph.one})
        elif len(powers) == 1 and powers[0][1] == 2:
            products.append((coefficient, powers[0][0], powers[0][0]))
        elif (other := _multiplied_out(algebra, powers) or _as_perspective(algebra, powers)) is not None:
            waiting += algebra.scaled(coefficient, other).items()
        elif [degree for _, degree in powers] != [1, 1]:
            algebra.add(rest, coefficient, {term: graph.one})
        else:
            a, b = sorted((base for base, _ in powers), key=lambda base: _is_log(algebra, base))
            if _is_log(algebra, b) and not _is_log(algebra, a):
                logarithms.append((coefficient, a, algebra.lone_term(algebra.forms[b])[1]))
            else:
                products.append((coefficient, a, b))
    return algebra.add(rest, graph.one, _entropies(algebra, logarithms)), products


def _is_log(algebra: Algebra, name: int) -> bool:
    return algebra.lone_term(algebra.forms[name])[0] == "log"


def _multiplied_out(algebra: Algebra, powers: list[tuple[int, int]]) -> Form | None:
    """A factor that is a sum with nonlinear terms is taken apart, as in x · (c + log x) or (x² + y²) / z."""
    sums = [
        base for base, k in powers if k == 1 and len(form := algebra.forms[base]) > 1 and not algebra.is_affine(form)
    ]
    if len(sums) != 1:
        return None
    others = algebra.monomial(algebra.graph.one, {base: degree for base, degree in powers if base != sums[0]})
    terms = algebra.forms[sums[0]].items()
    affine = {term: c for term, c in terms if algebra.is_affine({term: c})}
    parts = [affine, *({term: c} for term, c in terms if term not in affine)]
    return algebra.total((algebra.graph.one, algebra.product(others, part)) for part in parts)


def _as_perspective(algebra: Algebra, powers: list[tuple[int, int]]) -> Form | None:
    if [degree for _, degree in powers] != [1, 1]:
        return None
    for (scale, _), (other, _) in powers, powers[::-1]:
        kind, *args = algebra.lone_term(algebra.forms[other])
        if kind == "exp" and algebra.has_sign(scale):
            parts = [algebra.factors({term: c}) for term, c in algebra.forms[args[0]].items()]
            if any(factors.get(scale) == -1 for _, factors in parts):  # so the scale is not zero
                whole = [algebra.monomial(c, factors | {scale: factors.get(scale, 0) + 1}) for c, factors in parts]
                numerator = algebra.total((algebra.graph.one, part) for part in whole)
                return algebra.term("perspective", algebra.name(numerator), scale)
    return None


def _entropies(algebra: Algebra, logarithms: list[Product]) -> Form:
    """Each c · u · log v. Where u is made of forms w that have a log of their own, w · log v = w · log w − entropy."""
    graph, total = algebra.graph, Form()
    parts: dict[int, list[int]] = defaultdict(list)  # the arguments that may be such a w, by a term of theirs
    for _, u, v in logarithms:
        if algebra.proportion(algebra.forms[u], algebra.forms[v]):
            parts[max(algebra.forms[v])].append(v)
    for c, u, v in logarithms:
        shares, constant = _made_of(algebra, algebra.forms[u], parts, v)
        algebra.add(total, graph.apply("mul", c, constant), algebra.term("log", v))
        for w, share in shares:
            weight = graph.apply("mul", c, share)
            algebra.add(total, weight, algebra.term("xlogx", w))
            if w != v:
                algebra.add(total, graph.apply("neg", weight), algebra.term("entropy", w, v))
    return total


def _made_of(
    algebra: Algebra, form: Form, parts: dict[int, list[int]], own: int
) -> tuple[list[tuple[int, Node]], Node]:
    """The form as multiples of the parts, plus a constant. The shortest part goes first, and `own` last."""
    rest, shares = dict(form), list[tuple[int, Node]]()
    while (leading := max(rest, default=ONE)) != ONE:
        fitting = [w for w in parts[leading] if algebra.forms[w].keys() - {ONE} <= rest.keys()]
        if algebra.proportion(form, algebra.forms[own]) and not shares:
            smaller = [w for w in fitting if len(algebra.forms[w].keys() - {ONE}) < len(rest.keys() - {ONE})]
            fitting = smaller if all(parts[term] for term in rest if term != ONE) and smaller else [own]
        if not fitting:
            raise Unrecognised
        part = min(fitting, key=lambda w: len(algebra.forms[w]))
        share = algebra.ratio(rest[leading], algebra.forms[part][leading])
        if leading in algebra.add(rest, algebra.graph.apply("neg", share), algebra.forms[part]):
            raise Unrecognised  # a coefficient is known too roughly to cancel
        shares.append((part, share))
    return shares, rest.get(ONE, algebra.graph.zero)


def exact_squares(algebra: Algebra, products: list[Product]) -> tuple[Form, list[Product]] | None:
    """The products as an affine part and squares, by completing them in rational arithmetic.

    A singular form needs this where its variables have no bounds: the least rounding error would make it indefinite.
    """
    graph, rows, updates = algebra.graph, defaultdict[int, dict[int, Fraction]](dict), 0

    most = _MOST_UPDATES + _UPDATES_EACH * len(products)

    def add(i: int, j: int, amount: Fraction) -> None:
        if entry := rows[i].pop(j, 0) + amount:
            rows[i][j] = entry

    for c, *names in paced(products):
        first, second = (algebra.forms[name] for name in names)
        updates += len(first) * len(second)
        if updates > most or not {c, *first.values(), *second.values()} <= graph.ratios.keys():
            return None
        for i, a in first.items():
            for j, b in second.items():
                half = Fraction(*graph.ratios[c]) * Fraction(*graph.ratios[a]) * Fraction(*graph.ratios[b]) / 2
                add(i, j, half)
                add(j, i, half)
    linear = rows.pop(ONE, {})
    affine = {term: graph.constant(entry * (1 if term == ONE else 2)) for term, entry in linear.items()}
    for term in linear.keys() - {ONE}:
        del rows[term][ONE]
    squares = []
    for i in paced(sorted(rows, key=lambda i: len(rows[i]))):
        if not (row := rows.pop(i)):
            continue
        pivot, updates = row.get(i), updates + len(row) ** 2
        if not pivot or updates > most or pivot.denominator.bit_length() > _LONGEST:
            return None
        base = algebra.name({j: graph.constant(entry / pivot) for j, entry in row.items()})
        squares.append((graph.constant(pivot), base, base))
        for j in row.keys() - {i}:
            for k, entry in row.items():
                add(j, k, -row[j] * entry / pivot)
    return affine, squares
