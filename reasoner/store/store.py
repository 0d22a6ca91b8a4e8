"""Reading the models of an open store."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from reasoner.base.duck import fetch_columns, quoted
from reasoner.errors import StoreError
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term
from reasoner.reasoning.results.entries import Changes, Entry, in_order
from reasoner.reasoning.results.outcome import Support
from reasoner.store.columns import ENTRY_OUT, entry_of
from reasoner.store.schema import ASSERTED

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as Connection

_SUMMARY_FIELDS_OF_FORMAT_1 = 13


class Head(NamedTuple):
    """What identifies one state of a stored model."""

    state: int
    run: int
    receipt: str


class StoredModel(NamedTuple):
    """A model's entry in the store, with its `RunRecord` as JSON.

    `run` last changed the model, and has the hash `receipt`.
    """

    name: str
    state: int
    run: int
    receipt: str
    record: dict[str, Any]

    @property
    def head(self) -> Head:
        return Head(self.state, self.run, self.receipt)


class SourceFile(NamedTuple):
    """The file that a model was taken from. Both paths are percent-encoded.

    `place` is absolute, and `relative` starts at the store's folder. Unless `by_run`, a batch
    stored the model.
    """

    place: str
    relative: str | None
    by_run: bool


class Store:
    """An open store. `reading` and `transact` of `store.file` give one."""

    def __init__(self, connection: Connection, path: Path, format: int) -> None:
        self.connection = connection
        self.path = path
        self.format = format
        """The version of the format that the file had when it was opened."""

    def names(self) -> list[str]:
        return [name for (name,) in self.rows("SELECT name FROM stored_models ORDER BY name")]

    def heads(self, name: str | None = None) -> dict[str, Head]:
        """The current state of every model, or of the one called `name`."""
        only = "" if name is None else f"WHERE name = {quoted(name)}"
        rows = self.rows(f"SELECT name, state, run, receipt FROM stored_models {only}")
        return {name: Head(*head) for name, *head in rows}

    def find(self, name: str) -> StoredModel | None:
        return None if "\0" in name else next(self.models(self.heads(name)), None)

    def models(self, heads: dict[str, Head]) -> Iterator[StoredModel]:
        """The models with these heads. Ask the store nothing else until the last is taken."""
        names = {head.run: name for name, head in heads.items()}
        if names:
            cursor = self.connection.execute(
                "SELECT run, string_agg(json, '' ORDER BY line) FROM stored_details"
                f" WHERE run IN ({listed(names)}) GROUP BY run"
            )
            while row := cursor.fetchone():
                yield StoredModel(names[row[0]], *heads[names[row[0]]], _record_of(row[1]))

    def sources(self) -> dict[str, SourceFile]:
        """The file of each model that came from one. Format 1 has only those of a batch."""
        rows = self.rows("SELECT name, file, relative, coalesce(by_run, false) FROM stored_sources")
        return {name: SourceFile(*source) for name, *source in rows}

    def choose(self, name: str | None) -> StoredModel:
        """The model called `name`, or else the only one."""
        names = self.names()
        found = self.find(names[0] if name is None and len(names) == 1 else name or "")
        if found:
            return found
        if not names:
            raise StoreError("the store holds no model", where=str(self.path))
        from difflib import get_close_matches

        near = get_close_matches(name or "", names, 8) or names[:8]
        listed = ", ".join(near) + (", ..." if len(near) < len(names) else "")
        raise StoreError(
            f"the store holds {len(names):,} models" if name is None else f"no model is {name!r}",
            where=str(self.path),
            hint=f"Choose one with --name: {listed}",
        )

    def is_current(self, model: StoredModel) -> bool:
        """Whether no run has changed the model since it was read."""
        return self.heads(model.name) == {model.name: model.head}

    def has_rows_of(self, model: StoredModel) -> bool:
        """Whether the model's triples and results are as they were when it was read."""
        if self.is_current(model):
            return True
        now = self.find(model.name)
        if not now or now.record["sums"] != model.record["sums"]:
            return False
        return self.rows_receipt(now) == self.rows_receipt(model)

    def rows_receipt(self, model: StoredModel) -> str:
        """The hash of the run that last changed the model's triples or results."""
        [(found,)] = self.rows(
            f"SELECT arg_max(hash, run) FROM stored_runs WHERE model = {quoted(model.name)}"
            f" AND run <= {model.run} AND mode IN ('full', 'incremental')"
        )
        return str(found)

    def entries(self, model: StoredModel) -> list[Entry]:
        return entries_in(self.result_rows([model.state])[model.state])

    def result_rows(self, states: Collection[int]) -> dict[int, list[Sequence[Any]]]:
        """The results of each state, for `entries_in`."""
        found = defaultdict[int, list[Sequence[Any]]](list)
        query = f"SELECT state, {ENTRY_OUT} FROM stored_findings WHERE state IN ({listed(states)})"
        for row in self.rows(query) if states else ():
            found[row[0]].append(row[1:])
        return found

    def changes(self, model: StoredModel) -> Changes | None:
        """What the run that last changed the model found new or resolved, if anything."""
        query = f"SELECT {ENTRY_OUT} FROM stored_changes WHERE run = {model.run}"
        new, resolved = (
            entries_in(self.rows(f"{query} AND change = '{change}'")) for change in Changes._fields
        )
        return Changes(new, resolved) if new or resolved else None

    def graphs(
        self, model: StoredModel, known: Sequence[Term] = ()
    ) -> tuple[Graph, Graph, Support]:
        """The asserted triples, the inferred ones and their support, under the numbers they had.

        `known` are the ontology's terms. Any other number that has no term is an empty string.
        """
        mine = f"WHERE state = {model.state}"
        used = self.rows(f"SELECT id, term FROM stored_terms {mine} AND id >= {len(known)}")
        size = max(used)[0] + 1 if used else len(known)
        terms = [*known, *[""] * (size - len(known))]
        for number, term in used:
            terms[number] = term
        s, p, o = fetch_columns(
            self.connection,
            f"SELECT s, p, o FROM stored_triples {mine} AND step = {ASSERTED} ORDER BY ALL",
        )
        asserted = Graph(terms, s, p, o)
        s, p, o, *support = fetch_columns(
            self.connection,
            "SELECT s, p, o, step, level, rule, focus"
            f" FROM stored_triples {mine} AND step <> {ASSERTED} ORDER BY ALL",
        )
        return asserted, Graph(terms, s, p, o), Support(*support)

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(query).fetchall()


def _record_of(text: str) -> dict[str, Any]:
    """Parse a run record, adding the gaps to one of format 1: it stays so until next stored."""
    record: dict[str, Any] = json.loads(text)
    if len(record.get("summary", ())) == _SUMMARY_FIELDS_OF_FORMAT_1:
        from reasoner.store.format_1 import with_gaps

        return with_gaps(record)
    return record


def entries_in(rows: Iterable[Sequence[Any]]) -> list[Entry]:
    return in_order(map(entry_of, rows))


def listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, sorted(numbers)))
