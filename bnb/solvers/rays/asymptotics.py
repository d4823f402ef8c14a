"""Each operation on series in t. None says that the result is not proved to be defined for all large t."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf

from bnb.search.feasibility.rational import enclosure
from bnb.solvers.rays.series import EXP, LOG, LOG_LOG, ONE, Scale, Series, T
from interval import Interval
from interval.graph.nodes import Graph, Node
from interval.numbers.scalar import from_ends
from interval.numbers.table import UNDEFINED, troubles_of

_MOST_EXPANDED = 16  # the highest power that is multiplied out
_HIGH_POWER = 1000
_STAIRS = ("floor", "ceil", "trunc", "round_ties_to_even", "round_ties_to_away")


class Along:
    """Called with a node, it gives that node's series where the variables follow `path`."""

    def __init__(self, graph: Graph, path: Sequence[Series]) -> None:
        self._graph, self.path = graph, path
        self._known: dict[Node, Series | None] = {}

    def __call__(self, root: Node) -> Series | None:
        graph, known = self._graph, self._known
        for node in graph.below([root], known=known):
            name, *args = graph.nodes[node]
            if node in graph.constants:
                ratio = graph.ratios.get(node)
                known[node] = Series.constant(Fraction(*ratio) if ratio else graph.enclosure(node))
            elif name == "variable":
                known[node] = self.path[args[0]]
            else:
                operands = [series for arg in args if (series := known[arg])]
                known[node] = applied(name, *operands) if len(operands) == len(args) else None
        return known[root]


def applied(name: str, *args: Series) -> Series | None:
    """Where no rule applies, the operation's range over its arguments' ranges is a term that does not grow."""
    if name in _RULES and (series := _RULES[name](*args)):
        return series
    ranges = tuple(arg.range for arg in args)
    value = Interval._apply(name, (ranges[0], ranges[1].lo) if name == "pown" else ranges)
    return None if troubles_of(name, value, ranges) & UNDEFINED else Series.constant(value)


def _times(scale: Scale, power: Fraction | int) -> Scale:
    return tuple(part * power for part in scale)


def _whole_power(x: Series, n: int) -> Series | None:
    if n < 0 and len(x.terms) == 1 and isinstance(exact := x.terms[0][1], Fraction):
        return _whole_power(Series([(_times(x.terms[0][0], -1), 1 / exact)]), -n)
    if 0 < n <= _MOST_EXPANDED and all(isinstance(factor, Fraction) for _, factor in x.terms[:1]):
        power = x
        for _ in range(n - 1):
            power *= x
        return power
    scale, factor = x.leading
    return Series([(_times(scale, n), factor**n)]) if n > 0 or 0 not in factor else None


def _real_power(x: Series, power: Fraction) -> Series | None:
    scale, factor = x.leading
    if factor.lo > 0 or (factor.lo == 0 and power > 0):
        return Series([(_times(scale, power), Interval._apply("pow", (factor, enclosure(power))))])
    return None


def _pow(x: Series, y: Series) -> Series | None:
    if y.exact is not None:
        return _real_power(x, y.exact)
    return (logarithm := _log(x)) and _exp(y * logarithm)


def _log(x: Series) -> Series | None:
    scale, factor = x.leading
    if factor.lo <= 0 or scale[3]:
        return None
    return Series([*zip((T, LOG, LOG_LOG), map(Fraction, scale), strict=False), (ONE, _of("log", factor))])


def _exp(x: Series) -> Series | None:
    scale, factor = x.leading
    if scale <= ONE:
        return Series.constant(_of("exp", x.range))
    raised, exact = {T: EXP, LOG: T, LOG_LOG: LOG}.get(scale), x.terms[0][1]
    if raised and isinstance(exact, Fraction):
        return (rest := _exp(Series(x.terms[1:]))) and rest * Series([(_times(raised, exact), Fraction(1))])
    if 0 in factor or not (raised or scale > LOG):
        return None
    # The argument is beyond `power` times the logarithm of `raised`: any multiple will do if it grows faster than that.
    power = Fraction(factor.mig) if raised else _HIGH_POWER
    raised = raised or (EXP if scale > T else T)
    if factor.lo > 0:
        return Series([(_times(raised, power), from_ends(1.0, inf))])
    return Series([(_times(raised, -power), from_ends(0.0, 1.0))])


