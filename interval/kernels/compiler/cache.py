"""Compiled kernels on disk, keyed on every source file that went into them.

Numba's own cache sees only the file that defines a function, needs a writable folder, and trusts what it reads.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from interval.loading import KernelError, require_unchanged

_IMPORT = re.compile(r"^\s*from ((?:interval|bnb)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DIGEST_SIZE = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """One file per kernel and platform: the sources' hash, the payload's hash, and the payload."""

    used: ClassVar[set[Path]] = set()  # the folders that hold this process's kernels
    has_compiled: ClassVar[bool] = False
    unsaved: ClassVar[list[OSError]] = []  # why a kernel is in none

    def __init__(self, name: str, sources: bytes, on_miss: Callable[[], object] = bool) -> None:
        self._name, self._sources, self._on_miss = name, hashlib.sha256(sources).digest(), on_miss
        self.symbol = re.sub(r"\W", "_", name)  # for its machine code, which meets that of other processes

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in folders():
            with suppress(OSError):
                stored = (folder / self._file_name(context)).read_bytes()
                header, payload = stored[: 2 * _DIGEST_SIZE], stored[2 * _DIGEST_SIZE :]
                if header == self._header(payload):  # damaged machine code must never run
                    self.used.add(folder)
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        KernelCache.has_compiled = True
        self._on_miss()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        payload = dumps(compiled._reduce())
        for folder in folders():
            try:
                _write_atomically(folder / self._file_name(compiled.target_context), self._header(payload) + payload)
            except OSError as error:
                failure = error
            else:
                self.used.add(folder)
                return
        self.unsaved.append(failure)

    def _header(self, payload: bytes) -> bytes:
        return self._sources + hashlib.sha256(payload).digest()

    def _file_name(self, context: Any) -> str:
        platform = repr((sys.version, numba.__version__, numba.config.BOUNDSCHECK, context.codegen().magic_tuple()))
        tag = hashlib.sha256(platform.encode()).hexdigest()[:16]
        return f"{self._name}.{tag}.kernel"


def folders() -> list[Path]:
    """Where kernels are looked for, and saved in the first that can be written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "interval-bnb"]
    found = [Path(__file__).parents[1] / "__pycache__"]
    with suppress(RuntimeError):  # there may be no home
        personal = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        found.append(Path(personal) / "interval-bnb")
    return found


def source_hash(*modules: str) -> bytes:
    """A hash of the modules' sources and of all that they import from this project, however indirectly."""
    seen, waiting = set(modules), list(modules)
    while waiting:
        fresh = _read_module(waiting.pop()).imported - seen
        seen |= fresh
        waiting += fresh
    return hashlib.sha256(b"".join(_read_module(name).digest for name in sorted(seen))).digest()


def source_of(module: str) -> str:
    """The very text that was hashed."""
    if not (text := _read_module(module).text):
        raise KernelError(
            f"the source of {module} is missing, and interval-bnb compiles its kernels from their source: "
            "install or bundle the .py files of the packages bnb and interval too"
        )
    return text


class _Module(NamedTuple):
    text: str
    digest: bytes
    imported: set[str]  # the names that may be modules


@cache
def _read_module(name: str) -> _Module:
    """Nothing if it is no module."""
    path = _path_of(name)
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    try:
        text = path.read_text("utf-8")
    except FileNotFoundError:
        return _Module("", b"", set())
    finally:
        require_unchanged(str(path))
    imported = set()
    for source, items in _IMPORT.findall(text):
        imported.add(source)
        if _path_of(source).is_dir():
            imported |= {f"{source}.{item}" for item in re.findall(r"\w+", items)}
    return _Module(text, hashlib.sha256(text.encode()).digest(), imported)


def _path_of(module: str) -> Path:
    package, *parts = module.split(".")
    top = sys.modules[package]
    return Path(top.__path__[0], *parts) if hasattr(top, "__path__") else Path(str(top.__file__))


def _write_atomically(path: Path, content: bytes) -> None:
    """Another process sees the old file or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, temporary = tempfile.mkstemp(dir=path.parent, suffix=".part")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
        os.chmod(temporary, 0o644)
        os.replace(temporary, path)
    finally:
        Path(temporary).unlink(missing_ok=True)
