"""A model that stays in memory and takes edits, for `update`, the API and MCP."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from reasoner.compiler.imports.index import hash_of_file
from reasoner.compiler.imports.inline_shapes import own_shapes
from reasoner.compiler.imports.usage import Usage
from reasoner.errors import InputError
from reasoner.models.advance import Goal, advance, edited_graph
from reasoner.models.apply_edit import tracker_of
from reasoner.models.commit import Clock, commit
from reasoner.models.read_edit import GraphMatcher, Matcher, Request
from reasoner.models.state import ModelState
from reasoner.models.stored import (
    OvertakenError,
    cached_found,
    lost_ontology,
    open_state,
    retrying,
    storing,
)
from reasoner.models.transition import Edit, Transition
from reasoner.models.update import Update
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.reasoning.ontology.finder import Finder
from reasoner.reasoning.results.digests import hash_of
from reasoner.reasoning.results.outcome import EngineName
from reasoner.store.file import check_writable, reading, transact
from reasoner.store.store import Store

_BY_EDIT = "the edit changes the ontology, by the model's imports, namespaces or shapes"
_LAST_ONTOLOGY = "the ontology of the last run is used, from the cache"


class LoadedModel:
    """The newest state of a model. With a store, each call first takes up what other processes
    have stored, and no lock is held between calls.
    """

    def __init__(
        self,
        state: ModelState,
        db: Path | None,
        finder: Finder | None = None,
        engine: EngineName = "auto",
    ) -> None:
        self.name, self._db, self._engine = state.record.summary.model, db, engine
        self._state, self._finder = state, finder
        self._closed = False
        self._has_ontology = True
        self._renewed: ModelState | None = None
        """The model reasoned anew with the ontology as it is now, if that is not stored yet."""
        if finder is None:
            self._take(state)

    def state(self) -> ModelState:
        """The whole model as it is now. It is the same object until something changes."""

        def current() -> ModelState:
            self._refresh()
            if self._renewed and self._stands(self._renewed):
                return self._renewed
            if self._stands(self._state):
                return self._state.loaded()
            model = self._state.loaded().part("asserted")
            self._renewed = advance(self._state, model, self._search(model), keep=False).state
            return self._renewed.loaded()

        return retrying(current)

    def prepare(self) -> None:
        """Build the indexes now that the first edit would."""
        if self.state() is self._state:
            self._state.make_live(self._engine)
            tracker_of(self._state)

    def edit(
        self,
        resolve: Callable[[Matcher, Names], Request],
        *,
        keep: bool = True,
        fail_on: str = "violation",
        strict: bool = False,
    ) -> Update:
        """Apply the edit that `resolve` gives for the newest state. Without `keep`, only try it."""
        clock = Clock()
        if keep and self._db:
            check_writable(self._db)
        return Update(
            *retrying(lambda: self._edit(resolve, keep, clock)), fail_on=fail_on, strict=strict
        )

    def close(self) -> None:
        self._closed = True
        self._state.close()

    def _refresh(self) -> None:
        """Take up what another process has stored."""
        if self._closed:
            raise InputError(f"the model {self.name!r} is closed")
        if self._db and self._state.stored:
            with reading(self._db) as store:
                is_current = store.is_current(self._state.stored)
            if not is_current:
                self._take(open_state(self._db, self.name))

    def _take(self, state: ModelState) -> None:
        """Go on from a state that comes from the store."""
        record, found = state.record, cached_found(state.record)
        if not self._finder or self._finder.as_json() != record.finder:
            self._finder = Finder.from_json(dict(record.finder))
        if found:
            state.found = found
        elif not self._finder:
            raise lost_ontology(self.name, self._db)
        self._state.close()
        self._state, self._has_ontology, self._renewed = state, found is not None, None

    def _stands(self, state: ModelState) -> bool:
        """Whether a run would give this state now: its ontology is as it was, and has no clock."""
        if state is self._state and not self._has_ontology:
            return False
        return not state.ontology.reads_clock and self._files_stand(state)

    def _files_stand(self, state: ModelState) -> bool:
        if self._db is None:
            return True
        if self._finder and not self._lost_files():
            return self._finder.is_current(state.found.closure)
        return all(hash_of_file(path) in (was, None) for path, was in state.record.files.items())

    def _lost_files(self) -> list[str]:
        """The shapes and folders that the last run was given, and that are gone."""
        given = self._state.record.finder
        paths = (*given["shapes"], *given.get("added", ()), *given["folders"])
        return [path for path in paths if path and not os.path.exists(path)]

    def _needs_search(self, edit: Edit) -> bool:
        """Whether the edit may change the model's ontology, or the gaps that it leaves."""
        counts, finder = tracker_of(self._state).counts, self._finder
        if counts.touches_ontology(edit):
            return True
        if not (usage := counts.new_usage(edit)):
            return False
        if not finder or counts.has_shapes or self._lost_files():
            return True
        return hash_of(finder.closure_for(usage, None).as_json()) != hash_of(
            self._state.record.imports
        )

    def _search(self, model: Graph) -> Goal:
        """Look for the ontology of `model` again, as far as its files are still there."""
        before, finder = self._state, self._finder
        record = before.record.after_edit()
        stands = self._has_ontology and self._files_stand(before)
        if stands and (not finder or finder.shapes or self._lost_files()):
            if not record.finder["shapes"] and not _same_choice(before.part("asserted"), model):
                raise lost_ontology(self.name, self._db)
            closure = before.found.closure.for_model(model)
            record = record._replace(imports=closure.as_json())
            return Goal(before.found._replace(closure=closure), record, self._engine)
        if not finder:
            raise lost_ontology(self.name, self._db)
        found = finder.load(finder.closure(model))
        forced = _BY_EDIT if stands and found.ontology.key != record.ontology else None
        return Goal(found, record.with_ontology(found, finder), self._engine, forced)

    def _edit(
        self, resolve: Callable[[Matcher, Names], Request], keep: bool, clock: Clock
    ) -> tuple[Edit, ModelState, Transition, list[str]]:
        self._refresh()
        before, names = self._state, Names(self._state.record.prefixes)
        stands = self._stands(before)
        matcher = before.make_live(self._engine) if stands else GraphMatcher(before.rows)
        edit, warnings = resolve(matcher, names).effective(matcher, names)
        if self._db:
            warnings += [f"{path} is gone; {_LAST_ONTOLOGY}" for path in self._lost_files()]
        model: Graph | Edit
        if not stands or self._needs_search(edit):
            model = edited_graph(before, edit)
            goal = self._search(model)
        else:
            model, goal = edit, Goal(before.found, before.record.after_edit(), self._engine)

        def write(store: Store, transition: Transition) -> None:
            if not (before.stored and store.is_current(before.stored)):
                raise OvertakenError(self.name, store.path)
            commit(store, transition, before, clock)

        def store(transition: Transition) -> None:
            if keep and self._db:
                with storing(self._db, transition, before):
                    transact(self._db, lambda store: write(store, transition))

        transition = advance(before, model, goal, keep=keep, then=store)
        if keep:
            self._state, self._has_ontology, self._renewed = transition.state, True, None
        return edit, before, transition, warnings


def _same_choice(old: Graph, new: Graph) -> bool:
    """Whether two versions of a model ask for the same ontology."""
    shapes = [set(own_shapes(model) or ()) for model in (old, new)]
    return Usage.of(old) == Usage.of(new) and shapes[0] == shapes[1]
