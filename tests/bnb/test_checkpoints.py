"""A search that is stopped and resumed loses nothing, and ends in the same proof."""

import errno
import itertools
import json
import os
import shutil
import signal
import struct
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnb
from bnb.front.cli import main
from bnb.solvers.checkpoint import checkpointer as checkpointer
from bnb.solvers.checkpoint import file
from bnb.solvers.checkpoint.identity import identity
from interval import Interval
from tests.bnb.long_proofs import ENDLESS, SHAPES, goldstein_price, undisturbed
from tests.expressions import boxes, expressions

FIXTURES = Path(__file__).parent / "checkpoints"
PROBLEM = SHAPES["search"][0]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.checkpoint"


def stored(path):
    with path.open("rb") as stream:
        return file.read(stream)


def assert_same_proof(result, expected):
    assert result.success and not (result.minimum & expected.minimum).is_empty
    if expected.minimizers is not None:
        assert len(result.minimizers) == len(expected.minimizers)
        for ours, theirs in zip(result.minimizers, expected.minimizers, strict=True):
            assert not any((a & b).is_empty for a, b in zip(ours.box, theirs.box, strict=True))


@pytest.mark.parametrize("shape", SHAPES)
def test_many_short_runs_make_the_proof(shape, path):
    problem, options, portion = SHAPES[shape]
    expected, runs = undisturbed(shape), []
    while not (runs and runs[-1].status != "limit"):
        runs.append(bnb.solve(problem, checkpoint=path, max_boxes=portion, **options))
        assert runs[-1].boxes < 3 * expected.boxes + 2 * portion  # nothing is done over and over
    assert len(runs) > 2
    for earlier, later in itertools.pairwise(runs):
        assert later.minimum in earlier.minimum
        assert earlier.boxes < later.boxes <= earlier.boxes + portion
        assert earlier.nit <= later.nit and earlier.seconds < later.seconds
    assert_same_proof(runs[-1], expected)
    again = bnb.solve(problem, checkpoint=path, **options)
    assert (again.status, again.minimum, again.boxes) == ("optimal", runs[-1].minimum, runs[-1].boxes)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("shape", SHAPES)
def test_version_1_opens_whole(shape, path):
    """These files were written by the first release. They are never made again."""
    problem, options, _ = SHAPES[shape]
    shutil.copy(FIXTURES / f"version-1-{shape}.checkpoint", path)
    before = stored(path)
    opened = bnb.solve(problem, checkpoint=path, max_boxes=0, **options)
    assert opened.status == "limit" and opened.minimum.lo == float(before["lower"])
    assert opened.boxes >= before["found"]["boxes"] > 1
    assert tables_in(stored(path)) == tables_in(before) != []
    assert_same_proof(bnb.solve(problem, checkpoint=path, **options), undisturbed(shape))


def tables_in(state):
    if isinstance(state, dict | list):
        return [rows for item in (state.values() if isinstance(state, dict) else state) for rows in tables_in(item)]
    return [state.rows] if hasattr(state, "rows") else []


@settings(max_examples=30)
@given(expressions(1), expressions(2), boxes(3), st.sampled_from([3, 40, 200]))
def test_resumed_random_problems_agree_with_uninterrupted_ones(tmp_path_factory, f, g, box, portion):
    problem = bnb.Problem(lambda x: f(x) + g(x[1:]), box)
    path, whole = tmp_path_factory.mktemp("random") / "file", bnb.solve(problem, max_boxes=3000)
    for _ in range(4):
        result = bnb.solve(problem, checkpoint=path, max_boxes=portion)
        if "infeasible" in (result.status, whole.status):
            assert result.x is None and whole.x is None
        else:
            assert not (result.minimum & whole.minimum).is_empty


