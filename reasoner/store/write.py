"""Writing runs to an open store, with one statement for each table however many runs there are.

A run's rows are encoded wherever it was reasoned, so the writer looks at none of them.
"""

from __future__ import annotations

import time
from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from reasoner.base.duck import Column, offered, quoted, scale_threads
from reasoner.errors import StoreError
from reasoner.reasoning.results.accepted import Acceptance
from reasoner.reasoning.results.digests import changes_hash
from reasoner.reasoning.results.entries import Changes, Detail, Entry, violation_of
from reasoner.reasoning.results.outcome import Change, Finding, Outcome
from reasoner.reasoning.results.summary import Summary
from reasoner.store import columns as encoded
from reasoner.store.columns import Columns
from reasoner.store.receipts import REMOVED, Receipt, Run, receipt_of
from reasoner.store.schema import FORMAT
from reasoner.store.store import Head, SourceFile, Store, listed

# Unused terms are swept away once this share of a model's triples has been deleted.
SWEPT_AFTER = 16
# From a few row groups on, triples are sorted by subject, so that an edit reads few groups.
SORTED_FROM = 122_880
NO_CHANGES = changes_hash(None)

# The tables that take a run's columns, each with the field of `Head` that is its first column.
_KEYS = {
    "stored_details": "run",
    "stored_triples": "state",
    "stored_terms": "state",
    "stored_findings": "state",
    "stored_changes": "run",
}
# The tables whose rows are replaced along with a model's record.
_OF_RECORD = ("details", "gaps", "causes", "readiness", "bindings", "coverage", "accepted")
# Up to so many values are passed as parameters, which needs no Arrow.
_FEW_VALUES = 40


class Amendment(NamedTuple):
    """What an update does besides adding rows: triples and results to delete, and terms it uses."""

    triples: Columns
    entries: Sequence[Entry]
    terms: Columns


class RunRows(NamedTuple):
    """A run and the rows that it stores. Without `tables` the run only joins the history.

    With `amendment` the tables add to the stored model, and without it they replace that.
    `failure` says why the run could not be done.
    """

    run: Run
    tables: Mapping[str, Columns] = {}
    changes_hash: str = NO_CHANGES
    amendment: Amendment | None = None
    failure: str | None = None
    views: Mapping[str, Sequence[Sequence[object]]] = {}
    """The rows of `causes`, `readiness`, `bindings` and `coverage`, less the model's name."""
    superclasses: Sequence[tuple[str, str]] = ()
    """The ontology's links from class to superclass, above the classes in `tables`."""

    @property
    def size(self) -> int:
        """The bytes in its tables."""
        return sum(encoded.size_of(c) for table in self.tables.values() for c in table.values())


def replacing(
    run: Run,
    record: Mapping[str, Any],
    outcome: Outcome | None,
    entries: Sequence[Entry],
    changes: Changes | None,
) -> RunRows:
    """The rows of a whole model. `write_ahead` has stored the triples or results not given."""
    tables = graph_tables(outcome) if outcome else {}
    return RunRows(run, tables | _tables(record, entries, changes), changes_hash(changes))


def graph_tables(outcome: Outcome) -> dict[str, Columns]:
    parts = outcome.asserted, outcome.inferred, outcome.support
    return {
        "stored_triples": encoded.triple_columns(*parts),
        "stored_terms": encoded.term_columns(*parts),
    }


def amending(
    run: Run,
    record: Mapping[str, Any],
    change: Change | None,
    replaced: Changes,
    changes: Changes | None,
) -> RunRows:
    """The rows that differ from those of the stored model, whose term numbers `change` has."""
    came, gone = replaced
    tables, amendment = _tables(record, came, changes), Amendment({}, gone, {})
    if change:
        parts, lost = (change.asserted, change.inferred, change.support), change.deleted
        tables["stored_triples"] = encoded.triple_columns(*parts)
        triples: Columns = {"s": lost.subjects, "p": lost.predicates, "o": lost.objects}
        amendment = Amendment(triples, gone, encoded.term_columns(*parts))
    return RunRows(run, tables, changes_hash(changes), amendment)


def _tables(
    record: Mapping[str, Any], entries: Sequence[Entry], changes: Changes | None
) -> dict[str, Columns]:
    tables = {"stored_details": encoded.record_columns(record)}
    if entries:
        tables["stored_findings"] = encoded.entry_columns(entries)
    if changes and any(changes):
        tables["stored_changes"] = encoded.change_columns(changes)
    return tables


