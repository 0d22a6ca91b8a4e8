"""The store as a file: opening it, waiting for its lock, and changing it all at once.

A change skips DuckDB's log and ends in a checkpoint, which writes to free blocks and then swaps
the file's header. So the file is always in the old state or the new one. A new store
is built under another name and linked into place when it is whole.
"""

from __future__ import annotations

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from reasoner.base.duck import connect, quoted
from reasoner.errors import LimitError, StoreError
from reasoner.store import schema
from reasoner.store.draft_files import discard, draft_of, remove_drafts
from reasoner.store.locks import sole_use
from reasoner.store.store import Store

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as Connection

LOCK_WAIT_SECONDS = 5.0

# A checkpoint holds the row groups that it rewrites in memory, and a result's row is long. Every
# writer must name the size, or it would merge the groups of the others.
_WRITE = "RECOVERY_MODE 'no_wal_writes', ROW_GROUP_SIZE 16384"
# With this storage version and the default block size, DuckDB 1.0 can read the file.
_CREATE = f"{_WRITE}, STORAGE_VERSION 'v1.0.0'"
_INDEX_FILE = r"[0-9a-f]{32}\.(rows|edits)|\.draft-[0-9a-f]{16}"
# A little earlier, since the clock that stamps files is coarse.
_STARTED = time.time() - 0.02
_aliases = count()

T = TypeVar("T")


def exists(path: Path) -> bool:
    """Whether there is anything at `path`. A file of no bytes, as `mktemp` makes, is nothing."""
    try:
        return path.stat().st_size > 0 or not path.is_file()
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError as error:
        raise StoreError(f"cannot open the store: {error.strerror}", where=str(path)) from error


def check_writable(path: Path) -> None:
    """Refuse now, rather than after the reasoning, a store that could not be written."""
    folder = path.resolve().parent
    if exists(path):
        if not os.access(path, os.W_OK):
            raise StoreError("cannot write the store: permission denied", where=str(path))
    elif not folder.is_dir():
        raise StoreError(f"cannot create the store: there is no folder {folder}", where=str(path))
    elif not os.access(folder, os.W_OK):
        raise StoreError(f"cannot create the store: {folder} cannot be written", where=str(path))


@contextmanager
def reading(
    path: Path, *, views: bool = False, instance: Connection | None = None
) -> Iterator[Store]:
    """The store, read-only. No other process can write to it until the block ends.

    Pass `views` to read the views or `stored_gaps`: an earlier format has to derive them.
    """
    if not exists(path):
        raise StoreError(
            "there is no store here",
            where=str(path),
            hint="`reasoner run --model FILE` creates one; --db names another.",
        )
    with _attached(path, "READ_ONLY", path, instance) as attached:
        store = Store(attached, path, _format_of(attached, path))
        if store.format < schema.FORMAT:
            from reasoner.store.upgrade import overlay

            overlay(store, views=views)
        yield store


def transact(path: Path, change: Callable[[Store], T], *, compact: bool = False) -> T:
    """Make `change` to the store, which is created if need be: all of it, or none.

    `change` is called a second time if another process creates the store meanwhile. With
    `compact`, texts get FSST compression: it saves a third of the file, and doubles a checkpoint.
    """
    if not exists(path):
        with suppress(FileExistsError):
            return _create(path, change, compact)
    if _log_of(path).exists():
        # Opening for writing would fold the log into a file that may not be ours.
        with reading(path):
            pass
    with _attached(path, _WRITE, path) as connection:
        store = Store(connection, path, _format_of(connection, path))
        remove_drafts(path)
        _begin(connection, compact)
        if store.format < schema.FORMAT:
            from reasoner.store.upgrade import upgrade

            upgrade(store)
        return _commit(store, change)


def build(draft: Path, path: Path, change: Callable[[Store], T], compact: bool = False) -> T:
    """Write the file `draft` as a new store with `change` made, which is to become `path`."""
    with _attached(draft, _CREATE, path) as connection:
        _begin(connection, compact).execute(schema.create_sql())
        return _commit(Store(connection, path, schema.FORMAT), change)


def _create(path: Path, change: Callable[[Store], T], compact: bool) -> T:
    check_writable(path)
    draft = draft_of(path)
    try:
        answer = build(draft, path, change, compact)
        publish(draft, path)
    except FileExistsError:
        raise
    except StoreError:
        # The run that created the store meanwhile has removed this draft.
        if exists(path) and not draft.exists():
            raise FileExistsError(path) from None
        raise
    except OSError as error:
        raise StoreError(f"cannot create the store: {error.strerror}", where=str(path)) from error
    finally:
        discard(draft)
    return answer


