"""Each operation on expansions. A result also proves that the operation is defined on all of the tail."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache, reduce
from math import prod

import interval
from bnb.tasks.integrals.expansions import NOISE, ORDER, STEADY, SWING, Expansion, Number, Wave, tidied, times, values
from bnb.tasks.integrals.monomials import (
    LOG,
    LOGLOG,
    ONE,
    UNIT,
    Monomial,
    Rate,
    Rational,
    enclosed,
    exponential,
    product,
    trend,
)
from bnb.tasks.paving.series import taylor_terms
from interval import Interval, pi
from interval.graph.nodes import Graph, Node
from interval.numbers.table import NOT_SMOOTH, UNDEFINED, troubles_of

_HALF = Fraction(1, 2)
_LARGE = 200  # the exponential of a constant up to this, and its cube, are floats


class NotProvedDefined(Exception):
    """The operation may be undefined somewhere on the tail. If `is_certain`, it is so for all large s."""

    def __init__(self, is_certain: bool = False) -> None:
        self.is_certain = is_certain


def expand(name: str, *args: Expansion) -> Expansion:
    if name in _RULES:
        return _RULES[name](*args)
    return _smooth(name, *args) if len(args) == 1 else _by_ranges(name, *args)


def _by_ranges(name: str, *args: Expansion) -> Expansion:
    ranges = tuple(arg.range() for arg in args)
    result = Interval._apply(name, ranges)
    if troubles_of(name, result, ranges) & UNDEFINED:
        raise NotProvedDefined(result.is_empty)
    return args[0].constant(tidied(result), STEADY if result.is_point else NOISE)


def _smooth(name: str, u: Expansion) -> Expansion:
    """Taylor's formula about the limit of u, with Lagrange's remainder."""
    if (parts := u.around_limit()) is None:
        return _by_ranges(name, u)
    limit, rest = parts
    between = u.range() | enclosed(limit)
    if troubles_of(name, Interval._apply(name, (between,)), (between,)) & NOT_SMOOTH:
        return _by_ranges(name, u)
    return _polynomial([*_taylor_coefficients(name, limit)[:-1], _taylor_coefficients(name, between)[-1]], rest)


def _polynomial(coefficients: list[Number], u: Expansion) -> Expansion:
    """The last coefficient varies."""
    total = u.constant(coefficients[-1], NOISE)
    for coefficient in reversed(coefficients[:-1]):
        total = total * u + coefficient
    return total


@cache
def _taylor_graph(name: str) -> tuple[Graph, list[Node]]:
    graph = Graph()
    node = graph.apply(name, graph.variable(0))
    return graph, [node, *taylor_terms(graph, node, ORDER)]


def _taylor_coefficients(name: str, x: Number) -> list[Number]:
    """A graph folds constants, and keeps them exact where it can."""
    (source, terms), graph = _taylor_graph(name), Graph()
    nodes = graph.adopt(source, terms, {source.variable(0): graph.constant(x), source.variable(1): graph.one})
    return [constant_of(graph, node) if node in graph.constants else Interval.entire() for node in nodes]


def constant_of(graph: Graph, node: Node) -> Number:
    return Fraction(*graph.ratios[node]) if node in graph.ratios else graph.enclosure(node)


def _number_power(x: Number, r: Rational) -> Number:
    if isinstance(x, Interval) or r.denominator > 1 or not -64 <= r <= 64:
        return tidied(enclosed(x) ** (int(r) if r.denominator == 1 else enclosed(r)))
    return tidied(Fraction(x) ** int(r))


def _power(u: Expansion, r: Rational, is_whole: bool = False) -> Expansion:
    """Only a whole power, which `pow` is not even with a whole exponent, takes a negative base."""
    (m, v), signs = u.factored(), u.signs()
    if is_whole and 0 <= r <= 16 and not any(term[:2] == (ONE, NOISE) for term in v.terms):
        return reduce(Expansion.__mul__, [u] * int(r), u.constant(1))
    if (r <= 0 and 0 in signs and not (is_whole and r == 0)) or (signs.lo < 0 and not is_whole):
        raise NotProvedDefined(not u.terms or (not is_whole and u.final_sign() < 0))
    parts = v.around_limit()
    if parts is None or 0 in (between := signs | enclosed(parts[0])) or (between.lo < 0 and not is_whole):
        return Expansion(u.tail, [(m.raised(r), NOISE, _number_power(signs, r))])
    # (c + w)^r = c^r · (1 + w/c)^r, by the binomial series.
    limit, inverse = parts[0], _number_power(parts[0], -1)
    binomials: list[Number] = [prod(Fraction(r - j) / (j + 1) for j in range(k)) for k in range(ORDER + 1)]
    binomials[-1] = times(binomials[-1], _number_power(between / enclosed(limit), r - ORDER))
    series = _polynomial(binomials, parts[1].scaled(inverse))
    if m != ONE and between.lo > 0 and (logarithm := enclosed(r) * interval.log(enclosed(limit))).mag > _LARGE:
        # c^r would overflow alone, as in (x²/1000)^−500. It is exp(rate · L), with the rate r · log c / L.
        rate = u.tail.new_rate(logarithm * u.tail.range(LOG.raised(-1)))
        return series.scaled(1, product(m.raised(r), exponential(LOG, 1, rate)))
    return series.scaled(_number_power(limit, r), m.raised(r))


def _inverse(u: Expansion) -> Expansion:
    return _power(u, -1, is_whole=True)


def _pow(u: Expansion, exponent: Expansion) -> Expansion:
    r, rest = exponent.around_constant()
    if not rest.terms and not isinstance(r, Interval):
        return _power(u, r)
    if u.signs().lo > 0 or u.final_sign() < 0:
        return _exp(exponent * _log(u))
    return _by_ranges("pow", u, exponent)


def _log(u: Expansion) -> Expansion:
    m, v = u.factored()
    if u.signs().lo <= 0:
        raise NotProvedDefined(not u.terms or u.final_sign() < 0)
    terms = [(LOG, STEADY, m.power), (LOGLOG, STEADY, m.log_power), (LOGLOG, NOISE, enclosed(m.loglog_power) * UNIT)]
    for (n, rate), k in m.exponentials:
        terms.append((n, STEADY, k) if rate == Rate() else (n, NOISE, enclosed(k) * rate.enclosure))
    return Expansion(u.tail, terms) + _smooth("log", v)


def _growing_and_rest(u: Expansion) -> tuple[Expansion, Expansion]:
    growing, rest = ([term for term in u.terms if (trend(term[0]) > 0) == grows] for grows in (True, False))
    return Expansion(u.tail, growing), Expansion(u.tail, rest)


def _exp(u: Expansion) -> Expansion:
    growing, rest = _growing_and_rest(u)
    constant, others = rest.around_constant()
    if growing.terms and enclosed(constant).mag > _LARGE:  # it would overflow alone, as in exp(1000 − x)
        first = growing.factored()[0]
        growing += Expansion(u.tail, [(first, NOISE, enclosed(constant) * u.tail.range(first.raised(-1)))])
        rest = others
    m = ONE
    for n, wave, c in growing.terms:
        if wave == STEADY and not isinstance(c, Interval):
            m = product(m, exponential(n, c, Rate()))
        else:
            m = product(m, exponential(n, 1, u.tail.new_rate(values(wave, c))))
    return _smooth("exp", rest).scaled(1, m)


def _sine_and_cosine(u: Expansion) -> tuple[Expansion, Expansion]:
    growing, rest = _growing_and_rest(u)
    if not growing.terms:
        return _smooth("sin", u), _smooth("cos", u)
    (m, kind, c), *others = growing.terms
    if others or kind != STEADY or m != Monomial(m.power):
        return u.constant(SWING, NOISE), u.constant(SWING, NOISE)
    wave, sign = (
        (Wave(1, m.power, u.tail.new_rate(c)), 1) if isinstance(c, Interval) else (Wave(max(c, -c), m.power), c)
    )
    sine, cosine = u.constant(1 if sign > 0 else -1, wave._replace(is_sine=True)), u.constant(1, wave)
    sine_of_rest, cosine_of_rest = _sine_and_cosine(rest)
    return sine * cosine_of_rest + cosine * sine_of_rest, cosine * cosine_of_rest - sine * sine_of_rest


def _sign(u: Expansion) -> int:
    """0 unless it is proved to be of one strict sign."""
    signs = u.signs()
    return (signs.lo > 0) - (signs.hi < 0)


def _when_large(name: str, rule: Callable[[Expansion], Expansion], is_odd: bool = True) -> Callable[..., Expansion]:
    """The rule is for a positive argument that grows. The function is odd or even."""

    def expanded(u: Expansion) -> Expansion:
        if trend(u.factored()[0]) <= 0 or not (sign := _sign(u)):
            return _smooth(name, u)
        return rule(u.scaled(sign)).scaled(sign if is_odd else 1)

    return expanded


def _acos(u: Expansion) -> Expansion:
    if (limit := u.around_constant()[0]) not in (1, -1):
        return _smooth("acos", u)
    # acos u = 2 asin √((1 − u)/2), and acos −u = π − acos u. Both sides have the same domain.
    angle = _smooth("asin", _power((-u.scaled(limit) + 1).scaled(_HALF), _HALF)).scaled(2)
    return angle if limit == 1 else -angle + pi


def _select(test: Expansion, u: Expansion, v: Expansion) -> Expansion:
    signs = test.signs()
    if signs.hi <= 0 or signs.lo > 0:
        return u if signs.hi <= 0 else v
    return u + (v - u) * u.constant(UNIT, NOISE)


def _extreme(name: str, u: Expansion, v: Expansion) -> Expansion:
    signs = (u - v if name == "minimum" else v - u).signs()
    if signs.hi <= 0 or signs.lo >= 0:
        return u if signs.hi <= 0 else v
    m = Expansion(u.tail, [(n, NOISE, 1) for n, _, _ in u.terms + v.terms]).factored()[0]
    return _by_ranges(name, u.scaled(1, m.raised(-1)), v.scaled(1, m.raised(-1))).scaled(1, m)


def _stair(name: str) -> Callable[..., Expansion]:
    return lambda u: _by_ranges(name, u) if u.range().is_bounded else u + u.constant(SWING, NOISE)


_RULES: dict[str, Callable[..., Expansion]] = {
    "add": Expansion.__add__,
    "sub": Expansion.__sub__,
    "neg": Expansion.__neg__,
    "mul": Expansion.__mul__,
    "div": lambda u, v: u * _inverse(v),
    "sqr": lambda u: _power(u, 2, is_whole=True),
    "pown": lambda u, n: _power(u, int(enclosed(n.around_constant()[0])), is_whole=True),
    "pow": _pow,
    "sqrt": lambda u: _power(u, _HALF),
    "cbrt": lambda u: _power(u.magnitude(), Fraction(1, 3)) * expand("sign", u),
    "exp": _exp,
    "expm1": lambda u: _exp(u) - 1,
    "exp2": lambda u: _exp(u.scaled(interval.log(Interval(2)))),
    "exp10": lambda u: _exp(u.scaled(interval.log(Interval(10)))),
    "log": _log,
    "log1p": lambda u: _log(u + 1),
    "log2": lambda u: _log(u).scaled(1 / interval.log(Interval(2))),
    "log10": lambda u: _log(u).scaled(1 / interval.log(Interval(10))),
    "xlogx": lambda u: u * _log(u),
    "sin": lambda u: _sine_and_cosine(u)[0],
    "cos": lambda u: _sine_and_cosine(u)[1],
    "acos": _acos,
    "asin": lambda u: -_acos(u) + pi / 2 if u.around_constant()[0] in (1, -1) else _smooth("asin", u),
    "atan": _when_large("atan", lambda u: -_smooth("atan", _inverse(u)) + pi / 2),
    "sinh": _when_large("sinh", lambda u: ((e := _exp(u)) - _inverse(e)).scaled(_HALF)),
    "cosh": _when_large("cosh", lambda u: ((e := _exp(u)) + _inverse(e)).scaled(_HALF), is_odd=False),
    "tanh": _when_large("tanh", lambda u: _inverse(_exp(u.scaled(2)) + 1).scaled(-2) + 1),
    "asinh": _when_large("asinh", lambda u: _log(u + _power(u * u + 1, _HALF))),
    "acosh": lambda u: _log(u + _power(u - 1, _HALF) * _power(u + 1, _HALF)),
    "atanh": lambda u: (_log(u + 1) - _log(-u + 1)).scaled(_HALF),
    "abs": Expansion.magnitude,
    "sign": lambda u: u.constant(sign) if (sign := _sign(u)) else u.constant(interval.sign(u.signs()), NOISE),
    "minimum": lambda u, v: _extreme("minimum", u, v),
    "maximum": lambda u, v: _extreme("maximum", u, v),
    "select": _select,
    "meet": lambda u, v: u,
    **{name: _stair(name) for name in ("floor", "ceil", "trunc", "round_ties_to_even", "round_ties_to_away")},
}
