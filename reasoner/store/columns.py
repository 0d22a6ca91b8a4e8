"""Triples, results, records and explanations as the columns of the store's tables, and back."""

from __future__ import annotations

import json
from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count
from operator import itemgetter
from typing import Any

from reasoner.base.columns import take, values_in
from reasoner.base.duck import Repeats, Texts
from reasoner.rdf.graph import Graph
from reasoner.rdf.terms import Term, text_of
from reasoner.reasoning.results.entries import Changes, Detail, Entry, is_predicate
from reasoner.reasoning.results.outcome import Finding, Support
from reasoner.store.schema import ASSERTED

Columns = dict[str, "array[int] | Texts | Repeats"]
EntryTexts = Mapping[str, Repeats]

_MESSAGES = Finding._fields.index("messages")
# No term, path or text with an escape is empty, so in these columns "" can stand for NULL.
_OPTIONAL = frozenset(("path", "value", "messages", "source_constraint", "shape_label"))
_TEXTS = (*Finding._fields, "shape_label")
# What to select for `entry_of`.
ENTRY_OUT = ", ".join([*_TEXTS, "unverified"])
DETAIL_IN = "* REPLACE (nullif(parent, -1) AS parent)"

# A model's record is cut into short rows. One long row for each model would put the whole
# portfolio in one row group, and every write would copy it.
_LINE = 128


def detail_columns(rows: Sequence[Detail]) -> dict[str, Any]:
    columns = dict[str, Any](zip(Detail._fields, zip(*rows, strict=True), strict=True))
    for name in ("focus", "shape", "component", "node", "value"):
        columns[name] = [term and text_of(term) for term in columns[name]]
    for name in ("detail", "parent", "depth"):
        columns[name] = array("i", [-1 if number is None else number for number in columns[name]])
    columns["path"] = [p[1:-1] if p and is_predicate(p) else p for p in columns["path"]]
    return columns


def entry_of(row: Sequence[Any]) -> Entry:
    messages = tuple(row[_MESSAGES].split("\n")) if row[_MESSAGES] else ()
    found = Finding._make((*row[:_MESSAGES], messages, *row[_MESSAGES + 1 : -2]))
    return Entry(found, row[-2] or "", row[-1])


def entry_with_texts(texts: Sequence[str], unverified: bool) -> Entry:
    """The entry for one row of `entry_texts`."""
    named = zip(_TEXTS, texts, strict=True)
    return entry_of([*(text or (None if n in _OPTIONAL else "") for n, text in named), unverified])


def entry_texts(entries: Sequence[Entry]) -> EntryTexts:
    """A column for each text of the results. What a result lacks is empty."""
    findings = list(map(itemgetter(0), entries))
    fields = [map(itemgetter(i), findings) for i in range(len(Finding._fields))]
    columns = {}
    for name, values in zip(_TEXTS, [*fields, map(itemgetter(1), entries)], strict=True):
        numbers = defaultdict[Any, int](count().__next__)
        rows = array("i", map(numbers.__getitem__, values))
        texts = map("\n".join, numbers) if name == "messages" else (t or "" for t in numbers)
        columns[name] = Repeats(rows, list(texts), name in _OPTIONAL)
    return columns


def entry_columns(entries: Sequence[Entry], known: EntryTexts | None = None) -> Columns:
    """The columns of results, in the order that the tables have."""
    texts = dict(known or entry_texts(entries))
    for name in ("focus", "value"):
        texts[f"{name}_text"] = Repeats(texts[name].rows, _unescaped(texts[name].texts), True)
    return {**texts, "unverified": array("i", map(itemgetter(2), entries))}


def change_columns(changes: Changes) -> Columns:
    kinds = ["new"] * len(changes.new) + ["resolved"] * len(changes.resolved)
    return {"change": Texts.of(kinds), **entry_columns([*changes.new, *changes.resolved])}


def _unescaped(terms: Sequence[Term]) -> list[str]:
    return [text_of(term) if "\\" in term else "" for term in terms]


def record_columns(record: Mapping[str, Any]) -> Columns:
    text = json.dumps(record, separators=(",", ":"))
    lines = [text[start : start + _LINE] for start in range(0, len(text), _LINE)]
    return {"line": array("i", range(len(lines))), "json": Texts.of(lines)}


def triple_columns(asserted: Graph, inferred: Graph, support: Support) -> Columns:
    zeros = array("i", [0]) * len(asserted)
    return {
        "s": asserted.subjects + inferred.subjects,
        "p": asserted.predicates + inferred.predicates,
        "o": asserted.objects + inferred.objects,
        "step": array("i", [ASSERTED]) * len(asserted) + support.step,
        "level": zeros + support.round,
        "rule": zeros + support.rule,
        "focus": zeros + support.focus,
    }


def term_columns(asserted: Graph, inferred: Graph, support: Support) -> Columns:
    """The terms that these triples use."""
    numbers = values_in(support.focus, *asserted.columns, *inferred.columns)
    terms = list(map(asserted.terms.__getitem__, numbers))
    texts = Texts.of(_unescaped(terms), empty_is_null=True)
    return {"id": numbers, "term": Texts.of(terms), "text": texts}


def size_of(column: array[int] | Texts | Repeats) -> int:
    """About how many bytes it has, once it is packed."""
    if isinstance(column, Repeats):
        return 4 * len(column) + sum(take(array("i", map(len, column.texts)), column.rows))
    return 4 * len(column) + (len(column.data) if isinstance(column, Texts) else 0)


def joined(parts: Sequence[Columns]) -> Columns:
    """The rows of several tables that have the same columns."""

    def join(columns: list[Any]) -> array[int] | Texts:
        if isinstance(columns[0], Repeats):
            columns = list(map(Repeats.packed, columns))
        if isinstance(columns[0], Texts):
            sizes = array("i", b"".join(column.sizes for column in columns))
            data = b"".join(column.data for column in columns)
            return Texts(sizes, data, columns[0].empty_is_null)
        return array("i", b"".join(columns))

    if len(parts) == 1:
        return parts[0]
    return {name: join([part[name] for part in parts]) for name in parts[0]}
