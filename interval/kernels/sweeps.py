"""The tape interpreter: for each instruction, one loop over the block. `block.py` has the layout."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from interval.graph.tape import OPCODES
from interval.kernels.backward import BACKWARD
from interval.kernels.block import NARROWED
from interval.kernels.forward import FORWARD
from interval.kernels.lanes import FLOATS, Bits, Lanes, Mask, builder, emitting, if_any, select, splat
from interval.kernels.span import Span
from interval.operations import EMPTY, OPERATIONS, UNDEFINED

INT64 = ir.IntType(64)


class Cell:
    """One slot of one group of lanes."""

    def __init__(self, work: ir.Value, slot: ir.Value, groups: ir.Value, group: ir.Value) -> None:
        emit = builder()
        first = emit.mul(emit.add(emit.mul(slot, groups), group), INT64(3))
        self._rows = [emit.gep(work, [emit.add(first, INT64(row))]) for row in range(3)]

    def read(self) -> tuple[Span, Bits]:
        lo, hi, troubles = (Lanes(builder().load(row, align=8)) for row in self._rows)
        return Span(lo, hi), troubles.as_bits()

    def write(self, value: Span, troubles: Bits) -> None:
        for row, content in zip(self._rows, (*value, troubles.as_floats()), strict=True):
            builder().store(content.value, row, align=8)


def _flag(condition: Mask, trouble: int) -> Bits:
    return select(condition, Bits.of(trouble), Bits.of(0))


def _compute(name: str, fields: list[ir.Value], cell: Callable[[ir.Value], Cell]) -> tuple[Span, Bits]:
    if name == "constant":
        return Span(*(Bits(splat(end)).as_floats() for end in fields[:2])), Bits.of(0)
    args, inherited = zip(*(cell(slot).read() for slot in fields[: OPERATIONS[name].arity]), strict=True)
    value, troubles = FORWARD[name](*args), Bits.of(0)
    for trouble, test in OPERATIONS[name].troubles.items():
        troubles |= _flag(test(value, *args), trouble)
    if UNDEFINED in OPERATIONS[name].troubles:
        troubles |= _flag(value.is_empty(), EMPTY | UNDEFINED)
    for more in inherited:
        troubles |= more & ~NARROWED
    return value, troubles


@contextmanager
def _instruction(code: ir.Value, slot: ir.Value) -> Iterator[tuple[list[ir.Value], Callable[[str], Any]]]:
    """The instruction's argument fields, and a context in which to emit the code for each opcode."""
    emit = builder()
    first = emit.mul(slot, INT64(4))
    opcode, *fields = (emit.load(emit.gep(code, [emit.add(first, INT64(k))])) for k in range(4))
    done = emit.append_basic_block()
    switch = emit.switch(opcode, done)

    @contextmanager
    def case(name: str) -> Iterator[None]:
        emit.position_at_end(emit.append_basic_block(name))
        switch.add_case(INT64(OPCODES[name]), emit.block)
        yield
        emit.branch(done)

    yield fields, case
    emit.position_at_end(done)


def _within(value: Span, troubles: Bits, known: Span, known_troubles: Bits) -> tuple[Span, Bits]:
    """A fresh value cut down to what an earlier sweep left in its slot."""
    cut = value & known
    narrower = _flag((cut.lo > value.lo) | (cut.hi < value.hi), NARROWED)
    return cut, troubles | (known_troubles & EMPTY) | _flag(cut.is_empty(), EMPTY) | narrower


def _emit_forward(
    code: ir.Value, work: ir.Value, groups: ir.Value, start: ir.Value, stop: ir.Value, intersect: ir.Value
) -> None:
    emit = builder()
    intersecting = Bits(splat(intersect)).nonzero()
    with cgutils.for_range(emit, stop, start) as slot, _instruction(code, slot.index) as (fields, case):
        for name in ("constant", *FORWARD):
            with case(name), cgutils.for_range(emit, groups) as group:
                cell = partial(Cell, work, groups=groups, group=group.index)
                _finish(cell(slot.index), _compute(name, fields, cell), intersecting)


def _finish(cell: Cell, fresh: tuple[Span, Bits], intersecting: Mask) -> None:
    cell.write(*if_any(intersecting, lambda: _within(*fresh, *cell.read()), fresh))


def _narrow_arguments(name: str, result: Span, active: Mask, arguments: list[Cell], verdict: Cell) -> None:
    emptied = Mask.of(0)
    kept = BACKWARD[name](result, *(argument.read()[0] for argument in arguments))
    for argument, part in zip(arguments, kept, strict=True):
        value, troubles = argument.read()  # again, as both arguments may be one slot
        cut = select(active, value & part, value)
        argument.write(cut, troubles | _flag((cut.lo > value.lo) | (cut.hi < value.hi), NARROWED))
        emptied |= active & cut.is_empty()
    value, troubles = verdict.read()
    verdict.write(value, troubles | _flag(emptied, EMPTY))


def _emit_backward(
    code: ir.Value, work: ir.Value, groups: ir.Value, start: ir.Value, stop: ir.Value, triggers: ir.Value
) -> None:
    emit = builder()
    with cgutils.for_range(emit, emit.sub(stop, start)) as step:
        slot = emit.sub(emit.sub(stop, step.index), INT64(1))
        with _instruction(code, slot) as (fields, case):
            for name in BACKWARD:
                with case(name), cgutils.for_range(emit, groups) as group:
                    cell = partial(Cell, work, groups=groups, group=group.index)
                    result, troubles = cell(slot).read()
                    active = (troubles & Bits(splat(triggers))).nonzero() & ~(troubles & EMPTY).nonzero()
                    with emit.if_then(active.any_lane()):
                        arguments = [cell(field) for field in fields[: OPERATIONS[name].arity]]
                        _narrow_arguments(name, result, active, arguments, verdict=cell(INT64(0)))


def _sweep(emit_body: Callable[..., None]) -> Any:
    def typer(context: Any, code: Any, work: Any, groups: Any, start: Any, stop: Any, mode: Any) -> Any:
        def emit(context: Any, into: ir.IRBuilder, signature: Any, args: Any) -> Any:
            with emitting(into):
                code, work = (
                    into.inttoptr(args[0], ir.PointerType(INT64)),
                    into.inttoptr(args[1], ir.PointerType(FLOATS)),
                )
                emit_body(code, work, *args[2:])
            return context.get_dummy_value()

        return types.none(code, work, groups, start, stop, mode), emit

    return intrinsic(typer)


_forward, _backward = _sweep(_emit_forward), _sweep(_emit_backward)


def forward_sweep(code: int, work: int, groups: int, start: int, stop: int, intersect: int) -> int:
    _forward(code, work, groups, start, stop, intersect)
    return 0


def backward_sweep(code: int, work: int, groups: int, start: int, stop: int, triggers: int) -> int:
    _backward(code, work, groups, start, stop, triggers)
    return 0


SHARED = [forward_sweep, backward_sweep]
