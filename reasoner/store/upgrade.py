"""Stores of earlier formats.

The first write upgrades one. A read never does: it lays temporary tables and views over the old
ones, so that all other code sees the present format. Both add whatever `schema.TABLES` has that
the store lacks, and a new column is NULL in the old rows.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from reasoner.reasoning.results.summary import Summary
from reasoner.store import schema
from reasoner.store.store import Store
from reasoner.store.write import insert_rows


def upgrade(store: Store) -> None:
    """Bring the store to the present format, within the transaction of a write."""
    for table, is_new, columns in _lacking(store):
        added = "".join(f"ALTER TABLE {table} ADD COLUMN {column};" for column in columns)
        store.connection.execute(schema.table_sql(table) if is_new else added)
    store.connection.execute(f"UPDATE reasoner_store SET format = {schema.FORMAT}")
    _add_views(store, "")


def overlay(store: Store, *, views: bool) -> None:
    """Make a read-only store look upgraded. With `views` every model's record is read."""
    [(catalog,)] = store.rows("SELECT current_database()")
    for table, is_new, columns in _lacking(store):
        nulls = ", ".join("NULL::{1} AS {0}".format(*column.split()) for column in columns)
        wider = f"CREATE TEMP VIEW {table} AS SELECT *, {nulls} FROM {catalog}.main.{table}"
        store.connection.execute(schema.table_sql(table, "TEMP") if is_new else wider)
    if views:
        _add_views(store, "TEMP")


def _lacking(store: Store) -> Iterator[tuple[str, bool, list[str]]]:
    """Each table that lacks columns, whether it is missing altogether, and those columns."""
    held = defaultdict(set)
    for table, column in store.rows(
        "SELECT table_name, column_name FROM duckdb_columns()"
        " WHERE database_name = current_database() AND schema_name = 'main'"
    ):
        held[table].add(column)
    for table, text in schema.TABLES.items():
        if columns := [c.strip() for c in text.split(",") if c.split()[0] not in held[table]]:
            yield table, not held[table], columns


def _add_views(store: Store, scope: str) -> None:
    """Define the views anew, and fill the new tables that they read."""
    store.connection.execute(";".join(schema.view_sql(view, scope) for view in schema.VIEWS))
    if store.format < 2:
        gaps = []
        for model in store.models(store.heads()):
            gaps += [(model.run, *gap) for gap in Summary(*model.record["summary"]).gaps]
        insert_rows(store, "stored_gaps", gaps)
