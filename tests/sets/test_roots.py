import json
from dataclasses import replace
from fractions import Fraction
from random import Random

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings

import bnb
import interval
from bnb.front.cli import main
from bnb.tasks.zeros import search as isolating
from interval import Interval, pi
from tests.expressions import random_expression, randoms, values_at

LINE = [(None, None)]


def holding(result, point):
    return [r for r in result.roots if all(side.lo <= x <= side.hi for side, x in zip(r.box, point, strict=True))]


def assert_exactly(result, points):
    assert result.status == "optimal" and result.success and len(result.roots) == len(points)
    assert all(root.unique and max(side.width for side in root.box) <= 1e-8 for root in result.roots)
    assert all(len(holding(result, point)) == 1 for point in points)


def griewank_gradient(x, lib=interval):
    roots = [lib.sqrt(Interval(i) if lib is interval else i) for i in (1, 2, 3)]
    cos = [lib.cos(x[i] / roots[i]) for i in range(3)]
    return [x[i] / 2000 + lib.sin(x[i] / roots[i]) / roots[i] * cos[i - 1] * cos[i - 2] for i in range(3)]


@mp.workprec(200)
def test_zeros_on_the_whole_line():
    zeros = [[mp.findroot(lambda x: mp.sin(x) + mp.cos(x / 2) + x / 5, x)] for x in (-0.84, 3.64, 6.06)]
    assert_exactly(bnb.roots(lambda x: np.sin(x) + np.cos(x / 2) + x / 5, LINE), zeros)


@mp.workprec(200)
def test_seven_zeros_of_a_transcendental_pair():
    def pair(x, y, lib, pi, e):
        return [
            lib.sin(x * y) / 2 - y / (4 * pi) - x / 2,
            (1 - 1 / (4 * pi)) * (lib.exp(2 * x) - e) + e * y / pi - 2 * e * x,
        ]

    result = bnb.roots(lambda x: pair(*x, np, pi, interval.exp(Interval(1))), [(-10, 10)] * 2)
    starts = [[side.mid for side in root.box] for root in result.roots]
    assert_exactly(result, [mp.findroot(lambda x, y: pair(x, y, mp, mp.pi, mp.e), start) for start in starts])
    assert len(starts) == 7 and holding(result, (0.5, +mp.pi))


@mp.workprec(200)
def test_browns_system():
    values = [1, *(mp.findroot(lambda a: 5 * a + a**-4 - 6, a) for a in (0.916354583, -0.579043088))]
    result = bnb.roots(lambda x: [x[:4] + x.sum() == 6, x.prod() == 1], [(-100, 100)] * 5)
    assert_exactly(result, [[a] * 4 + [a**-4] for a in values])


@mp.workprec(200)
def test_all_stationary_points_of_griewank():
    result = bnb.roots(griewank_gradient, [(-10, 10)] * 3)
    assert result.success and len(result.roots) == 265 and all(root.unique for root in result.roots)
    assert all(len(holding(result, [side.mid for side in root.box])) == 1 for root in result.roots)
    for root in result.roots[::24]:
        zero = mp.findroot(lambda *x: griewank_gradient(x, mp), [side.mid for side in root.box])
        assert holding(result, mp.chop(zero, 1e-50)) == [root]


@pytest.mark.parametrize(
    ("fun", "bounds", "zeros"),
    [
        (lambda x: x**3 - x, [(-10, 10)], [[-1], [0], [1]]),
        (lambda x: x**2 - 4, [(-2, 2)], [[-2], [2]]),
        (np.tan, [(0, 2)], [[0]]),
        (lambda x: (x - 1) * (x - (1 + 2**-33)), LINE, [[1], [1 + 2**-33]]),
        (lambda x: [x[1] ** 3 - x[1], x[0] + x[0] ** 3], LINE * 2, [[0, -1], [0, 0], [0, 1]]),
        (lambda x: [x[0] - 1, x[1] - 2, x[0] * x[1] - 2], LINE * 2, [[1, 2]]),
        (lambda x: x[0] - x[1], [(0, 1), ("0.1", "0.1")], [[Fraction(1, 10)] * 2]),
        (lambda x: abs(x) - 1, LINE, [[-1], [1]]),
    ],
)
def test_each_zero_once_and_unique(fun, bounds, zeros):
    assert_exactly(bnb.roots(fun, bounds), zeros)


