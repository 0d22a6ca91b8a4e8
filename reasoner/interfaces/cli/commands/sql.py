from enum import StrEnum
from typing import Annotated

from reasoner.interfaces.cli import options, terminal
from reasoner.interfaces.cli.parameters import Parameter


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def command(
    query: Annotated[
        str, Parameter("One SELECT, or - to read it from standard input.", positional=True)
    ],
    db: options.StoreOption = options.DEFAULT_STORE,
    name: Annotated[str | None, Parameter("Limit the views to this model.", metavar="NAME")] = None,
    format: Annotated[Format, Parameter("How to print the rows.")] = Format.table,
) -> None:
    """Query the store, read-only.

    Its views are violations, gaps, causes, triples, classes, connections, readiness, bindings,
    coverage, runs, violation_changes, violation_details and failures.
    """
    import sys

    from reasoner.reports.tabular import FORMATS, safe_on
    from reasoner.store.user_sql import columns_of, rows_of, selecting, view_warnings

    text = sys.stdin.read() if query == "-" else query
    with selecting(options.store_path(db), text, model=name) as cursor:
        columns, rows = columns_of(cursor), list(rows_of(cursor))
        terminal.warn(view_warnings(cursor, text), rest="see the views gaps and failures")
    # The store is closed by now, so a pager that is left open holds no lock.
    terminal.say(safe_on(sys.stdout, FORMATS[format](columns, rows)))
