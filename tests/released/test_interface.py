"""Today's interface holds the released one. Additions are allowed."""

import builtins
import importlib
import json
import operator
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.optimize

import bnb
from tests.command import ROOT
from tests.released import fresh, survey
from tests.released.survey import bowl

RECORD = json.loads((survey.HERE / "interface.json").read_text())


@pytest.fixture
def files(tmp_path, monkeypatch):
    survey.write_files(tmp_path)
    monkeypatch.chdir(tmp_path)


def parameters(signature):
    for place, text in enumerate(signature):
        head, _, default = text.partition("=")
        name, kind = head.split()
        yield SimpleNamespace(place=place, name=name, kind=kind, default=default)


def broken_calls(then, now):
    """The parameters at which a call that fitted the signature `then` would fail, or mean something else."""
    unmatched, broken = list(parameters(now)), []

    def serves(new, old):
        if old.kind.startswith("VAR_"):
            return new.kind == old.kind and (old.kind == "VAR_KEYWORD" or new.place == old.place)
        return (
            new.kind in (old.kind, "POSITIONAL_OR_KEYWORD")
            and (new.name == old.name or old.kind == "POSITIONAL_ONLY")
            and (new.place == old.place or old.kind == "KEYWORD_ONLY")
            and old.default in ("", new.default)
        )

    for old in parameters(then):
        if match := next((new for new in unmatched if serves(new, old)), None):
            unmatched.remove(match)
        else:
            broken.append(old.name)
    return broken + [new.name for new in unmatched if not new.default and not new.kind.startswith("VAR_")]


