"""SciPy's bounds and constraints, and the solver as a method of scipy.optimize.minimize."""

import subprocess
import sys
from fractions import Fraction
from math import inf, nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import bnb

SQUARE = [(-2, 2)] * 2


def bowl(x):
    return np.sum((x - 1) ** 2)


def through_scipy(fun=bowl, x0=(0, 0), **keywords):
    return optimize.minimize(fun, x0, method=bnb.scipy_method, **{"bounds": SQUARE, **keywords})


@pytest.mark.parametrize(
    ("constraints", "minimum"),
    [
        (LinearConstraint([1, 1], ub=1), 0.5),
        (LinearConstraint([[1, 1], [0, 0]], [3, -1], [inf, 1]), 0.5),
        (LinearConstraint(sparse.csr_array([[1, 0], [0, 2]]), [0, 3], [0, 4]), 1.25),
        (LinearConstraint(sparse.coo_matrix(([1, 1, 2], ([0, 0, 0], [0, 0, 1]))), ub=2), 0.5),
        (NonlinearConstraint(lambda x: x @ x, 8, 8), 2),
        (NonlinearConstraint(lambda x: [x[0] ** 2, x[1], 3], [2.25, -inf, 0], [inf, 0, 3]), 1.25),
        (NonlinearConstraint(lambda x: x, -inf, 0), 2),
        (NonlinearConstraint(lambda x: x[0], -inf, [0.5, 0]), 1),
        (NonlinearConstraint(lambda x: np.sqrt(-x[0]), -inf, inf), 1),
        ({"type": "ineq", "fun": lambda x: -x, "jac": None}, 2),
        ({"type": "INEQ", "fun": lambda x: x[0]}, 0),
        ({"type": "Eq", "fun": lambda x, a, b: a * x[0] - b, "args": [2, 1]}, 0.25),
        (Bounds(-1, 0), 2),
        ([lambda x: x[0] <= 0, {"type": "eq", "fun": lambda x: x[1]}, LinearConstraint([1, 0], ub=-1)], 5),
    ],
)
def test_each_form_of_constraint(constraints, minimum):
    result = bnb.minimize(bowl, SQUARE, constraints=constraints, max_boxes=10**5)
    assert result.success and minimum in result.minimum


def test_a_linear_constraint_is_not_rounded():
    # In floats 0.1 + 0.2 - 0.30000000000000004 is 0. In the reals it is below.
    matrix = sparse.coo_array(([0.1, 0.2], ([0, 0], [0, 0])))
    result = bnb.minimize(np.sum, [(0, 9)], constraints=LinearConstraint(matrix, lb=0.1 + 0.2), atol=0, rtol=1e-15)
    assert Fraction(0.1 + 0.2) / (Fraction(0.1) + Fraction(0.2)) in result.minimum and result.x[0] > 1


@pytest.mark.parametrize(
    ("bounds", "keywords", "minimum"),
    [
        (Bounds([2, -inf], [3, 0]), {}, 2),
        (Bounds([2, None], [None, 0]), {}, 2),
        (Bounds(2, [3, 4]), {}, 2),
        (Bounds(2, 3), {"x0": [2, 2, 2]}, 3),
        (Bounds(2, 3), {"x0": 2}, 1),
        (Bounds(1.5, 3), {"integrality": [1, 0]}, 1.25),
        (Bounds(2, 3), {"constraints": LinearConstraint(np.ones(4), lb=0)}, 4),
        (None, {"x0": [5, 5]}, 0),
    ],
)
def test_each_form_of_bounds(bounds, keywords, minimum):
    result = bnb.minimize(bowl, bounds, **keywords)
    assert result.success and minimum in result.minimum


