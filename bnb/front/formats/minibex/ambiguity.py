"""Text that ibex's grammar and ordinary notation group differently.

ibex gives a sign the low precedence of a subtraction wherever it stands, and groups powers from the left. Each
message spells both readings with brackets that mean the same in either.
"""

from __future__ import annotations

import re

from bnb.front.formats.minibex.functions import BUILT_IN
from bnb.front.formats.minibex.scope import Scope
from bnb.front.formats.minibex.tokens import Tokens

_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


def sign_in_product(tokens: Tokens, start: int, sign: int, factor_end: int) -> None:
    """a^-b*c or a/-b*c, which has just been read."""

    def reason() -> str:
        head, factor = tokens.excerpt(start, sign), tokens.excerpt(sign, factor_end)
        rest = tokens.excerpt(factor_end, tokens.position)
        return (
            f"{head}{factor}{rest} is ambiguous: it is read as {head}({factor}){rest}, as in mathematics, "
            f"but ibex reads {head}({factor}{rest}). Write the brackets that you mean"
        )

    tokens.caution(sign, reason)


def power_of_power(tokens: Tokens, start: int, exponent: int, second_caret: int) -> None:
    """a^b^c, which has just been read."""

    def reason() -> str:
        head, middle = tokens.excerpt(start, exponent), tokens.excerpt(exponent, second_caret)
        rest = tokens.excerpt(second_caret, tokens.position)
        return (
            f"{head}{middle}{rest} is ambiguous: it is read as ({head}{middle}){rest}, as in ibex, "
            f"but in mathematics it is {head}({middle}{rest}). Write the brackets that you mean"
        )

    tokens.caution(second_caret, reason)


def check_floor_division(scope: Scope) -> None:
    """In a command's argument, x // 2 is Python's division rather than x with a comment."""
    for position, comment in scope.tokens.comments():
        is_formula = all(scope.is_declared(name) or name in (*BUILT_IN, "pi") for name in _NAME.findall(comment))
        if comment.startswith("//") and re.search(r"\w", comment) and is_formula:
            scope.tokens.fail("// begins a comment: for a division write a / b, or floor(a / b)", position)
