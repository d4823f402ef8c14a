"""Published minima are proved and enclosed."""

import pytest

import bnb
from benchmarks.functions import DEMO, HOCK_SCHITTKOWSKI, STANDARD, eggholder, keane, michalewicz, rana
from benchmarks.points import point_faults

SMALLEST = {"Michalewicz": michalewicz(10), "Eggholder": eggholder(2), "Rana": rana(2), "Keane": keane(2)}
PROVED = DEMO | STANDARD | SMALLEST


@pytest.mark.parametrize("name", PROVED)
def test_the_minimum_is_proved(name):
    problem = PROVED[name].problem()
    result = bnb.solve(problem, max_boxes=5_000_000)  # only so that a failure ends
    assert PROVED[name].agrees_with(result.minimum)
    assert result.status == "optimal"
    assert not list(point_faults(problem._statement, result))


@pytest.mark.parametrize("name", HOCK_SCHITTKOWSKI)
def test_the_minimum_under_constraints_is_enclosed(name):
    case = HOCK_SCHITTKOWSKI[name]
    result = bnb.solve(case.problem(), max_boxes=50_000)
    assert case.agrees_with(result.minimum) and result.minimum.width < 0.1
