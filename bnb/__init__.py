"""Verified global optimization: an interval that is proved to hold the minimum."""

from bnb import installation  # noqa: F401

# isort: split
from interval.loading import note_sources as _note_sources

_note_sources(__path__[0])

from bnb import former_names, local, plot, plugins  # noqa: F401
from bnb.front import pyomo_hook
from bnb.front.api import integrate, invert, lower_bound, maximize, minimize, read, roots, solve
from bnb.front.comparison import compare
from bnb.front.kkt import kkt
from bnb.front.scipy_adapter import scipy_method
from bnb.problem.errors import CheckpointError, ModelError
from bnb.problem.functions import Problem
from bnb.problem.result import Result
from bnb.problem.strategy import Strategy
from interval.numbers.operand import TraceError

pyomo_hook.install()

__all__ = [
    "CheckpointError",
    "ModelError",
    "Problem",
    "Result",
    "Strategy",
    "TraceError",
    "compare",
    "integrate",
    "invert",
    "kkt",
    "local",
    "lower_bound",
    "maximize",
    "minimize",
    "plot",
    "read",
    "roots",
    "scipy_method",
    "solve",
]
