"""Opening a stored model. Every command and every part of the API does it here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from reasoner.errors import StoreError
from reasoner.models.record import RunRecord
from reasoner.models.state import Loaders, ModelState
from reasoner.models.transition import Transition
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


def state_of(db: Path, stored: StoredModel) -> ModelState:
    """A model that has been looked up. Loading a part of it may raise `OvertakenError`."""
    record = RunRecord.from_json(stored.record)

    def read(part: Callable[[Store], T]) -> T:
        with reading(db) as store:
            if not store.is_current(stored):
                raise OvertakenError(stored.name, db)
            return part(store)

    def outcome() -> Outcome:
        def both(store: Store) -> Outcome:
            state.entries = vars(state).get("entries") or store.entries(stored)
            return outcome_in(store, stored, record, state.entries)

        return read(both)

    def index() -> ModelIndex | None:
        if record.summary.triples < INDEXED_FROM:
            return None
        from reasoner.store.index.model import ModelIndex

        return ModelIndex.open(db, stored.name, record.seal(stored.receipt)) or ModelIndex.open(
            db, stored.name, record.seal(read(lambda store: store.rows_receipt(stored)))
        )

    def entries() -> list[Entry]:
        return read(lambda store: store.entries(stored))

    loaders = Loaders(entries, outcome, lambda: _found(state, db), index)
    state = ModelState(record, loaders, stored)
    return state


def storing(
    db: Path, transition: Transition, before: ModelState | None
) -> AbstractContextManager[None]:
    """Write the store within this, so that a large model's index follows."""
    if transition.mode == "unchanged" or transition.state.record.summary.triples < INDEXED_FROM:
        return nullcontext()
    from reasoner.models.indexing import indexing

    return indexing(db, transition, before)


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


def _found(state: ModelState, db: Path) -> Found:
    """The ontology of the last run: from the cache, or compiled again from its files."""
    record = state.record
    found = cached_found(record)
    if found is None and (finder := Finder.from_json(dict(record.finder))):
        found = finder.load(finder.closure(state.part("asserted")))
    if found is None or found.ontology.key != record.ontology:
        raise lost_ontology(record.summary.model, db)
    return found
