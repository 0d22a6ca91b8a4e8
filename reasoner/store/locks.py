"""Opening a store without dropping a lock that the calling program already holds on it.

Under POSIX a lock belongs to the process. It keeps out no other connection of that process, and
closing any descriptor of the file drops it. So a program that has the store open in its own DuckDB
would lose its lock to us, and other processes would then write beneath it.
"""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from reasoner.errors import StoreError

# Linux's `struct flock`: type, whence, start, length and process.
_FLOCK = "hhqqi4x"

_turns: dict[Path, threading.Lock] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_turns.clear)


@contextmanager
def sole_use(path: Path, *, writes: bool, patience: float) -> Iterator[None]:
    """Guard a block that opens and closes `path`, so it harms no other connection of this process.

    Our own threads take turns. On Linux a read goes on beside the program's read-only connection.
    Anything else waits `patience` seconds for the file to be closed, and is then refused.
    """
    deadline = time.monotonic() + patience
    turn = _turns.setdefault(path.resolve(), threading.Lock())
    with ExitStack() as stack:
        if not turn.acquire(timeout=patience):
            raise _in_use(path)
        stack.callback(turn.release)
        while (descriptor := _holder_of(path)) is not None:
            if not writes and _keep_read_lock(descriptor, stack):
                break
            if time.monotonic() > deadline:
                raise _in_use(path)
            time.sleep(0.02)
        yield


def _holder_of(path: Path) -> int | None:
    """A descriptor of this process through which the file may be locked."""
    try:
        file, numbers = path.stat(), os.listdir("/dev/fd")
    except OSError:
        return None
    for number in map(int, numbers):
        with suppress(OSError):
            if os.path.samestat(os.fstat(number), file) and _may_be_locked(number):
                return number
    return None


def _may_be_locked(descriptor: int) -> bool:
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            return _file_lock(descriptor, fcntl.F_OFD_GETLK, fcntl.F_WRLCK) != fcntl.F_UNLCK
    return True


def _keep_read_lock(descriptor: int, stack: ExitStack) -> bool:
    """Hold the file by a lock that survives our close, and then restore the process's lock."""
    if sys.platform == "linux":
        import fcntl

        def restore() -> None:
            with suppress(OSError):
                if os.path.samestat(os.fstat(descriptor), file):
                    fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
                    _file_lock(descriptor, fcntl.F_OFD_SETLK, fcntl.F_UNLCK)

        with suppress(OSError):
            file = os.fstat(descriptor)
            if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
                _file_lock(descriptor, fcntl.F_OFD_SETLK, fcntl.F_RDLCK)
                stack.callback(restore)
                return True
    return False


def _file_lock(descriptor: int, command: int, kind: int) -> int:
    """Set or test a lock that belongs to the open file, not the process. Returns its kind."""
    import fcntl
    import struct

    reply = fcntl.fcntl(descriptor, command, struct.pack(_FLOCK, kind, 0, 0, 0, 0))
    return int(struct.unpack(_FLOCK, reply)[0])


def _in_use(path: Path) -> StoreError:
    return StoreError(
        "the store is locked by another connection of this program",
        where=str(path),
        hint="Close that connection first.",
    )
