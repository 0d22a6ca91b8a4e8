"""An edit of a loaded model. Its results, summary and hashes follow in the time of the edit."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from reasoner.models.edit_counts import ModelCounts
from reasoner.models.edit_results import ResultTracker
from reasoner.models.gaps import with_gaps
from reasoner.models.record import RunRecord
from reasoner.models.state import Loaders, ModelState
from reasoner.models.transition import Delta, Edit, Transition
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import SUBCLASS_OF, TYPE
from reasoner.reasoning.results.entries import Entry
from reasoner.reasoning.results.outcome import Change, Outcome

if TYPE_CHECKING:
    from reasoner.store.index.results import IndexedResults

_NOTHING = "Unchanged: the edit adds and removes nothing."


def tracker_of(state: ModelState) -> EditTracker:
    state.tracker = state.tracker or EditTracker(state)
    return state.tracker


class EditTracker:
    """Keeps a live model's results, warnings and hashes in step with its edits.

    It passes from each state to the next. Making one takes time in proportion to the model, unless
    the state has an index. Then each edit loads only the results that it reaches.
    """

    def __init__(self, state: ModelState) -> None:
        self._found, self._live = state.found, state.make_live()
        self._names = Names(state.record.prefixes)
        model = Graph.of(()) if state.index else state.outcome.asserted
        self.counts = ModelCounts(model, state.found, state.record)
        if state.index:
            self.counts.restore(state.index.counts)
        self._results = None if state.index else self._tracking(state.entries)

    def apply(
        self,
        before: ModelState,
        edit: Edit,
        *,
        keep: bool,
        then: Callable[[Transition], None],
        record: RunRecord | None = None,
    ) -> Transition:
        """`advance` by an edit that leaves the ontology as it is. `record` is that of the state
        before, with what the new run was given.
        """
        if not any(edit):
            then(transition := Transition(before, "unchanged", _NOTHING, delta=Delta()))
            return transition
        results, indexed = self._results_for(before, edit)
        made: list[Transition] = []
        with ExitStack() as undo:

            def follow(change: Change) -> None:
                delta = results.follow(edit, change, undo)
                new = self._record(record or before.record.after_edit(), edit, change, delta)
                new = new._replace(summary=results.summary(new.summary))
                after = indexed and indexed.with_loaded(results.entries())
                state = self._state(new, change, (after or results).entries)
                if before.index and after:
                    state.index = before.index.after(change, after, self.counts.saved())
                made.append(Transition.by_delta(state, edit, delta))
                then(made[0])

            self._live.update(*edit, keep=keep, then=follow)
            if keep:
                undo.pop_all()
                made[0].state.live, made[0].state.tracker = self._live, self
                before.live = before.tracker = before.index = None
                self._results = None if indexed else results
        return made[0]

    def _tracking(self, entries: list[Entry]) -> ResultTracker:
        return ResultTracker(self._found, self._names, self._live, self.counts, entries)

    def _results_for(
        self, before: ModelState, edit: Edit
    ) -> tuple[ResultTracker, IndexedResults | None]:
        """With an index, the edit is tried first, to see which results it reaches.

        A result's cause, and whether it is verified, depend on the triples of its focus node, on
        the types of its values, on the class hierarchy, and on the model's counts.
        """
        if self._results:
            return self._results, None
        assert before.index
        change = self._live.update(*edit, keep=False)
        touched = [*edit.added, *edit.removed, *change.gained, *change.lost]
        if any(p == SUBCLASS_OF for _, p, _ in touched) or self.counts.may_reblame(edit):
            return self._tracking(before.index.results.entries()), None
        subjects, retyped = {s for s, _, _ in touched}, {s for s, p, _ in touched if p == TYPE}
        links = (
            t for node in retyped for t in self._live.matching(None, None, node, inferred=True)
        )
        findings = [*change.new_findings, *change.resolved_findings]
        indexed = before.index.results.reaching(findings, subjects | {t[0] for t in links}, retyped)
        shapes = {found.shape for found in (*findings, *(e.finding for e in indexed.loaded))}
        unloaded = list(indexed.unloaded(self._names, len(shapes)))
        parts = self._found, self._names, self._live, self.counts
        return ResultTracker(*parts, indexed.loaded, unloaded), indexed

    def _state(
        self, record: RunRecord, change: Change, entries: Callable[[], list[Entry]]
    ) -> ModelState:
        def outcome() -> Outcome:
            """Until the edit is kept, the live model has only its triples."""
            return self._live.outcome([entry.finding for entry in entries()], change)

        return ModelState(record, Loaders(entries, outcome, lambda: self._found))

    def _record(self, before: RunRecord, edit: Edit, change: Change, delta: Delta) -> RunRecord:
        grown = len(edit.added) - len(edit.removed)
        summary = before.summary._replace(
            engine=self._live.engine,
            triples=before.summary.triples + grown,
            inferred=before.summary.inferred + len(change.gained) - len(change.lost) - grown,
            focus_nodes=change.focus_nodes,
        )
        record = before._replace(
            steps=change.steps,
            summary=summary,
            sums=delta.moved(before.sums, edit),
            shape_gaps=change.gaps,
            shape_notes=change.notes,
        )
        return record._replace(summary=with_gaps(record, self._found, self.counts.undefined.gaps()))
