"""Where `roots` proves no uniqueness, its message names the cause, and its advice works."""

import re

import numpy as np
import pytest

import bnb
from interval import Interval

SIDE, FREE = (-3, 3), (None, None)


def roots(fun, bounds):
    return bnb.roots(fun, bounds, max_boxes=20_000, threads=1)


def test_more_equations_than_unknowns():
    def pose(q):
        """Of an arm with two links: its tip, and the direction of its hand. A constant comes first."""
        hand = np.array([np.cos(q[0] + q[1]), np.sin(q[0] + q[1])])
        return np.array([0 * q[0], *hand, *(hand + 2 * np.array([np.cos(q[0]), np.sin(q[0])]))])

    goal = [Interval(value - 1e-15, value + 1e-15) if value else 0 for value in pose([0.3, 0.8])]
    result = roots(lambda q: pose(q) - goal, [SIDE] * 2)
    assert "more equations (4) than unknowns (2)" in result.message
    kept = [int(row) for row in re.search(r"only equations (\d), (\d) ", result.message).groups()]
    close = [(side.lo - 1e-3, side.hi + 1e-3) for side in result.roots[0].box]
    assert roots(lambda q: (pose(q) - goal)[kept], close).message.startswith("There is exactly 1")


def line(x):
    return x[0] + x[1] - 1


CASES = {  # the problem, what is said of it, and the problem after the advice
    "far out": ((lambda x: np.sin(x[0]), [FREE]), "finite bounds on x[0]", (lambda x: np.sin(x[0]), [SIDE])),
    "a pole": (
        (lambda x: [x[0] - 1, 1 / x[1] - 1 / np.tan(x[1]) - x[1] / 2], [SIDE] * 2),
        "Equation 1 (counted from 0) may have a pole",
        (lambda x: [x[0] - 1, 1 / x[1] - 1 / np.tan(x[1]) - x[1] / 2], [SIDE, (0.1, 3)]),
    ),
    "too few": ((line, [SIDE] * 2), "fewer equations (1) than unknowns (2)", (line, [SIDE, (1, 1)])),
    "unused": ((lambda x: x[0] - 1, [SIDE] * 2), "Try fixing x[1]", (lambda x: x[0] - 1, [SIDE, (1, 1)])),
    "dependent": (
        (lambda x: [line(x), 2 * line(x)], [SIDE] * 2),
        "an independent equation",
        (lambda x: [line(x), x[0] - x[1]], [SIDE] * 2),
    ),
    "multiple": ((lambda x: (x[0] - 0.1) ** 2, [SIDE]), "multiple zero", (lambda x: x[0] - 0.1, [SIDE])),
    "on a bound": (
        (lambda x: 10 * x[0] - 1, [("0.1", 1)]),
        "wider bounds on x[0]",
        (lambda x: 10 * x[0] - 1, [(0, 1)]),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_cause_is_named_and_the_advice_works(name):
    problem, words, mended = CASES[name]
    assert words in roots(*problem).message
    result = roots(*mended)
    assert result.success and result.roots and all(root.unique for root in result.roots)