@pytest.mark.parametrize(
    ("fun", "bounds", "zero", "width"),
    [
        (lambda x: np.sin(x) - x, [(-10, 10)], [0], 1e-6),
        (lambda x: np.sin(x) - x, [(-10, 11)], [0], 1e-6),
        (lambda x: (x - 1) ** 2, LINE, [1], 1e-8),
        (lambda x: np.polyval([1, -5, 10, -10, 5, -1], x[0]), LINE, [1], 1e-2),
        (lambda x: [x @ x - 2, x[0] + x[1] - 2], LINE * 2, [1, 1], 1e-6),
    ],
)
def test_a_multiple_zero_is_one_small_box(fun, bounds, zero, width):
    result = bnb.roots(fun, bounds)
    (root,) = result.roots
    widest = max(side.width for side in root.box)
    assert holding(result, zero) and not root.unique and widest <= width
    assert result.status == ("optimal" if widest <= 1e-8 else "undecided")


@pytest.mark.parametrize(
    ("fun", "bounds"),
    [
        (lambda x: 1 / x + x, [(-1, 2)]),
        (lambda x: np.floor(x) + x - 1.5, [(0, 3)]),
        (lambda x: x + 0 * np.log(x), [(-1, 1)]),
        (lambda x: x * x / x, [(-1, 1)]),
        (lambda x: 10 * x - 1, [(0, Fraction(1, 10) - Fraction(1, 10**30))]),
        (lambda x: [x[0] ** 2 - 2, x[0] ** 2 - 2 - Fraction(1, 10**30)], [(0, 2)]),
    ],
)
def test_what_is_no_zero_is_never_unique(fun, bounds):
    assert not any(root.unique for root in bnb.roots(fun, bounds).roots)


def test_no_zero():
    result = bnb.roots(lambda x: x**2 + 1, LINE)
    assert (result.status, result.roots, result.success) == ("infeasible", (), False)


@pytest.mark.parametrize("limit", [{}, {"max_boxes": 0}, {"max_boxes": 300}, {"time_limit": 0}])
def test_a_continuum_is_covered_however_the_search_ends(limit):
    result = bnb.roots(lambda x: x @ x - 1, [(-2, 2)] * 2, **limit)
    assert result.status == ("limit" if limit else "undecided") and (limit or "continuum" in result.message)
    assert not any(root.unique for root in result.roots)
    for t in (Fraction(k, 7) for k in range(-20, 20)):
        assert holding(result, [(1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)])


def test_a_continuum_can_meet_a_loose_xtol():
    result = bnb.roots(lambda x: x @ x - 1, [(-2, 2)] * 2, xtol=0.01)
    assert result.success and "continuum" in result.message and holding(result, [Fraction(3, 5), Fraction(4, 5)])
    assert all(side.width <= 0.01 for root in result.roots for side in root.box)


def test_ctrl_c_leaves_a_covering(monkeypatch, ctrl_c):
    monkeypatch.setattr(isolating, "rejection", lambda model, boxes: ctrl_c() or boxes)
    result = bnb.roots(lambda x: x**3 - x, [(-10, 10)])
    assert result.status == "limit" and all(holding(result, [x]) for x in (-1, 0, 1))


def test_threads_change_nothing():
    one, four = (bnb.roots(griewank_gradient, [(-30, 30)] * 3, threads=n) for n in (1, 4))
    assert (one.roots, one.boxes) == (four.roots, four.boxes)


@settings(max_examples=60)
@given(randoms())
def test_a_planted_zero_is_covered(random: Random):
    size = random.randint(1, 3)
    functions = [random_expression(random, size, random.randint(1, 3)) for _ in range(size + random.choice([0, 0, 1]))]
    zero = [random.choice([random.randint(-2, 2) / 2, random.uniform(-2, 2)]) for _ in range(size)]
    for _, values in values_at(functions, [zero]):
        if None not in values and max(map(abs, values)) < 1e100:
            sides = [Interval(value - abs(value) / 2**300, value + abs(value) / 2**300) for value in values]
            result = bnb.roots(
                lambda x, sides=sides: [f(x) - side for f, side in zip(functions, sides, strict=True)],
                [(x - random.choice([0, 1, 3]), x + random.choice([0, 1, 2])) for x in zero],
                max_boxes=12000,
            )
            assert holding(result, zero)


