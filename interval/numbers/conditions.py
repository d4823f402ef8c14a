"""Comparisons that are kept as they are, for `where`, since a box may hold points of both answers."""

from __future__ import annotations

import operator
from collections.abc import Callable
from numbers import Number, Rational
from typing import Any, NoReturn

import numpy as np

from interval.numbers.operand import Dispatched, TraceError, apply

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne,
}  # fmt: skip
OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


@Rational.register
class Answer(Dispatched):
    """A decided comparison of the Dual `origin`. It acts as NumPy's bool, but arithmetic on it is rounded outward.

    It is no subclass of int, since NumPy would then take a mask of them for a list of indices.
    """

    denominator = 1

    def __init__(self, holds: Any, origin: Any) -> None:
        self.numerator, self.origin = bool(holds), origin

    def __bool__(self) -> bool:
        return self.numerator

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.array(self.numerator, dtype=dtype)

    def __invert__(self) -> Answer:
        return Answer(not self, self.origin)

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, TRUTHS):
            return self.number + other
        if self and other:
            raise TraceError(
                "True + True is 2 in Python, but True in NumPy: to count conditions write 1 * a + b, else a | b"
            )
        return self | other

    def __mul__(self, other: Any) -> Any:
        return self & other if isinstance(other, TRUTHS) else self.number * other

    def __and__(self, other: Any) -> Any:
        return Answer(self and other, self.origin) if isinstance(other, TRUTHS) else NotImplemented

    def __or__(self, other: Any) -> Any:
        return Answer(self or other, self.origin) if isinstance(other, TRUTHS) else NotImplemented

    def __xor__(self, other: Any) -> Any:
        return Answer(bool(self) != bool(other), self.origin) if isinstance(other, TRUTHS) else NotImplemented

    __radd__, __rmul__, __rand__, __ror__, __rxor__ = __add__, __mul__, __and__, __or__, __xor__

    @property
    def number(self) -> Any:
        return self.origin._constant(int(self.numerator))


def _as_for_a_number(name: str) -> Callable[..., Any]:
    def method(*args: Any) -> Any:
        if name in ("eq", "ne") and isinstance(args[1], Condition | np.ndarray):
            return NotImplemented  # they compare truths
        numbers = [arg.number if isinstance(arg, Answer) else arg for arg in args]
        return getattr(operator, name[1:])(*numbers[::-1]) if name[0] == "r" else getattr(operator, name)(*numbers)

    return method


def _as_for_a_bool(name: str) -> Callable[..., Any]:
    return lambda self: getattr(bool, f"__{name}__")(self.numerator)


_ARITHMETIC = "sub rsub truediv rtruediv floordiv rfloordiv mod rmod pow rpow pos neg abs lt le gt ge"
for _name in (*_ARITHMETIC.split(), "eq", "ne"):
    setattr(Answer, f"__{_name}__", _as_for_a_number(_name))
for _name in "int", "float", "index", "hash", "repr":
    setattr(Answer, f"__{_name}__", _as_for_a_bool(_name))

TRUTHS = (bool, np.bool_, Answer)


class Condition(Dispatched):
    """`difference` compared with zero. It has an answer only where `difference` has a value.

    One that was made of others keeps the operator and them as its `parts`: on floats, `~` makes true of a NaN.
    """

    difference: Any
    sign: str

    def __init__(self, difference: Any, sign: str, parts: tuple[Any, ...] = ()) -> None:
        self.difference, self.sign, self.parts = difference, sign, parts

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
            return Condition(self.test, ">", (operator.invert, self))
        return Condition(self.difference, OPPOSITE[self.sign], (operator.invert, self))

    def __and__(self, other: Any) -> Any:
        if (test := _test_of(other)) is None:
            return NotImplemented
        return Condition(apply("select", self.test, test, 1), "<=", (operator.and_, self, other))

    def __or__(self, other: Any) -> Any:
        if (test := _test_of(other)) is None:
            return NotImplemented
        return Condition(apply("select", self.test, -1, test), "<=", (operator.or_, self, other))

    def __xor__(self, other: Any) -> Any:
        if isinstance(other, TRUTHS):
            return ~self if other else self
        if not isinstance(other, Condition):
            return NotImplemented
        return Condition(apply("select", self.test, (~other).test, other.test), "<=", (operator.xor, self, other))

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __ne__(self, other: Any) -> Any:
        if other is None:
            return True
        if isinstance(other, np.ndarray | list | tuple):
            return np.not_equal(self, other)  # type: ignore[call-overload]
        if isinstance(other, (Condition, *TRUTHS)):
            return self ^ other
        if isinstance(other, Number):
            return self ^ bool(other) if other in (0, 1) else self | True
        return self._as_a_number()

    def __eq__(self, other: Any) -> Any:
        return other is not None and ~(self != other)

    def __bool__(self) -> bool:
        return bool(self.test <= 0)  # the operand raises its own error, unless the whole box goes one way

    def __hash__(self) -> NoReturn:
        raise TraceError("a comparison cannot be a key of a dict or a member of a set: write interval.where")

    def _as_a_number(self, *others: Any) -> NoReturn:
        raise TraceError(
            "a comparison that may go either way is no number: in place of (x > 0) * y, write "
            "interval.where(x > 0, y, 0), and join conditions with &, |, ^ and ~"
        )

    def __repr__(self) -> str:
        return f"<the condition {self.difference!r} {self.sign} 0>"


for _name in (*_ARITHMETIC.split(), "add", "radd", "mul", "rmul", "int", "float"):
    setattr(Condition, f"__{_name}__", Condition._as_a_number)


def _test_of(condition: Any) -> Any:
    if isinstance(condition, TRUTHS):
        return -1 if condition else 1
    return condition.test if isinstance(condition, Condition) else None
