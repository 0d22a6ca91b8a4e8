"""A model that is loaded for edits, and the state that an edit of it gives."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, cached_property
from typing import TypeVar

from reasoner.models.edit_judge import EditJudge
from reasoner.models.full import Setup
from reasoner.models.judge import counts_of
from reasoner.models.state import Loaders, ModelState
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.terms import SUBCLASS_OF, TYPE
from reasoner.reasoning.incremental.difference import compacted
from reasoner.reasoning.incremental.live import LiveModel
from reasoner.reasoning.results.digests import NO_SUMS
from reasoner.reasoning.results.entries import Changes
from reasoner.reasoning.results.outcome import Change, Edit, EngineName
from reasoner.store.index.results import IndexedResults

T = TypeVar("T")


class Editing:
    """A model's state, loaded for edits: a `LiveModel`, its term counts and an `EditJudge`.

    Making one takes time in proportion to the model, unless the state has an index. After that, an
    edit costs only what it touches. `follow` applies an edit on trial, and `keep` makes it last.
    """

    def __init__(self, state: ModelState, engine: EngineName) -> None:
        self._state, record, index = state, state.record, state.index
        start = index and index.start(state.ontology, record.steps, *record.rest_of_start())
        self.live = LiveModel(state.ontology, start or state.outcome, record.options, engine)
        self.counts = counts_of(
            Graph.of(()) if index else compacted(state.rows.asserted), state.found, record
        )
        if index:
            self.counts.restore(index.counts)
        self._names = Names(record.prefixes)

    @cached_property
    def judge(self) -> EditJudge:
        """The judge of all the results. An edit of a model with an index mostly does without."""
        state = self._state
        entries = state.index.results.entries() if state.index else state.entries
        return EditJudge(self.live, state.found, self._names, self.counts, entries)

    def prepare(self) -> None:
        """Build now what the first edit would wait for."""
        self.counts.touches_ontology(Edit([], []))
        _ = self._state.index or self.judge

    def can_follow(self, edit: Edit, setup: Setup) -> bool:
        """Whether `follow` can take the edit: prefixes, imports and own shapes stay the same."""
        is_alike = self._state.record.reads_alike(setup.record)
        return is_alike and not self.counts.touches_ontology(edit)

    def follow(
        self, edit: Edit, setup: Setup, undo: ExitStack
    ) -> tuple[ModelState, Change, Changes]:
        """The state after the edit, and the triples and entries that differ in it.

        Ask `can_follow` first. Closing `undo` takes the edit back.
        """
        before, live = self._state, self.live
        reached = self._reached(edit, setup) if before.index else None
        judge = reached[0] if reached else self.judge
        # The judge looks at the triples as it takes an edit back, so they must be back first.
        undo_judging = undo.enter_context(ExitStack())
        change = live.begin(edit, undo, setup.budget(before))
        replaced = judge.follow(edit, change, undo_judging)
        grown, old = len(edit.added) - len(edit.removed), before.record.summary
        inferred = old.inferred + len(change.gained) - len(change.lost) - grown
        record = setup.record.with_sizes(live.engine, old.triples + grown, inferred)
        sums = before.record.sums.after(edit, change, replaced) if setup.hashes else NO_SUMS
        record = judge.summed_up(record, change, sums)
        entries, index, version = judge.causes.entries, None, live.version
        if reached and before.index:
            results = reached[1].with_loaded(judge.causes.entries())
            entries = results.entries
            index = before.index.after(change, results, self.counts.saved())

        def while_shown(load: Callable[[], T]) -> Callable[[], T]:
            def checked() -> T:
                assert live.version is version, "the model has been edited since this state"
                return load()

            return cache(checked)

        parts = lambda: setup.found, while_shown(entries), while_shown(live.outcome)
        return (
            ModelState(record, Loaders(*parts, (lambda: index) if index else None)),
            change,
            replaced,
        )

    def keep(self, state: ModelState) -> None:
        """Go on from the state that `follow` gave, or from the same rows under another record."""
        self.live.keep()
        self._state = state

    def _reached(self, edit: Edit, setup: Setup) -> tuple[EditJudge, IndexedResults] | None:
        """Those of the index's results that the edit can reach, and a judge of just those.

        The edit is tried to find them. A result's cause, and whether it is verified, depend on the
        triples of its focus node and on the types of its values. They also depend on the class
        hierarchy and on the model's counts, and an edit of those may reach any result: then None.
        """
        state, live = self._state, self.live
        assert state.index
        with ExitStack() as undo:
            change = live.begin(edit, undo, setup.budget(state))
        touched = [*edit.added, *edit.removed, *change.gained, *change.lost]
        if any(p == SUBCLASS_OF for _, p, _ in touched) or self.counts.may_reblame(edit):
            return None
        subjects, retyped = {s for s, _, _ in touched}, {s for s, p, _ in touched if p == TYPE}
        links = (t for node in retyped for t in live.matching(None, None, node, inferred=True))
        findings = [*change.new_findings, *change.resolved_findings]
        results = state.index.results.reaching(findings, subjects | {t[0] for t in links}, retyped)
        shapes = {found.shape for found in (*findings, *(e.finding for e in results.loaded))}
        unloaded = list(results.unloaded(self._names, len(shapes)))
        parts = live, state.found, self._names, self.counts
        return EditJudge(*parts, results.loaded, unloaded), results
