"""The text of a model file, however it was saved."""

from __future__ import annotations

import codecs
import os

from bnb.front.formats.limits import MOST_BYTES
from bnb.problem.errors import ModelError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: str | os.PathLike[str]) -> str:
    with open(path, "rb") as file:
        content = file.read(MOST_BYTES + 1)  # a pipe has no size to ask for, and may never end
    if len(content) > MOST_BYTES:
        raise ModelError(f"a model file has {MOST_BYTES // 2**20} MiB at most", os.fspath(path), 1, 1)
    return _decode(content).replace("\r\n", "\n").replace("\r", "\n")


def _decode(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    start = content[:200]
    if 4 * start.count(0) > len(start):  # UTF-16 without a mark: an ASCII letter has a zero byte
        return content.decode("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Code pages agree on ASCII, so a wrong guess can only misspell a name or a comment.
        return content.decode("cp1252", "replace")
