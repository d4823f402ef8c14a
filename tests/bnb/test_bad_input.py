"""Bad input is refused with a message that says what is wrong."""

from math import inf, nan

import numpy as np
import pytest

import bnb
from bnb.problem.registry import PLUGINS
from interval import Interval


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, ValueError, r"bounds\[1\] is reversed"),
        ({"bounds": [(nan, 1)]}, ValueError, r"bounds\[0\]"),
        ({"bounds": np.array([(0, nan)])}, ValueError, r"bounds\[0\]"),
        ({"bounds": [(inf, inf)]}, ValueError, "no real number"),
        ({"bounds": [Interval.empty()]}, ValueError, "empty"),
        ({"bounds": [(Interval.empty(), 1)]}, ValueError, r"bounds\[0\]"),
        ({"bounds": []}, ValueError, "empty"),
        ({"bounds": (0, 1)}, ValueError, "pair"),
        ({"bounds": [(0, 1, 2)]}, ValueError, "pair"),
        ({"bounds": [(0, 1j)]}, TypeError, r"bounds\[0\]"),
        ({"bounds": None}, TypeError, "pair"),
        ({"fun": 3}, TypeError, "must be a function"),
        ({"fun": lambda x: x**2}, ValueError, "one number"),
        ({"fun": lambda x: [x[0], x[1]]}, ValueError, "one number"),
        ({"fun": lambda x: None}, TypeError, "return"),
        ({"fun": lambda x: x[0] <= 1}, TypeError, "comparison"),
        ({"fun": lambda x: nan}, ValueError, "objective"),
        ({"fun": lambda x: x[0] + nan}, ValueError, "(?i)nan"),
        ({"fun": lambda x: x[0] * inf}, ValueError, "not a real number"),
        ({"fun": lambda x: x[0] * 1j}, TypeError, "complex"),
        ({"fun": lambda x: np.spacing(x[0])}, TypeError, "np.spacing"),
        ({"constraints": lambda x: x[0] < 1}, ValueError, "<="),
        ({"constraints": lambda x: x != 1}, ValueError, "!="),
        ({"constraints": lambda x: x[0] - 1}, TypeError, "comparison"),
        ({"constraints": lambda x: None}, TypeError, "comparison"),
        ({"constraints": lambda x: x[0] <= nan}, ValueError, "(?i)nan"),
        ({"constraints": "x[0] <= 1"}, TypeError, "must be a function"),
        ({"integrality": [1, 0, 1]}, ValueError, "integrality"),
        ({"integrality": [2, 0]}, ValueError, "integrality"),
        ({"x0": [0]}, ValueError, "x0"),
        ({"x0": [0, nan]}, ValueError, "x0"),
        ({"tol": 1e-3}, TypeError, "unknown option 'tol'.*atol"),
        ({"atol": -1}, ValueError, "atol"),
        ({"atol": "1e-3"}, TypeError, "atol"),
        ({"rtol": nan}, ValueError, "rtol"),
        ({"eq_tol": inf}, ValueError, "eq_tol"),
        ({"time_limit": -1}, ValueError, "time_limit"),
        ({"max_boxes": nan}, ValueError, "max_boxes"),
        ({"threads": 0}, ValueError, "threads"),
        ({"threads": 1.5}, TypeError, "threads"),
        ({"progress": "yes"}, TypeError, "progress"),
        ({"seed": -1}, ValueError, "seed"),
        ({"callback": 3}, TypeError, "callback"),
        ({"strategy": "best"}, TypeError, "Strategy"),
    ],
)
def test_a_bad_argument(keywords, error, words):
    with pytest.raises(error, match=words):
        bnb.minimize(**{"fun": np.sum, "bounds": [(0, 1)] * 2, **keywords})


@pytest.mark.parametrize("role", PLUGINS)
def test_an_unknown_plugin_is_answered_with_the_known_ones(role):
    with pytest.raises(ValueError, match=f"'nonesuch'.*{next(iter(PLUGINS[role]))}"):
        bnb.Strategy(**{role: "nonesuch"})
    with pytest.raises(TypeError, match=role):
        bnb.Strategy(**{role: 3})


@pytest.mark.parametrize("keywords", [{"bounding": []}, {"batch": 0}, {"batch": 1.5}])
def test_a_strategy_that_cannot_work(keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        bnb.Strategy(**keywords)


def test_solve_takes_only_a_problem():
    with pytest.raises(TypeError, match="Problem"):
        bnb.solve(np.sum)
