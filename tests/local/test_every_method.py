"""What holds for every name, on its own and as an incumbent plugin."""

import numpy as np
import pytest

import bnb
from bnb.plugins.local.method import NAMES
from bnb.problem.model import Model
from bnb.problem.registry import resolve
from bnb.search.boxes import Boxes

pytestmark = pytest.mark.parametrize("name", NAMES)

BOX = [(-2, 3), (-1, 2)]


def squares(x):
    return (x[0] - 1) ** 2 + (x[1] - 0.25 * x[0] ** 2) ** 2


def root_box(step, bounds=BOX, **given):
    model = Model.from_statement(bnb.Problem(squares, bounds, **given)._statement)
    boxes = Boxes.between(model, model.lo[:, None], model.hi[:, None])
    boxes.step = step
    return boxes


def test_it_is_repeatable_records_its_path_and_claims_no_proof(name):
    first, second = (bnb.local.minimize(squares, [2, 1.5], name, bounds=BOX, seed=3, max_iterations=8) for _ in "12")
    assert np.array_equal(first.path, second.path)
    assert first.path.shape == (first.nit + 1, 2) and 1 <= first.nit <= 8 and first.path[0].tolist() == [2, 1.5]
    assert ((first.path >= [-2, -1]) & (first.path <= [3, 2])).all()
    assert (first.path == first.x).all(axis=1).any()
    assert first.fun == pytest.approx(squares(first.x)) and first.fun < squares([2, 1.5])
    assert "Nothing is proved" in first.message and "Nothing is proved" in repr(first)


def test_the_plugin_runs_on_a_thinning_schedule(name):
    plugin, due, idle = resolve("incumbents", name), root_box(4), root_box(5)
    assert squares(plugin(due.model, due)).min() < squares(due.mid)[0]
    assert np.array_equal(plugin(idle.model, idle), idle.mid) and idle.meter == [0.0]


def test_the_plugin_stops_when_told(name):
    boxes, asked = root_box(1), []
    boxes.must_stop = lambda: asked.append(1) or True
    assert np.isfinite(resolve("incumbents", name)(boxes.model, boxes)).all() and 1 <= len(asked) <= 3


def test_the_plugin_holds_integers(name):
    boxes = root_box(1, [(-2, 2), (-1, 2)], integrality=[1, 0])
    assert (resolve("incumbents", name)(boxes.model, boxes)[0] % 1 == 0).all()


@pytest.mark.parametrize(
    ("fun", "bounds", "constraints", "minimum"),
    [
        (lambda x: x[0] + x[1], [(-2, 2)] * 2, [lambda x: x @ x == 2, lambda x: x[0] <= 0.5], -2),
        (lambda x: (x[0] - 3) ** 2 + abs(x[1]), [(None, None)] * 2, [], 0),
        (lambda x: np.sqrt(x[0] - 1) + x[1] ** 2, [(-4, 2), (-1, 2)], [lambda x: np.log(x[1]) >= 0], 1),
    ],
    ids=["equality", "unbounded", "partly undefined"],
)
def test_a_search_with_the_plugin_ends_alike_on_any_threads(name, fun, bounds, constraints, minimum):
    given = {"constraints": constraints, "strategy": bnb.Strategy(incumbents=[name], presolve=False), "atol": 1e-4}
    one, two = (bnb.minimize(fun, bounds, threads=threads, max_boxes=10**5, **given) for threads in (1, 2))
    assert one.status == "optimal" and minimum in one.minimum
    assert (one.minimum, one.boxes, one.x.tolist()) == (two.minimum, two.boxes, two.x.tolist())
