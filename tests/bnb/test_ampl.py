"""`bnb STUB -AMPL`, as AMPL and Pyomo call it."""

import math
import re
import subprocess
import sys
from fractions import Fraction

import pytest

import bnb
from bnb.front.cli import main
from tests.bnb.nl_files import EVERY_COUNT, EVERY_SEGMENT, binary, text
from tests.command import ROOT, provide_command


@pytest.fixture
def pyo():
    return pytest.importorskip("pyomo.environ")


@pytest.fixture
def call(tmp_path, monkeypatch):
    """The lines of the answer."""
    monkeypatch.delenv("bnb_options", raising=False)

    def call(content, *settings):
        (tmp_path / "a.b.nl").write_bytes(content.encode() if isinstance(content, str) else content)
        assert main([str(tmp_path / "a.b"), "-AMPL", *settings]) == 0
        return (tmp_path / "a.b.sol").read_text().splitlines()

    return call


def test_pyomo_solves_and_loads_the_values(pyo, tmp_path, monkeypatch):
    provide_command(tmp_path, monkeypatch)
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(-3, 3), initialize=-1), pyo.Var(bounds=(0, 3))
    model.n, model.on = pyo.Var(domain=pyo.Integers, bounds=(0, 9)), pyo.Var(domain=pyo.Binary)
    model.square = pyo.Expression(expr=model.x**2 + model.y**2)
    step = pyo.Expr_if(model.n >= 3, -10, model.n)
    model.gain = pyo.Objective(expr=model.x + model.y + step + model.on - model.square, sense=pyo.maximize)
    model.circle = pyo.Constraint(expr=model.square == 4)
    model.band = pyo.Constraint(expr=(0.1, model.on + model.n, 7.3))
    results = pyo.SolverFactory("asl:bnb").solve(model, options={"eq_tol": 1e-9, "max_boxes": 10**7})
    assert pyo.check_optimal_termination(results)
    values = [variable.value for variable in (model.x, model.y, model.n, model.on)]
    assert values == pytest.approx([math.sqrt(2), math.sqrt(2), 2, 1], abs=1e-2)
    lo, hi = map(float, re.search(r"maximum in \[(\S+), (\S+)\]", results.solver.message).groups())
    assert lo - 1e-8 <= math.sqrt(8) - 1 <= hi and "eq_tol = 1e-09" in results.solver.message


def test_pyomo_s_integers_complementarity_and_sos(pyo, tmp_path):
    from pyomo.mpec import Complementarity, complements

    model, path = pyo.ConcreteModel(), str(tmp_path / "model.nl")
    model.x, model.n = pyo.Var(range(4), bounds=(-5, 5)), pyo.Var(range(4), domain=pyo.Integers, bounds=(1, 1))
    x, n = model.x, model.n
    model.cost = pyo.Objective(expr=x[0] ** 2 + n[0] ** 2 + x[1] ** 2 + n[1] ** 2 + x[3] + n[3])
    model.room = pyo.Constraint(expr=x[0] ** 2 + n[0] ** 2 + x[2] ** 2 + n[2] ** 2 <= 30)
    x[1].setub(None)  # Pyomo would write this bound in place of the complementarity's
    model.pair = Complementarity(expr=complements(x[0] >= 1, x[1] <= -2))
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    model.write(path, io_options={"symbolic_solver_labels": True})
    problem = bnb.read(path)
    assert {v.name for v in problem._statement.variables if v.integer} == {f"n[{k}]" for k in range(4)}
    assert bnb.solve(problem, eq_tol=1e-9, max_boxes=10**6).fun == pytest.approx(3, abs=1e-4)
    model.one = pyo.SOSConstraint(var=x, sos=1)
    model.write(path, io_options={"symbolic_solver_labels": True})
    assert bnb.solve(bnb.read(path), eq_tol=1e-9, max_boxes=10**6).status == "infeasible"  # x[0] and x[1] are not 0


@pytest.mark.parametrize(
    ("content", "settings", "code", "condition", "values", "words"),
    [
        (text("C0|o77|v0|O0 0|v0|r|1 -1|b|3", 1, 1), [], 200, "infeasible", 0, "infeasible"),
        (text("O0 0|o41|o77|v0|b|0 -9 9"), ["time_limit=0"], 470, "maxIterations", 0, "no values"),
        (
            text("O0 0|o1|o41|o77|v0|o46|v0|b|0 -9 9"),
            ["max_boxes=1", "atol=0", "rtol=0"],
            400,
            "maxIterations",
            1,
            "limit",
        ),
        (text("O0 0|o3|n1|v0|b|0 -1 1"), [], 440, "maxIterations", 1, "undecided"),
        (text("C0|o1|o77|o77|v0|o2|n4|o77|v0|O0 0|v0|r|1 -4|b|0 1 2", 1, 1), [], 490, "maxIterations", 0, "undecided"),
        (text("C0|v0|r|2 1|b|0 0 2", 1, 1, 0), [], 0, "optimal", 1, "no objective"),
        (text("F0 0 1 gamma|O0 0|f0 1|v0|b|3"), [], 500, "internalSolverError", 0, "'gamma'"),
        ("nonsense", [], 500, "internalSolverError", 0, "line 1"),
    ],
    ids=range(8),
)
def test_pyomo_understands_each_outcome(pyo, call, tmp_path, content, settings, code, condition, values, words):
    from pyomo.opt import ReaderFactory

    call(content, *settings)
    results = ReaderFactory("sol")(str(tmp_path / "a.b.sol"))
    assert (results.solver.id, str(results.solver.termination_condition)) == (code, condition)
    assert words in results.solver.message
    assert sum(len(results.solution(k).variable) for k in range(len(results.solution))) == values


