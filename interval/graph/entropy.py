"""Products in which a factor vanishes where a logarithm has its pole. Written with `xlogx`, they are bounded there.

Each result equals the product wherever that is defined. Within the bounds, it is defined there too.
"""

from __future__ import annotations

from fractions import Fraction

from interval.graph.interrupts import paced
from interval.graph.monomials import Exponent, Monomial, Monomials, power
from interval.graph.nodes import Graph, Node
from interval.graph.sums import Terms, add_term, linear_parts, scaled, write_sum

LOGARITHMS = {"log": None, "log1p": None, "log2": 2, "log10": 10}  # with any base but e

_PRODUCTS = ("mul", "meet")
_DEPTH, _MOST_TERMS = 4, 16


class Entropy:
    def __init__(self, monomials: Monomials) -> None:
        self._monomials, self._graph = monomials, monomials.graph
        self._poles: dict[Node, dict[Node, bool]] = {}
        self._has_lost_a_sign = False

    def product(self, node: Node) -> Node:
        """The split form comes first, so that derivatives and relaxations follow it."""
        graph, one = self._graph, Monomial(self._graph.one, {})
        self._has_lost_a_sign = False
        split = self.times(one, node)
        if split is None or split == node:
            return node
        if self._has_lost_a_sign:
            joined = self.times(one, node, splits=False)
            return graph.apply("meet", node, split if joined is None else graph.apply("meet", joined, split))
        return graph.apply("meet", split, node)

    def power(self, node: Node) -> Node:
        """bᵉ as exp(e·log b). That lacks only the points with b = 0 and e > 0, so e must vanish wherever b does."""
        graph, monomials = self._graph, self._monomials
        base, exponent = graph.arguments(node)
        if base in graph.constants or exponent in graph.constants:
            return node
        b, e = monomials.factored(base), monomials.factored(exponent)
        if b.powers.keys().isdisjoint(e.powers) or 0 in graph.enclosure(b.coefficient):
            return node
        zeros = [t for t, degree in b.powers.items() if degree > 0 and t not in e.powers]
        if any(0 in monomials.range(t) for t in zeros) or not any(map(monomials.nears_zero, b.powers)):
            return node
        logarithm = graph.apply("mul", exponent, graph.apply("log", base))
        bounded = self.product(logarithm)
        return node if bounded == logarithm else graph.apply("meet", graph.apply("exp", bounded), node)

    def gathered(self, terms: Terms) -> Terms:
        """Σ nᵢ·log N is N·log N if the nᵢ add up to N. That is what the split terms of a mixture's entropy share."""
        graph, monomials = self._graph, self._monomials
        sharing: dict[Node, dict[Node, list[tuple[Node, Monomial]]]] = {}
        for term in paced(terms):
            for part in (
                monomials.terms_of(term).terms if graph.nodes[term][0] in _PRODUCTS and self.poles(term) else ()
            ):
                found = monomials.read(part)
                for base, exponent in found.powers.items():
                    if exponent == 1 and graph.nodes[base][0] in LOGARITHMS and len(found.powers) > 1:
                        cofactor = found._replace(powers=found.powers | {base: 0})
                        sharing.setdefault(base, {}).setdefault(term, []).append((part, cofactor))
        terms = terms.copy()
        for logarithm, members in paced(sharing.items()):
            if len(members) < 2 or not members.keys() <= terms.keys():
                continue
            cofactors, rest = [], []
            for term, shared in members.items():
                found_sum = monomials.terms_of(term)
                parts = {part: graph.apply("mul", terms[term], c) for part, c in found_sum.terms.items()}
                for part, cofactor in shared:
                    weight = graph.apply("mul", parts.pop(part), cofactor.coefficient)
                    cofactors.append((monomials.write(cofactor._replace(coefficient=graph.one)), weight))
                rest += [*parts.items(), (found_sum.constant, terms[term])]
            if (joined := self.times(monomials.read(write_sum(graph, cofactors)), logarithm)) is not None:
                written = write_sum(graph, [(term, terms.pop(term)) for term in members])
                add_term(graph, terms, graph.apply("meet", write_sum(graph, [*rest, (joined, graph.one)]), written))
        return terms

    def poles(self, node: Node, depth: int = _DEPTH) -> dict[Node, bool]:
        """The bases at whose zeros a logarithm makes the node unbounded. For each, whether it must be positive."""
        graph, monomials = self._graph, self._monomials
        if node in graph.constants or not depth:
            return {}
        if node not in self._poles:
            name, found = graph.nodes[node][0], dict[Node, bool]()
            if name in LOGARITHMS:
                found = self._poles_of_logarithm(argument_of(graph, node))
            elif name == "meet" or linear_parts(graph, node):
                terms = monomials.terms_of(node).terms
                for term in terms if len(terms) <= _MOST_TERMS else ():
                    found |= self.poles(term, depth - 1)
            elif name in ("mul", "div", "sqr", "pown"):
                powers = monomials.read(node).powers
                for base in (base for base, k in powers.items() if k > 0 and k % 1 == 0 and base != node):
                    found |= {t: sign for t, sign in self.poles(base, depth - 1).items() if powers.get(t, 0) <= 0}
            self._poles[node] = found
        return self._poles[node]

    def split(self, logarithm: Node) -> Node:
        """As a sum of the logarithms of its argument's factors."""
        found = self._times_one(Monomial(self._graph.one, {}), logarithm, True, _DEPTH)
        return logarithm if found is None else found

    def _poles_of_logarithm(self, argument: Node) -> dict[Node, bool]:
        graph = self._graph
        if (kept := self._kept_if_positive(argument)) is not None:
            return dict.fromkeys(self._monomials.factored(kept).powers, False)
        u, found = self._monomials.factored(argument), {}
        for t, k in u.powers.items():
            # If one base alone decides the sign of the argument, it must make that positive.
            is_alone = all(other == t or exponent % 2 == 0 for other, exponent in u.powers.items())
            found[t] = bool(k % 1 or (k % 2 and is_alone and graph.constants[u.coefficient][0] > 0))
            if graph.nodes[t][0] == "abs" or k % 2 == 0:  # t and |t| vanish together
                found.setdefault(graph.nodes[t][1] if graph.nodes[t][0] == "abs" else graph.apply("abs", t), False)
        return found

    def times(self, factor: Monomial, node: Node, splits: bool = True, depth: int = _DEPTH) -> Node | None:
        """factor·node, or None if no zero of the one meets a logarithm's pole in the other."""
        graph, monomials = self._graph, self._monomials
        found = monomials.times(factor, monomials.read(node))
        if not depth or not any(map(self.poles, found.powers)):
            return None
        for base in [base for base, k in found.powers.items() if k % 1 == 0 and not self.poles(base)]:
            opened = monomials.raised(monomials.factored(base), found.powers[base])  # as in (x + x²)·log x
            if opened and base not in opened.powers:
                found = monomials.times(found, Monomial(graph.one, {base: -found.powers[base]}), opened)
        zeros = {base for base, k in found.powers.items() if k > 0}
        unbounded = {
            base: int(k) for base in zeros if (k := found.powers[base]) % 1 == 0 and self.poles(base).keys() & zeros
        }
        # Of x·log x·log log x, only the first two join.
        unbounded = {
            base: k for base, k in sorted(unbounded.items()) if self.poles(base).keys() & zeros - unbounded.keys()
        }
        rest = found._replace(powers={base: k for base, k in found.powers.items() if k and base not in unbounded})
        count = sum(unbounded.values())
        if count < 2:
            return self._times_one(rest, next(iter(unbounded)), splits, depth) if count else None

        # Each unbounded factor gets an equal share of the zero: x·log²x is (√x·log x)².
        product = graph.one
        users = {t: sum(k for base, k in unbounded.items() if t in self.poles(base)) for t in rest.powers}
        shares = {t: min(Fraction(rest.powers[t], k), Fraction(1)) for t, k in users.items() if k and t in zeros}
        for t in (t for t, share in shares.items() if share < 1 and rest.powers[t] % 1 == 0):
            if not any(self.poles(base).get(t) for base in unbounded) and monomials.sign(t) <= 0:
                return None
        for base, k in unbounded.items():
            share = Monomial(graph.one, {t: a for t, a in shares.items() if t in self.poles(base)})
            if (part := self._times_one(share, base, splits, depth)) is None:
                return None
            product = graph.apply("mul", product, power(graph, part, k))
        rest = monomials.times(rest, Monomial(graph.one, {t: -share * users[t] for t, share in shares.items()}))
        return graph.apply("mul", monomials.write(rest), product)

    def _times_one(self, factor: Monomial, base: Node, splits: bool, depth: int) -> Node | None:
        graph, monomials = self._graph, self._monomials
        if graph.nodes[base][0] in LOGARITHMS:
            value, radix = self._times_log(factor, argument_of(graph, base), splits), LOGARITHMS[graph.nodes[base][0]]
            if value is None or radix is None:
                return value
            return graph.apply("div", value, graph.apply("log", graph.ratio(radix)))
        found, joined, others = monomials.terms_of(base), [], []
        for term, coefficient in found.terms.items():
            if (part := self.times(factor, term, splits, depth - 1)) is not None:
                joined.append((part, coefficient))
            elif graph.nodes[term][0] in LOGARITHMS:  # kept apart, for `gathered`
                joined.append((graph.apply("mul", monomials.write(factor), term), coefficient))
            else:
                others.append((term, coefficient))
        if others or found.constant != graph.zero:
            bounded = write_sum(graph, others, found.constant)
            joined.append((graph.apply("mul", monomials.write(factor), bounded), graph.one))
        return write_sum(graph, joined)

    def _times_log(self, factor: Monomial, argument: Node, splits: bool) -> Node | None:
        graph, monomials = self._graph, self._monomials
        kept = self._kept_if_positive(argument)
        u = monomials.factored(argument if kept is None else kept)
        if 0 in graph.enclosure(u.coefficient):
            return None
        # f·log u = ±(f/v)·v·log v for v = u^±1, which is positive: x·log(x/y) is y·xlogx(x/y).
        for sign in (1, -1) if kept is None else (1,):
            v, inverse = monomials.raised(u, sign), monomials.raised(u, -sign)
            rising = [k * sign > 0 for k in u.powers.values()]
            if not (v and inverse and any(rising) and (all(rising) or not splits or kept is not None)):
                continue
            rest = monomials.times(factor, inverse)
            if all(rest.powers[t] >= min(0, factor.powers.get(t, 0)) for t in u.powers):  # no pole is new
                inner = graph.apply("xlogx", argument if sign == 1 else monomials.write(v))
                value = graph.apply("mul", graph.ratio(sign), graph.apply("mul", monomials.write(rest), inner))
                if kept is None:
                    return value
                elsewhere = graph.apply("mul", monomials.write(factor), graph.apply("log", graph.nodes[argument][2]))
                return graph.apply("select", kept, elsewhere, value)
        if not splits or kept is not None:
            return None
        # log u = log|c| + Σ k·log|t|, where no t is zero since u is positive.
        constant = graph.apply("log", graph.apply("abs", u.coefficient))
        terms = [(monomials.write(factor), constant)] * (constant != graph.zero)
        is_positive = self._poles_of_logarithm(argument)
        for t, k in u.powers.items():
            size = t if is_positive[t] or factor.powers.get(t, 0) % 1 else self._size(t)
            terms.append((self._times_plain_log(factor, t, size), graph.ratio(*k.as_integer_ratio())))
        return write_sum(graph, terms)

    def _times_plain_log(self, factor: Monomial, t: Node, size: Node) -> Node:
        """factor·log|t|. tᵃ·log t is xlogx(tᵃ)/a, and for a ≥ 1 also tᵃ⁻¹·xlogx(t), where nothing underflows."""
        graph, monomials = self._graph, self._monomials
        if factor.powers.get(t, 0) <= 0:  # the factor may hold the same zero with or without its sign
            other = graph.nodes[t][1] if graph.nodes[t][0] == "abs" else graph.apply("abs", t)
            if (degree := factor.powers.get(other, 0)) > 0:
                t, size = other, other if degree % 1 else self._size(other)
        share: Exponent = min(factor.powers.get(t, 0), 1)
        if share <= 0:
            return graph.apply("mul", monomials.write(factor), graph.apply("log", size))
        rest = monomials.write(monomials.times(factor, Monomial(graph.one, {t: -share})))
        value = graph.apply("xlogx", power(graph, size, share))
        if size != t:  # then the share is 1
            value = graph.apply("mul", graph.minus_one if monomials.sign(t) else graph.apply("sign", t), value)
        return graph.apply("mul", rest, scaled(graph, graph.ratio(share.denominator, share.numerator), value))

    def _kept_if_positive(self, node: Node) -> Node | None:
        """u, if the node is u where that is positive and a positive constant elsewhere, as `where` makes them."""
        name, *args = self._graph.nodes[node]
        is_such = name == "select" and args[0] == args[2] and self._graph.constants.get(args[1], (0,))[0] > 0
        return args[0] if is_such else None

    def _size(self, t: Node) -> Node:
        sign = self._monomials.sign(t)
        self._has_lost_a_sign |= not sign
        return t if sign > 0 else self._graph.apply("neg" if sign else "abs", t)


def argument_of(graph: Graph, logarithm: Node) -> Node:
    name, argument = graph.nodes[logarithm]
    return graph.apply("add", argument, graph.one) if name == "log1p" else argument
