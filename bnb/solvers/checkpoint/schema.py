"""Checks a stored state against docs/checkpoint-format.md, before any solver sees it.

The kernels do not check their indices, so a wrong shape could do worse than raise. `size` is the number of variables.
"""

from __future__ import annotations

from math import inf

import numpy as np

from bnb.problem.stored import restored_functions
from bnb.solvers.checkpoint.fields import Field
from interval.numbers.table import OPERATIONS

_MOST_ATTEMPTS = 4


def check_state(state: Field, size: int) -> None:
    for name in "atol", "rtol", "seconds":
        state[name].size()
    _progress(state, size, ("search", "race", "chains", "parts"))
    if not (minimizers := state["minimizers"]).is_null:
        minimizers["xtol"].size()
        sizes, used = _parts(minimizers["parts"], size)
        minimizers["parts"].require(used == size, "about every variable")
        for part, own_size in zip(minimizers["parts"].items(), sizes, strict=True):
            if not part["covering"].is_null:
                _covering(part["covering"], own_size)


def _progress(state: Field, size: int, kinds: tuple[str, ...]) -> None:
    state["lower"].number()
    _findings(state["found"], size)
    if not state["solver"].is_null:
        _solver(state["solver"], size, kinds)


def _solver(state: Field, size: int, kinds: tuple[str, ...]) -> None:
    kind = state["kind"].text()
    state["kind"].require(kind in kinds, f"one of {', '.join(kinds)}")
    {"search": _search, "race": _race, "chains": _chains, "parts": _separated}[kind](state, size)


def _findings(found: Field, size: int) -> None:
    for box in found["incumbent"], found["stuck"]:
        if not box.is_null:
            box["value"].number()
            box.require(_are_boxes(np.array([box["lo"].numbers(size) + box["hi"].numbers(size)]), size), "a box")
    for name in "guide", "floor":
        found[name].number()
    for name in "splits", "boxes", "work", "peak":
        found[name].whole()


def _are_boxes(rows: np.ndarray, size: int) -> bool:
    return bool((rows[:, :size] <= rows[:, size : 2 * size]).all()) and not np.isnan(rows).any()


def _boxes(field: Field, size: int, with_bounds: bool = True) -> None:
    for rows in field.table(2 * size + with_bounds).chunks():
        field.require(_are_boxes(rows, size), "boxes, with their ends in order and no NaN")


def _search(state: Field, size: int) -> None:
    state["relaxed"].flag()
    state["steps"].whole()
    state["last_box"].number()
    _findings(state["found"], size)
    _boxes(state["boxes"], size)


def _race(state: Field, size: int) -> None:
    for run in state["runs"].items(least=1):
        _solver(run, size, ("search", "chains"))


def _chains(state: Field, size: int) -> None:
    state["lower"].number()
    _findings(state["found"], size)
    links = [[member.whole(0, size) for member in link.items(least=1)] for link in state["links"].items(least=1)]
    counts = [count.whole() for count in state["counts"].items(len(links))]
    cells, edges = state["cells"].table(4).whole(), state["edges"].table(width := max(map(len, links)))
    state["edges"].require(edges.rows == sum(counts), "as many as the counts say")
    if not all(counts):  # nothing is left, and the grid is not used
        return
    owners, shares = cells[:, 2], cells[:, 3]
    is_sorted = np.isin(owners, np.arange(size + 1)).all() and (np.diff(owners) >= 0).all()
    state["cells"].require(is_sorted and np.count_nonzero(owners == size) == 1, "in the order of their variables")
    state["cells"].require(np.isfinite(cells).all() and _are_boxes(cells, 1) and (shares > 0).all(), "finite ranges")
    members, ends, first = np.array([link + [-1] * (width - len(link)) for link in links]), np.cumsum(counts), 0
    for rows in edges.chunks():
        wanted = members[np.searchsorted(ends, first + np.arange(len(rows)), side="right")]
        used, first = rows[wanted >= 0], first + len(rows)
        are_cells = ((used >= 0) & (used < len(cells)) & (used == np.floor(used))).all()
        fits = are_cells and (owners[used.astype(np.int64)] == wanted[wanted >= 0]).all()
        state["edges"].require(fits, "rows of cells of their links' variables")


def _separated(state: Field, size: int) -> None:
    state["constant"].number()
    state["attempts"].whole(1, _MOST_ATTEMPTS)
    state["caution"].size()
    if not (outer := state["outer"]).is_null:
        _functions(outer["function"], 1, 1)
        least, most = outer["range"].numbers(2)
        outer["range"].require(least <= most, "in order")
    for part, own_size in zip(state["parts"].items(), _parts(state["parts"], size)[0], strict=True):
        for tolerance in part["tolerance"].items(2):
            tolerance.size()
        _progress(part, own_size, ("search", "race", "chains"))


def _parts(parts: Field, size: int) -> tuple[list[int], int]:
    """The size of each one's model, and how many variables of the whole they stand for."""
    sizes, used = [], []
    for part in parts.items(least=1):
        sizes.append(_model(part["model"]))
        used += [
            index.whole(0, size - 1) for group in part["places"].items(least=1) for index in group.items(sizes[-1])
        ]
    parts.require(len(set(used)) == len(used), "about different variables")
    return sizes, len(used)


def _covering(state: Field, size: int) -> None:
    state["round"].whole(1)
    state["widths"].numbers(size)
    for allowed in state["allowance"].items(2):
        allowed.number(least=2)
    for name in "is_over", "gave_up":
        state[name].flag()
    _boxes(state["proved"], size, with_bounds=False)
    _boxes(state["collected"], size)
    if not state["search"].is_null:
        _solver(state["search"], size, ("search",))


def _model(model: Field) -> int:
    size = len([ends.numbers(4) for ends in model["bounds"].items(least=1)])
    for integer in model["integer"].items(size):
        integer.flag()
    constraints = len([ends.numbers(2) for ends in model["allowed"].items()])
    _functions(model["functions"], size, 1 + constraints)
    return size


def _functions(functions: Field, size: int, count: int) -> None:
    nodes = functions["nodes"].items()
    for k, node in enumerate(nodes):
        name = node.items(least=1)[0].text()
        if name == "variable":
            node.items(2)[1].whole(0, size - 1)
        elif name == "ratio":
            _, numerator, denominator = node.items(3)
            numerator.whole(-inf, inf)
            denominator.whole(1, inf)
        elif name in ("pi", "interval"):
            for end in node.items(1 if name == "pi" else 3)[1:]:
                end.number()
        else:
            node.require(name in OPERATIONS, "a known operation")
            for argument in node.items(1 + OPERATIONS[name].arity)[1:]:
                argument.whole(0, k - 1)
    for root in functions["roots"].items(count):
        root.whole(0, len(nodes) - 1)
    try:
        restored_functions(functions.value)
    except (ValueError, ArithmeticError) as error:  # an empty constant, or an exponent that is not whole
        functions.require(False, f"functions ({error})")
