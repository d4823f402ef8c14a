"""The built-in functions, and those that a model defines."""

from __future__ import annotations

from collections.abc import Sequence

from bnb.front.formats.minibex.budget import Misfit, Refusal, check_size
from bnb.front.formats.minibex.intervals import Intervals
from bnb.front.formats.minibex.matrices import Algebra, Value, describe, items_of, scalar, shape_of, shaped
from interval.graph.derivatives import differentiate
from interval.graph.nodes import Node
from interval.numbers.table import OPERATIONS

_SMOOTH = ("sqr", "sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")
_SMOOTH_HYPERBOLIC = ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh")
_DIFFERENTIABLE = {*_SMOOTH, *_SMOOTH_HYPERBOLIC, "add", "sub", "mul", "div", "neg", "pow", "pown"}
_OPERATION = {name: name for name in (*_SMOOTH, *_SMOOTH_HYPERBOLIC, "abs", "atan2", "sign", "floor", "ceil")}
_OPERATION |= {"ln": "log", "min": "minimum", "max": "maximum"}
_ARITY = {name: OPERATIONS[operation].arity for name, operation in _OPERATION.items()}
_ARITY |= {"chi": 3, "pow": 2, "saw": 1, "inf": 1, "mid": 1, "sup": 1, "diff": 2, "trace": 1, "cross": 2}
_OPEN_ENDED = ("min", "max", "diff")
_STEPS_OF_A_DERIVATIVE = 5  # for each operation: its slope is several more

BUILT_IN = frozenset(_ARITY)
NOT_ENCLOSED = ("sinc", "atanhc", "atanhccc")


class Definition:
    """A function's body is read once, on stand-in variables, and copied at each call."""

    def __init__(self, algebra: Algebra, parameters: Sequence[Value], result: Value, first_power: int) -> None:
        self.algebra, self.parameters, self.result = algebra, parameters, result
        graph = algebra.graph
        self.real_powers = set(algebra.real_powers[first_power:])  # a choice hides them, so each call names them anew
        del algebra.real_powers[first_power:]
        needed = [*items_of(result), *(node for pair in self.real_powers for node in pair)]
        self.steps = [node for node in graph.below(needed) if graph.arguments(node)]
        algebra.budget.spend(len(self.steps) + len(items_of(result)))
        self.has_choice = any(graph.nodes[node][0] == "select" for node in self.steps)

    def call(self, name: str, args: Sequence[Value]) -> Value:
        algebra, graph, results = self.algebra, self.algebra.graph, items_of(self.result)
        _check_count(name, len(self.parameters), len(args))
        algebra.budget.spend(len(self.steps) + len(results) + sum(len(items_of(arg)) for arg in args))
        copies: dict[Node, Node] = {}
        for number, (parameter, arg) in enumerate(zip(self.parameters, args, strict=True), 1):
            if (wanted := shape_of(parameter)) != shape_of(arg):
                raise Misfit(f"argument {number} of {name} must be {describe(wanted)}, not {describe(shape_of(arg))}")
            copies.update(zip(items_of(parameter), items_of(arg), strict=True))
        for node in self.steps:
            operation, *operands = graph.nodes[node]
            operands = [copies.get(operand, operand) for operand in operands]
            if operation == "select" and algebra.is_deferring:
                copies[node] = algebra.choose(*operands)
            else:
                copies[node] = algebra.power(*operands) if operation == "pow" else graph.apply(operation, *operands)
        if self.has_choice:
            algebra.real_powers += [(copies.get(x, x), copies.get(y, y)) for x, y in self.real_powers]
        return shaped(shape_of(self.result), [copies.get(node, node) for node in results])


def call_built_in(algebra: Algebra, intervals: Intervals, name: str, args: Sequence[Value]) -> Value:
    graph = algebra.graph
    if name not in _OPEN_ENDED or len(args) < 2:
        _check_count(name, _ARITY[name], len(args))
    if name in _ON_MATRICES:
        return _ON_MATRICES[name](algebra, args)
    nodes = [arg if isinstance(arg, int) else scalar(arg, f"an argument of {name}") for arg in args]
    if name in _OPERATION:
        while len(nodes) > 2:
            nodes[-2:] = [graph.apply(_OPERATION[name], *nodes[-2:])]
        return graph.apply(_OPERATION[name], *nodes)
    if name == "chi":
        return algebra.choose(*nodes)
    if name == "pow":
        return algebra.power(*nodes)
    if name == "saw":
        return graph.apply("sub", nodes[0], graph.apply("floor", graph.apply("add", nodes[0], graph.ratio(1, 2))))
    lower, upper = intervals.span(nodes[0])
    lower, upper = upper if name == "sup" else lower, lower if name == "inf" else upper
    if lower is None or upper is None:
        raise Refusal(f"{name} of this interval is not finite")
    return lower if lower == upper else graph.apply("div", graph.apply("add", lower, upper), graph.ratio(2))


def _check_count(name: str, wanted: int, given: int) -> None:
    if given != wanted:
        raise Misfit(f"{name} takes {wanted} argument{'s' * (wanted > 1)}, not {given}")


def _trace(algebra: Algebra, args: Sequence[Value]) -> Value:
    rows, columns = shape_of(args[0])
    if rows != columns:
        raise Misfit(f"trace takes a square matrix, not {describe((rows, columns))}")
    algebra.budget.spend(rows)
    return algebra.total(items_of(args[0])[:: rows + 1])


def _cross(algebra: Algebra, args: Sequence[Value]) -> Value:
    x, y, apply = items_of(args[0]), items_of(args[1]), algebra.graph.apply
    if len(x) != 3 or len(y) != 3:
        raise Misfit("cross takes two vectors of 3 items")
    items = [apply("sub", apply("mul", x[i], y[j]), apply("mul", x[j], y[i])) for i, j in ((1, 2), (2, 0), (0, 1))]
    return shaped(shape_of(args[0]), items)


def _jacobian(algebra: Algebra, args: Sequence[Value]) -> Value:
    """A row for each item of the first argument, and a column for each variable in the others."""
    graph, roots = algebra.graph, items_of(args[0])
    size = len(roots) * sum(len(items_of(arg)) for arg in args[1:])
    check_size(size)
    algebra.budget.spend(size)
    variables = [graph.nodes[node] for arg in args[1:] for node in items_of(arg)]
    if min(shape_of(args[0])) > 1 or any(entry[0] != "variable" for entry in variables):
        raise Refusal("diff takes a number or a vector, and then variables")
    items = []
    for root in roots:
        nodes = graph.below([root])
        algebra.budget.spend(_STEPS_OF_A_DERIVATIVE * len(nodes))
        operations = {graph.nodes[node][0] for node in nodes if graph.arguments(node)}
        if rough := operations - _DIFFERENTIABLE:
            raise Refusal(f"diff cannot go through {min(rough)}, which has no derivative at some points")
        try:
            partials = differentiate(graph, root)
        except ValueError as error:
            raise Refusal(error) from None
        # 0·f keeps the domain of f: the derivative of ln(x) is 1/x only where x > 0.
        is_partial = any(OPERATIONS[operation].troubles for operation in operations)
        domain = graph.apply("mul", graph.zero, root) if is_partial else graph.zero
        items += [graph.apply("add", partials.get(index, graph.zero), domain) for _, index in variables]
    return shaped((len(roots), len(variables)), items)


_ON_MATRICES = {"trace": _trace, "cross": _cross, "diff": _jacobian}
