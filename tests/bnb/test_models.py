from dataclasses import replace
from math import inf
from pathlib import Path

import pytest

from benchmarks.reference import Reference, read_references
from interval import Interval


@pytest.fixture(scope="module")
def references(shared):
    return read_references(shared / "models")


def test_every_model_has_a_reference(shared, references):
    assert {reference.path for reference in references.values()} == set((shared / "models").rglob("*.bch"))


@pytest.mark.parametrize("folder", ["box", "constrained", "integer"])
def test_every_model_is_read_and_no_enclosure_contradicts_the_reference(references, folder):
    chosen = {name: reference for name, reference in references.items() if name.startswith(folder)}
    assert chosen
    for name, reference in chosen.items():
        boxes = min(20_000 // reference.variables, 20_000_000 // reference.path.stat().st_size)  # a long one is slow
        result = reference.solve(max_boxes=boxes, time_limit=0.3, threads=1)  # a node of the tree is dear
        assert len(result.names) == reference.variables, name
        assert not reference.contradicts(result.minimum), name


@pytest.mark.parametrize("name", ["box/sixhumcamelback.bch", "constrained/ex4_1_9.bch"])
def test_small_models_are_proved(references, name):
    result = references[name].solve(max_boxes=50_000_000)  # only so that a failure ends
    assert result.status == "optimal"
    assert not references[name].contradicts(result.minimum)


def test_the_comparison_allows_for_printing_and_no_more():
    reference = Reference(Path(), 1, "optimal", 1.0, 2.0, 0.0)
    assert not reference.contradicts(Interval(2 + 4e-12, 3))
    assert not reference.contradicts(Interval(0, 1 - 4e-13))
    assert reference.contradicts(Interval(2 + 1e-10, 3))
    assert reference.contradicts(Interval(0, 1 - 1e-10))


def test_the_comparison_knows_infeasibility():
    feasible = Reference(Path(), 1, "optimal", 1.0, 2.0, 0.0)
    infeasible = replace(feasible, status="infeasible")
    assert feasible.contradicts(Interval.empty())
    assert not replace(feasible, status="limit", upper=inf).contradicts(Interval.empty())
    assert infeasible.contradicts(Interval(1, 2))
    assert not infeasible.contradicts(Interval(1, inf))
    assert not infeasible.contradicts(Interval.empty())
