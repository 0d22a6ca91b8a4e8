"""Reading and writing the models of an open store."""

from __future__ import annotations

import json
from array import array
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from reasoner.database import fetch_columns, offered, quoted
from reasoner.entries import Changes, Entry, in_order
from reasoner.errors import StoreError
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term, text_of
from reasoner.reasoning.outcome import Finding, Outcome, Support
from reasoner.store.schema import ASSERTED

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as Connection

# A model's details are cut into short rows. One long row for each model would put the whole
# portfolio in one row group, and every write would copy it.
_LINE = 128

_TEXTS = (*Finding._fields, "shape_label", "focus_text", "value_text")
_FINDING_ROW = ", ".join(name if name == "message" else f"nullif({name}, '')" for name in _TEXTS)


class Run(NamedTuple):
    """A row of `runs`, less its number. `started` is in seconds since 1970."""

    model: str
    started: float
    seconds: float
    engine: str
    mode: str
    conforms: bool | None
    triples: int
    inferred: int
    results: int
    ontology: str


class StoredModel(NamedTuple):
    """`run` last changed the model. `details` are the caller's, and anything that JSON holds."""

    name: str
    state: int
    run: int
    details: dict[str, Any]


class Store:
    """An open store. `reading` and `transact` of `store.file` give one."""

    def __init__(self, connection: Connection, path: Path) -> None:
        self.connection = connection
        self.path = path

    def names(self) -> list[str]:
        return [name for (name,) in self._rows("SELECT name FROM stored_models ORDER BY name")]

    def find(self, name: str) -> StoredModel | None:
        head = self._head(name)
        if head is None:
            return None
        state, run = head
        lines = sorted(self._rows(f"SELECT line, json FROM stored_details WHERE run = {run}"))
        return StoredModel(name, state, run, json.loads("".join(text for _, text in lines)))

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
        return self._head(model.name) == (model.state, model.run)

    def entries(self, model: StoredModel) -> list[Entry]:
        rows = self._rows(
            f"SELECT {', '.join(Finding._fields)}, shape_label, unverified"
            f" FROM stored_findings WHERE state = {model.state}"
        )
        at = Finding._fields.index("messages")
        return in_order(
            Entry(
                Finding._make((*row[:at], _split(row[at]), *row[at + 1 : -2])),
                row[-2] or "",
                row[-1],
            )
            for row in rows
        )

    def graphs(
        self, model: StoredModel, known: Sequence[Term] = ()
    ) -> tuple[Graph, Graph, Support]:
        """The asserted triples, the inferred ones and their support, under the numbers they had.

        `known` are the ontology's terms. Any other number that no row uses gets a blank node
        which occurs nowhere.
        """
        mine = f"WHERE state = {model.state}"
        used = self._rows(f"SELECT id, term FROM stored_terms {mine} AND id >= {len(known)}")
        size = max(used)[0] + 1 if used else len(known)
        terms = [*known, *(f"_:unused.{number}" for number in range(len(known), size))]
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

    def log(self, run: Run, changes: Changes | None = None) -> int:
        """Add a run to the history, and return its number."""
        [(number,)] = self._rows("SELECT coalesce(max(run), 0) + 1 FROM stored_runs")
        self.connection.execute(
            "INSERT INTO stored_runs VALUES (?, ?, make_timestamp(?), ?, ?, ?, ?, ?, ?, ?, ?)",
            [number, run.model, round(run.started * 1e6), *run[2:]],
        )
        if changes:
            self._insert_entries("stored_changes", f"{number}, 'new'", changes.new)
            self._insert_entries("stored_changes", f"{number}, 'resolved'", changes.resolved)
        return int(number)

    def replace(
        self,
        name: str,
        run: int,
        details: Mapping[str, Any],
        outcome: Outcome,
        entries: Sequence[Entry],
    ) -> None:
        """Make what `run` found the whole of the model `name`."""
        self.remove(name)
        self.connection.execute(f"INSERT INTO stored_models VALUES ({quoted(name)}, {run}, {run})")
        self._insert_details(run, details)
        self._insert_triples(run, outcome.asserted, outcome.inferred, outcome.support)
        used = _numbers(outcome.asserted, outcome.inferred, outcome.support)
        self._insert_terms(run, outcome.asserted.terms, used)
        self._insert_entries("stored_findings", str(run), entries)

    def revise(self, model: StoredModel, run: int, details: Mapping[str, Any]) -> None:
        """Give the model new details, as of `run`."""
        self.connection.execute(
            f"DELETE FROM stored_details WHERE run = {model.run};"
            f"UPDATE stored_models SET run = {run} WHERE state = {model.state}"
        )
        self._insert_details(run, details)

    def amend_triples(
        self, model: StoredModel, *, gone: Graph, asserted: Graph, inferred: Graph, support: Support
    ) -> None:
        """Delete the rows of `gone`, asserted or inferred, and then add the others.

        The graphs share the model's term numbers. A triple whose support changes is in both.
        """
        state, loose = model.state, set[int]()
        if len(gone):
            columns = {"s": gone.subjects, "p": gone.predicates, "o": gone.objects}
            with offered(self.connection, "offer", columns):
                for row in self._rows(
                    f"DELETE FROM stored_triples t USING offer g WHERE t.state = {state}"
                    " AND t.s = g.s AND t.p = g.p AND t.o = g.o RETURNING s, p, o, focus"
                ):
                    loose.update(row)
        self._insert_triples(state, asserted, inferred, support)
        used = _numbers(asserted, inferred, support)
        self._insert_terms(state, asserted.terms, used - self._among(state, used, "terms", "id"))
        loose -= used
        for column in ("s", "o", "p", "focus"):
            loose -= self._among(state, loose, "triples", column)
        if loose:
            self.connection.execute(
                f"DELETE FROM stored_terms WHERE state = {state} AND id IN ({_listed(loose)})"
            )

    def amend_entries(
        self, model: StoredModel, *, gone: Sequence[Entry], came: Sequence[Entry]
    ) -> None:
        """Delete one row for each of `gone`, and add `came`."""
        if gone:
            same = " AND ".join(f"coalesce(f.{name}, '') = g.{name}" for name in Finding._fields)
            rows: dict[int, list[int]] = {}
            columns = {**_entry_columns(gone), "position": array("i", range(len(gone)))}
            with offered(self.connection, "offer", columns):
                for position, row in self._rows(
                    "SELECT g.position, f.rowid FROM stored_findings f, offer g"
                    f" WHERE f.state = {model.state} AND {same}"
                ):
                    rows.setdefault(position, []).append(row)
            doomed: set[int] = set()
            for position in range(len(gone)):
                spare = [row for row in rows.get(position, ()) if row not in doomed]
                if not spare:
                    raise StoreError("a resolved result is not in the store", where=str(self.path))
                doomed.add(spare[0])
            self.connection.execute(
                f"DELETE FROM stored_findings WHERE rowid IN ({_listed(doomed)})"
            )
        self._insert_entries("stored_findings", str(model.state), came)

    def remove(self, name: str) -> None:
        """Drop a model, and keep its history."""
        head = self._head(name)
        if head:
            tables = ("models", "terms", "triples", "findings")
            self.connection.execute(
                "".join(f"DELETE FROM stored_{table} WHERE state = {head[0]};" for table in tables)
                + f"DELETE FROM stored_details WHERE run = {head[1]}"
            )

    def _rows(self, query: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(query).fetchall()

    def _head(self, name: str) -> tuple[int, int] | None:
        query = "SELECT state, run FROM stored_models WHERE name = ?"
        row = self.connection.execute(query, [name]).fetchone()
        return (row[0], row[1]) if row else None

    def _among(self, state: int, numbers: set[int], table: str, column: str) -> set[int]:
        if not numbers:
            return set()
        query = (
            f"SELECT DISTINCT {column} FROM stored_{table}"
            f" WHERE state = {state} AND {column} IN ({_listed(numbers)})"
        )
        return {number for (number,) in self._rows(query)}

    def _insert(
        self, table: str, row: str, columns: Mapping[str, array[int] | Sequence[str]]
    ) -> None:
        if len(next(iter(columns.values()))):
            with offered(self.connection, "offer", columns):
                self.connection.execute(f"INSERT INTO {table} SELECT {row} FROM offer")

    def _insert_details(self, run: int, details: Mapping[str, Any]) -> None:
        text = json.dumps(details, separators=(",", ":"))
        lines = [text[start : start + _LINE] for start in range(0, len(text), _LINE)]
        numbers = array("i", range(len(lines)))
        self._insert("stored_details", f"{run}, *", {"line": numbers, "json": lines})

    def _insert_triples(
        self, state: int, asserted: Graph, inferred: Graph, support: Support
    ) -> None:
        zeros = array("i", [0]) * len(asserted)
        columns = {
            "s": asserted.subjects + inferred.subjects,
            "p": asserted.predicates + inferred.predicates,
            "o": asserted.objects + inferred.objects,
            "step": array("i", [ASSERTED]) * len(asserted) + support.step,
            "level": zeros + support.level,
            "rule": zeros + support.rule,
            "focus": zeros + support.focus,
        }
        self._insert("stored_triples", f"{state}, *", columns)

    def _insert_terms(self, state: int, terms: Sequence[Term], used: set[int]) -> None:
        numbers = array("i", sorted(used))
        texts = list(map(terms.__getitem__, numbers))
        self._insert(
            "stored_terms",
            f"{state}, id, term, nullif(text, '')",
            {"id": numbers, "term": texts, "text": _unescaped(texts)},
        )

    def _insert_entries(self, table: str, lead: str, entries: Sequence[Entry]) -> None:
        if entries:
            self._insert(table, f"{lead}, {_FINDING_ROW}, unverified", _entry_columns(entries))


def _numbers(asserted: Graph, inferred: Graph, support: Support) -> set[int]:
    used = set(support.focus)
    for graph in (asserted, inferred):
        used.update(graph.subjects, graph.predicates, graph.objects)
    return used


def _entry_columns(entries: Sequence[Entry]) -> dict[str, array[int] | Sequence[str]]:
    """No term, path or text with an escape is empty, so "" can stand for NULL on the way in."""
    findings, labels, unverified = zip(*entries, strict=True)
    texts = dict[str, Sequence[Any]](zip(Finding._fields, zip(*findings, strict=True), strict=True))
    for optional in ("path", "value", "source_constraint"):
        texts[optional] = [text or "" for text in texts[optional]]
    return {
        **texts,
        "messages": list(map("\n".join, texts["messages"])),
        "shape_label": labels,
        "focus_text": _unescaped(texts["focus"]),
        "value_text": _unescaped(texts["value"]),
        "unverified": array("i", unverified),
    }


def _unescaped(terms: Sequence[Term]) -> list[str]:
    return [text_of(term) if "\\" in term else "" for term in terms]


def _split(messages: str | None) -> tuple[Term, ...]:
    return tuple(messages.split("\n")) if messages else ()


def _listed(numbers: set[int]) -> str:
    return ", ".join(map(str, sorted(numbers)))
