"""Forward-mode differentiation: a value, and enclosures of its derivatives in the variables it depends on."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from math import isinf
from numbers import Number
from types import SimpleNamespace
from typing import Any, NoReturn

import numpy as np

from interval.arrays.core import IntervalArray, array
from interval.numbers.conditions import RELATIONS, Answer, Condition
from interval.numbers.operand import Operand, TraceError, apply
from interval.numbers.scalar import Interval, from_ends
from interval.numbers.sets import UndecidableError
from interval.numbers.table import EDGE, EMPTY, JUMP, NOT_LIPSCHITZ, OPERATIONS, UNDEFINED, troubles_of
from interval.numbers.vector import map_items, vector

# The chain rule for Duals of arrays, which `batches` registers: spread, apply and derivative.
batches = SimpleNamespace()
_ZERO, _ONE = from_ends(0.0, 0.0), from_ends(1.0, 1.0)
_differentiations = count(1)
_running: set[int] = set()  # those that have not ended


class Dual(Operand):
    """Dual(value, derivative), where the derivative is one number or interval, or a sequence of them.

    At a kink the derivative holds the generalized gradient. It is the whole line across a jump or a pole,
    and unbounded where the slope is. The value may itself be a Dual, which gives second derivatives.

    An array as the value stands for many points. A derivative is then anything that broadcasts to it; a list of
    those, or an array with one more axis in front, has one for each variable.
    """

    __slots__ = ("_level", "_partials", "_size", "_troubles", "_value")
    _rank = 2
    _value: Any
    _partials: dict[int, Any]  # by variable; a missing one is zero; never changed, so it may be shared
    _size: int | None  # the number of variables, or None if the derivative is a scalar
    _level: tuple[int, int]  # tells nested differentiations apart: to a higher one, a lower is a constant
    _troubles: Any  # an int, or an array of them for many points

    def __init__(self, value: Any, derivative: Any) -> None:
        self._value = _as_operand(value)
        if self._value._rank > self._rank:
            raise TraceError("a Dual cannot hold a traced value: write the derivative out")
        shape = getattr(range_of(self._value), "shape", ())
        is_scalar = not isinstance(derivative, list | tuple) and np.ndim(derivative) <= len(shape)
        entries = [_as_operand(entry) for entry in ([derivative] if is_scalar else derivative)]
        self._partials = {k: entry for k, entry in enumerate(entries) if not _is_zero(entry)}
        if shape or any(entry._is_batch for entry in entries):
            self._partials = {k: batches.spread(entry, shape) for k, entry in self._partials.items()}
        self._size = None if is_scalar else len(entries)
        nested = [part for part in (value, *entries) if isinstance(part, Dual)]
        call, depth = max((part._level for part in nested), default=(0, 0))
        self._level = (call, depth + 1)
        self._troubles = troubles(value)

    @property
    def _is_batch(self) -> bool:
        return self._value._is_batch

    @property
    def value(self) -> Any:
        self._check_is_visible("value")
        return self._value

    @property
    def derivative(self) -> Any:
        """The derivative in the shape in which it was given: one item, or a vector of them."""
        self._check_is_visible("derivative")
        return self._derivative()

    def _check_is_visible(self, part: str) -> None:
        """To the function that it is given to, a variable is a number. Its parts would not follow it."""
        if not self._level[1] and self._level[0] in _running:
            raise TraceError(
                f"a value computed from the function's argument has no .{part} inside that function: "
                "use it as a number, and to differentiate in it, start from Dual(x[0], 1) or call interval.gradient"
            )

    def _derivative(self) -> Any:
        if self._is_batch:
            return batches.derivative(self)
        absent = Interval.empty() if self._troubles & EMPTY else _ZERO
        if self._size is None:
            return self._partials.get(0, absent)
        return vector(self._partials.get(k, absent) for k in range(self._size))

    def __repr__(self) -> str:
        return f"Dual({self._value!r}, {self._derivative() if self._size is None else list(self._derivative())!r})"

    def _like(self, value: Any, partials: dict[int, Any], found: Any) -> Dual:
        return _assemble(value, partials, self._size, self._level, found)

    def _constant(self, number: Any) -> Dual:
        """A number that a decided comparison of this value has chosen."""
        return _assemble(Interval(number), {}, self._size, self._level, 0, _Constant)

    @classmethod
    def _apply(cls, name: str, args: Sequence[Any]) -> Dual:
        if any(isinstance(arg, Dual) and arg._is_batch for arg in args):
            return batches.apply(name, args)
        leader, duals = leading(args)
        values = [duals[k]._value if k in duals else _as_operand(arg) for k, arg in enumerate(args)]
        ranges = tuple(map(range_of, values))
        if name == "pown":
            values[1] = args[1]
        result = apply(name, *values)
        found = own = troubles_of(name, range_of(result), ranges)
        for arg in args:
            found |= troubles(arg)
        if own & EMPTY or not any(dual._partials for dual in duals.values()):
            return leader._like(result, {}, found)

        slopes = OPERATIONS[name].partials(result, *values)
        is_torn = own & JUMP or (own & UNDEFINED and OPERATIONS[name].has_inner_poles)
        partials: dict[int, Any] = {}
        for k, dual in duals.items():
            if is_torn or (own & (EDGE | UNDEFINED) and _is_beyond_formula(name, slopes[k], ranges)):
                terms = dict.fromkeys(dual._partials, whole_line(values))
            else:
                terms = _chain(slopes[k], dual._partials, values if found & NOT_LIPSCHITZ else None)
            partials = merged(partials, terms)
        return leader._like(result, partials, found)

    def _compare(self, sign: str, other: Any) -> Any:
        """In a function given to `enclose` or `gradient`, the answer may be for `where`, which needs no decision."""
        if isinstance(other, list | tuple) and not self._is_batch:
            return map_items(RELATIONS[sign], (self, other))
        if not self._level[0] or self._is_batch or not isinstance(other, Dual | Interval | Number):
            return self._decide(RELATIONS[sign], other)
        is_infinite = isinstance(other, float) and isinf(other)
        if is_infinite or not (self._troubles | troubles(other)) & UNDEFINED:  # a bare answer would forget that
            try:
                return Answer(self._decide(RELATIONS[sign], other), self)
            except UndecidableError:
                if is_infinite:
                    raise
        return _Undecided(self, sign, other)

    def _decide(self, relation: Callable[[Any, Any], bool], other: Any) -> bool:
        """A branch is safe only if it goes one way on the box and, for a derivative's sake, around it."""
        if self._is_batch and isinstance(other, np.ndarray | IntervalArray | list | tuple):
            other = array(other)
        elif not isinstance(other, Dual | Interval | Number):
            return NotImplemented
        if self._level[0] and np.any((self._troubles | troubles(other)) & UNDEFINED):
            raise UndecidableError(
                "cannot branch on a comparison that may be undefined on part of the box: write interval.where"
            )
        has_no_slopes = not (self._partials or (isinstance(other, Dual) and other._partials))
        mine, theirs = range_of(self), range_of(other)
        if has_no_slopes and relation not in (operator.eq, operator.ne):
            return relation(mine, theirs)
        if isinstance(mine, IntervalArray) or isinstance(theirs, IntervalArray):
            may_tie = bool(np.any(mine.is_empty | ~array(mine).is_disjoint(theirs)))
        else:
            may_tie = mine.is_empty or (theirs in mine if isinstance(theirs, Number) else not mine.is_disjoint(theirs))
        if may_tie:
            raise UndecidableError(
                f"cannot branch on a comparison of {mine} with {theirs}: "
                "write interval.where, interval.minimum, interval.maximum or abs instead"
            )
        return relation(mine, theirs)

    def __lt__(self, other: Any) -> Any:
        return self._compare("<", other)

    def __le__(self, other: Any) -> Any:
        return self._compare("<=", other)

    def __gt__(self, other: Any) -> Any:
        return self._compare(">", other)

    def __ge__(self, other: Any) -> Any:
        return self._compare(">=", other)

    def __eq__(self, other: object) -> Any:
        return self._compare("==", other)

    def __ne__(self, other: object) -> Any:
        return self._compare("!=", other)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __float__(self) -> NoReturn:
        advice = "" if self._level[0] else ", or take .value"
        raise TypeError(f"a variable cannot become a float: write interval.sin or np.sin rather than math.sin{advice}")


