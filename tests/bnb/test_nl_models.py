"""The public .nl models, beside SCIP's own reading of them."""

import math
import random
import re

import pytest

import bnb
from benchmarks import scip
from benchmarks.outcome import Outcome
from benchmarks.points import values_at
from benchmarks.reference import Estimate
from tests.bnb.nl_files import text

_CONSTRAINT = re.compile(r"\[(?:non)?linear\] <(\w+)>: (?:(\S+) <= )?(.*) (<=|>=|==) (\S+);")


def value_of(printed, point):
    """An expression as SCIP prints it."""
    source = re.sub(r"(?<=\d)<", "*<", printed.replace("[C]", "")).replace("^", "**").replace("<nlobjvar>", "0")
    return eval(re.sub(r"<x(\d+)>", r"x[\1]", source).strip(), {**vars(math), "x": point})


def read_by_scip(path, folder):
    """Its model, and the (lo, expression, hi) of each constraint by name."""
    content = path.read_text()
    if len(re.findall(r"^b", content, re.MULTILINE)) > 1:  # SCIP refuses bounds that replace earlier ones
        content = re.sub(r"^b.*\n(\d.*\n)+", "", content, count=1, flags=re.MULTILINE)
    (folder / "copy.nl").write_text(content)
    model = scip.read_nl(folder / "copy.nl")
    model.writeProblem(str(folder / "copy.cip"), verbose=False)
    return model, {
        name: (float(lo or "-inf") if sign == "<=" else float(end), body, math.inf if sign == ">=" else float(end))
        for name, lo, body, sign, end in _CONSTRAINT.findall((folder / "copy.cip").read_text())
    }


def slacks(rows):
    return sorted(
        slack
        for lo, value, hi in rows
        for slack in ([value - lo] if lo == hi else [value - lo, hi - value])
        if slack < math.inf
    )


def test_every_model_evaluates_as_in_scip(shared, tmp_path):
    pytest.importorskip("pyscipopt")
    paths, generator = sorted((shared / "models" / "nl").glob("*.nl")), random.Random(0)
    assert len(paths) == 22
    for path in paths:
        stated, (model, rows) = bnb.read(path)._statement, read_by_scip(path, tmp_path)
        assert len(rows) == model.getNConss() and stated.maximize == (model.getObjectiveSense() == "maximize")
        _, nonlinear, level = rows.pop("objcons", (0, "0", 0))
        theirs = sorted((v for v in model.getVars() if v.name != "nlobjvar"), key=lambda v: int(v.name[1:]))
        for ours, variable in zip(stated.variables, theirs, strict=True):
            bounds = max(ours.lower[0], -1e20), min(ours.upper[1], 1e20)
            assert bounds == pytest.approx((variable.getLbOriginal(), variable.getUbOriginal()), rel=1e-15)
        for reach in 0.1, 1, 10:
            lows = [max(v.lower[1], -reach) for v in stated.variables]
            x = [
                generator.uniform(lo, min(v.upper[0], lo + 2 * reach))
                for lo, v in zip(lows, stated.variables, strict=True)
            ]
            values = values_at(stated.graph, [stated.objective, *(c.node for c in stated.constraints)], x)
            linear = model.getObjoffset() + sum(v.getObj() * value for v, value in zip(theirs, x, strict=True))
            assert float(values[stated.objective]) == pytest.approx(
                value_of(nonlinear, x) - level + linear, rel=1e-10
            ), path
            expected = slacks((lo, value_of(body, x), hi) for lo, body, hi in rows.values())
            found = slacks((c.lo, float(values[c.node]), c.hi) for c in stated.constraints)
            assert found == pytest.approx(expected, rel=1e-10, abs=1e-10), path


def test_scip_solves_the_file_itself_as_a_minimization(tmp_path):
    pytest.importorskip("pyscipopt")
    (tmp_path / "model.nl").write_text(text("O0 1|o16|o5|v0|n2|b|0 2 3", nonlinear="0 1 0"))
    outcome = scip.solve(tmp_path / "model.nl", 60)
    assert (outcome.lower, outcome.upper) == pytest.approx((4, 4), abs=1e-4)


def test_a_difference_from_scip_beyond_its_tolerance_is_noticed():
    assert Estimate(1, 1).doubt(Outcome("optimal", 0, 1.000001, 1.000002)) is None
    assert Estimate(1, 1).doubt(Outcome("optimal", 0, 1.001, 1.002))
    assert Estimate(1, 1).doubt(Outcome("optimal", 0, 0.998, 0.999))