@pytest.mark.parametrize(
    ("now", "fits"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a=0, b=1, d=3, c=2, **more: 0, True),
        (lambda z, b=1, *, c=2: 0, False),
        (lambda a, d=3, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=5, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_only_additions_to_a_signature_pass(now, fits):
    assert (not broken_calls(survey.signature(lambda a, b=1, *, c=2: 0), survey.signature(now))) == fits


def check(thing, record, name):
    if "signature" in record:
        assert not broken_calls(record["signature"], survey.signature(thing)), name
    for base in record.get("bases", []):
        assert issubclass(thing, getattr(builtins, base)), name


@pytest.mark.parametrize("module", survey.MODULES)
def test_exported_names(module):
    records = {path: record for path, record in RECORD["names"].items() if path.startswith(f"{module}:")}
    assert records and records.keys() <= {f"{module}:{name}" for name in importlib.import_module(module).__all__}
    for path, record in records.items():
        check(survey.named(path), record, path)


def test_members_of_returned_objects():
    objects = survey.returned_objects()
    for kind, members in RECORD["objects"].items():
        for name, record in members.items():
            if name.startswith("_"):
                assert survey.defines(objects[kind], name), (kind, name)
            else:
                check(getattr(objects[kind], name), record, (kind, name))


def test_import_forms_in_a_fresh_process(tmp_path):
    programs = [
        "import bnb; assert bnb.local.minimize and bnb.plot.paving",
        "import bnb.local; assert bnb.local.minimize",
        "import bnb.plot; assert bnb.plot.paving",
        "from bnb.local import LocalResult, minimize; import bnb; assert minimize is bnb.local.minimize",
        "from bnb.plot import paving; import bnb; assert paving is bnb.plot.paving",
        "import interval; assert interval.linalg.solve",
        "import interval.linalg; assert interval.linalg.solve",
        "from interval.linalg import solve; import interval; assert solve is interval.linalg.solve",
        "from bnb import *; from interval import *; assert local.minimize and plot.paving and linalg.solve",
    ]
    wrong = "import bnb.absent"  # shows that a failure is seen
    assert fresh.failures({program: program for program in [*programs, wrong]}, tmp_path) == [wrong]


LAUNCHER = "import sys; from bnb.cli import main; sys.exit(main())"  # as in the scripts that pip has installed


@pytest.mark.parametrize("start", [["-m", "bnb"], ["-c", LAUNCHER]], ids=["module", "launcher"])
def test_the_command_starts(start):
    done = subprocess.run([sys.executable, *start, "-v"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith("bnb "), done.stderr


def test_what_a_plugin_may_read():
    seen = []

    def plugin(model, boxes):
        view = SimpleNamespace(model=model, boxes=boxes)
        seen.extend(operator.attrgetter(name)(view) for name in RECORD["plugin view"])
        assert boxes.values.lo.shape == boxes.values.hi.shape == (2, len(boxes))
        assert boxes.gradient.lo.shape == boxes.gradient.hi.shape == (model.size, len(boxes))
        assert boxes.objective_at(boxes.lo).lo.tolist() == boxes.objective_at(boxes.lo).hi.tolist() == [2]
        assert boxes.narrowed(boxes.lo, boxes.mid).hi.tolist() == [[0.5]]
        assert len(boxes.select(np.array([False]))) == 0
        boxes.suggest(boxes.mid)
        return np.full(len(boxes), -9.0)

    assert bnb.lower_bound(bowl, [(-1, 2)], plugin, constraints=[lambda x: x[0] <= 1]) == -9
    assert len(seen) == len(RECORD["plugin view"])


def test_fields_of_scipys_result():
    answer = scipy.optimize.minimize(bowl, [0], bounds=[(-1, 2)], method=bnb.scipy_method)
    assert answer.keys() >= set(RECORD["scipy fields"])


def test_options(tmp_path):
    with ThreadPoolExecutor(1) as executor:
        values = {
            **{"atol": 1e-4, "rtol": 1e-4, "eq_tol": 1e-8, "xtol": 1e-2, "time_limit": 60, "max_boxes": 10**5},
            **{"max_memory": "1TB", "checkpoint": tmp_path / "saved", "executor": executor, "threads": 1, "seed": 1},
            **{"callback": lambda result: False, "progress": False, "strategy": bnb.Strategy()},
        }
        for name in RECORD["solve options"]:
            for value in values[name], None:  # None stands for the default
                assert -0.25 in bnb.minimize(bowl, [(-1, 2)], **{name: value}).minimum, name
    options = {name: values[name] for name in RECORD["set options"]}
    assert len(bnb.roots(bowl, [(-1, 2)], **options).roots) == 2
    assert bnb.invert(bowl, (0, 1), [(-1, 2)], 0.25, **options).success
    assert 2 in bnb.integrate(lambda x: x, 0, 2, **options)


@pytest.mark.parametrize("role", RECORD["plugins"])
def test_plugins_by_name(role):
    # A name is looked up only when a search needs it, so making the Strategy would not be enough.
    problem = bnb.Problem(bowl, [(-1, 2)])
    for name in RECORD["plugins"][role]:
        strategy = bnb.Strategy(**{role: name}, presolve=False)
        assert -0.25 in bnb.solve(problem, strategy=strategy, max_boxes=2, threads=1).minimum, name


def test_names_that_may_be_left_out():
    assert list(bnb.Strategy(without=RECORD["without"]).without) == RECORD["without"]


def test_local_methods_and_their_options():
    for method, options in RECORD["local methods"].items():
        for given in [{}, *({name: value} for name, values in options.items() for value in values)]:
            assert survey.run_local(method, **given).method == method, given


@pytest.mark.parametrize("command", RECORD["flags"])
def test_flags(command):
    assert set(survey.flags(command)) >= set(RECORD["flags"][command])


@pytest.mark.parametrize("command", RECORD["outputs"], ids=lambda command: " ".join(command.split()[:3]))
def test_json_and_csv_fields(command, files):
    assert not survey.losses(RECORD["outputs"][command], survey.printed_fields(command.split()))


@pytest.mark.parametrize("source", ["arguments", "environment"])
def test_ampl_options(source, files, monkeypatch):
    values = {"time_limit": 60, "max_boxes": 1000}
    settings = [f"{name}={values.get(name, 1)}" for name in RECORD["ampl options"]]
    monkeypatch.setenv("bnb_options", " ".join(settings) if source == "environment" else "")
    code, text = survey.run("square", "-AMPL", *(settings if source == "arguments" else []))
    assert code == 0 and "optimal, minimum in" in text
    assert "objno 0 0" in Path("square.sol").read_text()
