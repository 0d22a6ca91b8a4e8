"""The hidden files in which a new store is built, beside its path: naming and removing them."""

import os
import re
from contextlib import suppress
from pathlib import Path


def draft_of(path: Path) -> Path:
    """A new name under which to build the store `path`."""
    target = path.resolve()
    return target.with_name(_stem(target) + os.urandom(6).hex())


def _stem(target: Path) -> str:
    """The start of the name of every draft of this store, and of no other's."""
    name = os.fsencode(target.name)
    if len(name) > 100:
        from zlib import crc32

        return f".{target.name[:40]}{crc32(name):08x}.draft-"
    return f".{target.name}.draft-"


def remove_drafts(path: Path) -> None:
    """Remove the drafts of a store that exists, such as those of first runs that were killed.

    None of them can become the store any more. A run that is still at work on one finds that out
    when it comes to publish it, and writes to the store instead.
    """
    target = path.resolve()
    stem = _stem(target)
    with suppress(OSError):
        for name in os.listdir(target.parent):
            if name.startswith(stem) and re.fullmatch(r"[0-9a-f]{12}(\.wal)?", name[len(stem) :]):
                discard(target.with_name(name))


def discard(draft: Path) -> None:
    for file in (draft, Path(f"{draft}.wal")):
        with suppress(OSError):
            file.unlink()
