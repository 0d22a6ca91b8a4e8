"""Users' SQL over the store's views. It can read the store and nothing else."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from reasoner.base.duck import new_instance, quoted
from reasoner.errors import InputError
from reasoner.store.file import reading
from reasoner.store.receipts import FAILED
from reasoner.store.schema import VIEWS, view_sql

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as Connection


@contextmanager
def selecting(path: Path, query: str, *, model: str | None = None) -> Iterator[Connection]:
    """A cursor on the rows of `query`, which must be one SELECT."""
    from duckdb import StatementType

    with views(path, model=model) as cursor:
        statements = cursor.extract_statements(query)
        if len(statements) != 1:
            raise InputError(f"expected one SQL statement, and found {len(statements)}")
        if statements[0].type != StatementType.SELECT:
            raise InputError("the store is read-only here: only a SELECT can be run")
        yield cursor.execute(statements[0])


@contextmanager
def views(path: Path, *, model: str | None = None) -> Iterator[Connection]:
    """The store in an instance of its own, locked down. With `model`, the views hold only that."""
    import duckdb

    with (
        closing(new_instance(temp_directory="")) as instance,
        reading(path, views=True, instance=instance) as store,
    ):
        cursor = store.connection
        if model is not None:
            only = f"model = {quoted(store.choose(model).name)}"
            cursor.execute(";".join(view_sql(view, "TEMP", only) for view in VIEWS))
        cursor.execute(
            "SET enable_progress_bar = false; SET enable_external_access = false;"
            " SET lock_configuration = true"
        )
        try:
            yield cursor
        except duckdb.InterruptException:
            raise
        except duckdb.Error as error:
            unknown = isinstance(error, duckdb.CatalogException)
            hint = f"The views are {', '.join(VIEWS)}." if unknown else None
            raise InputError(str(error).strip(), hint=hint) from error


def view_warnings(cursor: Connection, asked: str = "") -> list[str]:
    """A warning for each model in the views whose last run was limited, or failed. If the query
    that was `asked` reads `classes`, also for each that was stored without its superclasses.
    """
    query = (
        "SELECT model, string_agg(message, '; ' ORDER BY message) FROM gaps"
        " WHERE kind = 'limited' GROUP BY model ORDER BY model"
    )
    warnings = [limit_warning(*row) for row in cursor.execute(query).fetchall()]
    query = (
        "SELECT model FROM runs SEMI JOIN stored_models ON name = model GROUP BY model"
        f" HAVING arg_max(mode, run) = '{FAILED}' ORDER BY model"
    )
    for (model,) in cursor.execute(query).fetchall():
        warnings.append(f"{model}: its last run failed, so its rows are those of an earlier one")
    if re.search(r"(?i)\bclasses\b", asked):
        query = "SELECT name FROM stored_models SEMI JOIN runs ON name = model WHERE format IS NULL"
        stale = "classes lacks the ontology's superclasses until the model is run again"
        warnings += [f"{model}: {stale}" for (model,) in sorted(cursor.execute(query).fetchall())]
    return warnings


def limit_warning(model: str, limits: str) -> str:
    return f"{model}: its last run was limited: {limits}"


def rows_of(cursor: Connection) -> Iterator[tuple[object, ...]]:
    while batch := cursor.fetchmany(4096):
        yield from batch


def columns_of(cursor: Connection) -> list[str]:
    return [column[0] for column in cursor.description]
