"""The ten lines of text that begin every .nl file."""

from __future__ import annotations

from dataclasses import dataclass

from bnb.front.formats.limits import MOST_NODES, MOST_VARIABLES
from bnb.front.formats.nl.integers import MISFIT, Layout
from bnb.front.formats.nl.sources import TextSource

_MOST_OPTIONS = 9
_HAS_TOLERANCE = 3  # as the second option, it says that a tolerance for bounds follows the options
_BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}


@dataclass(frozen=True)
class Header:
    form: str  # g for text; b for binary, z with short operators, h with long integers too
    byte_order: str
    options: tuple[int, ...]  # AMPL wants these and `tolerance` back in the answer
    tolerance: str | None
    variables: int
    constraints: int
    objectives: int
    logical_constraints: int
    defined_variables: int
    constraint_terms: int
    objective_terms: int
    layout: Layout


def read_header(source: TextSource) -> Header:
    source.within = "the header"
    if (form := source.key().lower()) not in ("g", "b", "z", "h"):
        source.fail("an .nl file begins with 'g' (text) or 'b', 'z' or 'h' (binary); AMPL writes one on `write gNAME;`")
    options, tolerance = _options(source)

    variables, constraints, objectives, _, _, logical = _counts(source, 3, 6)
    if not 1 <= variables <= MOST_VARIABLES:
        source.fail(f"a model has from 1 to {MOST_VARIABLES:,} variables, not {variables:,}")
    if constraints + objectives + logical > MOST_NODES:
        source.fail(f"a model has {MOST_NODES:,} constraints and objectives at most")
    _counts(source, 2, 2)  # how many of them are nonlinear
    _counts(source, 2, 2)  # how many form a network
    source.record()
    in_constraints, in_objectives = source.count(), source.count()
    is_old = not source.has_more()  # before July 1993 there was no third count, nor its kind of integer variable
    in_both = 0 if is_old else source.count()
    source.skip_rest()
    _, _, arithmetic = _counts(source, 2, 3)
    if form != "g" and arithmetic not in _BYTE_ORDERS:
        source.fail(f"arithmetic of kind {arithmetic} is not IEEE binary64: write the model as text")

    binary, integer, *others = _counts(source, 2 if is_old else 5, 5)
    if is_old and not any(others):  # the last variables are the integers, nonlinear or not
        in_constraints = in_objectives = 0
    is_bare = not source.has_passed_a_comment()
    layout = Layout(variables, in_both, in_constraints, in_objectives, tuple(others), binary, integer, is_bare)
    if not layout.may_fit:
        source.fail(MISFIT)

    constraint_terms, objective_terms = _counts(source, 2, 2)
    _counts(source, 2, 2)  # the longest names
    if (defined := sum(_counts(source, 5, 5))) > MOST_NODES:
        source.fail(f"a model has {MOST_NODES:,} defined variables at most")
    source.within = ""
    return Header(
        form=form,
        byte_order=_BYTE_ORDERS.get(arithmetic, "="),
        options=options,
        tolerance=tolerance,
        variables=variables,
        constraints=constraints,
        objectives=objectives,
        logical_constraints=logical,
        defined_variables=defined,
        constraint_terms=constraint_terms,
        objective_terms=objective_terms,
        layout=layout,
    )


def _options(source: TextSource) -> tuple[tuple[int, ...], str | None]:
    if (count := source.count() if source.has_more() else 0) > _MOST_OPTIONS:
        source.fail(f"there are {_MOST_OPTIONS} options at most, not {count}")
    options = tuple(source.integer() for _ in range(count) if source.has_more())
    tolerance = None
    if options[1:2] == (_HAS_TOLERANCE,):
        tolerance = source.word() if source.has_more() else "0"
    source.skip_rest()
    return options, tolerance


def _counts(source: TextSource, least: int, wanted: int) -> list[int]:
    """The first counts on the next line. The format has grown, so later ones may be missing, and more may follow."""
    source.record()
    counts = [source.count() if k < least or source.has_more() else 0 for k in range(wanted)]
    source.skip_rest()
    return counts
