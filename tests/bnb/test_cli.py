import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from bnb.front.cli import main

BOWL = "variables y in [-4, 4]; x in [-4, 4]; minimize (x - 1)^2 + (y + 2)^2 + 1/3;"
IMPOSSIBLE = "variables x in [0, 1]; {} x; constraints x >= 2; end"


@pytest.fixture
def command(capsys):
    def run(*arguments):
        try:
            code = main(arguments)
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def solve(command, model):
    def run(text, *options):
        code, out, _ = command("solve", model(text), "--json", *options)
        return code, json.loads(out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))

    return run


def test_json_fields(solve):
    code, answer = solve(BOWL)
    assert (code, answer["status"], answer["names"]) == (0, "optimal", ["y", "x"])
    assert answer["lower"] < Fraction(1, 3) < answer["upper"] <= answer["lower"] + 1e-6
    assert answer["x"] == pytest.approx([-2, 1], abs=1e-3)
    assert isinstance(answer["seconds"], float)
    assert isinstance(answer["boxes"], int) and answer["boxes"] >= 1


def test_a_maximum_is_enclosed_in_the_models_own_sense(solve):
    code, answer = solve("variables x in [0, 3]; maximize 5 - (x - 1)^2;")
    assert code == 0
    assert 5 - 1e-5 <= answer["lower"] <= 5 <= answer["upper"] <= 5 + 1e-5


@pytest.mark.parametrize(("sense", "optimum"), [("minimize", "inf"), ("maximize", "-inf")])
def test_infeasible_is_a_proof(solve, sense, optimum):
    code, answer = solve(IMPOSSIBLE.format(sense))
    assert (code, answer["status"], answer["x"]) == (0, "infeasible", None)
    assert answer["lower"] == answer["upper"] == optimum


@pytest.mark.parametrize("option", ["--time-limit", "--max-boxes"])
def test_a_limit_gives_valid_bounds_and_exit_code_1(solve, option):
    code, answer = solve(BOWL, option, "0")
    assert (code, answer["status"]) == (1, "limit")
    assert float(answer["lower"]) < Fraction(1, 3) < float(answer["upper"])


def test_a_pole_is_undecided(solve):
    code, answer = solve("variables x in [-1, 1]; minimize 1 / x;")
    assert (code, answer["status"], answer["lower"]) == (1, "undecided", "-inf")


def test_tolerances_reach_the_search(solve):
    code, answer = solve(BOWL, "--atol", "1e-12", "--rtol", "0", "--threads", "1")
    assert code == 0
    assert answer["upper"] - answer["lower"] <= 1e-12


def test_eq_tol_relaxes_the_equalities(solve):
    code, answer = solve("variables x in [0, 3]; minimize x; constraints x = 2; end", "--eq-tol", "0.5")
    assert (code, answer["eq_tol"]) == (0, 0.5)
    assert answer["lower"] <= 1.5 <= answer["upper"] < 1.501


def test_text_is_rounded_outward_and_names_the_variables(command, model):
    code, out, _ = command("solve", model("variables x in [1, 1]; minimize x / 3;"))
    assert code == 0
    assert out.startswith("optimal: minimum in [0.333333333333, 0.333333333334]\n")
    assert "  x = 1.0\n" in out


@pytest.mark.parametrize("name", ["absent.bch", "."])
def test_a_missing_file_or_a_directory_is_bad_input(command, tmp_path, name):
    code, out, err = command("solve", str(tmp_path / name), "--json")
    assert (code, out) == (2, "")
    assert f"cannot read {tmp_path / name}" in err


def test_a_fault_in_the_model_is_bad_input(command, model):
    code, out, err = command("solve", model("variables x;\nminimize z;"), "--json")
    assert (code, out) == (2, "")
    assert "model.bch, line 2, column 10" in err


@pytest.mark.parametrize(
    "option",
    [
        "--atol=-1",
        "--atol=nan",
        "--rtol=inf",
        "--eq-tol=-1",
        "--eq-tol=small",
        "--time-limit=-1",
        "--max-boxes=-1",
        "--threads=0",
        "--threads=1.5",
        "--time=1",
    ],
)
def test_a_bad_option_is_named(command, model, option):
    code, out, err = command("solve", model(BOWL), option)
    assert (code, out) == (2, "")
    assert option.partition("=")[0] in err.splitlines()[-1]


@pytest.mark.parametrize("arguments", [(), ("solve",), ("prove", "a.bch")])
def test_a_bad_command_shows_the_usage(command, arguments):
    code, out, err = command(*arguments)
    assert (code, out) == (2, "")
    assert err.startswith("usage: bnb")


def test_a_terminal_that_cannot_print_a_name_still_gets_the_result(model):
    process = subprocess.run(
        [sys.executable, "-m", "bnb", "solve", model("variables é in [1, 2]; minimize é;")],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )
    assert process.returncode == 0, process.stderr
    assert "\\xe9 = 1" in process.stdout
