"""The types of array that may meet a variable, and what those with a meaning of their own make of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NoReturn

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from interval.arrays.core import array
from interval.arrays.sets import RealSets
from interval.dispatch.nans import is_defined, is_nan, nan_to_num
from interval.numbers.operand import Dispatched, TraceError
from interval.numbers.vector import Vector, as_items, from_items, is_masked, is_symbolic

_HOOKS = ("__array_ufunc__", "__array_function__", "__array_wrap__", "__array_priority__")
_HARMLESS = {"__new__", "__init__", "__array_finalize__", "__repr__", "__str__", "__format__", "__doc__", "__module__"}
_HARMLESS |= {"__reduce__", "__reduce_ex__", "__setstate__", "__getstate__", "__copy__", "__deepcopy__"}
_NEVER_MASKING = ("add", "subtract", "multiply", "negative")
_REDUCTIONS = ("sum", "prod", "mean", "min", "max", "var", "std")


@lru_cache(maxsize=256)
def family(kind: type) -> Any:
    """The class below that has the meaning of this type, or None if that is the meaning of its items alone."""
    package, name = kind.__module__.partition(".")[0], kind.__name__
    for special in Matrix, Masked, Labelled:
        if issubclass(kind, special):
            return special
    if kind is np.matrix:
        return Matrix
    if package == "numpy" and name in ("MaskedArray", "MaskedConstant"):
        return Masked
    if package == "pandas":
        return Labelled if name in ("Series", "DataFrame") else None
    if issubclass(kind, Dispatched | np.generic) or kind in (np.ndarray, np.memmap, np.recarray):
        return None
    if issubclass(kind, np.ndarray):
        own = {key for base in kind.__mro__ if base not in (np.ndarray, object) for key in vars(base)}
        if not own & set(dir(np.ndarray)) - _HARMLESS:
            return None
    elif not any(hasattr(kind, hook) for hook in _HOOKS):
        return None  # NumPy too makes a plain array of it
    advice = "data.toarray()" if hasattr(kind, "toarray") else "np.asarray(data), if that keeps its meaning"
    raise TraceError(f"{package}'s {name} has arithmetic of its own, which is not understood: write {advice}")


def family_of(values: Sequence[Any]) -> Any:
    found = {family(type(value)) for value in values} - {None}  # type: ignore[arg-type]
    if len(found) > 1:
        raise TraceError("masked arrays, np.matrix and pandas data cannot be mixed: make plain arrays of all but one")
    return found.pop() if found else None


class Matrix(np.matrix, Vector):
    """What an np.matrix makes of our values: it keeps two axes, and `*` is the product of matrices."""

    @classmethod
    def of(cls, result: Any, inputs: Sequence[Any], name: str) -> Any:
        return result.view(cls) if isinstance(result, np.ndarray) else result

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(RealSets, name):
            raise AttributeError(f"a matrix has no attribute {name!r}")
        return getattr(array(self), name)  # the measures and relations of a matrix of Intervals

    def __contains__(self, point: Any) -> bool:
        return super().__contains__(point) if is_symbolic(np.asarray(self)) else point in array(self)

    def __format__(self, spec: str) -> str:
        return format(array(self), spec) if spec else str(self)


class MaskedItem:
    """A masked item. Only the code of `Masked` knows what to do with it."""

    def _refuse(self, *args: Any) -> NoReturn:
        raise TraceError(
            "this operation is not understood for an array with masked items: "
            "write data.compressed() or data.filled(value) first"
        )

    def __repr__(self) -> str:
        return "--"

    __hash__ = object.__hash__


_REFUSED = "add radd sub rsub mul rmul truediv rtruediv pow rpow neg abs eq ne lt le gt ge bool float"
for _name in _REFUSED.split():
    setattr(MaskedItem, f"__{_name}__", MaskedItem._refuse)

HIDDEN = MaskedItem()


class Masked(Vector):
    """What a masked array makes of our values. The mask is in the items, and so follows every change of shape."""

    @classmethod
    def items(cls, value: Any) -> np.ndarray:
        if isinstance(value, Masked) or not is_masked(value):
            return as_items(value)
        return np.where(value.mask, np.array(HIDDEN), as_items(value))

    @classmethod
    def of(cls, result: Any, inputs: Sequence[Any], name: str) -> Any:
        if any(issubclass(getattr(value, "_baseclass", np.ndarray), np.matrix) for value in inputs):
            raise TraceError("a masked np.matrix is not understood: write np.ma.array(np.asarray(data), mask)")
        # NumPy would mask what is not a finite number, and go on.
        if name not in (*_NEVER_MASKING, "") and not all(map(is_defined, as_items(result).flat)):
            raise TraceError(
                f"np.{name} of a masked array would mask the items that are undefined, and some may be: "
                "write data.compressed() or data.filled(value) first"
            )
        return result.view(cls) if isinstance(result, np.ndarray) else np.ma.masked if result is HIDDEN else result

    @property
    def mask(self) -> np.ndarray:
        return np.array([item is HIDDEN for item in np.asarray(self).flat], dtype=bool).reshape(self.shape)

    _mask = mask  # which numpy.ma reads

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return np.ma.masked if item is HIDDEN else item

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, self.items(value)[()])

    def compressed(self) -> Vector:
        return np.asarray(self)[~self.mask].view(Vector)

    def filled(self, fill_value: Any = HIDDEN) -> Vector:
        return np.where(self.mask, as_items(fill_value), np.asarray(self)).view(Vector)

    def count(self, axis: Any = None) -> Any:
        return (~self.mask).sum(axis)


def _skipping_masked(name: str) -> Callable[..., Any]:
    def method(self: Masked, axis: Any = None, *args: Any, keepdims: bool = False, **keywords: Any) -> Any:
        if not self.mask.any():
            return Masked.of(getattr(self.view(Vector), name)(axis, *args, keepdims=keepdims, **keywords), (), "")
        if any(value is not None for value in (*args[1:2], *map(keywords.get, ("out", "where", "initial")))):
            HIDDEN._refuse()
        axes = normalize_axis_tuple(range(self.ndim) if axis is None else axis, self.ndim)
        rows = np.moveaxis(np.asarray(self), axes, range(-len(axes), 0))
        result = np.empty(rows.shape[: self.ndim - len(axes)], dtype=object)
        for index in np.ndindex(result.shape):
            row = rows[index].view(Masked).compressed()
            result[index] = getattr(row, name)(None, *args, **keywords) if row.size else HIDDEN
        return Masked.of(from_items(np.expand_dims(result, axes) if keepdims else result), (), "")

    return method


class Labelled(Vector):
    """What pandas data make of our values. Items go by position, so whatever would go by label is refused."""

    __pandas_priority__ = 5000  # above a DataFrame's, so that pandas leaves its operators to us
    axes: list[Any]

    def __array_finalize__(self, source: Any) -> None:
        self.axes = getattr(source, "axes", []) if np.shape(source) == self.shape else []

    @classmethod
    def of(cls, result: Any, inputs: Sequence[Any], name: str) -> Any:
        labels: list[Any] = [value.axes if family(type(value)) else [] for value in inputs]  # type: ignore[arg-type]
        if name == "matmul":
            shared, kept = [(labels[0][-1:], labels[1][:1])], labels[0][:-1] + labels[1][1:]
        else:
            kept = max(labels, key=len)
            shared = [(kept[::-1], axes[::-1]) for axes in labels]
        if not all(a.equals(b) for pair in shared for a, b in zip(*pair, strict=False)):
            cls._refuse("align data whose labels differ")
        return cls._with_axes(result, kept if tuple(map(len, kept)) == np.shape(result) else [])

    @classmethod
    def _with_axes(cls, result: Any, axes: list[Any]) -> Any:
        if not isinstance(result, np.ndarray):
            return result
        labelled = result.view(cls)
        labelled.axes = axes
        return labelled

    @staticmethod
    def _refuse(what: str) -> NoReturn:
        raise TraceError(f"here pandas would {what}, which is not understood: write data.to_numpy() first")

    def __getitem__(self, index: Any) -> Any:
        if not self.axes:
            return super().__getitem__(index)
        labels, items = self.axes[0], self.view(Vector)[index]
        if self.ndim > 1 or not (
            isinstance(index, slice)
            or np.asarray(index).dtype == bool
            or np.array_equal(np.asarray(labels)[index], index)
        ):
            self._refuse("look up a label")
        return self._with_axes(items, [labels[index]])

    def __iter__(self) -> Iterator[Any]:
        return self._refuse("give the columns' names") if len(self.axes) > 1 else iter(self.view(Vector))


def _skipping_nan(name: str) -> Callable[..., Any]:
    def method(self: Labelled, axis: Any = 0, *args: Any, **keywords: Any) -> Any:
        items = self.view(Vector)
        if name in ("sum", "prod"):
            items = nan_to_num(items, nan=int(name == "prod"))
        elif any(is_nan(item) is not None for item in items.flat):
            self._refuse(f"leave the undefined items out of the {name}")
        defaults = {"ddof": 1} if name in ("var", "std") and len(args) < 3 else {}
        result = getattr(items, name)(axis, *args, **(defaults | keywords))
        kept = self.axes if np.shape(result) == self.shape else self.axes[1:] if axis == 0 else self.axes[:1]
        return self._with_axes(result, kept)

    return method


for _name in _REDUCTIONS:
    setattr(Masked, _name, _skipping_masked(_name))
for _name in (*_REDUCTIONS, "cumsum", "cumprod"):
    setattr(Labelled, _name, _skipping_nan(_name))
