"""Running a client's SQL without keeping the store locked for longer than a writer will wait."""

from __future__ import annotations

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from reasoner.base.files import stamp_of
from reasoner.errors import ReasonerError
from reasoner.interfaces.mcp.replies import Reply
from reasoner.reports.tabular import json_lines
from reasoner.store.user_sql import columns_of, rows_of, selecting, view_warnings

LOCK_SECONDS = 0.25


def select(db: Path, query: str, model: str | None, most: int) -> Reply:
    """A query's rows. Its lock goes after a moment, and if the store changes it starts again."""
    while True:
        before = stamp_of(db)
        try:
            with _unlocking(db), selecting(db, query, model=model) as cursor:
                columns, rows = columns_of(cursor), list(islice(rows_of(cursor), most))
                warnings = view_warnings(cursor, query)[:most]
        except ReasonerError:
            if stamp_of(db) == before:
                raise
            continue
        if stamp_of(db) == before:
            records = json.loads("".join(json_lines(columns, rows)))
            reply = {"columns": columns, "rows": [list(record.values()) for record in records]}
            return {**reply, "warnings": warnings} if warnings else reply


@contextmanager
def _unlocking(db: Path) -> Iterator[None]:
    """Keep dropping the store's lock, by closing a descriptor of the file: POSIX then drops all.

    That is safe only here: the worker process has no other connection to the store, and `select`
    uses nothing that it read if the store has been written since it began.
    """
    done = threading.Event()

    def unlock() -> None:
        while not done.wait(LOCK_SECONDS):
            with suppress(OSError):
                os.close(os.open(db, os.O_RDONLY))

    thread = threading.Thread(target=unlock, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
