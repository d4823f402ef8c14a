"""Declaring kernels. Each has one signature, read from its annotations, and is compiled or loaded on demand."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache, update_wrapper
from importlib import import_module
from typing import Any, Generic, ParamSpec, TypeVar, cast

import llvmlite.binding
import numba
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from interval.kernels.cache import KernelCache
from interval.kernels.errors import KernelError
from interval.rounding import check_processor

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}
_TYPES = {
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


class Kernel(Generic[P, R]):
    """A compiled function that Python calls. It releases the GIL."""

    declared: list[Kernel[Any, Any]] = []  # noqa: RUF012

    def __init__(self, function: Callable[P, R]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._compiled: Any = None
        self.declared.append(self)

    def __call__(self, *args: P.args, **keywords: P.kwargs) -> R:
        check_processor()  # per thread, and another library may have changed it since the last call
        return (self._compiled or self.load())(*args, **keywords)

    @global_compiler_lock
    def load(self) -> Any:
        if self._compiled is None:
            _check_arithmetic()
            _load_shared_code()
            self._compiled = _compile(self._function)
        return self._compiled


def helper(function: F) -> F:
    """A function that kernels call. It allocates nothing, which spares its arrays the reference counting."""
    return cast(F, numba.njit(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS))


def allocating_helper(function: F) -> F:
    return cast(F, numba.njit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS))


def _numba_type(annotation: str, scope: dict[str, Any]) -> Any:
    """A name from the table above, or a NamedTuple of such."""
    if annotation in _TYPES:
        return _TYPES[annotation]
    record = scope[annotation]
    return types.NamedTuple([_TYPES[kind.__forward_arg__] for kind in record.__annotations__.values()], record)


def load_declared() -> None:
    for kernel in Kernel.declared:
        kernel.load()


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    if numba.config.DISABLE_JIT:
        raise KernelError(
            "Numba's compiler is turned off by NUMBA_DISABLE_JIT, and the kernels of interval-bnb cannot run as plain "
            "Python: unset that variable, or set it to 0"
        )
    dispatcher = numba.njit(function, **_OPTIONS, **({"no_cfunc_wrapper": True} | options))
    dispatcher._cache = KernelCache(function, _announce)
    rtsys.initialize(dispatcher.targetctx)
    dispatcher.compile(
        tuple(
            _numba_type(kind, function.__globals__)
            for name, kind in function.__annotations__.items()
            if name != "return"
        )
    )
    dispatcher.disable_compile()
    return dispatcher


@cache
def _check_arithmetic() -> None:
    check_processor()
    selftest = import_module("interval.kernels.selftest")
    selftest.check(_compile(selftest.run_operations))


@cache
def _load_shared_code() -> list[Any]:
    """The sweeps hold every rule. Kernels call them by symbol, so that they are compiled only once."""
    dispatchers = []
    for function in import_module("interval.kernels.sweeps").SHARED:
        dispatchers.append(_compile(function, no_cfunc_wrapper=False))
        (compiled,) = dispatchers[-1].overloads.values()
        address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name)
        llvmlite.binding.add_symbol(f"interval_{function.__name__}", address)
    return dispatchers


@cache
def _announce() -> None:
    print(
        "interval-bnb: compiling the kernels, once per installation (up to a minute)",
        file=sys.stderr,
        flush=True,
    )
