"""Directions in which nothing changes, as when one number is added to every score of a softmax.

Along one, no box holds all minimizers. But any point can be moved along it until a chosen variable is 0.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from math import inf

import numpy as np

from bnb.plugins.convexity.algebra import Algebra, Form
from bnb.plugins.convexity.atoms import LogSumExps
from bnb.plugins.convexity.factorization import sparse
from bnb.plugins.convexity.program import LONG, Forms, Program
from bnb.search.feasibility.existence import independent_columns
from interval.graph.interrupts import paced
from interval.loading import heavy
from interval.numbers.shapes import Ints, Matrix

Direction = dict[int, Fraction]  # by variable

_FLAT = 1e-13  # an eigenvalue, beside a diagonal of ones
_SIMPLE_DENOMINATOR = 1000
_MOST_IF_SPARSE = 300  # free variables, for dense eigenvectors
_MOST_GROUPS = 16


def idle_variables(program: Program, size: int, is_idle: Callable[[Direction], bool]) -> Iterator[int]:
    """Variables that may all be set to 0: each has a direction that moves it and none of the others."""
    free = np.flatnonzero(((program.box[0] == -inf) & (program.box[1] == inf) & program.is_used)[:size])
    if program.is_sparse and len(free) > _MOST_IF_SPARSE:
        groups = _tied_groups(program, free)
        found = [group[0] for group in groups if is_idle(dict.fromkeys(group, Fraction(1)))]
        if not found and groups != [everything := free.tolist()] and is_idle(dict.fromkeys(everything, Fraction(1))):
            found = everything[:1]
        yield from found
        return
    if len(free) < 2 or not (flat := _flat_directions(program, free)).size:
        return
    chosen = independent_columns(flat.T)
    if not np.isfinite(guesses := np.linalg.solve(flat[chosen].T, flat.T)).all():
        return
    for variable, guess in zip(free[chosen].tolist(), guesses.tolist(), strict=True):
        steps = (Fraction(step).limit_denominator(_SIMPLE_DENOMINATOR) for step in guess)
        direction = {i: step for i, step in zip(free.tolist(), steps, strict=True) if step and i not in free[chosen]}
        if is_idle(direction | {variable: Fraction(1)}):
            yield variable


def _tied_groups(program: Program, free: Ints) -> list[list[int]]:
    """The largest groups that short forms tie together. A large model's flat directions mostly add one number to each.

    That is so for a potential of which only differences count.
    """
    blocks = []
    for forms in program.rows, *(layer.arguments for layer in program.layers):
        is_short = np.bincount(forms.rows)[forms.rows] <= LONG
        entries = np.ones(is_short.sum()), (forms.rows[is_short], forms.columns[is_short])
        blocks.append(sparse(entries, (forms.count, program.columns))[:, 1 + free])
    ties = heavy("scipy.sparse").vstack(blocks)
    labels = heavy("scipy.sparse.csgraph").connected_components(ties.T @ ties, directed=False)[1]
    sizes = np.bincount(labels)
    return [free[labels == k].tolist() for k in np.argsort(-sizes, kind="stable")[:_MOST_GROUPS] if sizes[k] > 1]


def _flat_directions(program: Program, free: Ints) -> Matrix:
    """A guess in floats, as columns."""
    moves, gram = np.zeros((program.columns, len(free))), np.zeros((len(free), len(free)))
    moves[1 + free, np.arange(len(free))] = 1.0

    def changes(forms: Forms) -> Matrix:
        entries = forms.coefficients.mean(axis=1), (forms.rows, forms.columns)
        return sparse(entries, (forms.count, program.columns)) @ moves

    for layer in program.layers:
        moved = changes(layer.arguments)
        if isinstance(layer.atoms, LogSumExps):
            moves[layer.columns] = moved[: layer.shape[1]]
            moved = moved - np.tile(moves[layer.columns], (layer.shape[0], 1))
        gram += moved.T @ moved
    moved = changes(program.rows)
    gram += moved.T @ moved
    units = 1 / np.sqrt(np.diag(gram) + 1e-200)
    values, vectors = np.linalg.eigh(gram * np.outer(units, units))
    return vectors[:, values < _FLAT * len(free)] * units[:, None]


class _Moves(Exception):
    pass


def keeps(
    algebra: Algebra, names: Iterable[int], terms: Iterable[int], direction: Direction, regrouped: dict[int, Form]
) -> bool:
    """Whether a step changes none of these forms, and no argument within them but those of a log-sum-exp.

    If those all move by one amount, so does the log-sum-exp. A form that was `regrouped` is judged as such.
    The arguments of `terms` must keep still too: a term that cancels leaves its domain behind as a limit.
    """
    ratios, known = algebra.graph.ratios, dict[int, Fraction | int]()

    def of_form(name: int) -> Fraction | int:
        if name not in known:
            total: Fraction | int = 0
            for term, coefficient in paced(regrouped.get(name, algebra.forms[name]).items()):
                if shift := of_term(term):
                    if coefficient not in ratios:
                        raise _Moves
                    total += shift * Fraction(*ratios[coefficient])
            known[name] = total
        return known[name]

    def of_term(term: int) -> Fraction | int:
        kind, *args = algebra.terms[term]
        if kind == "variable":
            return direction.get(args[0], 0)
        bases = [base for base, _ in args] if kind == "monomial" else args[:1] if kind == "curve" else args
        shifts = set(map(of_form, bases)) or {0}
        if len(shifts) > 1 or (kind != "logsumexp" and shifts != {0}):
            raise _Moves
        return shifts.pop()

    try:
        for term in paced(terms):
            of_term(term)
        return not any(map(of_form, names))
    except _Moves:
        return False
