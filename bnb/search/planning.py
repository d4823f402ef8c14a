"""How much one step of the search does.

Until memory runs short that depends on the search alone, so that threads cannot change the result.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from bnb.search.roles import Plugins

# The cost of a batch. The least is about what Python's own overhead is worth. From the second on, a step is worth
# dealing out to threads. At the most, they seldom wait for the interpreter's lock.
_LEAST_COST, _SHARED_COST, _MOST_COST = 2**18, 2**22, 2**25
_FEW_BUNDLES, _MOST_BUNDLES = 4, 32
_GENERATIONS = 8
_FIRST_DIVE, _DEEPEST_DIVE = 64, 1000  # in small batches
_LEAST_ROOM = 64e6  # bytes; with less, the search goes depth first
_COPIES = 8  # of a box, while it is examined
_CUTS = 40  # of each side, on the way down


@dataclass(frozen=True)
class Plan:
    bundles: int
    width: int  # the most boxes that a bundle examines at once
    parents: int  # the most boxes that it splits for that
    generations: int
    fewest: int = 1  # with fewer boxes left than this, the bundle hands them back
    depth_first: bool = False  # whether what is left goes to the front of the list
    filled: int = 0  # the pieces that few boxes are cut into
    page_size: int = 1  # for what is left

    @property
    def most_boxes(self) -> int:
        """That one bundle examines."""
        return self.width * self.generations

    @property
    def is_full(self) -> bool:
        """Whether the search is so long, and its list too, that steps have stopped growing."""
        return self.bundles == _MOST_BUNDLES


class Planner:
    def __init__(self, plugins: Plugins, batch: int | None, size: int, box_bytes: int) -> None:
        self.batch, self._size, self._box_bytes = batch, size, box_bytes
        cost = int(plugins.cost_per_box + plugins.metered_per_box)
        self.least_width = 2 * batch if batch else max(8, _LEAST_COST // cost)
        self.workers = 1  # of an executor; with many, a step is dealt into narrower bundles
        self._shared_width, self._most_width = max(8, _SHARED_COST // cost), max(32, _MOST_COST // cost)
        self._next_dive = _FIRST_DIVE * self.least_width

    def page_size(self, examined: int) -> int:
        return 1 if self.batch else min(max(examined // 256, self.least_width // 8), self._most_width // 16)

    def is_short_of(self, room: float, waiting: int) -> bool:
        return room < max(_LEAST_ROOM, waiting * self._box_bytes / 8)

    def plan(self, examined: int, waiting: int, unbounded: bool, budget: float, room: float) -> Plan:
        plan = self._shape(examined, waiting, unbounded, budget, room)
        filled = 0 if self.batch else min(self.least_width, plan.width)
        return replace(plan, filled=filled, page_size=self.page_size(examined))

    def _shape(self, examined: int, waiting: int, unbounded: bool, budget: float, room: float) -> Plan:
        budget, is_short = min(budget, max(2, room / (_COPIES * self._box_bytes))), self.is_short_of(room, waiting)
        if self.batch:
            width = int(min(2 * self.batch, budget))
            return Plan(1, width, width // 2, 1, depth_first=is_short)
        # A step is a small share of the work so far, so little is wasted on boxes taken out of turn.
        allowance = int(min(max(examined // 4, self.least_width), budget))
        if is_short:
            # Each level on the way down leaves at most half a step's boxes behind, and all levels must fit.
            bundles, width = self._dealt(int(min(allowance, max(2, room / (_CUTS * self._size * self._box_bytes)))))
            return Plan(bundles, width, width // 2, 1, depth_first=True)
        if unbounded or examined >= self._next_dive:
            # Now and then follow the first boxes all the way down. Along a pole or a jump there are too many
            # for a broad search ever to reach one that is too small to split.
            self._next_dive = 2 * examined
            width = min(self.least_width, allowance)
            generations = 1 + allowance // (width * (2 if unbounded else 64))
            return Plan(1, width, max(1, width // 16), min(generations, _DEEPEST_DIVE))
        bundles, width = self._dealt(min(allowance, max(self.least_width, 2 * waiting)))
        return Plan(bundles, width, width // 2, min(allowance // (width * bundles), _GENERATIONS), width // 16 + 1)

    def _dealt(self, boxes: int) -> tuple[int, int]:
        few = max(_FEW_BUNDLES, min(2 * self.workers, _MOST_BUNDLES))
        width = min(boxes // _even(min(boxes // self._shared_width, few)), self._most_width)
        return _even(min(boxes // width, _MOST_BUNDLES)), width


def _even(bundles: int) -> int:
    """An odd one out would keep the other threads waiting."""
    return max(bundles - bundles % 2, 1)
