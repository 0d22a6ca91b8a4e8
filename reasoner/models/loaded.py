"""A model that stays in memory and takes edits, for `update`, the API and MCP."""

from __future__ import annotations

import os
from pathlib import Path

from reasoner.compiler.imports.index import hash_of_file
from reasoner.compiler.imports.inline_shapes import own_shapes
from reasoner.compiler.imports.usage import Usage
from reasoner.errors import InputError
from reasoner.models.commit import Clock, Commit
from reasoner.models.full import Setup
from reasoner.models.judged import PassMark
from reasoner.models.record import RunRecord
from reasoner.models.state import ModelState
from reasoner.models.stored import cached_found, lost_ontology, open_state, retrying
from reasoner.models.tracker import Tracker
from reasoner.models.update import Update
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.reasoning.incremental.difference import edited
from reasoner.reasoning.incremental.read_edit import EditRequest, GraphMatcher, Matcher
from reasoner.reasoning.ontology.finder import Finder, Found
from reasoner.reasoning.results.digests import hash_of
from reasoner.reasoning.results.outcome import Edit, EngineName
from reasoner.store.file import check_writable, reading

_BY_EDIT = "the edit changes the ontology, by the model's imports, namespaces or shapes"
_LAST_ONTOLOGY = "the ontology of the last run is used, from the cache"


