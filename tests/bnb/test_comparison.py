"""The five comparison functions, under the default strategy and the textbook ones."""

import pytest

import bnb
from benchmarks.functions import COMPARISON
from bnb import Strategy

ORDERINGS = ["best", "largest", "oldest", "midpoint", "depth"]


def check(name, **options):
    case = COMPARISON[name]
    result = bnb.minimize(case.fun, case.bounds, **options)
    digits = 1e-10 * abs(case.minimum)  # what the published minima are good to
    assert result.minimum.lo - digits <= case.minimum <= result.minimum.hi + digits
    return result


@pytest.mark.parametrize("name", COMPARISON)
def test_the_default_strategy(name):
    assert check(name, max_boxes=2_000_000).success


@pytest.mark.parametrize("form", ["taylor", "baumann"])
@pytest.mark.parametrize("name", ["f1", "f2", "f3", "f5"])
def test_the_textbook_with_centred_forms(name, form):
    assert check(name, strategy=Strategy.textbook(form), max_boxes=20_000).success


@pytest.mark.parametrize("monotonicity", [False, True])
@pytest.mark.parametrize("ordering", ORDERINGS)
@pytest.mark.parametrize("form", ["natural", "taylor", "baumann"])
def test_every_textbook_variant(form, ordering, monotonicity):
    strategy = Strategy.textbook(form, ordering, monotonicity)
    check("f4", strategy=strategy, max_boxes=100)
    result = bnb.minimize(lambda x: x[0] ** 2 - x[0], [(-1, 3)], strategy=strategy, atol=0.02, max_boxes=20_000)
    assert result.success and -0.25 in result.minimum
