"""A message without a proof names what is at fault, and following its advice gives one."""

import pickle
import re

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import bnb

FREE, QUADRANT = (None, None), [(0, 3)] * 2
ENDS, CUT_SHORT = 3000, 30


def solved(fun, bounds, constraints=(), max_boxes=20_000, **options):
    return bnb.minimize(fun, bounds, constraints=constraints, threads=1, max_boxes=max_boxes, check=False, **options)


def advised(pattern, result):
    found = re.search(pattern, result.message)
    assert found and not result.success, result.message
    return found.groups()


def as_constraint(text):
    return lambda x: eval(text, {**vars(np), "x": x})


def tangent_discs(slack=0.0):
    return [
        lambda x: x[2] == 1,
        lambda x: x[0] ** 2 + x[1] ** 2 <= 2 + slack,
        lambda x: [x[0] <= 2.5, (x[0] - np.sqrt(2 * x[2])) ** 2 + (x[1] - np.sqrt(6 * x[2])) ** 2 <= 2 + slack],
    ]


def test_tangent_discs_beside_an_equality_on_a_binary():
    problem = {"fun": np.sum, "bounds": [*QUADRANT, (0, 1)], "integrality": [0, 0, 1]}
    stopped = solved(constraints=tangent_discs(), max_boxes=CUT_SHORT, **problem)
    (slack,) = advised(r"Try a slack of (\S+) in constraints\[1\] and item 1 of constraints\[2\],", stopped)
    assert "eq_tol" not in stopped.message and "constraints[0]" not in stopped.message
    assert solved(constraints=tangent_discs(float(slack)), **problem).success


@pytest.mark.parametrize("scale", [1, 1e12])
def test_a_slack_where_a_constraint_touches_a_bound(scale):
    def constraints(slack):
        return [lambda x: x[2] ** 2 + x[0] == 3, lambda x: scale * (np.sin(x[0]) + x[1]) >= 2 * scale - slack]

    ended = solved(np.sum, [(0, 3), (0, 1), (0, 3)], constraints(0))
    (slack,) = advised(r"meet constraints\[1\] and a bound of x\[1\],.*Try a slack of (\S+) in", ended)
    assert ended.status == "undecided" and "eq_tol" not in ended.message
    assert solved(np.sum, [(0, 3), (0, 1), (0, 3)], constraints(float(slack))).success


@pytest.mark.parametrize("given", [0, 1e-30])
def test_eq_tol_where_a_stated_equality_is_at_fault(given):
    constraints = [lambda x: x[1] <= 2, lambda x: x[0] ** 4 - 4 * x[0] ** 2 + 4 == 0]
    (eq_tol,) = advised(
        r"meet constraints\[1\].*Try eq_tol=([\de-]+)", solved(np.sum, QUADRANT, constraints, eq_tol=given)
    )
    assert solved(np.sum, QUADRANT, constraints, eq_tol=float(eq_tol)).success


POLES = {
    "the division by x[0] - 1 in the objective": (lambda x: 1 / (x[0] - 1) + np.sqrt(x[1]), QUADRANT, ()),
    "the division by x[1]**2 in the objective": (lambda x: 1 / (x[0] ** 2 - x[0] + 1) - 1 / x[1] ** 2, QUADRANT, ()),
    "the division by x[0] - 0.5 in the": (lambda x: np.where(x[0] < 1, 1 / (x[0] - 0.5), 2), QUADRANT[:1], ()),
    "log(x[0]*x[1]) in the objective": (lambda x: np.log(x[0] * x[1]) + x[0], [(0, 3), (1, 2)], ()),
    "log(x[0]) in the objective": (lambda x: np.log(x[0]), [(0, 1e-6)], ()),
    "tan(2*x[0]) in the objective": (lambda x: np.tan(2 * x[0]), [(0, 1)], ()),
    "the division by x[0] in constraints[0]": (np.sum, [(0, 1.5)], [lambda x: np.tan(x[0]) / x[0] >= 2]),
    "exp(x[0]**2) in the objective overflows": (lambda x: -np.exp(x[0] ** 2), [(0, 100)], ()),
}


@pytest.mark.parametrize("max_boxes", [CUT_SHORT, ENDS])
@pytest.mark.parametrize("term", POLES)
def test_a_pole_is_named_and_can_be_left_out(term, max_boxes):
    fun, bounds, constraints = POLES[term]
    (text,) = advised(
        re.escape(term) + r".* such as (.*? [<>]= [\de.-]*\d)", solved(fun, bounds, constraints, max_boxes)
    )
    assert solved(fun, bounds, [*constraints, as_constraint(text)]).success


