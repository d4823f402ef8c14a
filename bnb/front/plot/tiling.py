"""Runs the search in two variables, and notes why each part of the box went."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from bnb.front.comparison import _label
from bnb.problem.model import Model
from bnb.problem.options import Options
from bnb.problem.result import Result
from bnb.problem.statement import Statement
from bnb.search.boxes import Boxes
from bnb.search.feasibility.proof import best_proved
from bnb.search.findings import Findings
from bnb.search.loop import Search
from bnb.search.pipeline import Pipeline
from bnb.search.roles import Plugins
from bnb.search.running import running
from bnb.search.solver import Runtime
from bnb.search.tolerance import Tolerance
from bnb.solvers.factory import SolverFactory
from bnb.solvers.recipe import choose_plugins, may_relax
from bnb.tasks.minimum.report import report

Rectangle = tuple[float, float, float, float]  # left, bottom, right, top
Tiles = dict[str, list[Rectangle]]  # by their fate

BEATEN, INFEASIBLE, MONOTONE = "bound cannot beat the best", "infeasible", "monotonicity"
WAITING, TOO_SMALL = "still waiting", "too small to split"
MOST_RECTANGLES = 40_000
_FATES = {"rejection": INFEASIBLE, "monotonicity": MONOTONE}


class Recorder(Pipeline):
    """At all times the rectangles that went and the open ones tile the domain. It serves one thread."""

    def __init__(self, model: Model, plugins: Plugins, tolerance: Tolerance) -> None:
        super().__init__(model, plugins, tolerance)
        self._gone: Tiles = defaultdict(list)
        self._open = _shapes(Boxes.between(model, model.lo[:, None], model.hi[:, None]))
        self._too_small = set[Rectangle]()

    def __len__(self) -> int:
        return len(self._open) + sum(map(len, self._gone.values()))

    def split(self, boxes: Boxes, times: int, found: Findings) -> Boxes:
        pieces = super().split(boxes, times, found)
        self._open -= _shapes(boxes) - self._too_small
        self._open |= _shapes(pieces)
        return pieces

    def prune(self, boxes: Boxes, found: Findings) -> Boxes:
        kept = super().prune(boxes, found)
        if len(kept) < len(boxes):
            empty = _shapes(boxes.select(boxes.lower == inf))
            self._close(INFEASIBLE, empty)
            self._close(BEATEN, _shapes(boxes) - _shapes(kept) - empty)
        return kept

    def tiles(self, remaining: Boxes, cutoff: float) -> Tiles:
        """The waiting list drops beaten boxes without a word, so they are the open ones that it no longer has."""
        waiting = _shapes(remaining.select(remaining.lower < cutoff))
        tiles = defaultdict(list, {fate: list(shapes) for fate, shapes in self._gone.items()})
        for shape in sorted(self._open):
            tiles[WAITING if shape in waiting else TOO_SMALL if shape in self._too_small else BEATEN].append(shape)
        return {fate: shapes for fate, shapes in tiles.items() if shapes}

    def _apply(self, role: str, plugin: Any, boxes: Boxes, found: Findings) -> Boxes:
        def watched(model: Model, boxes: Boxes) -> Boxes:
            before = _shapes(boxes)
            left: Boxes = plugin(model, boxes)
            after, name = _shapes(left), _label(plugin).replace("_", "-")
            self._gone[_FATES.get(name, f"cut by {name}")] += _difference(before - after, after - before)
            self._open -= before
            self._open |= after
            return left

        return super()._apply(role, watched if role == "contractors" else plugin, boxes, found)

    def _give_up(self, boxes: Boxes, found: Findings) -> None:
        self._too_small |= _shapes(boxes)
        super()._give_up(boxes, found)

    def _close(self, fate: str, shapes: set[Rectangle]) -> None:
        self._gone[fate] += sorted(shapes)
        self._open -= shapes


def record(stated: Statement, options: Options) -> tuple[Tiles, Result]:
    """One search of the whole box: presolve may simplify the problem, but does not take it apart."""
    strategy = options.strategy
    with running(options) as run:
        limits, model = (
            run.limits,
            SolverFactory(strategy).prepare(
                Model.from_statement(stated, options.eq_tol, options.seed, feas_tol=options.feas_tol)
            ),
        )
        plugins = choose_plugins(model, strategy, relaxed=bool(model.constraints) and may_relax(model, strategy))
        recorder = Recorder(model, plugins, Tolerance(options.atol, options.rtol))
        start = None if stated.start is None else best_proved(model, np.array(stated.start)[:, None])
        search = Search(recorder, strategy.batch, start)
        # Limits count between steps only: a step that is dropped halfway would leave its boxes here twice.
        while not search.is_over and (budget := limits.boxes_left(search.found.boxes)) >= 1 and not limits.must_stop():
            if (room := (MOST_RECTANGLES - len(recorder)) // 8) < 8:  # a box seldom leaves more pieces than that
                limits.stop("the picture is full")
            else:
                search.step(min(budget, room), Runtime(map, bool))
        reason = None if search.is_over else limits.reason
        result = report(stated, options, model, search.lower, search.found, reason, limits.elapsed)
        return recorder.tiles(search.remaining(), search.found.cutoff(recorder.tolerance)), result


def _shapes(boxes: Boxes) -> set[Rectangle]:
    """Those with an area. A whole number stands for the unit cell around it."""
    margin = 0.5 * boxes.model.integer[:, None]
    lo, hi = boxes.lo - margin, boxes.hi + margin
    return set(map(tuple, np.vstack([lo, hi]).T[(lo < hi).all(axis=0)].tolist()))


def _difference(shapes: set[Rectangle], holes: set[Rectangle]) -> Iterator[Rectangle]:
    """Holes are matched by where they lie, since a contractor may reorder its boxes or make new ones."""
    ends = np.array(sorted(holes)).reshape(-1, 4)
    left, bottom, right, top = ends.T
    for shape in sorted(shapes):
        pieces = [shape]
        for hole in ends[(left < shape[2]) & (bottom < shape[3]) & (right > shape[0]) & (top > shape[1])].tolist():
            pieces = [part for piece in pieces for part in _around(piece, hole)]
        yield from pieces


def _around(shape: Rectangle, hole: list[float]) -> list[Rectangle]:
    x0, y0, x1, y1 = shape
    left, bottom, right, top = max(x0, hole[0]), max(y0, hole[1]), min(x1, hole[2]), min(y1, hole[3])
    if left >= right or bottom >= top:
        return [shape]
    frame = [(x0, y0, left, y1), (right, y0, x1, y1), (left, y0, right, bottom), (left, top, right, y1)]
    return [part for part in frame if part[0] < part[2] and part[1] < part[3]]
