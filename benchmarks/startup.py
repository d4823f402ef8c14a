"""How long the README's first example takes in a new process: with an empty cache of kernels, and again."""

from __future__ import annotations

import argparse
import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.measure import best_of, figure, print_table, require

ROOT = Path(__file__).parents[1]
PACKAGES = ("bnb", "interval")
REPEATS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", default="f2418d6", metavar="COMMIT", help="the peer (default: the first release)")
    peer = parser.parse_args().beside
    with tempfile.TemporaryDirectory() as theirs, tempfile.TemporaryDirectory() as ours:
        archive = subprocess.run(["git", "archive", peer, *PACKAGES], cwd=ROOT, capture_output=True)
        require(archive.returncode == 0, f"git cannot give the commit {peer}: {archive.stderr.decode()}")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(theirs, filter="data")
        for package in PACKAGES:
            shutil.copytree(ROOT / package, Path(ours, package), ignore=shutil.ignore_patterns("__pycache__"))
        before, now = _times(theirs), _times(ours)
        rows = [[task, figure(now[task]), figure(before[task]), figure(now[task] / before[task])] for task in now]
        rows.append(["`bnb compile`, with an empty cache", figure(_seconds(ours, "all", "-m", "bnb", "compile"))])
    print_table("A new process", ["task", "seconds", f"{peer}, seconds", "ratio"], rows)


def first_example() -> str:
    return re.findall(r"^```python\n(.*?)^```", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE | re.DOTALL)[0]


def _times(folder: str) -> dict[str, float]:
    _seconds(folder, "cache", "-m", "compileall", "-q", ".")  # as pip does
    return {
        "the first example, with an empty cache": _seconds(folder, "cache", "-c", first_example()),
        "the same again": _seconds(folder, "cache", "-c", first_example(), repeats=REPEATS),
        "`import bnb`": _seconds(folder, "cache", "-c", "import bnb", repeats=REPEATS),
    }


def _seconds(folder: str, cache: str, *arguments: str, repeats: int = 1) -> float:
    """The packages in the working folder come before any that are installed."""

    def run() -> None:
        environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, cache))}
        done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
        require(done.returncode == 0, done.stderr)

    return best_of(repeats, run)[0]


if __name__ == "__main__":
    main()
