"""The main job: one model from its files to a stored result, for `run`, `watch` and the API.

The store is read at the start and written at the end, and is not locked in between.
"""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Literal

from reasoner.base.installation import code_hash
from reasoner.base.text import as_text
from reasoner.errors import InputError
from reasoner.models.commit import Clock, Commit
from reasoner.models.judged import PassMark
from reasoner.models.record import RunRecord
from reasoner.models.result import Result
from reasoner.models.state import ModelState, Transition
from reasoner.models.stored import retrying, state_of
from reasoner.models.tracker import Tracker, unchanged
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names, unknown_name
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.finder import Finder, Found, Progress
from reasoner.reasoning.results.accepted import Acceptance
from reasoner.reasoning.results.digests import hash_of
from reasoner.reasoning.results.outcome import Cost, EngineName, Options
from reasoner.store import file as store_file
from reasoner.store.draft import Draft
from reasoner.store.naming import name_in, stem_of

if TYPE_CHECKING:
    from reasoner.advice.survey.applications import Applications
    from reasoner.models.full import Setup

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
    """The process that builds the store during the run, if the store is new."""
    engine: EngineName = "auto"
    infer: bool = True
    validate: bool = True
    focus: Sequence[str] = ()
    shapes: Sequence[str] = ()
    full: bool = False
    profile: bool = False
    details: bool = False
    apps: Applications | None = None
    coverage: bool = False
    accept: Sequence[Acceptance] = ()
    settings: str = ""
    """The `reasoner.toml` that some of these came from."""
    mark: PassMark = field(default_factory=PassMark)
    outputs: Mapping[str, str] = field(default_factory=dict)
    """The files to write, by their `part` in `Result.write`."""
    needs: Literal["summary", "results", "triples"] = "summary"
    """How much the caller will read afterwards, when another process may have changed the store."""


def run_job(job: Job, tracker: Tracker | None = None, progress: Progress | None = None) -> Result:
    """Run the job. A caller that will run the model again passes the same `tracker` each time.

    If anything fails, the store and the tracker stay as they were.
    """
    phases, clock, jobs = _Phases(progress), Clock(), iter([job])
    # A draft may hold a part of what one attempt gave, so no other can use it.
    return retrying(lambda: _attempt(next(jobs, replace(job, draft=None)), tracker, phases, clock))


def _attempt(job: Job, given: Tracker | None, phases: _Phases, clock: Clock) -> Result:
    """Read the model, find its ontology, reason and judge, write the outputs, and store."""
    with ExitStack() as stack:
        tracker = given or stack.enter_context(Tracker())
        name = _take_up_stored(job, tracker)
        before = tracker.state
        draft = None if before else job.draft
        inputs = inputs_of(setting_of(job), job.model) if job.db else ""

        if before and not _forced(job) and before.record.is_current(inputs, job.finder):
            transition = unchanged(before)
        else:
            from reasoner.rdf.read import read

            phases.begin("reading the model")
            model = read(job.model)
            phases.end("read the model", len(model))
            setup = _setup(job, name, inputs, model, phases)
            setup = setup._replace(draft=draft, hashes=bool(job.db or given))
            transition = stack.enter_context(tracker.advance(model, setup))
        phases.end("reasoning and summary, in all", transition.state.record.summary.inferred)
        transition = _completed(transition, before, job, phases)
        state, details, survey = transition.state, [], None

        if job.apps or job.coverage:
            from reasoner.models.survey import survey_of

            phases.begin("surveying the model")
            survey = survey_of(state, job.apps)
            phases.end("applications and coverage", 0)

        if job.details:
            phases.begin("explaining the results")
            details = state.explainer.detail_rows()
            phases.end("details", len(details))

        phases.begin("writing the outputs")
        result = Result(transition, job.mark, details=job.details, survey=survey)
        for part, file in job.outputs.items():
            result.write(file, part)
        _ = job.needs != "summary" and state.entries, job.needs == "triples" and state.rows
        phases.end("outputs", 0)

        stored, changes = None, transition.changes
        if job.db:
            phases.begin("writing the store")
            stored, changes = Commit(
                *(job.db, transition, before, clock, tracker.judge),
                details=details,
                survey=survey,
                file=job.model[0].path,
                is_name_given=job.name is not None,
            ).make(draft, meanwhile=result.text)
            phases.end("store", state.record.summary.triples + state.record.summary.inferred)
        tracker.keep(state, stored)
    transition = transition._replace(changes=changes)
    committed = Result(transition, job.mark, details=job.details, survey=survey)
    committed._output_warnings = result._output_warnings
    return committed


