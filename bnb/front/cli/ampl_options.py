"""The options of `bnb STUB -AMPL`, from the environment and the command line."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from bnb.front.cli.arguments import OPTIONS, BadInput
from bnb.problem.options import Options

# AMPL's users leave out the sign, or put spaces around it.
_SETTING = re.compile(r"""([^\s=]+|=)\s*=?\s*("[^"]*"(?!\S)|'[^']*'(?!\S)|\S*)""")
_TRUTHS = {"1": True, "true": True, "0": False, "false": False}
_KINDS: dict[str, type] = {name: kind for name, (kind, _, _) in OPTIONS.items()}
_KINDS |= {"max_boxes": float, "seed": int, "progress": bool, "scheduler": str, "objno": int}
_READERS: dict[type, tuple[Callable[[str], Any], str]] = {
    float: (float, "a number"),
    int: (int, "a whole number"),
    bool: (lambda text: _TRUTHS[text.lower()], "0 or 1"),
    str: (str, "text"),
}


def read_options(environment: str, arguments: Sequence[str]) -> dict[str, Any]:
    # Pyomo repeats the arguments in the environment, where it does not quote every path that needs it.
    is_repeated = environment.replace('"', "") == " ".join(arguments).replace('"', "")
    settings = [*([] if is_repeated else _SETTING.findall(environment)), *_settings(arguments)]
    options = dict(_option(name, value) for name, value in settings)
    return {name: value for name, value in options.items() if value is not None}


def _settings(arguments: Sequence[str]) -> Iterator[tuple[str, str]]:
    """A path is the whole rest of its argument, spaces and all."""
    words: list[str] = []
    for word in arguments:
        name, _, value = word.partition("=")
        if words and _KINDS.get(words[-1].lower()) is str and name:
            name, value = words.pop(), word
        if value and _KINDS.get(name.lower()) is str:
            yield from [*_SETTING.findall(" ".join(words)), (name, value)]
            words.clear()
        else:
            words.append(word)
    yield from _SETTING.findall(" ".join(words))


def _option(typed: str, text: str) -> tuple[str, Any]:
    if (name := typed.lower()) not in _KINDS:
        raise BadInput(f"unknown option {typed!r}; the options are {', '.join(_KINDS)}")
    if text == "None":  # what Pyomo makes of Python's None, which stands for the default
        return name, None
    read, expected = _READERS[_KINDS[name]]
    try:
        value = read(text[1:-1] if text[:1] in "\"'" and text[-1:] == text[:1] else text)
    except (ValueError, KeyError):
        raise BadInput(f"{name} must be {expected}, not {text!r}") from None
    try:
        Options.from_keywords({} if name in ("objno", "scheduler") else {name: value})
    except ValueError as error:
        raise BadInput(error) from None
    return name, value
