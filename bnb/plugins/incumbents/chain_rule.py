"""The sparse Jacobian of some functions in some variables, and the Hessian of their Lagrangian, in floats."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from bnb.plugins.incumbents.network import Network
from interval.kernels.compiler.kernel import Kernel
from interval.numbers.shapes import Bools, Floats, IntMatrix, Ints

MOST_ENTRIES = 4_000_000  # of all gradients together, and products for one Hessian


class TooDense(Exception):
    """The derivatives would take too much time or memory."""


class Derivatives:
    """Entry k of the Jacobian is that of `functions[rows[k]]` in `variables[columns[k]]`; the rows ascend.

    Every unit of the network that those need has a sparse gradient: that of unit u is from `_starts[u]` on.
    """

    def __init__(self, network: Network, functions: Ints, variables: Ints) -> None:
        self._network, self._size = network, len(variables)
        self._units = len(network.starts) - 1 - len(network.outputs) + functions
        self._starts, room = np.zeros(len(network.starts), dtype=np.int64), 4 * len(network.children) + len(variables)
        while True:
            self._columns = np.empty(room, dtype=np.int64)
            self.cost = _pattern(network.starts, network.children, self._units, variables, self._starts, self._columns)
            if self.cost >= 0:
                break
            if room >= MOST_ENTRIES:
                raise TooDense
            room = min(4 * room, MOST_ENTRIES)
        self.rows, self._entries = self._entries_of(self._units)
        self.columns = self._columns[self._entries]
        lengths = np.diff(self._starts)[network.pairs]
        self._pairs = np.flatnonzero(lengths.all(axis=0))
        self.products = int(lengths[1, self._pairs] @ lengths[2, self._pairs])  # 0 if the functions are linear

    def _entries_of(self, units: Ints) -> tuple[Ints, Ints]:
        """All entries of those units' gradients: whose each is, and its place."""
        lengths = self._starts[units + 1] - self._starts[units]
        owners = np.repeat(np.arange(len(units)), lengths)
        return owners, np.arange(len(owners)) + (self._starts[units + 1] - lengths.cumsum())[owners]

    def curved_variables(self) -> Bools:
        """Those that occur in a nonlinear term."""
        units = np.unique(self._network.pairs[1, self._pairs])
        return np.bincount(self._columns[self._entries_of(units)[1]], minlength=self._size) > 0

    def curved_functions(self) -> Bools:
        network = self._network
        is_curved = np.zeros(len(network.starts) - 1, dtype=bool)
        is_curved[network.pairs[0, self._pairs]] = True
        _inherit(network.starts, network.children, is_curved)
        return is_curved[self._units]

    def gradients(self, numbers: Floats) -> Floats:
        """From `Network.numbers_at`."""
        network = self._network
        return _gradients(network.starts, network.children, numbers, self._starts, self._columns, self._size)

    def jacobian(self, gradients: Floats) -> Floats:
        return gradients[self._entries]

    @cached_property
    def _terms(self) -> IntMatrix:
        """A pair adds the outer product of two gradients. By rows of the Hessian: row, entry of the first, pair."""
        owners, entries = self._entries_of(self._network.pairs[1, self._pairs])
        terms = np.array([self._columns[entries], entries, self._pairs[owners]])
        return terms.take(terms[0].argsort(kind="stable"), axis=1)

    @cached_property
    def hessian_places(self) -> IntMatrix:
        """The rows and columns of the lower triangle's entries."""
        places = np.empty((2, min(self.products, self._size**2)), dtype=np.int64)
        count = _hessian_pattern(self._terms, self._network.pairs, self._starts, self._columns, self._size, places)
        return places[:, :count].copy()

    def hessian(self, numbers: Floats, gradients: Floats, multipliers: Floats) -> Floats:
        network = self._network
        adjoints = np.zeros(len(network.starts) - 1)
        adjoints[self._units] = multipliers
        weights = _pair_weights(network.starts, network.children, network.pairs, numbers, adjoints)
        sparse = self._starts, self._columns, gradients
        return _hessian(self._terms, network.pairs, weights, *sparse, self.hessian_places, self._size)