def _log_of(path: Path) -> Path:
    return Path(f"{path.resolve()}.wal")


def publish(draft: Path, path: Path) -> None:
    """Give a finished draft the store's name, or raise `FileExistsError` if a store has it."""
    target = path.resolve()
    if not exists(target):
        # The log of a store that was deleted would be replayed into this one.
        _log_of(target).unlink(missing_ok=True)
    try:
        os.link(draft, target)
    except OSError:
        # An empty file is in the way, or the file system has no links.
        if exists(target):
            raise FileExistsError(target) from None
        os.replace(draft, target)
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    remove_drafts(target)
    _remove_earlier_index(target)


def _remove_earlier_index(target: Path) -> None:
    """Delete a new store's index files that are older than this process: they are from a killed
    run, or from a store that was deleted. Losing a file of the index costs only time.
    """
    with suppress(OSError), os.scandir(f"{target}.index") as entries:
        for entry in entries:
            if re.fullmatch(_INDEX_FILE, entry.name) and entry.stat().st_mtime < _STARTED:
                os.unlink(entry)


def _begin(connection: Connection, compact: bool) -> Connection:
    # If rows were written ahead of the checkpoint, a full disk would invalidate the whole instance.
    return connection.execute(
        "SET enable_optimistic_write = false;"
        f" SET disabled_compression_methods = '{'' if compact else 'fsst'}'; BEGIN"
    )


def _commit(store: Store, change: Callable[[Store], T]) -> T:
    answer = change(store)
    store.connection.execute("COMMIT; CHECKPOINT")
    return answer


@contextmanager
def _attached(
    file: Path, options: str, shown: Path, instance: Connection | None = None
) -> Iterator[Connection]:
    """A connection with `file` as its default database. Leaving the block rolls back."""
    import duckdb

    alias = f"store_{next(_aliases)}"
    attach = f"ATTACH {quoted(str(file.resolve()))} AS {alias} (TYPE duckdb, {options})"
    instance = instance or connect()
    try:
        with sole_use(file, writes=options != "READ_ONLY", patience=LOCK_WAIT_SECONDS):
            connection = instance.cursor()
            try:
                _attach(connection, f"{attach}; USE {alias}", shown)
                yield connection
            finally:
                connection.close()
                instance.execute(f"DETACH DATABASE IF EXISTS {alias}")
    except duckdb.OutOfMemoryException as error:
        raise LimitError(
            "the store needs more memory", where=str(shown), hint="Raise --memory-limit."
        ) from error
    except duckdb.InterruptException:
        raise
    except duckdb.Error as error:
        raise StoreError(
            f"cannot use the store: {_cause(error)}",
            where=str(shown),
            hint="It holds what it held before.",
        ) from error


def _attach(connection: Connection, statement: str, shown: Path) -> None:
    import duckdb

    if shown.is_dir():
        raise StoreError("this is a folder, not a store", where=str(shown))
    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    while True:
        try:
            connection.execute(statement)
            return
        except duckdb.Error as error:
            text = str(error)
            if "not a valid DuckDB database" in text:
                raise _not_a_store(shown) from error
            if not re.search("Could not set lock|handle conflict|being used by another", text):
                raise
            if time.monotonic() > deadline:
                holder = re.search(r"held in (.*?\(PID \d+\))", text)
                raise StoreError(
                    f"the store is locked by {holder[1] if holder else 'another connection'}",
                    where=str(shown),
                    hint="Close the program that has it open, or name another store with --db.",
                ) from error
        time.sleep(0.02)


def _format_of(connection: Connection, path: Path) -> int:
    import duckdb

    try:
        row = connection.execute("SELECT format FROM reasoner_store").fetchone()
    except (duckdb.CatalogException, duckdb.BinderException) as error:
        raise _not_a_store(path) from error
    if row is None or not isinstance(row[0], int) or row[0] < 1:
        raise _not_a_store(path)
    if row[0] > schema.FORMAT:
        raise StoreError(
            f"the store has format {row[0]}, newer than this version's {schema.FORMAT}",
            where=str(path),
            hint="Upgrade reasoner, or name another store with --db.",
        )
    return row[0]


def _not_a_store(path: Path) -> StoreError:
    return StoreError(
        "this file is not a reasoner store, and was left as it is",
        where=str(path),
        hint="Name another with --db.",
    )


def _cause(error: Exception) -> str:
    return str(error).rpartition("Original error: ")[2].splitlines()[0]
