"""A batch from its files to its rows: the job of `reasoner batch`.

The calling thread alone uses the store. Each building under way has a thread that waits for its
worker, and only so many are under way that memory does not grow with the portfolio.
"""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, Protocol

from reasoner.advice.survey.applications import Applications
from reasoner.base.text import as_text
from reasoner.base.threads import cores, threads_set
from reasoner.errors import EngineError, InputError, ReasonerError
from reasoner.interfaces.batch.losses import check_ontology
from reasoner.interfaces.batch.messages import Before, Done, Failed, Reply, SearchRequest, Task
from reasoner.interfaces.batch.ontologies import Ontologies, PreparedOntology
from reasoner.interfaces.batch.outputs import Folder, outputs_of
from reasoner.interfaces.batch.overview import Row, gone_row, row_of
from reasoner.interfaces.batch.pool import ProcessPool
from reasoner.interfaces.batch.portfolio import Building, gone, named
from reasoner.interfaces.batch.writer import Item, Writer
from reasoner.models.commit import Clock
from reasoner.models.job import Job, inputs_of, setting_of
from reasoner.models.record import RunRecord
from reasoner.models.stored import outcome_in
from reasoner.rdf.source import Source
from reasoner.reasoning.ontology.finder import Finder, Progress
from reasoner.reasoning.results.accepted import Acceptance
from reasoner.reasoning.results.outcome import EngineName
from reasoner.store import write
from reasoner.store.file import check_writable, exists, reading, transact
from reasoner.store.index.model import drop_index
from reasoner.store.naming import path_of
from reasoner.store.receipts import FAILED, REMOVED, Run
from reasoner.store.store import Head, SourceFile, Store, StoredModel, entries_in
from reasoner.store.write import RunRows

# For a smaller building, loading the earlier state into an engine costs as much as a full run.
INCREMENTAL_FROM = 25_000
# How often a building is reasoned, if other processes keep storing it first.
ATTEMPTS = 3
# The stored states of this many buildings are read at once.
_READ_AHEAD = 32
# For each local worker, this many buildings wait their turn, to last through a commit.
_QUEUED = 16
_MOST_THREADS = 1024


@dataclass(frozen=True, kw_only=True)
class Batch:
    files: Sequence[str]
    finder: Finder
    db: Path
    timeout: float
    joined: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The buildings that are made of several files, by name."""
    settings: str = ""
    """The `reasoner.toml` that the options came from, if any."""
    engine: EngineName = "auto"
    infer: bool = True
    apps: Applications | None = None
    coverage: bool = False
    accept: Sequence[Acceptance] = ()
    full: bool = False
    prune: bool = False
    allow_loss: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    out: Path | None = None
    graph_format: str = "turtle"


class Finished(NamedTuple):
    """A batch's outcome: `rows` in order of name, and the seconds spent `writing` commits."""

    rows: list[Row]
    writing: float
    app_gaps: Sequence[str] = ()


class Workers(Protocol):
    """Where buildings are reasoned: in local processes, or on a Dask cluster."""

    def size(self) -> int: ...
    def ask(self, task: Task, ontologies: Mapping[str, PreparedOntology]) -> Reply: ...
    def close(self) -> None: ...


def run_batch(batch: Batch, progress: Progress | None = None) -> Finished:
    """Run every building. Only a fault of the whole batch raises, and what is done is stored."""
    if not batch.timeout > 0:
        raise InputError(f"--timeout is {batch.timeout:g}, and must be more than 0")
    if batch.jobs is not None and batch.jobs < 1:
        raise InputError(f"--jobs is {batch.jobs}, and must be at least 1")
    check_writable(batch.db)
    return _Runner(batch, progress).run()