def test_the_other_entry_points():
    box, below = Bounds([0, 0], [2, 2]), LinearConstraint([1, 1], ub=1)
    assert 1 in bnb.maximize(np.sum, box, constraints=below).maximum
    assert bnb.lower_bound(np.sum, Bounds(1, 2), "natural", constraints=LinearConstraint([1, 1], ub=9)) == 2
    local = bnb.local.minimize(bowl, [0, 0], "augmented-lagrangian", bounds=Bounds(0, 2), constraints=below)
    assert local.x == pytest.approx([0.5, 0.5], abs=1e-4)


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"bounds": Bounds(0, 1)}, ValueError, "how many variables.*x0"),
        ({"bounds": Bounds(np.zeros((2, 2)), 1)}, ValueError, "shape"),
        ({"bounds": Bounds([0, 2], [1, 1])}, ValueError, r"bounds\[1\] is reversed"),
        ({"bounds": None, "x0": []}, ValueError, "x0 is empty"),
        ({"constraints": LinearConstraint([1, 1, 1])}, ValueError, "3 columns.*2 variables"),
        ({"constraints": LinearConstraint([1, nan])}, ValueError, "finite"),
        ({"constraints": LinearConstraint([1, 1], 1, 0)}, ValueError, "no real number"),
        ({"constraints": LinearConstraint([1, 1], inf, inf)}, ValueError, "no real number"),
        ({"constraints": NonlinearConstraint(np.sum, nan, 1)}, ValueError, r"lb of constraints\[0\]"),
        ({"constraints": NonlinearConstraint(np.sin, 0, [1, 2, 3])}, ValueError, "2 values.*ub has 3"),
        ({"constraints": NonlinearConstraint(lambda x: x <= 1, 0, 1)}, TypeError, "must return numbers"),
        ({"constraints": NonlinearConstraint(lambda x: None, 0, 1)}, TypeError, "must return numbers"),
        ({"constraints": NonlinearConstraint(lambda x: nan, 0, 1)}, ValueError, "NaN"),
        ({"constraints": {"fun": np.sum}}, ValueError, "'type'"),
        ({"constraints": {"type": "eq"}}, TypeError, "'fun'"),
        ({"constraints": {"type": "eq", "fun": np.sum, "arg": 1}}, ValueError, "unknown key 'arg'"),
    ],
)
def test_bad_input_is_named(keywords, error, message):
    with pytest.raises(error, match=message):
        bnb.Problem(bowl, **{"bounds": SQUARE, **keywords})


def test_scipy_is_not_imported_for_this():
    code = (
        "import sys, bnb; bnb.Problem(sum, None, x0=[1], constraints={'type': 'eq', 'fun': sum}); print(*sys.modules)"
    )
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "bnb" in modules and not {"scipy", "rich", "numba"} & set(modules)


@given(st.lists(st.floats(-9, 9), min_size=2, max_size=4))
def test_scipys_rosen_is_enclosed(point):
    x = list(map(Fraction, point))
    exact = sum(100 * (b - a**2) ** 2 + (1 - a) ** 2 for a, b in zip(x, x[1:], strict=False))  # noqa: RUF007
    assert exact in bnb.minimize(optimize.rosen, Bounds(point, point)).minimum


def test_the_answer_has_scipys_fields_and_ours():
    answer = through_scipy(optimize.rosen, jac=optimize.rosen_der, hess=optimize.rosen_hess)
    assert isinstance(answer, optimize.OptimizeResult) and answer.success and answer.status == 0
    assert answer.x == pytest.approx([1, 1], abs=1e-2) and 0 in answer.minimum and answer.fun == answer.minimum.hi
    assert (answer.nit, answer.nfev) == (answer.result.nit, answer.result.boxes) and "proved" in repr(answer)


@pytest.mark.parametrize(
    ("keywords", "minimum"),
    [
        ({"fun": lambda x, c: (bowl(x) + c, 2 * (x - 1)), "jac": True, "args": 3}, 3),
        ({"bounds": None}, 0),
        ({"bounds": [(2, None)]}, 2),
        ({"bounds": Bounds(2, 3), "x0": [1, 1]}, 2),
        ({"bounds": Bounds(1.5, 3), "options": {"integrality": [1, 1]}}, 2),
        ({"constraints": {"type": "ineq", "fun": lambda x: -x}}, 2),
    ],
)
def test_what_scipy_passes_on(keywords, minimum):
    answer = through_scipy(**keywords)
    assert answer.success and minimum in answer.minimum


def wavy(x):
    return np.sin(5 * x.prod()) + np.cos(3 * x.sum()) + np.sin(x @ x) + x @ x / 9


def hard(**keywords):
    return through_scipy(wavy, [0, 0, 0], bounds=[(-2, 2)], **keywords)


