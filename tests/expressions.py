"""Random expressions over every operation, with their true values at points, and random boxes."""

import itertools
import math
import operator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from random import Random

from hypothesis import strategies as st

from interval import Interval
from interval.graph.tracing import Traced
from interval.numbers.operand import apply
from interval.numbers.table import OPERATIONS
from tests.interval.samples import LARGEST, any_interval, members, plain_interval
from tests.oracle import EXACT_BITS, exact, mp

# meet is only for arguments that are equal wherever they are defined, which random ones are not.
FREE_OPERATIONS = sorted(set(OPERATIONS) - {"meet"})
_NAMES = FREE_OPERATIONS + ["add", "sub", "mul"] * 8 + ["abs", "sqr", "sqrt", "div", "maximum"] * 2
RATIONAL = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": lambda x, y: x / y if y else None,
    "neg": operator.neg,
    "abs": abs,
    "sqr": lambda x: x * x,
    "pown": lambda x, n: x ** int(n) if x or n >= 0 else None,
    "fma": lambda x, y, w: x * y + w,
    "select": lambda test, x, y: x if test <= 0 else y,
    "minimum": min,
    "maximum": max,
}


class OutOfReach(ArithmeticError):
    """A value on the way, such as exp(exp(100)), has too many digits for the oracle."""


@dataclass(frozen=True)
class Expression:
    """A tree is a variable's index, a float, or an operation's name followed by its arguments."""

    tree: object

    def __call__(self, x):
        """As a user's function, of traced values, duals or intervals."""
        return _on_operands(self.tree, x)

    def at(self, point):
        """The value as a Fraction, or None where undefined. Each irrational step is good to 400 bits."""
        return _at_point(self.tree, point)


def _on_operands(tree, x):
    if isinstance(tree, int):
        return x[tree]
    if isinstance(tree, float):  # left a float, it would make functions of constants unverified floats too
        return Traced(x[0].graph, x[0].graph.constant(tree)) if isinstance(x[0], Traced) else Interval(tree)
    name, *branches = tree
    if name == "pown":
        return _on_operands(branches[0], x) ** int(branches[1])
    return apply(name, *(_on_operands(branch, x) for branch in branches))


def _at_point(tree, point):
    if not isinstance(tree, tuple):
        return Fraction(point[tree] if isinstance(tree, int) else tree)
    name, args = tree[0], [_at_point(branch, point) for branch in tree[1:]]
    if None in args:
        return None
    if name in RATIONAL:
        return RATIONAL[name](*args)
    return _irrational(name, *args)


@lru_cache(2**14)  # points share coordinates, and the plugins get the same examples
def _irrational(name, *args):
    bits = 400 + max(part.bit_length() for arg in args for part in arg.as_integer_ratio())
    if bits > EXACT_BITS:
        raise OutOfReach
    with mp.workprec(bits):
        value = exact(name, *(mp.mpf(arg.numerator) / arg.denominator for arg in args), bits=bits)
    if value is None:
        return None
    if (name, value) in (("expm1", -1), ("tanh", -1), ("tanh", 1)):  # an asymptote, which only rounding reaches
        raise OutOfReach
    sign, mantissa, exponent, _ = value._mpf_
    if abs(exponent) > 2 * EXACT_BITS:
        raise OutOfReach
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def values_at(functions, points):
    """Pairs of a point and the functions' values there, for the points within the oracle's reach."""
    for point in points:
        try:
            yield point, [function.at(point) for function in functions]
        except OutOfReach:
            continue


def random_expression(random, size, depth):
    made = []

    def grow(levels):
        if levels == 0 or (levels < depth and random.random() < 0.15):
            if random.random() < 0.7:
                return random.randrange(size)
            return random.choice([random.randint(-4, 4) / 2, random.randint(-30, 30) / 10])
        if made and random.random() < 0.15:  # a shared subexpression
            return random.choice(made)
        name = random.choice(_NAMES)
        if name == "pown":
            made.append((name, grow(levels - 1), float(random.randint(-3, 5))))
        else:
            made.append((name, *(grow(levels - 1) for _ in range(OPERATIONS[name].arity))))
        return made[-1]

    return Expression(grow(depth))


def random_side(random):
    kind = random.randrange(10)
    if kind < 4:
        return float(random.randint(-3, 0)), float(random.randint(0, 3))
    if kind == 4:
        lo = random.choice([0.0, 1.0, -1.0, random.uniform(-3, 3)])
        return random.choice([(lo, math.nextafter(lo, 9)), (lo - 1e-9, lo), (lo - 1e-300, lo + 1e-12)])
    if kind == 5:
        end = float(random.randint(-2, 2))
        return random.choice([(end, math.inf), (-math.inf, end), (-math.inf, math.inf)])
    side = any_interval(random) if kind == 6 else plain_interval(random)
    return side.lo, side.hi


def sample_points(box, random, count):
    """Every finite corner, then points of the faces and the inside, often at whole and half numbers."""
    choices = []
    for lo, hi in box:
        near = [random.randint(-6, 6) / 2, random.uniform(-3, 3), random.uniform(-30, 30)]
        choices.append(members(Interval(lo, hi), random, 4) + [x for x in near if lo <= x <= hi])
    corners = itertools.product(*((max(lo, -LARGEST), min(hi, LARGEST)) for lo, hi in box))
    others = (tuple(map(random.choice, choices)) for _ in range(count))
    return list(dict.fromkeys([*corners, *others]))


def randoms():
    """Seeded generators. Hypothesis's own draws favour the simplest trees, which prove the least."""
    return st.integers(0, 2**32).map(Random)


def expressions(size, depth=3):
    """Expressions in x[0] to x[size − 1], non-smooth and partly undefined ones included."""
    return randoms().map(lambda random: random_expression(random, size, random.randint(1, depth)))


def boxes(size):
    """Lists of (lo, hi): plain, with ends on whole numbers, points, tiny, huge and unbounded."""
    return randoms().map(lambda random: [random_side(random) for _ in range(size)])
