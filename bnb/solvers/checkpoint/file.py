"""The container: a JSON tree and tables of floats, with a version and a checksum, replaced atomically."""

from __future__ import annotations

import glob
import hashlib
import json
import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from secrets import token_hex
from typing import Any, BinaryIO

import numpy as np

from bnb.problem.errors import CheckpointError
from bnb.problem.stored import CHUNK_BYTES, State, Table
from bnb.solvers.checkpoint.fields import Field
from interval.graph.interrupts import STRIDE, visited
from interval.numbers.shapes import Matrix

VERSION = 1
_MAGIC = b"interval-bnb checkpoint\n"
_PREFIX = struct.Struct(f"<{len(_MAGIC)}sQQ")  # the version, and the length of the JSON
_DIGEST_SIZE = hashlib.sha256().digest_size
_TOKEN_BYTES = 6


def write(path: Path, state: State) -> None:
    """Whatever happens on the way, `path` holds the old file or the new one."""
    draft, digest = _draft(path), hashlib.sha256()
    try:
        with draft.open("xb") as file:
            for piece in _pieces(state):
                digest.update(piece)
                file.write(piece)
            file.write(digest.digest())
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def prepare(path: Path) -> None:
    """Remove the drafts of a killed run, and raise OSError if no file can be made there."""
    for stale in path.parent.glob(f"{glob.escape(path.name)}.{'[0-9a-f]' * 2 * _TOKEN_BYTES}.part"):
        stale.unlink(missing_ok=True)
    draft = _draft(path)
    draft.touch(exist_ok=False)
    draft.unlink()


def read(file: BinaryIO) -> State:
    """Its tables are read on demand, while the file is open."""
    prefix, size = file.read(_PREFIX.size), os.fstat(file.fileno()).st_size
    if not prefix.startswith(_MAGIC):
        raise CheckpointError("it is damaged, or no checkpoint of interval-bnb")
    if size < _PREFIX.size + _DIGEST_SIZE:
        raise CheckpointError("it is damaged: it was cut short")
    _, version, length = _PREFIX.unpack(prefix)
    if version > VERSION:
        raise CheckpointError(
            f"its format has version {version}, and this release reads up to {VERSION}: a newer release wrote it"
        )
    if not _matches_its_checksum(file, size) or version < 1:
        raise CheckpointError("it is damaged: its checksum does not match")
    return _parsed(file, length, size - _PREFIX.size - length - _DIGEST_SIZE)


def _parsed(file: BinaryIO, length: int, table_bytes: int) -> State:
    def with_tables(pairs: list[tuple[str, Any]]) -> Any:
        item = dict(pairs)
        Field(item, "each key of an object").require(len(item) == len(pairs), "there only once")
        if item.keys() != {"offset", "rows", "columns"}:
            return item
        table = Field(item, "a table")
        offset, rows, columns = table["offset"].whole(), table["rows"].whole(), table["columns"].whole(1)
        table.require(offset % 8 == 0 and offset + 8 * rows * columns <= table_bytes, "among the tables of the file")
        return _table_at(file, _PREFIX.size + length + offset, rows, columns)

    Field(length).require(table_bytes >= 0, "no longer than the file")
    file.seek(_PREFIX.size)
    try:
        state: State = json.loads(file.read(length), object_pairs_hook=with_tables)
    except CheckpointError:
        raise
    except (ValueError, RecursionError) as error:
        raise CheckpointError(f"it is malformed: its JSON cannot be read ({error})") from None
    return state


def _draft(path: Path) -> Path:
    """A name of its own, so that two runs cannot mix their bytes even where there are no locks."""
    return path.with_name(f"{path.name}.{token_hex(_TOKEN_BYTES)}.part")


def _pieces(state: State) -> Iterator[Any]:
    tables: list[Table] = []
    end = 0

    def placed(table: Table) -> dict[str, int]:
        nonlocal end
        tables.append(table)
        offset, end = end, end + 8 * table.rows * table.columns
        return {"offset": offset, "rows": table.rows, "columns": table.columns}

    text = json.dumps(state, default=placed, allow_nan=False, separators=(",", ":")).encode()
    yield _PREFIX.pack(_MAGIC, VERSION, len(text)) + text
    for table in tables:
        for chunk in table.chunks():
            yield np.ascontiguousarray(chunk, dtype="<f8").reshape(-1).view(np.uint8)


def _matches_its_checksum(file: BinaryIO, size: int) -> bool:
    digest, end = hashlib.sha256(), size - _DIGEST_SIZE
    file.seek(0)
    for at in range(0, end, CHUNK_BYTES):
        digest.update(file.read(min(CHUNK_BYTES, end - at)))
    return file.read() == digest.digest()


def _table_at(file: BinaryIO, start: int, rows: int, columns: int) -> Table:
    def chunks() -> Iterator[Matrix]:
        most = Table.rows_in_a_chunk(columns)
        for first in range(0, rows, most):
            visited(STRIDE)  # a limit, above all that on memory, may end the reading
            count = min(most, rows - first)
            file.seek(start + 8 * first * columns)
            yield np.frombuffer(file.read(8 * count * columns), dtype="<f8").reshape(count, columns).astype(float)

    return Table(rows, columns, chunks)
