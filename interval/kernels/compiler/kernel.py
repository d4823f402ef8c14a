"""Declaring kernels. Each has one signature, read from its annotations, and is compiled or loaded on its first call."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from functools import cache, partial, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar

from numba import types

from interval.kernels.compiler import selftest
from interval.kernels.compiler.cache import KernelCache, source_hash
from interval.kernels.compiler.native import Emitter, compiled
from interval.kernels.compiler.translation import translate
from interval.loading import heavy, off_the_clock
from interval.numbers.rounding import check_processor

P = ParamSpec("P")
R = TypeVar("R")

_TYPES = {
    "None": types.none,
    "int": types.int64,
    "float": types.float64,
    "bool": types.boolean,
    "Floats": types.float64[::1],
    "Matrix": types.float64[:, ::1],
    "Cube": types.float64[:, :, ::1],
    "Ints": types.int64[::1],
    "IntMatrix": types.int64[:, ::1],
    "Bools": types.boolean[::1],
}
_COMPILER = source_hash(__name__)


class Kernel(Generic[P, R]):
    """A compiled function that Python calls. It releases the GIL."""

    declared: list[Kernel[Any, Any]] = []  # noqa: RUF012

    def __init__(self, function: Callable[P, R]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._sources = source_hash(function.__module__)  # now, since the files may change before the first call
        self._compiled: Any = None
        self.declared.append(self)

    def __call__(self, *args: P.args, **keywords: P.kwargs) -> R:
        check_processor()  # per thread, and another library may have changed it since the last call
        return (self._compiled or self.load())(*args, **keywords)

    def load(self) -> Any:
        with off_the_clock():
            if self._compiled is None:
                function = self._function
                name = f"{function.__module__}.{function.__name__}"
                self._compiled = load_code(name, self._sources, partial(translate, function), _signature(function))
        return self._compiled


def load_code(name: str, sources: bytes, emit_body: Emitter, signature: Any) -> Any:
    """Call this off the clock. `sources` is a hash of all that decides what is emitted."""
    heavy("numpy.ma")  # Numba would import it in the first call, where a fork may cut the import short
    check_processor()  # constants are computed on the way
    _check_arithmetic()
    return compiled(KernelCache(name, _COMPILER + sources), emit_body, signature)


def _signature(function: Callable[..., Any]) -> Any:
    kinds = []
    for name in "return", *inspect.signature(function).parameters:
        try:
            kinds.append(_numba_type(function.__annotations__[name], function.__globals__))
        except (KeyError, AttributeError):
            raise TypeError(
                f"in the kernel {function.__name__}, `{name}` must be annotated, under `from __future__ import "
                f"annotations`, with one of {', '.join(_TYPES)}, a NamedTuple of those, or for the result a tuple"
            ) from None
    return kinds[0](*kinds[1:])


def _numba_type(annotation: str, scope: dict[str, Any]) -> Any:
    """A name from the table above, a NamedTuple of such, or a tuple of either."""
    if annotation in _TYPES:
        return _TYPES[annotation]
    if annotation.startswith("tuple["):
        return types.Tuple([_numba_type(part, scope) for part in annotation[len("tuple[") : -1].split(", ")])
    record = scope[annotation]
    fields = [_TYPES[getattr(kind, "__forward_arg__", kind)] for kind in record.__annotations__.values()]
    return types.BaseTuple.from_types(fields, record)


@cache
def _check_arithmetic() -> None:
    """It comes before every other kernel, so it is missing from the cache only on the first use of all."""
    function = selftest.run_operations
    stored = KernelCache(f"{function.__module__}.{function.__name__}", _COMPILER, _announce)
    selftest.check(compiled(stored, partial(translate, function), _signature(function)))


def _announce() -> None:
    print(
        "interval-bnb: compiling the kernels that are needed, once per installation (some seconds)",
        file=sys.stderr,
        flush=True,
    )
