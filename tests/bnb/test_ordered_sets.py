"""Special ordered sets, against every choice of the neighbours that may be nonzero."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import bnb
from benchmarks.points import point_faults, values_at
from bnb.front.cli import main
from bnb.problem.options import Options
from bnb.tasks.minimum.ordered_sets import with_switches
from tests.bnb.nl_files import as_text, binary, text

QUICK = {"threads": 1, "max_boxes": 50_000}
POLYLINE = {0: 1.1, 1.5: -1.1, 3: 2, 5: 1.1}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "sets.nl").write_bytes(content.encode() if isinstance(content, str) else content)
        return bnb.read(path)

    return read


def suffix(name, values, kind=0):
    return f"S{kind} {len(values)} '{name}'|" + "".join(f"{index} {value}|" for index, value in enumerate(values))


def nearest(targets, bounds, suffixes, total=None):
    """The least squared distance from the targets; the variables may have to sum to a total."""
    count = len(targets)
    body = suffixes + f"O0 0|o54|{count}|" + "".join(f"o5|o0|v{k}|n{-float(t)}|n2.0|" for k, t in enumerate(targets))
    if total is not None:
        body += f"C0|n0.0|r|4: {total}|J0 {count}|" + "".join(f"{k} 1.0|" for k in range(count))
    return f"{body}b|{'|'.join(bounds)}", count, int(total is not None)


def as_file(body, *counts):
    return text(as_text(body), *counts)


@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize(
    ("bounds", "values", "total"),
    [
        ("0: 0 2", (0, 2), None),
        ("0: -1 0.5", (0, -1, 0.5), None),
        ("1: 0", (0, -3), None),
        ("2: 0", (0, 0.625, 1.25), 1),
    ],
)
def test_the_switches_admit_just_the_points_of_the_set(read, width, bounds, values, total):
    count = 4 if len(values) == 3 else 6
    marks = suffix("sosno", [3 - 2 * width] * count) + suffix("ref", range(count))
    stated = read(as_file(*nearest([0] * count, [bounds] * count, marks, total)))._statement
    switched = with_switches(stated, Options(feas_tol=0.25))

    def holds(statement, point):
        rows = [row for row in statement.constraints if row.is_exact]
        at = values_at(statement.graph, [row.node for row in rows], point)
        return all(row.lo <= at[row.node] <= row.hi for row in rows)

    for point in product(values, repeat=count):
        if total is None or abs(sum(point) - total) <= 0.25:
            places = np.flatnonzero(point)
            is_in_set = not len(places) or places[-1] - places[0] < width
            codes = product((0, 1), repeat=len(switched.variables) - count)
            assert holds(stated, point) == is_in_set
            assert any(holds(switched, [*point, *code]) for code in codes) == is_in_set


@pytest.mark.parametrize("seed", range(6))
def test_the_nearest_point_of_a_set(read, seed):
    chance, width, count = random.Random(seed), 1 + seed % 2, 5
    targets, order = [Fraction(chance.randint(-12, 12), 4) for _ in range(count)], chance.sample(range(count), count)
    kinds = {"3": (-9, 9), "2: 0": (0, 9), "1: 0": (-9, 0), "0: -1 2": (-1, 2), "0: 0 1": (0, 1)}
    bounds = chance.choices(list(kinds), k=count)
    gains = [t**2 - (min(max(t, kinds[b][0]), kinds[b][1]) - t) ** 2 for t, b in zip(targets, bounds, strict=True)]
    least = sum(t**2 for t in targets) - max(sum(gains[k] for k in order[i : i + width]) for i in range(count))
    marks = suffix("sosno", [3 - 2 * width] * count) + suffix("ref", [order.index(k) / 2 for k in range(count)])
    problem = read(as_file(*nearest(targets, bounds, marks)))
    result = bnb.solve(problem, feas_tol=seed // 2 * 0.5, eq_tol=0.25, **QUICK)
    assert result.success and result.minimum.lo <= least <= result.minimum.hi
    assert result.names == problem.names and len(result.x) == len(result.x_box) == count
    assert not list(point_faults(problem._statement, result))


def test_a_limit_may_come_before_the_switches_of_a_large_set(read, tmp_path):
    count, saved = 600, tmp_path / "saved"
    problem = read(as_file(*nearest([1] * count, ["0: 0 2"] * count, suffix("sosno", [1] * count))))
    result = bnb.solve(problem, time_limit=0, checkpoint=saved, threads=1)
    assert result.status == "limit" and count - 1 in result.minimum and not saved.exists()


def test_a_binary_file_minimizers_and_a_checkpoint(read, tmp_path):
    marks = suffix("sosno", [-1.0] * 3, kind=4) + suffix("ref", [0.0, 1.0, 2.0], kind=4)
    body, *counts = nearest([1, 0, 1], ["0: 0.0 2.0"] * 3, marks)
    problem, saved = read(binary(body, "<", *counts)), tmp_path / "saved"
    bnb.solve(problem, checkpoint=saved, threads=1, max_boxes=2)
    result = bnb.solve(problem, xtol=1e-3, checkpoint=saved, **QUICK)
    assert len(result.minimizers) == 2
    for point in (1, 0, 0), (0, 0, 1):
        assert any(all(x in side for x, side in zip(point, m.box, strict=True)) for m in result.minimizers)
    with pytest.raises(bnb.CheckpointError, match="another problem"):
        bnb.solve(read(as_file(*nearest([1, 0, 1], ["0: 0 2"] * 3, ""))), checkpoint=saved)


@pytest.mark.parametrize(
    ("marks", "least"), [(suffix("sos", [-1] * 3), 1), (suffix("sos", [16] * 3) + suffix("sos", [16], kind=1), 0)]
)
def test_ampl_s_own_suffixes_count_unless_rows_state_the_set(read, marks, least):
    problem = read(as_file(*nearest([1, 1, 1], ["0: 0 2"] * 3, marks + suffix("sosref", [1, 2, 3], kind=4), 3 - least)))
    assert least in bnb.solve(problem, **QUICK).minimum


@pytest.mark.parametrize(
    ("marks", "reason"),
    [
        (suffix("sosno", [-1] * 3), "v0 and v1 have the same weight.*'ref'"),
        (suffix("sosno", [-1] * 3) + suffix("ref", [1, 2, 2]), "v1 and v2 have the same weight"),
        (suffix("sosno", [1.5] * 3, kind=4), "must be whole"),
        (suffix("sosno", ["inf"], kind=4), "must be whole"),
        (suffix("sosno", [1] * 4), "no variable 3"),
        (suffix("sosno", [1]) + suffix("sosno", [2]), "one set only"),
        (suffix("sosno", [1], kind=1), "belongs on variables"),
        (suffix("sos", [1] * 3), "solvers differ"),
    ],
)
def test_a_bad_suffix_is_refused(read, marks, reason):
    with pytest.raises(bnb.ModelError, match=reason):
        read(as_file(*nearest([1] * 3, ["3"] * 3, marks)))


@pytest.mark.parametrize("settings", [[], ["feas_tol=1e-8"]])
def test_pyomo_s_default_piecewise(tmp_path, settings):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 5)), pyo.Var()
    model.line = pyo.Piecewise(model.y, model.x, pw_pts=[*POLYLINE], f_rule=[*POLYLINE.values()], pw_constr_type="EQ")
    model.late, model.cost = pyo.Constraint(expr=model.x >= 2.25), pyo.Objective(expr=model.y)
    model.write(str(path := tmp_path / "line.nl"))
    assert main([str(path), "-AMPL", "threads=1", "max_boxes=10000", *settings]) == 0
    *before, last = path.with_suffix(".sol").read_text().splitlines()
    assert last == "objno 0 0" and before[-8:-6] == ["6", "6"]
    assert sorted(map(float, before[-6:])) == pytest.approx([0, 0, 0.45, 0.5, 0.5, 2.25], abs=1e-5)
    assert any("feas_tol = 1e-08" in line for line in before) == bool(settings)
