"""Opening a stored model. Every command and every part of the API does it here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from reasoner.errors import StoreError
from reasoner.models.record import RunRecord
from reasoner.models.state import Loaders, ModelState
from reasoner.rdf.graph import Graph
from reasoner.reasoning.ontology.finder import Finder, Found
from reasoner.reasoning.results.entries import Entry
from reasoner.reasoning.results.outcome import Outcome
from reasoner.store.file import reading
from reasoner.store.store import Store, StoredModel

if TYPE_CHECKING:
    from reasoner.store.index.model import ModelIndex

# From so many asserted triples, a stored model has an index.
INDEXED_FROM = 100_000
# How often work is begun again because other processes keep storing the model first.
ATTEMPTS = 20

T = TypeVar("T")


class OvertakenError(StoreError):
    """Another process has stored the model since it was opened."""

    def __init__(self, name: str, db: Path) -> None:
        what = f"another process changed the model {name!r} meanwhile"
        super().__init__(what, where=str(db), hint="Run the command again.")


def open_state(db: Path, name: str | None = None) -> ModelState:
    """The model called `name`, or the only one. The store is not kept locked."""
    with reading(db) as store:
        return state_of(db, store.choose(name))


def open_states(db: Path, name: str | None = None) -> list[ModelState]:
    """The model called `name`, or else every model, in the order of their names."""
    with reading(db) as store:
        models = [] if name is not None else sorted(store.models(store.heads()), key=itemgetter(0))
        return [state_of(db, model) for model in models or [store.choose(name)]]


def state_of(db: Path, stored: StoredModel) -> ModelState:
    """A model that has been looked up. Loading a part of it may raise `OvertakenError`."""
    record = RunRecord.from_json(stored.record)

    def read(part: Callable[[Store], T]) -> T:
        with reading(db) as store:
            if not store.has_rows_of(stored):
                raise OvertakenError(stored.name, db)
            return part(store)

    @cache
    def entries() -> list[Entry]:
        return read(lambda store: store.entries(stored))

    @cache
    def rows() -> Outcome:
        results = entries()
        return read(lambda store: outcome_in(store, stored, record, results))

    @cache
    def index() -> ModelIndex | None:
        if record.summary.triples < INDEXED_FROM:
            return None
        from reasoner.store.index.model import ModelIndex

        return ModelIndex.open(db, stored.name, record.seal(stored.receipt)) or ModelIndex.open(
            db, stored.name, record.seal(read(lambda store: store.rows_receipt(stored)))
        )

    @cache
    def found() -> Found:
        """The ontology of the last run: from the cache, or compiled again from its files."""
        found = cached_found(record)
        if found is None and (finder := Finder.from_json(dict(record.finder))):
            found = finder.load(finder.closure(Graph.of(rows().asserted, record.prefixes)))
        if found is None or found.ontology.key != record.ontology:
            raise lost_ontology(stored.name, db)
        return found

    return ModelState(record, Loaders(found, entries, rows, index), stored)


def outcome_in(
    store: Store, stored: StoredModel, record: RunRecord, entries: Sequence[Entry]
) -> Outcome:
    """The stored rows, under the term numbers that they had."""
    findings, summary = [entry.finding for entry in entries], record.summary
    graphs = store.graphs(stored)
    return Outcome(
        *graphs,
        list(record.steps),
        findings,
        summary.focus_nodes,
        summary.engine,
        gaps=record.shape_gaps,
        notes=record.shape_notes,
        moment=record.moment,
    )


def retrying(work: Callable[[], T]) -> T:
    """Do `work`, which opens a model, and again each time that it is overtaken."""
    for _ in range(ATTEMPTS - 1):
        try:
            return work()
        except OvertakenError:
            continue
    return work()


def cached_found(record: RunRecord) -> Found | None:
    """The ontology of the record's run, if the cache has it. Its closure has no sources."""
    from reasoner.reasoning.ontology.load import cached_ontology

    ontology = cached_ontology(record.ontology)
    return Found(record.closure(), ontology) if ontology else None


def lost_ontology(name: str, db: Path | None) -> StoreError:
    return StoreError(
        f"the ontology that {name!r} was last run with is no longer at hand",
        where=str(db),
        hint="Run the model again with `reasoner run`; `reasoner export asserted` writes it.",
    )
