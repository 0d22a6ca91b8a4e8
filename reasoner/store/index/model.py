"""The index of one stored model: two files in the folder `STORE.index`.

`NAME.rows` is written whole and never changed. It has the triples as a live model holds them,
sorted by each column, the terms and the results. `NAME.edits` is small: it has what has changed
since, the checksum of the other file, and a *seal* that says which stored state they are of.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from reasoner.advice.causes.causes import Key
from reasoner.base.columns import tally
from reasoner.compiler.imports.index import load_record, save_record
from reasoner.rdf.numbering import code_at
from reasoner.reasoning.footprint.triple_index import O, P, S, sorted_by
from reasoner.reasoning.incremental.live_triples import ABSENT, ASSERTED, LiveTriples
from reasoner.reasoning.incremental.replay import History
from reasoner.reasoning.incremental.start import RootFindings, Start, last_round, live_columns
from reasoner.reasoning.incremental.text_table import TableNumbering, TextTable
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.digests import hash_of
from reasoner.reasoning.results.entries import Entry
from reasoner.reasoning.results.outcome import Change, Finding, Outcome
from reasoner.store.columns import EntryTexts
from reasoner.store.index.file import Mapped, copied, open_mapped, save_mapped
from reasoner.store.index.results import IndexedResults, result_parts

# With more changed rows and loaded results than this, writing the index anew pays.
MOST_CHANGES = 5_000


def index_files(db: Path, name: str) -> tuple[Path, Path]:
    stem = Path(f"{db.resolve()}.index", hash_of(name)[:32])
    return stem.with_suffix(".rows"), stem.with_suffix(".edits")


def save_rows(
    db: Path,
    name: str,
    ontology: Ontology,
    outcome: Outcome,
    results: EntryTexts,
    keys: Sequence[Key],
) -> dict[str, Any]:
    """Write the large file, and give the small one's fields. `keys` are the results' causes."""
    terms = outcome.asserted.terms
    columns = live_columns(ontology, outcome)
    rule, focus = columns[-2:]
    cells, parts = result_parts(results, keys)
    parts = {
        **parts,
        "terms": TextTable.parts_of(terms[len(ontology.terms) :]),
        "triples": columns,
        **{f"by {c}": sorted_by(columns[c], None if c == P else columns[P]) for c in (S, P, O)},
        "by support": sorted_by(focus, rule),
    }
    sizes = list(tally(outcome.support.step).items())
    about = {"cells": cells, "sizes": sizes, "round": last_round(outcome)}
    checksum = save_mapped(index_files(db, name)[0], about, parts)
    return {"checksum": checksum, "rows": [], "terms": [], "taken": [], "loaded": []}


def save_edits(db: Path, name: str, fields: Mapping[str, Any], seal: str, counts: Any) -> None:
    save_record(index_files(db, name)[1], {**fields, "seal": seal, "counts": counts})
    # The files hold the model, so they are for those who may read the store.
    with suppress(OSError):
        for file in index_files(db, name):
            file.chmod(db.stat().st_mode & 0o666)


def drop_index(db: Path, name: str) -> None:
    for file in index_files(db, name):
        with suppress(OSError):
            file.unlink()


@dataclass(frozen=True)
class ModelIndex:
    """A stored model's open index: the large `file`, mapped, and the edits since it was written.
    `rows` are the changed triples, in order: the positions of a triple's terms, its step, round and
    rule, and the position of its focus. `terms` has the terms that they use.
    """

    checksum: str
    file: Mapped
    results: IndexedResults
    rows: list[Sequence[int]]
    terms: dict[int, str]
    counts: Any

    @staticmethod
    def open(db: Path, name: str, seal: str) -> ModelIndex | None:
        """Open the model's index. None unless the files are whole, and have this seal."""
        rows, edits = index_files(db, name)
        fields = load_record(edits)
        if not fields or fields["seal"] != seal:
            return None
        if not (file := open_mapped(rows, fields["checksum"])):
            return None
        loaded = [
            Entry(Finding(*found)._replace(messages=tuple(Finding(*found).messages)), *rest)
            for found, *rest in fields["loaded"]
        ]
        results = IndexedResults(file.about["cells"], file.parts, fields["taken"], loaded)
        terms = dict(fields["terms"])
        return ModelIndex(
            fields["checksum"], file, results, fields["rows"], terms, fields["counts"]
        )

    def fields(self) -> dict[str, Any]:
        """The fields to save in the small file, `NAME.edits`."""
        results = {"taken": sorted(self.results.taken), "loaded": self.results.loaded}
        rows = {"rows": self.rows, "terms": list(self.terms.items())}
        return {"checksum": self.checksum, **rows, **results}

    def after(self, change: Change, results: IndexedResults, counts: Any) -> ModelIndex | None:
        """The index after an edit, or None if so much has changed that it is best made anew."""
        rows: list[Sequence[int]] = [
            *((*row, ABSENT, 0, 0, 0) for row in zip(*change.deleted.columns, strict=True)),
            *((*row, ASSERTED, 0, 0, 0) for row in zip(*change.asserted.columns, strict=True)),
            *zip(*change.inferred.columns, *change.support, strict=True),
        ]
        used = {n: change.asserted.terms[n] for row in rows for n in (*row[:3], row[-1])}
        rows, terms = [*self.rows, *rows], self.terms | used
        if len(rows) + len(results.loaded) > MOST_CHANGES:
            return None
        return replace(self, results=results, rows=rows, terms=terms, counts=counts)

    def start(self, ontology: Ontology, steps: Sequence[tuple[int, ...]], *rest: Any) -> Start:
        """What a `LiveModel` starts from. `rest` are `Start`'s fields from `focus_nodes` on."""
        about, parts = self.file
        terms = TableNumbering(ontology.numbering(), TextTable(parts["terms"]))
        new = range(len(terms.terms), max(self.terms, default=0) + 1)
        terms.extend(self.terms.get(position, "") for position in new)
        orders = {column: parts[f"by {column}"] for column in (S, P, O)}
        supports = *parts["by support"], parts["triples"][-2]
        rows = LiveTriples(list(map(copied, parts["triples"])), orders, supports)
        history = History(list(steps), Counter(dict(about["sizes"])), about["round"])
        for *triple, step, turn, rule, focus in self.rows:
            s, p, o, node = (code_at(n, self.terms[n]) for n in (*triple, focus))
            rows.set(rows.row_of((s, p, o)), step, turn, rule, node)
            history.last_round = max(history.last_round, turn)
        history.keep(rows)
        return Start(terms, rows, history, RootFindings(self.results.findings), *rest)
