"""The tape interpreter: for each instruction, one loop over the block. `block.py` has the layout.

A sweep holds the loops of the commonest operations. It finds any other in a table, where that is put once a tape
needs it. So a solve compiles only the rules of its own functions.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

import llvmlite.binding
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from interval.kernels.compiler.cache import source_hash
from interval.kernels.compiler.kernel import load_code
from interval.kernels.compiler.translation import intrinsic
from interval.kernels.compiler.values import INT64, Array, Int, check_ascending
from interval.lanes.span import Span
from interval.lanes.vectors import Bits, Lanes, Mask, builder, emitting, if_any, select, splat
from interval.loading import off_the_clock
from interval.numbers.table import EMPTY, OPERATIONS, UNDEFINED
from interval.operations.definition import DEFINING_MODULES

NARROWED = 32  # beside the troubles: the value is less than its arguments allow, so they may shrink too

_IN_THE_SWEEP = ("variable", "constant", "add", "sub", "neg", "mul", "sqr")
OPCODES = {name: code for code, name in enumerate(dict.fromkeys([*_IN_THE_SWEEP, *OPERATIONS]))}

# Both take the code, the work space and the groups. A sweep then takes its first slot and its end, and one
# operation's loop its slot. Last comes the mode: whether to intersect, or the triggers.
_SWEEP = ir.FunctionType(ir.VoidType(), [ir.PointerType(INT64), ir.PointerType(Lanes.llvm_type()), *[INT64] * 4])
_LOOP = ir.FunctionType(ir.VoidType(), [*_SWEEP.args[:-1]])
_SOURCES = source_hash(__name__, *DEFINING_MODULES)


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


def _fields(code: ir.Value, slot: ir.Value) -> list[ir.Value]:
    """An instruction's opcode, and its three arguments."""
    emit = builder()
    first = emit.mul(slot, INT64(4))
    return [emit.load(emit.gep(code, [emit.add(first, INT64(k))])) for k in range(4)]


def _compute(name: str, fields: list[ir.Value], cell: Callable[[ir.Value], Cell]) -> tuple[Span, Bits]:
    if name == "constant":
        return Span(*(Bits(splat(end)).as_floats() for end in fields[:2])), Bits.of(0)
    args, inherited = zip(*(cell(slot).read() for slot in fields[: OPERATIONS[name].arity]), strict=True)
    value, troubles = OPERATIONS[name].forward(*args), Bits.of(0)
    for trouble, test in OPERATIONS[name].troubles.items():
        troubles |= _flag(test(value, *args), trouble)
    if UNDEFINED in OPERATIONS[name].troubles:
        troubles |= _flag(value.is_empty(), EMPTY | UNDEFINED)
    for more in inherited:
        troubles |= more & ~NARROWED
    return value, troubles


def _within(value: Span, troubles: Bits, known: Span, known_troubles: Bits) -> tuple[Span, Bits]:
    """A fresh value cut down to what an earlier sweep left in its slot."""
    cut = value & known
    narrower = _flag((cut.lo > value.lo) | (cut.hi < value.hi), NARROWED)
    return cut, troubles | (known_troubles & EMPTY) | _flag(cut.is_empty(), EMPTY) | narrower


def _forward_loop(name: str, code: ir.Value, work: ir.Value, groups: ir.Value, slot: ir.Value, mode: ir.Value) -> None:
    fields, intersecting = _fields(code, slot)[1:], Bits(splat(mode)).nonzero()
    with cgutils.for_range(builder(), groups) as group:
        cell = partial(Cell, work, groups=groups, group=group.index)
        own, fresh = cell(slot), _compute(name, fields, cell)
        own.write(*if_any(intersecting, lambda: _within(*fresh, *own.read()), fresh))


def _narrow_arguments(name: str, result: Span, active: Mask, arguments: list[Cell], verdict: Cell) -> None:
    emptied = Mask.of(0)
    kept = OPERATIONS[name].backward(result, *(argument.read()[0] for argument in arguments))
    for argument, part in zip(arguments, kept, strict=True):
        value, troubles = argument.read()  # again, as both arguments may be one slot
        cut = select(active, value & part, value)
        argument.write(cut, troubles | _flag((cut.lo > value.lo) | (cut.hi < value.hi), NARROWED))
        emptied |= active & cut.is_empty()
    value, troubles = verdict.read()
    verdict.write(value, troubles | _flag(emptied, EMPTY))


