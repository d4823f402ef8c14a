"""The graph is checked against the user's functions on floats."""

import math
import pickle
from fractions import Fraction
from itertools import count
from random import Random

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import NonlinearConstraint, minimize

import bnb
import interval
from interval.numbers.operand import apply
from tests.expressions import boxes, expressions

UNIT = [(-1, 1)]
pytestmark = pytest.mark.filterwarnings("error")


def by_type(x):
    return x[0] ** 2 - 3 if isinstance(x[0], float) else x[0] ** 2


def swallows_the_refusal(x):
    try:
        return math.sin(x[0])
    except TypeError:
        return 1e9


def guards_its_domain(x):
    root = np.sqrt(x[0])
    return x[0] + (0.0 if isinstance(root, float) and math.isnan(root) else root)


def is_nan_on_floats(x):
    return math.nan if isinstance(x[0], float) else x[0]


TASKS = {
    "minimize": lambda f, **options: bnb.minimize(f, UNIT, **options),
    "maximize": lambda f, **options: bnb.maximize(f, UNIT, **options),
    "solve": lambda f, **options: bnb.solve(bnb.Problem(f, UNIT), **options),
    "lower_bound": lambda f, **options: bnb.lower_bound(f, UNIT, "natural", **options),
    "roots": lambda f, **options: bnb.roots(f, UNIT, **options),
    "invert": lambda f, **options: bnb.invert(f, (0, 1), UNIT, 0.1, **options),
    "integrate": lambda f, **options: bnb.integrate(lambda t: f([t]), -1, 1, **options),
    "scipy": lambda f, **options: minimize(f, [0], bounds=UNIT, method=bnb.scipy_method, options=options),
}


@pytest.mark.parametrize("f", [by_type, swallows_the_refusal, guards_its_domain, is_nan_on_floats])
@pytest.mark.parametrize("task", TASKS)
def test_a_function_that_tracing_changes_is_refused(task, f):
    with pytest.raises(bnb.TraceError, match="does not mean the same when it is traced"):
        TASKS[task](f)


@pytest.mark.parametrize("task", TASKS)
def test_the_check_can_be_turned_off(task):
    arguments = []
    TASKS[task](lambda x: arguments.append(x[0]) or by_type(x), check=False)
    assert len(arguments) == 1 and not isinstance(arguments[0], float)


def test_the_refusal_shows_the_point_and_both_values():
    with pytest.raises(bnb.TraceError, match=r"the objective .* x = \[2.0\] it gives 1.0 on floats, but 4 when traced"):
        bnb.minimize(by_type, [(2, 2)])


@pytest.mark.parametrize(
    "constraint",
    [
        lambda x: by_type(x) <= -1,
        lambda x: (side >= -1 for side in (x[0], by_type(x))),
        lambda x: [x[0] <= 1] * (2 if isinstance(x[0], float) else 1),
        {"type": "eq", "fun": by_type},
        NonlinearConstraint(by_type, -9, 9),
    ],
)
def test_constraints_are_checked(constraint):
    with pytest.raises(bnb.TraceError, match=r"constraints\[1\] does not mean the same"):
        bnb.minimize(lambda x: x[0], UNIT, constraints=[lambda x: x[0] <= 2, constraint])


def test_a_small_disagreement_is_seen():
    with pytest.raises(bnb.TraceError):
        bnb.minimize(lambda x: np.sum(np.sin(x)) + 1e-8 * isinstance(x[0], float), UNIT * 20)


def test_the_best_point_and_the_zeros_are_checked():
    def f(x):
        return (x[0] - 0.3) ** 2 + (isinstance(x[0], float) and abs(x[0] - 0.3) < 2e-3)

    for task in bnb.minimize, bnb.roots:
        with pytest.raises(bnb.TraceError, match=r"x = \[0\.(29|3)"):
            task(f, UNIT)


def rump(v):
    a, b = v
    return 333.75 * b**6 + a**2 * (11 * a**2 * b**2 - b**6 - 121 * b**4 - 2) + 5.5 * b**8 + a / (2 * b)


def test_rumps_example_solves_although_floats_are_wrong():
    assert abs(rump(np.array([77617.0, 33096.0]))) > 1e20
    assert Fraction(-54767, 66192) in bnb.minimize(rump, [(77617, 77617), (33096, 33096)]).minimum


@pytest.mark.parametrize(
    ("f", "bounds", "integrality"),
    [
        (lambda x: (x[0] + 1e17) - 1e17, UNIT, 0),
        (lambda x: np.floor((x[0] + 0.1) - 0.1), [(-9, 9)], 1),
        (lambda x: np.sum(x * np.array([1e16, 1, -1e16, 1] * 16)), [(1, 1)] * 64, 0),
        (lambda x: np.exp(x[0]) / np.exp(x[0] - 1), [(800, 900)], 0),
        (lambda x: np.log(np.exp(x[0])), [(-900, -800)], 0),
        (lambda x: np.logaddexp(x[0], 0) - np.hypot(x[0], 1e200), [(800, 900)], 0),
        (lambda x: np.sin(x[0] * 1.1), [(1e20, 1e22)], 0),
        (lambda x: np.float32(0.1) * x.tolist()[0], UNIT, 0),
        (lambda x: x[0] * interval.pi + interval.Interval(1, 2), UNIT, 0),
        (lambda x: x[0] * Fraction(1, 3) + x[0] % 0.3, [(None, None)], 0),
        (lambda x: x[0] ** 0.5 + x.tolist()[0] ** 1.5, UNIT, 0),
        (lambda x: interval.where(np.sqrt(x[0]) > 0.5, 5, x[0]), UNIT, 0),
    ],
)
def test_the_float_runs_own_errors_are_no_disagreement(f, bounds, integrality):
    assert bnb.minimize(f, bounds, integrality=integrality, max_boxes=50).status != "infeasible"