@settings(max_examples=30)
@given(randoms())
def test_a_unique_box_holds_exactly_one_planted_zero(random: Random):
    zeros = [Fraction(random.randint(-6, 6), 3) + Fraction(random.choice([0, 0, 1]), 10**7) for _ in range(5)]
    coefficients = np.poly(np.array(zeros, dtype=object))
    result = bnb.roots(lambda x: sum(c * x[0] ** k for k, c in enumerate(coefficients[::-1])), [(-2, 3)])
    for zero in zeros:
        (root,) = holding(result, [zero])
        assert not root.unique or sum(other in root.box[0] for other in zeros) == 1
    assert all(any(zero in root.box[0] for zero in zeros) for root in result.roots if root.unique)


@pytest.mark.parametrize(
    ("fun", "options", "words"),
    [
        (lambda x: x[0] <= 1, {}, "inequality"),
        (lambda x: [], {}, "no values"),
        (lambda x: None, {}, "returned None"),
        (lambda x: False, {}, "returned False"),
        (np.sin, {"xtol": 0}, "xtol must be above 0"),
        (np.sin, {"atol": 1}, "'atol' does not apply"),
    ],
)
def test_bad_input(fun, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        bnb.roots(fun, [(0, 1)], **options)


def test_an_inequality_must_be_proved_on_a_unique_box(model):
    result = bnb.solve(bnb.read(model("variables x in [-9, 9]; constraints x^2 = 2; x >= 0; end")))
    assert [(root.unique, root.box[0].lo > 0) for root in result.roots] == [(True, True)]
    result = bnb.roots(bnb.read(model("variables x in [0, 9]; constraints x^2 = 2; x^2 <= 2 - 1e-30; end")))
    assert not any(root.unique for root in result.roots)


def test_integers():
    stated = bnb.Problem(
        lambda x: 0,
        [(0, 5), (0, 5), (0, 9)],
        integrality=[1, 1, 0],
        constraints=lambda x: [x[:2] @ x[:2] == 25, x[2] ** 2 == x[0] ** 2 + 2 * x[0] + 1],
    )._statement
    problem = bnb.Problem._from_statement(replace(stated, has_objective=False))
    assert_exactly(bnb.roots(problem), [[0, 5, 1], [3, 4, 4], [4, 3, 5], [5, 0, 6]])


@pytest.mark.parametrize("command", ["roots", "solve"])
def test_the_command(command, model, capsys):
    path = model("variables x; constraints x^2 = 4; end")
    assert main([command, path, "--json", "--xtol", "1e-6"]) == 0
    assert json.loads(capsys.readouterr().out)["roots"] == [{"box": [[x, x]], "unique": True} for x in (-2, 2)]
    assert main([command, path]) == 0 and "x in [-2, -2]" in capsys.readouterr().out
    assert main([command, path, "--max-boxes", "0"]) == 1


def test_the_command_names_what_does_not_apply(model, capsys):
    assert main(["solve", model("variables x; constraints x = 4; end"), "--eq-tol", "1"]) == 2
    assert "--eq-tol does not apply" in capsys.readouterr().err
    assert main(["roots", model("variables x; minimize x^2;")]) == 2
    assert "has an objective" in capsys.readouterr().err


@pytest.mark.parametrize("max_boxes", [*range(1, 34, 2), 60, 100, 300])
@pytest.mark.parametrize("bound", [None, 8])
def test_a_zero_on_the_corner_of_several_tiles_is_counted_once(bound, max_boxes):
    def system(v):
        x, y = v
        return [x * (1 + 4 * y**2) - y / 2 - np.sin(x) / 2, y * (1 + x**2 / 4) - x + np.sin(y) / 2]

    result = bnb.roots(system, [(bound and -bound, bound)] * 2, max_boxes=max_boxes)
    around_zero = [root for root in result.roots if 0 in root.box[0] and 0 in root.box[1]]
    assert around_zero and sum(root.unique for root in around_zero) <= 1
    assert not result.message.startswith("There are exactly") or len(around_zero) == 1
