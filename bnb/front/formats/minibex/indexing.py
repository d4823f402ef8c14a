"""Items and slices. x(1) and x[0] are both the first item of a vector, or the first row of a matrix."""

from __future__ import annotations

from collections.abc import Callable

from bnb.front.formats.minibex.matrices import Value, items_of, shape_of
from bnb.front.formats.minibex.scope import Scope
from bnb.front.formats.minibex.tokens import Tokens

Choice = tuple[int, int, int] | None  # its place, the first index and the last; None is all


def read_part(scope: Scope, whole_number: Callable[[str], int], value: Value) -> Value:
    tokens, (height, width) = scope.tokens, shape_of(value)
    first, closing = (1, ")") if tokens.take() == "(" else (0, "]")
    what = "an index (write * for a product)" if isinstance(value, int) else "an index"
    rows, columns = _choice(tokens, whole_number, what), None
    if tokens.current == ",":
        tokens.take()
        columns = _choice(tokens, whole_number, what)
    elif height == 1:
        rows, columns = None, rows
    tokens.expect(closing)
    down, across = _range(tokens, rows, first, height, what), _range(tokens, columns, first, width, what)
    if len(down) == len(across) == 1:
        return items_of(value)[down[0] * width + across[0]]
    return scope.algebra.part(value, down, across)


def _choice(tokens: Tokens, whole_number: Callable[[str], int], what: str) -> Choice:
    position = tokens.position
    if tokens.current == ":":
        tokens.take()
        return None
    low = high = whole_number(what)
    if tokens.current == ":":
        tokens.take()
        high = whole_number(what)
        if high < low:
            tokens.fail("this slice is empty", position)
    return position, low, high


def _range(tokens: Tokens, choice: Choice, first: int, length: int, what: str) -> range:
    if choice is None:
        return range(length)
    position, low, high = choice
    if low < first or high >= first + length:
        tokens.fail(f"{what} must be from {first} to {first + length - 1}", position)
    return range(low - first, high - first + 1)