def test_the_answer_repeats_the_header_s_options(call):
    lines = call(text("O0 0|v0|b|0 1 2").replace("g3 1 1 0", "g3 0 3 0 1e-7"))
    assert lines[lines.index("") :] == [
        "",
        "Options",
        "5",
        "0",
        "3",
        "0",
        "0",
        "0",
        "1",
        "1",
        "1e-7",
        "1.0",
        "objno 0 0",
    ]
    assert call(binary(EVERY_SEGMENT, ">", **EVERY_COUNT))[-2:] == ["1.0", "objno 0 0"]


def test_the_command_line_overrides_the_environment(call, monkeypatch):
    two = text("O0 0|v0|O1 1|v0|b|0 1 2", 1, 0, 2)
    monkeypatch.setenv("bnb_options", "atol = 1e-3  OBJNO 2")
    assert call(two)[-2:] == ["2.0", "objno 1 0"]
    assert call(two, "objno=1")[-2:] == ["1.0", "objno 0 0"]


@pytest.mark.parametrize(
    ("stub", "setting", "words"),
    [
        ("a.nl", "maxiter=3", "unknown option 'maxiter'; the options are atol"),
        ("a.nl", "atol=small", "atol must be a number"),
        ("a.nl", "atol", "atol must be a number"),
        ("a.nl", "threads=0", "threads must be 1 or more"),
        ("a.nl", "objno=2", "objno must be from 0"),
        ("a.nl", "max_memory=lots", "max_memory must be a size"),
        ("a.nl", "checkpoint=", "checkpoint must be a path"),
        ("a.nl", "progress=2", "progress must be 0 or 1"),
        ("missing", "seed=1", "missing.nl"),
    ],
)
def test_a_bad_call_is_explained(tmp_path, capsys, stub, setting, words):
    (tmp_path / "a.nl").write_text(text("O0 0|v0|b|0 1 2"))
    assert main([str(tmp_path / stub), "-AMPL", setting]) == 2
    assert words in capsys.readouterr().err and not list(tmp_path.glob("*.sol"))


def test_the_version_line(capsys):
    assert main(["-v"]) == 0
    assert re.fullmatch(r"bnb \d+\.\d+\.\d+\n", capsys.readouterr().out)


@pytest.fixture
def model(pyo, tmp_path, monkeypatch):
    provide_command(tmp_path, monkeypatch)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0.1, 0.3))
    model.cost = pyo.Objective(expr=model.x + 5)
    return model


@pytest.mark.parametrize(("name", "sense", "optimum"), [("asl:bnb", 1, "5.1"), ("bnb", -1, "5.3")])
def test_pyomo_gets_the_proved_bounds(pyo, model, tmp_path, name, sense, optimum):
    model.cost.sense, saved = sense, tmp_path / "my run" / "it's a=b.checkpoint"
    saved.parent.mkdir()
    options = {"atol": 1e-14, "rtol": 0, "checkpoint": saved, "max_memory": "2 GB", "progress": False, "xtol": None}
    stated = pyo.SolverFactory(name).solve(model, options=options).problem
    assert stated.lower_bound < Fraction(optimum) < stated.upper_bound <= stated.lower_bound + 1e-14
    assert stated.sense == sense and saved.exists()


def test_pyomo_gets_infinite_bounds_for_an_infeasible_model(pyo, model):
    model.far = pyo.Constraint(expr=model.x**2 >= 1)
    stated = pyo.SolverFactory("asl:bnb").solve(model).problem
    assert stated.lower_bound == stated.upper_bound == math.inf


def test_pyomo_tells_why_a_model_is_refused(pyo, model):
    model.objweight = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.objweight[model.cost] = 2
    solver = pyo.SolverFactory("asl:bnb")
    with pytest.raises(ValueError, match=r"column \d+: the suffix 'objweight' changes the model"):
        solver.solve(model)
    assert "'objweight'" in solver.solve(model, load_solutions=False).solver.message


@pytest.mark.parametrize(
    "imports",
    ["bnb; assert 'pyomo' not in sys.modules; import pyomo.environ", "pyomo.environ, bnb", "bnb.front.pyomo_adapter"],
)
def test_pyomo_may_be_imported_before_or_after(pyo, imports):
    code = f"import sys, {imports}; from pyomo.opt import SolverFactory as f; print(f.get_class('asl').__module__)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "bnb.front.pyomo_adapter\n", done.stderr


@pytest.mark.parametrize(
    ("environment", "arguments"),
    [
        ('checkpoint="a b" max_memory 2GB', []),
        ("max_memory='2 GB' checkpoint = 'a b'", []),
        ("checkpoint=other", ["checkpoint", "a b", "max_memory=2e9"]),
        ('checkpoint="a b" max_memory="2 GB"', ["checkpoint=a b", "max_memory=2 GB"]),
        ("", ['CHECKPOINT="a b"', "xtol=0.1 seed=1"]),
    ],
)
def test_a_path_may_have_spaces(call, tmp_path, monkeypatch, environment, arguments):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("bnb_options", environment)
    assert call(text("O0 0|v0|b|0 1 2"), *arguments)[-1] == "objno 0 0"
    assert (tmp_path / "a b").exists() and not (tmp_path / "other").exists()


def test_another_model_s_checkpoint_is_a_bad_call(call, tmp_path, capsys):
    setting = f"checkpoint={tmp_path / 'saved'}"
    call(text("O0 0|v0|b|0 1 2"), setting)
    (tmp_path / "other.nl").write_text(text("O0 0|v0|b|0 1 3"))
    assert main([str(tmp_path / "other"), "-AMPL", setting]) == 2
    assert "saved" in capsys.readouterr().err and not (tmp_path / "other.sol").exists()
