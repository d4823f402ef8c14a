"""A grid in a checkpoint: the cells, and for each link the edges that may hold a minimizer."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bnb.problem.model import Model
from bnb.problem.stored import State, Table
from bnb.solvers.chains.edges import SLOPES
from bnb.solvers.chains.grid import Cells, Grid
from bnb.solvers.chains.tree import Layout
from interval.numbers.shapes import Bools, Matrix


def stored_grid(grid: Grid, kept: Bools) -> State:
    cells, (count, columns) = grid.cells, grid.edges.shape
    counts = [int(np.count_nonzero(kept[start:end])) for start, end in pairwise(grid.starts)]

    def chunks() -> Iterator[Matrix]:
        most = Table.rows_in_a_chunk(columns)
        return (grid.edges[at : at + most][kept[at : at + most]].astype(float) for at in range(0, count, most))

    return {
        "links": _links(grid.layout),
        "cells": Table.of(np.column_stack([cells.lo, cells.hi, cells.owners, cells.shares])),
        "counts": counts,
        "edges": Table(sum(counts), columns, chunks),
    }


def restored_grid(state: State, model: Model, layout: Layout) -> Grid | None:
    """The edges say nothing of the terms, so all are enclosed anew. None if the tree is another."""
    if state["links"] != _links(layout) or not all(state["counts"]):
        return None
    lo, hi, owners, shares = state["cells"].whole().T.copy()
    owners = owners.astype(np.int64)
    edges = np.vstack([chunk.astype(np.int64) for chunk in state["edges"].chunks()])
    facts = np.empty((len(edges), SLOPES + 2 * edges.shape[1]))
    cells = Cells(lo, hi, owners, np.append(model.integer, False)[owners], shares)
    return Grid(layout, cells, np.cumsum([0, *state["counts"]]), edges, facts, np.arange(len(edges)))


def _links(layout: Layout) -> list[list[int]]:
    return [row[:size] for row, size in zip(layout.members.tolist(), layout.sizes.tolist(), strict=True)]
