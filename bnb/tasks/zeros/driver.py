"""Runs the search for zeros, makes a short list of what is left, and says what that proves."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bnb.problem.model import Model
from bnb.problem.options import Options
from bnb.problem.result import Status
from bnb.problem.statement import Statement
from bnb.search.running import running
from bnb.tasks.paving.box_sets import BoxSet, cluster_labels, tiled
from bnb.tasks.paving.pruning import prepared
from bnb.tasks.paving.results import BoxList, Root, Roots, counted
from bnb.tasks.zeros.advice import after_limit, without_proof
from bnb.tasks.zeros.newton import system
from bnb.tasks.zeros.search import Isolation
from bnb.tasks.zeros.uniqueness import verified
from interval.numbers.shapes import Bools

_MOST_UNPROVED = 1024  # boxes listed by a search that did not finish
_SMALL = 2.0**-5  # of the scale: a cluster up to this wide is taken for one blurred zero


def find_zeros(stated: Statement, options: Options) -> Roots:
    assert options.xtol is not None
    with running(options) as run:
        if (model := prepared(stated, run)) is None:
            model, examined, stopped = Model.from_statement(stated), 0, run.limits.reason
            cover, is_spread = BoxSet.everything(model), False
        else:
            isolation = Isolation(model, options.xtol)
            stopped, examined = run.drive(isolation), isolation.found.boxes
            proved, pieces = isolation.covers()
            most = _MOST_UNPROVED if stopped or isolation.is_crowded else max(len(pieces), _MOST_UNPROVED)
            cover, is_spread = _listed(model, proved, pieces, options.xtol, most, run.limits.must_stop)
            is_spread |= isolation.is_crowded or not model.derived(system).is_determined
            if run.limits.elapsed >= options.time_limit:  # proofs may have been left out
                stopped = run.limits.reason
        cover = cover.select(np.lexsort(np.vstack([cover.lo, cover.hi])[::-1]))
        status, message = _verdict(model, cover, options.xtol, is_spread, stopped, is_prepared=examined > 0)
        roots = tuple(map(Root, BoxList(cover.lo.T, cover.hi.T), cover.unique.tolist()))
        names = tuple(variable.name for variable in stated.variables)
        return Roots(status, message, names, examined, run.limits.elapsed, roots)


def _listed(
    model: Model, proved: BoxSet, pieces: BoxSet, xtol: float, most: int, must_stop: Callable[[], bool]
) -> tuple[BoxSet, bool]:
    """A covering, and whether the solutions seem not to be isolated. Boxes are only ever replaced by their hull."""
    integer, tiles = model.integer, pieces.select(np.zeros(0, dtype=np.int64))
    labels = cluster_labels(pieces, 0.0, integer)
    clusters = pieces.hulls(labels)
    is_small = _are_small(model, clusters, xtol)
    if model.size > 1:  # on a line, the hull of a cluster is no larger than the cluster
        tiles = tiled(pieces.select(~is_small[labels]), xtol / 2, most, integer)
        clusters = clusters.select(is_small)
    cover = _not_empty(verified(model, clusters, must_stop))
    proved, rest = proved + cover.select(cover.unique), _joined(model, cover.select(~cover.unique), xtol)
    if is_crowded := len(rest) > most:
        rest = tiled(rest, xtol / 2, most, integer)
    cover = proved + rest
    cover = cover.hulls(cluster_labels(cover, 0.0, integer))
    cover = _counted_once(model, _not_empty(verified(model, cover + tiles, must_stop)), must_stop)
    return cover, is_crowded or not is_small.all()


def _counted_once(model: Model, cover: BoxSet, must_stop: Callable[[], bool]) -> BoxSet:
    """Unique boxes that are apart, so that each has a zero of its own. This must be the last step.

    One zero may have been proved from several boxes. Those that meet become one, which needs its own proof. That
    may move it against another, but each round leaves fewer.
    """
    while True:
        unique = cover.select(cover.unique)
        apart = unique.hulls(cluster_labels(unique, 0.0, model.integer))
        if len(apart) == len(unique):
            return cover
        cover = cover.select(~cover.unique) + _not_empty(verified(model, apart, must_stop))


def _not_empty(cover: BoxSet) -> BoxSet:
    return cover.select((cover.lo <= cover.hi).all(axis=0))


def _are_small(model: Model, clusters: BoxSet, xtol: float) -> Bools:
    scales = np.minimum(np.maximum(np.maximum(clusters.lo, -clusters.hi), 1.0), (model.hi - model.lo)[:, None])
    allowed = np.maximum(xtol, _SMALL * scales * model.derived(system).is_determined)
    return np.asarray((clusters.hi - clusters.lo <= allowed).all(axis=0))


def _joined(model: Model, clusters: BoxSet, xtol: float) -> BoxSet:
    """Rounding frays the edge of a multiple zero's cluster, so a small one takes in what lies within its width."""
    while True:
        widths = (clusters.hi - clusters.lo).max(axis=0, initial=0.0)
        reach = np.where(_are_small(model, clusters, xtol), widths, 0.0) * ~model.integer[:, None]
        reached = BoxSet.unproved(clusters.lo - reach, clusters.hi + reach)
        joined = clusters.hulls(cluster_labels(reached, xtol / 4, model.integer))
        if len(joined) == len(clusters):
            return joined
        clusters = joined


def _verdict(
    model: Model, cover: BoxSet, xtol: float, is_spread: bool, stopped: str | None, is_prepared: bool
) -> tuple[Status, str]:
    total, unique = len(cover), int(cover.unique.sum())
    if not total:
        return "infeasible", "There is no solution within the bounds."
    if unique == total:
        exactly = "is exactly 1 solution" if total == 1 else f"are exactly {total:,} solutions"
        return "optimal", f"There {exactly} within the bounds."
    message = f"Every solution lies in {counted(total)}, {unique:,} of them proved to hold exactly one."
    unproved = cover.select(~cover.unique)
    if stopped:
        advice = after_limit(model, unproved, stopped, is_prepared)
        return "limit", f"{message} The search stopped because {stopped}. {advice}"
    advice = without_proof(model, unproved, is_spread)
    if unproved.too_wide(xtol, model.integer).any():
        return "undecided", f"{message} The covering is coarser than xtol. {advice}"
    return "optimal", f"{message} {advice}"