class _Runner:
    def __init__(self, batch: Batch, progress: Progress | None) -> None:
        self.batch, self.progress = batch, progress or (lambda _: None)
        job = Job(model=(), finder=batch.finder, infer=batch.infer, settings=batch.settings)
        job = replace(job, apps=batch.apps, coverage=batch.coverage, accept=batch.accept)
        self.setting, self.ontologies = setting_of(job), Ontologies(job, batch.engine, progress)
        self.sources: dict[str, SourceFile] = {}
        if exists(batch.db):
            with reading(batch.db) as store:
                self.sources = store.sources()
        self.buildings = named(batch.files, self.sources, batch.db, batch.joined)
        self.out = Folder(batch.out, batch.graph_format) if batch.out else None
        self.writer = Writer(batch.db, self.sources, self.out)
        self.rows: dict[str, Row] = {}
        self.app_gaps: set[str] = set()
        self.attempts: Counter[str] = Counter()

    def run(self) -> Finished:
        self.progress("looking for changes")
        waiting = self._changed()
        try:
            if waiting:
                self._reason(waiting)
            while overtaken := self._commit():
                self._reason(overtaken)
            self._note_gone()
            if self.out:
                self._complete(self.out)
        except BaseException:
            with suppress(ReasonerError):
                self.writer.commit()
            raise
        finally:
            if self.out:
                self.out.save()
        rows = [self.rows[name] for name in sorted(self.rows)]
        return Finished(rows, self.writer.seconds, sorted(self.app_gaps))

    def _changed(self) -> list[Building]:
        """The buildings to reason. The others go to the writer as unchanged."""
        if self.batch.full or not exists(self.batch.db):
            return self.buildings
        inputs = {}
        for building in self.buildings:
            with suppress(ReasonerError):
                inputs[building.name] = inputs_of(self.setting, [*map(Source.file, building.files)])
        waiting = {building.name: building for building in self.buildings}
        # Buildings with one stamp have one ontology, whose files need be looked at only once.
        current: set[str] = set()
        with reading(self.batch.db) as store:
            for model in _models(store, inputs):
                record = RunRecord.from_json(model.record)
                if record.inputs != inputs[model.name]:
                    continue
                stamp = record.imports["stamp"]
                if stamp in current or record.is_current(record.inputs, self.batch.finder):
                    current.add(stamp)
                    building = waiting.pop(model.name)
                    rows = RunRows(Clock().run(record, "unchanged"))
                    self.writer.add(Item(building, model.head, rows))
                    self.rows[model.name] = row_of(building.file, "unchanged", record.summary, 0, 0)
        return list(waiting.values())

    def _reason(self, buildings: list[Building]) -> None:
        self.progress("loading the ontology")
        self.ontologies.of_shapes()
        waiting = deque(buildings)
        ready: Iterator[tuple[Building, Head | None, Before | None]] = iter(())
        running: set[Future[tuple[Item, Row]]] = set()
        workers = self._workers()
        is_local = self.batch.scheduler is None
        # The workers are closed first, which wakes the threads.
        with (
            ThreadPoolExecutor(workers.size() if is_local else _MOST_THREADS) as pool,
            closing(workers),
        ):
            while True:
                while len(running) < workers.size() * (_QUEUED if is_local else 1):
                    if following := next(ready, None):
                        running.add(pool.submit(self._attend, workers, *following))
                    elif waiting:
                        ready = iter(self._read_ahead(waiting))
                    else:
                        break
                if not running:
                    return
                self.progress(f"{len(self.rows):,} of {len(self.buildings):,} buildings")
                finished, running = wait(running, 0.5, FIRST_COMPLETED)
                for future in sorted(finished, key=lambda one: one.exception() is not None):
                    self._note(*future.result())
                if self.writer.is_due():
                    waiting.extend(self._commit())

    def _workers(self) -> Workers:
        if self.batch.scheduler is None:
            return ProcessPool(self.batch.jobs or max(1, cores() // (threads_set() or 1)))
        try:
            from reasoner.interfaces.batch.dask_client import Cluster
        except ImportError as error:
            raise EngineError(
                f"--scheduler needs Dask: {error}", hint="In the clone: pip install '.[cluster]'"
            ) from None
        return Cluster(self.batch.scheduler, self.batch.jobs)

    def _read_ahead(
        self, waiting: deque[Building]
    ) -> list[tuple[Building, Head | None, Before | None]]:
        """Take the next few buildings, each with what the store holds of it."""
        chunk = [waiting.popleft() for _ in range(min(_READ_AHEAD, len(waiting)))]
        states: dict[str, tuple[Head, Before]] = {}
        if exists(self.batch.db):
            with reading(self.batch.db) as store:
                states = self._states(store, {building.name for building in chunk})
        pairs = (states.get(building.name, (None, None)) for building in chunk)
        return [(one, seen, before) for one, (seen, before) in zip(chunk, pairs, strict=True)]

    def _states(self, store: Store, names: Collection[str]) -> dict[str, tuple[Head, Before]]:
        models = list(_models(store, names))
        results = store.result_rows([model.state for model in models])
        states = {}
        for model in models:
            record, outcome = RunRecord.from_json(model.record), None
            # These need the triples even of a building that turns out to be unchanged.
            is_surveyed = self.batch.apps or self.batch.coverage or self.batch.accept
            if (record.summary.triples >= INCREMENTAL_FROM or is_surveyed) and not self.batch.full:
                outcome = outcome_in(store, model, record, entries_in(results[model.state]))
            options = self.batch.full, self.batch.allow_loss
            before = Before(record, results[model.state], outcome, *options)
            states[model.name] = model.head, before
        return states

    def _attend(
        self, workers: Workers, building: Building, seen: Head | None, before: Before | None
    ) -> tuple[Item, Row]:
        """Have a worker reason one building. This runs in a thread of its own."""
        clock, batch = Clock(), self.batch
        try:
            sources = [replace(s, data=s.content()) for s in map(Source.file, building.files)]
            inputs = inputs_of(self.setting, sources)
            format = batch.graph_format if self.out else None
            task = Task(
                building.name, sources, inputs, {}, before, batch.engine, format, batch.timeout
            )._replace(apps=batch.apps)
            ontologies = self.ontologies.recent
            while True:
                records = {key: prepared.record for key, prepared in ontologies.items()}
                reply = workers.ask(task._replace(ontologies=records), ontologies)
                if not isinstance(reply, SearchRequest):
                    break
                ontologies = {reply.key: self.ontologies.of(reply)}
            if before and not before.may_lose and isinstance(reply, Done):
                check_ontology(before.record, reply.record)
        except EngineError:
            raise
        except ReasonerError as error:
            reply = Failed(str(error))
        if isinstance(reply, Failed):
            return _failure(building, reply.message, clock)
        rows, record, new, resolved, outputs, app_gaps = reply
        self.app_gaps.update(app_gaps)
        row = row_of(building.file, rows.run.mode, record.summary, new, resolved)
        return Item(building, seen, rows, outputs), row

    def _note(self, item: Item, row: Row) -> None:
        self.writer.add(item)
        self.rows[row.name] = row

    def _commit(self) -> list[Building]:
        """Store the finished buildings, and return those that must be reasoned again."""
        overtaken = self.writer.commit()
        self.attempts.update(building.name for building in overtaken)
        again = [building for building in overtaken if self.attempts[building.name] < ATTEMPTS]
        if len(again) < len(overtaken):
            for building in sorted(set(overtaken).difference(again)):
                self._note(*_failure(building, "other processes keep changing it", Clock()))
            self.writer.commit()
        return again

    def _note_gone(self) -> None:
        """Name the stored buildings whose files are gone, or with `prune` drop a batch's."""

        def prune(store: Store) -> list[str]:
            names = [n for n, at in gone(store.sources(), self.buildings).items() if not at.by_run]
            write.remove(store, names)
            return names

        lost = gone(self.sources, self.buildings)
        for name, source in lost.items():
            self.rows[name] = gone_row(name, str(path_of(source)), can_prune=not source.by_run)
        if self.batch.prune and not all(source.by_run for source in lost.values()):
            for name in transact(self.batch.db, prune):
                self.rows[name] = Row(name, "", REMOVED)
                drop_index(self.batch.db, name)

    def _complete(self, out: Folder) -> None:
        """Write from the store the outputs that no worker made, and that are not there already."""
        with reading(self.batch.db) as store:
            heads = store.heads()
            out.keep_only(set(heads))
            for name in [one.name for one in self.buildings if one.name in heads]:
                if not out.holds(name, heads[name].receipt):
                    self.progress(f"writing the files of {name}")
                    model = store.choose(name)
                    graphs, prefixes = store.graphs(model)[:2], model.record["prefixes"]
                    outputs = outputs_of(graphs, store.entries(model), prefixes, out.format)
                    out.write(name, model.receipt, outputs)


def _models(store: Store, names: Collection[str]) -> Iterator[StoredModel]:
    return store.models({name: head for name, head in store.heads().items() if name in names})


def _failure(building: Building, message: str, clock: Clock) -> tuple[Item, Row]:
    seconds, message = round(time.perf_counter() - clock.counter, 4), as_text(message)
    rows = RunRows(Run(building.name, clock.started, seconds, "", FAILED), failure=message)
    row = Row(building.name, as_text(building.file), FAILED, error=message)
    return Item(building, None, rows), row
