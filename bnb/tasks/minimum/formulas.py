"""A node as a formula, in the names of a model's variables."""

from __future__ import annotations

from fractions import Fraction

from bnb.problem.model import Model
from bnb.system.messages import printable
from interval.graph.nodes import Graph, Node

_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly each binds
_INFIX = {"add": (" + ", _SUM), "sub": (" - ", _SUM), "mul": ("*", _PRODUCT), "div": ("/", _PRODUCT)}
_SPELLINGS = {"round_ties_to_even": "rint", "round_ties_to_away": "round"}
_MOST_NODES = 24
_STAND_IN = 1e-100  # below this, a branch is what `where` puts in place of an argument outside a domain


def formula(model: Model, root: Node) -> str:
    """Python's notation. A long one has "..." for its deepest parts."""
    graph, shown, layer = model.graph, set[Node](), [root]
    count = 0
    while layer and (count := count + len(layer)) <= _MOST_NODES:
        shown.update(layer)
        layer = [arg for node in layer for arg in graph.arguments(as_written(graph, node))]

    def text(node: Node, least: int, room: int) -> str:
        is_shown, node = node in shown and room > 0, as_written(graph, node)
        name, *args = graph.nodes[node]
        if node in graph.constants:
            words, binding = _constant(graph, node)
        elif name == "variable":
            words, binding = printable(model.variables[args[0]].name), _ATOM
        elif not is_shown:
            words, binding = "...", _ATOM
        elif name in _INFIX:
            sign, binding = _INFIX[name]
            if args[name == "mul"] in graph.constants and name in ("add", "mul"):
                args.reverse()
            words = (
                text(args[0], binding, room - 1) + sign + text(args[1], binding + (name in ("sub", "div")), room - 1)
            )
        elif name in ("sqr", "pown", "pow"):
            exponent = "2" if name == "sqr" else text(args[1], _ATOM, room - 1)
            words, binding = f"{text(args[0], _ATOM, room - 1)}**{exponent}", _POWER
        elif name == "neg":
            words, binding = f"-{text(args[0], _PRODUCT, room - 1)}", _SUM
        else:
            first, *rest = (text(arg, _SUM, room - 1) for arg in args)
            head = f"where({first} <= 0" if name == "select" else f"{_SPELLINGS.get(name, name)}({first}"
            words, binding = f"{', '.join([head, *rest])})", _ATOM
        return words if binding >= least else f"({words})"

    return text(root, _SUM, _MOST_NODES // 3)


def as_written(graph: Graph, node: Node) -> Node:
    """Without the guard that `where` puts around the argument of a division or a logarithm in its branch."""
    while graph.nodes[node][0] == "select" and node not in graph.constants:
        branches = graph.arguments(node)[1:]
        kept = [arg for arg in branches if not 0 < graph.constants.get(arg, (1.0,))[0] < _STAND_IN]
        if len(kept) != 1:
            break
        node = kept[0]
    return node


def _constant(graph: Graph, node: Node) -> tuple[str, int]:
    lo, hi = graph.constants[node]
    if graph.nodes[node][0] == "pi":
        return "pi", _ATOM
    words = f"{lo:.12g}"
    if node in graph.ratios and lo < hi:
        exact = Fraction(*graph.ratios[node])
        if exact.denominator < 1000 and 1000 % exact.denominator:
            return str(exact), _SUM if lo < 0 else _PRODUCT
    return words, _SUM if lo < 0 else _ATOM
