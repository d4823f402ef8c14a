"""Translates a small part of Python into LLVM's instructions, statement by statement.

The language has ints, floats, bools, lanes, tuples, named tuples and contiguous arrays; assignment, `if`, `while`,
`for`, `break`, `continue` and `return`; and calls of helpers, intrinsics and the functions of `library`. All else is
refused with its line. What it accepts means what it means in Python, except that:

- ints wrap around at 64 bits, and become floats where they are compared with floats or share a variable with them;
- dividing a float by zero gives ±∞ or NaN, and an int must not be divided by zero or shifted by 64 bits or more;
- an index must lie within its array, and only a constant index or step of a range may be negative.
  NUMBA_BOUNDSCHECK=1 checks that.
"""

from __future__ import annotations

import ast
import builtins
import operator
from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from types import ModuleType
from typing import Any, TypeVar

from llvmlite import ir

from interval.kernels.compiler.cache import source_of
from interval.kernels.compiler.flow import Flow, Label
from interval.kernels.compiler.library import ALLOCATING, FUNCTIONS, Allocator
from interval.kernels.compiler.values import (
    BYTE,
    Array,
    Int,
    Untranslatable,
    assembled,
    binary,
    check_ascending,
    choose,
    flattened,
    kind_of,
    layout_of,
    negative,
    truth,
)
from interval.lanes.vectors import builder, emitting, int32

F = TypeVar("F", bound=Callable[..., Any])

_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod, ast.Pow: operator.pow,
    ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.BitXor: operator.xor,
    ast.LShift: operator.lshift, ast.RShift: operator.rshift,
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
    ast.Eq: operator.eq, ast.NotEq: operator.ne,
}  # fmt: skip
_RESULT = "the result"  # no variable's name

_helpers: set[Any] = set()
_allocating_helpers: set[Any] = set()
_intrinsics: set[Any] = set()


def helper(function: F) -> F:
    """A function in the language, which kernels may call. It allocates nothing."""
    _helpers.add(function)
    return function


def allocating_helper(function: F) -> F:
    """One that makes arrays. It is translated in place of each call, since they last until the kernel ends."""
    _allocating_helpers.add(function)
    return function


def intrinsic(function: Callable[..., Any]) -> Any:
    """A function that runs during the translation, on the kernel's values, and emits what it likes."""
    _intrinsics.add(function)
    return function


def translate(function: Callable[..., Any], args: Sequence[Any], allocate: Allocator) -> Any:
    """Emit the function's body at the builder's place, and give its result."""
    return _Body(function, allocate, {}).run(args)


@cache
def _definitions(source: str) -> dict[int, ast.FunctionDef]:
    """By the line on which each begins, decorators included."""
    found = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef))
    return {min([node.lineno, *(mark.lineno for mark in node.decorator_list)]): node for node in found}


def _assigned_in(node: ast.AST) -> list[str]:
    names = (name for name in ast.walk(node) if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Store))
    return sorted({name.id for name in names})


