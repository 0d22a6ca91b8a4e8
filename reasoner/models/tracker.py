"""Taking a model to its next state by the cheapest route: unchanged, incremental or a full run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Self

from reasoner.base.text import counted
from reasoner.models.state import ModelState, Transition
from reasoner.rdf.graph import Graph
from reasoner.reasoning.incremental.cost import NotFollowed
from reasoner.reasoning.results.digests import Sums
from reasoner.reasoning.results.entries import Changes, compare
from reasoner.reasoning.results.outcome import Change, Edit, EngineName, Outcome
from reasoner.store.store import StoredModel

if TYPE_CHECKING:
    from reasoner.models.editing import Editing
    from reasoner.models.full import Setup
    from reasoner.models.judge import WholeJudge

UNCHANGED = "Unchanged since the last run: the stored results stand. --full reasons again."
_EMPTY_EDIT = "Unchanged: the edit adds and removes nothing."
_NONE_REPLACED = Changes([], [])


def unchanged(state: ModelState, why: str = UNCHANGED) -> Transition:
    return Transition(state, "unchanged", why, replaced=_NONE_REPLACED)


class Tracker:
    """Holds a model's latest state, and whatever has been loaded to follow its edits.

    It moves on as a database does, by a transaction that is undone unless it is kept:

        with tracker.advance(model, setup) as transition:
            ...  # report it, store it
            tracker.keep(transition.state)
    """

    def __init__(self, state: ModelState | None = None) -> None:
        self.state = state
        self.judge: WholeJudge | None = None
        """Within `advance`: the judge of the new state, if all its results were judged at once."""
        self._editing: Editing | None = None
        self._undo = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_editing(self) -> bool:
        return self._editing is not None

    @contextmanager
    def advance(self, model: Graph | Edit, setup: Setup) -> Iterator[Transition]:
        """Show the state that a full run on `model` would give. It is the whole new graph, or an
        edit of the latest state.
        """
        try:
            with self._undo:
                transition, accept = self._transition(model, setup), setup.record.accept
                if accept or transition.state.record.summary.accepted:
                    transition = transition._replace(state=transition.state.under(accept))
                yield transition
        finally:
            self.judge = None

    def keep(self, state: ModelState, stored: StoredModel | None = None) -> None:
        """Make the state that `advance` shows the latest. `stored` is its entry in a store."""
        state = replace(state, stored=stored) if stored else state
        if self._editing and not self.judge:
            self._editing.keep(state)
        else:
            self.close()
        self._undo.pop_all()
        self.state, self.judge = state, None

    def restart(self, state: ModelState | None) -> None:
        """Go on from a state that was reached elsewhere, as by another process."""
        self.close()
        self.state = state

    def editing(self, engine: EngineName = "auto", setup: Setup | None = None) -> Editing:
        """The latest state, loaded for edits. `setup` has its ontology, if that is at hand."""
        if self._editing is None:
            from reasoner.models.editing import Editing

            assert self.state
            state = self.state.with_found(setup.found) if setup else self.state
            self._editing = Editing(state, engine)
        return self._editing

    def close(self) -> None:
        """Release the engine, if one was started for edits."""
        if self._editing:
            self._editing.live.close()
        self._editing = None

    def _transition(self, model: Graph | Edit, setup: Setup) -> Transition:
        before = self.state
        if before is None:
            return self._in_full(model, setup, None)
        if obstacle := _obstacle(before, model, setup):
            return self._in_full(model, setup, obstacle)
        if isinstance(model, Edit) and not any(model):
            return unchanged(before, _EMPTY_EDIT)
        if isinstance(model, Graph) and (same := _same_state(before, model, setup)):
            return unchanged(same)
        if before.load.rows is None:
            return self._in_full(model, setup, None)
        edit = model if isinstance(model, Edit) else self._edit_to(model, setup)
        if obstacle := _obstacle(before, edit, setup):
            return self._in_full(model, setup, obstacle)
        try:
            return self._by_edit(before, edit, setup)
        except NotFollowed as error:
            self._undo.close()
            return self._in_full(model, setup, str(error))

    def _in_full(self, model: Graph | Edit, setup: Setup, obstacle: str | None) -> Transition:
        from reasoner.models.full import run_in_full
        from reasoner.reasoning.incremental.difference import edited

        before = self.state
        if isinstance(model, Edit):
            assert before
            model = edited(before.rows.asserted, model, before.record.prefixes)
        state, self.judge = run_in_full(model, setup)
        changes = None
        if before:
            scopes = before.record.options, setup.record.options
            changes = compare(before.entries, state.entries, *scopes)
        why = obstacle and f"A full run: {obstacle}."
        return Transition(state, "full", why, changes, profile=state.rows.profile)

    def _edit_to(self, model: Graph, setup: Setup) -> Edit:
        from reasoner.models.full import refuse_targets_in_data
        from reasoner.reasoning.incremental.difference import difference

        refuse_targets_in_data(model)
        assert self.state
        if self.state.index:
            return difference(self.editing(setup.engine, setup).live.asserted(), model)
        return difference(self.state.rows.asserted, model)

    def _by_edit(self, before: ModelState, edit: Edit, setup: Setup) -> Transition:
        """Reason only about the edit. If it leaves the prefixes, the imports and the model's own
        shapes alone, judge only the results that it reaches; otherwise any may read differently.
        """
        change: Change | None = None
        if not any(edit):
            state, replaced = self._judged_anew(
                before, before.with_found(setup.found).outcome, setup
            )
        elif (editing := self.editing(setup.engine, setup)).can_follow(edit, setup):
            state, change, replaced = editing.follow(edit, setup, self._undo)
        else:
            _ = before.entries
            change = editing.live.begin(edit, self._undo, setup.budget(before))
            state, replaced = self._judged_anew(before, editing.live.outcome(), setup)
        mode, why = "unchanged", UNCHANGED
        if change:
            sizes = f"{counted(len(edit.added), 'triple')} added, {len(edit.removed):,} removed"
            mode, why = "incremental", f"An incremental run: {sizes}."
        changes = compare(replaced.resolved, replaced.new) if change or any(replaced) else None
        return Transition(state, mode, why, changes, replaced, change)

    def _judged_anew(
        self, before: ModelState, outcome: Outcome, setup: Setup
    ) -> tuple[ModelState, Changes]:
        from reasoner.models.judge import WholeJudge

        self.judge = judge = WholeJudge(setup.found, setup.record, outcome)
        old, new = Counter(before.entries), Counter(judge.entries)
        state = judge.state(Sums.of(outcome.asserted, outcome.inferred, judge.entries))
        return state, Changes(list((new - old).elements()), list((old - new).elements()))


def _obstacle(before: ModelState, model: Graph | Edit, setup: Setup) -> str | None:
    """Why the earlier state cannot be continued, or is not worth it."""
    size = before.record.summary.triples
    changed = model.size if isinstance(model, Edit) else abs(len(model) - size)
    if setup.forced:
        return setup.forced
    if before.record.ontology != setup.record.ontology:
        return "the ontology, the graph mode or reasoner's version changed"
    if before.record.options != setup.record.options:
        return "the options changed"
    if setup.found.ontology.reads_clock:
        return "the ontology calls NOW(), and the time has changed"
    if not setup.budget(before).allows(changed):
        return f"with {changed:,} or more triples changed of {size:,}, that is cheaper"
    return None


def _same_state(before: ModelState, model: Graph, setup: Setup) -> ModelState | None:
    """The earlier state as the new run would record it, if its summary holds. No row is loaded."""
    old, new = before.record, setup.record
    if len(model) != old.summary.triples or old.input_warnings != new.input_warnings:
        return None
    if not old.reads_alike(new) or Sums.of(model, Graph.of(()), ()).asserted != old.sums.asserted:
        return None
    return replace(before.with_found(setup.found), record=old.given_as(new))
