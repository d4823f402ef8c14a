"""Local and stochastic methods. They propose points and prove nothing."""

from bnb.local.api import minimize
from bnb.local.result import LocalResult

__all__ = ["LocalResult", "minimize"]
