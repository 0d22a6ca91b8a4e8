"""This process's DuckDB instance, and columns moved in and out of it as Arrow.

Arrow goes through nanoarrow here: importing pyarrow would double the time of a small run.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as Connection

Columns = Sequence["array[int]"]


def connect() -> Connection:
    """A new connection to the one in-memory instance; starting another costs some 30 ms."""
    return _instance().cursor()


@cache
def _instance() -> Connection:
    import duckdb

    return duckdb.connect(
        config={
            "threads": 1,
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "preserve_insertion_order": False,
        }
    )


def quoted(text: str) -> str:
    """`text` as a SQL string, for the places that take no parameter."""
    return "'" + text.replace("'", "''") + "'"


@contextmanager
def offered(
    connection: Connection, name: str, columns: Mapping[str, array[int] | Sequence[str | None]]
) -> Iterator[None]:
    """Let one statement read `columns`, of integers or of texts, as the view `name`."""
    import nanoarrow as na

    children = [
        na.c_array(values, na.int32() if isinstance(values, array) else na.large_string())
        for values in columns.values()
    ]
    schema = na.struct({key: child.schema for key, child in zip(columns, children, strict=True)})
    batch = na.c_array_from_buffers(schema, len(children[0]), [None], children=children)
    connection.register(name, na.c_array_stream(batch).__arrow_c_stream__())
    try:
        yield
    finally:
        connection.unregister(name)


def fetch_columns(connection: Connection, query: str) -> list[array[int]]:
    """The result of a query whose columns are all INTEGER and never NULL."""
    import nanoarrow as na

    stream: Any = na.c_array_stream(connection.sql(query))
    columns = [array("i") for _ in range(stream.get_schema().n_children)]
    for batch in stream:
        for column, child in zip(columns, batch.children, strict=True):
            column.frombytes(memoryview(child.view().buffer(1)).cast("B"))
    return columns