class LoadedModel:
    """The newest state of a model, under its ontology as that is now.

    With a store, each call first takes up what other processes have stored, and no lock is held
    between calls. Without a `finder`, the ontology is looked for as the state's own run did.
    """

    def __init__(
        self,
        state: ModelState,
        db: Path | None,
        finder: Finder | None = None,
        engine: EngineName = "auto",
    ) -> None:
        self.name, self._db, self._engine = state.record.summary.model, db, engine
        self._tracker, self._finder = Tracker(state), finder
        self._has_ontology = True
        """False if the compiled ontology of the stored state is no longer in the cache."""
        self._renewed: ModelState | None = None
        """The model reasoned anew with the ontology as it is now, if that is not stored yet."""
        if finder is None:
            self._take(state)

    def state(self) -> ModelState:
        """The whole model as it is now. It is the same object until something changes."""

        def current() -> ModelState:
            latest = self._refreshed()
            if self._renewed and self._stands(self._renewed):
                return self._renewed
            if self._stands(latest):
                return latest.loaded()
            model = latest.loaded().part("asserted")
            with self._tracker.advance(model, self._search(latest, model)) as transition:
                self._renewed = transition.state.loaded()
            return self._renewed

        return retrying(current)

    def prepare(self) -> None:
        """Build now what the first edit would wait for."""
        if self.state() is self._tracker.state:
            self._tracker.editing(self._engine).prepare()

    def edit(
        self, request: EditRequest, *, keep: bool = True, mark: PassMark | None = None
    ) -> Update:
        """Apply the edit that `request` gives for the newest state. Without `keep`, only try it."""
        clock = Clock()
        if keep and self._db:
            check_writable(self._db)
        return retrying(lambda: self._edit(request, keep, mark or PassMark(), clock))

    def close(self) -> None:
        self._tracker.restart(None)

    def _edit(self, request: EditRequest, keep: bool, mark: PassMark, clock: Clock) -> Update:
        before, tracker = self._refreshed(), self._tracker
        stands = self._stands(before)
        matcher: Matcher
        if stands and (tracker.is_editing or before.index):
            matcher = tracker.editing(self._engine).live
        else:
            matcher = GraphMatcher(before.rows)
        edit, warnings = request(matcher, Names(before.record.prefixes))
        if self._db:
            warnings += [f"{path} is gone; {_LAST_ONTOLOGY}" for path in self._lost_files(before)]
        model: Graph | Edit = edit
        setup = self._setup(before.found, before.record.after_edit()) if stands else None
        # A large edit takes a full run, and the search is a small part of that.
        if (
            not setup
            or not setup.budget(before).allows(edit.size)
            or self._needs_search(before, edit)
        ):
            model = edited(before.rows.asserted, edit, before.record.prefixes)
            setup = self._search(before, model)
        with tracker.advance(model, setup) as transition:
            stored = None
            if keep and self._db:
                commit = Commit(self._db, transition, before, clock, tracker.judge, is_edit=True)
                stored, _ = commit.make()
            update = Update(edit, before, transition, warnings, mark)
            if keep:
                tracker.keep(transition.state, stored)
                self._has_ontology, self._renewed = True, None
        return update

    def _refreshed(self) -> ModelState:
        """The latest state, which another process may have stored."""
        if (state := self._tracker.state) is None:
            raise InputError(f"the model {self.name!r} is closed")
        if self._db and state.stored:
            with reading(self._db) as store:
                is_current = store.is_current(state.stored)
            if not is_current:
                return self._take(open_state(self._db, self.name))
        return state

    def _take(self, state: ModelState) -> ModelState:
        """Go on from a state that comes from the store."""
        record, found = state.record, cached_found(state.record)
        if not self._finder or self._finder.as_json() != record.finder:
            self._finder = Finder.from_json(dict(record.finder))
        if found:
            state = state.with_found(found)
        elif not self._finder:
            raise lost_ontology(self.name, self._db)
        self._tracker.restart(state)
        self._has_ontology, self._renewed = found is not None, None
        return state

    def _stands(self, state: ModelState) -> bool:
        """Whether a run would give this state now: the ontology is the same, and has no NOW()."""
        if state is self._tracker.state and not self._has_ontology:
            return False
        return not state.ontology.reads_clock and self._files_stand(state)

    def _files_stand(self, state: ModelState) -> bool:
        if self._db is None:
            return True
        if self._finder and not self._lost_files(state):
            return self._finder.is_current(state.found.closure)
        return all(hash_of_file(path) in (was, None) for path, was in state.record.files.items())

    def _lost_files(self, state: ModelState) -> list[str]:
        """The shapes and folders that the state's run was given, and that are gone."""
        given = state.record.finder
        paths = (*given["shapes"], *given.get("added", ()), *given["folders"])
        return [path for path in paths if path and not os.path.exists(path)]

    def _needs_search(self, before: ModelState, edit: Edit) -> bool:
        """Whether the edit may change the model's ontology, or the gaps that it leaves."""
        counts, finder = self._tracker.editing(self._engine).counts, self._finder
        if counts.touches_ontology(edit):
            return True
        if not (usage := counts.new_usage(edit)):
            return False
        if not finder or counts.has_shapes or self._lost_files(before):
            return True
        return hash_of(finder.closure_for(usage, None).as_json()) != hash_of(before.record.imports)

    def _search(self, before: ModelState, model: Graph) -> Setup:
        """Look for the ontology of `model` again, as far as its files are still there."""
        finder, record = self._finder, before.record.after_edit()
        stands = self._has_ontology and self._files_stand(before)
        if stands and (not finder or finder.shapes or self._lost_files(before)):
            if not record.finder["shapes"] and not _same_choice(before.part("asserted"), model):
                raise lost_ontology(self.name, self._db)
            closure = before.found.closure.for_model(model)
            record = record._replace(imports=closure.as_json())
            return self._setup(before.found._replace(closure=closure), record)
        if not finder:
            raise lost_ontology(self.name, self._db)
        found = finder.load(finder.closure(model))
        forced = _BY_EDIT if stands and found.ontology.key != record.ontology else None
        return self._setup(found, record.with_ontology(found, finder), forced)

    def _setup(self, found: Found, record: RunRecord, forced: str | None = None) -> Setup:
        is_stored = self._db is not None
        return Setup(found, record, self._engine, forced, hashes=is_stored, will_store=is_stored)


def _same_choice(old: Graph, new: Graph) -> bool:
    """Whether two versions of a model ask for the same ontology."""
    shapes = [set(own_shapes(model) or ()) for model in (old, new)]
    return Usage.of(old) == Usage.of(new) and shapes[0] == shapes[1]
