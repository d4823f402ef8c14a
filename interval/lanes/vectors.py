"""Eight floats at a time: the values that kernel rules are written in.

A rule is an ordinary Python function of `Lanes`. It runs once, while a kernel compiles, and each operator
in it emits one LLVM vector instruction. So a rule is vectorized by construction, and what is written is
what runs: IEEE 754 round-to-nearest, with no reassociation and no contraction.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

if TYPE_CHECKING:
    from llvmlite import ir
else:

    class _OnFirstUse:
        """Every operation's rules are defined on import, but few programs have them compiled."""

        def __getattr__(self, name: str) -> Any:
            return vars(self).setdefault(name, getattr(import_module("llvmlite.ir"), name))

    ir = _OnFirstUse()

WIDTH = 8

T = TypeVar("T")
_builders: list[ir.IRBuilder] = []  # Numba's compiler lock admits one thread here at a time


@contextmanager
def emitting(into: ir.IRBuilder) -> Iterator[None]:
    _builders.append(into)
    try:
        yield
    finally:
        _builders.pop()


def builder() -> ir.IRBuilder:
    return _builders[-1]


def call_llvm(name: str, returns: ir.Type, *args: ir.Value) -> ir.Value:
    module = builder().module
    function = module.globals.get(name) or ir.Function(
        module, ir.FunctionType(returns, [arg.type for arg in args]), name
    )
    return builder().call(function, args)


def int32(number: int) -> ir.Constant:
    return ir.IntType(32)(number)


def splat(scalar: ir.Value) -> ir.Value:
    blank = ir.Constant(ir.VectorType(scalar.type, WIDTH), ir.Undefined)
    first = builder().insert_element(blank, scalar, int32(0))
    return builder().shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


class Vector:
    """An LLVM vector value."""

    python_type: ClassVar[type]
    bits: ClassVar[int]  # of an integer in a lane

    def __init__(self, value: ir.Value) -> None:
        self.value = value

    @classmethod
    @cache
    def llvm_type(cls) -> ir.VectorType:
        return ir.VectorType(ir.DoubleType() if cls.python_type is float else ir.IntType(cls.bits), WIDTH)

    @classmethod
    def of(cls, item: Any) -> Self:
        """`item` itself, or a Python number in every lane."""
        if isinstance(item, cls):
            return item
        return cls(ir.Constant(cls.llvm_type(), [cls.python_type(item)] * WIDTH))

    def __bool__(self) -> bool:
        raise TypeError("lanes have no truth value: use select() or if_any()")

    def _emit(self, instruction: str, other: Any) -> Self:
        return type(self)(getattr(builder(), instruction)(self.value, self.of(other).value))


class Mask(Vector):
    bits = 1
    python_type = int

    def __and__(self, other: Mask) -> Mask:
        return self._emit("and_", other)

    def __or__(self, other: Mask) -> Mask:
        return self._emit("or_", other)

    def __xor__(self, other: Mask | bool) -> Mask:
        return self._emit("xor", other)

    def __invert__(self) -> Mask:
        return self ^ True

    def any_lane(self) -> ir.Value:
        packed = builder().bitcast(self.value, ir.IntType(WIDTH))
        return builder().icmp_unsigned("!=", packed, packed.type(0))


class Bits(Vector):
    """Signed 64-bit integers that wrap around."""

    bits = 64
    python_type = int

    def __add__(self, other: Bits | int) -> Bits:
        return self._emit("add", other)

    def __sub__(self, other: Bits | int) -> Bits:
        return self._emit("sub", other)

    def __mul__(self, other: Bits | int) -> Bits:
        return self._emit("mul", other)

    def __and__(self, other: Bits | int) -> Bits:
        return self._emit("and_", other)

    def __or__(self, other: Bits | int) -> Bits:
        return self._emit("or_", other)

    def __lshift__(self, other: Bits | int) -> Bits:
        return self._emit("shl", other)

    def __rshift__(self, other: Bits | int) -> Bits:
        return self._emit("ashr", other)

    def nonzero(self) -> Mask:
        return Mask(builder().icmp_signed("!=", self.value, Bits.of(0).value))

    def as_floats(self) -> Lanes:
        """The floats with these bit patterns."""
        return Lanes(builder().bitcast(self.value, Lanes.llvm_type()))


