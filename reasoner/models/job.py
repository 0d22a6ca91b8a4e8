"""The main job: one model from its files to a stored result, for `run`, `watch` and the API.

The store is read at the start and written at the end, and is not locked in between.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from reasoner.base import duck
from reasoner.base.installation import code_hash
from reasoner.base.text import as_text
from reasoner.errors import InputError
from reasoner.models.commit import Clock, begin_first, commit, commit_first, continue_first
from reasoner.models.naming import claim, name_in, stem_of
from reasoner.models.record import RunRecord
from reasoner.models.state import ModelState
from reasoner.models.stored import OvertakenError, retrying, state_of, storing
from reasoner.models.transition import Delta, Edit, Transition
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.finder import Finder, Progress
from reasoner.reasoning.results.digests import hash_of
from reasoner.reasoning.results.entries import compare
from reasoner.reasoning.results.outcome import Cost, EngineName, Options
from reasoner.store import file as store_file
from reasoner.store.draft import Draft
from reasoner.store.store import Store

if TYPE_CHECKING:
    from reasoner.models.advance import Goal

_OVER_EDITS = " The input replaces the edits that were made by `update`."


@dataclass(frozen=True, kw_only=True)
class Job:
    """What a run is asked to do. `focus` and `shapes` are names as a user writes them."""

    model: Sequence[Source]
    finder: Finder
    name: str | None = None
    db: Path | None = None
    """The store. Without one, nothing is kept."""
    draft: Draft | None = None
    """The store in the making, if it is new."""
    engine: EngineName = "auto"
    infer: bool = True
    validate: bool = True
    focus: Sequence[str] = ()
    shapes: Sequence[str] = ()
    full: bool = False
    profile: bool = False
    details: bool = False
    once: bool = False
    """Whether the caller will never go on from the state that it gets."""
    settings: str = ""
    """The `reasoner.toml` that some of these came from."""


def run_job(
    job: Job,
    loaded: ModelState | None = None,
    *,
    report: Callable[[Transition], object] = lambda transition: None,
    meanwhile: Callable[[Transition], object] = lambda transition: None,
    progress: Progress | None = None,
) -> Transition:
    """Read the model, find its ontology, reason, judge, report and store.

    `loaded` is the state of the caller's last run. `report` comes before the store is written, so
    if it fails, or anything else does, the store and `loaded` stay as they were. `meanwhile` is
    called if there is time to spare while the store is written.
    """
    phases, clock = _Phases(progress), Clock()
    inputs = "" if job.db is None else inputs_of(setting_of(job), job.model)

    drafts = [job.draft]

    def attempt() -> Transition:
        name, before = _before(job, loaded)
        # A draft may hold a part of what one attempt gave, so no other can use it.
        draft, drafts[0] = None if before else drafts[0], None

        def finish(transition: Transition) -> None:
            phases.end("reasoning and summary, in all", transition.state.record.summary.inferred)
            transition.state.read_from(job.model)
            _annotate(transition, before, job, phases)
            phases.begin("writing the outputs")
            report(transition)
            phases.end("outputs", 0)
            _store(transition, before, job, draft, clock, phases, lambda: meanwhile(transition))

        if (
            before
            and not (job.full or job.profile)
            and before.record.is_current(inputs, job.finder)
        ):
            finish(transition := Transition.by_delta(before, Edit([], []), Delta()))
            return transition

        from reasoner.models.advance import advance
        from reasoner.rdf.read import read

        phases.begin("reading the model")
        model = read(job.model)
        phases.end("read the model", len(model))
        goal = _goal(job, name, inputs, model, phases)
        if draft:
            goal = replace(
                goal, reasoned=partial(begin_first, draft), listed=partial(continue_first, draft)
            )
        return advance(before, model, goal, then=finish)

    return retrying(attempt)


def setting_of(job: Job) -> str:
    """A digest of all that a job is given besides the model."""
    options = [job.infer, job.validate, list(job.focus), list(job.shapes), job.settings]
    return hash_of([code_hash(), job.finder.stamp(), options])


def inputs_of(setting: str, model: Sequence[Source]) -> str:
    """A digest of all that a job is given, for `RunRecord.inputs`."""
    files = [(s.name, s.base, s.format, s.keep_labels, s.content_hash()) for s in model]
    return hash_of([setting, files])


class _Phases:
    """Tells the user what a job is doing, and times each phase for the profile."""

    def __init__(self, progress: Progress | None) -> None:
        self.progress, self.begin = progress, progress or (lambda doing: None)
        self.costs: list[Cost] = []
        self._lap = time.perf_counter()

    def end(self, phase: str, rows: int) -> None:
        now = time.perf_counter()
        self.costs.append(Cost("phase", phase, now - self._lap, rows))
        self._lap = now


def _before(job: Job, loaded: ModelState | None) -> tuple[str, ModelState | None]:
    """The model's name and its previous state: `loaded`, unless the store has moved on."""
    name = _name_of(job)
    if job.db is None:
        return name, loaded
    stored = None
    if store_file.exists(job.db):
        with store_file.reading(job.db) as store:
            if job.name is None and job.model[0].path:
                name = name_in(store, job.model[0].path)
            stored = store.find(name)
    store_file.check_writable(job.db)
    if loaded and loaded.stored and stored and loaded.stored.head == stored.head:
        return name, loaded
    return name, stored and state_of(job.db, stored)


