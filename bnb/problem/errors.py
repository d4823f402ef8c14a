"""The exceptions for bad input that have types of their own."""

from __future__ import annotations


class ModelError(ValueError):
    """A fault in a model's text. `line` and `column` count from 1."""

    def __init__(self, reason: str, source: str, line: int, column: int) -> None:
        super().__init__(reason, source, line, column)
        self.line, self.column = line, column

    def __str__(self) -> str:
        reason, source, line, column = self.args
        return f"{source}, line {line}, column {column}: {reason}"


class CheckpointError(ValueError):
    """A checkpoint cannot be used. The file is left as it was."""


class Unsuitable(ValueError):
    """A method was given a problem outside its assumptions."""
