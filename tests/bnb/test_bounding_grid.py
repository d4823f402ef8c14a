"""Every registered bound, on every known problem and on random ones. A new plugin joins by being registered."""

from functools import cache
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnb
from benchmarks import functions
from bnb.problem.model import Model
from bnb.problem.registry import PLUGINS, resolve
from bnb.search.boxes import Boxes
from bnb.search.roles import bounds_from
from tests.bnb.strategies import documented_refusals
from tests.bnb.test_soundness import ORACLE_ERROR, is_feasible, through_a_point
from tests.expressions import boxes, expressions, randoms, sample_points, values_at

KNOWN = {
    **functions.METHODS,
    **functions.COMPARISON,
    **functions.DEMO,
    **functions.HOCK_SCHITTKOWSKI,
    **functions.STANDARD,
    "Michalewicz": functions.michalewicz(10),
    "Eggholder": functions.eggholder(2),
    "Rana": functions.rana(2),
    "Keane": functions.keane(2),
}


def batch(model, lo, hi):
    return Boxes.between(model, np.array(lo, dtype=float), np.array(hi, dtype=float))


@np.errstate(all="ignore")  # as in a search
def bounds_on(name, parts):
    return bounds_from(resolve("bounding", name), parts)


@cache
def prepared(name):
    """The problem, its model, a good feasible point as a column, and a value that the point does not exceed."""
    problem = KNOWN[name].problem()
    result = bnb.solve(problem, max_boxes=3000, threads=1)
    return problem, Model.from_statement(problem._statement), result.x[:, None], result.fun


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("bounding", PLUGINS["bounding"])
def test_each_bound_on_each_known_problem(bounding, name):
    problem, model, point, value = prepared(name)
    with documented_refusals(bounding, model.size):
        # A short search sees only wide boxes, so these close in on the point, off their centres.
        radii = np.array([1, 0.1, 1e-3, 1e-6])
        lo, hi = np.maximum(point - radii, model.lo[:, None]), np.minimum(point + radii / 3, model.hi[:, None])
        assert not (bounds_on(bounding, batch(model, lo, hi)) > value).any()

        strategy = bnb.Strategy(bounding, [], ["midpoint", "suggested"], presolve=False, batch=1)
        result = bnb.solve(problem, strategy=strategy, max_boxes=3, threads=1, check=False)  # `prepared` has checked it
        assert KNOWN[name].agrees_with(result.minimum)


def parts_of(box, random):
    """The box and some of its parts: wide, narrow enough to be smooth, and flat."""
    yield box
    for scale in 2, 1, 0.3, 1e-2, 1e-6:
        centre, sides = random.choice(sample_points(box, random, 12)), []
        for c, (lo, hi) in zip(centre, box, strict=True):
            reach = scale * (random.random() > 0.15)
            sides.append((max(lo, c - reach * random.random()), min(hi, c + reach * random.random())))
        yield sides


@pytest.mark.parametrize("size", [1, 2, 3])
@settings(max_examples=settings().max_examples // 2)
@given(st.data(), randoms())
def test_no_bound_is_above_a_feasible_point(size, data, random):
    """All plugins take each example, since the oracle costs more than most of them."""
    f, box = data.draw(expressions(size)), data.draw(boxes(size))
    limits = [through_a_point(g, box, random) for g in data.draw(st.lists(expressions(size, depth=2), max_size=2))]
    sides = [lambda x, g=g: g(x) <= 0 for g in limits[:1]] + [lambda x, g=g: -g(x) >= 0 for g in limits[1:]]
    model = Model.from_statement(bnb.Problem(f, box, constraints=sides)._statement)
    parts = list(parts_of(box, random))
    lo, hi = np.array(parts).T

    def least(points):
        return min((values[0] for _, values in values_at([f, *limits], points) if is_feasible(values)), default=inf)

    sampled = [least(sample_points(part, random, 6)) for part in parts]
    for name in PLUGINS["bounding"]:
        together = batch(model, lo, hi)
        with documented_refusals(name, size):
            for k, bound in enumerate(bounds_on(name, together).tolist()):
                value = sampled[k]
                if together.suggested is not None and np.isfinite(point := together.suggested[:, k]).all():
                    assert (lo[:, k] <= point).all() and (point <= hi[:, k]).all(), (name, parts[k], point)
                    value = min(value, least([point.tolist()]))  # where the bound is most likely to be too high
                assert not bound > value + ORACLE_ERROR, (name, f, limits, parts[k])
