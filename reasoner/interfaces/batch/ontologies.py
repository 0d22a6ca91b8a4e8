"""Each building's ontology. A worker says what the model uses; the client finds and compiles it."""

from __future__ import annotations

import tempfile
import threading
from pathlib import Path
from typing import NamedTuple

from reasoner.compiler.imports.inline_shapes import own_shapes
from reasoner.compiler.imports.resolve import Closure
from reasoner.compiler.imports.usage import Usage
from reasoner.interfaces.batch.messages import Files, PackedOntology, SearchRequest, Task
from reasoner.models.job import Job
from reasoner.models.record import RunRecord
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source
from reasoner.reasoning.driver.start import prefers_executable
from reasoner.reasoning.ontology.cache_entry import save
from reasoner.reasoning.ontology.executable import cached_executable, compiled_executable
from reasoner.reasoning.ontology.finder import ONTOLOGIES_KEPT, Progress
from reasoner.reasoning.ontology.ontology import Ontology
from reasoner.reasoning.results.digests import hash_of
from reasoner.reasoning.results.outcome import EngineName, Options

# The `inputs` of a prepared record, unless the search is such that no run may be skipped.
_ANY_INPUTS = "*"
_OFFERED = 8


class PreparedOntology(NamedTuple):
    """An ontology, ready for workers. A `private` one has shapes from the building itself."""

    record: RunRecord
    packed: PackedOntology
    executable: Path | None
    private: bool


def search_request(model: Graph, has_shapes: bool) -> SearchRequest:
    """What decides the model's ontology. Given shapes are the same for every model."""
    if has_shapes:
        return SearchRequest("", Usage.of(model), None)
    usage, own = Usage.of(model), own_shapes(model) or None
    return SearchRequest(hash_of([usage, own and Source.graph(own).digest()]), usage, own)


def record_for(prepared: RunRecord, task: Task, model: Graph, closure: Closure) -> RunRecord:
    """What `RunRecord.with_ontology` gives for this model and the prepared ontology."""
    return prepared.with_sources(task.sources)._replace(
        inputs=prepared.inputs and task.inputs,
        imports=closure.as_json(),
        prefixes={**prepared.prefixes, **model.prefixes},
        input_warnings=model.warnings,
        summary=prepared.summary._replace(model=task.name),
    )


class Ontologies:
    """Prepares the ontologies of a batch, and keeps the last few. Threads may share it."""

    def __init__(self, job: Job, engine: EngineName, progress: Progress | None) -> None:
        self._finder, self._engine, self._progress = job.finder, engine, progress
        begun = RunRecord.begun("", _ANY_INPUTS, Graph.of(()), Options(infer=job.infer))
        self._begun = begun.with_settings(job.settings)._replace(
            apps=job.apps.as_json() if job.apps else (), coverage=job.coverage, accept=job.accept
        )
        self._packed: dict[str, PackedOntology] = {}
        self._lock = threading.Lock()
        # Replaced whole, so a reader needs no lock.
        self.recent: dict[str, PreparedOntology] = {}

    def of_shapes(self) -> None:
        """With `--shapes`, prepare the one ontology now: a fault in it is no building's."""
        if self._finder.shapes:
            self.of(SearchRequest("", Usage(), None))

    def of(self, request: SearchRequest) -> PreparedOntology:
        with self._lock:
            if prepared := self.recent.get(request.key):
                return prepared
            found = self._finder.load(self._finder.closure_for(request.usage, request.own_shapes))
            record = self._begun.with_ontology(found, self._finder)
            ontology = found.ontology
            prepared = PreparedOntology(
                record, self._pack(ontology), self._executable(ontology), bool(request.own_shapes)
            )
            if not prepared.private:
                self.recent = dict([*self.recent.items(), (request.key, prepared)][-_OFFERED:])
            return prepared

    def _executable(self, ontology: Ontology) -> Path | None:
        if self._engine == "souffle":
            return compiled_executable(ontology, self._progress)
        return cached_executable(ontology) if prefers_executable(self._engine) else None

    def _pack(self, ontology: Ontology) -> PackedOntology:
        packed = self._packed.pop(ontology.key, None)
        if packed is None:
            with tempfile.TemporaryDirectory(prefix="reasoner-") as folder:
                save(ontology, Path(folder))
                packed = PackedOntology(ontology.key, files_of(Path(folder)))
        self._packed = dict([*self._packed.items(), (ontology.key, packed)][-ONTOLOGIES_KEPT:])
        return packed


def files_of(folder: Path) -> Files:
    return {file.name: file.read_bytes() for file in folder.iterdir()}