def setting_of(job: Job) -> str:
    """A digest of all that a job is given besides the model."""
    options = [job.infer, job.validate, list(job.focus), list(job.shapes), job.settings]
    surveyed = [job.apps and [job.apps.as_json(), job.apps.digests()], job.coverage]
    accept = [entry.as_of_today() for entry in job.accept]
    return hash_of([code_hash(), job.finder.stamp(), options, surveyed, accept])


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


def _take_up_stored(job: Job, tracker: Tracker) -> str:
    """Have the tracker go on from what the store holds of the model. Gives the model's name."""
    name, stored = _name_of(job), None
    if job.db is None:
        return name
    if store_file.exists(job.db):
        with store_file.reading(job.db) as store:
            if job.name is None and job.model[0].path:
                name = name_in(store, job.model[0].path)
            stored = store.find(name)
    store_file.check_writable(job.db)
    seen = tracker.state and tracker.state.stored
    if not (seen and stored and seen.head == stored.head):
        tracker.restart(stored and state_of(job.db, stored))
    return name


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


def _forced(job: Job) -> str | None:
    """Why the job must be a full run, if it asks for one."""
    flag = "--full" if job.full else "--profile" if job.profile else None
    return flag and f"{flag} asks for one"


def _setup(job: Job, name: str, inputs: str, model: Graph, phases: _Phases) -> Setup:
    from reasoner.models.full import Setup

    phases.begin("finding the ontology")
    found = job.finder.load(job.finder.closure(model), phases.progress)
    phases.end("ontology", found.ontology.shape_count)
    record = RunRecord.begun(name, inputs, model, _options(job, model, found))
    record = record.with_ontology(found, job.finder).with_settings(job.settings)
    record = record._replace(apps=job.apps.as_json() if job.apps else (), coverage=job.coverage)
    phases.begin("reasoning")
    return Setup(
        found,
        record.with_sources(job.model)._replace(accept=job.accept),
        job.engine,
        forced=_forced(job),
        profile=job.profile,
        progress=phases.progress,
        will_store=job.db is not None,
    )


def _options(job: Job, model: Graph, found: Found) -> Options:
    """`--focus` and `--shape` must name what exists: a misspelt one would let anything pass."""
    ontology = found.ontology
    names = Names({**ontology.prefixes, **model.prefixes})
    focus, shapes = (tuple(sorted(set(map(names.expand, t)))) for t in (job.focus, job.shapes))
    for shape in shapes:
        if shape not in ontology.shape_nodes:
            known = [term for term in ontology.terms[1:] if term in ontology.shape_nodes]
            raise unknown_name(shape, "a shape of the ontology", known, names)
    for node in sorted(set(focus).difference(model.terms, ontology.terms)) if focus else ():
        raise unknown_name(node, "in the model", model.terms, names)
    return Options(infer=job.infer, validate=job.validate, focus=focus, shapes=shapes)


def _completed(
    transition: Transition, before: ModelState | None, job: Job, phases: _Phases
) -> Transition:
    """The transition with what only the job knows: the model's files, and the whole profile."""
    state, why = transition.state.read_from(job.model), transition.why
    if before and before.record.edited and why:
        why += _OVER_EDITS * (state.record.sums.asserted != before.record.sums.asserted)
    if job.profile:
        # The later phases are still to be added to this list.
        phases.costs[-1:-1] = transition.profile
    return transition._replace(state=state, why=why, profile=phases.costs if job.profile else [])
