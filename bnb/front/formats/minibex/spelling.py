"""What word processors and keyboards put in place of plain signs."""

from __future__ import annotations

import re
import unicodedata

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
WORDS = {"≤": "<=", "⩽": "<=", "≦": "<=", "≥": ">=", "⩾": ">=", "≧": ">=", "∞": "oo", "∈": "in"}

_STAND_INS = {
    "-": "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63",
    "*": "\u00d7\u00b7\u22c5\u2217\u2219",
    "/": "\u00f7\u2215\u2044",
    "'": "\u2019\u2032",
    "^": "\u02c6",
    "\n": "\u2028\u2029",
    "": "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff",  # invisible
}
_PLAIN = {ord(sign): plain for plain, signs in _STAND_INS.items() for sign in signs}
_PLAIN |= {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # full-width forms
_LOWERED = str.maketrans(SUPERSCRIPTS, "0123456789+-")

# What cannot be a decimal comma is matched first: a comment, and an interval with its one comma.
_COMMA = re.compile(r"//.*|/\*.*?\*/|\[[^][,;]*,[^][,;]*\]|(?<![\w.:])([0-9]+,[0-9]+)(?![0-9]*\.)")


def plain_text(text: str) -> str:
    """Each visible character keeps its line and column."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")  # the end-of-file mark of DOS
    return text if text.isascii() else text.translate(_PLAIN)


def plain_token(token: str) -> str:
    # Not NFKC, which would make x2 of x².
    return WORDS.get(token) or unicodedata.normalize("NFC", token)


def is_name(token: str) -> bool:
    if token.isascii():
        return token.isidentifier()
    return (token[0].isalpha() or token[0] == "_") and all(
        letter == "_" or unicodedata.category(letter)[0] in "LMN" for letter in token
    )


def lowered(superscript: str) -> str:
    return superscript.translate(_LOWERED)


def decimal_comma(text: str, before: int) -> str | None:
    """A message about the first comma between digits that lies before the given place, if there is one."""
    for match in _COMMA.finditer(text):
        if match[1] and match.start() <= before:
            point, spaced = match[1].replace(",", "."), match[1].replace(",", ", ")
            return f"'{match[1]}' is ambiguous: for a decimal comma write {point}, and for two numbers {spaced}"
    return None
