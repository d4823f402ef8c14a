"""Lets Numba code hold `Lanes`, move them to and from arrays, and call rules."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from interval.kernels import lanes
from interval.kernels.lanes import BOOLEANS, FLOATS, INT32, INTEGERS, WIDTH, Lanes, Mask
from interval.kernels.span import Span


class VectorType(types.Type):
    """Numba's name for `Lanes` or `Mask`."""


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: VectorType) -> None:
        super().__init__(manager, numba_type, FLOATS if numba_type.name == "Lanes" else BOOLEANS)


LANES, MASK = VectorType("Lanes"), VectorType("Mask")


def callable_from_numba(rule: Callable[..., Any]) -> Any:
    """The rule as an inlined Numba function.

    It takes lanes, masks, floats and bools; a pair arrives as a `Span`. If no argument is a vector, it
    returns floats and bools, so one rule serves loops over boxes and loops over numbers.
    """

    def typer(context: Any, *arg_types: Any) -> Any:
        packed = types.StarArgTuple.from_types([types.unliteral(arg) for arg in arg_types])
        scalar = not _has_vector(packed)

        def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> Any:
            with lanes.emitting(builder):
                items = cgutils.unpack_tuple(builder, args[0], len(packed))
                result = rule(*(_enter(kind, item) for kind, item in zip(packed, items, strict=True)))
                return _leave(context, signature.return_type, iter(lanes.leaves(result)))

        return _result_type(_dry_run(rule, packed), scalar)(packed), emit

    typer.__name__ = rule.__name__
    return intrinsic(typer)


def _has_vector(kind: Any) -> bool:
    return any(map(_has_vector, kind)) if isinstance(kind, types.BaseTuple) else isinstance(kind, VectorType)


def _enter(kind: Any, value: ir.Value | None) -> Any:
    """A Numba value as a rule's argument; without a value, a placeholder of that shape."""
    emit = lanes.builder()
    if isinstance(kind, types.BaseTuple):
        items = [None] * len(kind) if value is None else cgutils.unpack_tuple(emit, value, len(kind))
        return Span(*(_enter(part, item) for part, item in zip(kind, items, strict=True)))
    wrapper = Mask if kind in (MASK, types.boolean) else Lanes
    if value is None:
        return wrapper.of(0)
    if isinstance(kind, types.Integer):
        value = emit.sitofp(value, ir.DoubleType()) if kind.signed else emit.uitofp(value, ir.DoubleType())
    return wrapper(value if isinstance(kind, VectorType) else lanes.splat(value))


def _dry_run(rule: Callable[..., Any], arg_types: Any) -> Any:
    scratch = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), []), "scratch")
    with lanes.emitting(ir.IRBuilder(scratch.append_basic_block())):
        return rule(*(_enter(kind, None) for kind in arg_types))


def _result_type(result: Any, scalar: bool) -> Any:
    if isinstance(result, tuple):
        return types.Tuple([_result_type(part, scalar) for part in result])
    if isinstance(result, Mask):
        return types.boolean if scalar else MASK
    return types.float64 if scalar else LANES


def _leave(context: Any, kind: Any, results: Iterator[lanes.Vector]) -> ir.Value:
    emit = lanes.builder()
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(emit, kind, [_leave(context, part, results) for part in kind])
    value = next(results).value
    return value if isinstance(kind, VectorType) else emit.extract_element(value, INT32(0))


def _window(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> tuple[ir.Value, ir.Value]:
    """The address of array[row, column], and which lanes from there lie inside that row."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    row, column = (context.cast(builder, args[k], signature.args[k], types.int64) for k in (1, 2))
    length = builder.extract_value(array.shape, signature.args[0].ndim - 1)
    address = builder.gep(array.data, [builder.add(builder.mul(row, length), column)])
    left = lanes.splat(builder.sub(length, column))
    inside = builder.icmp_signed("<", ir.Constant(INTEGERS, list(range(WIDTH))), left)
    return builder.bitcast(address, ir.PointerType(FLOATS)), inside


def _is_float_rows(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


@intrinsic
def load(context: Any, array: Any, row: Any, column: Any) -> Any:
    """Lanes from array[row, column:], zeros past the row's end. Leading axes count as one, in C order."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> Any:
        with lanes.emitting(builder):
            address, inside = _window(context, builder, signature, args)
            name = f"llvm.masked.load.v{WIDTH}f64.p0"
            return lanes.call_llvm(name, FLOATS, address, INT32(8), inside, Lanes.of(0).value)

    return (LANES(array, row, column), emit) if _is_float_rows(array) else None


@intrinsic
def store(context: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """The reverse of `load`: lanes past the row's end are not written."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> Any:
        with lanes.emitting(builder):
            address, inside = _window(context, builder, signature, args)
            lanes.call_llvm(f"llvm.masked.store.v{WIDTH}f64.p0", ir.VoidType(), args[3], address, INT32(8), inside)
        return context.get_dummy_value()

    return (types.none(array, row, column, LANES), emit) if _is_float_rows(array) else None


@intrinsic
def broadcast(context: Any, number: Any) -> Any:
    """A float, or a bool, in every lane."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> Any:
        with lanes.emitting(builder):
            return lanes.splat(args[0])

    return (MASK(types.boolean) if isinstance(number, types.Boolean) else LANES(types.float64)), emit


@intrinsic
def any_lane(context: Any, mask: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> Any:
        with lanes.emitting(builder):
            return Mask(args[0]).any_lane()

    return types.boolean(MASK), emit
