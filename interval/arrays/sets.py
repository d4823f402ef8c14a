"""What the items of an array are as sets: Interval's measures and relations, item by item, in plain NumPy."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from interval.arrays.ends import ArrayEnds, Floats, common_shape, enclose_items, exact_floats
from interval.numbers.operand import ARRAY_RANK, Operand
from interval.numbers.rounding import LARGEST, check_processor
from interval.numbers.scalar import from_ends
from interval.numbers.sets import SET_OR_NUMBER, RealSet, UndecidableError
from interval.numbers.vector import is_symbolic, map_items

Bools = NDArray[np.bool_]


class RealSets(Operand):
    """The half of IntervalArray that only reads the ends. An empty item has lo = +inf and hi = −inf."""

    __slots__ = ("_hi", "_lo")
    _rank = ARRAY_RANK
    _is_batch = True
    _lo: Floats
    _hi: Floats

    @classmethod
    def _from_ends(cls, lo: Any, hi: Any) -> Self:
        """The array over these float arrays of one shape, unchecked."""
        lo, hi = np.asarray(lo), np.asarray(hi)
        if lo is hi or lo.strides != hi.strides:  # or assigning to an item, or to a view, could set one end only
            lo, hi = lo.copy(), hi.copy()
        result = object.__new__(cls)
        result._lo, result._hi = lo, hi
        return result

    @property
    def lo(self) -> Floats:
        """The lower ends."""
        return self._lo

    @property
    def hi(self) -> Floats:
        """The upper ends."""
        return self._hi

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("an IntervalArray becomes a NumPy array only by copying: take .lo, .hi or .mid")
        items = np.empty(self._lo.size, dtype=object)
        items[:] = list(map(from_ends, self._lo.ravel().tolist(), self._hi.ravel().tolist()))
        return items.reshape(self._lo.shape).astype(dtype or object, copy=False)

    # Numeric functions. Each is NaN for an empty item.

    @property
    def mid(self) -> Floats:
        """The floats nearest the middles: always members, and finite even if an item is unbounded."""
        lo, hi = array_ends(self)
        with np.errstate(all="ignore"):
            mid = (lo + hi) / 2 + 0.0  # a sum small enough for halving to round it was exact
            if np.isfinite(mid).all():
                return mid
            mid = np.where(np.isfinite(mid), mid, np.clip(lo / 2 + hi / 2, -LARGEST, LARGEST))
        return np.where(self.is_entire, 0.0, mid)

    @property
    def rad(self) -> Floats:
        """The least floats r for which mid ± r covers the items."""
        mid = self.mid
        return np.maximum(_add_up(mid, -self._lo), _add_up(self._hi, -mid))

    @property
    def width(self) -> Floats:
        """hi − lo, rounded up."""
        return self._unless_empty(_add_up(self._hi, -self._lo))

    @property
    def mag(self) -> Floats:
        """The greatest absolute value in each item."""
        return self._unless_empty(np.maximum(self._hi, -self._lo))

    @property
    def mig(self) -> Floats:
        """The least absolute value in each item."""
        return self._unless_empty(np.maximum(np.maximum(self._lo, -self._hi), 0.0))

    def _unless_empty(self, values: Floats) -> Floats:
        return np.where(self.is_empty, np.nan, values + 0.0)

    # Relations

    @property
    def is_empty(self) -> Bools:
        check_processor()
        return self._lo > self._hi

    @property
    def is_entire(self) -> Bools:
        return (self._lo == -np.inf) & (self._hi == np.inf)

    @property
    def is_point(self) -> Bools:
        check_processor()
        return self._lo == self._hi

    @property
    def is_bounded(self) -> Bools:
        return np.isfinite(self._lo) & np.isfinite(self._hi)

    def contains(self, other: Any) -> Bools:
        """Whether each item holds the number, or the whole interval, at the same place in `other`."""
        ends = _exact_ends(other)
        if ends is None:
            return map_items(operator.contains, (self, other), dtype=bool)
        lo, hi = ends
        return (self._lo <= lo) & (hi <= self._hi) & ((lo != hi) | np.isfinite(lo))

    def __contains__(self, other: Any) -> bool:
        """Whether a point or a box lies in this box: every item must hold its counterpart."""
        return bool(np.all(self.contains(other)))

    def is_subset(self, other: Any) -> Bools:
        lo, hi = array_ends(other)
        return (lo <= self._lo) & (self._hi <= hi)

    def is_interior(self, other: Any) -> Bools:
        lo, hi = array_ends(other)
        return self.is_empty | (((lo < self._lo) | (lo == -np.inf)) & ((self._hi < hi) | (hi == np.inf)))

    def is_disjoint(self, other: Any) -> Bools:
        lo, hi = array_ends(other)
        return np.maximum(self._lo, lo) > np.minimum(self._hi, hi)

    def __eq__(self, other: object) -> Any:
        return self._compare(operator.eq, other)

    def __ne__(self, other: object) -> Any:
        return self._compare(operator.ne, other)

    def __lt__(self, other: Any) -> Any:
        return self._compare(operator.lt, other)

    def __le__(self, other: Any) -> Any:
        return self._compare(operator.le, other)

    def __gt__(self, other: Any) -> Any:
        return self._compare(operator.gt, other)

    def __ge__(self, other: Any) -> Any:
        return self._compare(operator.ge, other)

    def _compare(self, relation: Callable[[Any, Any], Any], other: Any) -> Any:
        if is_symbolic(other):
            return NotImplemented if getattr(other, "_is_batch", False) else map_items(relation, (self, other))
        if not isinstance(other, COMPARABLE):
            return NotImplemented
        ends = _exact_ends(other)
        if ends is None:
            return map_items(relation, (self, other), dtype=bool)
        lo, hi = ends
        common_shape(self._lo.shape, lo.shape)
        if relation in (operator.eq, operator.ne):
            return relation((self._lo == lo) & (self._hi == hi), True)
        # An order is monotonic in each side, so all pairs of members agree if the two extreme pairs do.
        answer = relation(self._lo, hi)
        if not np.all((answer == relation(self._hi, lo)) & (self._lo <= self._hi) & (lo <= hi)):
            raise UndecidableError(
                "cannot decide the order of some items: write np.minimum or np.maximum, or compare .lo and .hi"
            )
        return answer


COMPARABLE = (RealSets, np.ndarray, list, tuple, *SET_OR_NUMBER)


def array_ends(items: Any) -> ArrayEnds:
    """The tightest ends for an array or anything that makes one, not copied if that can be helped."""
    check_processor()
    return (items._lo, items._hi) if isinstance(items, RealSets) else enclose_items(items)


def _exact_ends(other: Any) -> ArrayEnds | None:
    """Ends that may stand for `other` in a comparison: not those of a number that lies between floats."""
    if isinstance(other, RealSets | RealSet):
        return array_ends(other)
    points = exact_floats(other)
    return None if points is None else (points, points)


def _add_up(a: Floats, b: Floats) -> Floats:
    check_processor()
    with np.errstate(all="ignore"):
        total = a + b
        # The total less the larger operand is exact, and so shows the error's sign; the other test never errs.
        return np.where((total - a < b) | (total - b < a), np.nextafter(total, np.inf), total)
