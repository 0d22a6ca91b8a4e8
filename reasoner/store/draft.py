"""A new store, built in a forked process while the command reasons.

Importing DuckDB, starting it and creating the tables take as long as a small run, and mostly hold
the interpreter's lock, so a thread would gain little. The draft is only a shortcut: if anything
goes wrong with it, the caller writes the store itself, and meets the cause there.
"""

from __future__ import annotations

import atexit
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TypeVar

from reasoner.store.draft_files import discard, draft_of

if TYPE_CHECKING:
    from reasoner.store.store import Store

T = TypeVar("T")


class Draft:
    """A handle on the forked process that builds a new store. Only `finish` puts it in place."""

    def __init__(self, path: Path) -> None:
        self.path, self._file = path, draft_of(path)
        self.is_begun = False
        their_input, our_output = os.pipe()
        our_input, their_output = os.pipe()
        self._process = os.fork()
        if not self._process:
            try:
                for descriptor in (our_input, our_output):
                    os.close(descriptor)
                self._build(os.fdopen(their_input, "rb"), os.fdopen(their_output, "wb"))
            finally:
                discard(self._file)
                os._exit(0)
        for descriptor in (their_input, their_output):
            os.close(descriptor)
        self._changes, self._replies = os.fdopen(our_output, "wb"), os.fdopen(our_input, "rb")

    def begin(self, change: Callable[[Store], object]) -> None:
        """Have a part written, while the command works out the rest."""
        import pickle

        self.is_begun = True
        # If the process has gone, `finish` finds that out.
        with suppress(OSError, ValueError):
            pickle.dump((change, False), self._changes, pickle.HIGHEST_PROTOCOL)
            self._changes.flush()

    def finish(
        self, make_change: Callable[[], Callable[[Store], T]], meanwhile: Callable[[], object]
    ) -> T | None:
        """Make a change to the draft, and put that in place. None if the store was not created.

        The change and its result are pickled, and the change is not kept, since it may be large.
        `meanwhile` is called while the draft is at work.
        """
        import pickle

        from reasoner.store.file import publish

        try:
            with self._changes:
                pickle.dump((make_change(), True), self._changes, pickle.HIGHEST_PROTOCOL)
            meanwhile()
            answer: T = pickle.load(self._replies)
            publish(self._file, self.path)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
        # It takes a moment to end, and the command has its output to write.
        os.kill(self._process, signal.SIGKILL)
        return answer

    def close(self) -> None:
        # A program that ignores SIGCHLD has no child left to wait for.
        with suppress(OSError):
            if not os.waitpid(self._process, os.WNOHANG)[0]:
                os.kill(self._process, signal.SIGKILL)
                os.waitpid(self._process, 0)
        for pipe in (self._changes, self._replies):
            with suppress(OSError):
                pipe.close()
        discard(self._file)

    def _build(self, changes: BinaryIO, replies: BinaryIO) -> None:
        import gc
        import pickle
        import select

        gc.disable()
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in range(3):
            if stream not in (changes.fileno(), replies.fileno()):
                os.dup2(nowhere, stream)
        from reasoner.store.file import build

        def change(store: Store) -> object:
            import nanoarrow  # noqa: F401

            import reasoner.store.write  # noqa: F401

            step, is_last = pickle.load(changes)
            while not is_last:
                step(store)
                del step
                store.connection.execute("COMMIT; CHECKPOINT; BEGIN")
                step, is_last = pickle.load(changes)
            return step(store)

        pickle.dump(build(self._file, self.path, change), replies)
        replies.flush()
        # The command ends this process. If it is killed first, the pipe has no reader left.
        waiting = select.poll()
        waiting.register(replies, select.POLLERR)
        waiting.poll()


def begin_draft(path: Path) -> Draft | None:
    """Start building the store in a fork, if there is no store yet and forking is safe and pays.

    It is removed when the process exits, unless it was finished.
    """
    if (
        sys.platform == "linux"
        and not os.path.lexists(path)
        and "duckdb" not in sys.modules
        and threading.active_count() == 1
        and len(os.sched_getaffinity(0)) > 1
    ):
        with suppress(OSError):
            draft = Draft(path)
            atexit.register(draft.close)
            return draft
    return None
