"""One model from its sources to a stored result: the job of `reasoner run` and of the API.

The store is read at the start and written at the end, and is not locked in between.
"""

from __future__ import annotations

import json
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from blake3 import blake3

from reasoner.entries import compare
from reasoner.errors import InputError, ReasonerError
from reasoner.finder import Finder, Found, Progress
from reasoner.rdf.graph import Graph
from reasoner.rdf.names import Names
from reasoner.rdf.source import Source
from reasoner.reasoning.outcome import Cost, EngineName, Options, Outcome
from reasoner.report.summary import Summary, count_severities, group_results
from reasoner.resources import PACKAGE, datalog_folder
from reasoner.result import Result
from reasoner.saved import Details, result_of, stored_outcome
from reasoner.store import file as store_file
from reasoner.store.tables import Run, Store, StoredModel

_UNCHANGED = "Unchanged since the last run: the stored results stand. --full reasons again."


@dataclass(frozen=True, kw_only=True)
class Job:
    """`focus` and `shapes` are names as a user writes them. Without `db`, nothing is stored."""

    model: Sequence[Source]
    finder: Finder
    name: str | None = None
    db: Path | None = None
    engine: EngineName = "auto"
    infer: bool = True
    validate: bool = True
    focus: Sequence[str] = ()
    shapes: Sequence[str] = ()
    full: bool = False
    profile: bool = False


def run_job(
    job: Job, *, deliver: Callable[[Result], None] | None = None, progress: Progress | None = None
) -> Result:
    """`deliver` gets the result before it is stored, so if it fails the store stays as it was."""
    runner = _Runner(job, progress)
    result, record = runner.stored_as_it_is() or runner.reasoned()
    if deliver:
        runner.begin("writing the outputs")
        deliver(result)
        runner.end("outputs", 0)
    if job.db is not None:
        runner.begin("writing the store")
        store_file.transact(job.db, record)
        runner.end("store", result.summary.triples + result.summary.inferred)
    if job.profile:
        result.profile = runner.costs
    return result


Plan = tuple[Result, Callable[[Store], object]]


