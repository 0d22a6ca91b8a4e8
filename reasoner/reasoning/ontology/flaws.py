"""Sorting what is wrong with a shapes graph by whether the user can mend it.

An ontology counts as published if it is Brick, 223P, QUDT or the W3C's, if it states both a version
and a licence or publisher, or if a published one imports it. A shape is that ontology's if its IRI
has the same publisher and no other file describes it. A blank or undefined shape goes by the nodes
that use it. All other shapes are the user's own.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import compress, repeat
from typing import NamedTuple

from reasoner.base.columns import rows_among, take, values_in
from reasoner.base.digraph import closure, grouped
from reasoner.base.text import as_text
from reasoner.compiler.imports.header import pairs
from reasoner.compiler.imports.identity import BRICK, S223, namespace_of, publisher_of
from reasoner.compiler.imports.index import header_of
from reasoner.compiler.imports.reliance import leads_to_imports
from reasoner.compiler.lower.remarks import said_of
from reasoner.rdf.graph import Graph
from reasoner.rdf.places.files import ModelFiles
from reasoner.rdf.read import read
from reasoner.rdf.source import Source
from reasoner.rdf.terms import OWL, SH, Term, is_blank, is_iri
from reasoner.reasoning.ontology.shape_terms import undefined_in_shapes
from reasoner.shapes.algebra import Schema, Target
from reasoner.shapes.entailment import LINT
from reasoner.shapes.hollow import hollow_shapes
from reasoner.shapes.reader import Reader

_SH = f"<{SH}"
W3C = "w3.org"
_QUDT = "http://qudt.org/"
_VERSIONS = f"<{OWL}versionInfo>", f"<{OWL}versionIRI>"
_IMPRINTS = "<http://purl.org/dc/terms/license>", "<http://purl.org/dc/terms/publisher>"


class Outline(NamedTuple):
    """What is still needed of a schema once it is lowered. Unlike a schema, it is JSON data.

    `remarks` has the faults, doubts and notes of each shape that has any, and `targets` the kinds
    of its targets. `warnings` and `doubts` are the schema's, each with the node that it is about.
    """

    remarks: dict[Term, list[str]]
    targets: dict[Term, list[str]]
    warnings: dict[str, Term]
    doubts: dict[str, Term]
    harmless: list[str]

    @staticmethod
    def of(schema: Schema) -> Outline:
        shapes = schema.shapes.items()
        return Outline(
            {n: [*s.faults, *s.doubts, *s.notes] for n, s in shapes if s.has_remarks},
            {
                node: [t.kind if isinstance(t, Target) else "query" for t in shape.targets]
                for node, shape in shapes
                if shape.targets
            },
            {text: schema.subjects.get(text, "") for text in schema.warnings},
            {text: schema.subjects.get(text, "") for text in schema.doubts},
            sorted(schema.harmless),
        )


class Flaws(NamedTuple):
    """`Ontology` says what most of these are. `harmless` are the defects that can hide no result.

    If the graph `is_published`, none of its shapes is the user's, whatever documents are added.
    """

    warnings: list[str]
    defects: list[str]
    doubts: list[str]
    undefined: list[tuple[str, Term, str]]
    lines: dict[str, tuple[str, int]]
    own_shapes: list[Term]
    harmless: set[str]
    leads: dict[str, list[Term]]
    is_published: bool


def sorted_flaws(
    reader: Reader,
    schema: Schema,
    outline: Outline,
    labels: Mapping[Term, str],
    sources: Sequence[Source],
    namespaces: Sequence[str],
) -> Flaws:
    """`outline` and `labels` are of all shapes, and `schema` has at least the user's.

    `namespaces` are those whose terms the graph has in full.
    """
    graph = reader.index.graph
    authors = _Authors(graph, sources)
    found = [(node, text, False) for text, node in sorted(outline.warnings.items())]
    found += ((node, text, True) for text, node in sorted(outline.doubts.items()))
    harmless = set()
    for node, label in labels.items():
        for text in outline.remarks.get(node, ()):
            found.append((node, said_of(label, text), False))
            if text in outline.harmless and authors.is_published(node):
                harmless.add(said_of(label, text))
    own = [node for node in labels if not authors.is_published(node)]
    if written := dict.fromkeys(filter(authors.is_written_by_user, own)):
        hollow = dict.fromkeys(hollow_shapes(schema, reader, written))
        found += ((n, said_of(labels[n], text), True) for n, text in hollow if n in written)
    # A published document may have merged in another's namespace, which is then not the user's.
    mine = (n for n in own if n in written or (is_iri(n) and namespace_of(n) not in namespaces))
    targeted = [node for node in mine if node in outline.targets]
    leads = leads_to_imports(graph, authors.is_published)
    is_published = not authors.sources and all(map(authors.named, own))
    flaws = Flaws([], [], [], [], {}, targeted, harmless, leads, is_published)
    for subject, text, is_gap in found:
        if authors.is_published(subject):
            flaws.defects.append(text)
        else:
            (flaws.doubts if is_gap else flaws.warnings).append(text)
            if line := authors.line_of(subject):
                flaws.lines[text] = line
    for source, text, term, role in undefined_in_shapes(authors.sources, graph, namespaces):
        flaws.undefined.append((text, term, role))
        if source.path:
            flaws.lines.setdefault(text, (source.content_hash(), first_line(source, term)))
    return flaws


class _Authors:
    """Tells the user's nodes from those of published ontologies, and finds them in the files."""

    def __init__(self, graph: Graph, sources: Sequence[Source]) -> None:
        self._graph, self._publishers = graph, publishers_in(graph) | {W3C}
        self._publisher = cache(publisher_of)
        self.sources = [
            source
            for source in sources
            if source.base != LINT
            if not any(self._is_published(e.names[0]) for e in header_of(source).editions)
        ]
        """The user's own documents."""
        own = graph if len(self.sources) == len(sources) > 0 else read(self.sources)
        self._described = {own.terms[number] for number in values_in(own.subjects)}
        self._holders = _holders(graph)
        self._files = ModelFiles([source for source in self.sources if source.path])

    def is_published(self, node: Term) -> bool:
        named = self.named(node)
        return (
            bool(named)
            and self._described.isdisjoint(named)
            and all(self._is_published(term[1:-1]) for term in named)
        )

    def is_written_by_user(self, node: Term) -> bool:
        """Whether one of the user's own documents has the node, and not a merged ontology."""
        named = self.named(node)
        return not self._described.isdisjoint(named) if named else bool(self.sources)

    def line_of(self, node: Term) -> tuple[str, int] | None:
        """The hash of the user's file that describes the node, or what holds it, and the line."""
        for term in closure([node] if node else [], self._holders.get):
            # An ontology's blank nodes are labelled as a model's are, but for the first letter.
            about = self._files.about(f"_:b{term[3:]}" if is_blank(term) else term)
            if about := sorted(about, key=lambda w: not w.statement.predicate.term.startswith(_SH)):
                place = about[0].place(0)
                for source in self._files.sources:
                    if as_text(source.name) == place.file:
                        return source.content_hash(), place.line or 0
        return None

    def named(self, node: Term) -> list[Term]:
        """The node if it is a described IRI, or else the nearest such nodes that hold it."""
        above = closure([node] if node else [], self._holders.get)
        return [term for term in above if is_iri(term) and term not in self._holders]

    def _is_published(self, iri: str) -> bool:
        return iri.startswith(LINT) or self._publisher(iri.partition("#")[0]) in self._publishers