class _Body(Flow):
    """One call's translation."""

    def __init__(self, function: Any, allocate: Allocator | None, emitted: dict[Any, Any]) -> None:
        super().__init__()
        self._function, self._allocate, self._emitted = function, allocate, emitted
        self._definition = _definitions(source_of(function.__module__))[function.__code__.co_firstlineno]
        if self._definition.name != function.__code__.co_name:
            raise Untranslatable(f"the source of {function.__name__} has changed since it was imported")
        if function.__code__.co_freevars:
            raise Untranslatable(f"{function.__name__} is a closure")
        self._locals = {*function.__code__.co_varnames, _RESULT}
        self._loops: list[tuple[Label, Label]] = []  # where `continue` and `break` go
        self._end, self._depth = Label(), 0

    def run(self, args: Sequence[Any]) -> Any:
        names = [parameter.arg for parameter in self._definition.args.args]
        if len(args) != len(names):
            raise Untranslatable(f"{self._definition.name} takes {len(names)} arguments, all by position")
        self.variables = dict(zip(names, args, strict=True))
        self._block([*self._definition.body, ast.Return(None, lineno=self._definition.lineno)])
        self.enter(self._end)
        if not self.variables:
            raise Untranslatable(f"{self._definition.name} must return, and the same kind of value on every path")
        return self.variables[_RESULT]

    # Conditions

    def _test(self, node: ast.expr, then: Label, otherwise: Label) -> None:
        """Jump by the truth of an expression, of which only as much is evaluated as in Python."""
        match node:
            case ast.BoolOp(joint, [*firsts, last]):
                for part in firsts:
                    rest = Label()
                    self._test(part, *((rest, otherwise) if isinstance(joint, ast.And) else (then, rest)))
                    self.enter(rest)
                    if self.variables is None:
                        return
                self._test(last, then, otherwise)
            case ast.UnaryOp(ast.Not(), operand):
                self._test(operand, otherwise, then)
            case ast.Compare(first, relations, others):
                left = self._value(first)
                for relation, other in zip(relations, others, strict=True):
                    right, rest = self._value(other), Label()
                    self.branch(_compared(relation, left, right), rest, otherwise)
                    self.enter(rest)
                    if self.variables is None:
                        return
                    left = right
                self.jump(then)
            case _:
                self.branch(truth(self._value(node)), then, otherwise)

    def _either(self, test: Callable[[Label, Label], None], *sides: Callable[[], None]) -> None:
        labels, after = (Label(), Label()), Label()
        self._depth += 1
        test(*labels)
        for label, side in zip(labels, sides, strict=True):
            self.enter(label)
            if self.variables is not None:
                side()
            self.jump(after)
        self._depth -= 1
        self.enter(after)

    def _either_value(self, test: Callable[[Label, Label], None], *sides: Callable[[], Any]) -> Any:
        def keep(side: Callable[[], Any]) -> None:
            value = side()
            self.variables[_RESULT] = value

        self._either(test, *(partial(keep, side) for side in sides))
        if _RESULT not in self.variables:
            raise Untranslatable("the two sides of a conditional expression differ in kind")
        return self.variables.pop(_RESULT)

    # Statements

    def _block(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            if self.variables is None:
                return
            try:
                self._statement(statement)
            except Untranslatable as error:
                error.add_note(f"in {self._function.__code__.co_filename}, line {statement.lineno}")
                raise

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr(value):
                self._value(value)
            case ast.Assign(targets, value):
                item = self._value(value)
                for target in targets:
                    self._assign(target, item)
            case ast.AugAssign(ast.Name() as target, operation, value):
                self._assign(target, binary(_operator(operation), self._value(target), self._value(value)))
            case ast.AugAssign(ast.Subscript() as target, operation, value):
                place = self._place(target)
                place.write(binary(_operator(operation), place.read(), self._value(value)))
            case ast.If(test, then, otherwise):
                self._either(partial(self._test, test), partial(self._block, then), partial(self._block, otherwise))
            case ast.While(test):
                self._loop(node, partial(self._test, test))
            case ast.For():
                self._for(node)
            case ast.Continue() | ast.Break():
                self.jump(self._loops[-1][isinstance(node, ast.Break)])
            case ast.Return(value):
                self.variables = {_RESULT: value and self._value(value)}
                self.jump(self._end)
            case _:
                raise Untranslatable(f"the statement {type(node).__name__} is not in the language")

    def _assign(self, target: ast.expr, item: Any) -> None:
        match target:
            case ast.Name(name):
                self.variables[name] = item
            case ast.Tuple(parts) if isinstance(item, tuple) and len(item) == len(parts):
                for pair in zip(parts, item, strict=True):
                    self._assign(*pair)
            case ast.Subscript():
                self._place(target).write(item)
            case _:
                raise Untranslatable(f"{type(item).__name__} cannot be assigned to {ast.unparse(target)}")

    def _place(self, target: ast.Subscript) -> Array:
        array, index = self._value(target.value), self._value(target.slice)
        if not isinstance(array, Array) or isinstance(index, slice):
            raise Untranslatable("only one item of an array can be assigned at a time")
        return array.part(index if isinstance(index, tuple) else [index])

    def _for(self, node: ast.For) -> None:
        items = self._value(node.iter)
        if isinstance(items, tuple):
            return self._unrolled(node, items)
        steps = _Range(items.shape[0]) if isinstance(items, Array) else items
        if not isinstance(steps, _Range):
            raise Untranslatable("a for loop runs over a range, a tuple or an array")
        counter = f"the counter of line {node.lineno}"
        self.variables[counter] = steps.start

        def test(body: Label, done: Label) -> None:
            place, going = self.variables[counter], Label()
            self.branch(binary(steps.is_before, place, steps.stop), going, done)
            self.enter(going)
            self.variables[counter] = Int(builder().add(place.value, steps.step.value, flags=["nsw"]))
            self._assign(node.target, place if items is steps else _item(items, place))
            self.jump(body)

        self._loop(node, test, counter)

    def _loop(self, node: ast.For | ast.While, test: Callable[[Label, Label], None], *counters: str) -> None:
        body, done, after = Label(), Label(), Label()
        repeat = self.open_loop([*_assigned_in(node), *counters])
        self._depth += 1
        test(body, done)
        self._turn(node, body, after)
        repeat()
        self.enter(done)
        self._block(node.orelse)
        self._depth -= 1
        self.jump(after)
        self.enter(after)

    def _unrolled(self, node: ast.For, items: tuple[Any, ...]) -> None:
        after = Label()
        self._depth += 1
        for item in items:
            if self.variables is not None:
                self._assign(node.target, item)
                self.jump(body := Label())
                self._turn(node, body, after)
        self._block(node.orelse)
        self._depth -= 1
        self.jump(after)
        self.enter(after)

    def _turn(self, node: ast.For | ast.While, body: Label, after: Label) -> None:
        self.enter(body)
        self._loops.append((again := Label(), after))
        self._block(node.body)
        self._loops.pop()
        self.jump(again)
        self.enter(again)

    # Expressions

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                return self._variable(name)
            case ast.Tuple(parts):
                return tuple(map(self._value, parts))
            case ast.Attribute(owner, name):
                return _attribute(self._value(owner), name)
            case ast.Subscript(items, index):
                return _item(self._value(items), self._value(index))
            case ast.Slice(start, stop, None):
                return slice(*(end and self._value(end) for end in (start, stop)))
            case ast.BinOp(left, operation, right):
                return binary(_operator(operation), self._value(left), self._value(right))
            case ast.UnaryOp(ast.USub(), operand):
                return negative(self._value(operand))
            case ast.UnaryOp(ast.Invert(), operand):
                return binary(operator.xor, self._value(operand), -1)
            case ast.UnaryOp(ast.Not(), operand):
                return binary(operator.xor, truth(self._value(operand)), True)
            case ast.Compare(left, [relation], [right]):
                return _compared(relation, self._value(left), self._value(right))
            case ast.Compare():
                return self._either_value(partial(self._test, node), lambda: True, lambda: False)
            case ast.BoolOp(joint, parts):
                return self._joined(isinstance(joint, ast.And), parts)
            case ast.IfExp(test, then, otherwise):
                sides = partial(self._value, then), partial(self._value, otherwise)
                return self._either_value(partial(self._test, test), *sides)
            case ast.Call(function, args, keywords):
                called, values = self._value(function), list(map(self._value, args))
                return self._call(called, values, {str(item.arg): self._value(item.value) for item in keywords})
        raise Untranslatable(f"{ast.unparse(node)} is not in the language")

    def _variable(self, name: str) -> Any:
        if name in self.variables:
            return self.variables[name]
        if name in self._locals:
            raise Untranslatable(f"{name} is not assigned on every path to here, or not with one kind of value")
        if name in self._function.__globals__ or hasattr(builtins, name):
            return self._function.__globals__.get(name, getattr(builtins, name, None))
        raise Untranslatable(f"{name} is neither a variable nor a name of the module")

    def _joined(self, is_and: bool, parts: Sequence[ast.expr]) -> Any:
        """As in Python, the value is the first part that settles the truth."""
        first = self._value(parts[0])
        if len(parts) == 1:
            return first
        sides = partial(self._joined, is_and, parts[1:]), lambda: first
        return self._either_value(partial(self.branch, truth(first)), *(sides if is_and else sides[::-1]))

    def _call(self, function: Any, args: list[Any], keywords: dict[str, Any]) -> Any:
        if function in ALLOCATING or function in _allocating_helpers:
            # So an array is made once at most, and surely before the kernel frees it.
            if self._allocate is None or self._depth or self._end.arrivals:
                raise Untranslatable("arrays are made only by a kernel or an allocating helper, and on every path once")
            if function in ALLOCATING:
                return ALLOCATING[function](self._allocate, *args, **keywords)
        if keywords:
            raise Untranslatable("arguments are passed by position")
        if function in _allocating_helpers:
            return _Body(function, self._allocate, self._emitted).run(args)
        if function in _helpers:
            return self._call_helper(function, tuple(args))
        if function in _intrinsics or (isinstance(function, type) and hasattr(function, "_fields")):
            return function(*args)
        if function is range or function in FUNCTIONS:
            return FUNCTIONS.get(function, _Range)(*args)
        raise Untranslatable(f"{getattr(function, '__name__', function)} is no helper, intrinsic or library function")

    def _call_helper(self, function: Any, args: tuple[Any, ...]) -> Any:
        """It is emitted once for each layout of its arguments. Its result leaves through memory."""
        layout, emit = layout_of(args), builder()
        values = flattened(layout, args)
        if (function, layout) not in self._emitted:
            self._emitted[function, layout] = self._define(function, layout, [value.type for value in values])
        defined, result_layout, result_type = self._emitted[function, layout]
        with emit.goto_entry_block():
            emit.position_at_start(emit.block)
            memory = emit.alloca(result_type)
        emit.call(defined, [emit.bitcast(memory, ir.PointerType(BYTE)), *values])
        fields = (emit.load(_field(memory, k)) for k in range(len(result_type.elements)))
        return None if result_layout is None else assembled(result_layout, fields)

    def _define(self, function: Any, layout: Any, types: list[ir.Type]) -> tuple[ir.Function, Any, ir.Type]:
        module, signature = builder().module, ir.FunctionType(ir.VoidType(), [ir.PointerType(BYTE), *types])
        defined = ir.Function(module, signature, module.get_unique_name(function.__name__))
        defined.linkage = "internal"
        with emitting(emit := ir.IRBuilder(defined.append_basic_block())):
            result = _Body(function, None, self._emitted).run(assembled(layout, iter(defined.args[1:])))
            result_layout = None if result is None else layout_of(result)
            values = [] if result is None else flattened(result_layout, result)
            result_type = ir.LiteralStructType([value.type for value in values])
            memory = emit.bitcast(defined.args[0], ir.PointerType(result_type))
            for k, value in enumerate(values):
                emit.store(value, _field(memory, k))
            emit.ret_void()
        return defined, result_layout, result_type


class _Range:
    def __init__(self, *args: Any) -> None:
        start, stop, step = (0, args[0], 1) if len(args) == 1 else (*args, 1)[:3]
        self.start, self.stop, self.step = Int.of(start), Int.of(stop), Int.of(step)
        self.is_before = operator.gt if type(step) is int and step < 0 else operator.lt
        if self.is_before is operator.lt:
            check_ascending(1, self.step)


def _field(memory: ir.Value, position: int) -> ir.Value:
    return builder().gep(memory, [int32(0), int32(position)], inbounds=True)


def _operator(node: ast.AST) -> Callable[[Any, Any], Any]:
    if type(node) not in _OPERATORS:
        raise Untranslatable(f"the operator {type(node).__name__} is not in the language")
    return _OPERATORS[type(node)]


def _compared(relation: ast.cmpop, left: Any, right: Any) -> Any:
    if isinstance(relation, ast.In) and isinstance(right, tuple):
        return reduce(partial(binary, operator.or_), (binary(operator.eq, left, item) for item in right), False)
    return binary(_operator(relation), left, right)


def _attribute(owner: Any, name: str) -> Any:
    is_field = isinstance(owner, tuple) and name in getattr(owner, "_fields", ())
    if is_field or isinstance(owner, ModuleType) or (isinstance(owner, Array) and name == "shape"):
        return getattr(owner, name)
    raise Untranslatable(f"{type(owner).__name__} has no .{name} in the language")


def _item(items: Any, index: Any) -> Any:
    if isinstance(items, Array):
        if isinstance(index, slice):
            return items.rows(index.start, index.stop)
        part = items.part(index if isinstance(index, tuple) else [index])
        return part if part.shape else part.read()
    if not isinstance(items, tuple):
        raise Untranslatable(f"{type(items).__name__} has no items")
    if isinstance(index, slice) and not all(end is None or type(end) is int for end in (index.start, index.stop)):
        raise Untranslatable("a slice of a tuple needs constant ends")
    if isinstance(index, slice) or (kind_of(index) is Int and not isinstance(index, Int)):
        return items[index]
    check_ascending(0, Int.of(index), len(items) - 1)
    chosen = items[0]
    for k in range(1, len(items)):
        chosen = choose(binary(operator.eq, index, k), items[k], chosen)
    return chosen
