"""Test functions with known minima."""

from benchmarks.functions.case import Case
from benchmarks.functions.comparison import COMPARISON
from benchmarks.functions.demo import DEMO
from benchmarks.functions.hock_schittkowski import HOCK_SCHITTKOWSKI
from benchmarks.functions.methods import METHODS
from benchmarks.functions.scalable import eggholder, keane, michalewicz, rana, ring
from benchmarks.functions.standard import STANDARD

__all__ = [
    "COMPARISON",
    "DEMO",
    "HOCK_SCHITTKOWSKI",
    "METHODS",
    "STANDARD",
    "Case",
    "eggholder",
    "keane",
    "michalewicz",
    "rana",
    "ring",
]
