"""One run at a time for each checkpoint.

The lock is the system's, so it ends with its process however that dies. It is held on a file of its own, since each
save replaces the checkpoint.
"""

from __future__ import annotations

import errno
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

from bnb.problem.errors import CheckpointError

if sys.platform == "win32":
    import msvcrt

    def _try_lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _try_lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


_TAKEN = (errno.EAGAIN, errno.EWOULDBLOCK, errno.EACCES)
_IN_USE = "it is in use by another run{}; wait for that to end, or choose another path"

_guard = threading.Lock()
_held: dict[Path, Lock] = {}  # a network file system's locks do not tell one thread from another


class Lock:
    def __init__(self, checkpoint: Path) -> None:
        self._path, self._descriptor = checkpoint.parent / f".{checkpoint.name}.in-use", -1

    def acquire(self) -> None:
        """CheckpointError if another run has it, and OSError if there can be no lock in that place."""
        with _guard:
            if self._path in _held:
                raise CheckpointError(_IN_USE.format(" in this process"))
            while not self._take():
                pass
            _held[self._path] = self

    def release(self) -> None:
        with _guard:
            if _held.get(self._path) is self:
                del _held[self._path]
                self._remove()

    def _take(self) -> bool:
        """False if the last holder removed the file between our opening and our locking it."""
        try:
            self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        except PermissionError:
            if not self._path.exists():
                raise
            self._descriptor = os.open(self._path, os.O_RDONLY)  # another user's
        try:
            _try_lock(self._descriptor)
        except OSError as error:
            if error.errno not in _TAKEN:
                self._remove()
                raise
            os.close(self._descriptor)
            raise CheckpointError(_IN_USE.format("")) from None
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(self._descriptor), self._path.stat()):
                return True
        os.close(self._descriptor)
        return False

    def _remove(self) -> None:
        """Windows removes no file that a process has open. Elsewhere it must go while it is still locked."""
        if sys.platform == "win32":
            os.close(self._descriptor)
        with suppress(OSError):
            self._path.unlink()
        if sys.platform != "win32":
            os.close(self._descriptor)


def _leave_to_parent() -> None:
    """A forked child, such as a pool's worker, would keep the locks after its parent was killed."""
    while _held:
        os.close(_held.popitem()[1]._descriptor)
    _guard.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_guard.acquire, after_in_parent=_guard.release, after_in_child=_leave_to_parent)
