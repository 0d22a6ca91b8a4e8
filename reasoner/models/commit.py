"""Writing a finished run or update to the store."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from reasoner.models import stored
from reasoner.models.record import RunRecord
from reasoner.models.state import ModelState, Transition
from reasoner.reasoning.results.digests import hash_of
from reasoner.reasoning.results.entries import Changes, Detail, compare
from reasoner.reasoning.results.outcome import Outcome
from reasoner.store import write
from reasoner.store.columns import entry_columns
from reasoner.store.draft import Draft
from reasoner.store.file import transact
from reasoner.store.graph_views import links_above
from reasoner.store.naming import claim, source_file
from reasoner.store.receipts import Run
from reasoner.store.store import Head, Store, StoredModel
from reasoner.store.write import RunRows

if TYPE_CHECKING:
    from reasoner.advice.survey.survey import Survey
    from reasoner.models.judge import WholeJudge

# From so many triples, writing them ahead saves more than its second checkpoint costs.
AHEAD_FROM = 100_000


@dataclass(frozen=True)
class Clock:
    """A run's stopwatch: it notes when the run began, and makes its row of the history."""

    started: float = field(default_factory=time.time)
    counter: float = field(default_factory=time.perf_counter)

    def run(self, record: RunRecord, mode: str) -> Run:
        """The history's row for a run that ends now."""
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
    transition: Transition, clock: Clock, survey: Survey | None, *, written_ahead: bool = False
) -> RunRows:
    """The rows to store for a transition: those that differ, or else all the model's."""
    state, replaced, changes = transition.state, transition.replaced, transition.changes
    run, record = clock.run(state.record, transition.mode), state.record.as_json()
    if replaced is not None:
        rows = write.amending(run, record, transition.change, replaced, changes)
    elif written_ahead:
        rows = write.replacing(run, record, None, [], changes)
    else:
        rows = write.replacing(run, record, state.rows, state.entries, changes)
    if added := state.rows if replaced is None else transition.change:
        links = links_above(state.ontology, (added.asserted, added.inferred))
        rows = rows._replace(superclasses=links)
    causes = [(cause.number, *cause.row()) for cause in state.record.summary.causes]
    accepted = write.accepted_rows(state.record.summary, lambda: state.entries, state.accepted)
    return rows._replace(views={"causes": causes, **accepted, **(survey.views() if survey else {})})


def write_triples_ahead(draft: Draft | None, outcome: Outcome) -> None:
    """Have a large first run's triples written while its results are judged."""
    if draft and len(outcome.asserted) + len(outcome.inferred) >= AHEAD_FROM:
        draft.begin(partial(write.write_ahead, write.graph_tables(outcome)))


def write_results_ahead(draft: Draft | None, judge: WholeJudge) -> None:
    """Have that run's results written while they are hashed and sorted into causes."""
    if draft and draft.is_begun:
        results = entry_columns(judge.entries, judge.entry_texts)
        draft.begin(partial(write.write_ahead, {"stored_findings": results}))


@dataclass(frozen=True)
class Commit:
    """One write to the store: the `transition` from `before`, and a large model's index."""

    db: Path
    transition: Transition
    before: ModelState | None
    clock: Clock
    judge: WholeJudge | None = None
    """The judge of the new state, if there is one, which saves work on the index."""
    _: KW_ONLY
    details: Sequence[Detail] = ()
    survey: Survey | None = None
    """The new state's survey. If its record asks for one and none is given, it is made here."""
    file: Path | None = None
    """The file that a run read. The store keeps the model's name for it."""
    is_name_given: bool = False
    is_edit: bool = False
    """Whether it is an edit, which unlike a file's run is valid only on top of `before`."""

    def make(
        self, draft: Draft | None = None, meanwhile: Callable[[], object] = lambda: None
    ) -> tuple[StoredModel, Changes | None]:
        """Write the store. Gives the model's new entry, and the changes since the last stored run.

        A first run goes through its `draft` of the store, and `meanwhile` is called while that is
        at work. `OvertakenError` says that another process came first.
        """
        transition, record, upkeep = self.transition, self.transition.state.record, None
        is_as_before = self.before and record is self.before.record
        if (record.apps or record.coverage) and not (self.survey or is_as_before):
            from reasoner.models.survey import survey_of

            return replace(self, survey=survey_of(transition.state)).make(draft, meanwhile)
        if record.summary.triples >= stored.INDEXED_FROM and transition.mode != "unchanged":
            from reasoner.models.indexing import indexing

            upkeep = indexing(self.db, transition, self.before, self.judge)
        with upkeep or nullcontext() as seal:
            first = self._finish(draft, meanwhile) if draft else None
            head, changes = (first, None) if first else transact(self.db, self._write)
        if seal:
            seal(head.receipt)
        return StoredModel(record.summary.model, *head, record.as_json()), changes

    def _finish(self, draft: Draft, meanwhile: Callable[[], object]) -> Head | None:
        source = source_file(self.file, draft.path, by_run=True) if self.file else None

        def change() -> Callable[[Store], Head]:
            rows = rows_of(self.transition, self.clock, self.survey, written_ahead=draft.is_begun)
            return partial(write.write_first, rows, source, self.details)

        return draft.finish(change, meanwhile)

    def _write(self, store: Store) -> tuple[Head, Changes | None]:
        transition, state = self.transition, self.transition.state
        name, seen = state.record.summary.model, self.before and self.before.stored
        if self.file and not claim(store, name, self.file, is_given=self.is_name_given):
            raise stored.OvertakenError(name, store.path)
        heads = store.heads(name)
        if not seen or heads != {name: seen.head}:
            if self.is_edit or transition.mode == "unchanged":
                raise stored.OvertakenError(name, store.path)
            transition = transition._replace(replaced=None, change=None)
            # If another process has stored the model meanwhile, history follows on from that.
            if rival := store.find(name):
                scopes = RunRecord.from_json(rival.record).options, state.record.options
                changes = compare(store.entries(rival), state.entries, *scopes)
                transition = transition._replace(changes=changes)
        if self.before and state.record is self.before.record:
            rows = RunRows(self.clock.run(state.record, transition.mode))
        else:
            rows = rows_of(transition, self.clock, self.survey)
        head = (heads | write.write(store, [rows], heads))[name]
        if self.details:
            write.set_explanations(store, head.state, self.details)
        return head, transition.changes