class _Constant(Dual):
    """One number throughout the box. As a float it would leave the enclosure; a whole one is an index or exponent."""

    __slots__ = ()

    @classmethod
    def _apply(cls, name: str, args: Sequence[Any]) -> Dual:
        result = Dual._apply(name, args)
        if all(isinstance(arg, _Constant | Number) for arg in args):
            result.__class__ = _Constant
        return result

    def _whole_number(self) -> int | None:
        return None if self._troubles & UNDEFINED else range_of(self)._whole_number()

    def __index__(self) -> int:
        if (whole := self._whole_number()) is None:
            raise TypeError(f"{range_of(self)} is not a whole number")
        return whole

    def _decide(self, relation: Callable[[Any, Any], bool], other: Any) -> bool:
        if isinstance(other, _Constant | Number) and not (self._troubles | troubles(other)):
            mine, theirs = range_of(self), range_of(other)
            if mine.is_point and (isinstance(theirs, Number) or theirs.is_point):
                return relation(mine, theirs)
        return super()._decide(relation, other)


class _Undecided(Condition):
    """A comparison that an `if` asks again, and so gets the answer or the error."""

    def __init__(self, left: Dual, sign: str, right: Any) -> None:
        super().__init__(left - right, sign)
        self._sides = left, right

    def __bool__(self) -> bool:
        return self._sides[0]._decide(RELATIONS[self.sign], self._sides[1])


