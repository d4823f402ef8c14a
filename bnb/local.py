"""Local and stochastic methods. They propose points and prove nothing."""

from bnb.front.local import minimize
from bnb.plugins.local.result import LocalResult

__all__ = ["LocalResult", "minimize"]