@pytest.mark.parametrize("shape", ["race", "chains", "parts"])
def test_another_strategy_can_go_on(shape, path):
    problem, options, portion = SHAPES[shape]
    first = bnb.solve(problem, checkpoint=path, max_boxes=portion, **options)
    plain = bnb.Strategy(bounding=["natural", "taylor"], ordering="largest", presolve=False)
    second = bnb.solve(problem, checkpoint=path, max_boxes=portion, strategy=plain, **options)
    assert second.minimum in first.minimum and second.boxes > first.boxes
    assert_same_proof(bnb.solve(problem, checkpoint=path, **options), undisturbed(shape))


def test_a_tighter_tolerance_is_reached_from_a_looser_proof(path):
    loose = bnb.solve(PROBLEM, checkpoint=path, atol=1)
    tight = bnb.solve(PROBLEM, checkpoint=path)
    assert tight.success and tight.minimum.width < 1e-5 < loose.minimum.width and tight.boxes > loose.boxes


def test_a_run_that_cannot_begin_leaves_the_file_alone(path):
    first = bnb.solve(PROBLEM, checkpoint=path, max_boxes=2000)
    content = path.read_bytes()
    second = bnb.solve(PROBLEM, checkpoint=path, time_limit=0)
    assert (second.minimum, second.boxes) == (first.minimum, first.boxes) and path.read_bytes() == content


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_interrupt_or_an_error_saves_first(error, path):
    seen = []

    def callback(result):
        seen.append(result.boxes)
        if result.boxes > 1000:
            raise error

    try:
        bnb.solve(PROBLEM, checkpoint=path, callback=callback)
    except ZeroDivisionError:
        assert error is ZeroDivisionError
    assert stored(path)["found"]["boxes"] == seen[-1]


def refusal(problem, path, **options):
    content = path.read_bytes()
    with pytest.raises(bnb.CheckpointError, match=path.name) as error:
        bnb.solve(problem, checkpoint=path, **options)
    assert path.read_bytes() == content
    return str(error.value)


