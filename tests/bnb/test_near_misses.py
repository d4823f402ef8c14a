"""The message names `feas_tol` where rounded constants change the answer, and the advice works."""

import re

import pytest

import bnb
from bnb.problem.model import Model
from bnb.search.findings import Findings
from bnb.tasks.minimum import near_misses
from bnb.tasks.minimum.advice import _tolerance_met, when_undecided

QUICK = {"threads": 1, "max_boxes": 20_000}


def problem(fun, bounds, rows, **more):
    return bnb.Problem(fun, bounds, constraints=[rows], **more)


def shares(most):
    return problem(lambda x: x @ x, [(0, most)] * 3, lambda x: x.sum() == 1)


def switched(most):
    return problem(
        lambda x: x[0] - 9 * x[3], [*[(0, most)] * 3, (0, 1)], lambda x: x[:3].sum() >= x[3], integrality=[0, 0, 0, 1]
    )


MISSES = {
    "shares": (shares(1 / 3), "infeasible"),
    "complement": (problem(sum, [(0, 0.9), (0, 0.0999999999999999)], lambda x: x.sum() == 1), "infeasible"),
    "decimals": (problem(sum, [(0, 1)] * 2, lambda x: [x[0] == 0.1, x[1] == 0.2, x.sum() == 0.3]), "infeasible"),
    "binary": (switched(1 / 3), "optimal"),
    "whole": (problem(sum, [(0, 9)], lambda x: 0.1 * x[0] <= 0.3, integrality=[1], maximize=True), "optimal"),
    "isolated": (problem(sum, [(-0.3, 1)], lambda x: x[0] ** 2 >= 0.09000000000001), "optimal"),
}


@pytest.mark.parametrize(("stated", "status"), MISSES.values(), ids=MISSES)
def test_the_hint_holds_and_the_answer_stays_exact(stated, status):
    exact = bnb.solve(stated, **QUICK)
    assert (exact.status, exact.feas_tol) == (status, 0)
    feas_tol, value = re.search(r"feas_tol=(\S+), a point with a value of about (\S+) is", exact.message).groups()
    widened = bnb.solve(stated, feas_tol=float(feas_tol), **QUICK)
    assert widened.success and "feas_tol=" not in widened.message
    assert widened.fun == pytest.approx(float(value), abs=1e-3)
    assert exact.fun is None or abs(exact.fun - widened.fun) > 0.5


@pytest.mark.parametrize("stated", [shares(0.3333), switched(0.3333), shares(0.4), switched(0.4)])
def test_no_hint_where_rounding_is_not_the_cause(stated):
    result = bnb.solve(stated, **QUICK)
    assert result.status in ("optimal", "infeasible") and "feas_tol" not in result.message


def test_no_second_search_without_a_sign_or_beyond_a_limit(monkeypatch):
    monkeypatch.setattr(near_misses.NearMisses, "_build", lambda _: pytest.fail("it searched"))
    assert bnb.solve(switched(0.4), **QUICK).success
    assert bnb.solve(shares(1 / 3), threads=1, max_boxes=1).boxes == 1


def test_a_search_that_a_limit_ends_has_the_hint_too(monkeypatch):
    monkeypatch.setattr(near_misses, "_PATIENCE", 0)
    monkeypatch.setattr(near_misses, "_SHARE", 100)
    discs = problem(sum, [(-3, 3)] * 2, lambda x: [x @ x <= 2, (x[0] - 2) ** 2 + (x[1] - 2.0000000000000004) ** 2 <= 2])
    result = bnb.solve(discs, threads=1, max_boxes=100_000, callback=lambda r: r.boxes > 30 or r.status != "limit")
    assert result.x is None and "with feas_tol=1e-8, a point" in result.message


def test_a_point_that_defies_proof_is_not_blamed_on_the_tolerance():
    model = Model.from_statement(problem(sum, [(-9, 9)] * 2, lambda x: x.prod() <= 1)._statement)
    advice = when_undecided(model, -9.0, Findings(guide=-8.5), is_hinted=False)
    assert advice.endswith("meet the constraints up to rounding, but could not be proved to. Try feas_tol=1e-8.")


def test_equalities_are_not_blamed_without_evidence_where_the_hint_helps():
    model = Model.from_statement(shares(0.4)._statement)
    assert "eq_tol" in when_undecided(model, 0.0, Findings(), is_hinted=False)
    assert "eq_tol" not in when_undecided(model, 0.0, Findings(), is_hinted=True)


@pytest.mark.parametrize(
    ("lower", "upper", "met"), [(-0.064, -0.028, None), (0.06, 0.063, "atol=1e-2"), (0.08, 0.0805, "atol=1e-3")]
)
def test_no_tolerance_above_the_objective_is_advised(lower, upper, met):
    assert _tolerance_met(lower, upper) == met
