"""Files that are replaced whole, and how to tell that a file has changed."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from reasoner.errors import InputError

Stamp = tuple[int, ...]


@contextmanager
def replacing(path: str | os.PathLike[str], *, amends: bool = False) -> Iterator[BinaryIO]:
    """A stream that becomes `path` if the block ends well, compressed if that ends in `.gz`.

    With `amends` it is a new text for a user's file: the bytes are written as they are, whatever
    the name, and the file keeps its owner, its group and its access list.
    """
    name = os.fspath(path)
    target = Path(os.path.realpath(name))
    draft = _draft_of(target)
    try:
        with draft.open("xb") as stream:
            if name.lower().endswith(".gz") and not amends:
                from gzip import GzipFile

                with GzipFile("", "wb", 6, stream, mtime=0) as compressed:
                    yield compressed  # type: ignore[misc]
            else:
                yield stream
        if amends and not _take_owner(target, draft):
            _overwrite(target, draft.read_bytes())
            return
        if target.is_file():
            draft.chmod(target.stat().st_mode & 0o777)
        elif target.exists():
            raise InputError("cannot be written: it is not an ordinary file", where=name)
        draft.replace(target)
    except OSError as error:
        raise _unwritable(name, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _take_owner(target: Path, draft: Path) -> bool:
    """Give the draft the file's owner and attributes. False if this user may not do so."""
    from shutil import copystat

    old, new = target.stat(), draft.stat()
    try:
        copystat(target, draft)
        os.utime(draft)
        if (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
            os.chown(draft, old.st_uid, old.st_gid)
    except OSError:
        return False
    return True


def _overwrite(target: Path, data: bytes) -> None:
    """Write into the file itself, which is how a user can amend one that another owns.

    It grows first, so a full disk leaves the old text as it was.
    """
    with target.open("r+b", buffering=0) as stream:
        size = stream.seek(0, os.SEEK_END)

        def write(start: int, end: int) -> None:
            stream.seek(start)
            while start < end:
                start += stream.write(data[start:end])

        try:
            write(size, len(data))
        except OSError:
            stream.truncate(size)
            raise
        write(0, min(size, len(data)))
        stream.truncate(len(data))


def save_quietly(path: Path, *pieces: bytes) -> None:
    """Write a file of the cache whole or not at all. A failure only makes the next run slower."""
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as stream:
            stream.writelines(pieces)


def check_replaceable(name: str) -> None:
    """Fail now if `replacing` would."""
    target = Path(os.path.realpath(name))
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise InputError("cannot be written: the file is read-only", where=name)
    draft = _draft_of(target)
    try:
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise _unwritable(name, error) from None


def _draft_of(target: Path) -> Path:
    return target.parent / f".draft-{os.urandom(8).hex()}"


def _unwritable(name: str, error: OSError) -> InputError:
    folder = os.path.dirname(name) or "."
    if isinstance(error, FileNotFoundError) and not os.path.isdir(folder):
        return InputError(f"cannot be written: the folder {folder} does not exist", where=name)
    return InputError(f"cannot be written in the folder {folder}: {error.strerror}", where=name)


def stamp_of(path: str | os.PathLike[str]) -> Stamp:
    """The file's size, then numbers that change whenever it is written. Empty if it is missing."""
    try:
        status = os.stat(path)
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino
