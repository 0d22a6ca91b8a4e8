"""What the client and its workers say to each other. A worker reads no file of the client's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from reasoner.advice.survey.applications import Applications
from reasoner.compiler.imports.usage import Usage
from reasoner.models.record import RunRecord
from reasoner.rdf.graph import Graph
from reasoner.rdf.source import Source
from reasoner.reasoning.results.outcome import EngineName, Outcome
from reasoner.store.write import RunRows

Files = Mapping[str, bytes]


class Before(NamedTuple):
    """A building's stored state. `outcome` is there if an incremental run might pay."""

    record: RunRecord
    result_rows: Sequence[Sequence[Any]]
    outcome: Outcome | None
    full: bool
    may_lose: bool


class Task(NamedTuple):
    """One building to reason. `graph_format` asks for the files of `--out`.

    `ontologies` are the searches made lately, each as the start of a record, by the key of its
    `SearchRequest`. With `--shapes` there is one, whose key is "".
    """

    name: str
    sources: Sequence[Source]
    inputs: str
    ontologies: Mapping[str, RunRecord]
    before: Before | None
    engine: EngineName
    graph_format: str | None
    timeout: float
    apps: Applications | None = None


class SearchRequest(NamedTuple):
    """A worker's request to find a building's ontology, with all that the choice depends on."""

    key: str
    usage: Usage
    own_shapes: Graph | None


class OntologyRequest(NamedTuple):
    """A worker's request for the compiled ontology with this key."""

    key: str


class PackedOntology(NamedTuple):
    """A compiled ontology, as the files of its cache entry."""

    key: str
    files: Files


class Outputs(NamedTuple):
    graph: bytes
    violations: bytes


class Done(NamedTuple):
    """A reasoned building, with the numbers of its new and resolved results."""

    rows: RunRows
    record: RunRecord
    new: int | None
    resolved: int | None
    outputs: Outputs | None
    app_gaps: Sequence[str] = ()
    """What was not checked of the applications, with this building's ontology."""


class Failed(NamedTuple):
    message: str


Reply = Done | Failed | SearchRequest