def _of(name: str, value: Interval) -> Interval:
    return Interval._apply(name, (value,))


def _number(value: float) -> Series:
    return Series.constant(Fraction(value))


def _log_of(base: int) -> Series:
    return Series.constant(_of("log", Interval(base)))


def _quotient(x: Series | None, y: Series) -> Series | None:
    return x and (inverse := _whole_power(y, -1)) and x * inverse


def _hyperbolic(x: Series, sign: int) -> Series | None:
    rising, falling = _exp(x), _exp(-x)
    return rising and falling and (rising + falling * _number(sign)) * _number(0.5)


def _asinh(x: Series) -> Series | None:
    """From 1 on it lies within 1 above the logarithm."""
    sign = _number(1 if x.range.lo > 0 else -1)
    logarithm = _log(sign * x) if x.range.mig >= 1 else None
    return logarithm and sign * (logarithm + Series.constant(from_ends(0.0, 1.0)))


def _select(test: Series, x: Series, y: Series) -> Series | None:
    """x where the test is at most 0, and y elsewhere."""
    factor = test.leading[1]
    return x if factor.hi <= 0 else y if factor.lo > 0 else None


def _maximum(x: Series, y: Series) -> Series:
    scale, factor = (x - y).leading
    return y if factor.hi <= 0 else x if factor.lo >= 0 else y + Series([(scale, from_ends(0.0, factor.hi))])


def _abs(x: Series) -> Series:
    scale, factor = x.leading
    return x if factor.lo >= 0 else -x if factor.hi <= 0 else Series([(scale, abs(factor))])


def _stair(x: Series) -> Series | None:
    return x + Series.constant(from_ends(-1.0, 1.0)) if x.leading[0] > ONE else None


_RULES: dict[str, Callable[..., Series | None]] = {
    "add": Series.__add__,
    "sub": Series.__sub__,
    "mul": Series.__mul__,
    "neg": Series.__neg__,
    "div": _quotient,
    "sqr": lambda x: _whole_power(x, 2),
    "pown": lambda x, n: _whole_power(x, int(n.range.lo)),
    "pow": _pow,
    "sqrt": lambda x: _real_power(x, Fraction(1, 2)),
    "cbrt": lambda x: _real_power(x, Fraction(1, 3)) or ((root := _real_power(-x, Fraction(1, 3))) and -root),
    "exp": _exp,
    "exp2": lambda x: _exp(x * _log_of(2)),
    "exp10": lambda x: _exp(x * _log_of(10)),
    "expm1": lambda x: (power := _exp(x)) and power - _number(1),
    "sinh": lambda x: _hyperbolic(x, -1),
    "cosh": lambda x: _hyperbolic(x, 1),
    "asinh": _asinh,
    "acosh": lambda x: _asinh(x) if x.range.lo >= 1 else None,  # the same bounds hold of it
    "log": _log,
    "log2": lambda x: _quotient(_log(x), _log_of(2)),
    "log10": lambda x: _quotient(_log(x), _log_of(10)),
    "log1p": lambda x: _log(x + _number(1)),
    "xlogx": lambda x: (logarithm := _log(x)) and x * logarithm,
    "abs": _abs,
    "maximum": _maximum,
    "minimum": lambda x, y: -_maximum(-x, -y),
    "select": _select,
    "meet": lambda x, y: y if 0 in x.leading[1] else x,  # both are the same function
    **dict.fromkeys(_STAIRS, _stair),
}
