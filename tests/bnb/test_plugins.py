"""Plugins of the user's own."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import bnb
from bnb import Strategy

PLUGINS = {
    "bounding": lambda model, boxes: boxes.values.lo[0],
    "contractors": lambda model, boxes: boxes.narrowed(np.maximum(boxes.lo, 0), boxes.hi),
    "incumbents": lambda model, boxes: boxes.lo,
    "ordering": lambda model, boxes: boxes.lo[0],
    "branching": lambda model, boxes: boxes.hi - boxes.lo,
}


def solve(strategy, **keywords):
    result = bnb.minimize(
        lambda x: x[0] ** 2 - x[0], [(-1, 2.3)], strategy=strategy, atol=1e-3, max_boxes=50_000, **keywords
    )
    assert -0.25 in result.minimum
    return result


class Counted:
    def __init__(self, plugin):
        self.plugin, self.calls = plugin, 0

    def __call__(self, model, boxes):
        self.calls += 1
        return self.plugin(model, boxes)


@pytest.mark.parametrize("role", PLUGINS)
def test_an_object_can_play_each_role(role):
    plugin = Counted(PLUGINS[role])
    assert solve(replace(Strategy.textbook("taylor"), **{role: plugin})).success
    assert plugin.calls
    assert solve(Strategy(**{role: plugin})).success  # beside the defaults, which may need no second box


def test_nan_from_a_plugin_drops_no_box():
    def per_box(model, boxes):
        return np.full(len(boxes), np.nan)

    def per_side(model, boxes):
        return np.full(boxes.lo.shape, np.nan)

    def narrow(model, boxes):
        return boxes.narrowed(per_side(model, boxes), per_side(model, boxes))

    assert solve(Strategy([per_box, "taylor"], narrow, [per_side, "midpoint"], per_box, per_side)).success


def test_suggested_points_are_not_trusted():
    def wild(model, boxes):
        return np.array([[-5.0, 0.0, np.inf, -np.inf, np.nan, 2.5]])

    result = bnb.minimize(
        lambda x: x[0],
        [(-1, 9)],
        constraints=lambda x: np.sqrt(x[0] - 2) >= 0,
        integrality=1,
        strategy=Strategy(incumbents=[wild, "midpoint"]),
    )
    assert result.success and result.x.tolist() == [2]


@pytest.mark.parametrize("call", range(4))
def test_an_interrupt_inside_a_plugin_loses_no_box(call):
    calls = itertools.count()

    def interrupted(model, boxes):
        if next(calls) == call:
            raise KeyboardInterrupt
        return boxes.values.lo[0]

    assert solve(Strategy.textbook(interrupted)).status == "limit"


def test_an_error_in_a_plugin_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(Strategy(bounding=lambda model, boxes: 1 / 0))


def test_a_bound_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match="one a box"):
        solve(Strategy.textbook(lambda model, boxes: boxes.values.lo[0, 0]))


def test_a_suggestion_serves_as_incumbent_and_as_cut():
    seen = []

    def suggesting(model, boxes):
        seen.extend(boxes.hi[0])
        boxes.suggest(np.full(boxes.lo.shape, 0.5))
        return boxes.values.lo[0]

    result = solve(Strategy(suggesting, [], "suggested", "best", "suggested", presolve=False, batch=1))
    assert result.x.tolist() == [0.5] and seen[:3] == [2.3, 0.5, 2.3]


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / "their_bounds.py").write_text("def rough(model, boxes):\n    return boxes.values.lo[0] - 1e-4\n")
    (info := tmp_path / "their_bounds-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: their-bounds\nVersion: 1.0\n")
    entries = "rough = their_bounds:rough", "natural = their_bounds:rough", "broken = their_bounds:missing"
    (info / "entry_points.txt").write_text("\n".join(["[bnb.bounding]", *entries]))
    monkeypatch.syspath_prepend(tmp_path)


def test_an_entry_point_names_a_plugin(installed):
    assert solve(Strategy.textbook("rough")).success
    assert bnb.lower_bound(lambda x: x[0], [(0, 1)], "rough") == -1e-4
    with pytest.raises(ValueError, match=r"known ones are .*rough"):
        Strategy(bounding="ruogh")


def test_an_entry_point_cannot_replace_one_of_ours(installed):
    assert bnb.lower_bound(lambda x: x[0], [(0, 1)], "natural") == 0


def test_a_broken_entry_point_is_named(installed):
    with pytest.raises(ValueError, match=r"'broken' \(their_bounds:missing\) cannot be loaded"):
        solve(Strategy(bounding="broken"))
