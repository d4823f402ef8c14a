import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def packages_loaded_by(*arguments):
    process = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], cwd=ROOT, capture_output=True, text=True, check=True
    )
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in process.stderr.splitlines()}


def packages_named_in(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("arguments", [("-c", "import bnb"), ("-m", "bnb", "--help")], ids=" ".join)
def test_bnb_starts_without_numba(arguments):
    loaded = packages_loaded_by(*arguments)
    assert "bnb" in loaded
    assert not loaded & {"numba", "llvmlite"}


def test_interval_loads_neither_numba_nor_bnb():
    loaded = packages_loaded_by("-c", "import interval")
    assert "interval" in loaded
    assert not loaded & {"numba", "llvmlite", "bnb"}


def test_no_file_of_interval_imports_bnb():
    files = list((ROOT / "interval").rglob("*.py"))
    assert files
    assert [path for path in files if "bnb" in packages_named_in(path)] == []
