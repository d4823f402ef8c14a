"""The items of an .nl file. Text and binary files hold the same ones in the same order."""

from __future__ import annotations

import re
import struct
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import NoReturn

from bnb.front.formats.limits import MOST_DIGITS
from bnb.problem.errors import ModelError
from interval.numbers.exact import Exact, read_number

END = ""
HEADER_LINES = 10

_RECORD = re.compile(r"^[^\S\n]*([^\s#][^\n#]*)", re.MULTILINE)  # a line without its comment, unless that is all
_WORD = re.compile(r"\S+")
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_NUMBER = re.compile(r"[+-]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?|inf|infinity)", re.IGNORECASE | re.ASCII)
_HEXADECIMAL = re.compile(r"[+-]?0x([0-9a-f]+(\.[0-9a-f]*)?|\.[0-9a-f]+)(p[+-]?[0-9]+)?", re.IGNORECASE | re.ASCII)
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9.]*,[0-9]")
_read_number = lru_cache(maxsize=1024)(read_number)


class Source(ABC):
    """`place` is where the last item began. `within` names the part being read, for errors."""

    def __init__(self, name: str, place: int) -> None:
        self.name, self.place, self.within = name, place, ""

    @abstractmethod
    def key(self) -> str:
        """The character that begins the next record, or END."""

    @abstractmethod
    def record(self) -> None:
        """Go on to a record that has no key."""

    @abstractmethod
    def integer(self, kind: str = "") -> int:
        """The kind is the key before it, if that is o, s or l: binary forms give these widths of their own."""

    @abstractmethod
    def number(self) -> Exact:
        """It may be infinite."""

    @abstractmethod
    def word(self) -> str: ...

    @abstractmethod
    def _error(self, reason: str, place: int) -> ModelError: ...

    def fail(self, reason: str, place: int | None = None) -> NoReturn:
        context = f" (in {self.within})" if self.within else ""
        raise self._error(reason + context, self.place if place is None else place) from None

    def count(self) -> int:
        if (value := self.integer()) < 0:
            self.fail(f"a count cannot be {value}")
        return value

    def index(self, size: int, what: str) -> int:
        if not 0 <= (value := self.integer()) < size:
            self.fail(f"there is no {what} {value}: the header declares {size}, numbered from 0")
        return value


class TextSource(Source):
    def __init__(self, text: str, name: str) -> None:
        super().__init__(name, 0)
        self._text, self._records = text.replace("−", "-"), _RECORD.finditer(text.removesuffix("\x1a"))
        self._at = self._end = 0  # what is left of the current record

    def key(self) -> str:
        if not self._advance():
            return END
        self._at += 1
        return self._text[self.place]

    def record(self) -> None:
        if not self._advance():
            self.fail("the file ends too early")

    def has_more(self) -> bool:
        return _WORD.search(self._text, self._at, self._end) is not None

    def has_passed_a_comment(self) -> bool:
        return self._text.find("#", 0, self._at) >= 0

    def skip_rest(self) -> None:
        self._at = self._end

    def integer(self, kind: str = "") -> int:
        if not _INTEGER.fullmatch(word := self.word("a whole number")):
            self.fail(f"expected a whole number, but found {word[:40]!r}")
        return int(word)

    def number(self) -> Exact:
        if len(word := self.word("a number")) > MOST_DIGITS:
            self.fail(f"a number has {MOST_DIGITS:,} characters at most")
        if not (_NUMBER.fullmatch(word) or _HEXADECIMAL.fullmatch(word)):
            if _DECIMAL_COMMA.match(word):
                self.fail(f"{word[:40]!r} seems to have a decimal comma: write a point, and no thousands separator")
            self.fail(f"expected a number, but found {word[:40]!r}")
        return _read_number(word)

    def word(self, what: str = "a name") -> str:
        found = _WORD.search(self._text, self._at, self._end)
        if found is None:
            self.fail(f"expected {what}, but the line ends", self._at)
        self.place, self._at = found.span()
        return found[0]

    def _advance(self) -> bool:
        if self._at < self._end and self.has_more():
            self.fail(f"expected the end of the line, but found {self.word()[:40]!r}")
        found = next(self._records, None)
        self._at, self._end = found.span(1) if found else (len(self._text), len(self._text))
        self.place = self._at
        return found is not None

    def _error(self, reason: str, place: int) -> ModelError:
        line, column = self._text.count("\n", 0, place) + 1, place - self._text.rfind("\n", 0, place)
        return ModelError(reason, self.name, line, column)


class BinarySource(Source):
    """What follows the header, from `start` on. In an error it counts as one line, with a column for each byte."""

    def __init__(self, content: bytes, start: int, form: str, byte_order: str, name: str) -> None:
        super().__init__(name, start)
        self._content, self._start, self._at = content, start, start
        codes = {"": "q" if form == "h" else "i", "o": "i" if form == "b" else "h", "s": "h", "l": "i"}
        self._integers = {kind: struct.Struct(byte_order + code) for kind, code in codes.items()}
        self._double = struct.Struct(byte_order + "d")

    def key(self) -> str:
        self.place = self._at
        return chr(self._take(1)[0]) if self._at < len(self._content) else END

    def record(self) -> None:
        """Nothing separates binary records."""

    def integer(self, kind: str = "") -> int:
        layout = self._integers[kind]
        return int(layout.unpack(self._take(layout.size))[0])

    def number(self) -> Exact:
        value = float(self._double.unpack(self._take(8))[0])
        if value != value:
            self.fail("expected a number, but found NaN")
        return value

    def word(self) -> str:
        if (length := self.integer("l")) < 0:
            self.fail(f"a name cannot have {length} characters")
        return self._take(length).decode("utf-8", "replace")

    def _take(self, size: int) -> bytes:
        self.place, self._at = self._at, self._at + size
        if self._at > len(self._content):
            self.fail("the file ends too early")
        return self._content[self.place : self._at]

    def _error(self, reason: str, place: int) -> ModelError:
        reason = f"{reason}, at offset {place} of this binary file"
        return ModelError(reason, self.name, HEADER_LINES + 1, place - self._start + 1)
