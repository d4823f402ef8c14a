"""Comparisons that are kept as they are, for `where`, since a box may hold points of both answers."""

from __future__ import annotations

import operator
from collections.abc import Callable
from numbers import Rational
from typing import Any

import numpy as np

from interval.operand import apply

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne,
}  # fmt: skip
OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


@Rational.register
class Answer:
    """A decided comparison. It acts as a bool in all but `~`, which would make -2 of True.

    It is no subclass of int, since NumPy would then take a mask of them for a list of indices.
    """

    denominator = 1

    def __init__(self, holds: Any) -> None:
        self.numerator = bool(holds)

    def __bool__(self) -> bool:
        return self.numerator

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.array(self.numerator, dtype=dtype)

    def __invert__(self) -> Answer:
        return Answer(not self)

    def __and__(self, other: Any) -> Any:
        return Answer(self and other) if isinstance(other, TRUTHS) else NotImplemented

    def __or__(self, other: Any) -> Any:
        return Answer(self or other) if isinstance(other, TRUTHS) else NotImplemented

    __rand__, __ror__ = __and__, __or__


def _as_for_a_bool(name: str) -> Callable[..., Any]:
    def method(*args: Any) -> Any:
        plain = [bool(arg) if isinstance(arg, Answer) else arg for arg in args]
        if name.startswith("r") and name != "repr":
            return getattr(operator, name[1:])(*reversed(plain))
        return (getattr(operator, name) if len(args) > 1 else getattr(bool, f"__{name}__"))(*plain)

    return method


_BORROWED = "add radd sub rsub mul rmul truediv rtruediv pow rpow xor rxor neg eq lt le gt ge int float index hash repr"
for _name in _BORROWED.split():
    setattr(Answer, f"__{_name}__", _as_for_a_bool(_name))

TRUTHS = (bool, np.bool_, Answer)


class Condition:
    """`difference` compared with zero. It has an answer only where `difference` has a value."""

    difference: Any
    sign: str

    def __init__(self, difference: Any, sign: str) -> None:
        self.difference, self.sign = difference, sign

    @property
    def test(self) -> Any:
        """A value that is at most 0 exactly where the condition holds."""
        match self.sign:
            case "<=":
                return self.difference
            case ">=":
                return -self.difference
            case "==":
                return abs(self.difference)
            case "defined":
                return 0 * self.difference
        return apply("select", (~self).test, 1, -1)

    def __invert__(self) -> Condition:
        if self.sign not in OPPOSITE:
            return Condition(self.test, ">")
        return Condition(self.difference, OPPOSITE[self.sign])

    def __and__(self, other: Any) -> Any:
        test = _test_of(other)
        return NotImplemented if test is None else Condition(apply("select", self.test, test, 1), "<=")

    def __or__(self, other: Any) -> Any:
        test = _test_of(other)
        return NotImplemented if test is None else Condition(apply("select", self.test, -1, test), "<=")

    __rand__, __ror__ = __and__, __or__

    def __bool__(self) -> bool:
        return bool(self.test <= 0)  # the operand raises its own error, unless the whole box goes one way

    def __array_function__(self, function: Any, types: Any, args: Any, keywords: Any) -> Any:
        if function is np.where and len(args) == 3:
            from interval.piecewise import where

            return where(*args)
        return function._implementation(*args, **keywords)

    def __repr__(self) -> str:
        return "<a condition for interval.where>"


def _test_of(condition: Any) -> Any:
    if isinstance(condition, TRUTHS):
        return -1 if condition else 1
    return condition.test if isinstance(condition, Condition) else None
