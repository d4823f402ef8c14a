import ast
import re
import sys
from types import SimpleNamespace

import numba
import pytest

from interval.kernels.compiler import cache
from interval.operations.definition import DEFINING_MODULES
from tests.command import ROOT

SOURCES = {
    "__init__.py": "",
    "top.py": "from bnb.middle import step\nfrom bnb.rules import (\n    first,\n    second,\n)\n",
    "middle.py": "def step():\n    from bnb.bottom import VALUE\n",
    "bottom.py": "from bnb.top import step\nVALUE = 1\n",
    "rules/__init__.py": "",
    "rules/first.py": "",
    "rules/second.py": "",
    "unrelated.py": "",
}


@pytest.fixture
def key_after_editing(tmp_path, monkeypatch):
    """Stands a small package in for bnb, and gives the key of its top module."""
    (tmp_path / "rules").mkdir()
    monkeypatch.setitem(sys.modules, "bnb", SimpleNamespace(__path__=[str(tmp_path)]))

    def key(edited):
        for name, text in SOURCES.items():
            (tmp_path / name).write_text(text + "EDITED = True\n" * (name == edited))
        cache._read_module.cache_clear()
        return cache.source_hash("bnb.top")

    yield key
    cache._read_module.cache_clear()


@pytest.mark.parametrize("name", ["top.py", "middle.py", "bottom.py", "rules/__init__.py", "rules/second.py"])
def test_a_change_in_an_imported_source_changes_the_key(key_after_editing, name):
    assert key_after_editing(name) != key_after_editing(None)


def test_a_change_elsewhere_keeps_the_key(key_after_editing):
    assert key_after_editing("unrelated.py") == key_after_editing(None)


def test_compiled_modules_import_ours_only_in_the_way_that_the_key_follows():
    """After a plain `import interval.x`, or a relative import, a change in x would leave a stale kernel in use."""
    texts = {
        path: path.read_text("utf-8") for package in ("bnb", "interval") for path in (ROOT / package).rglob("*.py")
    }
    marked = {path for path, text in texts.items() if re.search(r"^\s*@(Kernel|helper|rule|subroutine)\b", text, re.M)}
    marked |= {ROOT.joinpath(*name.split(".")).with_suffix(".py") for name in DEFINING_MODULES} & texts.keys()
    marked |= {path for path in texts if "lanes" in path.relative_to(ROOT).parts}
    assert len(marked) > 30
    for path in marked:
        for node in ast.walk(ast.parse(texts[path])):
            if isinstance(node, ast.Import):
                assert not {alias.name.split(".")[0] for alias in node.names} & {"bnb", "interval"}, path
            assert not (isinstance(node, ast.ImportFrom) and node.level), path


def triple(x):
    return 3 * x


def is_compiled_afresh(sources=b"a"):
    """Load `triple` as a new process would, and check that it works."""
    misses = []
    dispatcher = numba.njit(triple)
    dispatcher._cache = cache.KernelCache("triple", sources, lambda: misses.append(True))
    assert dispatcher(14) == 42
    return bool(misses)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "interval-bnb"


def test_a_kernel_is_compiled_once_for_its_sources(folder):
    assert is_compiled_afresh()
    assert not is_compiled_afresh()
    assert is_compiled_afresh(b"b")
    assert len(list(folder.iterdir())) == 1


DAMAGE = {
    "emptied": lambda stored: b"",
    "cut in the header": lambda stored: stored[:40],
    "cut in the code": lambda stored: stored[:-1],
    "a bit flipped": lambda stored: stored[:500] + bytes([stored[500] ^ 1]) + stored[501:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_ignored_and_replaced(folder, damage):
    assert is_compiled_afresh()
    (file,) = folder.iterdir()
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert is_compiled_afresh()
    assert not is_compiled_afresh()


def test_an_unwritable_folder_is_survived(folder):
    folder.touch()  # permissions would not stop root
    assert is_compiled_afresh()
    assert is_compiled_afresh()


def test_the_next_folder_stands_in_for_an_unwritable_one(folder, tmp_path, monkeypatch):
    folder.touch()
    monkeypatch.setattr(cache, "folders", lambda: [folder, tmp_path / "personal"])
    assert is_compiled_afresh()
    assert not is_compiled_afresh()


def test_a_failed_write_leaves_nothing_behind(folder):
    assert is_compiled_afresh()
    (file,) = folder.iterdir()
    file.unlink()
    file.mkdir()
    assert is_compiled_afresh()
    assert list(folder.iterdir()) == [file]