class Lanes(Vector):
    """Binary64 floats. A comparison with NaN is false, except `!=`."""

    python_type = float

    def __add__(self, other: Real) -> Lanes:
        return self._emit("fadd", other)

    def __sub__(self, other: Real) -> Lanes:
        return self._emit("fsub", other)

    def __rsub__(self, other: float) -> Lanes:
        return Lanes.of(other) - self

    def __mul__(self, other: Real) -> Lanes:
        return self._emit("fmul", other)

    def __truediv__(self, other: Real) -> Lanes:
        return self._emit("fdiv", other)

    def __rtruediv__(self, other: float) -> Lanes:
        return Lanes.of(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Lanes:
        return Lanes(builder().fneg(self.value))

    def __abs__(self) -> Lanes:
        return _math("fabs", self)

    def _compare(self, relation: str, other: Real) -> Mask:
        return Mask(builder().fcmp_ordered(relation, self.value, Lanes.of(other).value))

    def __lt__(self, other: Real) -> Mask:
        return self._compare("<", other)

    def __le__(self, other: Real) -> Mask:
        return self._compare("<=", other)

    def __gt__(self, other: Real) -> Mask:
        return self._compare(">", other)

    def __ge__(self, other: Real) -> Mask:
        return self._compare(">=", other)

    def __eq__(self, other: Real) -> Mask:  # type: ignore[override]
        return self._compare("==", other)

    def __ne__(self, other: Real) -> Mask:  # type: ignore[override]
        return ~self._compare("==", other)

    def as_bits(self) -> Bits:
        return Bits(builder().bitcast(self.value, Bits.llvm_type()))


Real = Lanes | float


def _math(name: str, *args: Real) -> Lanes:
    return Lanes(call_llvm(f"llvm.{name}.v{WIDTH}f64", Lanes.llvm_type(), *(Lanes.of(arg).value for arg in args)))


def fma(a: Real, b: Real, c: Real) -> Lanes:
    """a·b + c with one rounding."""
    return _math("fma", a, b, c)


def sqrt(x: Lanes) -> Lanes:
    return _math("sqrt", x)


def floor(x: Lanes) -> Lanes:
    return _math("floor", x)


def ceil(x: Lanes) -> Lanes:
    return _math("ceil", x)


def trunc(x: Lanes) -> Lanes:
    return _math("trunc", x)


def rint(x: Lanes) -> Lanes:
    """The nearest whole number, ties to even."""
    return _math("rint", x)


def copysign(magnitude: Real, sign: Lanes) -> Lanes:
    return _math("copysign", magnitude, sign)


def lesser(a: Real, b: Real) -> Lanes:
    """The smaller of the two, and `b` if either is NaN."""
    return select(Lanes.of(a) < b, a, b)


def greater(a: Real, b: Real) -> Lanes:
    """The larger of the two, and `b` if either is NaN."""
    return select(Lanes.of(a) > b, a, b)


def leaves(tree: Any) -> list[Vector]:
    """The vectors in nested tuples, in order. A Python number counts as `Lanes`."""
    if isinstance(tree, tuple):
        return [leaf for branch in tree for leaf in leaves(branch)]
    return [tree if isinstance(tree, Vector) else Lanes.of(tree)]


def rebuild(shape: Any, values: Iterator[ir.Value]) -> Any:
    """A tree like `shape` that holds `values`."""
    if isinstance(shape, tuple):
        branches = [rebuild(branch, values) for branch in shape]
        return type(shape)(*branches) if hasattr(shape, "_fields") else tuple(branches)
    return (type(shape) if isinstance(shape, Vector) else Lanes)(next(values))


def select(condition: Mask, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then` or `otherwise`: vectors, numbers, or like tuples of them."""
    pairs = zip(leaves(then), leaves(otherwise), strict=True)
    return rebuild(then, iter([builder().select(condition.value, a.value, b.value) for a, b in pairs]))


def if_any(condition: Mask, compute: Callable[[], T], otherwise: T) -> T:
    """`select(condition, compute(), otherwise)`, which skips `compute` if no lane needs it."""
    emit, before = builder(), builder().block
    with emit.if_then(condition.any_lane()):
        chosen = select(condition, compute(), otherwise)
        inside = emit.block
    merged = []
    for taken, skipped in zip(leaves(chosen), leaves(otherwise), strict=True):
        merged.append(emit.phi(taken.value.type))
        merged[-1].add_incoming(taken.value, inside)
        merged[-1].add_incoming(skipped.value, before)
    return rebuild(chosen, iter(merged))


def while_any(condition: Callable[[T], Mask], step: Callable[[T], T], state: T) -> T:
    """Replace `state` by `step(state)` in the lanes where `condition` holds, until it holds in none."""
    emit, before = builder(), builder().block
    head, body, after = (emit.append_basic_block() for _ in range(3))
    emit.branch(head)
    emit.position_at_end(head)
    carried = [emit.phi(leaf.value.type) for leaf in leaves(state)]
    current = rebuild(state, iter(carried))
    going = condition(current)
    emit.cbranch(going.any_lane(), body, after)
    emit.position_at_end(body)
    following = select(going, step(current), current)
    for phi, first, later in zip(carried, leaves(state), leaves(following), strict=True):
        phi.add_incoming(first.value, before)
        phi.add_incoming(later.value, emit.block)
    emit.branch(head)
    emit.position_at_end(after)
    return current


def lookup(name: str, table: Sequence[float], index: Bits) -> Lanes:
    """`table[index]`. The length is a power of two and the index wraps, so no lane reads outside."""
    assert len(table) & (len(table) - 1) == 0
    emit = builder()
    stored = emit.module.globals.get(f"table.{name}")
    if stored is None:
        items = ir.Constant(ir.ArrayType(ir.DoubleType(), len(table)), [float(item) for item in table])
        stored = ir.GlobalVariable(emit.module, items.type, f"table.{name}")
        stored.initializer, stored.global_constant, stored.linkage = items, True, "internal"
    positions, result = (index & (len(table) - 1)).value, Lanes.of(0).value
    for lane in range(WIDTH):
        address = emit.gep(stored, [int32(0), emit.extract_element(positions, int32(lane))])
        result = emit.insert_element(result, emit.load(address), int32(lane))
    return Lanes(result)


def subroutine(rule: Callable[..., T], name: str = "") -> Callable[..., T]:
    """Emit a long rule once per kernel and call it, which keeps the kernel quick to compile."""
    name = name or f"{rule.__module__}.{rule.__qualname__}"
    assert "<lambda>" not in name  # two of those would be taken for one
    returned: list[Any] = []

    def define(module: ir.Module, args: tuple[Any, ...]) -> ir.Function:
        types = [leaf.value.type for leaf in leaves(args)]
        # Results leave through memory: calling conventions return few vectors in registers.
        function = ir.Function(
            module, ir.FunctionType(ir.VoidType(), [ir.PointerType(Lanes.llvm_type()), *types]), name
        )
        function.linkage = "internal"
        function.attributes.add("noinline")
        with emitting(ir.IRBuilder(function.append_basic_block())):
            returned[:] = [rule(*rebuild(args, iter(function.args[1:])))]
            for k, leaf in enumerate(leaves(returned[0])):
                builder().store(leaf.value, _result_slot(function.args[0], k, leaf))
            builder().ret_void()
        return function

    @wraps(rule)
    def call(*args: Any) -> T:
        emit = builder()
        function = emit.module.globals.get(name) or define(emit.module, args)
        shape = leaves(returned[0])
        with emit.goto_block(emit.function.entry_basic_block):
            emit.position_at_start(emit.block)
            results = emit.alloca(Lanes.llvm_type(), len(shape))
        emit.call(function, [results, *(leaf.value for leaf in leaves(args))])
        return rebuild(returned[0], (emit.load(_result_slot(results, k, leaf)) for k, leaf in enumerate(shape)))

    return call


def _result_slot(results: ir.Value, position: int, like: Vector) -> ir.Value:
    return builder().bitcast(builder().gep(results, [int32(position)]), ir.PointerType(like.value.type))