def test_statuses_and_limits():
    infeasible = through_scipy(constraints=LinearConstraint([1, 1], lb=9))
    assert (infeasible.status, infeasible.success, infeasible.x) == (2, False, None)
    assert through_scipy(lambda x: 1 / x[0], [1], bounds=[(-1, 1)]).status == 4
    limited = hard(options={"maxiter": 3})
    assert limited.status == 1 and not limited.success and limited.nit <= 3
    assert hard(options={"maxfev": 9}).nfev <= 9


def test_tol_gives_way_to_our_options():
    assert hard(tol=1e-11).minimum.width < 1e-10 < hard(tol=0.1).minimum.width
    assert hard(tol=0.1, options={"atol": 1e-11, "rtol": 0}).minimum.width <= 1e-11
    with pytest.raises(ValueError, match=r"^tol"):
        through_scipy(tol=-1)


def test_foreign_options_warn_and_disp_prints(capsys):
    with pytest.warns(optimize.OptimizeWarning, match="ftol") as caught:
        assert through_scipy(options={"ftol": 1e-3, "disp": True}).success
    assert caught[0].filename == __file__ and "optimal" in capsys.readouterr().out


def test_both_kinds_of_callback():
    points = []
    assert hard(callback=lambda xk: points.append(xk) or True).success
    assert points and all(point.shape == (3,) for point in points)

    def stop(intermediate_result):
        assert intermediate_result.fun == pytest.approx(wavy(intermediate_result.x))
        raise StopIteration

    stopped = hard(callback=stop)
    assert stopped.status == 99 and not stopped.success and hard().minimum.hi in stopped.minimum


def shifted(x, *args):
    return x[0] + len(args)


@pytest.mark.parametrize("args", [[5, 6], [5], [], np.array([5, 6]), range(2), None])
def test_args_that_differential_evolution_would_unpack_are_passed_whole_with_a_warning(args):
    with pytest.warns(UserWarning, match="passed whole.*differential_evolution") as caught:
        bnb.Problem(shifted, [(0, 1)], args=args)
    assert len(caught) == 1 and caught[0].filename == __file__


def test_every_entry_point_warns_of_a_list_as_args():
    with pytest.warns(UserWarning, match="passed whole") as caught:
        assert 1 in bnb.minimize(shifted, [(0, 1)], args=[5, 6]).minimum
        assert 2 in bnb.maximize(shifted, [(0, 1)], args=[5, 6]).maximum
        assert bnb.local.minimize(shifted, [0], "projected-gradient", bounds=[(0, 1)], args=[5, 6]).fun == 1
        assert 1 in bnb.scipy_method(shifted, [0], [5, 6], bounds=[(0, 1)]).minimum
    assert [item.filename for item in caught] == [__file__] * 4


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("args", [(5,), ([5, 6],), 5, np.array(5), np.ones(3), sparse.eye_array(2), {"a": 1, "b": 2}])
def test_args_with_one_reading_are_silent(args):
    bnb.Problem(lambda x, data: x[0], [(0, 1)], args=args)


def test_trust_constr_s_callback_gets_the_state_and_may_stop():
    states = []
    assert hard(callback=lambda xk, state: states.append((xk, state))).success
    assert states and all((xk == state.x).all() and state.fun == state.minimum.hi for xk, state in states)
    assert hard(callback=lambda xk, state: True).status == 99


@pytest.mark.filterwarnings("error::UserWarning")
def test_an_extra_key_in_a_constraint_is_ignored_aloud_if_it_might_matter():
    below = {"type": "ineq", "fun": lambda x: -x}
    assert 2 in through_scipy(constraints=below | {"name": "budget", "hess": np.zeros, "note": None}).minimum
    with pytest.warns(UserWarning, match="'lb', which is ignored") as caught:
        assert 2 in through_scipy(constraints=below | {"lb": 1}).minimum
    assert caught[0].filename == __file__


def test_limits_far_outside_the_floats_are_no_equality():
    stated = bnb.Problem(bowl, SQUARE, constraints=NonlinearConstraint(np.sum, "1e-9999", "1e-9998"))._statement
    assert len(stated.constraints) == 2
    bnb.Problem(bowl, [("1e-9999", "2e-9999"), ("-1e99999", "-2e9999")])
    with pytest.raises(ValueError, match="reversed"):
        bnb.Problem(bowl, [("2e-9999", "1e-9999")])
