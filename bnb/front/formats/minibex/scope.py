"""What all parts of the reader share: the text, the graph, the declared names."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from bnb.front.formats.limits import MOST_NESTING, MOST_NODES
from bnb.front.formats.minibex.budget import TOO_LARGE, Budget
from bnb.front.formats.minibex.functions import Definition
from bnb.front.formats.minibex.intervals import Intervals
from bnb.front.formats.minibex.matrices import Algebra, Value
from bnb.front.formats.minibex.spelling import is_name
from bnb.front.formats.minibex.tokens import END, Tokens
from interval.graph.nodes import Graph

SECTIONS = ("constants", "variables", "function", "minimize", "maximize", "constraints")
CLOSERS = ("end", "endconstants", "endvariables", "endconstraints")
TOO_DEEP = f"brackets and loops are nested more than {MOST_NESTING} deep"

# ibex's own spellings. Any other, such as In or maximize, is a keyword only where it is no name.
_KEYWORDS = ("constants", "variables", "function", "minimize", "constraints", "end", "for", "return")
_RESERVED = frozenset({"in", "oo", *_KEYWORDS, *map(str.title, _KEYWORDS), *map(str.upper, _KEYWORDS)})
_CHARACTERS_A_STEP = 32  # comments and long names take time to pass too


class Scope:
    def __init__(self) -> None:
        self.tokens, self.graph = Tokens(), Graph()
        self.budget = Budget(self.graph)
        self.algebra, self.intervals = Algebra(self.graph, self.budget), Intervals(self.graph)
        self.symbols: dict[str, Value] = {}
        self.infinities: dict[str, int] = {}  # constants such as c = -oo, each with its sign
        self.functions: dict[str, Definition] = {}
        self.temporaries: dict[str, tuple[Value, int]] = {}  # of the constraints, each with its place
        self.used_temporaries: set[int] = set()
        self.depth = 0

    def is_declared(self, name: str) -> bool:
        return name in self.symbols or name in self.functions or name in self.temporaries or name in self.infinities

    def is_at_keyword(self, *words: str) -> bool:
        tokens, word = self.tokens, self.tokens.current
        if not tokens.is_at(*words):
            return False
        if word in _RESERVED or word == END:
            return True
        following = tokens.following()
        is_new = following in ("in", "=", ",") or (following == ";" and word.lower() not in CLOSERS)
        return not (is_new or self.is_declared(word))

    def new_name(self, may_hide: bool = False) -> str:
        tokens = self.tokens
        if not is_name(tokens.current) or tokens.current in _RESERVED:
            tokens.fail_expecting("a name")
        if not may_hide and self.is_declared(tokens.current):
            tokens.fail(f"'{tokens.current}' is declared twice")
        if len(self.symbols) + len(self.temporaries) > MOST_NODES:
            tokens.fail(TOO_LARGE)
        return tokens.take()

    def section_goes_on(self) -> bool:
        tokens = self.tokens
        while tokens.current == ";":
            tokens.take()
        if self.is_at_keyword(END, *SECTIONS, *CLOSERS):
            return False
        if not tokens.current[0].isdigit() or tokens.since(max(tokens.position - 1, 0)) != ",":
            tokens.item = tokens.position  # but the 5 of c = 1,5 begins no statement
        return True

    def end_of_item(self, *separators: str) -> None:
        if not (self.tokens.accept(";", *separators) or self.tokens.is_at(END, *SECTIONS, *CLOSERS)):
            self.tokens.fail_expecting("';'")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MOST_NESTING:
            self.tokens.fail(TOO_DEEP)
        yield
        self.depth -= 1

    def repeat(self, name: str, first: int, last: int, closer: str, opener: str) -> Iterator[None]:
        """Go back to the text up to `closer` once for each value of `name`; the caller reads it."""
        tokens, start = self.tokens, self.tokens.position
        steps = 1 + self._skip_to(closer, opener)
        end = tokens.position
        with tokens.blaming(start):
            self.budget.spend(max(1, last - first + 1) * (steps + 2 + (end - start) // _CHARACTERS_A_STEP))
        with self.nested():
            for value in range(first, last + 1):
                self.symbols[name] = self.graph.ratio(value)
                tokens.seek(start)
                yield
                if tokens.position != end:
                    tokens.fail_expecting(f"'{closer}'")
        self.symbols.pop(name, None)
        tokens.take()

    def _skip_to(self, closer: str, opener: str) -> int:
        """Stop at the `closer` that no `opener` claims, and give the number of tokens passed."""
        tokens, depth, count = self.tokens, 0, 0
        while (word := "a name" if self.is_declared(tokens.current) else tokens.current.lower()) != closer or depth:
            if word == END:
                tokens.fail_expecting(f"'{closer}'")
            depth += (word == opener) - (word == closer)
            count += 1
            tokens.take()
        return count
