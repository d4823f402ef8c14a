import csv
import io
import json

import pytest

import bnb
from bnb import Strategy
from bnb.front.cli import main
from bnb.problem.errors import Unsuitable

PROBLEM = bnb.Problem(lambda x: x[0] ** 2 - x[0], [(-1, 2.3)])


def refusing(model, boxes):
    raise Unsuitable("it needs a better problem")


@pytest.fixture
def model(tmp_path):
    (path := tmp_path / "model.bch").write_text("variables x in [-1, 2.3]; minimize x^2 - x;")
    return str(path)


def test_each_row_is_the_solve_with_that_strategy():
    table = bnb.compare(PROBLEM, ["natural", Strategy.textbook("taylor", "oldest"), Strategy(), "natural"], atol=1e-3)
    assert list(table) == ["natural", "taylor, oldest", "default", "natural (2)"]
    alone = bnb.solve(PROBLEM, strategy=Strategy.textbook("natural"), atol=1e-3)
    assert (table["natural"].minimum, table["natural"].nit) == (alone.minimum, alone.nit)
    assert table["natural"].boxes > table["natural"].peak_list > table["taylor, oldest"].peak_list > 0
    assert len(str(table).splitlines()) == 5 and f"{alone.boxes:,}" in str(table)


def test_csv_and_json_hold_the_same_exact_numbers():
    table = bnb.compare(PROBLEM, {"short": "natural"}, max_boxes=9)
    [text], [row] = csv.DictReader(io.StringIO(table.to_csv())), json.loads(table.to_json())
    assert text == {name: str(value) for name, value in row.items()}
    assert (row["status"], row["lower"], row["boxes"]) == ("limit", table["short"].minimum.lo, 9)


@pytest.mark.parametrize("label", ["=1+1", "+1", "-A1", "@x", "\t=1", ' =SUM(1,"2")\nmore'])
def test_text_stays_text_in_the_csv(label):
    [row] = csv.DictReader(io.StringIO(bnb.compare(PROBLEM, {label: Strategy()}).to_csv()))
    assert row["strategy"] == f"'{label}" and float(row["lower"]) < 0


def test_a_refusal_costs_only_its_own_row():
    table = bnb.compare(PROBLEM, [refusing, "taylor"])
    assert table.refused == {"refusing": "it needs a better problem"} and table["taylor"].success
    assert [row["status"] for row in json.loads(table.to_json())] == ["refused", "optimal"]
    assert "refusing refused: it needs" in str(table)


def test_an_interrupt_ends_the_comparison_and_keeps_the_rows_so_far():
    def interrupted(model, boxes):
        raise KeyboardInterrupt

    table = bnb.compare(PROBLEM, ["taylor", interrupted, "baumann"])
    assert [result.status for result in table.values()] == ["optimal", "limit"]


def test_bad_input_is_refused_before_anything_runs():
    with pytest.raises(ValueError, match="known ones"):
        bnb.compare(PROBLEM, [lambda model, boxes: 1 / 0, "natrual"])
    with pytest.raises(ValueError, match="nothing to compare"):
        bnb.compare(PROBLEM, [])
    with pytest.raises(TypeError, match="strategy"):
        bnb.compare(PROBLEM, ["taylor"], strategy=Strategy())


def test_the_command_crosses_bounds_with_orderings(model, capsys):
    assert main(["compare", model, "--bounding", "taylor, baumann", "--ordering", "best,depth", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert [row["strategy"] for row in rows] == ["taylor, best", "taylor, depth", "baumann, best", "baumann, depth"]
    assert all(row["lower"] <= -0.25 <= row["upper"] for row in rows)
    assert main(["compare", model, "--bounding", "natural", "--max-boxes", "5", "--csv"]) == 1
    assert capsys.readouterr().out.splitlines()[1].startswith('"natural, best",limit,')
    assert main(["compare", model, "--ordering", "bets"]) == 2
    assert "unknown ordering plugin 'bets'" in capsys.readouterr().err