JUMPS = {
    "The condition on x[0]**2 - 2": (lambda x: np.where(x[0] ** 2 == 2, -1, x[0]), [(0, 2)]),
    "The term sign(x[0]**2 - 2)": (lambda x: np.sign(x[0] ** 2 - 2) ** 2 + np.floor(x[1]), [(0, 2), (0.2, 0.8)]),
    "The term floor(x[0] + x[1])": (lambda x: np.floor(x.sum()) + np.ceil(-x[0] - x[1]), [(0.1, 0.9)] * 2),
}


@pytest.mark.parametrize("term", JUMPS)
def test_a_jump_is_named_and_each_side_can_be_solved(term):
    fun, bounds = JUMPS[term]
    pattern = re.escape(term) + r" in the objective may jump.* once with (.*) and once with (.*) \(which"
    for side in advised(pattern, solved(fun, bounds, max_boxes=CUT_SHORT)):
        assert solved(fun, bounds, as_constraint(side)).success


def test_an_edge_of_a_domain_is_named():
    ended = solved(lambda x: x[0] + np.sqrt(x[0] ** 2 - 2), [(0, 2)], lambda x: x[0] ** 2 <= 2)
    argument, text = advised(
        r"sqrt\(x\[0\]\*\*2 - 2\) in the.*Try (.*) as its argument, with the constraint (.*)\.", ended
    )
    constraints = [lambda x: x[0] ** 2 <= 2, as_constraint(text)]
    assert solved(lambda x: x[0] + np.sqrt(as_constraint(argument)(x)), [(0, 2)], constraints).success


@pytest.mark.parametrize("max_boxes", [CUT_SHORT, 20_000])
def test_only_the_variables_that_run_off_need_bounds(max_boxes):
    def fun(x):
        return x[0] ** 2 + x[1] * np.sin(x[1]) + np.cos(x[2]) + x[3]

    stopped = solved(fun, [FREE] * 4, lambda x: x[3] ** 2 <= 1, max_boxes)
    assert advised(r"finite bounds on (x\S+\])(, x)?", stopped) == ("x[1]", None)
    assert solved(fun, [FREE, (-99, 99), FREE, FREE], lambda x: x[3] ** 2 <= 1).success


def names_in(problem):
    return [constraint.name for constraint in problem._statement.constraints]


def test_items_are_counted_as_they_were_returned():
    constraints = [
        lambda x: [True, x <= np.ma.array([1, 2], mask=[1, 0])],
        NonlinearConstraint(lambda x: [x[0], x[1], x[0] * x[1]], [0, 1, -np.inf], [1, 1, 2]),
        NonlinearConstraint(np.sum, 0, 1),
    ]
    items = [f"item {k} of constraints[{index}]" for index, k in [(0, 2), (1, 0), (1, 0), (1, 1), (1, 2)]]
    assert names_in(bnb.Problem(np.sum, QUADRANT, constraints=constraints)) == [*items, *["constraints[2]"] * 2]


def test_the_names_in_model_files(tmp_path):
    (tmp_path / "a.bch").write_text("variables x[2]; constraints x(1) in [0, 1]; for i=1:2; x(i) <= i; end; end")
    loop = [f"item {k} of constraint 2 (x(i)<=i)" for k in (1, 2)]
    assert names_in(bnb.read(tmp_path / "a.bch")) == [*["constraint 1 (x(1)in[0,1])"] * 2, *loop]
    header = "g3 1 1 0\n1 2 0 0 0\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n"
    (tmp_path / "b.nl").write_text(header + "C0\nv0\nC1\nv0\nr\n0 0.1 0.3\n1 2\nb\n3\n")
    assert names_in(bnb.read(tmp_path / "b.nl")) == ["constraint 0", "constraint 0", "constraint 1"]
    (tmp_path / "b.row").write_text("band\ncap\n")
    assert names_in(bnb.read(tmp_path / "b.nl"))[1:] == ["constraint band", "constraint cap"]


def test_a_problem_that_was_pickled_without_names():
    problem = bnb.Problem(np.sum, [("0.1", 3)], constraints=lambda x: np.sin(x[0]) >= 1)
    del vars(problem._statement.constraints[0])["name"], vars(problem._statement.variables[0])["exact"]
    assert (
        "the constraint on sin(x[0]) - 1"
        in bnb.solve(pickle.loads(pickle.dumps(problem)), threads=1, max_boxes=ENDS).message
    )
