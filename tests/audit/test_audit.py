"""The audit is clean on its first seeds, reaches every rule, and catches faults that are put in on purpose."""

from collections import Counter
from dataclasses import replace
from functools import cache
from random import Random

import numpy as np
import pytest

from bnb.plugins.contractors import monotonicity, rejection
from bnb.plugins.cutting.program import Program
from bnb.plugins.relaxation import columns, quadratic, structure
from bnb.plugins.relaxation.program import OTHER, PRODUCT, QUOTIENT
from bnb.problem import registry
from bnb.problem.domain import Domain
from bnb.solvers.chains import solver as chain_solver
from bnb.solvers.presolve.root_check import RootCheck
from bnb.solvers.tree.branching import Branching
from bnb.tasks.zeros import driver as zeros
from interval.graph import simplify
from tests.audit.derivations import RULES
from tests.audit.run import audit
from tests.audit.tree import audit_tree, mixed_model
from tests.audit.witness import Unsound

SEEDS, AT_ONCE = 750, 250
SCANNED = 2000  # seeds, for a fault that is put in


@cache
def audited(first):
    done = Counter()
    for seed in range(first, first + AT_ONCE):
        try:
            done += audit(seed)
        except Exception as fault:
            fault.add_note(f"python -m tests.audit --first {seed} --problems 1")
            raise
    return done


@pytest.mark.parametrize("first", range(0, SEEDS, AT_ONCE))
def test_nothing_loses_the_point(first):
    assert audited(first)["problems"] > 0.95 * AT_ONCE


def test_every_plugin_and_presolve_step_is_audited():
    names = [*(f"{role}: {name}" for role, name in RULES), *registry.PRESOLVE_STEPS, "roots", "inversion", "search"]
    names += "tree: cuts", "tree: splits", "logarithms"
    assert [name for name in names if audited(0)[name] < 3] == []


def squares_in_place(self, form, sign):
    """Each group is taken out only when its turn comes, with whatever an earlier one has added to it."""
    graph, terms = self._graph, dict(form.terms)
    products = {(args[0], args[-1]): t for t in terms for name, *args in [graph.nodes[t]] if name in ("mul", "sqr")}
    for pairs, squares in quadratic.as_squares(graph, {pair: terms[t] for pair, t in products.items()}, sign):
        for pair in pairs:
            del terms[products[pair]]
        for square, coefficient in squares.items():
            terms[square] = graph.apply("add", terms.get(square, graph.zero), coefficient)
    return columns.Form(form.node, terms, form.constant)


def placeholder_with_cuts(name, forms):
    return {"mul": PRODUCT, "div": QUOTIENT}.get(name, OTHER), (forms or [0])[0], (forms or [0])[-1]


def squares_without_margins(graph, *args, original=quadratic._squares):
    return {square: c for square, c in original(graph, *args).items() if c in graph.ratios}


def outer_ends(domain, lo, hi):
    return (lo >= domain.lo[:, None]) & (hi <= domain.hi[:, None])


def rejecting_active_constraints(model, boxes):
    return boxes.select((boxes.values.lo[1:] < model.constraint_hi[:, None]).all(axis=0))


def glance_at_the_centre(self, original=RootCheck._look):
    original(self)
    self._lower = self.found.upper if self.found.incumbent else self._lower


def split_with_a_gap(self, j, kind, original=Branching.split):
    split = original(self, j, kind)
    return replace(split, ends=(split.ends[0] - 0.01, split.ends[1]))


def deeper_cuts(self, cuts, original=Program.add_cuts):
    return original(self, cuts._replace(sides=cuts.sides + np.array([1e-9, -1e-9])))


FAULTS = {
    "one rewrite undoes another": (columns.Columns, "_with_squares", squares_in_place),
    "a placeholder gets a cut": (structure, "_several_arguments", placeholder_with_cuts),
    "a zero counts in several tiles": (zeros, "_counted_once", lambda model, cover, must_stop: cover),
    "an outer float counts as inside": (Domain, "contains", outer_ends),
    "eigenvectors are taken for exact": (quadratic, "_squares", squares_without_margins),
    "a term that cancels loses its domain": (simplify, "_may_be_undefined", lambda graph, root: False),
    "monotonicity ignores constraints": (monotonicity, "is_unconstrained", lambda _, boxes: np.ones(len(boxes), bool)),
    "rejection is not strict": (rejection, "rejection", rejecting_active_constraints),
    "chains drop too much": (chain_solver, "threshold", lambda outer, level: level - 1e-3),
    "the first look is taken for a proof": (RootCheck, "_look", glance_at_the_centre),
}
# Where the scan begins for a fault that few problems show.
FIRST_SEEDS = {"a zero counts in several tiles": 722, "an outer float counts as inside": 79}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_that_is_put_in_is_caught(name, monkeypatch):
    monkeypatch.setattr(*FAULTS[name])
    first = FIRST_SEEDS.get(name, 0)
    with pytest.raises(Unsound):
        for seed in [*range(first, SCANNED), *range(first)]:
            audit(seed)


@pytest.mark.parametrize("fault", [(Branching, "split", split_with_a_gap), (Program, "add_cuts", deeper_cuts)])
def test_a_fault_in_the_tree_is_caught(fault, monkeypatch):
    monkeypatch.setattr(*fault)
    with pytest.raises(Unsound), np.errstate(all="ignore"):
        for random in map(Random, range(200)):
            list(audit_tree(*mixed_model(random), random))
