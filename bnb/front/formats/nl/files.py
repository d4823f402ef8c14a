"""An .nl file, with the names in the .col and .row files beside it."""

from __future__ import annotations

import os
import re
from pathlib import Path

from bnb.front.formats.limits import MOST_BYTES
from bnb.front.formats.nl.header import read_header
from bnb.front.formats.nl.segments import Segments
from bnb.front.formats.nl.sources import HEADER_LINES, BinarySource, Source, TextSource
from bnb.front.formats.text import read_text
from bnb.problem.errors import ModelError
from bnb.problem.functions import Problem

# The format's letter with its options, then a line of three counts or more. No Minibex model begins so.
_TEXT_START = re.compile(r"\s*[gGbBzZhH](?:[0-9][^\n]*|[ \t]*(?:#[^\n]*)?)\n\s*[0-9]+[^\S\n]+[0-9]+[^\S\n]+[0-9]")
_BINARY_HEADER = re.compile(rb"(?=[bBzZhH][0-9 \t\r\n])(?:[^\n\0]*\n){%d}" % HEADER_LINES)
_START_SIZE = 2**14


def load(path: str | os.PathLike[str]) -> str | bytes:
    """The bytes of a binary .nl file, or the text of any other."""
    if os.path.isfile(path):  # a pipe cannot be read twice
        with open(path, "rb") as file:
            start = file.read(_START_SIZE)
            if _BINARY_HEADER.match(start) and _TEXT_START.match(start.decode("latin-1")):
                content = start + file.read(MOST_BYTES)
                if len(content) > MOST_BYTES:
                    raise ModelError(f"a model file has {MOST_BYTES // 2**20} MiB at most", os.fspath(path), 1, 1)
                return content
    return read_text(path)


def is_nl(text: str) -> bool:
    return _TEXT_START.match(text[:_START_SIZE]) is not None


class NlFile:
    """The header is read at once, so that it is known even if the rest is refused."""

    def __init__(self, content: str | bytes, path: str | os.PathLike[str]) -> None:
        self._path, name = Path(path), os.fspath(path)
        self._source: Source
        if isinstance(content, str):
            self._source = text = TextSource(content, name)
            self.header = read_header(text)
            if self.header.form != "g":
                text.fail("a binary .nl file must be a regular file, and not have been saved as text", 0)
        else:
            end = found.end() if (found := _BINARY_HEADER.match(content)) else 0
            self.header = read_header(TextSource(content[:end].decode("latin-1"), name))
            self._source = BinarySource(content, end, self.header.form, self.header.byte_order, name)

    def problem(self, objective: int | None = 0) -> Problem:
        """With the objective of this index, if the file has it. It can be called once."""
        header = self.header
        segments = Segments(self._source, header, self._names(".row", header.constraints))
        names = self._names(".col", header.variables) or [f"v{index}" for index in range(header.variables)]
        chosen = objective if objective is not None and objective < header.objectives else None
        return Problem._from_statement(segments.statement(names[: header.variables], chosen))

    def _names(self, extension: str, least: int) -> list[str]:
        """Further names are no fault: objectives follow the constraints, and defined variables the others."""
        for spelling in extension, extension.upper(), extension.title():
            if os.path.isfile(path := self._path.with_suffix(spelling)):
                names = [name for line in read_text(path).split("\n") if (name := line.strip())]
                if len(names) < least:
                    reason = f"{self._path.name} needs {least} names, but there are {len(names)}: renew or remove them"
                    raise ModelError(reason, os.fspath(path), len(names) + 1, 1)
                return names
        return []
