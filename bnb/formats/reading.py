"""Chooses the reader for a model file."""

from __future__ import annotations

import os

from bnb.formats.minibex import parse
from bnb.formats.nl.files import NlFile, is_nl, load
from bnb.problem import Problem


def read_model(path: str | os.PathLike[str]) -> Problem:
    content, name = load(path), os.fspath(path)
    if isinstance(content, bytes) or is_nl(content) or name.lower().endswith(".nl"):
        return NlFile(content, path).problem()
    return parse(content, name)
