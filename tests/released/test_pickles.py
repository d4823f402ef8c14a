"""Pickles that the release wrote still open, and are whole. Each record lists the globals that its pickle names."""

import base64
import json
import pickle

import pytest

import bnb
import interval
from tests.released import fresh, survey

RECORD = json.loads((survey.HERE / "pickles.json").read_text())


def opened(record):
    return pickle.loads(base64.b64decode(record["pickle"]))


@pytest.mark.parametrize("name", RECORD["values"])
def test_values(name):
    record = RECORD["values"][name]
    thing = opened(record)
    assert not survey.losses(record["contents"], survey.contents(thing))
    assert repr(thing)  # it reads private fields too
    assert not survey.losses(record["contents"], survey.contents(pickle.loads(pickle.dumps(thing))))


def test_objects_are_of_todays_classes():
    for name, thing in survey.returned_objects().items():
        record = RECORD["problems"]["traced"] if name == "Problem" else RECORD["values"][name]
        assert isinstance(opened(record), type(thing)), name
    assert isinstance(opened(RECORD["values"]["derivative"]), type(interval.Dual(1, [1, 2]).derivative))


@pytest.mark.parametrize("name", RECORD["problems"])
def test_problems_still_solve(name):
    record = RECORD["problems"][name]
    problem = opened(record)
    assert list(problem.names) == record["outcome"]["names"]
    assert survey.outcome(problem, record["exact"]) == record["outcome"]


@pytest.mark.parametrize("name", [name for name in RECORD["values"] if name.startswith("Strategy")])
def test_strategies_still_solve(name):
    result = bnb.minimize(survey.bowl, [(-1, 2)], strategy=opened(RECORD["values"][name]))
    assert result.success and -0.25 in result.minimum


@pytest.mark.parametrize("path", RECORD["errors"])
def test_errors(path):
    record = RECORD["errors"][path]
    error = opened(record)
    assert isinstance(error, survey.named(path)) and str(error) == record["text"]
    assert not survey.losses(record["contents"], survey.contents(error))


def test_functions_and_classes_are_todays():
    assert [path for path, record in RECORD["by name"].items() if opened(record) != survey.named(path)] == []


def test_each_opens_before_anything_is_imported(tmp_path):
    programs = {}  # pickles that import the same modules in the same order share a process
    for records in RECORD.values():
        for record in records.values():
            modules = [path.partition(":")[0] for path in record["globals"]]
            ours = tuple(dict.fromkeys(module for module in modules if module.startswith(("bnb", "interval"))))
            programs.setdefault(ours, "import pickle")
            programs[ours] += f"\npickle.loads({base64.b64decode(record['pickle'])!r})"
    assert programs and fresh.failures(programs, tmp_path) == []
