"""A value in a stored state, of which nothing is assumed."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

from bnb.problem.errors import CheckpointError
from bnb.problem.stored import Table
from interval.numbers.rounding import LARGEST


@dataclass(frozen=True)
class Field:
    """Each method returns the value as that type, or raises a CheckpointError that names the place."""

    value: Any
    place: str = ""

    def require(self, condition: object, expected: str) -> None:
        if not condition:
            raise CheckpointError(f"it is malformed: {self.place or 'its JSON'} must be {expected}")

    def __getitem__(self, key: str) -> Field:
        self.require(isinstance(self.value, dict), "an object")
        field = Field(self.value.get(key), f"{self.place}.{key}" if self.place else key)
        field.require(key in self.value, "present")
        return field

    @property
    def is_null(self) -> bool:
        return self.value is None

    def items(self, count: int | None = None, least: int = 0) -> list[Field]:
        self.require(isinstance(self.value, list), "a list")
        self.require(count in (None, len(self.value)), f"a list of {count}")
        self.require(len(self.value) >= least, f"a list of at least {least}")
        return [Field(item, f"{self.place}[{k}]") for k, item in enumerate(self.value)]

    def text(self) -> str:
        self.require(isinstance(self.value, str), "text")
        return str(self.value)

    def flag(self) -> bool:
        self.require(isinstance(self.value, bool), "true or false")
        return bool(self.value)

    def whole(self, least: float = 0, most: float = 2**63 - 1) -> int:
        self.require(type(self.value) is int, "a whole number")
        self.require(least <= self.value <= most, f"from {least} to {most}")
        return int(self.value)

    def size(self) -> float:
        self.require(type(self.value) in (int, float) and 0 <= self.value <= LARGEST, "a finite number, 0 or more")
        return float(self.value)

    def number(self, least: float = -inf) -> float:
        is_finite = type(self.value) in (int, float) and abs(self.value) <= LARGEST
        self.require(is_finite or self.value in ("inf", "-inf"), "a number")
        self.require(float(self.value) >= least, f"at least {least}")
        return float(self.value)

    def numbers(self, count: int) -> list[float]:
        return [item.number() for item in self.items(count)]

    def table(self, columns: int) -> Table:
        self.require(isinstance(self.value, Table) and self.value.columns == columns, f"a table of {columns} columns")
        table: Table = self.value
        return table
