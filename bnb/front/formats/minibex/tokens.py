"""Minibex text as a stream of tokens, each with its place."""

from __future__ import annotations

import re
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import isfinite
from typing import NoReturn

from bnb.front.formats.limits import MOST_BYTES, MOST_DIGITS
from bnb.front.formats.minibex.budget import Refusal
from bnb.front.formats.minibex.spelling import SUPERSCRIPTS, WORDS, decimal_comma, plain_text, plain_token
from bnb.problem.errors import ModelError
from interval.graph.nodes import Graph, Node
from interval.numbers.exact import read_integer, read_number

END = ""
_LETTER = rf"[^\x00-/:-@\[-^`{{-\x7f\s{SUPERSCRIPTS}{''.join(WORDS)}]"  # also accents, which \w leaves out
_TOKEN = re.compile(
    rf"""\s*+ (?: (?: //[^\n]* | /\*.*?\*/ ) \s*+ )*+
    ( [-+(),;^]
    | (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)? | \#[0-9a-fA-F]+  # a number
    | {_LETTER}+ | [{SUPERSCRIPTS}]+
    | [<>=]= | \*\* | /\* | . | \Z )""",
    re.VERBOSE | re.DOTALL,
)
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_MOST_CAUTIONS = 10
_QUOTED = 30  # characters at each end of an excerpt
_NEARBY = 300  # characters around a fault in which a decimal comma is looked for


class Tokens:
    """`current` is the next token to be taken, and END after the last. `item` is where the statement began."""

    current: str
    position: int

    def __init__(self) -> None:
        self._ambiguous: set[tuple[str, int]] = set()
        self._cautions: list[str] = []

    def load(self, text: str, source: str) -> None:
        self._text, self._source, self.item = text, source, 0
        if len(text) > MOST_BYTES:
            self.fail(f"a model has {MOST_BYTES:,} characters at most", 0)
        self._text = plain_text(text)
        self.seek(0)

    def seek(self, position: int) -> None:
        self._matches = _TOKEN.finditer(self._text, position)
        self.current, self.position = END, position
        self.take()

    def take(self) -> str:
        taken, match = self.current, next(self._matches, None)
        if match:
            self.current = token = match[1]
            self.position = match.start(1)
            if len(token) > MOST_DIGITS:
                self.fail(f"a number or a name has {MOST_DIGITS:,} characters at most")
            if not token.isascii():
                self.current = plain_token(token)
            elif token == "/*":
                self.fail("this comment is never closed with */")
        return taken

    def is_at(self, *words: str) -> bool:
        """Keywords may be written in any case."""
        return self.current.lower() in words

    def accept(self, *words: str) -> bool:
        found = self.current.lower() in words
        if found:
            self.take()
        return found

    def expect(self, word: str) -> None:
        if self.current != word and self.current.lower() != word:
            self.fail_expecting(f"'{word}'")
        self.take()

    def following(self) -> str:
        """The token after the current one. Nothing is taken."""
        position = self.position
        self.take()
        token = self.current
        self.seek(position)
        return token

    def since(self, position: int) -> str:
        return self._text[position : self.position]

    def excerpt(self, start: int, end: int) -> str:
        """Without spaces or comments, and without its middle if it is long."""
        text = "".join(_COMMENT.sub("", self._text[start:end]).split())
        return text if len(text) <= 2 * _QUOTED else f"{text[:_QUOTED]}...{text[-_QUOTED:]}"

    def comments(self) -> Iterator[tuple[int, str]]:
        return ((match.start(), match[0]) for match in _COMMENT.finditer(self._text))

    def recurs(self) -> bool:
        """Whether the current token comes again."""
        later = _TOKEN.finditer(self._text, self.position + len(self.current))
        return any(match[1] == self.current for match in later)

    @contextmanager
    def blaming(self, position: int | None = None) -> Iterator[None]:
        """Give a refusal its place: the one given, or else the place that has been reached."""
        try:
            yield
        except Refusal as refusal:
            (self.fail_in_form if refusal.is_about_form else self.fail)(str(refusal), position)

    def fail_expecting(self, what: str) -> NoReturn:
        found = repr(self.current[:40]) if self.current else "the end of the text"
        self.fail_in_form(f"expected {what}, but found {found}")

    def fail_in_form(self, reason: str, position: int | None = None) -> NoReturn:
        """For the faults that a decimal comma can cause: of syntax, of shape, in the number of arguments."""
        start = max(self.item, self.position - _NEARBY)
        comma = decimal_comma(self._text[start : self.position + _NEARBY], self.position - start)
        self.fail(f"{reason}; {comma}" if comma else reason, position)

    def fail(self, reason: str, position: int | None = None) -> NoReturn:
        raise self._located(reason, self.position if position is None else position) from None

    def caution(self, position: int, reason: Callable[[], str]) -> None:
        """Note text that has two readings, once however often a loop passes it."""
        if (place := (self._source, position)) not in self._ambiguous:
            self._ambiguous.add(place)
            if len(self._cautions) < _MOST_CAUTIONS:
                self._cautions.append(str(self._located(reason(), position)))

    def cautions(self) -> list[str]:
        more = len(self._ambiguous) - len(self._cautions)
        return self._cautions + [f"the model has two readings in {more:,} more places"] * (more > 0)

    def _located(self, reason: str, position: int) -> ModelError:
        line, line_start = self._text.count("\n", 0, position) + 1, self._text.rfind("\n", 0, position) + 1
        return ModelError(reason, self._source, line, position - line_start + 1)


def is_number(token: str) -> bool:
    return "0" <= token[:1] <= "9" or (len(token) > 1 and token[0] in ".#")


def number_node(graph: Graph, token: str) -> Node:
    whole, _, part = token.partition(".")
    if (digits := whole + part).isdigit():  # most numbers, and they need no Fraction
        return graph.ratio(read_integer(digits), 10 ** len(part))
    if token[0] != "#":
        return graph.constant(read_number(token))
    # The 64 bits of a float, in hexadecimal.
    if len(token) > 17 or not isfinite(value := struct.unpack(">d", bytes.fromhex(token[1:].zfill(16)))[0]):
        raise Refusal(f"{token[:40]} is not the bit pattern of a finite float")
    return graph.constant(value)