def test_a_damaged_or_newer_file_is_refused_and_left_untouched(path):
    bnb.solve(PROBLEM, checkpoint=path, max_boxes=300)
    good = path.read_bytes()
    flipped = [
        good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in (0, 24, 33, 100, len(good) // 2, len(good) - 1)
    ]
    for content in [*flipped, good[:0], good[:30], good[:-1], good + b"\n", good.replace(b"\n", b"\r\n"), b"my notes"]:
        path.write_bytes(content)
        assert "damaged" in refusal(PROBLEM, path)
    path.write_bytes(good[:24] + struct.pack("<Q", 2) + good[32:])
    assert "newer release" in refusal(PROBLEM, path)


def test_another_problems_file_is_refused_and_left_untouched(path):
    circle = bnb.Problem(lambda x: x[0], [(-2, 2)] * 2, constraints=lambda x: x @ x == 1)
    bnb.solve(circle, checkpoint=path)
    assert "another problem" in refusal(PROBLEM, path)
    assert "eq_tol = 0" in refusal(circle, path, eq_tol=1e-8)


def test_a_place_that_cannot_be_written_is_refused_before_any_work(tmp_path):
    for place in tmp_path, tmp_path / "absent" / "file":
        with pytest.raises(bnb.CheckpointError, match="directory"):
            bnb.solve(ENDLESS, checkpoint=place)


def name(fun, bounds=((0, 1), (0, 2)), **keywords):
    return identity(bnb.Problem(fun, bounds, **keywords)._statement)


def test_the_name_ignores_how_a_function_is_arranged():
    assert name(lambda x: np.sin((x[0] + x[1]) ** 2) / 2) == name(lambda x: 0.5 * np.sin(x @ x + x[1] * 2 * x[0]))
    first, second = (lambda x: x[0] <= 1), (lambda x: np.exp(x[1]) >= 2)
    assert name(np.sum, constraints=[first, second]) == name(np.sum, constraints=[second, first])


def test_the_name_changes_with_the_meaning():
    unknown = Interval(1, 2)
    names = [
        name(lambda x: x[0]),
        name(lambda x: x[1]),
        name(lambda x: x[0], maximize=True),
        name(lambda x: x[0], integrality=[0, 1]),
        name(lambda x: x[0], bounds=[(0, 1), (0, 3)]),
        name(lambda x: x[0], constraints=lambda x: x[1] <= 1),
        name(lambda x: x[0], constraints=lambda x: x[1] == 1),
        name(lambda x: x[0] * x[1] / x[1]),
        name(lambda x: x[0] * x[0] * x[0] ** -1),
        name(lambda x: x[0] + 0 * np.log(x[1])),
        name(lambda x: x[0] + 0.1),
        name(lambda x: x[0] + Fraction(1, 10)),
        name(lambda x: x[0] + x[1] * unknown - x[1] * unknown),
    ]
    assert len(set(names)) == len(names)


def test_a_full_disk_leaves_the_last_checkpoint_whole_and_says_so(path, monkeypatch):
    bnb.solve(PROBLEM, checkpoint=path, max_boxes=1000)
    content = path.read_bytes()

    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    monkeypatch.setattr(checkpointer, "LEAST_INTERVAL", 0)
    with pytest.warns(RuntimeWarning, match="the disk is full") as caught:
        result = bnb.solve(PROBLEM, checkpoint=path)
    assert result.success and "disk is full. The last one that was saved is whole" in result.message
    assert len(caught) == 1 and path.read_bytes() == content and list(path.parent.iterdir()) == [path]


SAVING_OFTEN = """
import sys, bnb
from bnb.solvers.checkpoint import checkpointer
from tests.bnb.long_proofs import ENDLESS
checkpointer.LEAST_INTERVAL, checkpointer._WORK_PER_SAVE = 0, 0
def announce(result):
    print(result.boxes, flush=True)
print(bnb.solve(ENDLESS, checkpoint=sys.argv[1], callback=announce, time_limit=120).message)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_killed_process_leaves_a_whole_checkpoint(path):
    boxes = 0
    for delay, sent in (0.0, signal.SIGKILL), (0.03, signal.SIGKILL), (0.11, signal.SIGKILL), (0.0, signal.SIGTERM):
        command = [sys.executable, "-c", SAVING_OFTEN, str(path)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=FIXTURES.parents[2]) as process:
            announced = [int(process.stdout.readline()) for _ in range(3)]
            time.sleep(delay)
            process.send_signal(sent)
            rest = process.stdout.read()
        assert announced[-1] > boxes and announced[0] >= boxes
        boxes = stored(path)["found"]["boxes"]
        assert boxes >= announced[-2]
    assert "SIGTERM" in rest and process.returncode == 0 and list(path.parent.iterdir()) == [path]


def test_the_command_resumes_and_refuses(tmp_path, path, capsys):
    (model := tmp_path / "model.bch").write_text(
        "variables x in [-9,9]; y in [-9,9]; minimize sin(x*y)*x + cos(x-y)*y;"
    )
    arguments = ["solve", str(model), "--checkpoint", str(path), "--json"]
    assert main([*arguments, "--max-boxes", "3"]) == 1 and main(arguments) == 0
    first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert first["lower"] <= second["lower"] and first["boxes"] < second["boxes"]
    bnb.minimize(goldstein_price, [(0, 1)] * 2, checkpoint=(other := tmp_path / "other"))
    assert main(["solve", str(model), "--checkpoint", str(other)]) == 2
    assert "another problem" in capsys.readouterr().err


def test_a_looser_tolerance_that_is_met_already_keeps_the_boxes_of_the_tighter_one(path):
    first = bnb.solve(ENDLESS, checkpoint=path, max_boxes=2000)
    content = path.read_bytes()
    assert bnb.solve(ENDLESS, checkpoint=path, atol=2 * first.minimum.width).success
    assert path.read_bytes() == content