@Kernel
def _pattern(links: Ints, children: Ints, roots: Ints, variables: Ints, starts: Ints, columns: Ints) -> int:
    """Fill `starts` and `columns`. The result is the number of products for all gradients, or −1 for lack of room."""
    units, count, products = len(links) - 1, 0, 0
    is_needed, seen_by, column_of = np.zeros(units), np.zeros(len(variables)), np.zeros(units, np.int64)
    for root in roots:
        is_needed[root] = 1.0
    for unit in range(units - 1, -1, -1):
        if is_needed[unit]:
            for child in children[links[unit] : links[unit + 1]]:
                is_needed[child] = 1.0
    for k in range(len(variables)):
        column_of[variables[k]] = k + 1
    for unit in range(units):
        if column_of[unit]:
            columns[count], count = column_of[unit] - 1, count + 1
        elif is_needed[unit]:
            for child in children[links[unit] : links[unit + 1]]:
                products += 1 + starts[child + 1] - starts[child]
                for column in columns[starts[child] : starts[child + 1]]:
                    if seen_by[column] != unit:
                        if count == len(columns):
                            return -1
                        seen_by[column], columns[count], count = unit, column, count + 1
        starts[unit + 1] = count
    return products


@Kernel
def _inherit(links: Ints, children: Ints, marks: Bools) -> None:
    for unit in range(len(marks)):
        for child in children[links[unit] : links[unit + 1]]:
            marks[unit] |= marks[child]


@Kernel
def _gradients(links: Ints, children: Ints, numbers: Floats, starts: Ints, columns: Ints, size: int) -> Floats:
    gradients, dense = np.empty(starts[len(starts) - 1]), np.zeros(size)
    for unit in range(len(links) - 1):
        if starts[unit] < starts[unit + 1]:
            for link in range(links[unit], links[unit + 1]):
                for entry in range(starts[children[link]], starts[children[link] + 1]):
                    dense[columns[entry]] += numbers[link] * gradients[entry]
            for entry in range(starts[unit], starts[unit + 1]):
                gradients[entry] = dense[columns[entry]] if links[unit] < links[unit + 1] else 1.0
                dense[columns[entry]] = 0.0
    return gradients


@Kernel
def _hessian_pattern(
    terms: IntMatrix, pairs: IntMatrix, starts: Ints, columns: Ints, size: int, places: IntMatrix
) -> int:
    seen_by, count = np.zeros(size), 0
    for term in range(terms.shape[1]):
        row, other = terms[0, term], pairs[2, terms[2, term]]
        for column in columns[starts[other] : starts[other + 1]]:
            if column <= row and seen_by[column] != row + 1:
                seen_by[column], places[0, count], places[1, count] = row + 1, row, column
                count += 1
    return count


@Kernel
def _pair_weights(links: Ints, children: Ints, pairs: IntMatrix, numbers: Floats, adjoints: Floats) -> Floats:
    """Each second derivative, times the Lagrangian's slope in its operation."""
    for unit in range(len(links) - 2, -1, -1):
        if adjoints[unit]:
            for link in range(links[unit], links[unit + 1]):
                adjoints[children[link]] += numbers[link] * adjoints[unit]
    weights = np.empty(pairs.shape[1])
    for pair in range(len(weights)):
        weights[pair] = adjoints[pairs[0, pair]] * numbers[len(children) + pair]
    return weights


@Kernel
def _hessian(
    terms: IntMatrix,
    pairs: IntMatrix,
    weights: Floats,
    starts: Ints,
    columns: Ints,
    gradients: Floats,
    places: IntMatrix,
    size: int,
) -> Floats:
    hessian, dense, term, place = np.empty(places.shape[1]), np.zeros(size), 0, 0
    for row in range(size):
        while term < terms.shape[1] and terms[0, term] == row:
            pair = terms[2, term]
            weight = weights[pair] * gradients[terms[1, term]]
            for entry in range(starts[pairs[2, pair]], starts[pairs[2, pair] + 1]):
                if columns[entry] <= row:
                    dense[columns[entry]] += weight * gradients[entry]
            term += 1
        while place < len(hessian) and places[0, place] == row:
            hessian[place], dense[places[1, place]] = dense[places[1, place]], 0.0
            place += 1
    return hessian
