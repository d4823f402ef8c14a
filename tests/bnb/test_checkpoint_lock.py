"""One run at a time uses a checkpoint, and no way of ending leaves it locked."""

import errno
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import bnb
from bnb.solvers.checkpoint import lock
from tests.bnb.long_proofs import ENDLESS, SHAPES

PROBLEM = SHAPES["search"][0]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof"


@pytest.mark.parametrize("second", [PROBLEM, ENDLESS], ids=["the same problem", "another"])
def test_a_second_run_in_this_process_is_refused_before_the_first_has_saved(path, second):
    errors = []

    def intrude(_):
        with ThreadPoolExecutor(1) as pool:
            errors.append(pool.submit(bnb.solve, second, checkpoint=path, max_boxes=10).exception())

    first = bnb.solve(PROBLEM, checkpoint=path, callback=intrude)
    assert len(errors) > 1  # a refusal does not release the lock
    assert all(isinstance(error, bnb.CheckpointError) and "in use by another run" in str(error) for error in errors)
    assert bnb.solve(PROBLEM, checkpoint=path, max_boxes=0).minimum == first.minimum
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="makes a symbolic link")
def test_a_link_leads_to_the_same_lock(path):
    (link := path.with_name("link")).symlink_to(path)
    with pytest.raises(bnb.CheckpointError, match="in use"):
        bnb.solve(PROBLEM, checkpoint=path, callback=lambda _: bnb.solve(PROBLEM, checkpoint=link))


def test_an_error_or_a_refusal_releases_the_lock(path):
    with pytest.raises(ZeroDivisionError):
        bnb.solve(PROBLEM, checkpoint=path, callback=lambda _: 1 / 0)
    with pytest.raises(bnb.CheckpointError, match="another problem"):
        bnb.solve(ENDLESS, checkpoint=path)
    assert bnb.solve(PROBLEM, checkpoint=path).success and list(path.parent.iterdir()) == [path]


HOLDING = """
import os, sys, bnb
from bnb.solvers.checkpoint import checkpointer
from tests.bnb.long_proofs import SHAPES
checkpointer.LEAST_INTERVAL = 0

def hold(result):
    if not hasattr(os, "fork") or not os.fork():  # as a pool's worker, the child outlives its parent
        print(result.boxes, flush=True)
    sys.stdin.read()
    os._exit(0)

bnb.solve(SHAPES["search"][0], checkpoint=sys.argv[1], callback=hold)
"""


def test_another_process_holds_the_lock_until_it_is_killed(path):
    command, root = [sys.executable, "-c", HOLDING, str(path)], Path(__file__).parents[2]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=root) as process:
        boxes, content = int(process.stdout.readline()), path.read_bytes()
        (draft := path.with_name(f"{path.name}.0123456789ab.part")).touch()
        for problem in PROBLEM, ENDLESS:
            with pytest.raises(bnb.CheckpointError, match=f"{path.name}: it is in use by another run"):
                bnb.solve(problem, checkpoint=path, max_boxes=10)
        assert path.read_bytes() == content and draft.exists()
        process.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
        process.wait()
        assert bnb.solve(PROBLEM, checkpoint=path, max_boxes=0).boxes == boxes
    assert list(path.parent.iterdir()) == [path]


def test_a_lock_on_a_file_that_its_last_holder_removed_is_taken_anew(path, monkeypatch):
    try_lock, calls = lock._try_lock, []

    def after_removal(descriptor):
        if not calls and os.name == "posix":
            next(path.parent.iterdir()).unlink()
        calls.append(try_lock(descriptor))

    monkeypatch.setattr(lock, "_try_lock", after_removal)
    held = lock.Lock(path)
    held.acquire()
    assert [os.path.samestat(file.stat(), os.fstat(held._descriptor)) for file in path.parent.iterdir()] == [True]
    held.release()


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks_gets_a_warning_and_a_checkpoint(path, code, monkeypatch):
    def unsupported(descriptor):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(lock, "_try_lock", unsupported)
    with pytest.warns(RuntimeWarning, match="cannot be locked"):
        assert bnb.solve(PROBLEM, checkpoint=path).success
    assert list(path.parent.iterdir()) == [path]
