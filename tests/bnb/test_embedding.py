"""A solve inside someone else's program gives the right answer or a clear error."""

import os
import platform
import shutil
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest

import bnb
from interval.kernels.ahead import load_all
from interval.kernels.compiler.cache import folders
from tests.bnb.long_proofs import SHAPES, undisturbed
from tests.interval.test_processor import MODES, processor_bits

ROOT = Path(__file__).parents[2]
PROBLEM = SHAPES["search"][0]
on_x86_linux = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="sets the x86 MXCSR register"
)


def outcome(result):
    return result.status, result.minimum, result.boxes


def run(script, cwd=ROOT, **environment):
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_solves_in_several_threads_give_what_they_give_alone():
    shapes = [shape for shape in SHAPES for _ in range(2)]  # each problem is also solved twice at once
    expected, filters = [outcome(undisturbed(shape)) for shape in shapes], list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        results = pool.map(lambda shape: bnb.solve(SHAPES[shape][0], **SHAPES[shape][1]), shapes)
        assert list(map(outcome, results)) == expected
    assert warnings.filters == filters


FORKING = """
import os, signal, threading, time, bnb
import logging  # it takes its own lock before a fork, and libraries take that lock as they load
from tests.bnb.long_proofs import SHAPES

def proves():
    return all(bnb.solve(SHAPES[shape][0], threads=2).success for shape in ("search", "race"))

def in_a_child():
    if not (child := os.fork()):
        signal.alarm(300)  # a deadlock must not outlive the test
        os._exit(0 if proves() else 1)
    return child

other = threading.Thread(target=proves)
other.start()
time.sleep(0.1)
children = [in_a_child()]  # while the other thread is loading the kernels
other.join()
children.append(in_a_child())
assert proves() and [os.waitpid(child, 0)[1] for child in children] == [0, 0]
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
def test_a_solve_after_a_fork():
    run(FORKING)


LOADING = """
import sys, bnb
from interval import loading
from interval.kernels.compiler import kernel

class Watcher:
    def find_spec(name, path, target):
        assert loading._lock._is_owned(), name

compiled, kernel.compiled = kernel.compiled, lambda *args: Watcher.find_spec(args, 0, 0) or compiled(*args)
problem = bnb.Problem(lambda x: x[0] ** 2, [(-1, 1)])
sys.meta_path.insert(0, Watcher)
assert bnb.solve(problem).success
"""


def test_a_first_solve_loads_nothing_where_a_fork_could_cut_in():
    run(LOADING)


SOLVING = "import bnb; assert -1 in bnb.minimize(lambda x: x[0] ** 4 - 2 * x[0] ** 2, [(-3, 2)]).minimum"


def test_a_read_only_install_with_a_damaged_cache(tmp_path):
    """A file where the cache's folder would be stands for one that cannot be written, even by root."""
    load_all("bnb")
    for package in "bnb", "interval":
        shutil.copytree(ROOT / package, tmp_path / "site" / package, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "site/interval/kernels/__pycache__").touch()
    (cache := tmp_path / "cache/interval-bnb").mkdir(parents=True)
    for kernel in (path for folder in folders()[::-1] for path in folder.glob("*.kernel")):
        shutil.copy(kernel, cache)
    for damaged in cache.glob("*.run_operations.*"):
        damaged.write_bytes(damaged.read_bytes()[:-500] + bytes(500))
    environment = {"XDG_CACHE_HOME": str(cache.parent), "NUMBA_CACHE_DIR": ""}
    assert "compiling" in run(SOLVING, tmp_path / "site", **environment).stderr
    assert not run(SOLVING, tmp_path / "site", **environment).stderr


@on_x86_linux
@pytest.mark.parametrize("mode", MODES)
def test_a_changed_rounding_mode_is_refused(mode):
    with pytest.raises(FloatingPointError, match="restore"), processor_bits(MODES[mode]):
        bnb.solve(PROBLEM)


@on_x86_linux
def test_a_rounding_mode_changed_in_mid_search_is_refused_and_saves_nothing(tmp_path):
    bnb.solve(PROBLEM, checkpoint=(path := tmp_path / "file"), max_boxes=500)
    content = path.read_bytes()
    with pytest.raises(FloatingPointError, match="restore"), ExitStack() as stack:
        bnb.solve(PROBLEM, checkpoint=path, callback=lambda _: stack.enter_context(processor_bits(MODES["up"])))
    assert path.read_bytes() == content and 3 in bnb.solve(PROBLEM, checkpoint=path).minimum
