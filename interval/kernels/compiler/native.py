"""Has Numba turn emitted instructions into a function that Python calls, or load it from the cache.

Numba checks and unpacks the arguments, releases the GIL, lends the memory for arrays and runs LLVM. It infers
no types and sees no loops: that took most of a minute for the kernels of one small solve.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, compiler
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from interval.kernels.compiler.cache import KernelCache
from interval.kernels.compiler.library import Allocator
from interval.kernels.compiler.values import Array, Bool, Float, Int, Number, Untranslatable
from interval.lanes.vectors import builder, emitting
from interval.loading import KernelError

Emitter = Callable[[Sequence[Any], Allocator], Any]  # emits a body for these arguments, and gives its result

_KINDS: dict[Any, type[Number]] = {types.boolean: Bool, types.int64: Int, types.float64: Float}
_ALIGNMENT = 32

Array.is_checked = bool(numba.config.BOUNDSCHECK)


def compiled(cache: KernelCache, emit_body: Emitter, signature: Any) -> Any:
    if numba.config.DISABLE_JIT:
        raise KernelError(
            "Numba's compiler is turned off by NUMBA_DISABLE_JIT, and the kernels of interval-bnb cannot run as plain "
            "Python: unset that variable, or set it to 0"
        )
    # Numba takes longer to call a function of *args, so each kernel gets one with its own number of parameters.
    name, parameters = cache.symbol, ", ".join(f"a{k}" for k in range(len(signature.args)))
    scope = {"__name__": __name__, "body": _as_intrinsic(emit_body, signature)}
    exec(f"def {name}({parameters}): return body({parameters})", scope)
    dispatcher = numba.njit(scope[name], nogil=True, no_cfunc_wrapper=True, pipeline_class=_Compiler)
    dispatcher._cache = cache
    rtsys.initialize(dispatcher.targetctx)
    dispatcher.compile(signature.args)
    dispatcher.disable_compile()
    return dispatcher


def _as_intrinsic(emit_body: Emitter, signature: Any) -> Any:
    def emit(context: Any, into: ir.IRBuilder, _: Any, packed: Any) -> ir.Value:
        owners = []

        def allocate(size: Int) -> tuple[ir.Value, ir.Value]:
            owners.append(context.nrt.meminfo_alloc_aligned(into, size.value, _ALIGNMENT))  # or raises MemoryError
            return owners[-1], context.nrt.meminfo_data(into, owners[-1])

        with emitting(into):
            values = cgutils.unpack_tuple(into, packed[0], len(signature.args))
            args = [_from_numba(context, *pair) for pair in zip(signature.args, values, strict=True)]
            result = _to_numba(context, signature.return_type, emit_body(args, allocate))
        for owner in owners:  # a returned array has a reference of its own by now
            context.nrt.decref(into, types.MemInfoPointer(types.voidptr), owner)
        return result

    return intrinsic(lambda context, *args: (signature.return_type(types.StarArgTuple.from_types(args)), emit))


def _from_numba(context: Any, kind: Any, value: ir.Value) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder(), value)
        return Array(_KINDS[kind.dtype], array.data, tuple(map(Int, cgutils.unpack_tuple(builder(), array.shape))))
    if isinstance(kind, types.BaseNamedTuple):
        fields = zip(kind, cgutils.unpack_tuple(builder(), value, len(kind)), strict=True)
        return kind.instance_class(*(_from_numba(context, *pair) for pair in fields))
    return _KINDS[kind](value)


def _to_numba(context: Any, kind: Any, item: Any) -> ir.Value:
    emit = builder()
    if kind in _KINDS:
        return _KINDS[kind].of(item).value
    if kind is types.none and item is None:
        return context.get_dummy_value()
    if isinstance(kind, types.BaseTuple) and isinstance(item, tuple) and len(item) == len(kind):
        return context.make_tuple(emit, kind, [_to_numba(context, *pair) for pair in zip(kind, item, strict=True)])
    is_array = isinstance(kind, types.Array) and isinstance(item, Array)
    if not is_array or (item.kind, len(item.shape)) != (_KINDS[kind.dtype], kind.ndim) or item.owner is None:
        raise Untranslatable(f"the kernel must return {kind}, and only arrays that it has made")
    shape, strides = [length.value for length in item.shape], [Int.of(1 if item.kind is Bool else 8).value]
    for length in shape[:0:-1]:
        strides.insert(0, emit.mul(strides[0], length))
    array = context.make_array(kind)(context, emit)
    context.populate_array(
        array, data=item.data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=item.owner
    )
    context.nrt.incref(emit, kind, array._getvalue())
    return array._getvalue()


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module repeat these."""
        module.data_layout = self._codegen._data_layout


class _Compiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()
