"""Kernels are compiled when they are needed, off the clock, and with no effect on a result."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import threading

import pytest

from benchmarks.startup import first_example
from interval import loading
from interval.graph.nodes import Graph
from interval.kernels.compiler import cache, kernel
from interval.kernels.forms import midpoints
from interval.kernels.tape import Tape
from tests.command import ROOT


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True)


# The clock of this run counts the instructions that are handed to LLVM, so any that fell on a solve's would show.
COUNTING = """
import json
from interval import loading
from interval.kernels.compiler import native

instructions, add = [0], native._Library.add_ir_module

def counted(library, module):
    instructions[0] += sum(len(block.instructions) for function in module.functions for block in function.blocks)
    add(library, module)

native._Library.add_ir_module, loading.perf_counter = counted, lambda: instructions[0]
{example}
facts = [result.minimum.lo, result.minimum.hi, *result.x, result.boxes, result.message]
print(json.dumps([facts, result.seconds, instructions[0]]))
"""
# The time of the first answer follows this count. Before raising it, run `python -m benchmarks.startup`.
MOST_INSTRUCTIONS = 40_000


def test_the_first_example_compiles_little_and_ends_as_from_the_cache(tmp_path):
    script = COUNTING.format(example=first_example())
    runs = [python("-c", script, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_BOUNDSCHECK="0") for _ in range(2)]
    assert "compiling" in runs[0].stderr and not runs[1].stderr
    (facts, seconds, compiled), again = (json.loads(run.stdout.splitlines()[-1]) for run in runs)
    assert again == [facts, 0, 0] and seconds == 0
    assert 0 < compiled <= MOST_INSTRUCTIONS


def test_the_clock_stands_still_for_every_thread_while_one_loads(monkeypatch):
    now, readings = [loading.perf_counter()], []
    monkeypatch.setattr(loading, "_pauses", [*loading._pauses])
    monkeypatch.setattr(loading, "perf_counter", lambda: now[0])
    start = loading.clock()
    with loading.off_the_clock():
        with loading.off_the_clock():
            now[0] += 100
        (thread := threading.Thread(target=lambda: readings.append(loading.clock()))).start()
        thread.join()
    now[0] += 1
    assert [*readings, loading.clock()] == pytest.approx([start, start + 1])


def test_compile_leaves_nothing_to_compile():
    done = python("-m", "bnb", "compile")
    assert done.returncode == 0 and any(str(folder) in done.stdout for folder in cache.folders())
    script = """
import pkgutil, bnb, interval
from interval.kernels import sweeps
from interval.kernels.compiler import kernel, native
native._Compiler = None  # so that any miss is an error
for package in bnb, interval:
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if not module.name.endswith(("__main__", "pyomo_adapter")) and ".plot." not in module.name:
            __import__(module.name)
print(len([declared.load() for declared in kernel.Kernel.declared]))
sweeps.load_forward_rules(sweeps.OPERATIONS), sweeps.load_backward_rules(sweeps.OPERATIONS)
"""
    done = python("-c", script)
    assert done.returncode == 0 and int(done.stdout) > 30, done.stderr


def test_compile_says_when_it_cannot_save(tmp_path):
    (tmp_path / "interval-bnb").touch()  # permissions would not stop root
    done = python("-m", "bnb", "compile", NUMBA_CACHE_DIR=str(tmp_path))
    assert done.returncode == 2 and f"cannot be saved in {tmp_path}" in done.stderr


def test_a_rule_is_not_stored_in_the_name_of_a_file_that_came_after_it(tmp_path):
    for package in "bnb", "interval":
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    script = """
import bnb, interval
print("# an upgrade", file=open("interval/operations/cube_root.py", "a"), flush=True)
bnb.lower_bound(lambda x: interval.cbrt(x[0]), [(64, 100)], "natural")
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "cube_root.py has changed" in done.stderr.splitlines()[-1] and not list(tmp_path.rglob("*cbrt*.kernel"))


def test_ctrl_c_waits_until_a_kernel_is_loaded(ctrl_c, monkeypatch):
    def interrupted(*args):
        ctrl_c()
        return "whole"

    monkeypatch.setattr(kernel, "load_code", interrupted)
    monkeypatch.setattr(midpoints, "_compiled", None)
    with pytest.raises(KeyboardInterrupt):
        midpoints.load()
    assert midpoints.load() == "whole"


def test_ctrl_c_waits_until_numba_is_imported():
    script = """
import signal, sys, bnb
class Interrupter:
    def find_spec(name, path, target):
        if name == "numba.core.types.npytypes":
            sys.meta_path.remove(Interrupter)
            signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Interrupter)
try:
    bnb.minimize(lambda x: x[0] ** 2, [(-1, 1)])
except KeyboardInterrupt:
    print(bnb.minimize(lambda x: x[0] ** 2, [(-1, 1)]).status)
"""
    assert python("-c", script).stdout == "optimal\n"


def test_a_tape_loads_its_rules_in_another_process(tmp_path):
    graph = Graph()
    (path := tmp_path / "tape").write_bytes(pickle.dumps(Tape(graph, 1, [graph.apply("sqrt", graph.variable(0))])))
    script = """
import pickle, sys, numpy as np
from interval.kernels.evaluation import evaluate
print(evaluate(pickle.load(open(sys.argv[1], "rb")), np.array([[4.0]]), np.array([[9.0]])).hi[0, 0])
"""
    assert python("-c", script, str(path)).stdout == "3.0\n"
