"""Minibex text as a stream of tokens, each with its place."""

from __future__ import annotations

import re
from typing import NoReturn

from bnb.formats.errors import ModelError

END = ""
_TOKEN = re.compile(
    r"""(?: \s+ | //[^\n]* | /\*.*?\*/ )*+
    ( (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?  # a number
    | [^\W\d]\w*                                        # a name
    | [<>=]= | /\* | . | \Z )""",
    re.VERBOSE | re.DOTALL,
)


class Tokens:
    """`current` is the next token to be taken, and END after the last."""

    def __init__(self, text: str, source: str) -> None:
        self._text, self._source = text, source
        self._matches = _TOKEN.finditer(text)
        self.current, self.position = END, 0
        self.take()

    def take(self) -> str:
        taken, match = self.current, next(self._matches, None)
        if match:
            self.current, self.position = match[1], match.start(1)
        if self.current == "/*":
            self.fail("this comment is never closed with */")
        return taken

    def is_at(self, *words: str) -> bool:
        """Keywords may be written in any case."""
        return self.current.lower() in words

    def following_signs_is(self, word: str) -> bool:
        """Whether `word` comes next, perhaps after signs. Nothing is taken."""
        ahead = (match[1] for match in _TOKEN.finditer(self._text, self.position))
        return next(token for token in ahead if token not in ("+", "-")).lower() == word

    def accept(self, *words: str) -> bool:
        found = self.is_at(*words)
        if found:
            self.take()
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            self.fail_expecting(f"'{word}'")

    def fail_expecting(self, what: str) -> NoReturn:
        self.fail(f"expected {what}, but found {repr(self.current[:40]) if self.current else 'the end of the text'}")

    def fail(self, reason: str, position: int | None = None) -> NoReturn:
        position = self.position if position is None else position
        line_start = self._text.rfind("\n", 0, position) + 1
        raise ModelError(reason, self._source, self._text.count("\n", 0, position) + 1, position - line_start + 1)


def is_name(token: str) -> bool:
    return token[:1].isalpha() or token[:1] == "_"


def is_number(token: str) -> bool:
    return token != "." and token != END and token[0] in "0123456789."