def _backward_loop(name: str, code: ir.Value, work: ir.Value, groups: ir.Value, slot: ir.Value, mode: ir.Value) -> None:
    if name == "constant":
        return
    emit, fields = builder(), _fields(code, slot)[1:]
    with cgutils.for_range(emit, groups) as group:
        cell = partial(Cell, work, groups=groups, group=group.index)
        result, troubles = cell(slot).read()
        active = (troubles & Bits(splat(mode))).nonzero() & ~(troubles & EMPTY).nonzero()
        with emit.if_then(active.any_lane()):
            arguments = [cell(field) for field in fields[: OPERATIONS[name].arity]]
            _narrow_arguments(name, result, active, arguments, verdict=cell(INT64(0)))


class _Direction:
    """Its table has the address of each operation's loop, by opcode. The sweep's own stands in the first place."""

    def __init__(self, name: str, emit_loop: Callable[..., None]) -> None:
        self._name, self._emit_loop, self._symbol = name, emit_loop, f"interval_{name}_table"
        self._table = np.zeros(len(OPCODES), dtype=np.int64)
        self._loaded: dict[str, Any] = {}  # which keeps the machine code alive
        llvmlite.binding.add_symbol(self._symbol, self._table.ctypes.data)

    def load(self, names: Collection[str]) -> None:
        if self._loaded and all(map(self._loaded.__contains__, names)):
            return
        for name in "variable", *sorted(names):
            with off_the_clock():
                if not self._loaded:
                    self._loaded = dict.fromkeys(_IN_THE_SWEEP, self._enter("sweep", 0, _SWEEP, self._emit_sweep))
                if name not in self._loaded:
                    self._loaded[name] = self._enter(name, OPCODES[name], _LOOP, partial(self._emit_loop, name))

    def call(self, place: ir.Value, kind: ir.FunctionType, args: Iterable[ir.Value]) -> None:
        emit = builder()
        table = emit.module.globals.get(self._symbol) or ir.GlobalVariable(
            emit.module, ir.ArrayType(INT64, 0), self._symbol
        )
        address = emit.load(emit.gep(table, [INT64(0), place]))
        emit.call(emit.inttoptr(address, ir.PointerType(kind)), list(args))

    def _enter(self, name: str, place: int, kind: ir.FunctionType, emit_body: Callable[..., None]) -> Any:
        def address(*_: Any) -> Int:
            function = ir.Function(builder().module, kind, f"{self._name}.{name}")
            function.linkage = "internal"
            with emitting(ir.IRBuilder(function.append_basic_block())):
                emit_body(*function.args)
                builder().ret_void()
            return Int(builder().ptrtoint(function, INT64))

        loaded = load_code(f"{__name__}.{self._name}.{name}", _SOURCES, address, types.int64())
        self._table[place] = loaded()
        return loaded

    def _emit_sweep(
        self, code: ir.Value, work: ir.Value, groups: ir.Value, start: ir.Value, stop: ir.Value, mode: ir.Value
    ) -> None:
        emit = builder()
        with cgutils.for_range(emit, emit.sub(stop, start)) as step:
            slot = emit.add(start, step.index) if self is FORWARD else emit.sub(emit.sub(stop, step.index), INT64(1))
            opcode, args = _fields(code, slot)[0], (code, work, groups, slot, mode)
            elsewhere, done = emit.append_basic_block(), emit.append_basic_block()
            switch = emit.switch(opcode, elsewhere)
            switch.add_case(INT64(OPCODES["variable"]), done)
            for name in _IN_THE_SWEEP[1:]:
                emit.position_at_end(emit.append_basic_block(name))
                switch.add_case(INT64(OPCODES[name]), emit.block)
                self._emit_loop(name, *args)
                emit.branch(done)
            emit.position_at_end(elsewhere)
            self.call(opcode, _LOOP, args)
            emit.branch(done)
            emit.position_at_end(done)


FORWARD, BACKWARD = _Direction("forward", _forward_loop), _Direction("backward", _backward_loop)
load_forward_rules, load_backward_rules = FORWARD.load, BACKWARD.load


@intrinsic
def sweep(direction: _Direction, code: Array, work: Array, *numbers: Any) -> None:
    """The numbers are the groups, the first slot, the end and the mode. The code's rules must have been loaded."""
    groups, start, stop, mode = map(Int.of, numbers)
    check_ascending(0, start, stop, code.shape[0])
    lanes = builder().bitcast(work.data, ir.PointerType(Lanes.llvm_type()))
    direction.call(INT64(0), _SWEEP, [code.data, lanes, groups.value, start.value, stop.value, mode.value])
