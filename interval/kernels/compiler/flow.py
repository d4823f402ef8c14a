"""Jumps between blocks, and the phi nodes by which each variable has one definition (static single assignment)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from llvmlite import ir

from interval.kernels.compiler.values import (
    Bool,
    Untranslatable,
    assembled,
    flattened,
    layout_of,
)
from interval.lanes.vectors import builder

Variables = dict[str, Any]


@dataclass
class Label:
    """A place that is reached by jumps from above: for each, the block that it leaves and the variables there."""

    block: ir.Block = field(default_factory=lambda: builder().append_basic_block())
    arrivals: list[tuple[ir.Block, Variables]] = field(default_factory=list)


def _phis(layout: Any, arrivals: Sequence[tuple[ir.Block, Any]]) -> list[ir.PhiInstr]:
    """At the start of a block, the values that make up whichever of the items has arrived."""
    phis = [builder().phi(value.type) for value in _flattened_in(layout, *arrivals[0])]
    for block, item in arrivals:
        _arrive(phis, layout, block, item)
    return phis


def _arrive(phis: Sequence[ir.PhiInstr], layout: Any, block: ir.Block, item: Any) -> None:
    for phi, value in zip(phis, _flattened_in(layout, block, item), strict=True):
        phi.add_incoming(value, block)


def _flattened_in(layout: Any, block: ir.Block, item: Any) -> list[ir.Value]:
    with builder().goto_block(block):  # a number is widened before it leaves
        return flattened(layout, item)


class Flow:
    """The variables at the builder's place. They are None at a place that nothing reaches."""

    def __init__(self) -> None:
        self.variables: Any = {}

    def jump(self, label: Label) -> None:
        if self.variables is not None:
            label.arrivals.append((builder().block, self.variables))
            builder().branch(label.block)
        self.variables = None

    def branch(self, condition: Bool | bool, then: Label, otherwise: Label) -> None:
        if not isinstance(condition, Bool):
            return self.jump(then if condition else otherwise)
        for label in then, otherwise:
            label.arrivals.append((builder().block, dict(self.variables)))
        builder().cbranch(condition.value, then.block, otherwise.block)
        self.variables = None

    def enter(self, label: Label) -> None:
        """A variable lives on only if every path brings it, and in one layout."""
        builder().position_at_end(label.block)
        if not label.arrivals:
            builder().unreachable()
            self.variables = None
            return
        self.variables = {}
        for name, first in label.arrivals[0][1].items():
            if not all(name in variables for _, variables in label.arrivals):
                continue
            arrivals = [(block, variables[name]) for block, variables in label.arrivals]
            if all(item is first for _, item in arrivals):
                self.variables[name] = first
                continue
            try:
                layout = layout_of(*(item for _, item in arrivals))
            except Untranslatable:
                continue
            self.variables[name] = assembled(layout, iter(_phis(layout, arrivals)))

    def open_loop(self, assigned: Iterable[str]) -> Callable[[], None]:
        """Begin a loop's head. What is returned jumps back to it.

        A variable that the loop assigns keeps the layout that it had before, and without one is lost each turn.
        """
        emit, before, head = builder(), builder().block, builder().append_basic_block()
        emit.branch(head)
        emit.position_at_end(head)
        carried = {}
        for name in assigned:
            if name in self.variables:
                layout = layout_of(self.variables[name])
                carried[name] = layout, _phis(layout, [(before, self.variables[name])])
                self.variables[name] = assembled(layout, iter(carried[name][1]))

        def repeat() -> None:
            if self.variables is None:
                return
            last = emit.block
            emit.branch(head)
            for name, (layout, phis) in carried.items():
                try:
                    _arrive(phis, layout, last, self.variables.get(name))
                except Untranslatable as error:
                    raise Untranslatable(f"{name} must keep its kind throughout the loop: {error}") from None
            self.variables = None

        return repeat