def first_line(source: Source, term: Term) -> int:
    """The line on which a file first has a term, in a statement or in a query. 0 if unknown."""
    files = ModelFiles([source])
    for written in files.search(term):
        return written.place(written.statement.triple.index(term)).line or 0
    name = re.escape(term[len(namespace_of(term)) + 1 : -1])
    for document in files.documents:
        if match := re.search(rf"[:#/]{name}(?![\w-])", document.text):
            return document.place_at(match.start()).line or 0
    return 0


def publishers_in(graph: Graph) -> set[str | None]:
    """The publishers whose ontologies count as published, by what the graph says."""
    versioned, imprinted = (
        {s for predicate in predicates for s, _ in pairs(graph, predicate)}
        for predicates in (_VERSIONS, _IMPRINTS)
    )
    imported: dict[str | None, list[str | None]] = {}
    for s, o in pairs(graph, f"<{OWL}imports>"):
        imported.setdefault(publisher_of(s[1:-1]), []).append(publisher_of(o[1:-1]))
    known = [BRICK, S223, _QUDT, *(term[1:-1] for term in versioned & imprinted)]
    starts = {publisher_of(iri) for iri in known} - {None}
    return set(closure(starts, imported.get)) - {None}


def _holders(graph: Graph) -> dict[Term, list[Term]]:
    """The subjects that use each blank node, and each term that the graph does not describe."""
    terms, described = graph.terms, set(values_in(graph.subjects))
    objects = values_in(graph.objects)
    is_node = map(str.startswith, map(terms.__getitem__, objects), repeat(("<", "_")))
    held = [n for n in compress(objects, is_node) if n not in described or terms[n][0] == "_"]
    rows = rows_among(graph.objects, held)
    ends = (map(terms.__getitem__, take(c, rows)) for c in (graph.objects, graph.subjects))
    return grouped(zip(*ends, strict=True))
