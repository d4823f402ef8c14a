"""Text for the user: warnings that point at their line, and a model's words made safe for a terminal or a notebook."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Sequence
from html import escape


def printable(text: str) -> str:
    """Control characters, and invisible ones such as a change of direction, are spelled out as escapes."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def abridged(items: Sequence[str], most: int) -> str:
    more = len(items) - most
    return ", ".join(items[:most]) + (f" and {more:,} more" if more > 0 else "")


def html_table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    """The first cell of each row is its label. The cells are plain text."""
    lines = ["".join(_cell("th", text) for text in header)] if header else []
    lines += [_cell("th", label) + "".join(_cell("td", text) for text in cells) for label, *cells in rows]
    # The classes keep a notebook from typesetting what stands between two dollar signs.
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(f"<tr>{line}</tr>" for line in lines)}</table>'


def _cell(tag: str, text: str) -> str:
    return f'<{tag} style="text-align: left">{escape(printable(text))}</{tag}>'


def warn(message: str, category: type[Warning]) -> None:
    """Name the first caller outside this package and SciPy, however deep the call is."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("bnb", "scipy"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