def on_any_numbers(tree, x):
    """Unlike an Expression, it leaves constants floats."""
    if not isinstance(tree, tuple):
        return x[tree] if isinstance(tree, int) else tree + 0 * x[0]
    args = [on_any_numbers(branch, x) for branch in tree[1:]]
    return args[0] ** int(tree[2]) if tree[0] == "pown" else apply(tree[0], *args)


@given(expressions(2, depth=4), boxes(2))
def test_random_functions_agree_with_their_graphs(f, box):
    result = bnb.minimize(lambda x: on_any_numbers(f.tree, x), box, max_boxes=10)
    assert result.minimum == bnb.minimize(lambda x: on_any_numbers(f.tree, x), box, max_boxes=10, check=False).minimum


def test_a_function_that_cannot_run_on_floats_solves():
    assert 0 in bnb.minimize(lambda x: x[0].sqrt() ** 2, [(0, 1)]).minimum


def test_a_function_that_changes_solves_with_one_warning():
    random, calls = Random(1), count()
    for f in lambda x: x[0] ** 2 + random.random(), lambda x: x[0] ** 2 + (next(calls) == 0):
        with pytest.warns(RuntimeWarning, match="the objective changes between calls") as caught:
            assert bnb.minimize(f, UNIT).success
        assert len(caught) == 1 and caught[0].filename == __file__


def test_a_problem_keeps_the_data_that_was_traced():
    data = np.array([1.0])
    problem = bnb.Problem(lambda x: x[0] ** 2 + data[0], UNIT)
    data[0] = 7.0
    with pytest.warns(RuntimeWarning, match="changes between calls"):
        assert 1 in bnb.solve(problem).minimum


def test_a_problem_of_lambdas_can_be_pickled():
    problem = pickle.loads(pickle.dumps(bnb.Problem(lambda x: x[0], UNIT, constraints=lambda x: x[0] >= 0)))
    assert 0 in bnb.solve(problem).minimum


def test_the_probes_lie_within_the_bounds_and_leave_the_global_generator_alone():
    points, state = [], np.random.get_state()[1].copy()
    bounds = [("0.1", "0.3"), (None, -7), (2.5, 5.5), (None, None)]
    bnb.minimize(lambda x: points.append(x.copy()) or x[0], bounds, integrality=[0, 0, 1, 1])
    assert len(points) > 3 and (np.random.get_state()[1] == state).all()
    for a, b, c, d in points[1:]:
        assert Fraction(1, 10) <= a <= Fraction(3, 10) and b <= -7 and c in (3, 4, 5) and d % 1 == 0


def test_data_in_32_bit_floats_are_no_disagreement():
    data = np.float32([0.3, 0.7])
    assert bnb.minimize(lambda x: ((interval.exp(x[0]) * data - 1) ** 2).sum() + x[0] ** 2, UNIT).success
    assert bnb.minimize(lambda x: np.where(x[0] > 0, data[0], data[1]) * 3.3 + x[0], UNIT).success


def test_a_pole_that_floats_pass_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="meets a pole"):
        bnb.minimize(lambda x: np.maximum(np.log(np.maximum(x[0], 0)), -5) + x[0], UNIT)
    with pytest.warns(RuntimeWarning, match="meets a pole"):
        assert bnb.minimize(lambda x: np.arctan(1 / x[0]), [(0, 1)], integrality=1).success


def test_the_check_goes_on_after_a_pole():
    """The first point tried is 1."""
    with pytest.warns(RuntimeWarning, match="meets a pole"), pytest.raises(bnb.TraceError, match="on floats"):
        bnb.minimize(lambda x: np.arctan(1 / (x[0] - 1)) + isinstance(x[0], float), [(0, 1)], integrality=1)


@pytest.mark.parametrize(
    ("f", "side"),
    [
        (lambda x: np.nan_to_num([t * np.log(t) for t in x]).sum(), (0, 50)),
        (lambda x: np.nan_to_num([(t - 9) * np.log(9 - t) for t in x]).sum(), (0, 9)),
        (lambda x: np.nan_to_num([np.sin(x[0]) / x[0]]).sum(), (-7, 9)),
        (lambda x: np.nan_to_num([np.sqrt(x[0])]).sum(), (-0.05, 10)),
    ],
)
def test_a_nan_that_is_absorbed_out_of_sight_at_a_bound_or_at_zero(f, side):
    with pytest.raises(bnb.TraceError, match="on floats"):
        bnb.minimize(f, [side])


@pytest.mark.parametrize(
    "f",
    [lambda x: np.exp(-1 / x[0] ** 2), lambda x: np.exp(-np.where(x[0] < 1, 1 / x[0] ** 2, 1)), lambda x: x[0] ** -2],
)
def test_a_pole_at_zero_is_no_disagreement(f):
    assert bnb.minimize(f, UNIT, max_boxes=10).status != "infeasible"


def test_a_continuous_exponent_that_is_whole_at_a_corner_is_no_disagreement():
    assert 0 in bnb.minimize(lambda x: x[0] ** x[1], [(-2, 2), (1, 3)]).minimum


def test_a_nan_to_the_power_of_zero_is_seen():
    with pytest.raises(bnb.TraceError, match="on floats"):
        bnb.minimize(lambda x: np.sqrt(x[0]) ** 0 + x[0], [(-0.05, 10)])
