"""Verified global optimization: an interval that is proved to hold the minimum."""

from bnb import installation  # noqa: F401

# isort: split
from bnb import local, plot, pyomo_hook
from bnb.api import lower_bound, maximize, minimize, read, solve
from bnb.checkpoint.errors import CheckpointError
from bnb.comparison import compare
from bnb.formats.errors import ModelError
from bnb.kkt_report import kkt
from bnb.problem import Problem
from bnb.result import Result
from bnb.scipy_adapter import scipy_method
from bnb.sets.api import integrate, invert, roots
from bnb.strategy import Strategy
from interval.graph.tracing import TraceError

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
