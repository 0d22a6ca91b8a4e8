"""This process's DuckDB instance, and columns moved in and out of it as Arrow.

Arrow goes through nanoarrow here: importing pyarrow would double the time of a small run.
"""

from __future__ import annotations

import os
import threading
from array import array
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from reasoner.base.columns import take
from reasoner.base.threads import most_threads
from reasoner.errors import InputError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as Connection

Column: TypeAlias = "array[int] | Texts | Repeats | Sequence[str | None]"

# Below this many triples, starting and feeding a second thread costs more than it saves.
PARALLEL_FROM = 150_000
_starting = threading.Lock()
_instance: Connection | None = None


class _Interruptible:
    """A connection whose methods raise `KeyboardInterrupt` on Ctrl-C, as Python's own do."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def __enter__(self) -> _Interruptible:
        return self

    def __exit__(self, *error: object) -> None:
        self._connection.close()

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._connection, name)

        def call(*arguments: object, **options: object) -> object:
            with _interrupts():
                answer = member(*arguments, **options)
            if answer is self._connection:
                return self
            return _Interruptible(answer) if name == "cursor" else answer

        return call if callable(member) else member


@contextmanager
def _interrupts() -> Iterator[None]:
    """DuckDB replaces the exception of a signal handler with an error that has only this text."""
    try:
        yield
    except RuntimeError as error:
        if str(error).endswith("Query interrupted"):
            raise KeyboardInterrupt from None
        raise


def connect() -> Connection:
    """A new connection to the one in-memory instance; starting another costs some 20 ms."""
    global _instance
    with _starting:
        if _instance is None:
            _instance = new_instance(threads=1, preserve_insertion_order=False)
        return _instance.cursor()


def new_instance(**settings: Any) -> Connection:
    """An in-memory instance that loads no extension and reads no Python variable."""
    import duckdb

    config = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "python_enable_replacements": False,
        "async_threads": 0,
    }
    return cast("Connection", _Interruptible(duckdb.connect(config=config | settings)))


def start() -> None:
    """Import DuckDB, and start the instance on another core while this one does something else."""
    import duckdb  # noqa: F401

    if _instance is None:
        threading.Thread(target=connect).start()


def _after_fork() -> None:
    """A forked child starts an instance of its own. It lacks the threads of its parent's, and
    would crash in ending them, so that one gets a reference that is never dropped.
    """
    global _instance, _starting
    if _instance is not None:
        import ctypes

        ctypes.pythonapi.Py_IncRef(ctypes.py_object(_instance))
    _instance, _starting = None, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def scale_threads(triples: int) -> None:
    """Give the instance all its threads once a large model has been seen."""
    if triples >= PARALLEL_FROM:
        connect().execute(f"SET threads = {most_threads()}")


def limit_memory(size: str) -> None:
    """Keep DuckDB within `size`, such as "2GB". The rest spills to a temporary folder."""
    import duckdb

    try:
        connect().execute(f"SET memory_limit = {quoted(size)}")
    except duckdb.Error as error:
        raise InputError(
            f"{size!r} cannot be the memory limit", hint="Give a size such as 500MB or 4GB."
        ) from error
    _spill_to_temporary_folder()


def is_limited() -> bool:
    return _spill_to_temporary_folder.cache_info().currsize > 0


@cache
def _spill_to_temporary_folder() -> None:
    import atexit
    import shutil
    import tempfile

    folder = tempfile.mkdtemp(prefix="reasoner-spill-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    connect().execute(f"SET temp_directory = {quoted(folder)}")


def quoted(text: str) -> str:
    """`text` as a SQL string, for the places that take no parameter."""
    return "'" + text.replace("'", "''") + "'"


@dataclass
class Texts:
    """A column of texts packed as UTF-8, which is cheap to send and to join to another."""

    sizes: array[int]
    data: bytes
    empty_is_null: bool = False

    def __len__(self) -> int:
        return len(self.sizes)

    @staticmethod
    def of(values: Sequence[str], *, empty_is_null: bool = False) -> Texts:
        joined = "".join(values)
        sizes = map(len, values if joined.isascii() else map(str.encode, values))
        return Texts(array("i", sizes), joined.encode(), empty_is_null)


@dataclass
class Repeats:
    """A column in which texts repeat: each row is a position in `texts`."""

    rows: array[int]
    texts: list[str]
    empty_is_null: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def packed(self) -> Texts:
        encoded = list(map(str.encode, self.texts))
        sizes = take(array("i", map(len, encoded)), self.rows)
        return Texts(sizes, b"".join(map(encoded.__getitem__, self.rows)), self.empty_is_null)


@contextmanager
def offered(connection: Connection, name: str, columns: Mapping[str, Column]) -> Iterator[None]:
    """Let one statement read `columns`, of integers or of texts, as the view `name`."""
    import nanoarrow as na

    children = list(map(_arrow, columns.values()))
    schema = na.struct({key: child.schema for key, child in zip(columns, children, strict=True)})
    batch = na.c_array_from_buffers(schema, len(children[0]), [None], children=children)
    connection.register(name, na.c_array_stream(batch).__arrow_c_stream__())
    try:
        yield
    finally:
        connection.unregister(name)


def _arrow(column: Any) -> Any:
    import nanoarrow as na

    if isinstance(column, Repeats):
        column = column.packed()
    if isinstance(column, Texts):
        valid = _bitmap(column.sizes) if column.empty_is_null else None
        buffers = [valid, array("q", accumulate(column.sizes, initial=0)), column.data]
        return na.c_array_from_buffers(na.large_string(), len(column), buffers)
    return na.c_array(column, na.int32() if isinstance(column, array) else na.large_string())


def _bitmap(numbers: array[int]) -> bytes:
    """A bit for each number that is not 0, the lowest first. It spares DuckDB a slow `nullif`."""
    digits = bytes(map(bool, reversed(numbers))).translate(bytes.maketrans(b"\0\1", b"01"))
    return int(b"0" + digits, 2).to_bytes(len(numbers) // 8 + 1, "little")


def fetch_columns(connection: Connection, query: str) -> list[array[int]]:
    """The result of a query whose columns are all INTEGER and never NULL."""
    import nanoarrow as na

    with _interrupts():
        stream: Any = na.c_array_stream(connection.sql(query))
        columns = [array("i") for _ in range(stream.get_schema().n_children)]
        for batch in stream:
            for column, child in zip(columns, batch.children, strict=True):
                column.frombytes(memoryview(child.view().buffer(1)).cast("B"))
    return columns
