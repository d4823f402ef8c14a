"""When a solve's checkpoint is read and written, and what the user is told when that fails."""

from __future__ import annotations

import errno
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter

from bnb.problem.errors import CheckpointError
from bnb.problem.options import Options
from bnb.problem.statement import Statement
from bnb.problem.stored import State
from bnb.problem.widening import in_effect
from bnb.solvers.checkpoint import file
from bnb.solvers.checkpoint.fields import Field
from bnb.solvers.checkpoint.identity import exact_bounds, identity
from bnb.solvers.checkpoint.lock import Lock
from bnb.solvers.checkpoint.revisions import REVISION, may_be_false, without_proof
from bnb.solvers.checkpoint.schema import check_state
from bnb.system.messages import warn
from interval.numbers.rounding import check_processor

LEAST_INTERVAL = 2.0  # seconds
_WORK_PER_SAVE = 30  # times as long as the last one took
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


class Checkpointer:
    def __init__(self, path: Path, stated: Statement, options: Options) -> None:
        self._shown, self._path = path, path.resolve()  # a link stays one, and a change of folder does no harm
        eq_tol, self._feas_tol = in_effect(stated, options.eq_tol, options.feas_tol)
        self._header: State = {"problem": identity(stated, self._feas_tol > 0), "eq_tol": eq_tol}
        if self._feas_tol:
            self._header["feas_tol"] = self._feas_tol
        self._tolerance = {"atol": options.atol, "rtol": options.rtol}
        self._header |= {"revision": REVISION, "exact_bounds": exact_bounds(stated)}
        self._stated, self._lock = stated, Lock(self._path)
        self._due = perf_counter() + LEAST_INTERVAL
        self.failure = ""  # of the last save

    @contextmanager
    def opened(self) -> Iterator[State | None]:
        """What the file holds, if there is one. Its tables can be read within this context.

        From here until `close`, no other run can use the path.
        """
        try:
            self._claim()
            if self._path.exists():
                with self._path.open("rb") as stream:
                    state = self._checked(file.read(stream))
                    self._prepare()
                    yield state
            else:
                self._prepare()
                yield None
        except (CheckpointError, OSError) as error:
            reason = error.strerror if isinstance(error, OSError) else error
            raise CheckpointError(f"cannot use the checkpoint {self._shown}: {reason}") from None

    def close(self) -> None:
        self._lock.release()

    def is_due(self) -> bool:
        return perf_counter() >= self._due

    def save(self, state: Callable[[], State]) -> None:
        """A failure must not end the search, which may still finish its proof."""
        check_processor()  # under another rounding mode, floats may be printed wrongly
        start = perf_counter()
        try:
            file.write(self._path, {**self._header, **self._tolerance, **state()})
            self.failure = ""
        except OSError as error:
            cause = "the disk is full" if error.errno in _DISK_FULL else error.strerror
            kept = " The last one that was saved is whole." if self._path.exists() else ""
            failure = f"The checkpoint {self._shown} could not be saved: {cause}.{kept}"
            if failure != self.failure:
                warnings.warn(failure, RuntimeWarning, stacklevel=1)
            self.failure = failure
        end = perf_counter()
        self._due = end + max(LEAST_INTERVAL, _WORK_PER_SAVE * (end - start))

    def _checked(self, state: State) -> State:
        fields = Field(state)
        name, revision = fields["problem"].text(), fields["revision"].whole() if "revision" in state else 0
        feas_tol = fields["feas_tol"].size() if "feas_tol" in state else 0.0
        if feas_tol != self._feas_tol and name == identity(self._stated, feas_tol > 0):
            raise CheckpointError(f"it belongs to another problem: this one with feas_tol = {feas_tol:g}")
        if name != self._header["problem"] or feas_tol != self._feas_tol:
            misread = (
                "" if revision else ", or to this one as an earlier release read it (see docs/checkpoint-format.md)"
            )
            raise CheckpointError(
                f"it belongs to another problem{misread}; choose another path, or delete it to start anew"
            )
        if "exact_bounds" in state and fields["exact_bounds"].text() != self._header["exact_bounds"]:
            raise CheckpointError("it belongs to another problem: this one with a bound that differs beyond the floats")
        if fields["eq_tol"].size() != self._header["eq_tol"]:
            raise CheckpointError(f"it belongs to another problem: this one with eq_tol = {state['eq_tol']:g}")
        switches = sum(c.ordered_set.switches for c in self._stated.constraints if c.ordered_set)
        check_state(fields, len(self._stated.variables) + switches)
        if may_be_false(revision, self._stated):
            caution = (
                f"The checkpoint {self._shown} is from a release whose bounds could be wrong on such a problem: "
                "its best point is kept, and the proof begins anew."
            )
            warn(caution, RuntimeWarning)
            return without_proof(state)
        if any(value < state[name] for name, value in self._tolerance.items()):
            # Boxes were set aside that now matter. The bounds still hold.
            return state | {"solver": None}
        return state

    def _claim(self) -> None:
        """Where there can be no lock, a search is still better off with a checkpoint than without."""
        try:
            self._lock.acquire()
        except OSError as error:
            if error.errno not in (*_NO_LOCKS, *_DISK_FULL):
                raise
            caution = f"The checkpoint {self._shown} cannot be locked ({error.strerror}): let no other run use it."
            warnings.warn(caution, RuntimeWarning, stacklevel=1)

    def _prepare(self) -> None:
        try:
            file.prepare(self._path)
        except OSError as error:
            if error.errno not in _DISK_FULL:  # there may be room by the first save
                raise
