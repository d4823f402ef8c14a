import math
from fractions import Fraction
from random import Random

import pytest

import interval
from interval import Interval, enclose, monotonicity
from interval.duals.forms import FORMS
from interval.numbers.operand import apply
from interval.numbers.table import OPERATIONS
from tests.expressions import FREE_OPERATIONS
from tests.interval.samples import members, plain_interval
from tests.oracle import exact

NAMES = FREE_OPERATIONS + ["add", "sub", "mul"] * 8


def expression(random, depth):
    """A variable's index, a float, or an operation's name followed by its arguments."""
    if depth == 0 or random.random() < 0.1:
        return random.choice([0, 0, 1, 1, random.randint(-4, 4) / 2])
    name = random.choice(NAMES)
    if name == "pown":
        return name, expression(random, depth - 1), float(random.randint(-2, 3))
    return name, *(expression(random, depth - 1) for _ in range(OPERATIONS[name].arity))


def evaluate(tree, x, operate):
    if not isinstance(tree, tuple):
        return x[tree] if isinstance(tree, int) else tree
    args = [evaluate(branch, x, operate) for branch in tree[1:]]
    return None if any(arg is None for arg in args) else operate(tree[0], *args)


def on_intervals(name, first, *rest):
    first = Interval(first) if isinstance(first, float) else first
    return apply(name, first, *(map(int, rest) if name == "pown" else rest))


@pytest.mark.parametrize("seed", range(6))
def test_forms_and_monotonicity_agree_with_sampled_values(seed):
    random = Random(seed)
    for _ in range(120):
        tree, box = expression(random, random.randint(1, 3)), [plain_interval(random) for _ in range(2)]

        def f(x, tree=tree):
            return evaluate(tree, x, on_intervals)

        ranges = {form: enclose(f, box, form) for form in FORMS}
        assert ranges["natural"] == Interval(f(box))
        assert ranges["best"] == ranges["natural"] & ranges["taylor"] & ranges["baumann"]
        trend = monotonicity(f, box)[0]
        for y in random.sample(members(box[1], random), 2):
            values = [evaluate(tree, (x, y), exact) for x in sorted(members(box[0], random))]
            for value in values:
                assert value is None or all(r.lo <= value <= r.hi for r in ranges.values()), (tree, box)
            if trend:
                assert values == sorted(values, reverse=trend < 0), (tree, box)


def test_the_natural_form_depends_on_how_f_is_written():
    assert enclose(lambda x: x[0] ** 2 - 2 * x[0] + 1, [(-1, 3)], "natural") == Interval(-5, 12)
    assert enclose(lambda x: x[0] * (x[0] - 2) + 1, [(-1, 3)], "natural") == Interval(-8, 4)
    assert enclose(lambda x: (x[0] - 1) ** 2, [(-1, 3)], "natural") == Interval(0, 4)


def test_two_variables():
    def f(x):
        return x[0] ** 2 + x[1] ** 2 - x[0] * x[1]

    box = [(1, 2), (3, 4)]
    assert enclose(f, box, "natural") == Interval(2, 17)
    assert enclose(f, box, "taylor") == Interval(4.75, 13.75)
    assert Interval(7, 13) in enclose(f, box) in Interval(6, 13.75)
    assert monotonicity(f, box) == (0, 1)
    assert monotonicity(lambda x: -f(x), box) == (0, -1)


def test_baumann_centres():
    # G = [−2, 6] gives the centres 0 and 2, and so 0 + G · [−1, 3] and 4 + G · [−3, 1].
    assert enclose(lambda x: x[0] ** 2, [(-1, 3)], "baumann") == Interval(-6, 10)
    assert enclose(lambda x: x[0] ** 2 - x[0], [(1, 2)], "baumann") == Interval(0, 2)
    assert enclose(lambda x: interval.sqrt(x[0]), [(0, 4)], "baumann") == Interval(0, 2)


def test_the_taylor_excess_shrinks_quadratically():
    for width in 2.0**-4, 2.0**-8, 2.0**-12:
        assert enclose(lambda x: x[0] ** 2 - 2 * x[0], [(1 - width, 1 + width)], "taylor").rad == 2 * width**2


@pytest.mark.parametrize("form", FORMS)
def test_rumps_polynomial(form):
    def f(x):
        a, b = x
        return 333.75 * b**6 + a**2 * (11 * a**2 * b**2 - b**6 - 121 * b**4 - 2) + 5.5 * b**8 + a / (2 * b)

    result = enclose(f, [(77617, 77617), (33096, 33096)], form)
    assert Fraction(-54767, 66192) in result
    assert result.width > 1


@pytest.mark.parametrize(
    ("f", "side"),
    [
        (lambda x: x[0] - 2 * interval.floor(x[0]), (0, 1.5)),
        (lambda x: interval.sqrt(x[0]) + x[0], (-3, 1)),
        (lambda x: 1 / x[0], (-1, 2)),
        (lambda x: interval.log(x[0]), (-2, -1)),
    ],
)
def test_without_continuity_only_the_natural_form_applies(f, side):
    assert {enclose(f, [side], form) for form in FORMS} == {f([Interval(*side)])}
    assert monotonicity(f, [side]) == (0,)


def test_unbounded_and_empty_boxes():
    assert enclose(lambda x: x[0] ** 2, [(1, math.inf)], "taylor") == Interval(1, math.inf)
    assert enclose(lambda x: x[0], [(0, 1), Interval.empty()]).is_empty


@pytest.mark.parametrize("form", FORMS)
def test_floats_and_branches_cannot_slip_in(form):
    with pytest.raises(TypeError, match=r"interval\.sin"):
        enclose(lambda x: math.sin(x[0]), [(1, 1)], form)
    with pytest.raises(TypeError, match=r"interval\.minimum"):
        enclose(lambda x: 5 if x[0] == 0 else x[0], [(-1, 1)], form)


def test_an_unknown_form_lists_the_known_ones():
    with pytest.raises(ValueError, match="natural, taylor, baumann, best"):
        enclose(sum, [(0, 1)], "centred")