class _Runner:
    def __init__(self, job: Job, progress: Progress | None) -> None:
        self.job = job
        self.progress = progress
        self.started = time.time()
        self.clock = self.lap = time.perf_counter()
        self.costs: list[Cost] = []
        self.name = _name_of(job)
        self.stored: StoredModel | None = None
        self.inputs = ""
        if job.db is not None:
            self.inputs = _digest_of(job)
            if store_file.exists(job.db):
                with store_file.reading(job.db) as store:
                    self.stored = store.find(self.name)
            store_file.check_writable(job.db)
        self.before = self.stored and Details.of(self.stored)

    def begin(self, doing: str) -> None:
        if self.progress:
            self.progress(doing)

    def end(self, phase: str, rows: int) -> None:
        now = time.perf_counter()
        self.costs.append(Cost("phase", phase, now - self.lap, rows))
        self.lap = now

    def stored_as_it_is(self) -> Plan | None:
        """The stored result, if every byte of the input is as it was. Nothing is parsed."""
        db, stored, before = self.job.db, self.stored, self.before
        if not (db and stored and before) or before.inputs != self.inputs or self._asks_anew():
            return None
        given = {str(source.path) for source in self.job.finder.shapes}
        if any(_hash_of(path) != was for path, was in before.files.items() if path not in given):
            return None
        result = result_of(db, stored)
        result.why = _UNCHANGED
        return result, lambda store: store.log(self._row(before, "unchanged"))

    def reasoned(self) -> Plan:
        from reasoner.caveats import chosen_terms, entries_of, run_warnings
        from reasoner.rdf.read import read

        job = self.job
        self.begin("reading the model")
        model = read(job.model)
        self.end("read the model", len(model))
        self.begin("finding the ontology")
        found = job.finder.load(job.finder.closure(model), self.progress)
        self.end("ontology", found.ontology.shape_count)

        prefixes = {**found.ontology.prefixes, **model.prefixes}
        names = Names(prefixes)
        focus, shapes = chosen_terms(job.focus, job.shapes, model, found, names)
        options = Options(infer=job.infer, validate=job.validate, focus=focus, shapes=shapes)
        outcome, mode, why = self._outcome(model, found, options)
        self.costs += outcome.profile
        self.end("reasoning, in all", len(outcome.inferred))

        entries = entries_of(outcome, found)
        groups, group_count = group_results(entries, names)
        summary = Summary(
            model=self.name,
            ontology=[_shown(source) for source in found.closure.sources],
            shapes=found.ontology.shape_count,
            engine=outcome.engine,
            triples=len(outcome.asserted),
            inferred=len(outcome.inferred),
            validated=job.validate,
            focus_nodes=outcome.focus_nodes,
            counts=count_severities(entries),
            unverified=sum(entry.unverified for entry in entries),
            groups=groups,
            group_count=group_count,
            warnings=run_warnings(model, found, options, outcome),
        )
        result = Result(
            summary=summary,
            prefixes=prefixes,
            load_entries=lambda: entries,
            load_graphs=lambda: (outcome.asserted, outcome.inferred),
            mode=mode,
            why=why,
        )
        details = Details(
            # A download that failed may work next time, though no input has changed.
            inputs="" if job.finder.fetch and found.closure.missing else self.inputs,
            files={str(s.path): s.content_hash() for s in found.closure.sources if s.path},
            ontology=found.ontology.key,
            finder=job.finder.as_json(),
            options=options,
            prefixes=prefixes,
            steps=outcome.steps,
            engine_warnings=outcome.warnings,
            summary=summary,
        )
        record = self._recorder(result, details, outcome)
        self.end("summary", len(entries))
        return result, record

    def _outcome(
        self, model: Graph, found: Found, options: Options
    ) -> tuple[Outcome, str, str | None]:
        """The outcome by the cheapest route, the route's name, and why it was taken."""
        job, stored, before = self.job, self.stored, self.before
        why = None
        if job.db and stored and before:
            why = self._asks_anew()
            if not why and before.ontology != found.ontology.key:
                why = "the ontology, the graph mode or reasoner's version changed"
            if not why and before.options != options:
                why = "the options changed"
            if not why and before.summary.triples == len(model):
                previous = self._previous(found)
                if previous and set(previous.asserted).issuperset(model):
                    return previous, "unchanged", _UNCHANGED
            why = f"A full run: {why or 'the model changed'}."

        from reasoner.reasoning.run import reason

        self.begin("reasoning")
        outcome = reason(
            found.ontology,
            model,
            engine=job.engine,
            options=options,
            profile=job.profile,
            progress=self.progress,
        )
        return outcome, "full", why

    def _previous(self, found: Found) -> Outcome | None:
        """The stored outcome, unless another process has changed it since it was looked up."""
        assert self.job.db and self.stored
        with store_file.reading(self.job.db) as store:
            if not store.is_current(self.stored):
                return None
            return stored_outcome(store, self.stored, found.ontology)

    def _asks_anew(self) -> str | None:
        """Why the job wants reasoning done even if the stored answers stand."""
        assert self.before
        if self.job.full or self.job.profile:
            return f"--{'full' if self.job.full else 'profile'} asks for one"
        if self.job.engine == "souffle" and self.before.summary.engine != "souffle":
            return "the last run was not Soufflé's"
        return None

    def _recorder(
        self, result: Result, details: Details, outcome: Outcome
    ) -> Callable[[Store], None]:
        """Set the result's changes, and give the function that stores it."""
        db, seen, entries = self.job.db, self.stored, result.entries
        rows_stand = False

        def compare_with(store: Store, stored: StoredModel) -> None:
            nonlocal rows_stand
            old = store.entries(stored)
            rows_stand = result.mode == "unchanged" and stored is seen and old == entries
            if not rows_stand:
                result.changes = compare(old, entries, Details.of(stored).options, details.options)

        if db and seen:
            with store_file.reading(db) as store:
                if store.is_current(seen):
                    compare_with(store, seen)

        def record(store: Store) -> None:
            # Another process may have stored the model meanwhile: history follows on from that.
            if not (seen and store.is_current(seen)) and (current := store.find(self.name)):
                compare_with(store, current)
            run = store.log(self._row(details, result.mode), result.changes)
            if seen and rows_stand and store.is_current(seen):
                store.revise(seen, run, details.as_json())
            else:
                store.replace(self.name, run, details.as_json(), outcome, entries)

        return record

    def _row(self, details: Details, mode: str) -> Run:
        summary = details.summary
        return Run(
            model=self.name,
            started=self.started,
            seconds=round(time.perf_counter() - self.clock, 4),
            engine=summary.engine,
            mode=mode,
            conforms=not summary.results if summary.validated else None,
            triples=summary.triples,
            inferred=summary.inferred,
            results=summary.results,
            ontology=details.ontology,
        )


def _name_of(job: Job) -> str:
    if not job.model:
        raise InputError("no model was given")
    first, name = job.model[0], job.name
    if name is None:
        name = "stdin" if first.name == "standard input" else "model"
        if first.path:
            path = PurePath(first.name)
            name = PurePath(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
    if not name.strip() or "\0" in name:
        raise InputError(f"{name!r} cannot name a model")
    return _as_text(name)


def _shown(source: Source) -> str:
    if source.path is None or "://" in source.name:
        return _as_text(source.name)
    parts = source.path.parts
    # The package keeps a file of one name for each version.
    return _as_text(
        "/".join(parts[parts.index("brickschema") :] if "brickschema" in parts else parts[-1:])
    )


def _as_text(name: str) -> str:
    """A file's name may hold bytes that are not UTF-8."""
    return name.encode(errors="backslashreplace").decode()


def _hash_of(path: str) -> str | None:
    try:
        return Source.file(path).content_hash()
    except ReasonerError:
        return None


def _digest_of(job: Job) -> str:
    given = [
        _installation(),
        [(s.name, s.base, s.format, s.keep_labels, s.content_hash()) for s in job.model],
        job.finder.stamp(),
        [job.infer, job.validate, list(job.focus), list(job.shapes)],
    ]
    return blake3(json.dumps(given).encode()).hexdigest()


def _installation() -> list[tuple[str, int, int]]:
    """The size and age of this program's files. If they change, the ontology's key decides."""
    files = []
    for root in (PACKAGE, datalog_folder()):
        for folder, below, names in os.walk(root):
            below[:] = [name for name in below if name != "__pycache__"]
            for name in names:
                status = os.stat(os.path.join(folder, name))
                files.append((name, status.st_size, status.st_mtime_ns))
    return sorted(files)
