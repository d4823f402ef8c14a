"""The default strategy, and one for each registered plugin, so that a new plugin is tested unasked."""

import pytest

from bnb import Strategy
from bnb.registry import PLUGINS

STRATEGIES = {
    "default": Strategy(),
    **{f"{role}={name}": Strategy(**{role: name}) for role, names in PLUGINS.items() for name in names},
}

each_strategy = pytest.mark.parametrize("strategy", STRATEGIES.values(), ids=STRATEGIES)
