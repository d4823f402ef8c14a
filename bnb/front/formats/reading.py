"""Chooses the reader for a model file."""

from __future__ import annotations

import os

from bnb.front.formats.minibex import parse
from bnb.front.formats.nl.files import NlFile, is_nl, load
from bnb.problem.functions import Problem
from bnb.system.messages import printable, warn


def read_model(path: str | os.PathLike[str]) -> Problem:
    content, name = load(path), os.fspath(path)
    if isinstance(content, bytes) or is_nl(content) or name.lower().endswith(".nl"):
        file = NlFile(content, path)
        problem = file.problem()
        if (count := file.header.objectives) > 1:
            warn(f"{printable(name)} has {count} objectives: all but the first are ignored", UserWarning)
        return problem
    return parse(content, name)
