"""Results to standard output; progress, warnings and errors to standard error."""

import io
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO

from reasoner.base.gaps import Gap
from reasoner.errors import InputError

# Not 2, which promises that the store is as it was.
OUTPUT_LOST = 3
WARNINGS_SHOWN = 12
PROGRESS_AFTER_SECONDS = 0.7

_CONTROL = r"(?!\x1b\[[0-9;]*m)[\x00-\x08\x0b-\x1f\x7f-\x9f]"
_muted = False


def say(text: str | Iterable[str]) -> None:
    """Write UTF-8 whatever the locale. A reader that has left, as `head` does, is no failure.

    A terminal gets no control code but tabs, line ends and colours. Only the caller can tell its
    own colours from a user's, so it must still make a user's text `printable`.
    """
    try:
        sys.stdout.flush()
        is_shown = sys.stdout.isatty()
        for piece in [text] if isinstance(text, str) else text:
            if is_shown:
                piece = re.sub(_CONTROL, lambda code: f"\\u{ord(code[0]):04x}", piece)
            sys.stdout.buffer.write(piece.encode(errors="backslashreplace"))
        sys.stdout.buffer.flush()
    except OSError as error:
        # What is still buffered would fail again when Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            note(f"error: the work is done, but standard output is cut short: {error.strerror}")
            raise SystemExit(OUTPUT_LOST) from error


def check_output() -> None:
    """Fail now, before anything is stored, if standard output is closed or is known to be full."""
    try:
        os.write(sys.stdout.fileno(), b"")
    except (BrokenPipeError, io.UnsupportedOperation):
        return
    except (OSError, AttributeError) as error:
        cause = getattr(error, "strerror", "it is closed")
        raise InputError(f"cannot be written: {cause}", where="standard output") from None


def say_json(document: object) -> None:
    import json

    say(json.dumps(document, indent=2, ensure_ascii=False) + "\n")


def note(text: str) -> None:
    from reasoner.base.text import printable

    if not _muted:
        with suppress(BrokenPipeError):
            print(*map(printable, text.split("\n")), sep="\n", file=sys.stderr, flush=True)


def warn(warnings: Sequence[str], *, rest: str | None = None) -> None:
    """Print warnings: only the first few if `rest` is given, which says where the others are."""
    shown = warnings if rest is None else warnings[:WARNINGS_SHOWN]
    for warning in shown:
        note(f"warning: {warning}")
    if len(warnings) > len(shown):
        note(f"warning: and {len(warnings) - len(shown):,} more; {rest}")


def warn_beside(warnings: Sequence[str], gaps: Iterable[Gap], *, in_output: bool) -> None:
    """Print a run's warnings. If standard output shows its gaps in the same place, not twice.

    A term at fault is told of once, wherever standard output goes.
    """
    is_same_place = False
    with suppress(OSError, ValueError):
        is_same_place = os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    if in_output and warnings:
        from reasoner.compiler.imports.term_gaps import subject_of
        from reasoner.rdf.names import Names

        names = Names()
        shown = {gap.message for gap in gaps if is_same_place or any(subject_of(gap, names)[:2])}
        warnings = [warning for warning in warnings if warning not in shown]
    warn(warnings, rest="--format json lists them all")


def mute() -> None:
    global _muted
    _muted = True


def has_colour() -> bool:
    return _is_terminal(sys.stdout) and not os.environ.get("NO_COLOR")


@contextmanager
def progress() -> Iterator[Callable[[str], None] | None]:
    """A function that says what is being done. It shows on a terminal, once the work is long."""
    if not _is_terminal(sys.stderr):
        yield None
        return
    import threading
    import time

    doing, started, done = [""], time.monotonic(), threading.Event()

    def show() -> None:
        if done.wait(PROGRESS_AFTER_SECONDS):
            return
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("", refresh_per_second=8) as status:
            while True:
                status.update(Text(f"{doing[0]} ({time.monotonic() - started:.0f} s)"))
                if done.wait(0.12):
                    return

    def update(text: str) -> None:
        doing[0] = text[:1].upper() + text[1:]

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield update
    finally:
        done.set()
        thread.join()


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"
