"""Reads ibex's Minibex language, straight into a graph."""

from __future__ import annotations

from bnb.front.formats.minibex.sections import read_sections
from bnb.problem.functions import Problem


def parse(text: str, source: str = "the model") -> Problem:
    return Problem._from_statement(read_sections(text, source))
