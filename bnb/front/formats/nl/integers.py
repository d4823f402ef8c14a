"""Which variables are integers. A file says so only by their order, and by counts in its header.

Nonlinear variables come first, in three groups that each end with their integers: those nonlinear in both constraints
and objectives, in constraints alone, in objectives alone. Linear ones follow, and end with the binary and then the
other integer ones. If the third group has members, the header's count for objectives takes in all three. But JuMP's
writer leaves out the second, so only the objective itself can tell where the third ends.
"""

from __future__ import annotations

from dataclasses import dataclass

from bnb.system.messages import warn

MISFIT = "the counts of nonlinear and of integer variables do not fit the number of variables"


@dataclass(frozen=True)
class Layout:
    variables: int
    in_both: int
    in_constraints: int
    in_objectives: int
    nonlinear_integers: tuple[int, ...]  # for each of the three groups
    binary: int
    integer: int
    is_bare: bool  # the header has no comments, as JuMP writes it

    @property
    def binaries(self) -> range:
        return range(self.variables - self.integer - self.binary, self.variables - self.integer)

    @property
    def may_fit(self) -> bool:
        return any(self._groups(end) for end in self._ends())

    def integers(self, nonlinear: set[int], linear: set[int]) -> list[range] | None:
        """From the variables in the objectives' two parts. None if the counts do not fit."""
        end, jump_end = self._ends()
        standard, jump = self._groups(end), self._groups(jump_end)
        if not (jump and self.nonlinear_integers[2] and end < jump_end and self._fills(nonlinear | linear, jump_end)):
            return standard
        if not (standard and self._fills(nonlinear, end)):
            return jump
        if self.is_bare:
            warn(
                f"the header is ambiguous: {_names(standard[2])} taken as integer, as the format says, but if JuMP "
                f"wrote the file then {_names(jump[2])}. In that case change {self.in_objectives} to {jump_end} "
                "as the second count on line 5",
                UserWarning,
            )
        return standard

    def _ends(self) -> tuple[int, int]:
        """Of the third group: by the format, and by JuMP."""
        return max(self.in_constraints, self.in_objectives), self.in_constraints + self.in_objectives - self.in_both

    def _groups(self, end: int) -> list[range] | None:
        ends = [self.in_both, self.in_constraints, end, self.variables]
        sizes = [*self.nonlinear_integers, self.binary + self.integer]
        groups = [range(stop - size, stop) for stop, size in zip(ends, sizes, strict=True)]
        return groups if all(group.start >= start for group, start in zip(groups, [0, *ends], strict=False)) else None

    def _fills(self, used: set[int], end: int) -> bool:
        """Whether these variables are, past the first two groups, just those before `end`."""
        return {index for index in used if index >= self.in_constraints} == set(range(self.in_constraints, end))


def _names(group: range) -> str:
    return f"v{group[0]} is" if len(group) == 1 else f"v{group[0]} to v{group[-1]} are"
