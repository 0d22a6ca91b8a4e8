"""Writing a finished run or update to the store."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from reasoner.models.naming import source_file
from reasoner.models.record import RunRecord
from reasoner.models.state import ModelState
from reasoner.models.transition import Transition
from reasoner.reasoning.results.digests import hash_of
from reasoner.reasoning.results.outcome import Outcome
from reasoner.store import write
from reasoner.store.columns import entry_columns
from reasoner.store.draft import Draft
from reasoner.store.receipts import Run
from reasoner.store.store import Head, Store, StoredModel
from reasoner.store.write import RunRows

# From so many triples, writing them ahead saves more than its second checkpoint costs.
AHEAD_FROM = 100_000


@dataclass(frozen=True)
class Clock:
    """When a run began."""

    started: float = field(default_factory=time.time)
    counter: float = field(default_factory=time.perf_counter)

    def run(self, record: RunRecord, mode: str) -> Run:
        """The row of a run that ends now."""
        summary = record.summary
        return Run(
            model=summary.model,
            started=self.started,
            seconds=round(time.perf_counter() - self.counter, 4),
            engine=summary.engine,
            mode=mode,
            conforms=not summary.results if summary.validated else None,
            triples=summary.triples,
            inferred=summary.inferred,
            results=summary.results,
            ontology=record.ontology,
            model_hash=record.sums.model_hash,
            ontology_hash=record.ontology_hash,
            options_hash=hash_of([record.finder["graph_mode"], vars(record.options)]),
            results_hash=record.sums.results_hash,
            gaps=summary.gaps,
        )


def rows_of(
    transition: Transition, clock: Clock, *, continues: bool, is_begun: bool = False
) -> RunRows:
    """What to store of a transition. It `continues` if the store holds the state before it.
    If it `is_begun`, the store has its triples and results already.
    """
    state, delta = transition.state, transition.delta
    run, record = clock.run(state.record, transition.mode), state.record.as_json()
    if continues and delta:
        rows = write.amending(run, record, delta.change, delta.gone, delta.came, delta.changes)
    else:
        outcome, entries = (None, []) if is_begun else (state.rows, state.entries)
        rows = write.replacing(run, record, outcome, entries, transition.changes)
    return rows._replace(causes=[(c.number, *c.row()) for c in state.record.summary.causes])


def commit(store: Store, transition: Transition, before: ModelState | None, clock: Clock) -> None:
    """Store a transition from `before`, which must be what the store holds of the model."""
    state, seen = transition.state, before and before.stored
    name = state.record.summary.model
    heads = {name: seen.head} if seen else store.heads(name)
    if state is before:
        write.write(store, [RunRows(clock.run(state.record, transition.mode))], heads)
    else:
        rows = rows_of(transition, clock, continues=bool(seen))
        head = write.write(store, [rows], heads)[name]
        state.stored = StoredModel(name, *head, state.record.as_json())
    if transition.details and state.stored:
        write.set_explanations(store, state.stored.state, transition.details)


def begin_first(draft: Draft, outcome: Outcome) -> None:
    """Have a large first run's triples written while its results are judged."""
    if len(outcome.asserted) + len(outcome.inferred) >= AHEAD_FROM:
        draft.begin(partial(write.write_ahead, write.graph_tables(outcome)))


def continue_first(draft: Draft, state: ModelState) -> None:
    """Have that run's results written while they are hashed and sorted into causes."""
    if draft.is_begun:
        results = entry_columns(state.entries, state.entry_texts)
        draft.begin(partial(write.write_ahead, {"stored_findings": results}))


def commit_first(
    draft: Draft,
    transition: Transition,
    clock: Clock,
    file: Path | None,
    meanwhile: Callable[[], object],
) -> bool:
    """Store the first run of a new store through its draft. False if nothing was stored."""
    record = transition.state.record
    source = source_file(file, draft.path, by_run=True) if file else None

    def change() -> Callable[[Store], Head]:
        rows = rows_of(transition, clock, continues=False, is_begun=draft.is_begun)
        return partial(write.write_first, rows, source, transition.details or ())

    head = draft.finish(change, meanwhile)
    if head:
        transition.state.stored = StoredModel(record.summary.model, *head, record.as_json())
    return head is not None
