"""The benchmarks must notice a wrong answer, and survive a failing solver."""

import os
import sys
import time
from dataclasses import replace
from functools import partial
from math import inf
from pathlib import Path

import numpy as np
import pytest

import bnb
from benchmarks import ibex, models, ours, scip
from benchmarks.outcome import Outcome, shifted_mean
from benchmarks.points import point_faults
from benchmarks.reference import Published, Reference, published_in
from benchmarks.workers import Worker
from interval import Interval

MODEL = "variables x in [-2,2]; y in [-2,2]; minimize (x-1)^2 + x*y; constraints x^2 + y^2 <= 1; y = 0; end"
# Laid out as ibexopt prints its report.
REPORT = """  timeout:\t\t10s
running............

\033[32m {verdict}
\033[0m
{bounds}
 cpu time used:\t\t\t1.5e-02s
 number of cells:\t\t12
"""
SUCCESS = REPORT.format(verdict="optimization successful!", bounds=" f* in\t[-1e-06,2.5]\n\t(best bound)")


@pytest.mark.parametrize(
    ("verdict", "bounds", "expected"),
    [
        ("optimization successful!", " f* in\t[-1e-06,2.5]", ("optimal", -1e-6, 2.5)),
        (
            "time limit 10s. reached ",
            " f* in\t[-inf,inf]\n x* =\t--\n\t(no feasible point found)",
            ("limit", -inf, inf),
        ),
        ("infeasible problem", " infeasible problem ", ("infeasible", inf, inf)),
        ("no feasible point found (the problem may be infeasible)", " f* in\t[1,inf]", ("undecided", 1, inf)),
    ],
)
def test_ibexopt_reports(verdict, bounds, expected):
    outcome = ibex.parse(REPORT.format(verdict=verdict, bounds=bounds))
    assert (outcome.status, outcome.lower, outcome.upper, outcome.seconds) == (*expected, 0.015)


@pytest.mark.parametrize(
    ("ending", "status"), [(f"print({SUCCESS!r})", "optimal"), ("print('syntax error')", "error"), ("1 / 0", "crash")]
)
def test_ibexopt_is_run_from_the_path(tmp_path, monkeypatch, ending, status):
    mock = tmp_path / "ibexopt"
    mock.write_text(f"#!{sys.executable}\nimport sys\nopen(__file__ + '.args', 'w').write(str(sys.argv))\n{ending}\n")
    mock.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert ibex.is_installed()
    assert ibex.solve(tmp_path / "model.bch", 3.0, 1e-8).status == status
    passed = (tmp_path / "ibexopt.args").read_text()
    assert all(flag in passed for flag in ("--timeout=3.0", "--eps-h=1e-08", "--rel-eps-f=1e-06", "--output="))


def test_a_worker_outlives_errors_crashes_and_overruns():
    worker = Worker(int)
    try:
        assert worker.run(partial(int, "x"), 60).status == "error"
        assert worker.run(partial(os._exit, 3), 60).status == "crash"
        assert worker.run(partial(time.sleep, 600), 0.01).status == "overrun"
        assert worker.run(partial(Outcome, "optimal"), 60).status == "optimal"
    finally:
        worker.close()


def test_an_unsolved_problem_counts_as_the_limit():
    for unsolved in Outcome("crash"), Outcome("undecided", 0.01), Outcome("optimal", 11.0):
        assert shifted_mean([Outcome("optimal", 0.0), unsolved], 9.9) == pytest.approx(0.9)


def test_exact_equalities_may_only_raise_the_minimum():
    reference = Reference(Path(), 1, "optimal", 1.0, 2.0, 0.0)
    above, below = Outcome("optimal", 0, 3.0, 4.0), Outcome("optimal", 0, -1.0, 0.0)
    assert reference.checked(above).faults and reference.checked(below).faults
    assert not reference.checked(above, 0).faults and reference.checked(below, 0).faults
    assert reference.checked(above, 1e-3).faults and not reference.checked(below, 1e-3).faults