@contextmanager
def differentiation(values: Sequence[Any], *, differentiate: bool = True) -> Iterator[list[Dual]]:
    """The independent variables of a new differentiation; without `differentiate`, only troubles are kept."""
    call = next(_differentiations)
    _running.add(call)
    try:
        yield [
            _assemble(value, {k: _ONE} if differentiate else {}, len(values), (call, 0), troubles(value))
            for k, value in enumerate(values)
        ]
    finally:
        _running.discard(call)


def in_terms_of(variable: Dual, result: Any) -> Dual:
    """`result` as a Dual of the same differentiation as `variable`, though it may be a constant."""
    if isinstance(result, Dual):
        if result._level == variable._level:
            return result
        if result._level[0] == variable._level[0]:
            raise TraceError("the function returned a Dual of its own: return its .value or its .derivative")
        _check_is_constant(result, variable)
    result = _as_operand(result)
    return variable._like(result, {}, UNDEFINED | EMPTY if range_of(result).is_empty else troubles(result))


def troubles(value: Any) -> Any:
    """The trouble bits of `interval.operations` met on the way to `value`."""
    return value._troubles if isinstance(value, Dual) else 0


def _assemble(value: Any, partials: dict[int, Any], size: int | None, level: Any, found: int, kind: Any = Dual) -> Dual:
    dual = object.__new__(kind)
    dual._value, dual._partials, dual._size, dual._level, dual._troubles = value, partials, size, level, found
    return dual


def _as_operand(value: Any) -> Any:
    """Numbers become intervals, or a rule such as log(x) would work on them in floating point."""
    if isinstance(value, np.ndarray | list | tuple | IntervalArray):
        return array(value)[()]  # a copy, and an Interval if it has no axes
    return value if isinstance(value, Operand) else Interval(value)


def range_of(value: Any) -> Any:
    while isinstance(value, Dual):
        value = value._value
    return value


def _is_zero(value: Any) -> bool:
    return isinstance(value, Interval) and value == 0


def leading(args: Sequence[Any]) -> tuple[Dual, dict[int, Dual]]:
    """One of the Duals of the highest level, and all of them by position."""
    duals = {k: arg for k, arg in enumerate(args) if isinstance(arg, Dual)}
    leader = max(duals.values(), key=lambda dual: dual._level)
    for k, dual in list(duals.items()):
        if dual._level != leader._level:
            _check_is_constant(duals.pop(k), leader)
    if any(dual._size != leader._size for dual in duals.values()):
        raise ValueError("cannot combine Duals whose derivatives differ in length")
    return leader, duals


def _check_is_constant(dual: Dual, leader: Dual) -> None:
    """A Dual of another level counts as a constant, which is right only if it belongs to an outer differentiation."""
    call, depth = dual._level
    if call == leader._level[0]:
        return
    if call and call not in _running:
        raise TraceError("a variable is left over from an earlier call of the function: do not keep them between calls")
    if depth and leader._level[1]:
        raise TraceError(
            "cannot tell whether a Dual of the function's argument and another Dual are in the same variable: "
            "build both on the argument, as in Dual(2 + 0 * x[0], 1), or call interval.gradient"
        )


def _is_beyond_formula(name: str, slope: Any, ranges: tuple[Any, ...]) -> bool:
    """Whether the argument lies only on the edge of the domain, where the formula misses the slope."""
    if name == "pow" and ranges[0].hi <= 0 and ranges[1].lo <= 1:
        return True  # y · 0**(y − 1) drops each y ≤ 1, and is not even empty if some y exceeds 1
    return isinstance(slope, Operand) and range_of(slope).is_empty


def whole_line(values: Sequence[Any]) -> Any:
    """An unknown function of `values`: the whole line, with like derivatives if they are nested Duals."""
    if not any(isinstance(value, Dual) for value in values):
        return Interval.entire()
    leader, duals = leading(values)
    unknown = whole_line([duals[k]._value if k in duals else value for k, value in enumerate(values)])
    return leader._like(unknown, {k: unknown for dual in duals.values() for k in dual._partials}, JUMP)


def _chain(slope: Any, inner: dict[int, Any], troubled_values: Sequence[Any] | None) -> dict[int, Any]:
    """The chain rule. After a trouble, an infinite slope may be attained, and 0 · ∞ is then unknown."""
    if isinstance(slope, int) and slope == 1:
        return inner
    terms = {k: slope * partial for k, partial in inner.items()}
    if troubled_values is not None:
        outer = Interval(range_of(slope))
        for k, partial in inner.items():
            if range_of(terms[k]) == 0 and not (outer.is_bounded and range_of(partial).is_bounded):
                terms[k] = whole_line(troubled_values)
    return terms


def merged(first: dict[int, Any], second: dict[int, Any]) -> dict[int, Any]:
    """The sum of two sparse derivatives, with arithmetic only for the variables they share."""
    if len(first) < len(second):
        first, second = second, first
    if not second:
        return first
    return first | {k: first[k] + term if k in first else term for k, term in second.items()}