def write(store: Store, runs: Sequence[RunRows], before: Mapping[str, Head]) -> dict[str, Head]:
    """Add the runs to the history in order, and store their rows. No two are of one model.

    `before` has the heads that the store holds of their models. Returns the new heads.
    """
    heads, replaced = {}, []
    scale_threads(max((_length(r.tables.get("stored_triples", {})) for r in runs), default=0))
    small = defaultdict[str, list[Sequence[object]]](list)
    for rows, receipt in zip(runs, _log(store, runs), strict=True):
        name, head = receipt.model, Head(receipt.run, receipt.run, receipt.hash)
        if rows.failure is not None:
            small["stored_failures"].append((receipt.run, rows.failure))
        if rows.tables:
            small["stored_gaps"] += [(receipt.run, *gap) for gap in rows.run.gaps]
            for view, values in rows.views.items():
                small[f"stored_{view}"] += [(receipt.run, *row) for row in values]
        if rows.amendment:
            heads[name] = head._replace(state=before[name].state)
            _amend(store, before[name], rows.amendment, rows.tables)
            links = _new_links(store, before[name].state, rows.superclasses)
            small["stored_superclasses"] += [(before[name].state, *link) for link in links]
        elif rows.tables:
            heads[name] = head
            replaced += [before[name]] if name in before else []
            credit = (rows.run.triples + rows.run.inferred) // SWEPT_AFTER
            small["stored_models"].append((name, *head, credit, FORMAT))
            small["stored_superclasses"] += [(head.state, *link) for link in rows.superclasses]
    _delete(store, replaced)
    for table, values in small.items():
        insert_rows(store, table, values)
    for table in _KEYS:
        parts = [(heads[r.run.model], r.tables[table]) for r in runs if table in r.tables]
        _insert_parts(store, table, parts)
    for rows in runs:
        if rows.amendment:
            _move_head(store, heads[rows.run.model], _length(rows.amendment.triples))
    return heads


def write_ahead(tables: Mapping[str, Columns], store: Store) -> None:
    """Write some tables of a store's first run, ahead of `write_first`."""
    scale_threads(_length(tables.get("stored_triples", {})))
    for table, columns in tables.items():
        _insert_parts(store, table, [(Head(1, 1, ""), columns)])


def write_first(
    rows: RunRows, file: SourceFile | None, details: Sequence[Detail], store: Store
) -> Head:
    """Write all of the first run of a store, which is empty."""
    head = write(store, [rows], {})[rows.run.model]
    if file:
        insert_rows(store, "stored_sources", [(rows.run.model, *file)])
    if details:
        set_explanations(store, head.state, details)
    return head


def remove(store: Store, names: Sequence[str]) -> None:
    """Drop models. The history of each stays, and gains a receipt that says so."""
    held = {name: head for name, head in store.heads().items() if name in names}
    _forget_sources(store, names)
    _delete(store, list(held.values()))
    _log(store, [RunRows(Run(name, time.time(), 0, "", REMOVED)) for name in sorted(held)])


def set_sources(store: Store, files: Mapping[str, SourceFile]) -> None:
    _forget_sources(store, list(files))
    insert_rows(store, "stored_sources", [(name, *file) for name, file in files.items()])


def set_explanations(store: Store, state: int, rows: Sequence[Detail]) -> None:
    """Set a model's `violation_details`. Any change to its triples or results clears them."""
    store.connection.execute(f"DELETE FROM stored_explanations WHERE state = {state}")
    insert = f"INSERT INTO stored_explanations SELECT {state}, {encoded.DETAIL_IN} FROM offer"
    _with_offer(store, insert, encoded.detail_columns(rows) if rows else {})


def _log(store: Store, runs: Sequence[RunRows]) -> list[Receipt]:
    """Add receipts to the history, each chained to the one before."""
    [(number, newest)] = store.rows("SELECT runs, newest FROM reasoner_store")
    receipts = []
    for rows in runs:
        receipts.append(receipt_of(rows.run, number + 1, rows.changes_hash, newest))
        number, newest = number + 1, receipts[-1].hash
    insert_rows(store, f"stored_runs ({', '.join(Receipt._fields)})", receipts)
    store.connection.execute("UPDATE reasoner_store SET runs = ?, newest = ?", [number, newest])
    return receipts


def _forget_sources(store: Store, names: Sequence[str]) -> None:
    if names:
        store.rows(f"DELETE FROM stored_sources WHERE name IN ({', '.join(map(quoted, names))})")


def _delete(store: Store, heads: Sequence[Head]) -> None:
    if heads:
        states = listed(head.state for head in heads)
        for table in ("models", "terms", "triples", "findings", "explanations", "superclasses"):
            store.connection.execute(f"DELETE FROM stored_{table} WHERE state IN ({states})")
        _delete_records(store, heads)


def accepted_rows(
    summary: Summary, entries: Callable[[], Sequence[Entry]], accepted: Mapping[Entry, Acceptance]
) -> dict[str, list[tuple[str | None, ...]]]:
    """The rows of the view `accepted`, for `RunRows.views`: the results, and then the gaps."""
    if not summary.accepted:
        return {}
    rows: list[tuple[str | None, ...]] = [
        (*violation_of(entry)[:7], None, accepted[entry].explanation)
        for entry in (entries() if accepted else ())
        if entry in accepted
    ]
    gaps = ((gap, summary.why_accepted(gap)) for gap in summary.gaps)
    return {"accepted": rows + [(*[None] * 6, g.message, g.kind, why) for g, why in gaps if why]}