@pytest.mark.parametrize(
    ("x", "fault"),
    [
        ([0, 0, 1], None),
        ([0, 0, 3], "out of bounds"),
        ([0, 0, 0.5], "no integer"),
        ([0, 0, -1], "constraint 0 is violated"),
        ([0, 2e-8, 1], "constraint 1 is violated"),
        ([1e-30, 0, 1], "misses its bound"),
        ([-1e-30, 0, 1], "objective is undefined"),
    ],
)
def test_the_check_of_a_point(x, fault):
    constraints = [lambda x: x[2] >= 0, lambda x: x[1] == 0]
    problem = bnb.Problem(lambda x: np.sqrt(x[0]), [(-2, 2)] * 3, constraints=constraints, integrality=[0, 0, 1])
    result = bnb.solve(problem, eq_tol=1e-8)
    result = replace(result, x=np.array(x, dtype=float), x_box=tuple(map(Interval, x)), _optimum=Interval(0))
    faults = list(point_faults(problem._statement, result))
    assert [fault in text for text in faults] == [True] if fault else not faults


@pytest.mark.parametrize(
    ("x", "radius", "is_fault"),
    [(0.75, 0, False), (0.75 - 1e-15, 0, True), (0.75 - 1e-15, 2e-15, False), (0.75 - 1e-13, 2e-15, True)],
)
def test_a_point_is_checked_against_the_widened_range(x, radius, is_fault):
    problem = bnb.Problem(sum, [(0, 2)], constraints=[lambda x: x[0] >= 1])
    result = replace(bnb.solve(problem, feas_tol=0.25), x=np.array([x]), x_box=(Interval(x - radius, x + radius),))
    assert any("violated" in fault for fault in point_faults(problem._statement, result)) == is_fault


def test_a_best_known_value_binds_only_with_a_tolerance():
    known = Published(100.0, 1e-4, 2, has_constraints=True)
    for lower, upper, maximize in (100.1, inf, False), (0, 99.9, False), (-99.9, inf, True), (-inf, -100.1, True):
        outcome = Outcome("limit", 0, lower, upper, maximize=maximize)
        assert known.doubt(outcome) and not known.checked(outcome, 0).faults
        assert bool(known.checked(outcome, 1e-8).faults) == (upper == inf)  # wider constraints may admit a better point
        assert replace(known, has_constraints=False).checked(outcome, 0).faults
    assert not known.doubt(Outcome("limit", 0, -100.001, -100.001, maximize=True))


def test_a_box_qp_is_maximized(tmp_path):
    (path := tmp_path / "small.in").write_text("2\n1 -1\n-4 3\n3 2\n")
    (tmp_path / "reference.csv").write_text("model,maximum\nsmall,2.0e+00\n")
    outcome, known = ours.solve(path, max_boxes=10_000), published_in(tmp_path)["small"]
    assert outcome.status == "optimal" and not known.checked(outcome, 0).faults
    assert replace(known, value=2.1).checked(outcome, 0).faults


def test_scip_gets_the_same_problem(tmp_path):
    pytest.importorskip("pyscipopt")
    (path := tmp_path / "model.bch").write_text(MODEL.replace("(x-1)^2", "max(2^x, tanh(y)) + 1/(x+3)"))
    outcome = scip.solve(path, 60)
    assert outcome.status == "optimal" and outcome.upper == pytest.approx(1, abs=1e-4)


def test_scip_gets_the_constant_of_an_equality(tmp_path):
    pytest.importorskip("pyscipopt")
    (path := tmp_path / "model.bch").write_text("variables x in [0, 9]; minimize x^2; constraints 2*x - 6 = 0; end")
    assert scip.solve(path, 60).upper == pytest.approx(9, abs=1e-4)


def test_a_contradiction_fails_the_run(tmp_path, capsys):
    (folder := tmp_path / "few").mkdir()
    for name in "right", "wrong":
        (folder / f"{name}.bch").write_text(MODEL)
    (folder / "unreadable.bch").write_text("minimize")
    header = "model,kind,variables,ibex_status,ibex_lower,ibex_upper,ibex_seconds"
    rows = "few/right.bch,box,2,optimal,-1e-6,1e-6,0", "few/wrong.bch,box,2,optimal,1,2,0"
    (tmp_path / "reference.csv").write_text("\n".join([header, *rows]))
    with pytest.raises(SystemExit, match=r"wrong\.bch: .* contradicts") as failure:
        models.main([str(folder), "--no-peers"])
    assert "right.bch" not in str(failure.value)
    assert "Not proved: unreadable.bch." in capsys.readouterr().out