def _goal(job: Job, name: str, inputs: str, model: Graph, phases: _Phases) -> Goal:
    from reasoner.models.advance import Goal
    from reasoner.models.scope import chosen_terms

    phases.begin("finding the ontology")
    found = job.finder.load(job.finder.closure(model), phases.progress)
    phases.end("ontology", found.ontology.shape_count)
    focus, shapes = chosen_terms(job.focus, job.shapes, model, found)
    options = Options(infer=job.infer, validate=job.validate, focus=focus, shapes=shapes)
    record = RunRecord.begun(name, inputs, model, options).with_ontology(found, job.finder)
    record = record.with_settings(job.settings)
    record = record.with_sources(job.model)
    flag = "--full" if job.full else "--profile" if job.profile else None
    phases.begin("reasoning")
    return Goal(
        found,
        record,
        job.engine,
        forced=flag and f"{flag} asks for one",
        profile=job.profile,
        hashes=job.db is not None or not job.once,
        progress=phases.progress,
        meanwhile=None if job.db is None or job.draft else duck.start,
    )


def _annotate(transition: Transition, before: ModelState | None, job: Job, phases: _Phases) -> None:
    """Add what the job asks for besides the results."""
    old, new = before and before.record, transition.state.record
    if old and old.edited and transition.why and new.sums.asserted != old.sums.asserted:
        transition.why += _OVER_EDITS
    if job.profile:
        phases.costs[-1:-1] = transition.profile
        transition.profile = phases.costs
    if job.details:
        phases.begin("explaining the results")
        transition.details = transition.state.explainer.detail_rows()
        phases.end("details", len(transition.details))


def _store(
    transition: Transition,
    before: ModelState | None,
    job: Job,
    draft: Draft | None,
    clock: Clock,
    phases: _Phases,
    meanwhile: Callable[[], object],
) -> None:
    state, summary = transition.state, transition.state.record.summary

    file = job.model[0].path

    def write(store: Store) -> None:
        if file and not claim(store, summary.model, file, is_given=job.name is not None):
            raise OvertakenError(summary.model, store.path)
        seen = before and before.stored
        if seen and store.is_current(seen):
            return commit(store, transition, before, clock)
        if transition.mode == "unchanged":
            raise OvertakenError(summary.model, store.path)
        # If another process has stored the model meanwhile, history follows on from that.
        if rival := store.find(summary.model):
            scopes = RunRecord.from_json(rival.record).options, state.record.options
            transition.changes = compare(store.entries(rival), state.entries, *scopes)
        commit(store, transition, None, clock)

    if job.db is not None:
        phases.begin("writing the store")
        with storing(job.db, transition, before):
            if not (draft and commit_first(draft, transition, clock, file, meanwhile)):
                store_file.transact(job.db, write)
        phases.end("store", summary.triples + summary.inferred)


def _name_of(job: Job) -> str:
    if not job.model:
        raise InputError("no model was given")
    first, name = job.model[0], job.name
    if name is None:
        name = "stdin" if first.name == "standard input" else "model"
        if first.path:
            name = stem_of(PurePath(first.name))
    if not isinstance(name, str) or not name.strip() or "\0" in name:
        raise InputError(f"{name!r} cannot name a model")
    return as_text(name)
