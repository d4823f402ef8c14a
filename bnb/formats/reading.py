"""Chooses the reader for a model file."""

from __future__ import annotations

import os

from bnb.formats.minibex import parse
from bnb.formats.text import read_text
from bnb.problem import Problem


def read_model(path: str | os.PathLike[str]) -> Problem:
    return parse(read_text(path), os.fspath(path))