def _delete_records(store: Store, heads: Sequence[Head]) -> None:
    theirs = f"WHERE run IN ({listed(head.run for head in heads)})"
    store.connection.execute(";".join(f"DELETE FROM stored_{t} {theirs}" for t in _OF_RECORD))


def _new_links(store: Store, state: int, links: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """The superclass links that the model lacks. One that it no longer uses is true, and stays."""
    query = f"SELECT class, superclass FROM stored_superclasses WHERE state = {state}"
    return sorted(set(links).difference(store.rows(query))) if links else []


def _amend(store: Store, head: Head, amendment: Amendment, added: Mapping[str, Columns]) -> None:
    """Delete the rows that a run has made stale, and add the terms that the model lacks."""
    (triples, entries, terms), mine = amendment, f"state = {head.state}"
    _delete_records(store, [head])
    if triples or entries or "stored_findings" in added:
        set_explanations(store, head.state, ())
    if triples:
        delete = (
            f"DELETE FROM stored_triples t USING offer g WHERE t.{mine}"
            f" AND t.s IN ({_numbers(triples['s'])}) AND t.s = g.s AND t.p = g.p AND t.o = g.o"
        )
        _with_offer(store, delete, triples)
        insert = (
            f"INSERT INTO stored_terms SELECT {head.state}, offer.* FROM offer ANTI JOIN"
            f" (SELECT id FROM stored_terms WHERE {mine} AND id IN ({_numbers(terms['id'])}))"
            " USING (id)"
        )
        _with_offer(store, insert, terms)
    if entries:
        _delete_entries(store, head.state, entries)


def _delete_entries(store: Store, state: int, gone: Sequence[Entry]) -> None:
    """Delete one row for each of `gone`: equal results may repeat."""
    nodes = ", ".join(map(quoted, sorted({entry.finding.focus for entry in gone})))
    rows: dict[Finding, list[int]] = {}
    for number, *row in store.rows(
        f"SELECT rowid, {encoded.ENTRY_OUT} FROM stored_findings"
        f" WHERE state = {state} AND focus IN ({nodes})"
    ):
        rows.setdefault(encoded.entry_of(row).finding, []).append(number)
    try:
        doomed = [rows[entry.finding].pop() for entry in gone]
    except LookupError:
        raise StoreError(
            "a resolved result is not in the store",
            where=str(store.path),
            hint="`reasoner run --full` stores the model anew.",
        ) from None
    store.connection.execute(f"DELETE FROM stored_findings WHERE rowid IN ({listed(doomed)})")


def _move_head(store: Store, head: Head, deleted: int) -> None:
    """Point the model at its new run. Sweeping terms reads all triples, so deletions share one."""
    mine = f"WHERE state = {head.state}"
    [(credit,)] = store.rows(f"SELECT credit - {deleted} FROM stored_models {mine}")
    if credit < 0:
        used = f"SELECT unnest([s, p, o, focus]) FROM stored_triples {mine}"
        store.connection.execute(f"DELETE FROM stored_terms {mine} AND id NOT IN ({used})")
        [(credit,)] = store.rows(f"SELECT count(*) // {SWEPT_AFTER} FROM stored_triples {mine}")
    fields = f"run = {head.run}, receipt = '{head.receipt}', credit = {credit}"
    store.connection.execute(f"UPDATE stored_models SET {fields} {mine}")


def _insert_parts(store: Store, table: str, parts: Sequence[tuple[Head, Columns]]) -> None:
    if parts:
        key = _KEYS[table]
        keyed = [{"head": array("i", [getattr(h, key)]) * _length(p), **p} for h, p in parts]
        is_long = table == "stored_triples" and max(map(_length, keyed)) >= SORTED_FROM
        insert = f"INSERT INTO {table} FROM offer"
        _with_offer(store, insert + " ORDER BY head, s" * is_long, encoded.joined(keyed))


def insert_rows(store: Store, table: str, rows: Sequence[Sequence[object]]) -> None:
    """Insert rows into a table. The values go in as texts, which DuckDB casts to its types."""
    texts = [[None if value is None else str(value) for value in row] for row in rows]
    if 0 < sum(map(len, texts)) <= _FEW_VALUES:
        marks = ", ".join(f"({', '.join('?' * len(row))})" for row in texts)
        store.connection.execute(f"INSERT INTO {table} VALUES {marks}", list(chain(*texts)))
    else:
        columns = {f"c{n}": list(column) for n, column in enumerate(zip(*texts, strict=True))}
        _with_offer(store, f"INSERT INTO {table} FROM offer", columns)


def _with_offer(store: Store, statement: str, columns: Mapping[str, Column]) -> None:
    """Run a statement that reads `columns` as the view `offer`, unless they have no rows."""
    if _length(columns):
        with offered(store.connection, "offer", columns):
            store.connection.execute(statement)


def _length(columns: Mapping[str, Column]) -> int:
    return len(next(iter(columns.values()), ()))


def _numbers(column: Any) -> str:
    return listed(set(column))
