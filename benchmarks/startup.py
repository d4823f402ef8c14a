"""How long a new process takes to its first result, against importing Numba alone."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import best_of, figure, print_table, require

REPEATS = 5
SOLVE = """
import bnb
from benchmarks.functions import COMPARISON
case = COMPARISON["f2"]
assert bnb.minimize(case.fun, case.bounds).success
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        first = _seconds(SOLVE, cache, repeats=1)
        peer = _seconds("import numba", cache)
        times = {
            "`import numba`": peer,
            "`import bnb`": _seconds("import bnb", cache),
            "solve f2, with the kernels cached": _seconds(SOLVE, cache),
            "solve f2, with an empty cache": first,
        }
    print_table(
        "A new process",
        ["task", "seconds", "ratio to `import numba`"],
        ([task, figure(seconds), figure(seconds / peer)] for task, seconds in times.items()),
    )


def _seconds(code: str, cache: str, repeats: int = REPEATS) -> float:
    def run() -> None:
        process = subprocess.run(
            [sys.executable, "-c", code],
            cwd=Path(__file__).parents[1],
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            capture_output=True,
            text=True,
        )
        require(process.returncode == 0, process.stderr)

    return best_of(repeats, run)[0]


if __name__ == "__main__":
    main()
