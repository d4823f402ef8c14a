"""`feas_tol` widens every range by exactly so much, and nothing else."""

import json
from fractions import Fraction

import pytest
from scipy import optimize

import bnb
from bnb.front.cli import main

QUICK = {"threads": 1, "max_boxes": 20_000}


def one_row(folder, row, bounds="3", sense=0):
    """Optimize x, with this line of the segment r on x itself."""
    header = "g3 1 1 0\n1 1 1 0 0\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n1 1\n0 0\n0 0 0 0 0\n"
    path = folder / "row.nl"
    path.write_text(f"{header}C0\nn0\nO0 {sense}\nn0\nr\n{row}\nb\n{bounds}\nk0\nJ0 1\n0 1\nG0 1\n0 1\n")
    return bnb.read(path)


@pytest.mark.parametrize("feas_tol", [1e-8, 0.25, 3.0])
@pytest.mark.parametrize(
    ("lo", "hi"), [("0", "5"), ("-1e9", "1e9"), ("0.1", "0.3"), ("7", "7"), ("0.30000000000000004", "0.3")]
)
def test_neither_side_of_a_row_is_rounded(tmp_path, lo, hi, feas_tol):
    least, most = Fraction(lo) - Fraction(feas_tol), Fraction(hi) + Fraction(feas_tol)
    for sense, optimum in enumerate([least, most]):
        result = bnb.solve(one_row(tmp_path, f"0 {lo} {hi}", sense=sense), feas_tol=feas_tol, atol=0, rtol=0, **QUICK)
        enclosure = result.maximum if sense else result.minimum
        assert enclosure.lo <= optimum <= enclosure.hi
        assert enclosure.width <= 1e-9 * (1 + abs(optimum))
        assert result.x_box[0].lo <= most
        assert least <= result.x_box[0].hi
        assert result.feas_tol == feas_tol


def test_bounds_and_integrality_stay_exact(tmp_path):
    rows = [lambda x: x[0] + x[1] >= 0.75]
    result = bnb.minimize(sum, [(0, 0.25), (0, 3)], constraints=rows, integrality=[0, 1], feas_tol=0.125, **QUICK)
    assert 1 in result.minimum
    assert bnb.solve(one_row(tmp_path, "3", bounds="0 2 1"), feas_tol=5, **QUICK).status == "infeasible"


@pytest.mark.parametrize(("eq_tol", "feas_tol"), [(0.5, 0.25), (0.125, 0.25), (0, 0.25)])
def test_an_equality_gets_the_larger_tolerance(eq_tol, feas_tol):
    rows = [lambda x: x[0] == 1, lambda x: x[1] >= 1]
    result = bnb.minimize(sum, [(0, 2)] * 2, constraints=rows, eq_tol=eq_tol, feas_tol=feas_tol, **QUICK)
    assert 2 - max(eq_tol, feas_tol) - feas_tol in result.minimum
    assert (result.eq_tol, result.feas_tol) == (max(eq_tol, feas_tol), feas_tol)
    assert "feas_tol = 0.25" in result.message
    assert ("eq_tol" in result.message) == (eq_tol > feas_tol)


def test_a_joined_condition_has_no_range_to_widen():
    result = bnb.minimize(sum, [(0, 9)], constraints=[lambda x: (x[0] >= 5) | (x[0] >= 7)], feas_tol=2, **QUICK)
    assert 5 in result.minimum
    assert result.feas_tol == 0


def test_the_command_and_scipy_pass_it_on(capsys):
    assert main(["minimize", "x", "x in [0,2]", "--subject-to", "x >= 1", "--feas-tol", "0.25", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["lower"] <= 0.75 <= answer["upper"] and answer["feas_tol"] == 0.25
    row, options = optimize.LinearConstraint([[1]], 1, 2), {"feas_tol": 0.25, **QUICK}
    assert (
        0.75
        in optimize.minimize(
            sum, [1], method=bnb.scipy_method, bounds=[(0, 2)], constraints=row, options=options
        ).minimum
    )


@pytest.mark.parametrize("value", [-1e-8, float("nan"), float("inf"), "1e-8", True, 10**400, -(10**400)], ids=range(7))
def test_a_bad_value_is_refused(value):
    with pytest.raises((TypeError, ValueError), match="feas_tol must be"):
        bnb.minimize(sum, [(0, 1)], feas_tol=value)


@pytest.mark.parametrize(("first", "second"), [(0, 0.25), (0.25, 0), (0.25, 0.5)])
def test_a_checkpoint_belongs_to_its_tolerance(tmp_path, first, second):
    problem = bnb.Problem(sum, [(0, 2)], constraints=[lambda x: x[0] >= 1])
    for _ in range(2):
        assert 1 - first in bnb.solve(problem, feas_tol=first, checkpoint=tmp_path / "saved", **QUICK).minimum
    with pytest.raises(bnb.CheckpointError, match=f"this one with feas_tol = {first:g}"):
        bnb.solve(problem, feas_tol=second, checkpoint=tmp_path / "saved", **QUICK)
