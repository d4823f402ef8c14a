"""The default strategy, and one for each registered plugin, so that a new plugin is tested unasked."""

from contextlib import contextmanager
from dataclasses import replace

import pytest

from bnb import Strategy
from bnb.problem.errors import Unsuitable
from bnb.problem.registry import PLUGINS

# The bounds that may refuse a problem, each with the most free variables that it must take. Brent's refuses only
# when it is the one bound of a search. Any other refusal by a plugin is a failure.
MOST_VARIABLES = {"brent": 1, "qlb": 8}


def _one_each(roles):
    return {f"{role}={name}": Strategy(**{role: name}) for role in roles for name in PLUGINS[role]}


# Incumbents stand apart: they are many, and cannot make a result wrong.
STRATEGIES = {"default": Strategy(), **_one_each(role for role in PLUGINS if role != "incumbents")}
INCUMBENTS = _one_each(["incumbents"])

each_strategy = pytest.mark.parametrize("strategy", STRATEGIES.values(), ids=STRATEGIES)
each_incumbent = pytest.mark.parametrize("strategy", INCUMBENTS.values(), ids=INCUMBENTS)


def may_refuse(bounding, size):
    return size > MOST_VARIABLES.get(bounding, size)


def able(strategy, size):
    """The strategy, with the natural bound beside one that cannot run a search of this size alone."""
    if strategy.bounding == ("brent",) and may_refuse("brent", size):
        return replace(strategy, bounding=["brent", "natural"])
    return strategy


@contextmanager
def documented_refusals(bounding, size):
    try:
        yield
    except Unsuitable as refusal:
        assert may_refuse(bounding, size) and bounding in str(refusal)
