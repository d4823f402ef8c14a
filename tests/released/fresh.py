"""Runs each of several programs before anything of ours is imported, so that no earlier import can help it."""

import json
import os
import subprocess
import sys

import pytest

from tests.command import ROOT

# To save time the programs are forks of one process, which has loaded the libraries, and they share bytecode.
RUNNER = """
import json, os, sys, traceback
import numpy, mpmath, scipy.optimize

sys.pycache_prefix, sys.dont_write_bytecode = sys.argv[1], False
for program in json.load(sys.stdin):
    assert not {"bnb", "interval"} & sys.modules.keys()
    if not os.fork():
        try:
            exec(program, {})
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
    print(os.wait()[1], flush=True)
"""


def failures(programs, folder):
    """The names of those that fail, from a dict of programs. Their tracebacks go to standard error."""
    if not hasattr(os, "fork"):
        pytest.skip("needs fork")
    done = subprocess.run(
        [sys.executable, "-c", RUNNER, str(folder)],
        input=json.dumps(list(programs.values())),
        cwd=ROOT,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # no threads to fork
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return [name for name, code in zip(programs, done.stdout.split(), strict=True) if code != "0"]
