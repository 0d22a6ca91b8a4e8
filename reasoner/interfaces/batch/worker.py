"""A worker process: all the work on one building at a time, up to its encoded rows."""

from __future__ import annotations

import gc
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from reasoner.base.child import serve
from reasoner.base.threads import set_threads, threads_set
from reasoner.errors import ReasonerError
from reasoner.interfaces.batch.losses import check_model
from reasoner.interfaces.batch.messages import (
    Done,
    Failed,
    OntologyRequest,
    PackedOntology,
    Reply,
    SearchRequest,
    Task,
)
from reasoner.interfaces.batch.ontologies import record_for, search_request
from reasoner.interfaces.batch.outputs import outputs_of
from reasoner.models.commit import Clock, rows_of
from reasoner.models.full import Setup
from reasoner.models.record import RunRecord
from reasoner.models.state import Loaders, ModelState
from reasoner.models.survey import survey_of
from reasoner.models.tracker import Tracker
from reasoner.rdf.graph import Graph
from reasoner.rdf.read import read
from reasoner.reasoning.ontology.cache_entry import restore
from reasoner.reasoning.ontology.finder import ONTOLOGIES_KEPT, Found
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.store.store import entries_in


class Worker:
    """Reasons buildings, and keeps the last few ontologies that it was sent."""

    def __init__(self) -> None:
        self._ontologies: dict[str, Ontology] = {}
        # A task comes again once the client has supplied what it lacked.
        self._parsed: tuple[str, Graph, SearchRequest] | None = None

    def reply(
        self, message: Task | PackedOntology, begin: Callable[[], None]
    ) -> Reply | OntologyRequest | None:
        begin()
        try:
            if isinstance(message, Task):
                return self._answer(message)
            self._take(message)
        except ReasonerError as error:
            return Failed(str(error))
        except MemoryError:
            return Failed("out of memory")
        except Exception as error:
            return Failed(f"internal error: {type(error).__name__}: {error}")
        return None

    def _take(self, packed: PackedOntology) -> None:
        with tempfile.TemporaryDirectory(prefix="reasoner-") as folder:
            for name, content in packed.files.items():
                Path(folder, name).write_bytes(content)
            ontology = restore(Path(folder), packed.key)
        assert ontology
        kept = [*self._ontologies.items(), (packed.key, ontology)]
        self._ontologies = dict(kept[-ONTOLOGIES_KEPT:])
        if len(kept) > ONTOLOGIES_KEPT:
            del kept
            gc.collect()

    def _answer(self, task: Task) -> Reply | OntologyRequest:
        clock = Clock()
        if not self._parsed or self._parsed[0] != task.inputs:
            # A run leaves few cycles, too few to start the collector, but they hold large lists.
            gc.collect(1)
            model = read(task.sources)
            self._parsed = task.inputs, model, search_request(model, "" in task.ontologies)
        _, model, request = self._parsed
        if task.before and not task.before.may_lose:
            check_model(task.before.record, model, request.usage)
        if (prepared := task.ontologies.get(request.key)) is None:
            return request
        ontology = self._ontologies.pop(prepared.ontology, None)
        if ontology is None:
            return OntologyRequest(prepared.ontology)
        self._ontologies[prepared.ontology], self._parsed = ontology, None
        closure = prepared.closure().for_usage(request.usage).with_nodes_of(model)
        wanted = record_for(prepared, task, model, closure)
        return _reasoned(task, model, Found(closure, ontology), wanted, clock)


def _reasoned(task: Task, model: Graph, found: Found, wanted: RunRecord, clock: Clock) -> Done:
    before, forced = None, None
    if task.before:
        earlier, results, outcome, full, _ = task.before
        rows = (lambda: outcome) if outcome else None
        before = ModelState(
            earlier, Loaders(lambda: found, cache(lambda: entries_in(results)), rows)
        )
        forced = "--full asks for one" if full else None
    setup, outputs = Setup(found, wanted, task.engine, forced), None
    with Tracker(before) as tracker, tracker.advance(model, setup) as transition:
        state, changes = transition.state, transition.changes
        if task.graph_format and transition.mode != "unchanged":
            graphs = state.rows.asserted, state.rows.inferred
            outputs = outputs_of(graphs, state.entries, state.record.prefixes, task.graph_format)
        new, resolved = map(len, changes) if changes else (0, 0) if before else (None, None)
        survey = survey_of(state, task.apps) if wanted.apps or wanted.coverage else None
        gaps = [gap.message for gap in survey.matches.gaps] if survey and survey.matches else []
        return Done(rows_of(transition, clock, survey), state.record, new, resolved, outputs, gaps)


def main() -> None:
    gc.set_threshold(200_000, 20, 20)
    # The workers have a core each, unless the user has given them more.
    threads = threads_set() or 1
    set_threads(threads)
    os.environ.setdefault("OMP_THREAD_LIMIT", str(threads))
    serve(Worker().reply)
