"""The four statuses, the ways to stop a search, and what a result holds."""

import math
import signal

import numpy as np
import pytest

import bnb
from interval import Interval

LINE = [(-1, 3)]


def parabola(x):
    return x[0] ** 2 - x[0]


def endless(**options):
    """The minimum is 1, everywhere, and no enclosure can show it to the last bit."""

    def one(x):
        return 1 + np.sin(2 * x.prod()) - 2 * np.sin(x.prod()) * np.cos(x.prod())

    result = bnb.minimize(one, [(-9, 10)] * 4, atol=1e-13, rtol=0, **{"max_boxes": 10**7, **options})
    assert result.status == "limit" and not result.success and 1 in result.minimum
    return result


def test_optimal():
    result = bnb.minimize(parabola, LINE)
    assert result.status == "optimal" and result.success and -0.25 in result.minimum
    assert result.fun == result.minimum.hi and result.x == pytest.approx([0.5], abs=1e-3)
    assert result.x[0] in result.x_box[0] and "optimal" in repr(result)
    assert not hasattr(result, "maximum")


@pytest.mark.parametrize(
    "keywords",
    [
        {"constraints": lambda x: x[0] ** 2 >= 10},
        {"constraints": [lambda x: x[0] <= 0, lambda x: x[0] >= 1e-3]},
        {"constraints": lambda x: len(x) == 2},
        {"constraints": lambda x: 2 * x[0] == 1, "integrality": 1},
        {"bounds": [(0.25, 0.75)], "integrality": 1, "x0": [0.5]},
    ],
)
def test_infeasible(keywords):
    result = bnb.minimize(parabola, **{"bounds": LINE, **keywords})
    assert result.status == "infeasible" and not result.success and result.minimum.is_empty
    assert result.x is None and result.fun is None


def test_undecided_says_why_and_where():
    result = bnb.minimize(lambda x: 1 / (x[0] - 2), LINE)
    assert result.status == "undecided" and not result.success
    assert "pole" in result.message and "x[0]" in result.message


def test_maximize():
    result = bnb.maximize(lambda x: 3 - parabola(x), LINE)
    assert result.success and 3.25 in result.maximum and result.fun == result.maximum.lo
    assert not hasattr(result, "minimum")
    assert bnb.maximize(parabola, LINE, constraints=lambda x: x[0] >= 4).maximum.is_empty
    assert bnb.maximize(lambda x: 1 / x[0], LINE).maximum.hi == math.inf


@pytest.mark.parametrize(("atol", "rtol", "offset"), [(1e-12, 0, 0), (0, 1e-9, 1000), (0, 1e-3, -1000)])
def test_optimal_meets_the_tolerance(atol, rtol, offset):
    result = bnb.minimize(lambda x: np.cos(x[0]) + offset, [(0, 5)], atol=atol, rtol=rtol)
    assert result.success and offset - 1 in result.minimum
    assert result.minimum.width <= max(atol, rtol * result.minimum.mig)


def test_eq_tol_relaxes_the_problem_and_says_so():
    result = bnb.minimize(lambda x: x[0], LINE, constraints=lambda x: x[0] == 1, eq_tol=0.25)
    assert result.success and 0.75 in result.minimum and "eq_tol" in result.message


@pytest.mark.parametrize("max_boxes", [0, 1, 2, 3, 10, 101, 5000])
def test_max_boxes(max_boxes):
    result = endless(max_boxes=max_boxes)
    assert result.boxes <= max_boxes and "boxes" in result.message


@pytest.mark.parametrize("seconds", [0, 0.02])
def test_time_limit(seconds):
    assert "time limit" in endless(time_limit=seconds).message


def test_a_callback_sees_valid_bounds_and_can_stop_the_search():
    seen = []

    def callback(result):
        seen.append(result.minimum)
        return len(seen) == 5

    assert "callback" in endless(callback=callback).message
    assert len(seen) == 5 and all(Interval(1) in minimum for minimum in seen)


def test_an_error_in_a_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        endless(callback=lambda result: 1 / 0)


def test_ctrl_c_gives_valid_bounds(ctrl_c):
    assert "interrupted" in endless(callback=ctrl_c).message
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_raises(ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        endless(callback=lambda result: ctrl_c() or ctrl_c())
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_threads_do_not_change_the_result():
    one, two = (endless(max_boxes=400_000, threads=threads) for threads in (1, 2))
    assert (one.minimum, one.x.tolist(), one.nit, one.boxes) == (two.minimum, two.x.tolist(), two.nit, two.boxes)


def test_a_problem_can_be_solved_twice():
    problem = bnb.Problem(parabola, LINE)
    assert bnb.solve(problem).minimum == bnb.solve(problem).minimum
